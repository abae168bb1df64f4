/* SPDX-License-Identifier: MIT */
/* The fold for any instruction set. The pending bytes stay in registers, as a ring. */
#ifndef SDI_LINE_FOLD_VECTOR_H
#define SDI_LINE_FOLD_VECTOR_H

#include "line/fold.h"
#include "base/vector.h"

#define RING (SDI_FOLD_BLOCK / VEC_BYTES)

VEC_INLINE void add(vec ring[RING], unsigned int i, vec v)
{
	ring[i % RING] ^= v;
#if VEC_LANES == 2
	/* Or GCC puts the sums off, and runs out of registers for their terms. */
	__asm__("" : "+x"(ring[i % RING]));
#endif
}

/* Drop the vector at place @i of a block, which follows @before, into the ring. */
VEC_INLINE void drop(vec ring[RING], unsigned int i, vec before, vec v)
{
	add(ring, i + SDI_FOLD_NEAR / VEC_BYTES, vec_delay(before, v, SDI_FOLD_NEAR % VEC_BYTES));
	add(ring, i + SDI_FOLD_MIDDLE / VEC_BYTES,
	    vec_delay(before, v, SDI_FOLD_MIDDLE % VEC_BYTES));
	add(ring, i + SDI_FOLD_FAR / VEC_BYTES, vec_delay(before, v, SDI_FOLD_FAR % VEC_BYTES));
}

VEC_INLINE void fold_blocks(struct sdi_fold *fold, const uint8_t *from, size_t bytes,
			    ptrdiff_t ahead, bool copy, uint8_t *to)
{
	const vec zero = { 0 };
	vec ring[RING], before = zero;

	VEC_UNROLL
	for (size_t i = 0; i < RING; i++)
		ring[i] = vec_load(fold->pending + i * VEC_BYTES);
	for (size_t block = 0; block < bytes; block += SDI_FOLD_BLOCK) {
		VEC_UNROLL
		for (size_t i = 0; i < RING; i++) {
			size_t at = block + i * VEC_BYTES;
			vec v = vec_load(from + at);

			if (copy)
				vec_stream(to + at, v);
			else if (i * VEC_BYTES % SDI_CACHE_LINE == 0)
				sdi_prefetch(from + at, ahead);
			v ^= ring[i];
			ring[i] = zero;
			drop(ring, i, before, v);
			before = v;
		}
	}
	drop(ring, 0, before, zero);
	VEC_UNROLL
	for (size_t i = 0; i < RING; i++)
		vec_store(fold->pending + i * VEC_BYTES, ring[i]);
}

static void fold_read(struct sdi_fold *fold, const uint8_t *from, size_t bytes, ptrdiff_t ahead)
{
	fold_blocks(fold, from, bytes, ahead, false, NULL);
}

static void fold_write(struct sdi_fold *fold, const uint8_t *from, size_t bytes, uint8_t *to)
{
	fold_blocks(fold, from, bytes, 0, true, to);
}

#ifdef __x86_64__
#define PENDING_GROUPS (SDI_FOLD_FAR / SDI_GROUP_BYTES)

/*
 * The finish multiplies each pending group by its weight. With its C words in bits 0 to 19 and its
 * Y words in bits 40 to 59, one carry-less multiplication serves both, and the products do not
 * meet. This loads a vector of groups in that form, from group @i on. The first also takes @more.
 */
VEC_INLINE vec64 load_channels(const struct sdi_fold *fold, size_t i, vec64 more)
{
	const uint8_t *groups = fold->pending + i * SDI_GROUP_BYTES;
	const uint64_t word = 0x3ff;
#if VEC_LANES == 2
	/* C, C, Y and Y, each in its two bytes. The last may look negative, hence the second mask. */
	const vec order = { 0x0100, 0x0302, 0x0201, 0x0403, 0x0605, 0x0807, 0x0706, 0x0908,
			    0x0100, 0x0302, 0x0201, 0x0403, 0x0605, 0x0807, 0x0706, 0x0908 };
	const vec up = { 1, 64, 64, 4096, 1, 64, 64, 4096, 1, 64, 64, 4096, 1, 64, 64, 4096 };
	const uint16_t early = VEC_LANE - VEC_LANE_GROUP_BYTES;
	const vec64 eights = { 0, 0x0303030303030303, 0, 0x0303030303030303 };
	vec64 g;

	/* One load serves both lanes, if it starts where each then has its own groups. */
	if (i)
		g = (vec64)vec_pick(vec_load(groups - early),
				    order + vec_constant_lanes(early * 0x101, 0), order);
	else
		g = (vec64)(vec_pick(vec_load_lanes(groups, VEC_LANE_GROUP_BYTES), order, order) ^
			    vec_pick((vec)more, order + (vec)eights, order));
	g &= word | word << 20 | word << 34 | word << 54;
	return (vec64)vec_sum_pairs((vec)g, up) & UINT64_MAX >> 4;
#else
	vec64 g = i ? vec_load_groups(groups) : vec_load_groups(groups) ^ more;

	return (g & word) | (g >> 10 & word << 10) | (g << 30 & word << 40) |
	       (g << 20 & word << 50);
#endif
}

/* The CRCs from the @sum of all products. */
VEC_INLINE struct sdi_crc end_line(struct sdi_fold *fold, __m128i sum)
{
	uint64_t low = _mm_extract_epi64(sum, 0), high = _mm_extract_epi64(sum, 1);

	VEC_UNROLL
	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += VEC_BYTES)
		vec_store(fold->pending + i, (vec){ 0 });
	return (struct sdi_crc){ sdi_fold_reduce(low), sdi_fold_reduce(low >> 40 | high << 24) };
}

VEC_INLINE struct sdi_crc finish(struct sdi_fold *fold, vec64 more, const uint64_t *weights)
{
	vec_products products = { 0 };

	VEC_UNROLL
	for (size_t i = 0; i < PENDING_GROUPS; i += VEC_BYTES / 8) {
		products ^=
			vec_multiply(load_channels(fold, i, more), (vec64)vec_load(weights + i));
		/* Or GCC keeps every product on the stack, and sums them at the end. */
		__asm__("" : "+v"(products));
	}
	return end_line(fold, vec_product_sum(products));
}

static struct sdi_crc fold_finish(struct sdi_fold *fold)
{
	return finish(fold, (vec64){ 0 }, sdi_fold_weights + SDI_START_GROUPS);
}

static struct sdi_crc fold_finish_line(struct sdi_fold *fold, uint64_t eav0, uint64_t eav1,
				       uint64_t number)
{
	return finish(fold, (vec64){ eav0, eav1, number }, sdi_fold_weights);
}
#endif

#endif
