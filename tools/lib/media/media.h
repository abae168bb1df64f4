/* SPDX-License-Identifier: MIT */
/* What a command needs of lib/media: the tables that it hands to the pipeline. */
#ifndef TOOLS_MEDIA_MEDIA_H
#define TOOLS_MEDIA_MEDIA_H

#include "lib/pipeline/sink.h"
#include "lib/pipeline/source.h"

extern const struct media_reader media_reader;
extern const struct media_writer media_writer;

/* Set up FFmpeg's log and the allocator. Call it once, before any thread starts. */
void media_init(void);

/* The functions in those tables. The definitions of their structures describe them. */
int clip_open(struct source_context *context, const char *name, const struct request *request,
	      struct source **source);
int filter_source(const char *name, const struct request *request, struct source **source);
int resample_source(struct source **source);
int writer_check(const struct sink_context *context, const char *name, bool *v210);
bool writer_is_pictures(const char *name);
int muxer_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);
int image_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);

#endif
