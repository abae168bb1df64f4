/* SPDX-License-Identifier: MIT */
/* What a media file has besides pictures and audio: time code, captions and other packets. */
#ifndef TOOLS_MEDIA_ANCILLARY_H
#define TOOLS_MEDIA_ANCILLARY_H

#include "lib/media/read/timeline.h"
#include "lib/pipeline/packets.h"

struct ancillary;

/* Sets *@ancillary even on failure. */
int ancillary_open(struct timeline *timeline, struct demux *demux, struct ancillary **ancillary);
void ancillary_close(struct ancillary *ancillary);

/*
 * @rate is the file's own. With @same_lines its pictures have the raster of @format, so that its
 * packets can keep their places.
 */
void ancillary_start(struct ancillary *ancillary, const struct sdi_format *format, AVRational rate,
		     const struct packet_origin *origin, bool same_lines);

bool ancillary_has_packets(const struct ancillary *ancillary);

/*
 * Give every decoded picture, sent or not, since its captions must have no holes. Its time is
 * @elapsed after @origin, which is the time of the first.
 */
int ancillary_take_user_data(struct ancillary *ancillary, const AVFrame *image, int64_t origin,
			     int64_t elapsed);

/* Add the packets of the next picture, which are all those before the time @end. */
int ancillary_read(struct ancillary *ancillary, struct item *item, int64_t end);

#endif
