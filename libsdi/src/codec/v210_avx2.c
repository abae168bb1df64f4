// SPDX-License-Identifier: MIT
/*
 * v210 to the words of 4:2:2 10-bit and back, in one pass. Its samples are in the order of the
 * wire already, three in each 32 bits. So a lane of 16 bytes is three groups in 15 bytes, with a
 * gap of two bits after each 30.
 */
#include "codec/runs_vector.h"

/* The unit to which rows are padded: four vectors of v210. */
#define STEP_PIXELS 48
#define STEP_BYTES (4UL * VEC_BYTES)
#define STEP_WORD_BYTES (STEP_PIXELS / 2UL * SDI_GROUP_BYTES)
#define LANE_WORD_BYTES (3UL * SDI_GROUP_BYTES)

typedef int8_t byte_vector __attribute__((vector_size(VEC_BYTES)));

#define NONE (-1) /* in a shuffle, gives zero */
#define GROUP(n) VEC_FIVE((n)*SDI_GROUP_BYTES)
#define BYTES(...) ((__m256i)(byte_vector){ __VA_ARGS__ })
#define BOTH_LANES(...) BYTES(__VA_ARGS__, __VA_ARGS__)

/* The outer samples lie in different 16-bit elements, so they are clipped together. */
VEC_INLINE __m256i clip(__m256i v)
{
	const int outer = 1 | 1 << 20, inner = 1 << 10;
	__m256i two = v & _mm256_set1_epi32(0x3ff * outer);
	__m256i one = v & _mm256_set1_epi32(0x3ff * inner);

	two = _mm256_max_epu16(two, _mm256_set1_epi32(SDI_LOWEST(10) * outer));
	two = _mm256_min_epu16(two, _mm256_set1_epi32(SDI_HIGHEST(10) * outer));
	one = _mm256_max_epu32(one, _mm256_set1_epi32(SDI_LOWEST(10) * inner));
	one = _mm256_min_epu32(one, _mm256_set1_epi32(SDI_HIGHEST(10) * inner));
	return two | one;
}

/*
 * Make 60 bits meet in the middle of each 64, and move them down to their places. That pushes four
 * bits out of the upper half of a lane, which the last byte of the lower half must get.
 */
VEC_INLINE __m256i close_gaps(__m256i v)
{
	const __m256i ninth_to_eighth = BOTH_LANES(NONE, NONE, NONE, NONE, NONE, NONE, NONE, 8,
						   NONE, NONE, NONE, NONE, NONE, NONE, NONE, NONE);
	__m256i met = _mm256_sllv_epi32(v, _mm256_set1_epi64x(2));

	return _mm256_srlv_epi64(met, _mm256_setr_epi64x(2, 6, 2, 6)) |
	       _mm256_shuffle_epi8(_mm256_slli_epi32(v, 4), ninth_to_eighth);
}

/* The reverse, from bytes 0 to 7 and 7 to 14 of each lane's groups. */
VEC_INLINE vec open_gaps(__m256i bytes)
{
	__m256i low = _mm256_srlv_epi64(bytes, _mm256_setr_epi64x(0, 4, 0, 4));

	return (vec)(_mm256_blend_epi32(low, _mm256_slli_epi64(low, 2), 0xaa) &
		     _mm256_set1_epi32(0x3fffffff));
}

VEC_INLINE __m256i encode_lanes(const uint8_t *from, size_t step)
{
	return close_gaps(clip((__m256i)vec_load_lanes(from, step)));
}

/* 24 pixels. Each lane of @a and the same lane of @b are six groups in a row. */
VEC_INLINE void encode_interleaved(const uint8_t *from, uint8_t *even, uint8_t *odd)
{
	__m256i a = encode_lanes(from, VEC_BYTES), b = encode_lanes(from + VEC_LANE, VEC_BYTES);

	a = _mm256_shuffle_epi8(a, BOTH_LANES(GROUP(0), GROUP(2), NONE, GROUP(1)));
	b = _mm256_shuffle_epi8(b, BOTH_LANES(GROUP(0), GROUP(2), GROUP(1), NONE));
	vec_store_lanes(even, (vec)_mm256_blend_epi16(a, b, 0xe0), LANE_WORD_BYTES);
	vec_store_lanes(odd, (vec)_mm256_alignr_epi8(b, a, 11), LANE_WORD_BYTES);
}

