/* SPDX-License-Identifier: MIT */
/* NUT has no place for colour, field order or PsF, so we keep them in the track's metadata. */
#ifndef TOOLS_MEDIA_TAGS_H
#define TOOLS_MEDIA_TAGS_H

#include <libavutil/dict.h>

#include "lib/media/image.h"

/* The value of any entry, or "" if there is none. */
const char *tags_get(const AVDictionary *metadata, const char *key);

int tags_write(AVDictionary **metadata, const AVFrame *image, const struct sdi_format *format);

/* Tag @image, and return its format; NULL if the track is not ours, or has been changed since. */
const struct sdi_format *tags_read(const AVDictionary *metadata, AVFrame *image);

#endif
