/* SPDX-License-Identifier: MIT */
/* Media files as sinks. struct media_writer describes these functions. */
#ifndef TOOLS_MEDIA_WRITER_H
#define TOOLS_MEDIA_WRITER_H

#include "lib/pipeline/sink.h"

int writer_check(const struct sink_context *context, const char *name, bool *v210);
bool writer_is_pictures(const char *name);
int movie_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);
int pictures_open(struct sink_context *context, const struct sink_file *file, struct sink **sink);

#endif
