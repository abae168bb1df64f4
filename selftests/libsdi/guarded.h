/* SPDX-License-Identifier: GPL-2.0-only */
/* Buffers between pages that fault, and seeded bytes to fill them with. */
#ifndef SELFTESTS_GUARDED_H
#define SELFTESTS_GUARDED_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Zeroed bytes that touch the guard after them if @at_end, else the one before. Never NULL. */
uint8_t *guarded_alloc(size_t size, bool at_end);

/* Give back all that guarded_alloc() has given. */
void guarded_free_all(void);

/* The same bytes for the same @seed. */
void fill_seeded(void *bytes, size_t size, uint64_t seed);

#endif
