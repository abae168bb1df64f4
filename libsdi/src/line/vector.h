/* SPDX-License-Identifier: MIT */
/*
 * The vector operations that the kernels are written in, for the instruction set that this file
 * is compiled for (define VEC_AVX512 first for that one). Arithmetic is the compiler's own; each
 * set's header adds the rest:
 *
 * vec_stream(p, v)			store at an aligned address, past the cache if the CPU can
 * vec_fence()				order such stores before all later ones
 * vec_min(a, b), vec_max(a, b)		of unsigned 16-bit elements
 * vec_widen(p)				load half a vector, each 16-bit element into 32 bits
 * vec_narrow(p, v, stream)		the reverse; the high halves are zero
 * vec_delay(before, v, n)		@v, a constant @n bytes later, after the end of @before
 *
 * Bytes can be shuffled only within a lane of VEC_LANE bytes:
 *
 * vec_load_lanes(p, step)		load each lane from @step bytes past the last
 * vec_store_lane(p, v, lane, stream)	store one lane
 * vec_pick(v, index, keep)		bytes by index; 0 where @keep is 0 and @index 80h
 * vec_lookup(a, b, index)		bytes by index, from a lane of @a and then that of @b
 */
#ifndef SDI_LINE_VECTOR_H
#define SDI_LINE_VECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(VEC_AVX512)
#define VEC_BYTES 64
#define VEC_LANE 64
#elif defined(__x86_64__)
#define VEC_BYTES 32
#define VEC_LANE 16
#else
#define VEC_BYTES 16
#define VEC_LANE 16
#endif

#define VEC_LANES (VEC_BYTES / VEC_LANE)

/* Kernels are templates: they are fast only once their constant arguments are folded in. */
#define VEC_INLINE static inline __attribute__((always_inline))
#define VEC_UNROLL _Pragma("GCC unroll 20")

typedef uint16_t vec __attribute__((vector_size(VEC_BYTES)));
typedef uint32_t vec32 __attribute__((vector_size(VEC_BYTES)));
typedef uint64_t vec64 __attribute__((vector_size(VEC_BYTES)));

VEC_INLINE vec vec_load(const void *p)
{
	vec v;

	memcpy(&v, p, sizeof(v));
	return v;
}

VEC_INLINE void vec_store(void *p, vec v)
{
	memcpy(p, &v, sizeof(v));
}

/* @even and @odd by turns. */
VEC_INLINE vec vec_pairs(uint16_t even, uint16_t odd)
{
	return (vec)((vec32){ 0 } + (even | (uint32_t)odd << 16));
}

#if VEC_BYTES == 64
#include "line/vector_avx512.h"
#elif VEC_BYTES == 32
#include "line/vector_avx2.h"
#else
#include "line/vector_neon.h"
#endif

VEC_INLINE void vec_put(void *p, vec v, bool stream)
{
	if (stream)
		vec_stream(p, v);
	else
		vec_store(p, v);
}

#endif
