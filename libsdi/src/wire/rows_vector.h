/* SPDX-License-Identifier: MIT */
/*
 * The routines of rows.h, for whichever vectors with lanes of 16 bytes this is compiled for. Words
 * are moved by multiplying, because on Zen 2 shifts compete with stores.
 */
#include <stdlib.h>

#include "base/vector.h"
#include "line/fold.h"
#include "wire/rows.h"

#define VEC_GROUPS (VEC_BYTES / 8)
/* A store runs on into this many more groups. */
#define SPILL_GROUPS 2
/* With one plane, a lane takes three groups. */
#define LANE_BYTES ((size_t)3 * SDI_GROUP_BYTES)
#define STEP_BYTES (VEC_LANES * LANE_BYTES)
/* Words 0 and 2 of a group. */
#define EVEN_BITS 0xff, 0x03, 0xf0, 0x3f, 0x00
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

/*
 * Each lane has the words of its two groups by turns. Each byte of a group is the low byte of one
 * word and the high byte of the word before.
 */
VEC_INLINE void store_woven_words(uint8_t *row, vec words)
{
	vec v = words * EACH_LANE(uint16_t, 1, 1, 4, 4, 16, 16, 64, 64);

	v = PICK(v, 0, 4, 8, 12, ZERO, 2, 6, 10, 14, ZERO, SIX_ZEROS) |
	    PICK(v, ZERO, 1, 5, 9, 13, ZERO, 3, 7, 11, 15, SIX_ZEROS);
	vec_store_lanes(row, v, VEC_LANE_GROUP_BYTES);
}

VEC_INLINE void repack_step(const uint8_t *bytes, uint8_t *row, vec even_index, vec odd_index,
			    vec64 even_down, vec64 odd_shift, bool odd_up)
{
	const vec even_bits = EACH_LANE(uint8_t, EVEN_BITS, EVEN_BITS, EVEN_BITS, 0);
	vec v = vec_load_lanes(bytes, LANE_BYTES);
	vec64 even = (vec64)vec_pick(v, even_index, ~(vec){ 0 }) >> even_down;
	vec64 odd = (vec64)vec_pick(v, odd_index, ~(vec){ 0 });

	odd = odd_up ? odd << odd_shift : odd >> odd_shift;
	v = PICK((vec)even, 0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15, ZERO);
	vec_store_lanes(row, (v & even_bits) | ((vec)odd & ~even_bits), LANE_BYTES);
}

/* A step writes one byte too many, so the steps stop short of the last group. */
VEC_INLINE void repack(const uint8_t *bytes, const struct sdi_rows_plan *plan, size_t size,
		       const uint8_t *next, uint8_t *row, bool odd_up)
{
	const vec even_index = vec_load_lanes(plan->even, 0),
		  odd_index = vec_load_lanes(plan->odd, 0);
	const vec64 even_down = (vec64){ 0 } + (unsigned int)plan->even_down;
	const vec64 odd_shift = (vec64){ 0 } + (unsigned int)abs(plan->odd_down);
	size_t last = size - STEP_BYTES, at = 0;

	for (; at + STEP_BYTES < last; at += 2 * STEP_BYTES) {
		sdi_prefetch(next, (ptrdiff_t)at);
		VEC_UNROLL
		for (size_t i = 0; i < 2 * STEP_BYTES; i += STEP_BYTES)
			repack_step(bytes + at + i, row + at + i, even_index, odd_index, even_down,
				    odd_shift, odd_up);
	}
	if (at < last)
		repack_step(bytes + at, row + at, even_index, odd_index, even_down, odd_shift,
			    odd_up);
	repack_step(bytes + last, row + last, even_index, odd_index, even_down, odd_shift, odd_up);
}

static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, const uint8_t *next,
		     uint8_t *row)
{
	const struct sdi_rows_plan *plan = &sdi_rows_plans[shift];
	size_t size = groups * SDI_GROUP_BYTES > STEP_BYTES ? (groups - 1) * SDI_GROUP_BYTES : 0;

	if (size && plan->odd_down < 0)
		repack(bytes, plan, size, next, row, true);
	else if (size)
		repack(bytes, plan, size, next, row, false);
	sdi_rows_c.one(bytes + size, shift, groups - size / SDI_GROUP_BYTES, NULL, row + size);
}

static void rows_two(const uint8_t *bytes, unsigned int shift, size_t groups, const uint8_t *next,
		     uint8_t *a, uint8_t *b)
{
	const size_t step = 2 * VEC_LANE_GROUP_BYTES;
	const vec64 shifts = (vec64){ 0 } + shift;
	size_t at = 0;

	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		vec early = load_words(bytes + 2 * at, step, shifts);
		vec late = load_words(bytes + 2 * at + VEC_LANE_GROUP_BYTES, step, shifts);

		sdi_prefetch(next, (ptrdiff_t)(2 * at));
		store_woven_words(a + at, vec_weave(early, false, late, false));
		store_woven_words(b + at, vec_weave(early, true, late, true));
		at += (size_t)VEC_GROUPS * SDI_GROUP_BYTES;
	}
	sdi_rows_c.two(bytes + 2 * at, shift, groups, NULL, a + at, b + at);
}
