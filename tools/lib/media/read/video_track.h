/* SPDX-License-Identifier: MIT */
/* A file's decoded pictures, with their times and with all that the container says about them. */
#ifndef TOOLS_MEDIA_VIDEO_TRACK_H
#define TOOLS_MEDIA_VIDEO_TRACK_H

#include "lib/media/read/decoder.h"

struct video_track {
	struct decoder decoder;
	const struct demux *demux;
	AVRational rate; /* of the pictures to come */
	int64_t origin; /* the time of the first picture on the timeline */
	uint64_t count; /* of pictures so far */

	/* The rest is private. Times are in microseconds from the first picture. */
	int64_t time, due; /* of the last picture and of the next */
	int64_t run_start; /* of the latest pictures that came at even intervals */
	int run_length;
	bool has_origin, pulldown;
};

/* @video starts zeroed. Close its decoder afterwards, even on failure. */
int video_track_open(struct video_track *video, struct timeline *timeline, struct demux *demux);

/* The next picture, as video_filter_push() takes it. Returns 1, 0 at the end, or -errno. */
int video_track_read(struct video_track *video, AVFrame **image);

#endif
