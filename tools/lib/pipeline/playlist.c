// SPDX-License-Identifier: MIT
/* Reading playlists. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/options.h"
#include "lib/cli/text.h"
#include "lib/pipeline/playlist.h"

int playlist_add(struct playlist *list, const char *name)
{
	char **names = reallocarray(list->names, list->count + 1, sizeof(*names));

	if (!names)
		return tool_fail_memory();
	list->names = names;
	names[list->count] = strdup(name);
	if (!names[list->count])
		return tool_fail_memory();
	list->count++;
	return 0;
}

/* The bytes of a blank: ASCII's, DOS's end-of-file mark, or a no-break space. */
static size_t blank_length(const char *at)
{
	return !strncmp(at, "\xc2\xa0", 2) ? 2 : *at && strchr(" \t\f\v\x1a", *at);
}

static char *trim(char *line)
{
	char *end;

	while (blank_length(line))
		line += blank_length(line);
	end = line;
	for (char *at = line; *at; at += blank_length(at) ?: 1)
		if (!blank_length(at))
			end = at + 1;
	*end = '\0';
	return line;
}

static char *unquote(char *line)
{
	size_t length = strlen(line);

	if (length < 2 || !strchr("\"'", line[0]) || line[length - 1] != line[0])
		return line;
	line[length - 1] = '\0';
	return line + 1;
}

static char *decode_uri(char *line)
{
	char *path = strncasecmp(line, "file://", 7) ? NULL : strchr(line + 7, '/'), *to = path;

	if (!path)
		return line;
	for (const unsigned char *at = (unsigned char *)path; *at; at++, to++) {
		*to = (char)*at;
		if (*at == '%' && isxdigit(at[1]) && isxdigit(at[2])) {
			*to = (char)strtol((char[]){ (char)at[1], (char)at[2], '\0' }, NULL, 16);
			at += 2;
		}
	}
	*to = '\0';
	return path;
}

static int add_entry(struct playlist *list, const char *path, const char *entry)
{
	/* A list that came through a descriptor has no folder. */
	bool relative = *entry != '/' && !cli_is_pattern(entry) && strchr(path, '/') &&
			strncmp(path, "/dev/fd/", 8) != 0 && strcmp(path, "/dev/stdin") != 0;
	char folder[PATH_MAX], name[2 * PATH_MAX], *tail;
	int err, length = relative ? (int)(strrchr(path, '/') + 1 - path) : 0;

	snprintf(folder, sizeof(folder), "%.*s", length, path);
	snprintf(name, sizeof(name), "%s%s", folder, entry);
	if (!access(name, F_OK))
		return playlist_add(list, name);
	/* Otherwise the entry is a template, and its backslashes are Windows' separators. */
	err = name_escape(folder, name);
	tail = name + strlen(name);
	strncat(tail, entry, PATH_MAX);
	while ((tail = strchr(tail, '\\')))
		*tail = '/';
	return err ?: playlist_add(list, name);
}

int playlist_parse(struct playlist *list, const char *path, FILE *bytes)
{
	FILE *file = text_open(bytes);
	char *text = file ? calloc(1, PLAYLIST_MAX_BYTES + 2) : NULL, *rest = text, *line;
	size_t size = text ? fread(text, 1, PLAYLIST_MAX_BYTES + 1, file) : 0;
	unsigned int before = list->count;
	int err = !text || ferror(file) ? text_fail(path) : 0;

	if (!err && size && strlen(text) != size)
		err = tool_fail(-EILSEQ, "%s is not a text file: save a playlist as UTF-8", path);
	if (!err && size > PLAYLIST_MAX_BYTES)
		err = tool_fail(-EFBIG, "%s is over the 4 MiB limit of a playlist", path);
	while (!err && (line = strsep(&rest, "\r\n"))) {
		line = trim(line);
		if (*line == '#')
			continue;
		line = decode_uri(unquote(line));
		if (*line)
			err = add_entry(list, path, line);
	}
	if (!err && list->count == before)
		err = tool_fail(-EINVAL, "%s names no input: put one on each line", path);
	if (file)
		fclose(file);
	free(text);
	return err;
}

int playlist_read(struct playlist *list, const char *typed)
{
	char name[PATH_MAX], path[PATH_MAX];
	int err = name_of_input(typed, name) ?: name_expand(name, 0, path);
	FILE *file;

	if (err)
		return err;
	file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	err = file ? playlist_parse(list, path, file) : tool_fail_errno("read", typed);
	if (file && file != stdin)
		fclose(file);
	return err;
}

void playlist_free(struct playlist *list)
{
	for (unsigned int i = 0; i < list->count; i++)
		free(list->names[i]);
	free(list->names);
	*list = (struct playlist){ 0 };
}
