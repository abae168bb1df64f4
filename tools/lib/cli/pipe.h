/* SPDX-License-Identifier: MIT */
/* Writing to what may be a pipe, and telling a reader that has seen enough from one that saw nothing. */
#ifndef TOOLS_CLI_PIPE_H
#define TOOLS_CLI_PIPE_H

#include <errno.h>
#include <stdint.h>
#include <stdio.h>

/* The errno value that takes the place of EPIPE if the reader went away without reading a byte. */
#define PIPE_UNREAD ENOTCONN

/*
 * Write every byte, unless a stop is overdue. Returns 0 or -errno, and sets no error text. @total
 * counts all bytes written to @fd, from 0. If it is NULL, a reader that has gone is always EPIPE.
 */
int pipe_write(int fd, const void *data, size_t size, uint64_t *total);
/* This is fdopen() for writing, with the same knowledge. If it fails, it closes @fd. */
FILE *pipe_fdopen(int fd);

#endif
