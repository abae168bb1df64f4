// SPDX-License-Identifier: GPL-2.0-only
/*
 * Formats at full size, in each division: each word that libsdi encodes equals the model's,
 * and the frame decodes to the picture. The pictures are noise over all codes, protected ones too.
 * A long run takes every format, and a short one a sample with every kind of row.
 */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "model/model.h"
#include "runner/counts.h"

#define MAX_LINES 1125
#define MAX_ACTIVE_WORDS 4096
#define MAX_ACTIVE_BYTES (MAX_ACTIVE_WORDS * 10 / 8)

/* What formats that differ only in rate share. The model is slow, so this is worked out once. */
struct expected {
	struct sdi_picture source[2], clipped[2], decoded[2];
	struct model_picture view[2];
	uint8_t active[SDI_MAX_STREAMS][MAX_LINES + 1][MAX_ACTIVE_BYTES];
	struct model_crc crc[SDI_MAX_STREAMS][MAX_LINES + 1];
};

static struct expected expected;
static _Alignas(4096) uint8_t frame_memory[64 << 20];

/* Least significant bit first, after @padding bits of zeros. */
static void pack(const uint16_t *words, int count, unsigned int padding, uint8_t *bytes)
{
	unsigned int held = padding % 8;
	uint32_t bits = 0;

	memset(bytes, 0, padding / 8);
	bytes += padding / 8;
	for (int i = 0; i < count; i++) {
		bits |= (uint32_t)words[i] << held;
		for (held += 10; held >= 8; held -= 8, bits >>= 8)
			*bytes++ = bits;
	}
}

static void expect_line(const struct model_format *model, bool square, int stream, int line)
{
	struct model_crc *crc = &expected.crc[stream - 1][line];
	uint16_t words[MAX_ACTIVE_WORDS];

	model_active_words(model, square, expected.view, stream, line, words);
	pack(words, model->active_words, 0, expected.active[stream - 1][line]);
	*crc = (struct model_crc){ 0 };
	model_crc_words(crc, words, model->active_words);
}

static void free_pictures(void)
{
	for (int slot = 0; slot < 2; slot++) {
		sdi_picture_free(&expected.source[slot]);
		sdi_picture_free(&expected.clipped[slot]);
		sdi_picture_free(&expected.decoded[slot]);
	}
}

static uint16_t *row_of(const struct sdi_picture *picture, unsigned int plane, unsigned int y)
{
	return (uint16_t *)((uint8_t *)picture->data[plane] + picture->stride[plane] * y);
}

static void make_picture(const struct model_format *model, const struct sdi_format *format,
			 int slot)
{
	uint64_t seed = 435 + slot;
	unsigned int rows;
	size_t bytes;

	if (sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &expected.source[slot]) ||
	    sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &expected.clipped[slot]) ||
	    sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &expected.decoded[slot]))
		abort();

	for (int p = 0; !sdi_picture_plane_size(format, SDI_LAYOUT_PLANAR, p, &bytes, &rows); p++) {
		expected.view[slot].samples[p] = expected.source[slot].data[p];
		expected.view[slot].stride[p] = expected.source[slot].stride[p] / 2;
		for (unsigned int y = 0; y < rows; y++) {
			uint16_t *source = row_of(&expected.source[slot], p, y);
			uint16_t *clipped = row_of(&expected.clipped[slot], p, y);

			for (size_t x = 0; x < bytes / 2; x++) {
				seed = seed * 6364136223846793005 + 1442695040888963407;
				source[x] = seed >> (64 - model->depth);
				clipped[x] = model_clip(model, source[x]);
			}
		}
	}
}

/* Also wipes what was decoded, so that the next format cannot pass on it. */
static bool decoded_right(const struct sdi_format *format, int slot)
{
	unsigned int rows;
	size_t bytes;

	for (int p = 0; !sdi_picture_plane_size(format, SDI_LAYOUT_PLANAR, p, &bytes, &rows); p++) {
		for (unsigned int y = 0; y < rows; y++) {
			uint16_t *decoded = row_of(&expected.decoded[slot], p, y);

			if (memcmp(decoded, row_of(&expected.clipped[slot], p, y), bytes) != 0) {
				ksft_print_msg("picture %d, plane %d, row %u differs\n", slot, p,
					       y);
				return false;
			}
			memset(decoded, 0, bytes);
		}
	}
	return true;
}

