/* SPDX-License-Identifier: MIT */
/*
 * The routine of split.h, for whichever vectors with lanes of 16 bytes this is compiled for. Each
 * lane gathers eight words of one plane in the order that is cheapest, and packing sorts them.
 */
#include "base/vector.h"
#include "line/fold.h"
#include "wire/split.h"

#define LANE_WORDS ((size_t)VEC_LANE / 2)
#define VEC_GROUPS ((size_t)VEC_BYTES / 8)
/* These make nearly a cache line. */
#define TURN_GROUPS 12
/* A store runs on into this many more groups. */
#define SPILL_GROUPS 2
/* The frame is seldom in the cache, and a store must wait for the bytes that it replaces. */
#define PREFETCH_BYTES 2048
/* An index that picks zero. */
#define ZERO 0x80

typedef uint8_t vec8 __attribute__((vector_size(VEC_BYTES)));

/* Multiplying moves each word to its place within two bytes, and shuffles then merge those. */
struct packing {
	vec factors;
	vec8 low, high;
};

/* Where gather() leaves a word of a plane in its lane. */
VEC_INLINE size_t position(size_t planes, size_t word)
{
	return word * planes % LANE_WORDS + word * planes / LANE_WORDS;
}

VEC_INLINE struct packing plan_packing(size_t planes)
{
	struct packing plan = { .low = (vec8){ 0 } + ZERO, .high = (vec8){ 0 } + ZERO };

	VEC_UNROLL
	for (size_t i = 0; i < VEC_LANES * LANE_WORDS; i++) {
		size_t lane = i / LANE_WORDS, word = i % LANE_WORDS, at = position(planes, word);
		size_t byte = lane * VEC_LANE + word + word / SDI_GROUP_WORDS;

		plan.factors[lane * LANE_WORDS + at] = 1 << word % SDI_GROUP_WORDS * 2;
		plan.low[byte] = 2 * at;
		plan.high[byte + 1] = 2 * at + 1;
	}
	return plan;
}

/* The even or odd 32-bit elements of @a and of @b, by turns. */
VEC_INLINE vec weave_pairs(vec a, vec b, bool odd)
{
	const uint64_t low = UINT32_MAX;

	return (vec)(odd ? (vec64)a >> 32 | ((vec64)b & ~low) : ((vec64)a & low) | (vec64)b << 32);
}

VEC_INLINE vec gather(const vec in[], size_t planes, size_t place)
{
	bool odd = place % 2;

	if (planes == 1)
		return in[0];
	if (planes == 2)
		return vec_weave(in[0], odd, in[1], odd);
	return weave_pairs(vec_weave(in[0], odd, in[1], odd), vec_weave(in[2], odd, in[3], odd),
			   place / 2);
}

/* Fill one vector of each row, from byte @at on. Returns the OR of the words. */
VEC_INLINE vec split_step(const struct packing *plan, const uint16_t *words, size_t planes,
			  uint8_t *const rows[], size_t at)
{
	vec in[SDI_SPLIT_MOST_ROWS], seen = { 0 };

	VEC_UNROLL
	for (size_t i = 0; i < planes; i++) {
		in[i] = vec_load_lanes((const uint8_t *)(words + i * LANE_WORDS),
				       planes * VEC_LANE);
		seen |= in[i];
	}
	VEC_UNROLL
	for (size_t place = 0; place < planes; place++) {
		vec placed = gather(in, planes, place) * plan->factors;

		vec_store_lanes(rows[place] + at,
				vec_pick(placed, (vec)plan->low, ~(vec){ 0 }) |
					vec_pick(placed, (vec)plan->high, ~(vec){ 0 }),
				VEC_LANE_GROUP_BYTES);
	}
	return seen;
}

VEC_INLINE uint16_t split_planes(const uint16_t *words, size_t planes, size_t groups,
				 uint8_t *const rows[])
{
	const struct packing plan = plan_packing(planes);
	uint8_t *to[SDI_SPLIT_MOST_ROWS], *rest[SDI_SPLIT_MOST_ROWS];
	vec seen = { 0 };
	uint16_t all = 0;
	size_t at = 0;

	VEC_UNROLL
	for (size_t place = 0; place < planes; place++)
		to[place] = rows[place];
	for (; groups >= TURN_GROUPS + SPILL_GROUPS; groups -= TURN_GROUPS) {
		VEC_UNROLL
		for (size_t place = 0; place < planes; place++)
			sdi_prefetch(to[place] + at, PREFETCH_BYTES);
		VEC_UNROLL
		for (size_t i = 0; i < TURN_GROUPS; i += VEC_GROUPS) {
			seen |= split_step(&plan, words, planes, to, at);
			words += planes * VEC_GROUPS * SDI_GROUP_WORDS;
			at += VEC_GROUPS * SDI_GROUP_BYTES;
		}
	}
	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		seen |= split_step(&plan, words, planes, to, at);
		words += planes * VEC_GROUPS * SDI_GROUP_WORDS;
		at += VEC_GROUPS * SDI_GROUP_BYTES;
	}
	VEC_UNROLL
	for (size_t place = 0; place < planes; place++)
		rest[place] = to[place] + at;
	for (size_t i = 0; i < VEC_BYTES / 2; i++)
		all |= seen[i];
	return all | sdi_split_c(words, planes, groups, rest);
}

VEC_INLINE uint16_t split(const uint16_t *words, size_t planes, size_t groups,
			  uint8_t *const rows[])
{
	if (planes == 1)
		return split_planes(words, 1, groups, rows);
	if (planes == 2)
		return split_planes(words, 2, groups, rows);
	return split_planes(words, SDI_SPLIT_MOST_ROWS, groups, rows);
}
