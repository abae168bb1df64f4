/* SPDX-License-Identifier: MIT */
/* Packed words to samples, for any instruction set. */
#ifndef SDI_CODEC_UNMAP_VECTOR_H
#define SDI_CODEC_UNMAP_VECTOR_H

#include "codec/pairs_vector.h"

/* C and Y of each link, and then a vector of zeros. */
#define CHANNELS (2 * SDI_MAX_LINKS)

VEC_INLINE void load_groups(const struct halves *from, unsigned int link, size_t at, vec channel[2])
{
	vec first = vec_load_lanes(from->at[0][link] + at, from->lane_step);
	vec second = vec_load_lanes(from->at[1][link] + at, from->lane_step);

	channel[0] = vec_lookup(first, second, from->index[0]) * vec_pairs(1 << 6, 1 << 2) >> 6;
	channel[1] = vec_lookup(first, second, from->index[1]) * vec_pairs(1 << 4, 1) >> 6;
}

/* A component's even and odd samples, or zeros where no word has them. */
VEC_INLINE vec gather(const struct sdi_word_map *map, bool paired, const vec channel[CHANNELS + 1],
		      unsigned int component)
{
	unsigned int from[2] = { CHANNELS, CHANNELS };
	bool second[2] = { false, true };

	VEC_UNROLL
	for (unsigned int i = 0; i < map->links * SDI_GROUP_WORDS; i++) {
		unsigned int link = i / SDI_GROUP_WORDS, word = i % SDI_GROUP_WORDS;
		struct sdi_word_source source = source_of(map, paired, link, word);

		if (source.component == component) {
			from[source.odd] = 2 * link + word % 2;
			second[source.odd] = word / 2;
		}
	}
	return weave(channel, from[0], second[0], from[1], second[1]);
}

VEC_INLINE void join_low_bits(const struct sdi_word_map *map, vec source[SDI_SOURCES])
{
	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		vec mask = vec_pairs(3, c == SDI_G || !map->subsampled ? 3 : 0);

		source[c] = source[c] << 2 | (vec_down(source[SDI_LSB], sdi_lsb_shift[c]) & mask);
	}
}

VEC_INLINE void store_samples(const struct sdi_word_map *map, bool paired,
			      const vec source[SDI_SOURCES], const struct sdi_samples *to, size_t x)
{
	vec_put(to->row[SDI_G] + 2 * x, source[SDI_G], to->stream);
	if (!map->subsampled) {
		vec_put(to->row[SDI_B] + 2 * x, source[SDI_B], to->stream);
		vec_put(to->row[SDI_R] + 2 * x, source[SDI_R], to->stream);
		if (map->depth == 10 && to->row[SDI_A])
			vec_put(to->row[SDI_A] + 2 * x, source[SDI_A], to->stream);
	} else if (!paired) {
		vec_narrow(to->row[SDI_B] + x, source[SDI_B], to->stream);
		vec_narrow(to->row[SDI_R] + x, source[SDI_R], to->stream);
	} else if (to->row[SDI_B]) {
		vec chroma = stays_paired(map, paired) ? source[SDI_B] :
							 weave(source, SDI_B, false, SDI_R, false);

		vec_put(to->row[SDI_B] + 2 * x, chroma, to->stream);
	}
}

VEC_INLINE void unmap_run(const struct sdi_word_map *map, bool paired,
			  const struct sdi_map_plan *plan, const struct sdi_words *words,
			  struct sdi_samples to, size_t pixels)
{
	const struct halves from = find_halves(map, plan, words);
	ptrdiff_t fetched = 0;

	for (size_t x = 0, at = 0; x < pixels; x += STEP_PIXELS, at += VEC_LANES * from.lane_step) {
		vec channel[CHANNELS + 1] = { 0 }, source[SDI_SOURCES];

		VEC_UNROLL
		for (size_t link = 0; link < map->links; link++) {
			load_groups(&from, link, at, channel + 2 * link);
			sdi_prefetch(from.next[0][link], fetched);
			sdi_prefetch(from.next[1][link], fetched);
		}
		fetched += VEC_LANES * HALF_LANE_BYTES;
		VEC_UNROLL
		for (unsigned int c = 0; c < SDI_SOURCES; c++)
			source[c] = gather(map, paired, channel, c);
		if (map->depth == 12)
			join_low_bits(map, source);
		store_samples(map, paired, source, &to, x);
	}
}

VEC_INLINE void unmap_either(const struct sdi_word_map *map, const struct sdi_map_plan *plan,
			     const struct sdi_words *from, const struct sdi_samples *to,
			     size_t pixels)
{
	if (map->subsampled && !to->row[SDI_R])
		unmap_run(map, true, plan, from, *to, pixels);
	else
		unmap_run(map, false, plan, from, *to, pixels);
}

static void unmap_vector(const struct sdi_map_plan *plan, const struct sdi_words *from,
			 const struct sdi_samples *to, size_t pixels)
{
	SDI_WITH_WORD_MAP(plan->mapping, unmap_either, plan, from, to, pixels);
}

#endif
