/* SPDX-License-Identifier: MIT */
/* What a media file has beside picture and sound: time code, captions and other packets. */
#ifndef TOOLS_MEDIA_EXTRAS_H
#define TOOLS_MEDIA_EXTRAS_H

#include <sdi/timecode.h>

#include "lib/media/read/demux.h"
#include "lib/pipeline/item.h"

struct extras;

struct extras *extras_open(struct demux *demux);
void extras_close(struct extras *extras);

/*
 * @rate is the file's own. With @same_lines its pictures have the raster of @format, so that its
 * packets can keep their places.
 */
void extras_start(struct extras *extras, const struct sdi_format *format, AVRational rate,
		  bool same_lines);

/* Give every decoded picture, sent or not: its captions are a stream that must have no holes. */
void extras_take_captions(struct extras *extras, const AVFrame *image);

/*
 * Add the packets of picture @number of the run: all that the file has before the time @end.
 * @until is as for demux_read().
 */
int extras_read(struct extras *extras, struct item *item, uint64_t number, double end,
		double until);

#endif
