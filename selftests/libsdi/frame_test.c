// SPDX-License-Identifier: GPL-2.0-only
/* A frame's geometry, where each bit of a word lies, and what is refused. */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

static const struct sdi_raster *raster_of(const char *name)
{
	const struct sdi_format *format;

	if (sdi_format_parse(name, &format))
		abort();
	return sdi_format_raster(format);
}

TEST(padding_comes_first_and_is_counted_in_bits)
{
	static const struct {
		const char *format;
		uint32_t pitch, padding_bits;
	} rows[] = { { "1080p30", 5504, 32 }, { "1080i50", 6656, 448 }, { "720p24", 10368, 444 } };
	const uint16_t eav = 0x3ff;
	struct sdi_frame *frame;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const uint8_t *bytes;

		ASSERT_EQ(0, sdi_frame_new(raster_of(rows[i].format), 2, &frame));
		EXPECT_EQ(rows[i].pitch, sdi_frame_geometry(frame)->pitch);
		EXPECT_EQ(rows[i].padding_bits, sdi_frame_geometry(frame)->padding_bits);
		EXPECT_EQ(0, sdi_frame_geometry(frame)->offset[1] & 4095);

		ASSERT_EQ(0, sdi_frame_write_words(frame, 0, 1, 0, 1, &eav));
		bytes = (const uint8_t *)sdi_frame_data(frame) + rows[i].padding_bits / 8;
		EXPECT_EQ(0x3ff << (rows[i].padding_bits & 7), bytes[0] | bytes[1] << 8);
		sdi_frame_free(frame);
	}
}

TEST(runs_of_words_touch_only_their_own_bits)
{
	static uint16_t line[8250], run[200];
	const struct sdi_geometry *geometry;
	struct sdi_frame *frame;
	const uint8_t *bytes;

	ASSERT_EQ(0, sdi_frame_new(raster_of("720p24"), 1, &frame));
	srandom(1);
	for (int round = 0; round < 5000; round++) {
		unsigned int count = random() % ARRAY_SIZE(run);
		unsigned int first =
			round ? random() % (ARRAY_SIZE(line) - count) : ARRAY_SIZE(line) - count;

		ASSERT_EQ(0, sdi_frame_read_words(frame, 0, 750, first, count, run));
		ASSERT_EQ(0, memcmp(run, line + first, count * sizeof(*run)));
		for (unsigned int i = 0; i < count; i++)
			line[first + i] = random() % 1024;
		ASSERT_EQ(0, sdi_frame_write_words(frame, 0, 750, first, count, line + first));
	}

	geometry = sdi_frame_geometry(frame);
	bytes = (const uint8_t *)sdi_frame_data(frame) + 749UL * geometry->pitch;
	for (size_t bit = 0; bit < 8UL * geometry->pitch; bit++) {
		size_t n = bit - geometry->padding_bits;
		int expected = bit < geometry->padding_bits ? 0 : line[n / 10] >> n % 10 & 1;
		int found = bytes[bit / 8] >> bit % 8 & 1;

		ASSERT_EQ(expected, found);
	}
	sdi_frame_free(frame);
}

TEST(what_lies_outside_a_frame_is_refused)
{
	struct sdi_completion completion = { .plane[0].lines = 751 };
	uint16_t words[2] = { 0, 0x400 };
	struct sdi_frame *frame;

	ASSERT_EQ(0, sdi_frame_new(raster_of("720p60"), 1, &frame));
	EXPECT_EQ(-ERANGE, sdi_frame_read_words(frame, 1, 1, 0, 1, words));
	EXPECT_EQ(-ERANGE, sdi_frame_read_words(frame, 0, 0, 0, 1, words));
	EXPECT_EQ(-ERANGE, sdi_frame_read_words(frame, 0, 751, 0, 1, words));
	EXPECT_EQ(-ERANGE, sdi_frame_write_words(frame, 0, 1, 3299, 2, words));
	EXPECT_EQ(-ERANGE, sdi_frame_write_words(frame, 0, 1, 2, ~0U, words));
	EXPECT_EQ(-EINVAL, sdi_frame_write_words(frame, 0, 1, 0, 2, words));
	EXPECT_EQ(-EINVAL, sdi_frame_set_completion(frame, &completion));
	sdi_frame_free(frame);
}

TEST(a_geometry_that_does_not_fit_is_refused)
{
	struct sdi_raster raster = *raster_of("720p60");
	struct sdi_frame *frame, *wrapped;
	struct sdi_geometry bad[5];
	uint8_t *memory;

	ASSERT_EQ(0, sdi_frame_new(&raster, 2, &frame));
	memory = sdi_frame_edit(frame);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = *sdi_frame_geometry(frame);
	bad[0].planes = 9;
	bad[1].pitch += 64;
	bad[2].offset[1] = 4096;
	bad[3].offset[1] = ~63U;
	bad[4].size -= 8192;
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, sdi_frame_wrap(&raster, &bad[i], memory, &wrapped));
	EXPECT_EQ(-EINVAL,
		  sdi_frame_wrap(&raster, sdi_frame_geometry(frame), memory + 8, &wrapped));
	raster.lines++;
	EXPECT_EQ(-EINVAL, sdi_frame_new(&raster, 1, &wrapped));
	sdi_frame_free(frame);
}

TEST_HARNESS_MAIN
