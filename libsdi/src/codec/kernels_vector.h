/* SPDX-License-Identifier: MIT */
/* The kernels, for the instruction set of the file that includes this. */
#ifndef SDI_CODEC_KERNELS_VECTOR_H
#define SDI_CODEC_KERNELS_VECTOR_H

#include "codec/map_vector.h"
#include "codec/pack_vector.h"
#include "codec/unmap_vector.h"

VEC_INLINE void copy_lines(uint8_t *to, const uint8_t *from, size_t lines)
{
	VEC_UNROLL
	for (size_t i = 0; i < lines * SDI_CACHE_LINE; i += VEC_BYTES)
		vec_stream(to + i, vec_load(from + i));
}

static void copy_vector(uint8_t *to, const uint8_t *from, size_t bytes)
{
	const size_t batch = 4;
	size_t at = 0;

	for (; at < bytes - bytes % (batch * SDI_CACHE_LINE); at += batch * SDI_CACHE_LINE)
		copy_lines(to + at, from + at, batch);
	for (; at < bytes; at += SDI_CACHE_LINE)
		copy_lines(to + at, from + at, 1);
}

static void fence_vector(void)
{
	vec_fence();
}

/* AVX-512 shares these with AVX2. */
#ifdef __x86_64__
#define OWN_KERNELS                                     \
	.own_packing[SDI_LAYOUT_R12L] = &sdi_r12l_avx2, \
	.one_pass = { [SDI_LAYOUT_V210] = &sdi_v210_avx2, [SDI_LAYOUT_UYVY] = &sdi_uyvy_avx2 },
#else
#define OWN_KERNELS
#endif

#define VECTOR_KERNELS                                                          \
	{                                                                       \
		.lane = VEC_LANE, .map = map_vector, .unmap = unmap_vector,     \
		.packing = { unpack_vector, pack_vector }, .copy = copy_vector, \
		.fence = fence_vector, OWN_KERNELS                              \
	}

#endif
