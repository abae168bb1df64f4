// SPDX-License-Identifier: MIT
#include "line/bits.h"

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
	unpack(bytes + bit / 8, bit % 8, SDI_STEP_WORDS, words + last);
}

const struct sdi_bits_ops *sdi_bits_ops(enum sdi_cpu level)
{
	static const struct sdi_bits_ops plain = {
		pack_c,		  unpack_c,   descramble_c, find_zeros_c,
		find_zero_bits_c, pack_msb_c, unpack_msb_c,
	};
	static const struct sdi_bits_ops *const ops[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&plain, sdi_bits);

	return ops[level];
}
