/* SPDX-License-Identifier: MIT */
/* A frame's lines, shared out among --threads threads. */
#ifndef TOOLS_PIPELINE_LINES_H
#define TOOLS_PIPELINE_LINES_H

#include <sdi/format.h>

/* Takes @count lines from line @first; returns what libsdi did. */
typedef int (*lines_work)(void *opaque, unsigned int first, unsigned int count);

int lines_run(const struct sdi_format *format, lines_work work, void *opaque);

#endif
