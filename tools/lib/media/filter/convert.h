/* SPDX-License-Identifier: MIT */
/* From any picture to any other: size, sampling, colour matrix, levels and field order. */
#ifndef TOOLS_MEDIA_CONVERT_H
#define TOOLS_MEDIA_CONVERT_H

#include <stdbool.h>

#include "lib/media/image.h"

struct converter;

/* What a picture's samples mean. Nothing here is "unspecified": the caller has decided. */
struct look {
	int width, height;
	AVRational aspect; /* of a pixel */
	enum AVPixelFormat pixels;
	enum AVColorSpace matrix;
	enum AVChromaLocation siting;
	enum fields fields;
	bool full; /* full range, not video levels */
	bool full_alpha;
	bool legal; /* of a result: keep out of the codes that SDI protects */
};

int converter_new(const struct look *from, const struct look *to, int threads,
		  struct converter **converter);
/* What it does, in words for the user. Empty if it only moves samples, changing none. */
const char *converter_describe(const struct converter *converter);
/* @to has its buffers already. */
int converter_run(struct converter *converter, const AVFrame *from, AVFrame *to);
void converter_free(struct converter *converter);

#endif
