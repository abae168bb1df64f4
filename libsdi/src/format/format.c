// SPDX-License-Identifier: MIT
/* A format's properties, and the lines that hold its picture. */
#include "format/format.h"

#include "base/error.h"
#include "format/raster.h"

/*
 * The line split of ST 372: each half of the planes takes every second row, and they swap rows between
 * the two pictures because a picture has an odd number of lines.
 */
static int split_row(unsigned int half, unsigned int line, unsigned int *slot)
{
	static const struct {
		unsigned int first_line, first_row;
	} split[2][2] = {
		{ { 21, 0 }, { 584, 1 } },
		{ { 21, 1 }, { 583, 0 } },
	};
	unsigned int step;

	*slot = line > 563;
	step = line - split[half][*slot].first_line;
	return step < 540 ? (int)(2 * step + split[half][*slot].first_row) : -1;
}

int sdi_format_line_row(const struct sdi_format *format, unsigned int plane, unsigned int line,
			unsigned int *slot)
{
	const struct sdi_raster *raster = &format->raster;
	unsigned int planes = sdi_format_sub_image_planes(format);

	*slot = 0;
	if (format->transport->line_split)
		return split_row(plane % planes >= planes / 2, line, slot);
	if (!(format->picture_planes >> plane & 1) || sdi_raster_v(raster, line))
		return -1;
	if (sdi_raster_interlaced(raster))
		return (int)(line < 584 ? 2 * (line - 21) : 2 * (line - 584) + 1);
	return (int)line - (raster->lines == 750 ? 26 : 42);
}

const char *sdi_format_name(const struct sdi_format *format)
{
	return format->name;
}

const char *sdi_format_system(const struct sdi_format *format)
{
	return format->system;
}

unsigned int sdi_format_width(const struct sdi_format *format)
{
	return format->width;
}

unsigned int sdi_format_height(const struct sdi_format *format)
{
	return format->height;
}

enum sdi_scan sdi_format_scan(const struct sdi_format *format)
{
	return format->scan;
}

struct sdi_rate sdi_format_rate(const struct sdi_format *format)
{
	return format->rate;
}

enum sdi_sampling sdi_format_sampling(const struct sdi_format *format)
{
	return format->sampling;
}

unsigned int sdi_format_depth(const struct sdi_format *format)
{
	return format->depth;
}

unsigned int sdi_format_streams(const struct sdi_format *format)
{
	return format->streams;
}

unsigned int sdi_format_slots(const struct sdi_format *format)
{
	return format->slots;
}

const struct sdi_raster *sdi_format_raster(const struct sdi_format *format)
{
	return &format->raster;
}
