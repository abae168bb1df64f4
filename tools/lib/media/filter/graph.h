/* SPDX-License-Identifier: MIT */
/* A libavfilter graph with one picture input and one output, and its description for the user. */
#ifndef TOOLS_MEDIA_GRAPH_H
#define TOOLS_MEDIA_GRAPH_H

#include <libavfilter/avfilter.h>

#include "lib/media/filter/props.h"

/* Zero is an empty graph. One that is opened with no filters hands its pictures on untouched. */
struct graph {
	char text[4096], words[400];
	struct image_props in, out; /* out.pixels is AV_PIX_FMT_NONE if the filters choose */
	const char *user_text; /* runs in place of @text, and decides the tags of its output */
	bool open, ended;

	AVFilterGraph *filters;
	AVFilterContext *source, *sink;
	AVFrame *passing;
};

/* Append filters. Only numbers and FFmpeg's own names may be formatted in, never a user's text. */
void graph_add(struct graph *graph, const char *fmt, ...) __attribute__((format(printf, 2, 3)));
/* Append to the description. */
void graph_say(struct graph *graph, const char *fmt, ...) __attribute__((format(printf, 2, 3)));

/* These return an AVERROR, and ffmpeg_log_reason() explains it. */

/* Put the filters of @text after @source, and after those a new filter of the kind @name. */
int graph_connect(AVFilterContext *source, const char *text, const char *name, const char *options,
		  AVFilterContext **last);
int graph_open(struct graph *graph, AVRational rate, unsigned int threads);
/* Takes @image, even on failure. */
int graph_send(struct graph *graph, AVFrame *image);
/* No more pictures will come, and the last one lasts until @pts. */
int graph_end(struct graph *graph, int64_t pts);
/* Returns 1, 0 at the end, or -EAGAIN if the graph needs a picture. */
int graph_receive(struct graph *graph, AVFrame **image);
/* Leaves an empty graph. */
void graph_close(struct graph *graph);

#endif
