/* SPDX-License-Identifier: MIT */
/* Runs audio through a libavfilter graph, and gives interleaved 32-bit samples at 48 kHz. */
#ifndef TOOLS_MEDIA_AUDIO_H
#define TOOLS_MEDIA_AUDIO_H

#include <libavfilter/avfilter.h>

/* Zero is no filter. */
struct audio_filter {
	AVFilterGraph *graph;
	AVFilterContext *source, *sink;
	unsigned int channels; /* of the output */
	int64_t pushed; /* samples */
};

/*
 * Make a filter for frames with the sample format, rate and layout of @like. @graph may be NULL.
 * Samples that need no change pass exactly. On failure, the error text is FFmpeg's reason.
 */
int audio_filter_open(struct audio_filter *filter, const AVFrame *like, const char *graph);
void audio_filter_close(struct audio_filter *filter);

/* Give the next frame, which is emptied. NULL ends the input. */
int audio_filter_push(struct audio_filter *filter, AVFrame *frame);
/*
 * Get @count samples, or fewer at the end. With a @count of 0, get what there is. Returns 1, 0 at
 * the end, -EAGAIN if the filter needs a push, or another -errno.
 */
int audio_filter_pull(struct audio_filter *filter, AVFrame *frame, int count);

#endif
