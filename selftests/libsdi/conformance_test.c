// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every format at full size, in both divisions: each word that libsdi encodes equals the model's,
 * and the frame decodes to the picture. The pictures are noise over all codes, protected ones too.
 */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "model/model.h"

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

static void check_format(struct __test_metadata *_metadata, const struct model_format *model,
			 const struct sdi_format *format, bool square)
{
	enum sdi_division division = square ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI;
	struct sdi_encoder_config encoding = { .format = format, .division = division };
	struct sdi_decoder_config decoding = { .format = format, .division = division };
	struct sdi_frame *frame = used_frame(format);
	struct sdi_decode_report report;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;

	ASSERT_EQ(0, sdi_encoder_new(&encoding, &encoder));
	ASSERT_EQ(0, sdi_decoder_new(&decoding, &decoder));
	ASSERT_EQ(0, sdi_encode(encoder, frame, 0, expected.source, NULL));
	ASSERT_TRUE(frame_right(model, square, frame))
	TH_LOG("%s, division %d", model->name, division);

	ASSERT_EQ(0, sdi_decode(decoder, frame, expected.decoded, &report));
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
	       a->two_fields == b->two_fields && !strcmp(a->system, b->system);
}

/* Check a run of formats that differ only in rate. Returns how many frames that was. */
static int check_run(struct __test_metadata *_metadata, const struct model_format *run, int count)
{
	const struct sdi_format *format;
	int checked = 0;

	ASSERT_EQ(0, sdi_format_parse(run->name, &format));
	for (int slot = 0; slot < run->pictures; slot++)
		make_picture(run, format, slot);

	for (int square = 0; square <= (run->streams == 8); square++) {
		for (int stream = 1; stream <= run->streams; stream++) {
			for (int line = 1; line <= run->lines; line++)
				expect_line(run, square, stream, line);
		}
		for (int i = 0; i < count; i++, checked++) {
			ASSERT_EQ(0, sdi_format_parse(run[i].name, &format));
			check_format(_metadata, &run[i], format, square);
		}
	}
	free_pictures();
	return checked;
}

FIXTURE(system){};

FIXTURE_VARIANT(system)
{
	const char *number;
	int frames;
	bool when_quick;
};

FIXTURE_SETUP(system)
{
}

FIXTURE_TEARDOWN(system)
{
}

/* clang-format off */
FIXTURE_VARIANT_ADD(system, 1_1) { "1.1", 23, true };
FIXTURE_VARIANT_ADD(system, 1_2) { "1.2", 3, false };
FIXTURE_VARIANT_ADD(system, 292) { "292", 5, true };
FIXTURE_VARIANT_ADD(system, 2_1) { "2.1", 8, false };
FIXTURE_VARIANT_ADD(system, 2_2) { "2.2", 46, true };
FIXTURE_VARIANT_ADD(system, 2_3) { "2.3", 23, true };
FIXTURE_VARIANT_ADD(system, 2_4) { "2.4", 46, false };
FIXTURE_VARIANT_ADD(system, 2_5) { "2.5", 46, false };
FIXTURE_VARIANT_ADD(system, 2_6) { "2.6", 6, false };
FIXTURE_VARIANT_ADD(system, 4_1) { "4.1", 6, true };
FIXTURE_VARIANT_ADD(system, 4_2) { "4.2", 16, false };
FIXTURE_VARIANT_ADD(system, 4_3) { "4.3", 8, false };
FIXTURE_VARIANT_ADD(system, 8_2) { "8.2", 2 * 15, true };
FIXTURE_VARIANT_ADD(system, 8_3) { "8.3", 2 * 15, false };
FIXTURE_VARIANT_ADD(system, 8_4) { "8.4", 2 * 10, false };
FIXTURE_VARIANT_ADD(system, 8_5) { "8.5", 2 * 15, false };
FIXTURE_VARIANT_ADD(system, 8_6) { "8.6", 2 * 10, false };
FIXTURE_VARIANT_ADD(system, 8_7) { "8.7", 2 * 10, false };
/* clang-format on */

TEST_F_TIMEOUT(system, equals_the_model_and_decodes_back, 600)
{
	static struct model_format formats[MODEL_MAX_FORMATS];
	int count = model_formats(formats);
	int checked = 0;

	if (getenv("SDI_TEST_QUICK") && !variant->when_quick)
		SKIP(return, "a slow build checks only some systems");

	for (int first = 0, end; first < count; first = end) {
		for (end = first + 1; end < count && same_pictures(&formats[first], &formats[end]);)
			end++;
		if (strcmp(formats[first].system, variant->number) != 0)
			continue;
		if (getenv("SDI_TEST_QUICK")) {
			check_run(_metadata, &formats[first], 1);
			return;
		}
		checked += check_run(_metadata, &formats[first], end - first);
	}
	EXPECT_EQ(variant->frames, checked);
}

TEST_HARNESS_MAIN
