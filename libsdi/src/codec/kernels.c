// SPDX-License-Identifier: MIT
/* The kernels in plain C: the fallback, and what the vector ones must equal. */
#include <string.h>

#include "codec/kernels.h"

#define TEMPLATE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 5")

static unsigned int get_sample(const uint8_t *row, size_t place)
{
	uint16_t sample;

	memcpy(&sample, row + 2 * place, sizeof(sample));
	return sample;
}

static void put_sample(uint8_t *row, size_t place, uint16_t sample)
{
	memcpy(row + 2 * place, &sample, sizeof(sample));
}

/* Where a sample of a pair of pixels is, or NULL if there is none. */
TEMPLATE uint8_t *find_sample(const struct sdi_word_map *map, const struct sdi_samples *samples,
			      unsigned int component, size_t pair, size_t odd)
{
	if (!map->subsampled || component == SDI_G || component == SDI_A)
		return samples->row[component] ? samples->row[component] + 4 * pair + 2 * odd :
						 NULL;
	if (odd || !samples->row[SDI_B])
		return NULL;
	if (samples->row[SDI_R])
		return samples->row[component] + 2 * pair;
	return samples->row[SDI_B] + 4 * pair + (component == SDI_R ? 2 : 0);
}

TEMPLATE uint8_t *find_group(const struct sdi_words *words, bool interleave, unsigned int link,
			     size_t pair)
{
	return words->link[interleave & pair][link] + (pair >> interleave) * SDI_GROUP_BYTES;
}

static unsigned int clip(unsigned int sample, unsigned int depth)
{
	if (sample < SDI_LOWEST(depth))
		return SDI_LOWEST(depth);
	return sample > SDI_HIGHEST(depth) ? SDI_HIGHEST(depth) : sample;
}

TEMPLATE void pixel_to_words(const struct sdi_word_map *map, const struct sdi_samples *from,
			     size_t pair, size_t odd, unsigned int word[SDI_SOURCES])
{
	unsigned int low = 0;

	UNROLL
	for (unsigned int component = 0; component < SDI_COMPONENTS; component++) {
		const uint8_t *sample = find_sample(map, from, component, pair, odd);

		if (component == SDI_A) {
			word[SDI_A] = sample ? clip(get_sample(sample, 0), 10) : SDI_NO_ALPHA;
			continue;
		}
		word[component] = sample ? clip(get_sample(sample, 0), map->depth) : 0;
		low |= (word[component] & 3) << sdi_lsb_shift[component];
		word[component] >>= map->depth - 10;
	}
	word[SDI_LSB] = sdi_word9(low | __builtin_parity(low) << 8);
}

TEMPLATE void map_pairs(const struct sdi_word_map *map, bool interleave, struct sdi_samples from,
			struct sdi_words to, size_t pairs)
{
	for (size_t pair = 0; pair < pairs; pair++) {
		unsigned int word[2][SDI_SOURCES];

		pixel_to_words(map, &from, pair, 0, word[0]);
		pixel_to_words(map, &from, pair, 1, word[1]);
		UNROLL
		for (unsigned int link = 0; link < map->links; link++) {
			const struct sdi_word_source *source = map->word[link];
			uint8_t *bytes = find_group(&to, interleave, link, pair);
			uint64_t group = 0;

			UNROLL
			for (unsigned int i = 0; i < SDI_GROUP_WORDS; i++)
				group |= (uint64_t)word[source[i].odd][source[i].component]
					 << 10 * i;
			UNROLL
			for (unsigned int i = 0; i < SDI_GROUP_BYTES; i++)
				bytes[i] = group >> 8 * i;
		}
	}
}

TEMPLATE void words_to_pixel(const struct sdi_word_map *map, const unsigned int word[SDI_SOURCES],
			     const struct sdi_samples *to, size_t pair, size_t odd)
{
	UNROLL
	for (unsigned int component = 0; component < SDI_COMPONENTS; component++) {
		uint8_t *sample = find_sample(map, to, component, pair, odd);
		unsigned int value = word[component];

		if (map->depth == 12 && component != SDI_A)
			value = value << 2 | (word[SDI_LSB] >> sdi_lsb_shift[component] & 3);
		if (sample)
			put_sample(sample, 0, value);
	}
}

