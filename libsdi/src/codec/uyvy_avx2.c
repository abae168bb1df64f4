// SPDX-License-Identifier: MIT
/* UYVY to the words of 4:2:2 10-bit and back, in one pass. Each four bytes of it are one group. */
#include "codec/runs_vector.h"

#define GROUP_SAMPLES 4

/* The least that is whole groups and whole vectors of words. */
#define RUN_GROUPS VEC_BYTES
#define RUN_BYTES ((size_t)RUN_GROUPS * SDI_GROUP_BYTES)

/*
 * Any lane of packed words touches just four groups. So each is made from a load of those four,
 * and comes out whole: a fifth of the groups are made twice, but no gaps have to be closed.
 */
#define FIRST_GROUP(lane) ((size_t)(lane)*VEC_LANE / SDI_GROUP_BYTES)

/*
 * Byte @i of a lane, from the two C words of its group (@y is 0) or from the two Y words, which lie
 * one byte up. The lane starts @lane % 5 bytes into a group.
 */
#define PLACE(lane, i) ((lane) % SDI_GROUP_BYTES + (i))
#define PICK(lane, y, i)                                     \
	(PLACE(lane, i) % SDI_GROUP_BYTES == ((y) ? 0 : 4) ? \
		 0x80 :                                      \
		 PLACE(lane, i) - PLACE(lane, i) / SDI_GROUP_BYTES - (y))
#define PICK4(lane, y, i) \
	PICK(lane, y, i), PICK(lane, y, (i) + 1), PICK(lane, y, (i) + 2), PICK(lane, y, (i) + 3)
#define PICK16(lane, y) PICK4(lane, y, 0), PICK4(lane, y, 4), PICK4(lane, y, 8), PICK4(lane, y, 12)
#define PICKS(lane)                                            \
	{                                                      \
		{ PICK16(lane, 0), PICK16((lane) + 1, 0) },    \
		{                                              \
			PICK16(lane, 1), PICK16((lane) + 1, 1) \
		}                                              \
	}

static _Alignas(VEC_BYTES) const uint8_t picks[RUN_BYTES / VEC_BYTES][2][VEC_BYTES] = {
	PICKS(0), PICKS(2), PICKS(4), PICKS(6), PICKS(8),
};

/* Vector @i of a run. Each word is shifted by its place in a byte, and 255 becomes 1019. */
VEC_INLINE vec make_words(vec samples, size_t i)
{
	const uint16_t highest = SDI_HIGHEST(10);
	__m256i legal = _mm256_max_epu8((__m256i)samples, _mm256_set1_epi8(SDI_LOWEST(8)));
	vec c = (vec)_mm256_maddubs_epi16(legal, (__m256i)vec_pairs(4, 4 << 4));
	vec y = ((vec)legal >> 8) * vec_pairs(4 << 2, 4 << 6);

	c = vec_min(c, vec_pairs(highest, highest << 4));
	y = vec_min(y, vec_pairs(highest << 2, highest << 6));
	return vec_pick(c, vec_load(picks[i][0]), c) | vec_pick(y, vec_load(picks[i][1]), y);
}

VEC_INLINE void encode_run(const uint8_t *from, uint8_t *even, uint8_t *odd, bool interleave,
			   ptrdiff_t ahead)
{
	const size_t stride = GROUP_SAMPLES << interleave;

	VEC_UNROLL
	for (size_t i = 0; i < RUN_BYTES / VEC_BYTES; i++) {
		const uint8_t *first = from + FIRST_GROUP(2 * i) * stride;
		size_t step = (FIRST_GROUP(2 * i + 1) - FIRST_GROUP(2 * i)) * stride;
		vec a = vec_load_lanes(first, step);

		if (i * SDI_CACHE_LINE < RUN_GROUPS * stride)
			sdi_prefetch(from + i * SDI_CACHE_LINE, ahead);
		if (interleave) {
			__m256 b = (__m256)vec_load_lanes(first + VEC_LANE, step);

			vec_store(even + i * VEC_BYTES,
				  make_words((vec)_mm256_shuffle_ps((__m256)a, b, 0x88), i));
			vec_store(odd + i * VEC_BYTES,
				  make_words((vec)_mm256_shuffle_ps((__m256)a, b, 0xdd), i));
		} else {
			vec_store(even + i * VEC_BYTES, make_words(a, i));
		}
	}
}

static void encode(const uint8_t *from, const struct sdi_words *to, bool interleave, size_t pixels,
		   ptrdiff_t ahead)
{
	uint8_t *even = to->link[0][0], *odd = to->link[1][0];

	for (size_t at = 0; at < pixels / 2 * SDI_GROUP_BYTES >> interleave; at += RUN_BYTES) {
		if (interleave)
			encode_run(from, even + at, odd + at, true, ahead);
		else
			encode_run(from, even + at, NULL, false, ahead);
		from += RUN_GROUPS * GROUP_SAMPLES << interleave;
	}
}

/* 16 pixels: the top eight bits of each word. Word k lies in bytes k and k + 1 of its group. */
VEC_INLINE vec decode_step(const struct sdi_words *from, bool interleave, size_t step)
{
	const vec order = { 0x0100, 0x0201, 0x0302, 0x0403, 0x0605, 0x0706, 0x0807, 0x0908,
			    0x0100, 0x0201, 0x0302, 0x0403, 0x0605, 0x0706, 0x0807, 0x0908 };
	const vec up = { 64, 16, 4, 1, 64, 16, 4, 1, 64, 16, 4, 1, 64, 16, 4, 1 };
	vec first = load_words(from, interleave, 0, step, 0, order) * up >> 8;
	vec second = load_words(from, interleave, 0, step, 1, order) * up >> 8;
	__m256i samples = _mm256_packus_epi16((__m256i)first, (__m256i)second);

	return (vec)(interleave ? _mm256_shuffle_epi32(samples, 0xd8) : samples);
}

VEC_INLINE void decode_run(struct sdi_words from, uint8_t *to, bool interleave, size_t pixels,
			   bool stream)
{
	for (size_t step = 0; step < 2 * pixels / VEC_BYTES; step += 2) {
		fetch_words(&from, 0, step * VEC_BYTES / 2);
		put_line(to + step * VEC_BYTES, decode_step(&from, interleave, step),
			 decode_step(&from, interleave, step + 1), stream);
	}
}

static void decode(const struct sdi_words *from, uint8_t *to, bool interleave, size_t pixels,
		   bool stream)
{
	if (interleave)
		decode_run(*from, to, true, pixels, stream);
	else
		decode_run(*from, to, false, pixels, stream);
}

const struct sdi_one_pass sdi_uyvy_avx2 = { SDI_BLOCK_PIXELS, encode, decode };
