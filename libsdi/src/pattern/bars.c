// SPDX-License-Identifier: MIT
/* RP 219 colour bars, with 75% white as the bar of choice. */
#include "pattern/bars.h"

#define XYZ_MAX 0xfef

enum colour {
	BLACK,
	WHITE,
	WHITE_75,
	YELLOW_75,
	CYAN_75,
	GREEN_75,
	MAGENTA_75,
	RED_75,
	BLUE_75,
	YELLOW,
	CYAN,
	RED,
	BLUE,
	GREY_40,
	GREY_15,
	MINUS_2,
	PLUS_2,
	PLUS_4,
	RAMP,
};

/*
 * BT.709 at 10 bits. The 12-bit X'Y'Z' is the same light, from a display of gamma 2.4 whose white
 * is 48 cd/m2, held within the legal codes.
 */
static const struct {
	uint16_t ycbcr[3], gbr[3], yzx[3];
} colours[RAMP] = {
	[BLACK] = { { 64, 512, 512 }, { 64, 64, 64 }, { 16, 16, 16 } },
	[WHITE] = { { 940, 512, 512 }, { 940, 940, 940 }, { 3960, XYZ_MAX, 3883 } },
	[WHITE_75] = { { 721, 512, 512 }, { 721, 721, 721 }, { 3036, 3138, 2978 } },
	[YELLOW_75] = { { 674, 176, 543 }, { 721, 64, 721 }, { 2950, 1420, 2746 } },
	[CYAN_75] = { { 581, 589, 176 }, { 721, 721, 64 }, { 2770, 3116, 2393 } },
	[GREEN_75] = { { 534, 253, 207 }, { 721, 64, 64 }, { 2669, 1340, 2045 } },
	[MAGENTA_75] = { { 251, 771, 817 }, { 64, 721, 721 }, { 1873, 3001, 2483 } },
	[RED_75] = { { 204, 435, 848 }, { 64, 64, 721 }, { 1674, 665, 2160 } },
	[BLUE_75] = { { 111, 848, 481 }, { 64, 721, 64 }, { 1105, 2978, 1572 } },
	[YELLOW] = { { 877, 64, 553 }, { 940, 64, 940 }, { 3848, 1851, 3581 } },
	[CYAN] = { { 754, 615, 64 }, { 940, 940, 64 }, { 3612, 4064, 3120 } },
	[RED] = { { 250, 409, 960 }, { 64, 64, 940 }, { 2183, 868, 2817 } },
	[BLUE] = { { 127, 960, 471 }, { 64, 940, 64 }, { 1441, 3883, 2050 } },
	[GREY_40] = { { 414, 512, 512 }, { 414, 414, 414 }, { 1700, 1756, 1667 } },
	[GREY_15] = { { 195, 512, 512 }, { 195, 195, 195 }, { 687, 710, 674 } },
	[MINUS_2] = { { 46, 512, 512 }, { 46, 46, 46 }, { 16, 16, 16 } },
	[PLUS_2] = { { 82, 512, 512 }, { 82, 82, 82 }, { 107, 111, 105 } },
	[PLUS_4] = { { 99, 512, 512 }, { 99, 99, 99 }, { 203, 210, 199 } },
};

/* A bar's colour and its right edge at 1920 and at 1280 wide. The last runs to the picture's. */
struct bar {
	enum colour colour;
	uint16_t edge[2];
};

/* clang-format off */
static const struct bar bands[4][11] = {
	{ { GREY_40, { 240, 160 } }, { WHITE_75, { 446, 298 } }, { YELLOW_75, { 652, 434 } },
	  { CYAN_75, { 858, 572 } }, { GREEN_75, { 1062, 708 } }, { MAGENTA_75, { 1268, 846 } },
	  { RED_75, { 1474, 982 } }, { BLUE_75, { 1680, 1120 } }, { GREY_40, { 0, 0 } } },
	{ { CYAN, { 240, 160 } }, { WHITE_75, { 1680, 1120 } }, { BLUE, { 0, 0 } } },
	{ { YELLOW, { 240, 160 } }, { BLACK, { 446, 298 } }, { RAMP, { 1474, 982 } },
	  { WHITE, { 1680, 1120 } }, { RED, { 0, 0 } } },
	{ { GREY_15, { 240, 160 } }, { BLACK, { 548, 366 } }, { WHITE, { 960, 640 } },
	  { BLACK, { 1130, 756 } }, { MINUS_2, { 1198, 802 } }, { BLACK, { 1268, 846 } },
	  { PLUS_2, { 1336, 892 } }, { BLACK, { 1406, 938 } }, { PLUS_4, { 1474, 982 } },
	  { BLACK, { 1680, 1120 } }, { GREY_15, { 0, 0 } } },
};
/* clang-format on */

static unsigned int code(const struct sdi_format *format, unsigned int component,
			 enum colour colour)
{
	unsigned int shift = format->depth - 10;

	if (component == 3)
		return colours[WHITE].gbr[0];
	if (format->sampling == SDI_SAMPLING_XYZ)
		return colours[colour].yzx[component];
	if (sdi_format_is_ycbcr(format))
		return colours[colour].ycbcr[component] << shift;
	return colours[colour].gbr[component] << shift;
}

uint16_t sdi_bars_level(const struct sdi_format *format, unsigned int component, bool white)
{
	return code(format, component, white ? WHITE : BLACK);
}

unsigned int sdi_bars_band(const struct sdi_format *format, unsigned int y)
{
	unsigned int twelfth = y * 12 / format->height;

	return twelfth < 7 ? 0 : twelfth < 9 ? twelfth - 6 : 3;
}

static unsigned int right_edge(const struct sdi_format *format, const struct bar *bar)
{
	unsigned int scale = format->height / 1080;

	if (!bar->edge[0])
		return format->width;
	if (format->height == 720)
		return bar->edge[1];
	/* The cinema widths only widen the end panels. */
	return bar->edge[0] * scale + (format->width - 1920 * scale) / 2;
}

/* A step rings in a monitor's filters, so spread it over four samples with taps of 1, 2, 1. */
static void soften_edges(uint16_t *row, unsigned int width)
{
	unsigned int before = row[0];

	for (unsigned int x = 0; x + 1 < width; x++) {
		unsigned int here = row[x];

		row[x] = (before + 2 * here + row[x + 1] + 2) / 4;
		before = here;
	}
}

void sdi_bars_row(const struct sdi_format *format, unsigned int component, unsigned int band,
		  uint16_t *row)
{
	unsigned int left = 0;

	for (const struct bar *bar = bands[band]; left < format->width; bar++) {
		unsigned int from =
			code(format, component, bar->colour == RAMP ? BLACK : bar->colour);
		unsigned int to =
			code(format, component, bar->colour == RAMP ? WHITE : bar->colour);
		unsigned int width = right_edge(format, bar) - left;

		for (unsigned int x = 0; x < width; x++)
			row[left + x] = from + (to - from) * x / width;
		left += width;
	}
	soften_edges(row, format->width);
}
