// SPDX-License-Identifier: MIT
/* UYVY to the words of 4:2:2 10-bit and back, in one pass. Each four bytes of it are one group. */
#include "codec/runs_vector.h"

#define GROUP_SAMPLES 4

/* Each word is shifted by its place in a byte, and 255 becomes 1019. */
VEC_INLINE void encode_step(struct runs *runs, size_t step, vec samples, bool interleave)
{
	const uint16_t highest = SDI_HIGHEST(10);
	__m256i legal = _mm256_max_epu8((__m256i)samples, _mm256_set1_epi8(SDI_LOWEST(8)));
	vec c = (vec)_mm256_maddubs_epi16(legal, (__m256i)vec_pairs(4, 4 << 4));
	vec y = ((vec)legal >> 8) * vec_pairs(4 << 2, 4 << 6);

	put_step(runs, step, vec_min(c, vec_pairs(highest, highest << 4)),
		 vec_min(y, vec_pairs(highest << 2, highest << 6)), interleave);
}

VEC_INLINE void encode_runs(const uint8_t *from, const struct sdi_words *to, bool interleave,
			    size_t pixels, ptrdiff_t ahead)
{
	struct runs runs = start_runs(to, 0, interleave);

	for (const uint8_t *end = from + 2 * pixels; from < end; from += 2 * RUNS_PIXELS) {
		sdi_prefetch(from, ahead);
		sdi_prefetch(from + SDI_CACHE_LINE, ahead);
		VEC_UNROLL
		for (size_t step = 0; step < RUN_STEPS; step++)
			encode_step(&runs, step, load_runs(from, GROUP_SAMPLES, step, interleave),
				    interleave);
	}
}

static void encode(const uint8_t *from, const struct sdi_words *to, bool interleave, size_t pixels,
		   ptrdiff_t ahead)
{
	if (interleave)
		encode_runs(from, to, true, pixels, ahead);
	else
		encode_runs(from, to, false, pixels, ahead);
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
	for (size_t i = 0; i < pixels / 64; i++, to += 2 * SDI_CACHE_LINE) {
		vec samples[4];

		fetch_words(&from, 0, 2 * i, 32);
		fetch_words(&from, 0, 2 * i + 1, 32);
		VEC_UNROLL
		for (size_t step = 0; step < 4; step++)
			samples[step] = decode_step(&from, interleave, 4 * i + step);
		put_lines(to, samples, stream);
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
