/* SPDX-License-Identifier: MIT */
/* Where things are in a raster. Lines count from 1, and words from 0 at the EAV. */
#ifndef SDI_FORMAT_RASTER_H
#define SDI_FORMAT_RASTER_H

#include <sdi/base.h>

#define SDI_MAX_LINES 1125
#define SDI_MAX_LINE_WORDS 8250
#define SDI_MAX_ACTIVE_WORDS 4096

/* Both channels together, as on the wire. */
#define SDI_TRS_WORDS 8
#define SDI_WORD_LN 8
#define SDI_WORD_CRC 12
#define SDI_WORD_HANC 16

static inline bool sdi_raster_interlaced(const struct sdi_raster *raster)
{
	return raster->flags & SDI_RASTER_INTERLACED;
}

/* The exact frame period, in ticks of 54 MHz. */
static inline uint32_t sdi_raster_half_ticks(const struct sdi_raster *raster)
{
	return 2 * raster->frame_ticks + !!(raster->flags & SDI_RASTER_HALF_TICK);
}

/* Whether it runs at 2.97 Gb/s, which is 11 words a tick, and not at half that. */
static inline bool sdi_raster_is_3g(const struct sdi_raster *raster)
{
	return (uint64_t)raster->lines * raster->line_words > 8ULL * raster->frame_ticks;
}

static inline unsigned int sdi_raster_active_word(const struct sdi_raster *raster)
{
	return raster->line_words - raster->active_words;
}

static inline unsigned int sdi_raster_sav_word(const struct sdi_raster *raster)
{
	return sdi_raster_active_word(raster) - SDI_TRS_WORDS;
}

/* The F bit of a line. */
static inline bool sdi_raster_f(const struct sdi_raster *raster, unsigned int line)
{
	return sdi_raster_interlaced(raster) && line >= 564;
}

/* The V bit of a line. */
static inline bool sdi_raster_v(const struct sdi_raster *raster, unsigned int line)
{
	if (raster->lines == 750)
		return line < 26 || line > 745;
	if (!sdi_raster_interlaced(raster))
		return line < 42 || line > 1121;
	return line < 21 || (line > 560 && line < 584) || line > 1123;
}

/* Whether @line is @distance lines after a switching line: 7, and 569 in a second field. */
static inline bool sdi_raster_after_switch(const struct sdi_raster *raster, unsigned int line,
					   unsigned int distance)
{
	return line == 7 + distance || (sdi_raster_interlaced(raster) && line == 569 + distance);
}

bool sdi_raster_equal(const struct sdi_raster *a, const struct sdi_raster *b);

#endif
