/* SPDX-License-Identifier: MIT */
/*
 * Puts the packets of all tracks on one timeline, in microseconds, on which time never jumps.
 *
 * A track whose timestamps jump waits for the other tracks to reach the same jump. They then all
 * get one new offset, so they stay in sync, and it is large enough that none overlaps itself.
 */
#ifndef TOOLS_MEDIA_TIMELINE_H
#define TOOLS_MEDIA_TIMELINE_H

#include "lib/media/read/demux.h"

/* As the @until of timeline_read(): wait for the packet however far away it is. */
#define TIMELINE_WAIT INT64_MAX

struct timeline;
struct track;

struct timeline *timeline_new(void);
void timeline_free(struct timeline *timeline);

/*
 * Start reading @stream of @demux. A video track must be added first. The other tracks may come
 * from a second demuxer of the same file. Returns NULL if there is no memory.
 */
struct track *timeline_add(struct timeline *timeline, struct demux *demux, AVStream *stream);

/*
 * The track's next packet, which the caller frees. Its opaque field is not NULL if it is the first
 * after a jump. Returns 1, 0 at the end, or -errno. That is -EAGAIN if the track has no packet for
 * the time @until, as far as the file can be read ahead.
 */
int timeline_read(struct track *track, int64_t until, AVPacket **packet);

#endif
