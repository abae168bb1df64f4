// SPDX-License-Identifier: MIT
/* The routines of bits.h in plain C, and those that take runs of any length. */
#include "line/bits.h"
#include "line/fold.h"

static void pack_c(const uint16_t *words, size_t count, uint8_t *bytes)
{
	for (size_t i = 0; i < count; i += SDI_GROUP_WORDS, bytes += SDI_GROUP_BYTES) {
		uint64_t four = sdi_load64(words + i);

		sdi_store64(bytes, sdi_group_pack(four));
	}
}

static void unpack_c(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words)
{
	for (size_t i = 0; i < count; i += SDI_GROUP_WORDS, bytes += SDI_GROUP_BYTES) {
		uint64_t group = sdi_load64(bytes) >> shift;

		sdi_store64(words + i, sdi_group_unpack(group));
	}
}

static void descramble_c(const uint8_t *levels, size_t size, uint8_t *plain)
{
	for (size_t i = 0; i < size; i += 8) {
		uint64_t these = sdi_load64(levels + i), before = sdi_load64(levels + i - 8);

		sdi_store64(plain + i, sdi_descramble64(these, before));
	}
}

static size_t find_zeros_c(const uint8_t *bytes, size_t size)
{
	size_t i = 0;

	while (i < size && bytes[i] | bytes[i + 1])
		i += 2;
	return i;
}

static size_t find_zero_bits_c(const uint8_t *bytes, size_t size)
{
	size_t i = 0;

	while (i < size && bytes[i] | (bytes[i + 1] & 0x3f))
		i++;
	return i / 2 * 2;
}

static uint16_t pack_msb_c(const uint16_t *words, size_t count, uint8_t *bytes)
{
	uint64_t all = 0;

	for (size_t i = 0; i < count; i += SDI_GROUP_WORDS, bytes += SDI_GROUP_BYTES) {
		uint64_t four = sdi_load64(words + i);
		uint64_t pairs = (four << 10 & 0xffc00000ffc00) | (four >> 16 & 0x3ff000003ff);

		sdi_store64(bytes, __builtin_bswap64(pairs << 44 | pairs >> 32 << 24));
		all |= four;
	}
	return all | all >> 16 | all >> 32 | all >> 48;
}

static void unpack_msb_c(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words)
{
	for (size_t i = 0; i < count; i += SDI_GROUP_WORDS, bytes += SDI_GROUP_BYTES) {
		uint64_t group = __builtin_bswap64(sdi_load64(bytes)) << shift;
		uint64_t pairs = group >> 44 | (group << 8 & 0xfffff00000000);

		sdi_store64(words + i,
			    (pairs >> 10 & 0x3ff000003ff) | (pairs << 16 & 0x3ff000003ff0000));
	}
}

static void shift_c(const uint8_t *from, unsigned int shift, size_t size, uint8_t *to)
{
	for (size_t i = 0; i < size; i += 8)
		sdi_store64(to + i, sdi_load64(from + i) >> shift | sdi_load64(from + i + 1)
									    << (8 - shift));
}

static uint16_t merge_c(const uint16_t *words, size_t count)
{
	uint64_t all = 0;

	for (size_t i = 0; i < count; i += SDI_GROUP_WORDS)
		all |= sdi_load64(words + i);
	return all | all >> 16 | all >> 32 | all >> 48;
}

uint16_t sdi_merge_words(const uint16_t *words, size_t count)
{
	size_t i = count - count % SDI_STEP_WORDS;
	uint16_t all = sdi_bits_ops(sdi_cpu_level())->merge(words, i);

	for (; i < count; i++)
		all |= words[i];
	return all;
}

/* The padding is in the first cache line, so that one goes through the cache. */
void sdi_row_copy(const struct sdi_geometry *geometry, const uint8_t *bytes, size_t bit,
		  uint8_t *row)
{
	unsigned int padding = geometry->padding_bits, shift = (bit - padding) % 8;
	const uint8_t *from = bytes + (bit - padding) / 8;

	sdi_prefetch(row, geometry->pitch);
	shift_c(from, shift, SDI_CACHE_LINE, row);
	sdi_row_clear_padding(geometry, row);
	sdi_bits_ops(sdi_cpu_level())
		->shift(from + SDI_CACHE_LINE, shift, geometry->pitch - SDI_CACHE_LINE,
			row + SDI_CACHE_LINE);
}

void sdi_unpack_run(sdi_unpack_fn *unpack, const uint8_t *bytes, size_t bit, size_t count,
		    uint16_t *words)
{
	size_t last = count - SDI_STEP_WORDS;
	uint16_t step[SDI_STEP_WORDS];

	if (count < SDI_STEP_WORDS) {
		unpack(bytes + bit / 8, bit % 8, SDI_STEP_WORDS, step);
		memcpy(words, step, count * sizeof(*words));
		return;
	}
	unpack(bytes + bit / 8, bit % 8, count - count % SDI_STEP_WORDS, words);
	/* The last step overlaps the one before. */
	bit += last * 10;
	if (count % SDI_STEP_WORDS)
		unpack(bytes + bit / 8, bit % 8, SDI_STEP_WORDS, words + last);
}

const struct sdi_bits_ops *sdi_bits_ops(enum sdi_cpu level)
{
	static const struct sdi_bits_ops plain = {
		pack_c,	    unpack_c,	  descramble_c, find_zeros_c, find_zero_bits_c,
		pack_msb_c, unpack_msb_c, shift_c,	merge_c,
	};
	static const struct sdi_bits_ops *const ops[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&plain, sdi_bits);

	return ops[level];
}
