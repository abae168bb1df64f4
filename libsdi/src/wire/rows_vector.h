/* SPDX-License-Identifier: MIT */
/*
 * The routines of rows.h, for whichever vectors with lanes of 16 bytes this is compiled for. Words
 * are moved by multiplying, because on Zen 2 shifts compete with stores.
 */
#include "base/vector.h"
#include "wire/rows.h"

#define VEC_GROUPS (VEC_BYTES / 8)
/* A store runs on into this many more groups. */
#define SPILL_GROUPS 2
/* The planes are not in the cache, and the CPU does not fetch ahead across pages. */
#define PREFETCH_BYTES 2048
/* An index that picks zero. */
#define ZERO 0x80

#define EACH_LANE(type, ...) vec_load((const type[32 / sizeof(type)]){ __VA_ARGS__, __VA_ARGS__ })
#define PICK(v, ...) vec_pick(v, EACH_LANE(uint8_t, __VA_ARGS__), ~(vec){ 0 })
#define SIX_ZEROS ZERO, ZERO, ZERO, ZERO, ZERO, ZERO

/* Each lane gets eight words, from @step bytes past those of the last. */
VEC_INLINE vec load_words(const uint8_t *bytes, size_t step, vec64 shift)
{
	vec v = vec_load_lanes(bytes, step);

	v = (vec)((vec64)PICK(v, 7, 6, 5, 4, 3, 2, 1, 0, 12, 11, 10, 9, 8, 7, 6, 5) << shift);
	v = PICK(v, 6, 7, 5, 6, 4, 5, 3, 4, 14, 15, 13, 14, 12, 13, 11, 12);
	return vec_down(v * EACH_LANE(uint16_t, 1, 4, 16, 64, 1, 4, 16, 64), 6);
}

/* Each byte of a group is the low byte of one word and the high byte of the word before. */
VEC_INLINE void store_words(uint8_t *row, vec words)
{
	vec v = words * EACH_LANE(uint16_t, 1, 4, 16, 64, 1, 4, 16, 64);

	v = PICK(v, 0, 2, 4, 6, ZERO, 8, 10, 12, 14, ZERO, SIX_ZEROS) |
	    PICK(v, ZERO, 1, 3, 5, 7, ZERO, 9, 11, 13, 15, SIX_ZEROS);
	vec_store_lanes(row, v, VEC_LANE_GROUP_BYTES);
}

/* The same where each lane has the words of its two groups by turns. */
VEC_INLINE void store_woven_words(uint8_t *row, vec words)
{
	vec v = words * EACH_LANE(uint16_t, 1, 1, 4, 4, 16, 16, 64, 64);

	v = PICK(v, 0, 4, 8, 12, ZERO, 2, 6, 10, 14, ZERO, SIX_ZEROS) |
	    PICK(v, ZERO, 1, 5, 9, 13, ZERO, 3, 7, 11, 15, SIX_ZEROS);
	vec_store_lanes(row, v, VEC_LANE_GROUP_BYTES);
}

static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	const vec64 shifts = (vec64){ 0 } + shift;
	size_t at = 0;

	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		__builtin_prefetch(row + at + PREFETCH_BYTES, 1);
		store_words(row + at, load_words(bytes + at, VEC_LANE_GROUP_BYTES, shifts));
		at += (size_t)VEC_GROUPS * SDI_GROUP_BYTES;
	}
	sdi_rows_c.one(bytes + at, shift, groups, row + at);
}

static void rows_two(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *a,
		     uint8_t *b)
{
	const size_t step = 2 * VEC_LANE_GROUP_BYTES;
	const vec64 shifts = (vec64){ 0 } + shift;
	size_t at = 0;

	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		vec early = load_words(bytes + 2 * at, step, shifts);
		vec late = load_words(bytes + 2 * at + VEC_LANE_GROUP_BYTES, step, shifts);

		__builtin_prefetch(a + at + PREFETCH_BYTES, 1);
		__builtin_prefetch(b + at + PREFETCH_BYTES, 1);
		store_woven_words(a + at, vec_weave(early, false, late, false));
		store_woven_words(b + at, vec_weave(early, true, late, true));
		at += (size_t)VEC_GROUPS * SDI_GROUP_BYTES;
	}
	sdi_rows_c.two(bytes + 2 * at, shift, groups, a + at, b + at);
}
