/* SPDX-License-Identifier: MIT */
/* A list of inputs, one a line, as people, Windows and media players write it. M3U is one such. */
#ifndef TOOLS_PIPELINE_PLAYLIST_H
#define TOOLS_PIPELINE_PLAYLIST_H

#include <stddef.h>

#define PLAYLIST_MAX_BYTES (4 << 20)

/* Zero is an empty list. */
struct playlist {
	char **names;
	unsigned int count;
};

int playlist_add(struct playlist *list, const char *name);
/* Append what @path lists, or standard input for "-". Names are relative to its folder. */
int playlist_read(struct playlist *list, const char *path);
/* The same for its content. */
int playlist_parse(struct playlist *list, const char *path, const char *bytes, size_t size);
void playlist_free(struct playlist *list);

#endif
