// SPDX-License-Identifier: MIT
/* Audio data packets with AVX2: two groups at a time. */
#include "anc/embed.h"
#include "base/vector.h"

VEC_INLINE vec group_repeat(const void *p)
{
	return (vec)_mm256_broadcastsi128_si256(_mm_loadu_si128(p));
}

#define group_pick(v, index) ((vec)_mm256_shuffle_epi8((__m256i)(v), (__m256i)(index)))
#define group_zip_low(a, b) ((vec)_mm256_unpacklo_epi8((__m256i)(a), (__m256i)(b)))
#define group_zip_high(a, b) ((vec)_mm256_unpackhi_epi8((__m256i)(a), (__m256i)(b)))

VEC_INLINE vec load_samples(const int32_t *p, unsigned int first, unsigned int count)
{
	const vec32 index = { 0, 1, 2, 3, 4, 5, 6, 7 };

	if (count >= first + 8)
		return vec_load(p + first);
	if (count <= first)
		return (vec){ 0 };
	return (vec)_mm256_maskload_epi32(p + first, (__m256i)(index < count - first));
}

VEC_INLINE void store_packets(uint16_t *p, vec a, vec b, vec c, vec d)
{
	vec_store(p, (vec)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x20));
	vec_store(p + 16, (vec)_mm256_permute2x128_si256((__m256i)c, (__m256i)d, 0x20));
	p += SDI_AUDIO_DATA_WORDS;
	vec_store(p, (vec)_mm256_permute2x128_si256((__m256i)a, (__m256i)b, 0x31));
	vec_store(p + 16, (vec)_mm256_permute2x128_si256((__m256i)c, (__m256i)d, 0x31));
}

#include "anc/embed_vector.h"

void sdi_embed_avx2(const struct sdi_embedder *embedder, const struct sdi_embed_job *job)
{
	embed(embedder, job);
}
