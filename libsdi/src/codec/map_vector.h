/* SPDX-License-Identifier: MIT */
/* Samples to packed words, for any instruction set. */
#ifndef SDI_CODEC_MAP_VECTOR_H
#define SDI_CODEC_MAP_VECTOR_H

#include "codec/pairs_vector.h"
#include "codec/runs_vector.h"

VEC_INLINE vec clip(vec v, unsigned int depth)
{
	return vec_min(vec_max(v, vec_pairs(SDI_LOWEST(depth), SDI_LOWEST(depth))),
		       vec_pairs(SDI_HIGHEST(depth), SDI_HIGHEST(depth)));
}

#if VEC_LANES == 1
/* Clip 12-bit samples, and move their low bits to the LSB words. */
VEC_INLINE void split_low_bits(vec source[SDI_SOURCES])
{
	vec bits = { 0 }, sum = { 0 }, parity;

	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		vec sample = clip(source[c], 12);

		bits |= (sample & 3) << sdi_lsb_shift[c];
		sum ^= sample;
		source[c] = vec_down(sample, 2);
	}
	parity = (sum << 8 ^ sum << 7) & 0x100;
	source[SDI_LSB] = bits | (0x200 - parity);
}

VEC_INLINE void load_sources(const struct sdi_word_map *map, bool paired,
			     const struct sdi_samples *from, size_t x, vec source[SDI_SOURCES])
{
	const vec zero = { 0 };

	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= SDI_R; c++) {
		if (c == SDI_G || !map->subsampled) {
			source[c] = vec_load(from->row[c] + 2 * x);
			sdi_prefetch(from->row[c] + 2 * x, from->ahead[c]);
		} else if (paired) {
			source[c] = vec_load(from->row[SDI_B] + 2 * x);
			if (c == SDI_B)
				sdi_prefetch(from->row[c] + 2 * x, from->ahead[c]);
			if (!stays_paired(map, paired))
				source[c] = vec_weave(source[c], c == SDI_R, zero, true);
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
	if (map->depth == 12)
		split_low_bits(source);
}
#else
/*
 * A table of bytes: what a component's two low bits add, by XOR, to bits 2 to 9 of an LSB word. That
 * is themselves, and their parity in both b8 and b9. G's table also starts b9 at 1. With @both, the
 * index has the two bits of R above those of B.
 */
VEC_INLINE vec shares(unsigned int component, bool both)
{
	const vec r = { 0, 0, 1, 1, 2, 2, 3, 3, 0, 0, 1, 1, 2, 2, 3, 3 };
	vec table = vec_pairs(0x0100, 0x0302) << (uint16_t)(sdi_lsb_shift[component] - 2) |
		    vec_pairs(0xc000, 0x00c0);

	if (both)
		table ^= (r << (uint16_t)(sdi_lsb_shift[SDI_R] - 2) | ((r ^ r >> 1) & 1) * 0xc0) *
			 0x101;
	return component == SDI_G ? table ^ 0x8080 : table;
}

/* Clip 12-bit samples, and move their low bits to the LSB words. */
VEC_INLINE void split_low_bits(const struct sdi_word_map *map, vec source[SDI_SOURCES])
{
	const unsigned int last = map->subsampled ? SDI_B : SDI_R;
	vec word = { 0 };

	VEC_UNROLL
	for (unsigned int c = SDI_G; c <= last; c++) {
		vec sample = clip(source[c], 12), low = sample & 3;
		bool both = map->subsampled && c == SDI_B;

		source[c] = vec_down(sample, 2);
		/* Both Cb and Cr belong to the even pixel. */
		word ^= vec_pick(shares(c, both), both ? vec_sum_pairs(low, vec_pairs(1, 4)) : low,
				 low);
	}
	/* This also drops what the high bytes looked up. */
	source[SDI_LSB] = word * 4;
}

VEC_INLINE vec load_row(const struct sdi_samples *from, unsigned int component, size_t at,
			bool widen, bool fetch)
{
	const uint8_t *p = from->row[component] + at;

	if (fetch)
		sdi_prefetch(p, from->ahead[component]);
	return widen ? vec_widen(p) : vec_load(p);
}

/* Subsampled chroma becomes Cb and Cr by turns. Only every other step need @fetch. */
VEC_INLINE void load_sources(const struct sdi_word_map *map, bool paired,
			     const struct sdi_samples *from, size_t x, bool fetch,
			     vec source[SDI_SOURCES])
{
	source[SDI_G] = load_row(from, SDI_G, 2 * x, false, fetch);
	if (map->subsampled && !paired)
		source[SDI_B] = load_row(from, SDI_B, x, true, fetch) |
				vec_lanes_up(load_row(from, SDI_R, x, true, fetch), 2);
	else
		source[SDI_B] = load_row(from, SDI_B, 2 * x, false, fetch);
	if (!map->subsampled)
		source[SDI_R] = load_row(from, SDI_R, 2 * x, false, fetch);
	source[SDI_A] = vec_pairs(SDI_NO_ALPHA, SDI_NO_ALPHA);
	if (!map->subsampled && map->depth == 10 && from->row[SDI_A])
		source[SDI_A] = load_row(from, SDI_A, 2 * x, false, fetch);
	if (map->depth == 12)
		split_low_bits(map, source);
}
#endif

/*
 * The two C words of each group, or its two Y words. They start at bits 0 and 20, or 10 and 30, and
 * each is shifted by its place in a byte: so the group is the C pair, and the Y pair one byte up.
 * Clipping 10-bit words, not samples, is less work.
 */
VEC_INLINE vec make_channel(const struct sdi_word_map *map, bool paired,
			    const vec source[SDI_SOURCES], unsigned int link, bool y)
{
	struct sdi_word_source first = source_of(map, paired, link, y);
	struct sdi_word_source second = source_of(map, paired, link, y + 2);
	vec words = weave(source, first.component, first.odd, second.component, second.odd);

	if (map->depth == 10)
		words = clip(words, 10);
	return words * (y ? vec_pairs(1 << 2, 1 << 6) : vec_pairs(1, 1 << 4));
}

#if VEC_LANES == 1
VEC_INLINE void map_run(const struct sdi_word_map *map, bool paired,
			const struct sdi_map_plan *plan, struct sdi_samples from,
			const struct sdi_words *words, size_t pixels)
{
	const struct halves to = find_halves(map, plan, words);

	for (size_t x = 0, at = 0; x < pixels; x += STEP_PIXELS, at += to.lane_step) {
		vec source[SDI_SOURCES];

		load_sources(map, paired, &from, x, source);
		VEC_UNROLL
		for (unsigned int link = 0; link < map->links; link++) {
			vec high = make_channel(map, paired, source, link, true);
			vec low = make_channel(map, paired, source, link, false) |
				  (vec)((vec32)high << 8);

			/* In order of address, since each store spills over into the next. */
			vec_store(to.at[0][link] + at, vec_lookup(low, high, to.index[0]));
			vec_store(to.at[1][link] + at, vec_lookup(low, high, to.index[1]));
		}
	}
}
#else
#define BATCH_STEPS PARKED_VECTORS

/*
 * A shuffle takes only one vector here, so C and Y each get their own. The bytes of a run must
 * meet: under interleave it is one half from both lanes, and otherwise both halves of one lane.
 */
VEC_INLINE void find_shuffles(const struct sdi_map_plan *plan, bool interleave, vec index[2][2])
{
	const vec first_byte = (vec)(vec64){ 0x80, 0, 0x80, 0 };

	VEC_UNROLL
	for (unsigned int half = 0; half < 2; half++) {
		/* The top bit gives zero in place of a group's fifth byte, which has no C. */
		vec c = vec_load(plan->index[half]) + 0x7070;
		vec both[2] = { c, vec_lanes_up(c, 1) | first_byte };

		VEC_UNROLL
		for (unsigned int y = 0; y < 2; y++) {
			vec up = vec_lanes_up(both[y], VEC_LANE - HALF_LANE_BYTES);

			index[half][y] = interleave ? vec_lanes(up, 0, both[y], 1) :
					 half	    ? both[y] :
						      up;
		}
	}
}

VEC_INLINE void park_step(const struct sdi_word_map *map, bool interleave, vec index[2][2],
			  const vec source[SDI_SOURCES], size_t step,
			  vec parked[SDI_MAX_LINKS][2 * BATCH_STEPS])
{
	VEC_UNROLL
	for (unsigned int link = 0; link < map->links; link++) {
		vec c = make_channel(map, map->subsampled, source, link, false);
		vec y = make_channel(map, map->subsampled, source, link, true);
		vec first = vec_pick(c, index[0][0], c) | vec_pick(y, index[0][1], y);
		vec second = vec_pick(c, index[1][0], c) | vec_pick(y, index[1][1], y);

		if (interleave) {
			parked[link][step] = first;
			parked[link][BATCH_STEPS + step] = second;
		} else {
			parked[link][2 * step] = vec_lanes(first, 0, second, 0);
			parked[link][2 * step + 1] = vec_lanes(first, 1, second, 1);
		}
	}
}

VEC_INLINE void map_batch(const struct sdi_word_map *map, bool paired, bool interleave,
			  vec index[2][2], const struct sdi_samples *from, size_t x, size_t steps,
			  vec parked[SDI_MAX_LINKS][2 * BATCH_STEPS])
{
	for (size_t step = 0; step < steps; step += 2) {
		VEC_UNROLL
		for (size_t i = 0; i < 2; i++) {
			vec source[SDI_SOURCES];

			load_sources(map, paired, from, x + (step + i) * STEP_PIXELS, !i, source);
			park_step(map, interleave, index, source, step + i, parked);
		}
	}
}

static void close_up_groups(uint8_t *to, const vec *parked, size_t count)
{
	close_up(to, parked, count, HALF_LANE_BYTES);
}

VEC_INLINE void map_run(const struct sdi_word_map *map, bool paired,
			const struct sdi_map_plan *plan, struct sdi_samples from,
			const struct sdi_words *words, size_t pixels)
{
	const bool interleave = plan->interleave;
	vec index[2][2], parked[SDI_MAX_LINKS][2 * BATCH_STEPS];

	find_shuffles(plan, interleave, index);
	for (size_t x = 0, steps; x < pixels; x += steps * STEP_PIXELS) {
		size_t at = (x >> interleave) / 2 * SDI_GROUP_BYTES;

		steps = (pixels - x) / STEP_PIXELS;
		if (steps > BATCH_STEPS)
			steps = BATCH_STEPS;
		if (interleave)
			map_batch(map, paired, true, index, &from, x, steps, parked);
		else
			map_batch(map, paired, false, index, &from, x, steps, parked);
		for (unsigned int link = 0; link < map->links; link++)
			for (size_t sub = 0; sub <= interleave; sub++)
				close_up_groups(words->link[sub][link] + at,
						parked[link] + sub * BATCH_STEPS,
						steps << !interleave);
	}
}
#endif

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

#endif
