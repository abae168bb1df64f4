/* SPDX-License-Identifier: MIT */
/* Numbered names, and the care that no run costs the user a file. */
#ifndef TOOLS_CLI_FILES_H
#define TOOLS_CLI_FILES_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

/* Whether @name has one %d, or %04d and the like. Every other % is itself. */
bool name_is_numbered(const char *name);
int name_with_number(const char *name, uint64_t number, char path[PATH_MAX]);
/* The lowest and the highest number for which a file exists; -1 if there is none. */
void name_range(const char *name, int64_t range[2]);
/* Whether @name means standard input or output: "-", "sdi:-" and the like. */
bool name_is_standard(const char *name);
/* Whether it is that, or anything else that can be opened only once. */
bool name_is_pipe(const char *name);
/* What follows the last dot of the last part; "" if nothing does. */
const char *name_extension(const char *name);

/* Remember each file that the input @name stands for, by what it is and not by its name. */
int files_add_input(const char *name);
/* Fails if the output @name stands for any of those. */
int files_check_output(const char *name);

/*
 * Call this before creating @path. A file that is there already is moved aside, so that it can be
 * put back: files_settle() either keeps what has been written since its last call, or undoes it.
 */
int files_prepare(const char *path);
void files_settle(bool keep);

#endif
