/* SPDX-License-Identifier: MIT */
/*
 * What mapping and unmapping share. Each 32 bits of a vector belong to one pair of pixels: the even
 * and the odd sample of a component, or the two words of a channel.
 */
#ifndef SDI_CODEC_PAIRS_VECTOR_H
#define SDI_CODEC_PAIRS_VECTOR_H

#include "codec/kernels.h"
#include "base/vector.h"

#define STEP_PIXELS (VEC_BYTES / 2)
#define HALF_LANE_BYTES ((size_t)VEC_LANE / 8 * SDI_GROUP_BYTES)

/* Where the two halves of each lane's groups are, on each link. */
struct halves {
	uint8_t *at[2][SDI_MAX_LINKS];
	const uint8_t *next[2][SDI_MAX_LINKS];
	size_t lane_step;
	vec index[2];
};

VEC_INLINE struct halves find_halves(const struct sdi_word_map *map,
				     const struct sdi_map_plan *plan, const struct sdi_words *words)
{
	struct halves halves = {
		.lane_step = plan->interleave ? HALF_LANE_BYTES : 2 * HALF_LANE_BYTES,
		.index = { vec_load(plan->index[0]), vec_load(plan->index[1]) },
	};

	VEC_UNROLL
	for (unsigned int link = 0; link < map->links; link++) {
		halves.next[0][link] = words->next[0][link];
		halves.next[1][link] = words->next[1][link];
		halves.at[0][link] = words->link[0][link];
		halves.at[1][link] = plan->interleave ? words->link[1][link] :
							words->link[0][link] + HALF_LANE_BYTES;
	}
	return halves;
}

/* Where Cb and Cr share a vector to the end, Cr counts as the odd sample of B. */
VEC_INLINE bool stays_paired(const struct sdi_word_map *map, bool paired)
{
	return paired && (map->depth == 10 || VEC_LANES == 2);
}

VEC_INLINE struct sdi_word_source source_of(const struct sdi_word_map *map, bool paired,
					    unsigned int link, unsigned int word)
{
	if (stays_paired(map, paired) && map->word[link][word].component == SDI_R)
		return (struct sdi_word_source){ SDI_B, 1 };
	return map->word[link][word];
}

/* Halves of vectors @a and @b of @from, by turns. */
VEC_INLINE vec weave(const vec *from, unsigned int a, bool a_odd, unsigned int b, bool b_odd)
{
	return a == b && !a_odd && b_odd ? from[a] : vec_weave(from[a], a_odd, from[b], b_odd);
}

#endif
