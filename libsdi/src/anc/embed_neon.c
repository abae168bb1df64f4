// SPDX-License-Identifier: MIT
/* Audio data packets with NEON: one group at a time. */
#include "anc/embed.h"
#include "base/vector.h"

#define group_repeat(p) vec_load(p)
#define group_pick(v, index) ((vec)vqtbl1q_u8((uint8x16_t)(v), (uint8x16_t)(index)))
#define group_zip_low(a, b) ((vec)vzip1q_u8((uint8x16_t)(a), (uint8x16_t)(b)))
#define group_zip_high(a, b) ((vec)vzip2q_u8((uint8x16_t)(a), (uint8x16_t)(b)))

VEC_INLINE vec load_samples(const int32_t *p, unsigned int first, unsigned int count)
{
	vec32 some = { 0 };

	if (count >= first + 4)
		return vec_load(p + first);
	for (unsigned int i = first; i < count; i++)
		some[i - first] = p[i];
	return (vec)some;
}

VEC_INLINE void store_packets(uint16_t *p, vec a, vec b, vec c, vec d)
{
	vec_store(p, a);
	vec_store(p + 8, b);
	vec_store(p + 16, c);
	vec_store(p + 24, d);
}

#include "anc/embed_vector.h"

void sdi_embed_neon(const struct sdi_embedder *embedder, const struct sdi_embed_job *job)
{
	embed(embedder, job);
}
