/* SPDX-License-Identifier: MIT */
/* Text input in UTF-8 or UTF-16, read as UTF-8. */
#ifndef TOOLS_CLI_TEXT_H
#define TOOLS_CLI_TEXT_H

#include <stdio.h>

/*
 * Returns a stream of the text in @bytes, without its byte-order mark, or NULL if memory is short.
 * @bytes may be a pipe, and closing the result leaves it open. Bytes that are not valid text give
 * a read error, after all the text before them has been read.
 */
FILE *text_open(FILE *bytes);
/* The same, but what is not valid text reads as '?', for files that are read in spite of damage. */
FILE *text_open_lossy(FILE *bytes);

/* Call this straight after a read has failed. Sets the error text and returns -errno. */
int text_fail(const char *name);

#endif
