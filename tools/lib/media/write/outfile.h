/* SPDX-License-Identifier: MIT */
/* A file or a pipe for FFmpeg to write through, whose descriptor stays ours. */
#ifndef TOOLS_MEDIA_OUTFILE_H
#define TOOLS_MEDIA_OUTFILE_H

#include "lib/cli/overwrite.h"
#include "lib/media/compat.h"

struct outfile {
	AVIOContext *io; /* NULL unless it is open */
	int fd;
	uint64_t written;
	bool regular;
};

/* Create @path, or take standard output for "-". @file must not move while it is open. */
int outfile_open(struct outfile *file, const char *path, struct file_guard *guard);
/* These two stand in for FFmpeg's calls, so they return an AVERROR for outfile_fail(). */
int outfile_flush(struct outfile *file);
int outfile_close(struct outfile *file);
/* Set the error text for an AVERROR met while writing @path, and return -errno. */
int outfile_fail(const char *path, int averror);

/* Large writes go straight to @write, and not through the buffer. */
AVIOContext *outfile_new_io(void *opaque, int (*write)(void *, avio_bytes *, int),
			    int64_t (*seek)(void *, int64_t, int));
void outfile_free_io(AVIOContext **io);

/* An AVERROR is -errno, or else four letters that say what FFmpeg refused. */
static inline int averror_errno(int averror)
{
	return averror < -4095 ? -EINVAL : averror;
}

#endif
