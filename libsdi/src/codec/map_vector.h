/* SPDX-License-Identifier: MIT */
/*
 * Samples to packed words and back, for any instruction set. Each 32 bits of a vector belong to
 * one pair of pixels: the even and the odd sample of a component, or the two words of a channel.
 */
#ifndef SDI_CODEC_MAP_VECTOR_H
#define SDI_CODEC_MAP_VECTOR_H

#include "codec/kernels.h"
#include "line/vector.h"

#define STEP_PIXELS (VEC_BYTES / 2)
#define HALF_LANE_BYTES ((size_t)VEC_LANE / 8 * SDI_GROUP_BYTES)

/* Where the two halves of each lane's groups are, on each link. */
struct halves {
	uint8_t *at[2][SDI_MAX_LINKS];
	ptrdiff_t ahead[2][SDI_MAX_LINKS];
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
		halves.ahead[0][link] = words->ahead[0][link];
		halves.ahead[1][link] = words->ahead[plan->interleave][link];
		halves.at[0][link] = words->link[0][link];
		halves.at[1][link] = plan->interleave ? words->link[1][link] :
							words->link[0][link] + HALF_LANE_BYTES;
	}
	return halves;
}

/* The even or odd elements of @v, moved to the even or odd places, with zeros between. */
VEC_INLINE vec move(vec v, bool from_odd, bool to_odd)
{
	if (from_odd == to_odd)
		return (vec)((vec32)v & (to_odd ? 0xffff0000 : 0xffff));
	return (vec)(to_odd ? (vec32)v << 16 : (vec32)v >> 16);
}

/* In 32-bit elements, as move() works, the compiler sees when the two are one vector's halves. */
VEC_INLINE vec join(vec even, vec odd)
{
	return (vec)((vec32)even | (vec32)odd);
}

VEC_INLINE vec clip(vec v, unsigned int depth)
{
	return vec_min(vec_max(v, vec_pairs(SDI_LOWEST(depth), SDI_LOWEST(depth))),
		       vec_pairs(SDI_HIGHEST(depth), SDI_HIGHEST(depth)));
}

VEC_INLINE void load_samples(const struct sdi_word_map *map, bool paired,
			     const struct sdi_samples *from, size_t x, vec source[SDI_SOURCES])
{
	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		if (c == SDI_G || !map->subsampled) {
			source[c] = vec_load(from->row[c] + 2 * x);
			sdi_prefetch(from->row[c] + 2 * x, from->ahead[c]);
		} else if (paired) {
			source[c] = move(vec_load(from->row[SDI_B] + 2 * x), c == SDI_R, false);
		} else {
			source[c] = vec_widen(from->row[c] + x);
			sdi_prefetch(from->row[c] + x, from->ahead[c]);
		}
	}
	source[SDI_A] = vec_pairs(SDI_NO_ALPHA, SDI_NO_ALPHA);
	if (!map->subsampled && map->depth == 10 && from->row[SDI_A]) {
		source[SDI_A] = vec_load(from->row[SDI_A] + 2 * x);
		sdi_prefetch(from->row[SDI_A] + 2 * x, from->ahead[SDI_A]);
	}
}

/* Clip 12-bit samples, and move their low bits to the LSB words. */
VEC_INLINE void split_low_bits(vec source[SDI_SOURCES])
{
	vec bits = { 0 }, sum = { 0 }, parity;

	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		vec sample = clip(source[c], 12);

		bits |= (sample & 3) << sdi_lsb_shift[c];
		sum ^= sample;
		source[c] = sample >> 2;
	}
	parity = (sum << 8 ^ sum << 7) & 0x100;
	source[SDI_LSB] = bits | (0x200 - parity);
}

/* One channel's two words of each group. Clipping 10-bit words, not samples, is less work. */
VEC_INLINE vec make_channel(const struct sdi_word_map *map, const vec source[SDI_SOURCES],
			    const struct sdi_word_source *word)
{
	vec words = join(move(source[word[0].component], word[0].odd, false),
			 move(source[word[2].component], word[2].odd, true));

	return map->depth == 10 ? clip(words, 10) : words;
}

/*
 * A group's words start at bits 0, 10, 20 and 30. Shift each by its place in a byte; then the Y
 * pair lies one byte above the C pair, and its top byte is the group's fifth.
 */
