// SPDX-License-Identifier: MIT
/* Audio data packets with AVX-512: four groups at a time. */
#define VEC_AVX512
#include "anc/embed.h"
#include "base/vector.h"

VEC_INLINE vec group_repeat(const void *p)
{
	return (vec)_mm512_broadcast_i32x4(_mm_loadu_si128(p));
}

#define group_pick(v, index) ((vec)_mm512_shuffle_epi8((__m512i)(v), (__m512i)(index)))
#define group_zip_low(a, b) ((vec)_mm512_unpacklo_epi8((__m512i)(a), (__m512i)(b)))
#define group_zip_high(a, b) ((vec)_mm512_unpackhi_epi8((__m512i)(a), (__m512i)(b)))

VEC_INLINE vec load_samples(const int32_t *p, unsigned int first, unsigned int count)
{
	return (vec)_mm512_maskz_loadu_epi32(((1U << count) - 1) >> first, p + first);
}

VEC_INLINE void store_packets(uint16_t *p, vec a, vec b, vec c, vec d)
{
	const size_t step = SDI_AUDIO_DATA_WORDS;
	__m512i ab_low = _mm512_shuffle_i64x2((__m512i)a, (__m512i)b, 0x44);
	__m512i ab_high = _mm512_shuffle_i64x2((__m512i)a, (__m512i)b, 0xee);
	__m512i cd_low = _mm512_shuffle_i64x2((__m512i)c, (__m512i)d, 0x44);
	__m512i cd_high = _mm512_shuffle_i64x2((__m512i)c, (__m512i)d, 0xee);

	vec_store(p, (vec)_mm512_shuffle_i64x2(ab_low, cd_low, 0x88));
	vec_store(p + step, (vec)_mm512_shuffle_i64x2(ab_low, cd_low, 0xdd));
	vec_store(p + 2 * step, (vec)_mm512_shuffle_i64x2(ab_high, cd_high, 0x88));
	vec_store(p + 3 * step, (vec)_mm512_shuffle_i64x2(ab_high, cd_high, 0xdd));
}

#include "anc/embed_vector.h"

void sdi_embed_avx512(const struct sdi_embedder *embedder, const struct sdi_embed_job *job)
{
	embed(embedder, job);
}
