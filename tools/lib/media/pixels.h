/* SPDX-License-Identifier: MIT */
/* Questions about FFmpeg's pixel formats. */
#ifndef TOOLS_MEDIA_PIXELS_H
#define TOOLS_MEDIA_PIXELS_H

#include <stdbool.h>

#include <libavutil/pixdesc.h>

/* Grey counts as Y'CbCr, and a palette as R'G'B'. */
enum family {
	FAMILY_YCBCR,
	FAMILY_RGB,
	FAMILY_XYZ,
};

enum family pixels_family(enum AVPixelFormat pixels);
int pixels_depth(enum AVPixelFormat pixels);
bool pixels_have_alpha(enum AVPixelFormat pixels);
bool pixels_are_grey(enum AVPixelFormat pixels);
/* Whether each sample is a whole number of 16 bits at most. */
bool pixels_are_plain(enum AVPixelFormat pixels);
/* Whether the two differ only in where the samples lie in memory. */
bool pixels_same_samples(enum AVPixelFormat a, enum AVPixelFormat b);
/* For a JPEG format, which implies full range, the ordinary one of that layout. Else @pixels. */
enum AVPixelFormat pixels_without_range(enum AVPixelFormat pixels);
/* The planar format with the chroma sampling of @like. @depth is raised to one that exists. */
enum AVPixelFormat pixels_planar(enum family family, enum AVPixelFormat like, int depth,
				 bool alpha);

#endif
