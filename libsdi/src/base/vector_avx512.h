/* SPDX-License-Identifier: MIT */
/* Part of vector.h. */
#include <immintrin.h>

VEC_INLINE void vec_stream(void *p, vec v)
{
	_mm512_stream_si512(p, (__m512i)v);
}

VEC_INLINE void vec_fence(void)
{
	_mm_sfence();
}

VEC_INLINE vec vec_min(vec a, vec b)
{
	return (vec)_mm512_min_epu16((__m512i)a, (__m512i)b);
}

VEC_INLINE vec vec_max(vec a, vec b)
{
	return (vec)_mm512_max_epu16((__m512i)a, (__m512i)b);
}

VEC_INLINE unsigned int vec_first_zero(vec v)
{
	unsigned int zeros = _mm512_testn_epi16_mask((__m512i)v, (__m512i)v);

	return zeros ? 2 * __builtin_ctz(zeros) : VEC_BYTES;
}

VEC_INLINE vec vec_widen(const void *p)
{
	return (vec)_mm512_cvtepu16_epi32(_mm256_loadu_si256(p));
}

VEC_INLINE void vec_narrow(void *p, vec v, bool stream)
{
	__m256i half = _mm512_cvtepi32_epi16((__m512i)v);

	if (stream)
		_mm256_stream_si256(p, half);
	else
		_mm256_storeu_si256(p, half);
}

VEC_INLINE vec vec_load_lanes(const uint8_t *p, size_t step)
{
	vec v = vec_load(p);

	(void)step;
	/* Or the compiler loads it again for each use, and most such loads cross a cache line. */
	__asm__("" : "+v"(v));
	return v;
}

VEC_INLINE vec vec_pick(vec v, vec index, vec keep)
{
	return (vec)_mm512_permutexvar_epi8((__m512i)index, (__m512i)v) & keep;
}

VEC_INLINE vec vec_lookup(vec a, vec b, vec index)
{
	return (vec)_mm512_permutex2var_epi8((__m512i)a, (__m512i)index, (__m512i)b);
}

/* Byte i of the result is byte 64 + i - @n of the two. */
VEC_INLINE vec vec_delay(vec before, vec v, unsigned int n)
{
	const vec64 eights = { 0, 8, 16, 24, 32, 40, 48, 56 };

	return vec_lookup(before, v,
			  (vec)((eights + (64 - n)) * 0x0101010101010101 + 0x0706050403020100));
}

/* Carry-less products of the 64-bit elements, partly summed; vec_product_sum() sums the rest. */
typedef __m512i vec_products;

VEC_INLINE vec_products vec_multiply(vec64 a, vec64 b)
{
	return _mm512_clmulepi64_epi128((__m512i)a, (__m512i)b, 0x00) ^
	       _mm512_clmulepi64_epi128((__m512i)a, (__m512i)b, 0x11);
}

VEC_INLINE __m128i vec_product_sum(vec_products four)
{
	__m256i two = _mm512_castsi512_si256(four) ^ _mm512_extracti64x4_epi64(four, 1);

	return _mm256_castsi256_si128(two) ^ _mm256_extracti128_si256(two, 1);
}
