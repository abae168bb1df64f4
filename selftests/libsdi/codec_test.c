// SPDX-License-Identifier: GPL-2.0-only
/* The encoder and the decoder as programs use them: in parts, on damage, and wrongly. */
#include "kselftest_harness.h"

#include <linux/seccomp.h>
#include <pthread.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "codec_rig.h"
#include "frame/frame.h"
#include "line/line.h"

#define THREADS 3

/* The call must be refused, and say @text. */
#define REFUSED(text, call)                                     \
	do {                                                    \
		EXPECT_EQ(-EINVAL, (call));                     \
		EXPECT_NE(NULL, strstr(sdi_last_error(), text)) \
		TH_LOG("%s", sdi_last_error());                 \
	} while (0)

static unsigned int allocations;

/* NOLINTBEGIN: the linker chooses these names. */
#define COUNT(type, name, parameters, arguments)                       \
	type __real_##name parameters;                                 \
	type __wrap_##name parameters;                                 \
	type __wrap_##name parameters                                  \
	{                                                              \
		__atomic_add_fetch(&allocations, 1, __ATOMIC_RELAXED); \
		return __real_##name arguments;                        \
	}
COUNT(void *, malloc, (size_t size), (size))
COUNT(void *, calloc, (size_t count, size_t size), (count, size))
COUNT(void *, realloc, (void *old, size_t size), (old, size))
COUNT(void *, aligned_alloc, (size_t to, size_t size), (to, size))
COUNT(int, posix_memalign, (void **memory, size_t to, size_t size), (memory, to, size))
/* NOLINTEND */

static void flip_bit(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		     unsigned int active_word)
{
	unsigned int place = sdi_raster_active_word(&frame->raster) + active_word;
	uint16_t word;

	succeed(sdi_frame_read_words(frame, plane, line, place, 1, &word));
	word ^= 0x10;
	succeed(sdi_frame_write_words(frame, plane, line, place, 1, &word));
}

static unsigned int total(const uint32_t counts[SDI_MAX_STREAMS])
{
	unsigned int sum = 0;

	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++)
		sum += counts[plane];
	return sum;
}

static struct sdi_decode_report decode(struct codec_rig *rig, const struct sdi_frame *frame,
				       const struct sdi_picture *pictures)
{
	struct sdi_decode_report report;

	succeed(sdi_decode(rig->decoder, frame, pictures, &report));
	return report;
}

struct share {
	struct codec_rig *rig;
	struct sdi_frame *frame;
	const struct sdi_picture *pictures;
	bool decoding;
	unsigned int thread;
};

/* Ranges of 1, 2, 3 ... lines, dealt to the threads in turn. */
static void *do_share(void *context)
{
	const struct share *s = context;
	unsigned int lines = s->rig->format->raster.lines;

	for (unsigned int first = 1, size = 1; first <= lines; first += size++) {
		unsigned int count = size < lines + 1 - first ? size : lines + 1 - first;

		for (unsigned int slot = 0;
		     size % THREADS == s->thread && slot < s->rig->format->slots; slot++)
			succeed(s->decoding ? sdi_decode_lines(s->rig->decoder, s->frame, slot,
							       &s->pictures[slot], first, count) :
					      sdi_encode_lines(s->rig->encoder, s->frame, slot,
							       &s->pictures[slot], first, count));
	}
	return NULL;
}

