/* SPDX-License-Identifier: MIT */
/* Conversions for the pictures of a pattern or of a decoded stream file. */
#ifndef TOOLS_MEDIA_FILTER_SOURCE_H
#define TOOLS_MEDIA_FILTER_SOURCE_H

#include "lib/pipeline/source.h"

int filter_source(const char *name, const struct request *request, struct source **source);

#endif
