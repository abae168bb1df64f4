/* SPDX-License-Identifier: GPL-2.0-only */
/* What a fuzz target defines, and what it may call. */
#ifndef SELFTESTS_FUZZ_H
#define SELFTESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A target defines these two. The second calls fuzz_seed() for each valid input that it can make. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void fuzz_make_seeds(void);

void fuzz_seed(const void *data, size_t size);

static inline void fuzz_seed_text(const char *text)
{
	fuzz_seed(text, strlen(text));
}

/* The input as a string, to free(). It has no spare byte, so a read past its end is caught. */
char *fuzz_string(const uint8_t *data, size_t size);

/* The input as a file. The path lasts until the next call. */
const char *fuzz_file(const uint8_t *data, size_t size);

/* For what must hold whatever the input. */
#define fuzz_assert(condition)                                                          \
	do {                                                                            \
		if (!(condition)) {                                                     \
			fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
			abort();                                                        \
		}                                                                       \
	} while (0)

#endif