static void share_out(struct share share)
{
	struct share shares[THREADS];
	pthread_t threads[THREADS];

	for (unsigned int i = 0; i < THREADS; i++) {
		shares[i] = share;
		shares[i].thread = i;
		if (pthread_create(&threads[i], NULL, do_share, &shares[i]))
			abort();
	}
	for (unsigned int i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
}

TEST(ranges_on_threads_equal_the_whole)
{
	static const char *const formats[] = { "720p24", "1080i50:ycbcra444-10", "1080p60:rgb-12",
					       "2160p30:ycbcr420-10" };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		struct sdi_picture *source, *back;
		struct sdi_decode_report report;
		struct sdi_frame *whole;
		struct codec_rig rig;

		codec_rig_open(&rig, formats[i], SDI_DIVISION_SQUARE);
		source = codec_rig_noise(&rig, i);
		back = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
		succeed(sdi_frame_new(&rig.format->raster, rig.format->streams, &whole));
		succeed(sdi_encode(rig.encoder, whole, 0, source, NULL));
		share_out((struct share){ .rig = &rig, .frame = rig.frame, .pictures = source });
		EXPECT_EQ(0, memcmp(whole->memory, rig.frame->memory, whole->geometry.size));

		flip_bit(whole, 0, 10, 0);
		succeed(sdi_decode_begin(rig.decoder, whole));
		share_out((struct share){ &rig, whole, back, .decoding = true });
		succeed(sdi_decode_end(rig.decoder, whole, &report));
		EXPECT_TRUE(same_pictures(rig.format, source, back));
		EXPECT_EQ(1, total(report.crc_errors));
		sdi_frame_free(whole);
		codec_rig_close(&rig);
	}
}

TEST(a_wrong_bit_is_found_at_the_next_line)
{
	static const unsigned int lines[] = {
		1, 20, 21, 560, 561, 582, 583, 584, 1122, 1123, 1124
	};
	struct sdi_decode_report report;
	struct sdi_picture *pictures;
	struct codec_rig rig;

	codec_rig_open(&rig, "1080p60", SDI_DIVISION_2SI);
	pictures = codec_rig_noise(&rig, 1);
	succeed(sdi_encode(rig.encoder, rig.frame, 0, pictures, NULL));
	for (unsigned int i = 0; i < 2 * ARRAY_SIZE(lines); i++) {
		unsigned int plane = i % 2, line = lines[i / 2], word = i % 3 ? i : 3839;

		flip_bit(rig.frame, plane, line, word);
		report = decode(&rig, rig.frame, i % 4 ? NULL : pictures);
		EXPECT_EQ(1, total(report.crc_errors));
		EXPECT_EQ(line + 1, report.first_crc_line[plane]);
		flip_bit(rig.frame, plane, line, word);
	}
	flip_bit(rig.frame, 1, 700, 0);
	flip_bit(rig.frame, 1, 700, 1);
	flip_bit(rig.frame, 1, 300, 0);
	report = decode(&rig, rig.frame, NULL);
	EXPECT_EQ(0, report.crc_errors[0]);
	EXPECT_EQ(3, report.crc_errors[1]);
	EXPECT_EQ(301, report.first_crc_line[1]);
	codec_rig_close(&rig);
}

TEST(line_1_is_checked_only_after_a_whole_frame_in_sequence)
{
	static const struct {
		uint64_t sequence;
		unsigned int lines, errors;
	} steps[] = {
		{ 1, 750, 0 }, { 2, 750, 1 }, { 4, 750, 0 }, { 5, 749, 1 },
		{ 6, 750, 0 }, { 6, 750, 0 }, { 7, 750, 1 }, { 8, 0, 0 },
	};
	struct codec_rig rig;

	codec_rig_open(&rig, "720p60", SDI_DIVISION_2SI);
	succeed(sdi_encode(rig.encoder, rig.frame, 0, NULL, NULL));
	for (uint64_t sequence = 10; sequence < 12; sequence++) {
		rig.frame->completion.sequence = sequence;
		EXPECT_EQ(0, decode(&rig, rig.frame, NULL).crc_errors[0]);
	}
	flip_bit(rig.frame, 0, 750, 100);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		struct sdi_decode_report report;

		rig.frame->completion.sequence = steps[i].sequence;
		rig.frame->completion.plane[0].lines = steps[i].lines;
		report = decode(&rig, rig.frame, NULL);
		EXPECT_EQ(steps[i].errors, report.crc_errors[0]);
		EXPECT_EQ(steps[i].errors, report.first_crc_line[0]);
	}
	codec_rig_close(&rig);
}