static bool line_right(const struct model_format *model, const struct sdi_frame *frame, int stream,
		       int line)
{
	const struct sdi_geometry *geometry = sdi_frame_geometry(frame);
	const uint8_t *got = (const uint8_t *)sdi_frame_data(frame) + geometry->offset[stream - 1] +
			     (size_t)(line - 1) * geometry->pitch;
	size_t active_bytes = (size_t)model->active_words * 10 / 8;
	size_t start_bytes = geometry->pitch - active_bytes;
	uint8_t start[MODEL_MAX_LINE_WORDS * 10 / 8 + 64];
	uint16_t words[MODEL_MAX_LINE_WORDS];

	model_line_start(model, stream, line,
			 expected.crc[stream - 1][line > 1 ? line - 1 : model->lines], words);
	pack(words, model->line_words - model->active_words, geometry->padding_bits, start);
	if (memcmp(got, start, start_bytes) != 0) {
		ksft_print_msg("stream %d, line %d differs between EAV and SAV\n", stream, line);
		return false;
	}
	if (memcmp(got + start_bytes, expected.active[stream - 1][line], active_bytes) != 0) {
		ksft_print_msg("stream %d, line %d differs in its active words\n", stream, line);
		return false;
	}
	return true;
}

static bool frame_right(const struct model_format *model, bool square,
			const struct sdi_frame *frame)
{
	for (int stream = 1; stream <= model->streams; stream++) {
		/* These lines may hold the payload ID, which gives the rate. */
		expect_line(model, square, stream, 10);
		expect_line(model, square, stream, 572);
		for (int line = 1; line <= model->lines; line++) {
			if (!line_right(model, frame, stream, line))
				return false;
		}
	}
	return true;
}

/* All formats use one piece of memory, so each must overwrite all that the one before left. */
static struct sdi_frame *used_frame(const struct sdi_format *format)
{
	const struct sdi_raster *raster = sdi_format_raster(format);
	struct sdi_frame *fresh, *used;

	if (sdi_frame_new(raster, sdi_format_streams(format), &fresh) ||
	    sdi_frame_wrap(raster, sdi_frame_geometry(fresh), frame_memory, &used))
		abort();
	sdi_frame_free(fresh);
	return used;
}

/*
 * The quadrants of quad 3G have the IDs of 1080-line pictures. The model numbers them as some
 * equipment does and libsdi does not, so here libsdi is given the model's.
 */
static void use_quadrant_ids(struct model_format *model, struct sdi_payload_id_config *config)
{
	model->id = model->doubled ? 0x89 : 0x8a;
	config->override = (1U << model->streams) - 1;
	for (int stream = 1; stream <= model->streams; stream++)
		model_payload_id(model, stream, config->bytes[stream - 1]);
}

static void check_format(struct __test_metadata *_metadata, struct model_format copy,
			 const struct sdi_format *format, bool square)
{
	const struct model_format *model = &copy;
	enum sdi_division division = square ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI;
	struct sdi_encoder_config encoding = { .format = format, .division = division };
	struct sdi_decoder_config decoding = { .format = format, .division = division };
	struct sdi_frame *frame = used_frame(format);
	struct sdi_decode_report report;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;

	if (square && model->interface[0])
		use_quadrant_ids(&copy, &encoding.payload_id);
	ASSERT_EQ(0, sdi_encoder_new(&encoding, &encoder));
	ASSERT_EQ(0, sdi_decoder_new(&decoding, &decoder));
	ASSERT_EQ(0,
		  sdi_encode_pictures(encoder, frame, 0, expected.source, model->pictures, NULL));
	ASSERT_TRUE(frame_right(model, square, frame))
	TH_LOG("%s, division %d", model->name, division);

	ASSERT_EQ(0,
		  sdi_decode_pictures(decoder, frame, expected.decoded, model->pictures, &report));
	for (int slot = 0; slot < model->pictures; slot++) {
		ASSERT_TRUE(decoded_right(format, slot))
		TH_LOG("%s, division %d", model->name, division);
	}
	for (int plane = 0; plane < model->streams; plane++)
		EXPECT_EQ(0, report.crc_errors[plane] + report.missing_lines[plane]);
	EXPECT_EQ(0, report.crossed);

	sdi_decoder_free(decoder);
	sdi_encoder_free(encoder);
	sdi_frame_free(frame);
}

static bool same_pictures(const struct model_format *a, const struct model_format *b)
{
	return a->width == b->width && !strcmp(a->sampling, b->sampling) &&
	       a->two_fields == b->two_fields && !strcmp(a->system, b->system) && a->id == b->id;
}

enum {
	INTERLEAVE = 1 << 0,
	SQUARE = 1 << 1,
};

