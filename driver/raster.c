// SPDX-License-Identifier: GPL-2.0-only
/* The rasters that a card supports, and how their planes lie in a buffer. */

#include <linux/sizes.h>

#include "driver.h"

SDI_ASSERT_SAME(SDI_HW_RASTER_INTERLACED, SDI_RASTER_INTERLACED << 16);
SDI_ASSERT_SAME(SDI_HW_RASTER_HALF_TICK, SDI_RASTER_HALF_TICK << 16);

/* The period of 30 frames/s. A 1125-line raster with a shorter one runs at 2.97 Gb/s. */
#define SDI_TICKS_30 900000

static const struct {
	u16 lines;
	u16 line_words;
	u32 frame_ticks;
	u16 flags;
} sdi_timings[] = {
	{ 1125, 4400, 900000 },
	{ 1125, 4400, 900900 },
	{ 1125, 5280, 1080000 },
	{ 1125, 5500, 1125000 },
	{ 1125, 5500, 1126125 },
	{ 750, 3300, 450000 },
	{ 750, 3300, 450450 },
	{ 750, 3960, 540000 },
	{ 750, 6600, 900000 },
	{ 750, 6600, 900900 },
	{ 750, 7920, 1080000 },
	{ 750, 8250, 1125000 },
	{ 750, 8250, 1126125 },
	/* 2.97 Gb/s */
	{ 1125, 4400, 450000 },
	{ 1125, 4400, 450450 },
	{ 1125, 5280, 540000 },
	{ 1125, 5500, 562500 },
	{ 1125, 5500, 563062, SDI_RASTER_HALF_TICK },
};

static bool sdi_timing_valid(const struct sdi_raster *raster)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(sdi_timings); i++)
		if (raster->lines == sdi_timings[i].lines &&
		    raster->line_words == sdi_timings[i].line_words &&
		    raster->frame_ticks == sdi_timings[i].frame_ticks &&
		    (raster->flags & ~SDI_RASTER_INTERLACED) == sdi_timings[i].flags)
			return true;
	return false;
}

bool sdi_raster_is_3g(const struct sdi_raster *raster)
{
	return raster->lines == 1125 && raster->frame_ticks < SDI_TICKS_30;
}

bool sdi_raster_valid(const struct sdi_raster *raster)
{
	bool interlaced = raster->flags & SDI_RASTER_INTERLACED;

	if (raster->reserved || !sdi_timing_valid(raster))
		return false;
	if (raster->lines == 750)
		return raster->active_words == 2560 && !interlaced;
	return (raster->active_words == 3840 || raster->active_words == 4096) &&
	       !(interlaced && sdi_raster_is_3g(raster));
}

/* The number of whole frames in @ticks. */
u64 sdi_raster_frames(const struct sdi_raster *raster, u64 ticks)
{
	bool half = raster->flags & SDI_RASTER_HALF_TICK;

	return div_u64(2 * ticks, 2 * raster->frame_ticks + half);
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

/* Gives all zeros, which means none, for anything but a valid raster. Hold card->lock. */
void sdi_raster_read(struct sdi_card *card, u32 reg, struct sdi_raster *raster)
{
	u32 lines = sdi_card_read(card, reg + SDI_HW_RASTER_LINES);
	u32 words = sdi_card_read(card, reg + SDI_HW_RASTER_WORDS);

	*raster = (struct sdi_raster){
		.frame_ticks = sdi_card_read(card, reg + SDI_HW_RASTER_TICKS),
		.lines = lower_16_bits(lines),
		.line_words = lower_16_bits(words),
		.active_words = upper_16_bits(words),
		.flags = upper_16_bits(lines) & (SDI_RASTER_INTERLACED | SDI_RASTER_HALF_TICK),
	};
	if (!sdi_raster_valid(raster))
		memset(raster, 0, sizeof(*raster));
}

void sdi_raster_write(struct sdi_card *card, u32 reg, const struct sdi_raster *raster)
{
	sdi_write(card, reg + SDI_HW_RASTER_TICKS, raster->frame_ticks);
	sdi_write(card, reg + SDI_HW_RASTER_LINES, raster->flags << 16 | raster->lines);
	sdi_write(card, reg + SDI_HW_RASTER_WORDS, raster->active_words << 16 | raster->line_words);
}
