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

/* A step's samples of a row that has @size bytes for each group. */
VEC_INLINE vec load_row(const struct sdi_samples *from, unsigned int component, size_t size,
			size_t x, size_t step, bool interleave)
{
	const uint8_t *row = from->row[component] + x * (size / 2);
	size_t i = step * size / 4;

	if (step * size * 8 % SDI_CACHE_LINE == 0)
		sdi_prefetch(row + i * VEC_BYTES, from->ahead[component]);
	return load_runs(row, size, i, interleave);
}

/* Subsampled chroma becomes Cb and Cr by turns. From rows of their own, a load serves two steps. */
VEC_INLINE void load_sources(const struct sdi_word_map *map, bool paired, bool interleave,
			     const struct sdi_samples *from, size_t x, size_t step, vec halves[2],
			     vec source[SDI_SOURCES])
{
	source[SDI_G] = load_row(from, SDI_G, 4, x, step, interleave);
	if (map->subsampled && !paired) {
		if (step % 2 == 0) {
			halves[0] = load_row(from, SDI_B, 2, x, step, interleave);
			halves[1] = load_row(from, SDI_R, 2, x, step, interleave);
		}
		source[SDI_B] = vec_zip(halves[0], halves[1], 2, step % 2);
	} else {
		source[SDI_B] = load_row(from, SDI_B, 4, x, step, interleave);
	}
	if (!map->subsampled)
		source[SDI_R] = load_row(from, SDI_R, 4, x, step, interleave);
	source[SDI_A] = vec_pairs(SDI_NO_ALPHA, SDI_NO_ALPHA);
	if (!map->subsampled && map->depth == 10 && from->row[SDI_A])
		source[SDI_A] = load_row(from, SDI_A, 4, x, step, interleave);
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
VEC_INLINE void map_runs(const struct sdi_word_map *map, bool paired, bool interleave,
			 const struct sdi_samples *from, const struct sdi_words *to, size_t pixels)
{
	struct runs runs[SDI_MAX_LINKS];

	VEC_UNROLL
	for (size_t link = 0; link < map->links; link++)
		runs[link] = start_runs(to, link, interleave);
	for (size_t x = 0; x < pixels; x += RUNS_PIXELS) {
		vec halves[2];

		VEC_UNROLL
		for (size_t step = 0; step < RUN_STEPS; step++) {
			vec source[SDI_SOURCES];

			load_sources(map, paired, interleave, from, x, step, halves, source);
			VEC_UNROLL
			for (unsigned int link = 0; link < map->links; link++)
				put_step(&runs[link], step,
					 make_channel(map, map->subsampled, source, link, false),
					 make_channel(map, map->subsampled, source, link, true),
					 interleave);
		}
	}
}

VEC_INLINE void map_run(const struct sdi_word_map *map, bool paired,
			const struct sdi_map_plan *plan, struct sdi_samples from,
			const struct sdi_words *words, size_t pixels)
{
	if (plan->interleave)
		map_runs(map, paired, true, &from, words, pixels);
	else
		map_runs(map, paired, false, &from, words, pixels);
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
