/* SPDX-License-Identifier: MIT */
/*
 * File name templates, and what else a name tells.
 *
 * Every name that a user gives is a template. In it, %d is a number, %4d and %04d are that number
 * padded with zeros, and %% is a percent sign. Any other % stands for itself.
 */
#ifndef TOOLS_CLI_FILENAME_H
#define TOOLS_CLI_FILENAME_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

bool name_is_numbered(const char *name);
/* The path that the template @name gives for @number. Do not expand the result again. */
int name_expand(const char *name, uint64_t number, char path[PATH_MAX]);
/* The template that stands for exactly @path. */
int name_escape(const char *path, char name[PATH_MAX]);
/* The template for an input. If a file has exactly the name that was @typed, it is that file. */
int name_of_input(const char *typed, char name[PATH_MAX]);

/* Call @visit for each existing file of a numbered template, until it returns other than 0. */
int name_for_each_file(const char *name,
		       int (*visit)(void *opaque, const char *path, int64_t number), void *opaque);
/* The lowest and the highest number for which a file exists; -1 if there is none. */
void name_range(const char *name, int64_t range[2]);

/* Whether @name means standard input or output: "-", "sdi:-" and the like. */
bool name_is_standard(const char *name);
/* Whether it is that, or anything else that can be opened only once. */
bool name_is_pipe(const char *name);
/* What follows the last dot of the last component; "" if nothing does. */
const char *name_extension(const char *name);

#endif
