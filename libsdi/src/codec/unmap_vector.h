/* SPDX-License-Identifier: MIT */
/* Packed words to samples, for any instruction set. */
#ifndef SDI_CODEC_UNMAP_VECTOR_H
#define SDI_CODEC_UNMAP_VECTOR_H

#include "codec/pairs_vector.h"
#include "codec/runs_vector.h"

/* C and Y of each link, and then a vector of zeros. */
#define CHANNELS (2 * SDI_MAX_LINKS)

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

#if VEC_LANES == 1
VEC_INLINE void load_groups(const struct halves *from, unsigned int link, size_t at, vec channel[2])
{
	vec first = vec_load_lanes(from->at[0][link] + at, from->lane_step);
	vec second = vec_load_lanes(from->at[1][link] + at, from->lane_step);

	channel[0] = vec_lookup(first, second, from->index[0]) * vec_pairs(1 << 6, 1 << 2) >> 6;
	channel[1] = vec_lookup(first, second, from->index[1]) * vec_pairs(1 << 4, 1) >> 6;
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
#else
#define LINE_PIXELS (SDI_CACHE_LINE / 2UL)

/* How many rows there can be, if subsampled chroma counts as one. */
VEC_INLINE unsigned int full_rows(const struct sdi_word_map *map)
{
	return map->subsampled ? 2 : map->depth == 12 ? 3 : 4;
}

/* The bit at which a sample's word starts, as it is loaded. Word k lies in bytes k and k + 1. */
VEC_INLINE unsigned int first_bit(const struct sdi_word_map *map, unsigned int component, bool odd)
{
	unsigned int bit = 0;

	VEC_UNROLL
	for (unsigned int i = 0; i < map->links * SDI_GROUP_WORDS; i++) {
		unsigned int link = i / SDI_GROUP_WORDS, word = i % SDI_GROUP_WORDS;
		struct sdi_word_source source = source_of(map, map->subsampled, link, word);

		if (source.component == component && source.odd == odd)
			bit = 2 * word;
	}
	return bit;
}

/*
 * Take @count bits from bit @even of the even elements, and from bit @odd of the others, to bit @to.
 * A multiplication is the shift by a count for each element.
 */
VEC_INLINE vec take_bits(vec v, unsigned int even, unsigned int odd, unsigned int count,
			 unsigned int to)
{
	const uint16_t mask = ((1u << count) - 1) << to;
	const unsigned int top = 16 - count;

	if (even == odd)
		return (even < to ? v << (uint16_t)(to - even) : v >> (uint16_t)(even - to)) & mask;
	v = v * vec_pairs(1 << (top - even), 1 << (top - odd)) >> (uint16_t)(top - to);
	return to ? v & mask : v;
}

/* Subsampled chroma has Cb and Cr by turns, and the even pixel's LSB word holds the low bits of both. */
VEC_INLINE vec take_low_bits(const struct sdi_word_map *map, vec words, unsigned int component)
{
	unsigned int even = first_bit(map, SDI_LSB, false), odd = first_bit(map, SDI_LSB, true);

	if (map->subsampled && component == SDI_B)
		return take_bits(vec_weave(words, false, words, false), even + sdi_lsb_shift[SDI_B],
				 even + sdi_lsb_shift[SDI_R], 2, 0);
	return take_bits(words, even + sdi_lsb_shift[component], odd + sdi_lsb_shift[component], 2,
			 0);
}

VEC_INLINE void unmap_step(const struct sdi_word_map *map, bool interleave,
			   const struct sdi_words *from, size_t step, vec source[SDI_SOURCES])
{
	/* Two groups' Y words, and then their C words. */
	const vec order = { 0x0201, 0x0403, 0x0706, 0x0908, 0x0100, 0x0302, 0x0605, 0x0807,
			    0x0201, 0x0403, 0x0706, 0x0908, 0x0100, 0x0302, 0x0605, 0x0807 };
	vec channel[CHANNELS + 1] = { 0 };

	VEC_UNROLL
	for (size_t link = 0; link < map->links; link++) {
		vec first = load_words(from, interleave, link, step, 0, order);
		vec second = load_words(from, interleave, link, step, 1, order);

		channel[2 * link] = vec_zip(first, second, interleave ? 4 : 8, true);
		channel[2 * link + 1] = vec_zip(first, second, interleave ? 4 : 8, false);
	}
	VEC_UNROLL
	for (unsigned int c = 0; c < full_rows(map); c++) {
		source[c] = take_bits(gather(map, map->subsampled, channel, c),
				      first_bit(map, c, false), first_bit(map, c, true), 10,
				      map->depth - 10);
		if (map->depth == 12)
			source[c] |= take_low_bits(
				map, gather(map, map->subsampled, channel, SDI_LSB), c);
	}
}

/*
 * The planes of a picture often lie a multiple of 4096 bytes apart. On Zen 3, a write past the cache
 * waits for an earlier one to the same place in another page. So each plane lags behind the others
 * by a different number of cache lines, which are held here, the latest first.
 */
struct lag {
	vec held[SDI_COMPONENTS][2];
};

/* Earlier planes lag more, so that a cache line of padding after each plane does not undo it. */
static const size_t lag_lines[SDI_COMPONENTS] = { [SDI_G] = 2, [SDI_B] = 1, [SDI_A] = 3 };

/* Take cache line number @line of a row, and write the one that came @lines earlier. */
VEC_INLINE void put_late(struct lag *lag, size_t lines, uint8_t *row, size_t line, vec first,
			 vec second, bool stream)
{
	VEC_UNROLL
	for (size_t i = lines; i; i--) {
		lag->held[i][0] = lag->held[i - 1][0];
		lag->held[i][1] = lag->held[i - 1][1];
	}
	lag->held[0][0] = first;
	lag->held[0][1] = second;
	if (line >= lines)
		put_line(row + (line - lines) * SDI_CACHE_LINE, lag->held[lines][0],
			 lag->held[lines][1], stream);
}

/* Write what is still held of a row that ends at @end. */
VEC_INLINE void catch_up(const struct lag *lag, size_t lines, uint8_t *end, bool stream)
{
	VEC_UNROLL
	for (size_t i = lines; i; i--)
		put_line(end - i * SDI_CACHE_LINE, lag->held[i - 1][0], lag->held[i - 1][1],
			 stream);
}

/* Two steps, which fill a cache line of each row. */
VEC_INLINE void unmap_line(const struct sdi_word_map *map, bool interleave,
			   const struct sdi_words *from, size_t line, vec source[2][SDI_SOURCES])
{
	VEC_UNROLL
	for (size_t link = 0; link < map->links; link++)
		fetch_words(from, link, line, LINE_PIXELS);
	unmap_step(map, interleave, from, 2 * line, source[0]);
	unmap_step(map, interleave, from, 2 * line + 1, source[1]);
}

/* Rows with a sample for each pixel. Only the planes of 4:4:4 need to lag, and only past the cache. */
VEC_INLINE void unmap_full_rows(const struct sdi_word_map *map, bool interleave, bool lagging,
				struct sdi_words from, struct sdi_samples to, size_t pixels)
{
	const size_t rows = full_rows(map);
	const size_t always = map->subsampled ? 1 : 3;
	const bool stream = map->subsampled ? to.stream : lagging;
	struct lag lag[SDI_COMPONENTS] = { 0 };

	for (size_t line = 0; line < pixels / LINE_PIXELS; line++) {
		vec source[2][SDI_SOURCES];

		unmap_line(map, interleave, &from, line, source);
		VEC_UNROLL
		for (size_t c = 0; c < rows; c++)
			if (c < always || to.row[c])
				put_late(&lag[c], lagging * lag_lines[c], to.row[c], line,
					 source[0][c], source[1][c], stream);
	}
	VEC_UNROLL
	for (size_t c = 0; c < rows; c++)
		if (lagging && to.row[c])
			catch_up(&lag[c], lag_lines[c], to.row[c] + 2 * pixels, stream);
}

VEC_INLINE void put_half_rows(const struct sdi_samples *to, size_t line, struct lag *lag,
			      vec source[4][SDI_SOURCES], bool stream)
{
	vec chroma[4];

	VEC_UNROLL
	for (size_t i = 0; i < 4; i++)
		chroma[i] = vec_unzip(source[i][SDI_B]);
	VEC_UNROLL
	for (size_t i = 0; i < 4; i += 2)
		put_line(to->row[SDI_G] + 2 * line * SDI_CACHE_LINE + i * VEC_BYTES,
			 source[i][SDI_G], source[i + 1][SDI_G], stream);
	put_late(lag, lag_lines[SDI_B], to->row[SDI_B], line, vec_join(chroma[0], chroma[1], false),
		 vec_join(chroma[2], chroma[3], false), stream);
	put_line(to->row[SDI_R] + line * SDI_CACHE_LINE, vec_join(chroma[0], chroma[1], true),
		 vec_join(chroma[2], chroma[3], true), stream);
}

/* Cb and Cr in rows of half the length. */
VEC_INLINE void unmap_half_rows(const struct sdi_word_map *map, bool interleave,
				struct sdi_words from, struct sdi_samples to, size_t pixels)
{
	struct lag lag = { 0 };

	for (size_t line = 0; line < pixels / LINE_PIXELS / 2; line++) {
		vec source[4][SDI_SOURCES];

		unmap_line(map, interleave, &from, 2 * line, source);
		unmap_line(map, interleave, &from, 2 * line + 1, source + 2);
		if (to.stream)
			put_half_rows(&to, line, &lag, source, true);
		else
			put_half_rows(&to, line, &lag, source, false);
	}
	catch_up(&lag, lag_lines[SDI_B], to.row[SDI_B] + pixels, to.stream);
}

VEC_INLINE void unmap_lines(const struct sdi_word_map *map, bool paired, bool interleave,
			    struct sdi_words from, struct sdi_samples to, size_t pixels)
{
	if (map->subsampled && !paired)
		unmap_half_rows(map, interleave, from, to, pixels);
	else if (!map->subsampled && to.stream)
		unmap_full_rows(map, interleave, true, from, to, pixels);
	else
		unmap_full_rows(map, interleave, false, from, to, pixels);
}

VEC_INLINE void unmap_run(const struct sdi_word_map *map, bool paired,
			  const struct sdi_map_plan *plan, const struct sdi_words *words,
			  struct sdi_samples to, size_t pixels)
{
	if (plan->interleave)
		unmap_lines(map, paired, true, *words, to, pixels);
	else
		unmap_lines(map, paired, false, *words, to, pixels);
}
#endif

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
