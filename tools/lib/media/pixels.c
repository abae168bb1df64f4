// SPDX-License-Identifier: MIT
/* Questions about FFmpeg's pixel formats. */
#include <stdio.h>
#include <string.h>

#include "lib/media/pixels.h"

enum family pixels_family(enum AVPixelFormat pixels)
{
	if (pixels == AV_PIX_FMT_XYZ12LE || pixels == AV_PIX_FMT_XYZ12BE)
		return FAMILY_XYZ;
	if (av_pix_fmt_desc_get(pixels)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL))
		return FAMILY_RGB;
	return FAMILY_YCBCR;
}

int pixels_depth(enum AVPixelFormat pixels)
{
	return av_pix_fmt_desc_get(pixels)->comp[0].depth;
}

bool pixels_have_alpha(enum AVPixelFormat pixels)
{
	return av_pix_fmt_desc_get(pixels)->flags & AV_PIX_FMT_FLAG_ALPHA;
}

bool pixels_are_grey(enum AVPixelFormat pixels)
{
	return pixels_family(pixels) == FAMILY_YCBCR &&
	       av_pix_fmt_desc_get(pixels)->nb_components < 3;
}

bool pixels_are_plain(enum AVPixelFormat pixels)
{
	const uint64_t odd = AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BITSTREAM |
			     AV_PIX_FMT_FLAG_BAYER | AV_PIX_FMT_FLAG_FLOAT |
			     AV_PIX_FMT_FLAG_HWACCEL;

	return !(av_pix_fmt_desc_get(pixels)->flags & odd) && pixels_depth(pixels) <= 16;
}

bool pixels_same_samples(enum AVPixelFormat a, enum AVPixelFormat b)
{
	const AVPixFmtDescriptor *p = av_pix_fmt_desc_get(a), *q = av_pix_fmt_desc_get(b);

	return pixels_family(a) == pixels_family(b) && p->nb_components == q->nb_components &&
	       p->log2_chroma_w == q->log2_chroma_w && p->log2_chroma_h == q->log2_chroma_h &&
	       pixels_depth(a) == pixels_depth(b);
}

enum AVPixelFormat pixels_without_range(enum AVPixelFormat pixels)
{
	const char *name = av_get_pix_fmt_name(pixels);
	char plain[16];

	if (!name || strncmp(name, "yuvj", 4) != 0)
		return pixels;
	snprintf(plain, sizeof(plain), "yuv%s", name + 4);
	return av_get_pix_fmt(plain);
}

enum AVPixelFormat pixels_planar(enum family family, enum AVPixelFormat like, int depth, bool alpha)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(like);
	const char *sampling = desc->log2_chroma_h ? "420" : desc->log2_chroma_w ? "422" : "444";
	enum AVPixelFormat pixels = AV_PIX_FMT_NONE;

	for (depth = depth < 8 ? 8 : depth; depth <= 16 && pixels == AV_PIX_FMT_NONE; depth++) {
		char name[32];

		/* A precision of 0 prints nothing for 0, and 8-bit formats have no number. */
		snprintf(name, sizeof(name), "%s%s%sp%.0d", family == FAMILY_YCBCR ? "yuv" : "gbr",
			 alpha ? "a" : "", family == FAMILY_YCBCR ? sampling : "",
			 depth == 8 ? 0 : depth);
		pixels = av_get_pix_fmt(name);
	}
	return pixels;
}
