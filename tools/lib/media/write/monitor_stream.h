/* SPDX-License-Identifier: MIT */
/* The NUT stream that one reader of a monitor gets. */
#ifndef TOOLS_MEDIA_MONITOR_STREAM_H
#define TOOLS_MEDIA_MONITOR_STREAM_H

#include <libswscale/swscale.h>

#include "lib/media/write/outfile.h"
#include "lib/pipeline/item.h"

/* Every picture period and every audio sample is a whole number of these ticks. */
#define MONITOR_TICKS_PER_SECOND 240000

/* The caller sets @io and zeroes the rest. */
struct monitor_stream {
	AVIOContext *io;
	AVFormatContext *muxer;
	struct SwsContext *scaler;
};

/* Write the item's audio, and its picture if it has one. Any failure is negative. */
int monitor_stream_write(struct monitor_stream *stream, const struct item *item, int64_t ticks);
/* This writes nothing, and frees @io too. */
void monitor_stream_free(struct monitor_stream *stream);

#endif
