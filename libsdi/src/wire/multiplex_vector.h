/* SPDX-License-Identifier: MIT */
/* The routines of multiplex.h, for whichever vectors this is compiled for. */
#include "base/vector.h"
#include "wire/multiplex.h"

#define VEC_WORDS (VEC_BYTES / 2)
#define VEC_PAIRS (VEC_BYTES / 4)

static void multiplex_zip(const uint16_t *a, const uint16_t *b, size_t count, uint16_t *both)
{
	size_t i = 0;

	for (; i + VEC_PAIRS <= count; i += VEC_PAIRS)
		vec_store(both + 2 * i,
			  vec_weave(vec_widen(a + i), false, vec_widen(b + i), false));
	sdi_multiplex_c.zip(a + i, b + i, count - i, both + 2 * i);
}

static void multiplex_flip(const uint16_t *from, size_t count, uint16_t low, uint16_t *to)
{
	uint16_t high = low ^ 0x3ff;
	size_t i = 0;

	for (; i + VEC_WORDS <= count; i += VEC_WORDS) {
		vec words = vec_load(from + i);

		vec_store(to + i, words ^ ((vec)((words == low) | (words == high)) & SDI_SYNC_BIT));
	}
	sdi_multiplex_c.flip(from + i, count - i, low, to + i);
}

#define MULTIPLEX_OPS                         \
	{                                     \
		multiplex_zip, multiplex_flip \
	}