/* Plane 3 is link B of sub image 2: pixels 4M + 2 and 4M + 3 of the even rows. */
TEST(lines_that_did_not_come_are_black)
{
	static const uint16_t black[3] = { 0x100, 0x800, 0x800 };
	struct sdi_picture *source, *back;
	struct sdi_decode_report report;
	struct codec_rig rig;

	codec_rig_open(&rig, "2160p30:ycbcr444-12", SDI_DIVISION_2SI);
	source = codec_rig_noise(&rig, 1);
	back = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	succeed(sdi_encode(rig.encoder, rig.frame, 0, source, NULL));
	rig.frame->completion.plane[3].lines = 1041;
	memset(sdi_frame_line(rig.frame, 3, 1042), 0xee, 84 * (size_t)rig.frame->geometry.pitch);
	report = decode(&rig, rig.frame, back);
	EXPECT_EQ(84, report.missing_lines[3]);
	EXPECT_EQ(84, total(report.missing_lines));
	EXPECT_EQ(0, total(report.crc_errors));

	for (unsigned int plane = 0; plane < 3; plane++)
		for (unsigned int y = 2000; y < 2160; y += 2)
			for (unsigned int x = 2; x < 3840; x += x % 2 ? 3 : 1)
				((uint16_t *)picture_row(source, plane, y))[x] = black[plane];
	EXPECT_TRUE(same_pictures(rig.format, source, back));
	codec_rig_close(&rig);
}

