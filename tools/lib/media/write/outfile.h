/* SPDX-License-Identifier: MIT */
/* A file for FFmpeg to write through, whose descriptor stays ours. */
#ifndef TOOLS_MEDIA_OUTFILE_H
#define TOOLS_MEDIA_OUTFILE_H

#include <stdbool.h>

#include "lib/media/compat.h"

struct outfile {
	AVIOContext *io; /* NULL unless it is open */
	int fd;
	bool regular;
};

/* Create @path, or take standard output for "-". @file must not move while it is open. */
int outfile_open(struct outfile *file, const char *path);
/* These two return an AVERROR, and print nothing. */
int outfile_flush(struct outfile *file);
int outfile_close(struct outfile *file);

/* What is large goes straight to @write, and not through the buffer. */
AVIOContext *outfile_new_io(void *opaque, int (*write)(void *, avio_bytes *, int),
			    int64_t (*seek)(void *, int64_t, int));
void outfile_free_io(AVIOContext **io);

#endif
