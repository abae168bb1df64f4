/* SPDX-License-Identifier: MIT */
/* The fold for any instruction set. The pending bytes stay in registers, as a ring. */
#ifndef SDI_LINE_FOLD_VECTOR_H
#define SDI_LINE_FOLD_VECTOR_H

#include "line/fold.h"
#include "base/vector.h"

#define RING (SDI_FOLD_BLOCK / VEC_BYTES)

/* Drop the vector at place @i of a block, which follows @before, into the ring. */
VEC_INLINE void drop(vec ring[RING], unsigned int i, vec before, vec v)
{
	ring[(i + SDI_FOLD_NEAR / VEC_BYTES) % RING] ^=
		vec_delay(before, v, SDI_FOLD_NEAR % VEC_BYTES);
	ring[(i + SDI_FOLD_MIDDLE / VEC_BYTES) % RING] ^=
		vec_delay(before, v, SDI_FOLD_MIDDLE % VEC_BYTES);
	ring[(i + SDI_FOLD_FAR / VEC_BYTES) % RING] ^=
		vec_delay(before, v, SDI_FOLD_FAR % VEC_BYTES);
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
/*
 * Multiply each pending group by its weight. With its C words in bits 0 to 19 and its Y words in
 * bits 40 to 59, one carry-less multiplication serves both, and the products do not meet.
 */
static struct sdi_crc fold_finish(struct sdi_fold *fold)
{
	const vec zero = { 0 };
	const uint64_t word = 0x3ff;
	vec_products products = { 0 };
	uint64_t low, high;
	__m128i sum;

	VEC_UNROLL
	for (size_t i = 0; i < SDI_FOLD_FAR / SDI_GROUP_BYTES; i += VEC_BYTES / 8) {
		vec64 g = vec_load_groups(fold->pending + i * SDI_GROUP_BYTES);

		g = (g & word) | (g >> 10 & word << 10) | (g << 30 & word << 40) |
		    (g << 20 & word << 50);
		products ^= vec_multiply(g, (vec64)vec_load(sdi_fold_weights + i));
		/* Or GCC keeps every product on the stack, and sums them at the end. */
		__asm__("" : "+v"(products));
	}
	VEC_UNROLL
	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += VEC_BYTES)
		vec_store(fold->pending + i, zero);
	sum = vec_product_sum(products);
	low = _mm_extract_epi64(sum, 0);
	high = _mm_extract_epi64(sum, 1);
	return (struct sdi_crc){ sdi_fold_reduce(low), sdi_fold_reduce(low >> 40 | high << 24) };
}
#endif

#endif
