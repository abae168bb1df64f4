/* SPDX-License-Identifier: MIT */
/* The routines of rows.h, for whichever vectors with lanes of 16 bytes this is compiled for. */
#include "base/vector.h"
#include "wire/rows.h"

#define VEC_GROUPS (VEC_BYTES / 8)
/* A store runs on into this many more groups. */
#define SPILL_GROUPS 2

/* Each element gets the 40 bits that start @step bytes after those of the last, at its top. */
VEC_INLINE vec64 load_words(const uint8_t *bytes, size_t step, unsigned int shift)
{
	vec64 index;

	VEC_UNROLL
	for (size_t i = 0; i < VEC_GROUPS; i++)
		index[i] = i % 2 * step * 0x0101010101010101 + 0x0001020304050505;
	return (vec64)vec_pick(vec_load_lanes(bytes, 2 * step), (vec)index, ~(vec){ 0 }) << shift;
}

static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	size_t at = 0;

	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		vec64 fours = load_words(bytes + at, SDI_GROUP_BYTES, shift);

		vec_store_groups(row + at, sdi_group_reverse(fours));
		at += (size_t)VEC_GROUPS * SDI_GROUP_BYTES;
	}
	sdi_rows_c.one(bytes + at, shift, groups, row + at);
}

static void rows_two(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *a,
		     uint8_t *b)
{
	const size_t step = 2UL * SDI_GROUP_BYTES;
	size_t at = 0;

	for (; groups >= VEC_GROUPS + SPILL_GROUPS; groups -= VEC_GROUPS) {
		vec64 early = load_words(bytes + 2 * at, step, shift);
		vec64 late = load_words(bytes + 2 * at + SDI_GROUP_BYTES, step, shift);

		vec_store_groups(a + at, sdi_group_alternate(early, late, 0));
		vec_store_groups(b + at, sdi_group_alternate(early, late, 10));
		at += (size_t)VEC_GROUPS * SDI_GROUP_BYTES;
	}
	sdi_rows_c.two(bytes + 2 * at, shift, groups, a + at, b + at);
}