TEMPLATE void unmap_pairs(const struct sdi_word_map *map, bool interleave, struct sdi_words from,
			  struct sdi_samples to, size_t pairs)
{
	for (size_t pair = 0; pair < pairs; pair++) {
		unsigned int word[2][SDI_SOURCES] = { 0 };

		UNROLL
		for (unsigned int link = 0; link < map->links; link++) {
			const struct sdi_word_source *source = map->word[link];
			const uint8_t *bytes = find_group(&from, interleave, link, pair);

			UNROLL
			for (unsigned int i = 0; i < SDI_GROUP_WORDS; i++)
				word[source[i].odd][source[i].component] =
					(bytes[i] | bytes[i + 1] << 8) >> 2 * i & 0x3ff;
		}
		words_to_pixel(map, word[0], &to, pair, 0);
		words_to_pixel(map, word[1], &to, pair, 1);
	}
}

static void map_c(const struct sdi_map_plan *plan, const struct sdi_samples *from,
		  const struct sdi_words *to, size_t pixels)
{
	SDI_WITH_WORD_MAP(plan->mapping, map_pairs, plan->interleave, *from, *to, pixels / 2);
}

static void unmap_c(const struct sdi_map_plan *plan, const struct sdi_words *from,
		    const struct sdi_samples *to, size_t pixels)
{
	SDI_WITH_WORD_MAP(plan->mapping, unmap_pairs, plan->interleave, *from, *to, pixels / 2);
}

static void unpack_c(const struct sdi_pack_plan *plan, const uint8_t *from,
		     const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
	const size_t block_pixels = plan->block_pixels, block_bytes = plan->block_bytes;
	const unsigned int mask = (1u << plan->bits) - 1, spare = plan->depth - plan->bits;

	(void)ahead;
	for (unsigned int i = 0; i < plan->fields; i++) {
		const struct sdi_field field = plan->field[i];
		uint8_t *row = to->row[field.component];
		const uint8_t *block = from;

		for (size_t x = field.place; x < pixels; x += block_pixels, block += block_bytes) {
			unsigned int both = block[field.low] | block[field.high] << 8;

			put_sample(row, x, (both >> field.shift & mask) << spare);
		}
	}
}

static void pack_c(const struct sdi_pack_plan *plan, const struct sdi_samples *from, uint8_t *to,
		   size_t pixels, bool stream)
{
	const size_t block_pixels = plan->block_pixels, block_bytes = plan->block_bytes;
	const size_t bytes = pixels / block_pixels * block_bytes;
	const unsigned int spare = plan->depth - plan->bits;

	(void)stream;
	memcpy(to, plan->block_fill, block_bytes);
	for (size_t done = block_bytes; done < bytes; done *= 2)
		memcpy(to + done, to, done < bytes - done ? done : bytes - done);
	for (unsigned int i = 0; i < plan->fields; i++) {
		const struct sdi_field field = plan->field[i];
		const uint8_t *row = from->row[field.component];
		uint8_t *block = to;

		for (size_t x = field.place; x < pixels; x += block_pixels, block += block_bytes) {
			unsigned int both = get_sample(row, x) >> spare << field.shift;

			block[field.low] |= both;
			block[field.high] |= both >> 8;
		}
	}
}

static void copy_c(uint8_t *to, const uint8_t *from, size_t bytes)
{
	memcpy(to, from, bytes);
}

static void fence_c(void)
{
}

const struct sdi_kernels *sdi_kernels(enum sdi_cpu level)
{
	static const struct sdi_kernels plain = {
		.lane = 16, /* Any will do: these use no shuffles. */
		.map = map_c,
		.unmap = unmap_c,
		.packing = { unpack_c, pack_c },
		.copy = copy_c,
		.fence = fence_c,
	};
	static const struct sdi_kernels *const kernels[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&plain, sdi_kernels);

	return kernels[level];
}