/* Check a run of formats that differ only in rate. Returns how many frames that was. */
static int check_run(struct __test_metadata *_metadata, const struct model_format *run, int count,
		     unsigned int divisions)
{
	const struct sdi_format *format;
	int checked = 0;

	ASSERT_EQ(0, sdi_format_parse(run->name, &format));
	for (int slot = 0; slot < run->pictures; slot++)
		make_picture(run, format, slot);

	for (int square = 0; square <= 1; square++) {
		if (!(divisions & (square ? SQUARE : INTERLEAVE)))
			continue;
		for (int stream = 1; stream <= run->streams; stream++) {
			for (int line = 1; line <= run->lines; line++)
				expect_line(run, square, stream, line);
		}
		for (int i = 0; i < count; i++, checked++) {
			ASSERT_EQ(0, sdi_format_parse(run[i].name, &format));
			check_format(_metadata, run[i], format, square);
		}
	}
	free_pictures();
	return checked;
}

static void check_all(struct __test_metadata *_metadata)
{
	static struct model_format formats[MODEL_MAX_FORMATS];
	int count = model_all_formats(formats);
	int checked = 0;

	for (int first = 0, end; first < count; first = end) {
		const struct model_format *run = &formats[first];
		bool has_square = run->height == 2160 && run->cables >= 4;

		for (end = first + 1; end < count && same_pictures(run, &formats[end]);)
			end++;
		checked += check_run(_metadata, run, end - first,
				     INTERLEAVE | (has_square ? SQUARE : 0));
	}
	/* Square division doubles the 75 of eight links, and the 11 and 71 of quad 3G. */
	EXPECT_EQ(311 + 306 + 75 + 11 + 71, checked);
}

static const struct sample {
	const char *name;
	unsigned int division;
	bool when_quick; /* a slow build checks only these */
} samples[] = {
	{ "1280x720p23.98:ycbcr422-10", INTERLEAVE, true },
	{ "1920x1080i59.94:ycbcr422-10", INTERLEAVE, true },
	{ "1920x1080p50:ycbcr422-10", INTERLEAVE, false },
	{ "1920x1080p25:rgba-10", INTERLEAVE, true },
	{ "2048x1080psf24:xyz-12", INTERLEAVE, true },
	{ "1920x1080p60:ycbcr422-12", INTERLEAVE, true },
	{ "3840x2160p29.97:ycbcr420-10", SQUARE, true },
	{ "4096x2160p24:rgb-12", INTERLEAVE, false },
	{ "2048x1080p47.95:ycbcr422-10@3g-a", INTERLEAVE, true },
	{ "1920x1080p59.94:ycbcr422-10@3g-b", INTERLEAVE, false },
	{ "1920x1080i50:ycbcr444-10@3g-b", INTERLEAVE, false },
	{ "4096x2160p30:ycbcr422-10@6g", INTERLEAVE, false },
	{ "3840x2160p25:ycbcr422-10@dual-3g", INTERLEAVE, false },
	{ "3840x2160p59.94:ycbcr422-10@12g", INTERLEAVE, false },
	{ "3840x2160p50:ycbcr422-10@quad-3g-a", SQUARE, false },
	{ "3840x2160p60:ycbcr420-10@quad-3g-b", INTERLEAVE, true },
	{ "3840x2160p23.98:ycbcr420-12@quad-3g-b", SQUARE, false },
};

TEST(the_sample_has_every_transport)
{
	static struct model_format formats[MODEL_MAX_FORMATS];
	struct model_format sampled[ARRAY_SIZE(samples)];
	int count = model_all_formats(formats);

	for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
		ASSERT_TRUE(model_format_named(samples[i].name, &sampled[i]));
	for (const struct model_format *format = formats; format < formats + count; format++) {
		bool found = false;

		for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
			found |= sampled[i].id == format->id &&
				 sampled[i].paired == format->paired &&
				 sampled[i].pictures == format->pictures;
		EXPECT_TRUE(found) TH_LOG("nothing is like %s", format->name);
	}
}

FIXTURE(formats){};

FIXTURE_SETUP(formats)
{
}

FIXTURE_TEARDOWN(formats)
{
}

TEST_F_TIMEOUT(formats, equals_the_model_and_decodes_back, 1800)
{
	bool quick = getenv("SDI_TEST_QUICK");

	if (is_long_run() && !quick) {
		check_all(_metadata);
		return;
	}
	for (const struct sample *one = samples; one < samples + ARRAY_SIZE(samples); one++) {
		struct model_format model;

		if (quick && !one->when_quick)
			continue;
		ASSERT_TRUE(model_format_named(one->name, &model));
		EXPECT_EQ(1, check_run(_metadata, &model, 1, one->division));
	}
}

TEST_HARNESS_MAIN
