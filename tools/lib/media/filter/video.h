/* SPDX-License-Identifier: MIT */
/* Turns decoded pictures into pictures of an SDI format, at that format's rate. */
#ifndef TOOLS_MEDIA_VIDEO_H
#define TOOLS_MEDIA_VIDEO_H

#include "lib/media/filter/config.h"
#include "lib/pipeline/source.h"

struct video_filter;

/* What the options ask of the input @name. The caller adds the format and the timing. */
struct video_config video_config_of_input(const struct source_context *context, const char *name,
					  const struct request *request);
int video_filter_new(const struct video_config *config, struct video_filter **filter);
void video_filter_free(struct video_filter *filter);

/*
 * Give the next picture, at the start or after video_filter_pull() has returned -EAGAIN. The
 * filter takes @image, even on failure, and NULL ends the clip. Its pts starts at 0 and never
 * falls. Its field order, aspect ratio, crop fields and display matrix are applied. @rate is the
 * nominal frame rate of this part of the clip.
 */
int video_filter_push(struct video_filter *filter, AVFrame *image, AVRational rate);
/*
 * Returns 1 with a tagged picture of the format, 0 at the end, -EAGAIN if the filter needs a
 * push, or another -errno. The picture's pts is the time in the clip that it stands for.
 */
int video_filter_pull(struct video_filter *filter, AVFrame **image);
/* After a pull: whether a picture at @rate would pass untouched, and so may be PIXELS_V210. */
bool video_filter_takes_v210(const struct video_filter *filter, AVRational rate);

/* Replace @image at once, for inputs that have the format's rate. Do not mix with pushes. */
int video_filter_convert(struct video_filter *filter, AVFrame **image);
/* The same for an encoder that needs other @pixels. It uses only name, note, levels and threads. */
int video_filter_to_pixels(struct video_filter *filter, AVFrame **image, enum AVPixelFormat pixels);

/* The first format of @list that changes @image least, once cropped and rotated. */
const struct sdi_format *video_choose_format(const AVFrame *image, AVRational rate,
					     const struct sdi_format *(*list)(unsigned int index));

#endif
