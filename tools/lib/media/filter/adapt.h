/* SPDX-License-Identifier: MIT */
/* Whether an image needs converting, and how: the rules of --levels, matrices and field order. */
#ifndef TOOLS_MEDIA_ADAPT_H
#define TOOLS_MEDIA_ADAPT_H

#include "lib/media/filter/convert.h"

/* Zero, but for the name, is ready to use. */
struct adapter {
	const char *name; /* of the file, for the user; NULL to convert in silence */
	struct converter *converter;
	struct look from, to;
	struct image_pool pool;
};

/* Whether @image already has the size and sampling of @format. */
bool adapt_is_native(const AVFrame *image, const struct sdi_format *format);

/* Both replace @image, or leave it untouched, and print each new conversion. */
int adapt_to_format(struct adapter *adapter, AVFrame **image, const struct sdi_format *format);
/* For a file that cannot hold the image's own pixel format. */
int adapt_to_pixels(struct adapter *adapter, AVFrame **image, enum AVPixelFormat pixels);

void adapter_free(struct adapter *adapter);

/* The format that changes @image least. @rate may be 0/0 for a picture that has none. */
const struct sdi_format *adapt_choose_format(const AVFrame *image, AVRational rate);

#endif
