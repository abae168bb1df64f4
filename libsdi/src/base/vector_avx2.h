/* SPDX-License-Identifier: MIT */
/*
 * Part of vector.h. On Zen 2 one port does all stores, shifts of bits and moves between lanes, so
 * these use multiplications, blends and shifts of bytes where they can.
 */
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

VEC_INLINE unsigned int vec_first_zero(vec v)
{
	unsigned int zeros = _mm256_movemask_epi8((__m256i)(v == 0));

	return zeros ? __builtin_ctz(zeros) : VEC_BYTES;
}

VEC_INLINE vec vec_widen(const void *p)
{
	return (vec)_mm256_cvtepu16_epi32(_mm_loadu_si128(p));
}

VEC_INLINE vec vec_down(vec v, unsigned int n)
{
	return (vec)_mm256_mulhi_epu16((__m256i)v, _mm256_set1_epi16((short)(0x10000 >> n)));
}

VEC_INLINE vec vec_sum_pairs(vec v, vec factors)
{
	return (vec)_mm256_madd_epi16((__m256i)v, (__m256i)factors);
}

VEC_INLINE vec vec_constant_lanes(uint16_t a, uint16_t b)
{
	return (vec){ a, a, a, a, a, a, a, a, b, b, b, b, b, b, b, b };
}

#define vec_lanes_up(v, n) ((vec)_mm256_bslli_epi128((__m256i)(v), n))

VEC_INLINE vec vec_weave(vec a, bool a_odd, vec b, bool b_odd)
{
	__m256i even = a_odd ? _mm256_bsrli_epi128((__m256i)a, 2) : (__m256i)a;

	return (vec)_mm256_blend_epi16(even, (__m256i)(b_odd ? b : vec_lanes_up(b, 2)), 0xaa);
}

/* The instruction wants a literal, also in a build that folds no constants. */
#define VEC_SPLICE_CASE(words) \
	case 4 * (words):      \
		return (vec)_mm256_blend_epi32((__m256i)a, (__m256i)b, 0xff << (words)&0xff)

VEC_INLINE vec vec_splice(vec a, vec b, size_t n)
{
	switch (n) {
		VEC_SPLICE_CASE(1);
		VEC_SPLICE_CASE(2);
		VEC_SPLICE_CASE(3);
		VEC_SPLICE_CASE(4);
		VEC_SPLICE_CASE(5);
		VEC_SPLICE_CASE(6);
		VEC_SPLICE_CASE(7);
	default:
		return n ? a : b;
	}
}

VEC_INLINE vec vec_splice_lanes(vec a, vec b, size_t n)
{
	if (n == 4)
		return (vec)_mm256_blend_epi32((__m256i)a, (__m256i)b, 0xee);
	if (n == 8)
		return (vec)_mm256_blend_epi32((__m256i)a, (__m256i)b, 0xcc);
	return (vec)_mm256_blend_epi32((__m256i)a, (__m256i)b, 0x88);
}

VEC_INLINE vec vec_unzip(vec v)
{
	const vec apart = { 0x0100, 0x0504, 0x0908, 0x0d0c, 0x0302, 0x0706, 0x0b0a, 0x0f0e,
			    0x0100, 0x0504, 0x0908, 0x0d0c, 0x0302, 0x0706, 0x0b0a, 0x0f0e };

	return (vec)_mm256_shuffle_epi8((__m256i)v, (__m256i)apart);
}

VEC_INLINE vec vec_deal(vec v, size_t n)
{
	if (n == 2)
		return (vec)_mm256_permute4x64_epi64((__m256i)vec_unzip(v), 0xd8);
	return (vec)_mm256_permutevar8x32_epi32((__m256i)v,
						_mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
}

#define vec_middle(before, v) _mm256_permute2x128_si256((__m256i)(before), (__m256i)(v), 0x21)

VEC_INLINE vec vec_lanes(vec a, unsigned int i, vec b, unsigned int j)
{
	if (i != j)
		return i ? (vec)vec_middle(a, b) : vec_splice(a, b, VEC_LANE);
	if (i)
		return (vec)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x31);
	return (vec)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x20);
}

VEC_INLINE __m128i vec_lane(vec v, unsigned int lane)
{
	return lane ? _mm256_extracti128_si256((__m256i)v, 1) : _mm256_castsi256_si128((__m256i)v);
}

VEC_INLINE void vec_narrow(void *p, vec v, bool stream)
{
	__m128i half = _mm_packus_epi32(vec_lane(v, 0), vec_lane(v, 1));

	if (stream)
		_mm_stream_si128(p, half);
	else
		_mm_storeu_si128(p, half);
}

VEC_INLINE vec vec_zip(vec a, vec b, size_t n, bool high)
{
	__m256i x = (__m256i)a, y = (__m256i)b;

	if (n == 2)
		return (vec)(high ? _mm256_unpackhi_epi16(x, y) : _mm256_unpacklo_epi16(x, y));
	if (n == 4)
		return (vec)(high ? _mm256_unpackhi_epi32(x, y) : _mm256_unpacklo_epi32(x, y));
	return (vec)(high ? _mm256_unpackhi_epi64(x, y) : _mm256_unpacklo_epi64(x, y));
}

VEC_INLINE vec vec_join(vec a, vec b, bool high)
{
	return (vec)_mm256_permute4x64_epi64((__m256i)vec_zip(a, b, 8, high), 0xd8);
}

#define vec_delay(before, v, n)                                                                   \
	((vec)((n) > 16 ? _mm256_alignr_epi8(vec_middle(before, v), (__m256i)(before), -(n)&15) : \
			  _mm256_alignr_epi8((__m256i)(v), vec_middle(before, v), -(n)&15)))

VEC_INLINE vec vec_repeat_lane(const void *p)
{
	return (vec)_mm256_broadcastsi128_si256(_mm_loadu_si128(p));
}

/* Only where the compiler knows: a test in the loop would cost what it saves. */
#define vec_lanes_touch(step) (__builtin_constant_p(step) && (step) == VEC_LANE)

VEC_INLINE vec vec_load_lanes(const uint8_t *p, size_t step)
{
	if (vec_lanes_touch(step))
		return vec_load(p);
	return (vec)_mm256_loadu2_m128i((const void *)(p + step), (const void *)p);
}

VEC_INLINE void vec_store_lanes(uint8_t *p, vec v, size_t step)
{
	if (vec_lanes_touch(step))
		vec_store(p, v);
	else
		_mm256_storeu2_m128i((void *)(p + step), (void *)p, (__m256i)v);
}

VEC_INLINE vec vec_pick(vec v, vec index, vec keep)
{
	(void)keep;
	return (vec)_mm256_shuffle_epi8((__m256i)v, (__m256i)index);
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
