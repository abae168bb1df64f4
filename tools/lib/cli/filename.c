// SPDX-License-Identifier: MIT
/* Expanding file name templates, and finding the files that one stands for. */
#include <ctype.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/error.h"
#include "lib/cli/filename.h"

#define MAX_DIGITS 18 /* so that a number fits in int64_t */
#define NUMBER_FIELD (-1)

/* Take one element of a template. Returns its character, or NUMBER_FIELD and its @width. */
static int take_element(const char **name, int *width)
{
	const char *at = (*name)++;
	size_t digits;

	if (*at != '%')
		return (unsigned char)*at;
	if (at[1] == '%')
		return *(*name)++;
	digits = strspn(at + 1, "0123456789");
	/* A width of two digits needs its zero, because "my%20day.mov" is a name from a URL. */
	if (at[1 + digits] != 'd' || (digits > 1 && at[1] != '0') || digits > 3)
		return '%';
	*width = digits ? (int)strtol(at + 1, NULL, 10) : 0;
	*name += digits + 1;
	return NUMBER_FIELD;
}

/* Where the first number starts in the expanded name, or -1. */
static int number_offset(const char *name)
{
	int width;

	for (int offset = 0; *name; offset++)
		if (take_element(&name, &width) == NUMBER_FIELD)
			return offset;
	return -1;
}

bool name_is_numbered(const char *name)
{
	return number_offset(name) >= 0;
}

static int fail_too_long(const char *name)
{
	return tool_fail(-ENAMETOOLONG, "the name %.40s... is too long; the limit is %d bytes",
			 name, PATH_MAX - 1);
}

int name_expand(const char *name, uint64_t number, char path[PATH_MAX])
{
	size_t used = 0;

	for (const char *at = name; *at;) {
		int width = 0, element = take_element(&at, &width);

		if (element == NUMBER_FIELD)
			used += snprintf(path + used, PATH_MAX - used, "%0*" PRIu64, width, number);
		else
			path[used++] = (char)element;
		if (used >= PATH_MAX) {
			path[0] = '\0';
			return fail_too_long(name);
		}
	}
	path[used] = '\0';
	return 0;
}

int name_escape(const char *path, char name[PATH_MAX])
{
	size_t used = 0;

	for (const char *at = path; *at; at++) {
		if (used + (*at == '%') + 1 >= PATH_MAX) {
			name[0] = '\0';
			return fail_too_long(path);
		}
		if (*at == '%')
			name[used++] = '%';
		name[used++] = *at;
	}
	name[used] = '\0';
	return 0;
}

int name_of_input(const char *typed, char name[PATH_MAX])
{
	if (!access(typed, F_OK))
		return name_escape(typed, name);
	return snprintf(name, PATH_MAX, "%s", typed) < PATH_MAX ? 0 : fail_too_long(typed);
}

/* The pattern matches more than the template does. It is up to three times as long. */
static void make_glob(const char *name, char *pattern)
{
	while (*name) {
		int width, element = take_element(&name, &width);

		if (element == NUMBER_FIELD) {
			pattern = stpcpy(pattern, "[0-9]*");
			continue;
		}
		if (strchr("*?[\\", element))
			*pattern++ = '\\';
		*pattern++ = (char)element;
	}
	*pattern = '\0';
}

/* The number for which @name gives @path, or -1. The template may go on with digits of its own. */
static int64_t number_of(const char *name, const char *path)
{
	const char *digit = path + strnlen(path, number_offset(name));
	char expanded[PATH_MAX];
	int64_t number = 0;

	for (int used = 0; used < MAX_DIGITS && isdigit((unsigned char)*digit); digit++) {
		number = number * 10 + *digit - '0';
		used += number != 0;
		if (!name_expand(name, number, expanded) && !strcmp(expanded, path))
			return number;
	}
	return -1;
}

int name_for_each_file(const char *name,
		       int (*visit)(void *opaque, const char *path, int64_t number), void *opaque)
{
	char pattern[3 * PATH_MAX];
	glob_t found;
	int ret;

	if (strlen(name) >= PATH_MAX || !name_is_numbered(name))
		return 0;
	make_glob(name, pattern);
	ret = glob(pattern, GLOB_NOSORT, NULL, &found);
	if (ret)
		return ret == GLOB_NOSPACE ? tool_fail_memory() : 0;
	for (size_t i = 0; i < found.gl_pathc && !ret; i++) {
		int64_t number = number_of(name, found.gl_pathv[i]);

		if (number >= 0)
			ret = visit(opaque, found.gl_pathv[i], number);
	}
	globfree(&found);
	return ret;
}

static int widen_range(void *opaque, const char *path, int64_t number)
{
	int64_t *range = opaque;

	(void)path;
	if (range[0] < 0 || number < range[0])
		range[0] = number;
	if (number > range[1])
		range[1] = number;
	return 0;
}

void name_range(const char *name, int64_t range[2])
{
	range[0] = range[1] = -1;
	name_for_each_file(name, widen_range, range);
}

bool name_is_standard(const char *name)
{
	const char *colon = strrchr(name, ':'), *path = colon ? colon + 1 : name;

	return !strcmp(path, "-") || !strcmp(path, "/dev/stdout");
}

bool name_is_pipe(const char *name)
{
	char path[PATH_MAX];
	struct stat status;

	if (name_is_standard(name))
		return true;
	if (stat(name, &status) && (name_expand(name, 1, path) || stat(path, &status)))
		return false;
	return !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

const char *name_extension(const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot && !strchr(dot, '/') ? dot + 1 : "";
}
