/* SPDX-License-Identifier: MIT */
/* A guard against overwriting an input, and against losing an old file to a run that fails. */
#ifndef TOOLS_CLI_OVERWRITE_H
#define TOOLS_CLI_OVERWRITE_H

#include <stdbool.h>

#include "lib/cli/error.h"

/* Start from zero. One thread may use it at a time. */
struct file_guard {
	tool_note_fn *note;
	void *inputs; /* a search tree of devices and inodes */
	struct pending_file *pending;
};

/* Remember an input by its inode, so that it is recognised under any name. */
int file_guard_add_path(struct file_guard *guard, const char *path);
/* Fails if @path is one of the inputs. */
int file_guard_check_path(struct file_guard *guard, const char *path);
/* The same two, for every file that a template stands for. "-" is standard input or output. */
int file_guard_add_input(struct file_guard *guard, const char *name);
int file_guard_check_output(struct file_guard *guard, const char *name);

/* Call this before creating @path. An existing file is moved aside, so that it can be restored. */
int file_guard_prepare(struct file_guard *guard, const char *path);
/* Keep the files prepared since the last call, or else delete them and restore the old ones. */
void file_guard_settle(struct file_guard *guard, bool keep);

/* Restores whatever has not been settled. */
void file_guard_free(struct file_guard *guard);

#endif
