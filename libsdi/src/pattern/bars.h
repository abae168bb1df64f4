/* SPDX-License-Identifier: MIT */
/* The colours and rows of RP 219 bars. Components are in the order of a planar picture. */
#ifndef SDI_PATTERN_BARS_H
#define SDI_PATTERN_BARS_H

#include "format/format.h"

/* The code of black or of 100% white. Alpha is opaque in both. */
uint16_t sdi_bars_level(const struct sdi_format *format, unsigned int component, bool white);

/* Which of the four bands a row is in. */
unsigned int sdi_bars_band(const struct sdi_format *format, unsigned int y);

/* One row of a band, a sample for every pixel whatever the sampling. */
void sdi_bars_row(const struct sdi_format *format, unsigned int component, unsigned int band,
		  uint16_t *row);

#endif
