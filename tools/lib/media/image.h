/* SPDX-License-Identifier: MIT */
/*
 * An image is a picture held as an AVFrame, which gives it a reference count and colour tags.
 * FFmpeg's planar layouts and libsdi's are the same, so no picture is copied between the two.
 */
#ifndef TOOLS_MEDIA_IMAGE_H
#define TOOLS_MEDIA_IMAGE_H

#include <libavutil/frame.h>
#include <sdi/detect.h>
#include <sdi/picture.h>

#include "lib/media/filter/convert.h"

/* To FFmpeg, v210 is a codec and not a pixel format. */
#define PIXELS_V210 AV_PIX_FMT_NONE

/* Memory for images, used again and again. Zero is an empty pool. */
struct image_pool {
	AVBufferPool *buffers;
	size_t size;
};

/* The format's own pixel layout. */
enum AVPixelFormat format_pixels(const struct sdi_format *format);
AVRational format_rate(const struct sdi_format *format);
int v210_stride(int width);

/* Its planes follow each other with no gap, as in a file. NULL if there is no memory. */
AVFrame *image_new(struct image_pool *pool, enum AVPixelFormat pixels, int width, int height);
/* A black picture of @format, with the pixel format and the tags of @like. */
AVFrame *image_new_black(const AVFrame *like, const struct sdi_format *format);
/* Images that are still held stay valid. */
void image_pool_free(struct image_pool *pool);

struct sdi_picture image_picture(const AVFrame *image);

enum fields image_fields(const AVFrame *image);
void image_set_fields(AVFrame *image, enum fields fields);

/*
 * Say that the image is a picture of @format as the link carries it, and settle the tags that
 * it lacks. --transfer and --colorimetry overrule those that it has.
 */
void image_tag(AVFrame *image, const struct sdi_format *format);
/* Whether its samples are the link's codes. Then alpha is at video levels too. */
bool image_is_tagged(const AVFrame *image);
void image_set_tagged(AVFrame *image);

/* Colour tags from a frame's payload ID, and a payload ID from the tags and the options. */
void image_read_payload_id(AVFrame *image, const struct sdi_frame *frame);
struct sdi_payload_id_config image_payload_id(const AVFrame *image,
					      const struct sdi_format *format);

#endif
