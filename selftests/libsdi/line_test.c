// SPDX-License-Identifier: GPL-2.0-only
/* Timing references, line numbers and CRCs, against known answers. */
#include "kselftest_harness.h"

#include "format/format.h"
#include "guarded.h"
#include "line/line.h"

/* By F, V and H as a number. */
static const uint16_t xyz_words[8] = { 0x200, 0x274, 0x2ac, 0x2d8, 0x31c, 0x368, 0x3b0, 0x3c4 };

static struct sdi_frame *new_frame(const char *name)
{
	const struct sdi_format *format;
	struct sdi_frame *frame;

	if (sdi_format_parse(name, &format) || sdi_frame_new(sdi_format_raster(format), 1, &frame))
		abort();
	return frame;
}

static void put_active(struct sdi_frame *frame, unsigned int line, const uint16_t *words)
{
	sdi_frame_put(frame, 0, line, sdi_raster_active_word(&frame->raster),
		      frame->raster.active_words, words);
}

static struct sdi_crc crc_of_line(const struct sdi_frame *frame, unsigned int line)
{
	return sdi_crc_active(sdi_frame_active(frame, 0, line), sdi_frame_active_bytes(frame));
}

TEST(xyz_corrects_one_bit_and_detects_two)
{
	for (unsigned int fvh = 0; fvh < 8; fvh++) {
		uint16_t right = xyz_words[fvh], got;

		ASSERT_EQ(right, sdi_xyz(fvh & 4, fvh & 2, fvh & 1));
		for (unsigned int error = 0; error < 1024; error++) {
			int wrong = __builtin_popcount(error);

			got = 0;
			if (wrong > 2)
				continue;
			ASSERT_EQ(wrong == 2 ? -EBADMSG : wrong,
				  sdi_xyz_decode(right ^ error, &got));
			ASSERT_EQ(wrong == 2 ? 0 : right, got);
		}
	}
}

TEST(line_numbers_come_back)
{
	for (unsigned int line = 1; line <= SDI_MAX_LINES; line++) {
		ASSERT_EQ(line, sdi_ln_decode(sdi_ln0(line), sdi_ln1(line)));
	}
}

TEST(crc_of_blank_lines)
{
	static const struct {
		const char *format;
		unsigned int line;
		uint16_t start[3], crc[4];
	} answers[] = {
		{ "1080p30", 1, { 0x2d8, 0x204, 0x200 }, { 0x2f7, 0x2bb, 0x1e8, 0x23c } },
		{ "1080p30", 42, { 0x274, 0x2a8, 0x200 }, { 0x2fe, 0x2b2, 0x1aa, 0x27e } },
		{ "1080i50", 21, { 0x274, 0x254, 0x200 }, { 0x1c3, 0x18f, 0x1bb, 0x26f } },
		{ "1080i50", 584, { 0x368, 0x120, 0x210 }, { 0x2c3, 0x28f, 0x270, 0x1a4 } },
		{ "1080i50", 1125, { 0x3c4, 0x194, 0x220 }, { 0x24c, 0x200, 0x284, 0x150 } },
		{ "2048x1080p24", 42, { 0x274, 0x2a8, 0x200 }, { 0x151, 0x107, 0x1c4, 0x1a1 } },
		{ "720p60", 26, { 0x274, 0x268, 0x200 }, { 0x23a, 0x19e, 0x266, 0x2e8 } },
	};
	uint16_t words[SDI_MAX_ACTIVE_WORDS], got[SDI_WORD_CRC];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = i % 2 ? SDI_BLANK_Y : SDI_BLANK_C;
	for (size_t i = 0; i < ARRAY_SIZE(answers); i++) {
		struct sdi_frame *frame = new_frame(answers[i].format);
		unsigned int line = answers[i].line;

		sdi_line_start_words(&frame->raster, line, got);
		for (unsigned int k = 0; k < 6; k++) {
			EXPECT_EQ(answers[i].start[k / 2], got[6 + k]);
		}
		put_active(frame, 1, words);
		sdi_crc_to_words(sdi_crc_finish(crc_of_line(frame, 1), &frame->raster, line), got);
		EXPECT_EQ(0, memcmp(answers[i].crc, got, sizeof(answers[i].crc)));
		sdi_frame_free(frame);
	}
}

TEST(crc_of_a_ramp)
{
	struct sdi_frame *frame = new_frame("1080p30");
	uint16_t words[SDI_MAX_ACTIVE_WORDS];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = 4 + i / 2 % 1016;
	put_active(frame, 42, words);
	sdi_line_update_crc(frame, 0, 42);
	EXPECT_EQ(0x23246, sdi_line_get_crc(frame, 0, 43).c);
	EXPECT_EQ(0x23246, sdi_line_get_crc(frame, 0, 43).y);
	sdi_frame_free(frame);
}

TEST(fold_equals_word_by_word_at_every_level)
{
	static const char *const formats[] = { "720p60", "1080p30", "2048x1080p30" };
	uint16_t words[SDI_MAX_ACTIVE_WORDS];

	for (unsigned int round = 0; round < 60; round++) {
		struct sdi_frame *frame = new_frame(formats[round % 3]);
		struct sdi_crc right = { 0, 0 };

		fill_seeded(words, sizeof(words), round);
		put_active(frame, 1, words);
		right = sdi_crc_words(right, words, frame->raster.active_words);
		for (enum sdi_cpu level = SDI_CPU_C; level < SDI_CPU_LEVELS; level++) {
			if (!sdi_cpu_supports(level))
				continue;
			sdi_cpu_set_level(level);
			EXPECT_EQ(right.c, crc_of_line(frame, 1).c);
			EXPECT_EQ(right.y, crc_of_line(frame, 1).y);
		}
		sdi_frame_free(frame);
	}
}

/* At 720p24 the EAV starts in the middle of a byte. */
TEST(any_wrong_bit_before_the_hanc_shows_in_its_channel)
{
	static const char *const formats[] = { "720p24", "1080p30" };

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		struct sdi_frame *frame = new_frame(formats[i]);
		uint16_t words[SDI_MAX_ACTIVE_WORDS];
		struct sdi_crc crc;

		fill_seeded(words, sizeof(words), i);
		put_active(frame, 99, words);
		crc = crc_of_line(frame, 99);
		sdi_line_start_words(&frame->raster, 100, words);
		sdi_frame_put(frame, 0, 100, 0, SDI_WORD_CRC, words);
		sdi_line_update_crc(frame, 0, 99);
		EXPECT_EQ(0, sdi_line_check_crc(frame, 0, 100, crc));

		sdi_frame_get(frame, 0, 100, 0, SDI_WORD_HANC, words);
		for (unsigned int bit = 0; bit < SDI_WORD_HANC * 10; bit++) {
			words[bit / 10] ^= 1 << bit % 10;
			sdi_frame_put(frame, 0, 100, 0, SDI_WORD_HANC, words);
			EXPECT_EQ(bit / 10 % 2 ? SDI_CRC_BAD_Y : SDI_CRC_BAD_C,
				  sdi_line_check_crc(frame, 0, 100, crc));
			words[bit / 10] ^= 1 << bit % 10;
		}
		sdi_frame_free(frame);
	}
}

TEST_HARNESS_MAIN
