/* SPDX-License-Identifier: MIT */
/* The writing of media files, as the functions of struct media_writer. */
#ifndef TOOLS_MEDIA_WRITER_H
#define TOOLS_MEDIA_WRITER_H

#include "lib/pipeline/sink.h"

int writer_check(const struct sink_context *context, const char *name, bool *v210);
bool writer_is_pictures(const char *name);
int muxer_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);
int image_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);

#endif