VEC_INLINE void encode_run(const uint8_t *from, const struct sdi_words *to, bool interleave,
			   size_t pixels, ptrdiff_t ahead)
{
	const uint8_t *end = from + (pixels + STEP_PIXELS - 1) / STEP_PIXELS * STEP_BYTES;
	const size_t parts = STEP_BYTES / VEC_BYTES >> interleave;
	uint8_t *even = to->link[0][0], *odd = to->link[interleave][0];

	for (; from < end; from += STEP_BYTES) {
		sdi_prefetch(from, ahead);
		sdi_prefetch(from + SDI_CACHE_LINE, ahead);
		VEC_UNROLL
		for (size_t i = 0; i < parts; i++) {
			size_t at = i * 2 * LANE_WORD_BYTES;

			if (interleave)
				encode_interleaved(from + i * 2 * VEC_BYTES, even + at, odd + at);
			else
				vec_store_lanes(even + at,
						(vec)encode_lanes(from + i * VEC_BYTES, VEC_LANE),
						LANE_WORD_BYTES);
		}
		even += STEP_WORD_BYTES >> interleave;
		odd += STEP_WORD_BYTES >> interleave;
	}
}

static void encode(const uint8_t *from, const struct sdi_words *to, bool interleave, size_t pixels,
		   ptrdiff_t ahead)
{
	if (interleave)
		encode_run(from, to, true, pixels, ahead);
	else
		encode_run(from, to, false, pixels, ahead);
}

/* Vector @i of a step. */
VEC_INLINE vec decode_vector(const uint8_t *even, const uint8_t *odd, bool interleave, size_t i)
{
	/* clang-format off */
	/* The load starts a byte early, so that each lane has its own groups. */
	const __m256i in_order = BYTES(
		1, 2, 3, 4, 5, 6, 7, 8,			8, 9, 10, 11, 12, 13, 14, 15,
		0, 1, 2, 3, 4, 5, 6, 7,			7, 8, 9, 10, 11, 12, 13, 14);
	const __m256i from_even = BYTES(
		GROUP(0), NONE, NONE, NONE,		NONE, NONE, NONE, GROUP(1),
		NONE, NONE, NONE, NONE, NONE, 10, 11, 12,	12, 13, 14, NONE, NONE, NONE, NONE, NONE);
	const __m256i from_odd = BYTES(
		NONE, NONE, NONE, NONE, NONE, 0, 1, 2,	2, 3, 4, NONE, NONE, NONE, NONE, NONE,
		GROUP(1), NONE, NONE, NONE,		NONE, NONE, NONE, GROUP(2));
	/* clang-format on */
	size_t at = i * LANE_WORD_BYTES;

	if (!interleave)
		return open_gaps(
			_mm256_shuffle_epi8((__m256i)vec_load(even + 2 * at - 1), in_order));
	return open_gaps(_mm256_shuffle_epi8((__m256i)vec_repeat_lane(even + at), from_even) |
			 _mm256_shuffle_epi8((__m256i)vec_repeat_lane(odd + at), from_odd));
}

/* Vector @i of a step that has only @pixels; the rest is padding. */
VEC_INLINE vec decode_padded(const uint8_t *even, const uint8_t *odd, bool interleave, size_t i,
			     size_t pixels)
{
	const __m256i first_bit = _mm256_setr_epi32(0, 30, 60, 90, 120, 150, 180, 210);
	int bits = (int)pixels * 20 - (int)i * 8 * 30;
	__m256i kept = _mm256_subs_epu16(_mm256_set1_epi32(bits), first_bit);

	if (bits <= 0)
		return (vec){ 0 };
	return decode_vector(even, odd, interleave, i) &
	       ~(vec)_mm256_sllv_epi32(_mm256_set1_epi32(-1), kept);
}

VEC_INLINE void decode_run(struct sdi_words from, uint8_t *to, bool interleave, size_t pixels,
			   bool stream)
{
	const size_t steps = pixels / STEP_PIXELS, advance = STEP_WORD_BYTES >> interleave;
	const uint8_t *even = from.link[0][0], *odd = from.link[interleave][0];
	vec v[STEP_BYTES / VEC_BYTES];

	for (size_t step = 0; step < steps; step++, to += STEP_BYTES) {
		fetch_words(&from, 0, step, STEP_PIXELS);
		VEC_UNROLL
		for (size_t i = 0; i < STEP_BYTES / VEC_BYTES; i++)
			v[i] = decode_vector(even + step * advance, odd + step * advance,
					     interleave, i);
		put_lines(to, v, stream);
	}
	if (pixels % STEP_PIXELS == 0)
		return;
	fetch_words(&from, 0, steps, STEP_PIXELS);
	VEC_UNROLL
	for (size_t i = 0; i < STEP_BYTES / VEC_BYTES; i++)
		v[i] = decode_padded(even + steps * advance, odd + steps * advance, interleave, i,
				     pixels % STEP_PIXELS);
	put_lines(to, v, stream);
}

static void decode(const struct sdi_words *from, uint8_t *to, bool interleave, size_t pixels,
		   bool stream)
{
	if (interleave)
		decode_run(*from, to, true, pixels, stream);
	else
		decode_run(*from, to, false, pixels, stream);
}

const struct sdi_one_pass sdi_v210_avx2 = { STEP_PIXELS, encode, decode };
