/* SPDX-License-Identifier: MIT */
/* Part of vector.h. */
#include <immintrin.h>

VEC_INLINE void vec_stream(void *p, vec v)
{
	_mm256_stream_si256(p, (__m256i)v);
}

VEC_INLINE void vec_fence(void)
{
	_mm_sfence();
}

VEC_INLINE vec vec_min(vec a, vec b)
{
	return (vec)_mm256_min_epu16((__m256i)a, (__m256i)b);
}

VEC_INLINE vec vec_max(vec a, vec b)
{
	return (vec)_mm256_max_epu16((__m256i)a, (__m256i)b);
}

VEC_INLINE vec vec_widen(const void *p)
{
	return (vec)_mm256_cvtepu16_epi32(_mm_loadu_si128(p));
}

VEC_INLINE __m128i vec_lane(vec v, unsigned int lane)
{
	return lane ? _mm256_extracti128_si256((__m256i)v, 1) : _mm256_castsi256_si128((__m256i)v);
}

VEC_INLINE void vec_put_half(void *p, __m128i half, bool stream)
{
	if (stream)
		_mm_stream_si128(p, half);
	else
		_mm_storeu_si128(p, half);
}

VEC_INLINE void vec_narrow(void *p, vec v, bool stream)
{
	vec_put_half(p, _mm_packus_epi32(vec_lane(v, 0), vec_lane(v, 1)), stream);
}

#define vec_middle(before, v) _mm256_permute2x128_si256((__m256i)(before), (__m256i)(v), 0x21)
#define vec_delay(before, v, n)                                                                   \
	((vec)((n) > 16 ? _mm256_alignr_epi8(vec_middle(before, v), (__m256i)(before), -(n)&15) : \
			  _mm256_alignr_epi8((__m256i)(v), vec_middle(before, v), -(n)&15)))

VEC_INLINE vec vec_load_lanes(const uint8_t *p, size_t step)
{
	return (vec)_mm256_loadu2_m128i((const void *)(p + step), (const void *)p);
}

VEC_INLINE void vec_store_lane(void *p, vec v, unsigned int lane, bool stream)
{
	vec_put_half(p, vec_lane(v, lane), stream);
}

VEC_INLINE vec vec_pick(vec v, vec index, vec keep)
{
	(void)keep;
	return (vec)_mm256_shuffle_epi8((__m256i)v, (__m256i)index);
}

/* An index with its top bit set gives zero. Both sums are the same in every turn of a loop. */
VEC_INLINE vec vec_lookup(vec a, vec b, vec index)
{
	__m256i in_a = _mm256_add_epi8((__m256i)index, _mm256_set1_epi8(0x70));
	__m256i in_b = _mm256_sub_epi8((__m256i)index, _mm256_set1_epi8(0x10));

	return (vec)(_mm256_shuffle_epi8((__m256i)a, in_a) | _mm256_shuffle_epi8((__m256i)b, in_b));
}

/* Carry-less products of the 64-bit elements, partly summed; vec_product_sum() sums the rest. */
typedef __m128i vec_products;

VEC_INLINE vec_products vec_multiply(vec64 a, vec64 b)
{
	__m128i a0 = vec_lane((vec)a, 0), a1 = vec_lane((vec)a, 1);
	__m128i b0 = vec_lane((vec)b, 0), b1 = vec_lane((vec)b, 1);

	return _mm_clmulepi64_si128(a0, b0, 0x00) ^ _mm_clmulepi64_si128(a0, b0, 0x11) ^
	       _mm_clmulepi64_si128(a1, b1, 0x00) ^ _mm_clmulepi64_si128(a1, b1, 0x11);
}

VEC_INLINE __m128i vec_product_sum(vec_products one)
{
	return one;
}
