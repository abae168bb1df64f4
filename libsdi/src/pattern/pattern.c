// SPDX-License-Identifier: MIT
/* Test pictures, drawn a row at a time. */
#include <string.h>

#include <sdi/pattern.h>

#include "pattern/bars.h"
#include "codec/layout.h"
#include "base/error.h"

#define MAX_WIDTH 4096
#define NO_KIND (~0U)

/* One row of one component. */
struct row {
	const struct sdi_format *format;
	uint64_t number, seed;
	unsigned int component;
	unsigned int y; /* in the picture */
	unsigned int step; /* pixels a sample */
	unsigned int count;
	uint16_t samples[MAX_WIDTH];
};

struct pattern {
	const char *name;
	/* Neighbouring rows of one kind are the same, and are drawn once. */
	unsigned int (*kind)(const struct row *row);
	void (*draw)(struct row *row, unsigned int kind);
};

static void fill(struct row *row, unsigned int first, unsigned int count, uint16_t value)
{
	for (unsigned int i = first; i < first + count; i++)
		row->samples[i] = value;
}

static unsigned int kind_black(const struct row *row)
{
	(void)row;
	return false;
}

static unsigned int kind_flash(const struct row *row)
{
	struct sdi_rate rate = row->format->rate;

	/* The first picture to start in each second of real time. */
	return row->number % rate.num * rate.den % rate.num < rate.den;
}

static void draw_flat(struct row *row, unsigned int white)
{
	fill(row, 0, row->count, sdi_bars_level(row->format, row->component, white));
}

static unsigned int kind_bars(const struct row *row)
{
	return sdi_bars_band(row->format, row->y);
}

static void draw_bars(struct row *row, unsigned int band)
{
	sdi_bars_row(row->format, row->component, band, row->samples);
	for (size_t i = 0; i < row->count; i++)
		row->samples[i] = row->samples[i * row->step];
}

#define BLOCK_ROWS 4

static unsigned int kind_moving_bars(const struct row *row)
{
	return row->y * 12 / row->format->height == 3 ? BLOCK_ROWS : kind_bars(row);
}

static void draw_moving_bars(struct row *row, unsigned int kind)
{
	unsigned int size = row->format->height / 12;
	unsigned int stride = row->format->height / 180 * 2;
	unsigned int x = row->number % ((row->format->width - size) / stride) * stride;

	draw_bars(row, kind == BLOCK_ROWS ? 0 : kind);
	if (kind == BLOCK_ROWS)
		fill(row, x / row->step, size / row->step,
		     sdi_bars_level(row->format, row->component, false));
}

static unsigned int kind_each_row(const struct row *row)
{
	return row->y;
}

/* The checkfield's two words, which alternate on a cable: the equaliser test, and the PLL test. */
static const uint16_t checkfield_words[2][2] = { { 0x300, 0x198 }, { 0x200, 0x110 } };

#define CHECKFIELD_POLARITY_WORD 0x190

/*
 * A multiplex alternates between the later and the earlier half of a cable's planes, and not
 * between C and Y. So there the planes must differ, which only 4:2:2 10-bit leaves us free to do.
 */
static bool alternates_by_plane(const struct sdi_format *format)
{
	return sdi_format_cable_planes(format) > 1 && format->mapping == SDI_MAPPING_422_10;
}

/* The plane of a pixel under 2-sample interleave, in the first picture of a frame. */
static unsigned int plane_of(const struct sdi_format *format, unsigned int x, unsigned int y)
{
	unsigned int across = sdi_format_across(format);
	unsigned int sub_image = y % across * across + x / 2 % across;

	return sub_image * sdi_format_sub_image_planes(format) + y / across % format->slots;
}

/* The first rows hold the polarity words, and the planes repeat every four rows. */
static unsigned int kind_checkfield(const struct row *row)
{
	if (row->y < 2 || alternates_by_plane(row->format))
		return row->y;
	return row->y < row->format->height / 2 ? 2 : 3;
}

/* One changed bit in every second frame brings out both signs of the DC offset. */
static void put_polarity_words(struct row *row)
{
	const struct sdi_format *format = row->format;
	uint16_t word = CHECKFIELD_POLARITY_WORD << (format->depth - 10);

	if (format->interface == SDI_INTERFACE_1G5) {
		if (!row->y && row->number % 2 == 0)
			row->samples[0] = word;
		return;
	}
	if (row->y >= sdi_format_across(format) || row->number % (2ULL * format->slots))
		return;
	for (unsigned int x = 0; x < 2 * sdi_format_across(format); x += 2)
		if (plane_of(format, x, row->y) % sdi_format_cable_planes(format) == 0)
			row->samples[x] = word;
}

