/* SPDX-License-Identifier: MIT */
/*
 * An image is a picture held as an AVFrame. FFmpeg's planar layouts and libsdi's are the same, so
 * no sample is copied between an image and the picture of an item.
 */
#ifndef TOOLS_MEDIA_IMAGE_H
#define TOOLS_MEDIA_IMAGE_H

#include <libavutil/frame.h>

#include "lib/pipeline/item.h"

/* To FFmpeg, v210 is a codec and not a pixel format. */
#define PIXELS_V210 AV_PIX_FMT_NONE

enum fields {
	FIELDS_NONE,
	FIELDS_TOP_FIRST,
	FIELDS_BOTTOM_FIRST,
};

/* The format's own pixel layout. */
enum AVPixelFormat format_pixels(const struct sdi_format *format);
AVRational format_rate(const struct sdi_format *format);
int v210_stride(int width);

/*
 * Make a new reference to @image the item's picture, in place of any other. The image has the
 * size and the pixels of the item's format (or v210, or alpha for --key), and has been tagged.
 */
int image_to_item(const AVFrame *image, struct item *item);
/* A new, tagged, read-only reference to the item's picture. NULL if there is no memory. */
AVFrame *image_from_item(const struct item *item);

enum fields image_fields(const AVFrame *image);
void image_set_fields(AVFrame *image, enum fields fields);

/*
 * Say that the image is a picture of @format as the link carries it, and settle the tags that
 * it lacks. --transfer and --colorimetry overrule those that it has.
 */
void image_tag(AVFrame *image, const struct sdi_format *format, const struct common_config *common);
/* Whether its samples are the link's codes. Then alpha is at video levels too. */
bool image_is_tagged(const AVFrame *image);
void image_set_tagged(AVFrame *image);

#endif
