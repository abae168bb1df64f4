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

#endif
