// SPDX-License-Identifier: GPL-2.0-only
/* The test patterns' values. */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

static const struct sdi_format *format;
static struct sdi_picture picture;

static void draw(const char *name, enum sdi_pattern pattern, uint64_t number, uint64_t seed)
{
	sdi_picture_free(&picture);
	if (sdi_format_parse(name, &format) ||
	    sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &picture) ||
	    sdi_pattern_draw(pattern, format, number, seed, &picture))
		abort();
}

static int at(int component, int x, int y)
{
	return ((uint16_t *)((uint8_t *)picture.data[component] +
			     y * picture.stride[component]))[x];
}

TEST(bars_have_the_colours_of_rp_219_at_every_width)
{
	/* Places are at 1920x1080. */
	static const int spots[][5] = {
		{ 120, 300, 414, 512, 512 },  { 340, 300, 721, 512, 512 },
		{ 550, 300, 674, 176, 543 },  { 750, 300, 581, 589, 176 },
		{ 960, 300, 534, 253, 207 },  { 1160, 300, 251, 771, 817 },
		{ 1370, 300, 204, 435, 848 }, { 1580, 629, 111, 848, 481 },
		{ 120, 630, 754, 615, 64 },   { 1800, 719, 127, 960, 471 },
		{ 120, 720, 877, 64, 553 },   { 1800, 809, 250, 409, 960 },
		{ 120, 810, 195, 512, 512 },  { 750, 1000, 940, 512, 512 },
		{ 1164, 1000, 46, 512, 512 }, { 1302, 1000, 82, 512, 512 },
		{ 1440, 1079, 99, 512, 512 }, { 1580, 1000, 64, 512, 512 },
	};
	static const char *const names[] = { "720p50", "1080i50", "2048x1080p24", "4096x2160p24" };

	for (size_t n = 0; n < ARRAY_SIZE(names); n++) {
		int height, margin;

		draw(names[n], SDI_PATTERN_BARS, 0, 0);
		height = (int)sdi_format_height(format);
		margin = ((int)sdi_format_width(format) - height * 16 / 9) / 2;
		for (size_t i = 0; i < ARRAY_SIZE(spots); i++) {
			int x = margin + spots[i][0] * height / 1080,
			    y = spots[i][1] * height / 1080;

			EXPECT_EQ(spots[i][2], at(0, x, y));
			EXPECT_EQ(spots[i][3], at(1, x / 2, y));
			EXPECT_EQ(spots[i][4], at(2, x / 2, y));
		}
	}

	draw("1080p25:rgb-12", SDI_PATTERN_BARS, 0, 0);
	EXPECT_TRUE(at(0, 550, 0) == 2884 && at(1, 550, 0) == 256 && at(2, 550, 0) == 2884);
}

static bool all_legal(void)
{
	int least = 4 << (sdi_format_depth(format) - 10);
	int most = (1 << sdi_format_depth(format)) - 1 - least;
	unsigned int rows;
	size_t bytes;

	for (int p = 0; !sdi_picture_plane_size(format, SDI_LAYOUT_PLANAR, p, &bytes, &rows); p++) {
		for (int y = 0; y < (int)rows; y += 7) {
			for (int x = 0; x < (int)bytes / 2; x++) {
				if (at(p, x, y) < least || at(p, x, y) > most)
					return false;
			}
		}
	}
	return true;
}

TEST(every_pattern_has_only_legal_codes)
{
	static const char *const names[] = { "1080p25:rgba", "2048x1080p24:xyz",
					     "2160p25:ycbcr420-12" };

	for (size_t n = 0; n < (getenv("SDI_TEST_QUICK") ? 1 : ARRAY_SIZE(names)); n++) {
		for (int pattern = 0; sdi_pattern_name(pattern); pattern++) {
			draw(names[n], pattern, UINT64_MAX, 0);
			EXPECT_TRUE(all_legal());
		}
	}
}

TEST(position_tells_the_place_and_the_number)
{
	draw("2160p30", SDI_PATTERN_POSITION, 513, 0);
	EXPECT_EQ(256 + 3000 - 5 * 512, at(0, 3000, 2000));
	EXPECT_EQ(256 + 2000 - 3 * 512, at(0, 3001, 2000));
	EXPECT_EQ(256 + 5 + 8 * 3, at(1, 1500, 2000));
	EXPECT_EQ(256 + 1, at(2, 1500, 2000));
}

static uint64_t some_noise(uint64_t number, uint64_t seed)
{
	uint64_t sum = 0;

	draw("720p60", SDI_PATTERN_NOISE, number, seed);
	for (int i = 0; i < 6; i++)
		sum = sum << 10 | at(i % 3, i, 700);
	return sum;
}

TEST(noise_follows_its_seed_and_number)
{
	uint64_t first = some_noise(1, 2);

	EXPECT_EQ(first, some_noise(1, 2));
	EXPECT_NE(first, some_noise(2, 2));
	EXPECT_NE(first, some_noise(1, 3));
	EXPECT_NE(first, some_noise(2, 1));
}

TEST(the_flash_keeps_to_real_seconds_and_the_block_moves)
{
	/* At 59.94, second 17 starts with picture 1019, not 1020. */
	static const int lit[][2] = { { 0, 940 },
				      { 1, 64 },
				      { 60, 940 },
				      { 1019, 940 },
				      { 1020, 64 } };

	for (size_t i = 0; i < ARRAY_SIZE(lit); i++) {
		draw("720p59.94", SDI_PATTERN_FLASH, lit[i][0], 0);
		EXPECT_EQ(lit[i][1], at(0, 5, 5));
	}
	draw("720p60", SDI_PATTERN_MOVING_BARS, 0, 0);
	EXPECT_EQ(64, at(0, 0, 200));
	draw("720p60", SDI_PATTERN_MOVING_BARS, 1, 0);
	EXPECT_EQ(414, at(0, 0, 200));
}

TEST(a_refused_picture_is_left_as_it_was)
{
	struct sdi_picture wrong;

	format = sdi_format_at(0);
	ASSERT_EQ(0, sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &picture));
	EXPECT_EQ(-EINVAL, sdi_pattern_draw(SDI_PATTERN_BARS, NULL, 0, 0, &picture));
	wrong = picture;
	wrong.data[2] = NULL;
	EXPECT_EQ(-EINVAL, sdi_pattern_draw(SDI_PATTERN_BARS, format, 0, 0, &wrong));
	wrong = picture;
	wrong.reserved[0] = 1;
	EXPECT_EQ(-EINVAL, sdi_pattern_draw(SDI_PATTERN_BARS, format, 0, 0, &wrong));
	EXPECT_EQ(0, *(const uint16_t *)picture.data[0]);
	sdi_picture_free(&picture);
}

TEST_HARNESS_MAIN
