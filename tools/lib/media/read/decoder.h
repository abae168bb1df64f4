/* SPDX-License-Identifier: MIT */
/* Decodes one video or audio track of the timeline, and reports the damage that it finds. */
#ifndef TOOLS_MEDIA_DECODER_H
#define TOOLS_MEDIA_DECODER_H

#include <libavcodec/avcodec.h>

#include "lib/media/read/timeline.h"

struct decoder {
	AVCodecContext *codec;
	struct track *track;
	struct report *report;
	/* The caller sets this to a decoded v210 picture, to get packed pictures with its tags. */
	const AVFrame *v210;
	/* A jump or damage has come, so the next timestamp counts exactly. The caller clears it. */
	bool resync;

	atomic_uint logged;
	bool started, draining;
	bool joining; /* nothing has been decoded, and the track may start with a part of a frame */
};

/* @decoder starts zeroed, and must be closed even on failure. */
int decoder_open(struct decoder *decoder, struct timeline *timeline, struct demux *demux,
		 AVStream *stream);
void decoder_close(struct decoder *decoder);

/* Fill in @frame, whose best_effort_timestamp is on the timeline. Returns as timeline_read(). */
int decoder_read(struct decoder *decoder, int64_t until, AVFrame *frame);
/* Whether nothing has been decoded, because the pictures exceed the size limit. */
bool decoder_found_too_large(const struct decoder *decoder);

#endif
