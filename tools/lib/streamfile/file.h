/* SPDX-License-Identifier: MIT */
/* An open stream file or pipe, and the count of the damage found in it. */
#ifndef TOOLS_STREAMFILE_FILE_H
#define TOOLS_STREAMFILE_FILE_H

#include <sys/types.h>

#include "lib/streamfile/streams.h"

/* How much of a file is looked at to tell what it is. */
#define STREAM_HEAD_SIZE (256 << 10)

/*
 * Reading is fastest in whole blocks, which stdio does not copy, and to the start of a cache line.
 * On some CPUs the kernel's copy takes three times as long otherwise.
 */
#define STREAM_BLOCK_SIZE ((size_t)8192)
#define STREAM_ALIGNMENT 64

/* A file that is open at its start, and a copy of its first bytes. */
struct stream_input {
	FILE *file;
	char path[PATH_MAX];
	int64_t size; /* negative for a pipe */
	uint8_t *head;
	size_t head_size;
	const struct stream_options *options;
	char flow[128]; /* this stream's part of --flow */

	uint64_t damage;
	bool is_sdi;
	char first_damage[TOOL_MESSAGE_SIZE]; /* kept until @is_sdi is known */
};

int stream_input_open(struct stream_input *input, const char *path);
void stream_input_close(struct stream_input *input);
/* Returns the bytes read, which are fewer than @size only at the end. */
ssize_t stream_input_read(struct stream_input *input, void *data, size_t size);
/* Fails once a signal's stop is overdue. Every loop that may find no frame for long calls this. */
int stream_input_check_stop(const struct stream_input *input);

/* Count and report the damage that tool_error() describes. */
void stream_input_damaged(struct stream_input *input);
/* The file has shown that it holds a signal. Until then its damage may be the reason to refuse it. */
void stream_input_accept(struct stream_input *input);

struct stream_output {
	FILE *file;
	char path[PATH_MAX];
	const struct sdi_format *format;
	unsigned int cable; /* from 0 */
	const struct stream_options *options;
};

int stream_output_write(struct stream_output *output, const void *data, size_t size);

#endif
