// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <libavutil/avstring.h>

#include "lib/pipeline/playlist.h"
#include "lib/pipeline/settings.h"

static int append(struct playlist *list, const char *folder, int folder_length, const char *name)
{
	char **names = reallocarray(list->names, list->count + 1, sizeof(*names));

	if (names)
		list->names = names;
	if (!names || asprintf(&names[list->count], "%.*s%s", folder_length, folder, name) < 0)
		return fail_memory();
	list->count++;
	return 0;
}

int playlist_add(struct playlist *list, const char *name)
{
	return append(list, "", 0, name);
}

/* A new string in UTF-8; NULL if the bytes are not in that encoding. */
static char *recode(const char *encoding, const char *bytes, size_t size, size_t *length)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 3 * size;
	char *text, *to, *from = (char *)bytes;

	if ((intptr_t)converter == -1)
		return NULL;
	text = to = calloc(1, room + 1);
	if (text && iconv(converter, &from, &size, &to, &room) == (size_t)-1) {
		free(text);
		text = NULL;
	}
	*length = text ? to - text : 0;
	iconv_close(converter);
	return text;
}

static char *decode(const char *bytes, size_t size)
{
	size_t length = size;
	char *text;

	if (size >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || (bytes[0] && !bytes[1])))
		text = recode("UTF-16LE", bytes, size, &length);
	else if (size >= 2 && (!memcmp(bytes, "\xfe\xff", 2) || (!bytes[0] && bytes[1])))
		text = recode("UTF-16BE", bytes, size, &length);
	else
		text = strndup(bytes, size);
	if (text && strlen(text) != length) {
		free(text);
		return NULL;
	}
	return text;
}

/* The bytes of a blank at @at: ASCII's, DOS's end mark, a no-break space or a byte-order mark. */
static size_t blank_at(const char *at)
{
	if (*at && strchr(" \t\f\v\x1a", *at))
		return 1;
	if (!strncmp(at, "\xc2\xa0", 2))
		return 2;
	return !strncmp(at, "\xef\xbb\xbf", 3) || !strncmp(at, "\xe2\x80\x8b", 3) ? 3 : 0;
}

static char *trim(char *line)
{
	char *end;

	while (blank_at(line))
		line += blank_at(line);
	end = line;
	for (char *at = line; *at;) {
		size_t blank = blank_at(at);

		at += blank ? blank : 1;
		end = blank ? end : at;
	}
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

static char *from_uri(char *line)
{
	char *path = av_stristart(line, "file://", NULL) ? strchr(line + 7, '/') : NULL, *to = path;

	for (const char *at = path; at && *at; at++) {
		if (*at == '%' && isxdigit((unsigned char)at[1]) &&
		    isxdigit((unsigned char)at[2])) {
			*to++ = (char)strtol((char[]){ at[1], at[2], '\0' }, NULL, 16);
			at += 2;
		} else {
			*to++ = *at;
		}
	}
	if (to)
		*to = '\0';
	return path ? path : line;
}

/* Names are bytes here, so Windows' slashes and code page apply only where they find a file. */
static void try_as_windows(char **name, size_t folder_length)
{
	char *own = *name + folder_length, *other = NULL, *utf8;
	size_t length;

	if (!access(*name, F_OK))
		return;
	utf8 = recode("UTF-8", own, strlen(own), &length);
	if (!utf8)
		utf8 = recode("WINDOWS-1252", own, strlen(own), &length);
	for (char *at = utf8; at && *at; at++)
		*at = (char)(*at == '\\' ? '/' : *at);
	if (utf8 && asprintf(&other, "%.*s%s", (int)folder_length, *name, utf8) >= 0) {
		char *unused = access(other, F_OK) ? other : *name;

		*name = unused == other ? *name : other;
		free(unused);
	}
	free(utf8);
}

static int add_line(struct playlist *list, const char *path, char *line)
{
	const char *slash = strrchr(path, '/');
	int folder_length = slash ? (int)(slash + 1 - path) : 0;

	line = trim(line);
	if (*line == '#')
		return 0;
	line = from_uri(unquote(line));
	if (!*line)
		return 0;
	/* A list that came through a descriptor has no folder. */
	if (*line == '/' || av_stristart(line, "pattern:", NULL) ||
	    av_strstart(path, "/dev/fd/", NULL) || !strcmp(path, "/dev/stdin"))
		folder_length = 0;
	if (append(list, path, folder_length, line) < 0)
		return -1;
	try_as_windows(&list->names[list->count - 1], folder_length);
	return 0;
}

int playlist_parse(struct playlist *list, const char *path, const char *bytes, size_t size)
{
	char *text = decode(bytes, size), *rest = text, *line;
	unsigned int before = list->count;
	int ret = 0;

	if (!text)
		return fail("%s is not a text file: a playlist names one input on each line", path);
	while (!ret && (line = strsep(&rest, "\r\n")))
		ret = add_line(list, path, line);
	free(text);
	if (!ret && list->count == before)
		return fail("%s names no input: a playlist has one on each line", path);
	return ret;
}

int playlist_read(struct playlist *list, const char *path)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	char *bytes = file ? malloc(PLAYLIST_MAX_BYTES + 1) : NULL;
	size_t size = bytes ? fread(bytes, 1, PLAYLIST_MAX_BYTES + 1, file) : 0;
	int ret;

	if (!bytes || ferror(file))
		ret = fail("cannot read %s: %s", path, strerror(errno));
	else if (size > PLAYLIST_MAX_BYTES)
		ret = fail("%s is too large for a playlist, whose limit is 4 MiB", path);
	else
		ret = playlist_parse(list, path, bytes, size);
	if (file && file != stdin)
		fclose(file);
	free(bytes);
	return ret;
}

void playlist_free(struct playlist *list)
{
	for (unsigned int i = 0; i < list->count; i++)
		free(list->names[i]);
	free(list->names);
	*list = (struct playlist){ 0 };
}