static void draw_checkfield(struct row *row, unsigned int kind)
{
	const struct sdi_format *format = row->format;
	const uint16_t *words = checkfield_words[row->y >= format->height / 2];
	unsigned int planes = sdi_format_cable_planes(format);
	uint16_t pairs[2];

	(void)kind;
	for (unsigned int pair = 0; pair < 2; pair++) {
		bool second = row->component != 1 && row->component != 2;

		if (alternates_by_plane(format))
			second = plane_of(format, 2 * pair, row->y) % planes < planes / 2;
		pairs[pair] = words[second] << (format->depth - 10);
	}
	for (unsigned int i = 0; i < row->count; i++)
		row->samples[i] = pairs[i * row->step / 2 % 2];
	if (!row->component)
		put_polarity_words(row);
}

static unsigned int position_code(const struct row *row, unsigned int x)
{
	switch (row->component) {
	case 0:
		return x % 2 ? row->y : x;
	case 1:
		return x / 512 + row->y / 512 * 8 + x % 2 * 64;
	case 2:
		return x % 2 ? ~row->number : row->number;
	default:
		return x + row->y;
	}
}

static void draw_position(struct row *row, unsigned int y)
{
	unsigned int shift = row->format->depth - 10;

	for (unsigned int i = 0; i < row->count; i++) {
		unsigned int x = i * row->step;
		unsigned int low_bits = (i + y + row->component) & ((1U << shift) - 1);

		row->samples[i] = (256 + position_code(row, x) % 512) << shift | low_bits;
	}
}

/* The finaliser of SplitMix64. */
static uint64_t mix(uint64_t z)
{
	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

static void draw_noise(struct row *row, unsigned int y)
{
	uint64_t state = mix(mix(mix(row->seed + 1) + row->number) + y * 4UL + row->component);
	unsigned int least = 4U << (row->format->depth - 10);
	unsigned int span = (1U << row->format->depth) - 2 * least;

	for (unsigned int i = 0; i < row->count; i += 4) {
		uint64_t random = mix(state += 0x9e3779b97f4a7c15);

		for (unsigned int j = 0; j < 4; j++)
			row->samples[i + j] = least + ((random >> 16 * j & 0xffff) * span >> 16);
	}
}

static const struct pattern patterns[] = {
	[SDI_PATTERN_BLACK] = { "black", kind_black, draw_flat },
	[SDI_PATTERN_BARS] = { "bars", kind_bars, draw_bars },
	[SDI_PATTERN_MOVING_BARS] = { "moving-bars", kind_moving_bars, draw_moving_bars },
	[SDI_PATTERN_CHECKFIELD] = { "checkfield", kind_checkfield, draw_checkfield },
	[SDI_PATTERN_POSITION] = { "position", kind_each_row, draw_position },
	[SDI_PATTERN_NOISE] = { "noise", kind_each_row, draw_noise },
	[SDI_PATTERN_FLASH] = { "flash", kind_flash, draw_flat },
};

const char *sdi_pattern_name(enum sdi_pattern pattern)
{
	return (size_t)pattern < ARRAY_SIZE(patterns) ? patterns[pattern].name : NULL;
}

static void draw_plane(const struct pattern *pattern, struct row *row, uint8_t *data,
		       ptrdiff_t stride, unsigned int rows)
{
	unsigned int drawn = NO_KIND;

	for (unsigned int i = 0; i < rows; i++) {
		unsigned int kind;

		row->y = i * (row->format->height / rows);
		kind = pattern->kind(row);
		if (kind != drawn)
			pattern->draw(row, kind);
		drawn = kind;
		memcpy(data + stride * i, row->samples, row->count * sizeof(*row->samples));
	}
}

int sdi_pattern_draw(enum sdi_pattern pattern, const struct sdi_format *format, uint64_t number,
		     uint64_t seed, const struct sdi_picture *picture)
{
	struct row row = { .format = format, .number = number, .seed = seed };
	int err = sdi_picture_check(picture, format);
	unsigned int rows;
	size_t bytes;

	if (!sdi_pattern_name(pattern))
		return sdi_fail(-EINVAL, "there is no pattern %d", pattern);
	if (picture->layout != SDI_LAYOUT_PLANAR)
		return sdi_fail(-EINVAL, "patterns are drawn into planar pictures only");
	if (err)
		return err;

	for (; row.component < sdi_layout_planes(SDI_LAYOUT_PLANAR, format); row.component++) {
		err = sdi_picture_plane_size(format, SDI_LAYOUT_PLANAR, row.component, &bytes,
					     &rows);
		if (err)
			return err;
		row.count = bytes / sizeof(*row.samples);
		row.step = format->width / row.count;
		draw_plane(&patterns[pattern], &row, picture->data[row.component],
			   picture->stride[row.component], rows);
	}
	return 0;
}
