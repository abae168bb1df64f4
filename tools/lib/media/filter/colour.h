/* SPDX-License-Identifier: MIT */
/*
 * The arithmetic of conversion, on "wide" pictures: a plane for each component, with the code
 * value in the high bits of 16. libswscale knows no R'G'B' at video levels, and misses white and
 * black by a few codes at 10 bits, so it is left with the geometry alone.
 */
#ifndef TOOLS_MEDIA_COLOUR_H
#define TOOLS_MEDIA_COLOUR_H

#include <libavutil/pixdesc.h>

#include "lib/media/filter/convert.h"
#include "lib/media/pixels.h"

struct area {
	int x, y, width, height;
};

/* Whether each component of @to needs all three of @from. */
bool colour_needs_matrix(const struct look *from, const struct look *to);

/* @wide has the size and the chroma sampling of @from. */
void colour_widen(const AVFrame *from, AVFrame *wide);
/* In place, on 4:4:4. Alpha is left as it is. */
void colour_matrix(AVFrame *wide, const struct look *from, const struct look *to);
/*
 * Put @wide at @area of @out, with black around it. @mixed says that colour_matrix() has set the
 * levels already.
 */
int colour_narrow(const AVFrame *wide, const struct look *from, const struct look *to, bool mixed,
		  const struct area *area, AVFrame *out);

#endif
