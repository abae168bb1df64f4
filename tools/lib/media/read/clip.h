/* SPDX-License-Identifier: MIT */
/* A media file as a source. */
#ifndef TOOLS_MEDIA_CLIP_H
#define TOOLS_MEDIA_CLIP_H

#include "lib/pipeline/source.h"

int clip_open(struct source_context *context, const char *name, const struct request *request,
	      struct source **source);

#endif
