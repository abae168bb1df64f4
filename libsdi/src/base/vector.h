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
 * vec_down(v, n)			shift 16-bit elements right by 1 to 15 bits
 * vec_first_zero(v)			the first 16-bit zero's offset in bytes; else VEC_BYTES
 * vec_weave(a, a_odd, b, b_odd)	the even or odd elements of @a, and those of @b, by turns
 *
 * Bytes can be shuffled only within a lane of VEC_LANE bytes:
 *
 * vec_load_lanes(p, step)		load each lane from @step bytes past the last
 * vec_store_lanes(p, v, step)		store them so, the first one first
 * vec_pick(v, index, keep)		bytes by index; 0 where @keep is 0 and @index 80h
 *
 * Where there is one lane:
 *
 * vec_lookup(a, b, index)		bytes by index, from @a and then @b
 *
 * Where there are two lanes, and all with constant counts:
 *
 * vec_lanes(a, i, b, j)		lane @i of @a, then lane @j of @b
 * vec_lanes_up(v, n)			each lane's bytes @n places up, after zeros
 * vec_splice(a, b, n)			@n bytes of @a, a multiple of four, then the rest of @b
 * vec_splice_lanes(a, b, n)		the same within each lane
 * vec_constant_lanes(a, b)		@a in each 16-bit element of one lane, and @b in the other
 * vec_sum_pairs(v, factors)		signed 16-bit products, each two summed into 32 bits
 * vec_zip(a, b, n, high)		2, 4 or 8 bytes of @a and @b by turns, from half of each lane
 * vec_unzip(v)				in each lane, the even 16-bit elements and then the odd ones
 * vec_deal(v, n)			elements of 2 or 4 bytes to one lane and the other by turns
 * vec_join(a, b, high)			the low or high halves of the lanes of @a, then those of @b
 */
#ifndef SDI_BASE_VECTOR_H
#define SDI_BASE_VECTOR_H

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
#include "base/vector_avx512.h"
#elif VEC_BYTES == 32
#include "base/vector_avx2.h"
#else
#include "base/vector_neon.h"
#endif

#if VEC_LANES == 1
VEC_INLINE vec vec_down(vec v, unsigned int n)
{
	return v >> (uint16_t)n;
}

VEC_INLINE void vec_store_lanes(uint8_t *p, vec v, size_t step)
{
	(void)step;
	vec_store(p, v);
}

VEC_INLINE vec vec_weave(vec a, bool a_odd, vec b, bool b_odd)
{
	return (vec)((a_odd ? (vec32)a >> 16 : (vec32)a & 0xffff) |
		     (b_odd ? (vec32)b & 0xffff0000 : (vec32)b << 16));
}
#endif

/* Groups of five bytes, each in the low end of a 64-bit element. The rest of it is anything. */
#define VEC_LANE_GROUP_BYTES ((size_t)VEC_LANE / 8 * 5)
#define VEC_FIVE(n) (n), (n) + 1, (n) + 2, (n) + 3, (n) + 4
#define VEC_TEN(n) VEC_FIVE(n), VEC_FIVE((n) + 8)

VEC_INLINE vec64 vec_load_groups(const uint8_t *p)
{
	vec64 index;

	VEC_UNROLL
	for (size_t i = 0; i < VEC_BYTES / 8; i++)
		index[i] = i % (VEC_LANE / 8) * 0x0505050505050505 + 0x0706050403020100;
	return (vec64)vec_pick(vec_load_lanes(p, VEC_LANE_GROUP_BYTES), (vec)index, ~(vec){ 0 });
}

VEC_INLINE void vec_store_groups(uint8_t *p, vec64 groups)
{
#if VEC_LANE == 64
	static const uint8_t index[64] = { VEC_TEN(0), VEC_TEN(16), VEC_TEN(32), VEC_TEN(48) };
#else
	static const uint8_t index[32] = { VEC_TEN(0), [VEC_LANE] = VEC_TEN(0) };
#endif

	vec_store_lanes(p, vec_pick((vec)groups, vec_load(index), ~(vec){ 0 }),
			VEC_LANE_GROUP_BYTES);
}

VEC_INLINE void vec_put(void *p, vec v, bool stream)
{
	if (stream)
		vec_stream(p, v);
	else
		vec_store(p, v);
}

#endif
