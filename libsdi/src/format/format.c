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

int sdi_format_check_division(const struct sdi_format *format, enum sdi_division division)
{
	if (division != SDI_DIVISION_2SI && division != SDI_DIVISION_SQUARE)
		return sdi_fail(-EINVAL, "there is no division %d; use 2SI or square",
				(int)division);
	if (division == SDI_DIVISION_SQUARE && sdi_interfaces[format->interface].id_means_2si &&
	    !format->transport->quadrant_id)
		return sdi_fail(
			-ENOTSUP,
			"%s has no square division: its payload ID means 2-sample interleave; use 2SI, or send the quadrants on four cables, as @quad-3g-a does above 30 frames/s and System 8.2 below",
			format->name);
	return 0;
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

enum sdi_interface sdi_format_interface(const struct sdi_format *format)
{
	return format->interface;
}

unsigned int sdi_format_cables(const struct sdi_format *format)
{
	return format->transport->cables;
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