TEST(no_picture_and_no_signal_give_the_same_black)
{
	static const struct {
		const char *format;
		uint16_t black[4];
	} cases[] = {
		{ "720p60", { 0x040, 0x200, 0x200 } },
		{ "1080p30:rgba-10", { 0x040, 0x040, 0x040, 0x040 } },
		{ "1080p30:ycbcr422-12", { 0x100, 0x800, 0x800 } },
		{ "2048x1080p24:xyz-12", { 0x010, 0x010, 0x010 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sdi_picture *sent, *lost;
		struct sdi_frame *nothing;
		struct codec_rig rig;

		codec_rig_open(&rig, cases[i].format, SDI_DIVISION_2SI);
		sent = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
		lost = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
		succeed(sdi_encode(rig.encoder, rig.frame, 0, NULL, NULL));
		EXPECT_EQ(0, decode(&rig, rig.frame, sent).crc_errors[0]);
		for (unsigned int plane = 0; plane < 4 && sent->data[plane]; plane++) {
			EXPECT_EQ(cases[i].black[plane],
				  ((uint16_t *)picture_row(sent, plane, 719))[639]);
		}

		/* With no memory behind it, any read of the frame would fault. */
		nothing = calloc(1, sizeof(*nothing));
		ASSERT_NE(NULL, nothing);
		nothing->raster = rig.frame->raster;
		nothing->geometry = rig.frame->geometry;
		EXPECT_EQ(nothing->raster.lines, decode(&rig, nothing, lost).missing_lines[0]);
		EXPECT_TRUE(same_pictures(rig.format, sent, lost));
		free(nothing);
		codec_rig_close(&rig);
	}
}

TEST(system_8_2_needs_only_its_link_as)
{
	struct sdi_picture *source, *back;
	struct sdi_decode_report report;
	struct sdi_geometry geometry;
	struct sdi_frame *four;
	struct codec_rig rig;

	codec_rig_open(&rig, "2160p30", SDI_DIVISION_2SI);
	source = codec_rig_noise(&rig, 1);
	succeed(sdi_encode(rig.encoder, rig.frame, 0, source, NULL));
	for (unsigned int plane = 1; plane < 8; plane += 2)
		rig.frame->completion.plane[plane].lines = 0;
	back = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	report = decode(&rig, rig.frame, back);
	EXPECT_EQ(0, total(report.crc_errors) + total(report.missing_lines) + report.crossed);
	EXPECT_TRUE(same_pictures(rig.format, source, back));

	/* Only four planes, and the last two crossed. */
	geometry = rig.frame->geometry;
	geometry.planes = 4;
	memset(geometry.offset, 0, sizeof(geometry.offset));
	for (size_t plane = 0; plane < 4; plane++)
		geometry.offset[plane] = rig.frame->geometry.offset[2 * plane];
	for (unsigned int line = 1; line <= 1125; line++) {
		uint8_t kept[8192];

		memcpy(kept, sdi_frame_line(rig.frame, 4, line), geometry.pitch);
		memcpy(sdi_frame_line(rig.frame, 4, line), sdi_frame_line(rig.frame, 6, line),
		       geometry.pitch);
		memcpy(sdi_frame_line(rig.frame, 6, line), kept, geometry.pitch);
	}
	succeed(sdi_frame_wrap(&rig.format->raster, &geometry, rig.frame->memory, &four));
	back = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	report = decode(&rig, four, back);
	EXPECT_EQ(0, total(report.crc_errors) + total(report.missing_lines));
	EXPECT_EQ(0xc, report.crossed);
	EXPECT_EQ(0, memcmp(report.link, (uint8_t[]){ 0, 2, 6, 4 }, 4));
	EXPECT_TRUE(same_pictures(rig.format, source, back));
	EXPECT_EQ(0, report.missing_links);
	sdi_frame_free(four);

	/* The first four streams are all there, and hold but half of the picture. */
	succeed(sdi_encode(rig.encoder, rig.frame, 0, source, NULL));
	memcpy(geometry.offset, rig.frame->geometry.offset, 4 * sizeof(geometry.offset[0]));
	succeed(sdi_frame_wrap(&rig.format->raster, &geometry, rig.frame->memory, &four));
	EXPECT_EQ(0x50, decode(&rig, four, back).missing_links);
	EXPECT_EQ(0x040, *(uint16_t *)picture_row(back, 0, 1));
	sdi_frame_free(four);
	codec_rig_close(&rig);
}

static int run_frames(struct codec_rig *rig, const struct sdi_picture *pictures)
{
	struct sdi_ancillary ancillary = { 0 };
	int err = 0;

	for (uint64_t number = 0; !err && number < 3; number++)
		err = sdi_encode(rig->encoder, rig->frame, number, pictures, NULL) ||
		      sdi_decode(rig->decoder, rig->frame, pictures, NULL) ||
		      sdi_decode_ancillary(rig->decoder, rig->frame, &ancillary);
	return err;
}

TEST(a_frame_takes_no_allocation)
{
	struct sdi_picture *pictures;
	struct codec_rig rig;

	codec_rig_open(&rig, "1080p60", SDI_DIVISION_2SI);
	pictures = codec_rig_pictures(&rig, SDI_LAYOUT_V210);
	EXPECT_GT(allocations, 0);
	allocations = 0;
	EXPECT_EQ(0, run_frames(&rig, pictures));
	EXPECT_EQ(0, allocations);
	codec_rig_close(&rig);
}

/* In strict mode the kernel ends a process at any call but read, write and exit. */
TEST(a_frame_takes_no_system_call)
{
	struct sdi_picture *pictures;
	struct codec_rig rig;
	int status;
	pid_t child;

	if (getenv("SDI_TEST_SANITIZED"))
		SKIP(return, "the sanitisers make system calls of their own");
	codec_rig_open(&rig, "1080p60", SDI_DIVISION_2SI);
	pictures = codec_rig_pictures(&rig, SDI_LAYOUT_V210);
	child = fork();
	if (!child)
		syscall(SYS_exit, prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) ?
					  KSFT_SKIP :
					  run_frames(&rig, pictures));
	ASSERT_EQ(child, waitpid(child, &status, 0));
	codec_rig_close(&rig);
	if (WIFEXITED(status) && WEXITSTATUS(status) == KSFT_SKIP)
		SKIP(return, "strict seccomp is not to be had here");
	EXPECT_EQ(0, status);
}

TEST(wrong_settings_are_refused)
{
	struct sdi_encoder_config encoding = { 0 };
	struct sdi_decoder_config decoding = { 0 };
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;
	struct sdi_picture picture;

	REFUSED("no format", sdi_encoder_new(&encoding, &encoder));
	REFUSED("no format", sdi_decoder_new(&decoding, &decoder));
	succeed(sdi_format_parse("1080p30", &encoding.format));
	decoding.format = encoding.format;
	encoding.division = 2;
	REFUSED("no division 2", sdi_encoder_new(&encoding, &encoder));
	decoding.reserved[3] = 1;
	REFUSED("sdi_decoder_config", sdi_decoder_new(&decoding, &decoder));
	REFUSED("r210 layout cannot hold",
		sdi_picture_alloc(encoding.format, SDI_LAYOUT_R210, &picture));
	REFUSED("no pixel layout 99", sdi_picture_alloc(encoding.format, 99, &picture));
}

TEST(wrong_pictures_are_refused_and_nothing_is_written)
{
	struct sdi_picture *good, bad[2];
	struct codec_rig rig;
	struct sdi_frame *fresh;

	codec_rig_open(&rig, "1080p60", SDI_DIVISION_2SI);
	good = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	succeed(sdi_frame_new(&rig.format->raster, 2, &fresh));
	memcpy(bad, good, sizeof(bad));
	bad[1].stride[2] = -1918;
	REFUSED("stride of -1918 bytes", sdi_encode(rig.encoder, fresh, 0, bad, NULL));
	bad[1].data[1] = NULL;
	REFUSED("plane 1 of the planar picture is NULL",
		sdi_encode(rig.encoder, fresh, 0, bad, NULL));
	REFUSED("is NULL", sdi_decode(rig.decoder, rig.frame, bad, NULL));
	REFUSED("not prepared", sdi_encode_lines(rig.encoder, fresh, 0, good, 1, 100));
	EXPECT_EQ(0, *(uint16_t *)good->data[0]);
	EXPECT_EQ(0, fresh->memory[0] |
			     memcmp(fresh->memory, fresh->memory + 1, fresh->geometry.size - 1));
	sdi_frame_free(fresh);
	codec_rig_close(&rig);
}

TEST(wrong_frames_and_lines_are_refused)
{
	struct codec_rig rig, other;
	struct sdi_picture *good;
	struct sdi_frame *fresh;

	codec_rig_open(&rig, "1080p60", SDI_DIVISION_2SI);
	codec_rig_open(&other, "1080p50", SDI_DIVISION_2SI);
	good = codec_rig_pictures(&rig, SDI_LAYOUT_PLANAR);
	REFUSED("raster", sdi_encode(rig.encoder, other.frame, 0, good, NULL));
	REFUSED("raster", sdi_decode(rig.decoder, other.frame, good, NULL));
	REFUSED("not begun", sdi_decode_lines(rig.decoder, rig.frame, 0, good, 1, 100));
	REFUSED("not begun", sdi_decode_end(rig.decoder, rig.frame, NULL));
	REFUSED("no slot 2", sdi_encode_lines(rig.encoder, rig.frame, 2, good, 1, 100));
	REFUSED("lines 1 to 1125", sdi_encode_lines(rig.encoder, rig.frame, 0, good, 0, 100));
	REFUSED("lines 1 to 1125", sdi_encode_lines(rig.encoder, rig.frame, 0, good, 1125, 2));
	REFUSED("lines 1 to 1125", sdi_encode_lines(rig.encoder, rig.frame, 0, good, 2, ~0U));

	succeed(sdi_frame_new(&rig.format->raster, 1, &fresh));
	REFUSED("needs 2 planes", sdi_encode(rig.encoder, fresh, 0, good, NULL));
	REFUSED("needs 2 planes", sdi_decode(rig.decoder, fresh, good, NULL));
	sdi_frame_free(fresh);
	codec_rig_close(&other);
	codec_rig_close(&rig);
}

TEST_HARNESS_MAIN
