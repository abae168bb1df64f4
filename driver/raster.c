// SPDX-License-Identifier: GPL-2.0-only
/* The rasters that a card supports, and how their planes lie in a buffer. */

#include <linux/sizes.h>

#include "driver.h"

static const struct {
	u16 lines;
	u16 line_words;
	u32 frame_ticks;
} sdi_timings[] = {
	{ 1125, 4400, 900000 },	 { 1125, 4400, 900900 },  { 1125, 5280, 1080000 },
	{ 1125, 5500, 1125000 }, { 1125, 5500, 1126125 }, { 750, 3300, 450000 },
	{ 750, 3300, 450450 },	 { 750, 3960, 540000 },	  { 750, 6600, 900000 },
	{ 750, 6600, 900900 },	 { 750, 7920, 1080000 },  { 750, 8250, 1125000 },
	{ 750, 8250, 1126125 },
};

static bool sdi_timing_valid(const struct sdi_raster *raster)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sdi_timings); i++)
		if (raster->lines == sdi_timings[i].lines &&
		    raster->line_words == sdi_timings[i].line_words &&
		    raster->frame_ticks == sdi_timings[i].frame_ticks)
			return true;
	return false;
}

bool sdi_raster_valid(const struct sdi_raster *raster)
{
	if (raster->reserved || !sdi_timing_valid(raster))
		return false;
	if (raster->lines == 750)
		return raster->active_words == 2560 && !raster->flags;
	return (raster->active_words == 3840 || raster->active_words == 4096) &&
	       !(raster->flags & ~SDI_RASTER_INTERLACED);
}

void sdi_raster_layout(const struct sdi_raster *raster, u32 planes, struct sdi_geometry *geometry)
{
	u32 line_bits = raster->line_words * 10;
	u32 pitch = ALIGN(DIV_ROUND_UP(line_bits, 8), SDI_HW_SEGMENT_ALIGN);
	u32 stride = ALIGN(pitch * raster->lines, SZ_4K);
	u32 i;

	*geometry = (struct sdi_geometry){
		.size = stride * planes,
		.planes = planes,
		.pitch = pitch,
		.padding_bits = pitch * 8 - line_bits,
	};
	for (i = 0; i < planes; i++)
		geometry->offset[i] = i * stride;
}

/* Gives all zeros, which means none, for anything but a valid raster. */
void sdi_raster_read(struct sdi_card *card, u32 reg, struct sdi_raster *raster)
{
	u32 lines = sdi_read(card, reg + SDI_HW_RASTER_LINES);
	u32 words = sdi_read(card, reg + SDI_HW_RASTER_WORDS);

	*raster = (struct sdi_raster){
		.frame_ticks = sdi_read(card, reg + SDI_HW_RASTER_TICKS),
		.lines = lower_16_bits(lines),
		.line_words = lower_16_bits(words),
		.active_words = upper_16_bits(words),
		.flags = lines & SDI_HW_RASTER_INTERLACED ? SDI_RASTER_INTERLACED : 0,
	};
	if (!sdi_raster_valid(raster))
		memset(raster, 0, sizeof(*raster));
}

void sdi_raster_write(struct sdi_card *card, u32 reg, const struct sdi_raster *raster)
{
	u32 scan = raster->flags & SDI_RASTER_INTERLACED ? SDI_HW_RASTER_INTERLACED : 0;

	sdi_write(card, reg + SDI_HW_RASTER_TICKS, raster->frame_ticks);
	sdi_write(card, reg + SDI_HW_RASTER_LINES, scan | raster->lines);
	sdi_write(card, reg + SDI_HW_RASTER_WORDS, raster->active_words << 16 | raster->line_words);
}
