/* SPDX-License-Identifier: MIT */
/* A list of inputs, one a line, such as an M3U file. */
#ifndef TOOLS_PIPELINE_PLAYLIST_H
#define TOOLS_PIPELINE_PLAYLIST_H

#include <stdio.h>

#define PLAYLIST_MAX_BYTES (4 << 20)

/* Zero is an empty list. */
struct playlist {
	char **names;
	unsigned int count;
};

int playlist_add(struct playlist *list, const char *name);
/* Append what the file @typed lists, or standard input for "-". Names are relative to its folder. */
int playlist_read(struct playlist *list, const char *typed);
/* The same, for a file that is open. */
int playlist_parse(struct playlist *list, const char *path, FILE *bytes);
void playlist_free(struct playlist *list);

#endif