VEC_INLINE void store_groups(const struct halves *to, unsigned int link, size_t at, vec c, vec y)
{
	vec high = y * vec_pairs(1 << 2, 1 << 6);
	vec low = c * vec_pairs(1, 1 << 4) | (vec)((vec32)high << 8);
	vec first = vec_lookup(low, high, to->index[0]);
	vec second = vec_lookup(low, high, to->index[1]);

	/* In order of address, since each store spills over into the next. */
	VEC_UNROLL
	for (unsigned int lane = 0; lane < VEC_LANES; lane++) {
		vec_store_lane(to->at[0][link] + at + lane * to->lane_step, first, lane, false);
		vec_store_lane(to->at[1][link] + at + lane * to->lane_step, second, lane, false);
	}
}

VEC_INLINE void map_run(const struct sdi_word_map *map, bool paired,
			const struct sdi_map_plan *plan, struct sdi_samples from,
			const struct sdi_words *words, size_t pixels)
{
	const struct halves to = find_halves(map, plan, words);

	for (size_t x = 0, at = 0; x < pixels; x += STEP_PIXELS, at += VEC_LANES * to.lane_step) {
		vec source[SDI_SOURCES];

		load_samples(map, paired, &from, x, source);
		if (map->depth == 12)
			split_low_bits(source);
		VEC_UNROLL
		for (unsigned int link = 0; link < map->links; link++)
			store_groups(&to, link, at, make_channel(map, source, map->word[link]),
				     make_channel(map, source, map->word[link] + 1));
	}
}

VEC_INLINE void map_either(const struct sdi_word_map *map, const struct sdi_map_plan *plan,
			   const struct sdi_samples *from, const struct sdi_words *to,
			   size_t pixels)
{
	if (map->subsampled && !from->row[SDI_R])
		map_run(map, true, plan, *from, to, pixels);
	else
		map_run(map, false, plan, *from, to, pixels);
}

static void map_vector(const struct sdi_map_plan *plan, const struct sdi_samples *from,
		       const struct sdi_words *to, size_t pixels)
{
	SDI_WITH_WORD_MAP(plan->mapping, map_either, plan, from, to, pixels);
}

VEC_INLINE void load_groups(const struct sdi_word_map *map, const struct halves *from,
			    unsigned int link, size_t at, vec source[SDI_SOURCES])
{
	vec first = vec_load_lanes(from->at[0][link] + at, from->lane_step);
	vec second = vec_load_lanes(from->at[1][link] + at, from->lane_step);
	vec channel[2] = {
		vec_lookup(first, second, from->index[0]) * vec_pairs(1 << 6, 1 << 2) >> 6,
		vec_lookup(first, second, from->index[1]) * vec_pairs(1 << 4, 1) >> 6,
	};

	sdi_prefetch(from->at[0][link] + at, from->ahead[0][link]);
	sdi_prefetch(from->at[1][link] + at, from->ahead[1][link]);
	VEC_UNROLL
	for (unsigned int i = 0; i < SDI_GROUP_WORDS; i++) {
		const struct sdi_word_source *word = &map->word[link][i];

		source[word->component] =
			join(source[word->component], move(channel[i % 2], i / 2, word->odd));
	}
}

VEC_INLINE void join_low_bits(const struct sdi_word_map *map, vec source[SDI_SOURCES])
{
	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		vec mask = vec_pairs(3, c == SDI_G || !map->subsampled ? 3 : 0);

		source[c] = source[c] << 2 | (source[SDI_LSB] >> sdi_lsb_shift[c] & mask);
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
		vec_put(to->row[SDI_B] + 2 * x,
			join(source[SDI_B], move(source[SDI_R], false, true)), to->stream);
	}
}

VEC_INLINE void unmap_run(const struct sdi_word_map *map, bool paired,
			  const struct sdi_map_plan *plan, const struct sdi_words *words,
			  struct sdi_samples to, size_t pixels)
{
	const struct halves from = find_halves(map, plan, words);

	for (size_t x = 0, at = 0; x < pixels; x += STEP_PIXELS, at += VEC_LANES * from.lane_step) {
		vec source[SDI_SOURCES] = { 0 };

		VEC_UNROLL
		for (unsigned int link = 0; link < map->links; link++)
			load_groups(map, &from, link, at, source);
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
