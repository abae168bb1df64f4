// SPDX-License-Identifier: MIT
/* The CRC-18 of ST 292-1 in plain C: word by word, and by the fold. */
#include <string.h>

#include "line/fold.h"

/* x^18 + x^5 + x^4 + 1, with the bits in the order of the wire. */
#define MODULUS 0x46001

_Alignas(SDI_CACHE_LINE) uint64_t sdi_fold_weights[SDI_START_GROUPS + SDI_FOLD_GROUPS];

static void __attribute__((constructor(101))) make_weights(void)
{
	uint32_t weight = 1;

	for (unsigned int i = 0; i < SDI_START_GROUPS; i++)
		weight = sdi_fold_reduce(weight);
	for (unsigned int i = 0; i < SDI_START_GROUPS + SDI_FOLD_GROUPS; i++) {
		for (unsigned int bit = 0; bit < 20; bit++)
			weight = weight << 1 ^ (weight >> 17 ? MODULUS : 0);
		sdi_fold_weights[i] = weight;
	}
}

struct sdi_crc sdi_crc_words(struct sdi_crc crc, const uint16_t *words, size_t count)
{
	uint64_t both = crc.c | (uint64_t)crc.y << 32;

	for (size_t i = 0; i < count; i += 2)
		both = sdi_crc_step(both, words[i], words[i + 1]);
	return (struct sdi_crc){ (uint32_t)both, both >> 32 };
}

/* What the bytes that were dropped, which lie before @p, add to the eight at @p. */
static uint64_t carried(const uint8_t *p)
{
	return sdi_load64(p - SDI_FOLD_NEAR) ^ sdi_load64(p - SDI_FOLD_MIDDLE) ^
	       sdi_load64(p - SDI_FOLD_FAR);
}

static void fold_block(struct sdi_fold *fold, const uint8_t *from)
{
	uint8_t window[3 * SDI_FOLD_BLOCK] = { 0 };
	uint8_t *dropped = window + SDI_FOLD_BLOCK;

	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += 8) {
		uint64_t sum =
			sdi_load64(from + i) ^ sdi_load64(fold->pending + i) ^ carried(dropped + i);

		sdi_store64(dropped + i, sum);
	}
	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += 8)
		sdi_store64(fold->pending + i, carried(dropped + SDI_FOLD_BLOCK + i));
}

static void fold_read_c(struct sdi_fold *fold, const uint8_t *from, size_t bytes, ptrdiff_t ahead)
{
	(void)ahead;
	for (size_t i = 0; i < bytes; i += SDI_FOLD_BLOCK)
		fold_block(fold, from + i);
}

static void fold_write_c(struct sdi_fold *fold, const uint8_t *from, size_t bytes, uint8_t *to)
{
	fold_read_c(fold, from, bytes, 0);
	memcpy(to, from, bytes);
}

static uint32_t multiply(uint32_t crc, uint64_t weight)
{
	uint64_t product = 0;

	for (; weight; weight &= weight - 1)
		product ^= (uint64_t)crc << __builtin_ctzll(weight);
	return sdi_fold_reduce(product);
}

/* Run the CRCs over the pending groups, and then take them back to the end of what they cover. */
static struct sdi_crc finish(struct sdi_fold *fold, const uint64_t *groups, size_t count)
{
	const size_t pending = SDI_FOLD_FAR / SDI_GROUP_BYTES;
	const uint64_t weight = sdi_fold_weights[SDI_START_GROUPS + pending - count];
	uint64_t both = 0;

	for (size_t i = 0; i < pending; i++)
		both = sdi_crc_step_group(both, sdi_load64(fold->pending + i * SDI_GROUP_BYTES) ^
							(i < count ? groups[i] : 0));
	memset(fold->pending, 0, SDI_FOLD_BLOCK);
	return (struct sdi_crc){ multiply(both, weight), multiply(both >> 32, weight) };
}

struct sdi_crc sdi_fold_finish_c(struct sdi_fold *fold)
{
	return finish(fold, NULL, 0);
}

struct sdi_crc sdi_fold_finish_line_c(struct sdi_fold *fold, uint64_t eav0, uint64_t eav1,
				      uint64_t number)
{
	return finish(fold, (const uint64_t[]){ eav0, eav1, number }, SDI_START_GROUPS);
}

const struct sdi_fold_ops *sdi_fold_ops(enum sdi_cpu level)
{
	static const struct sdi_fold_ops plain = { fold_read_c, fold_write_c, sdi_fold_finish_c,
						   sdi_fold_finish_line_c };
	static const struct sdi_fold_ops *const ops[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&plain, sdi_fold);

#ifdef __x86_64__
	if (level == SDI_CPU_AVX2 && __builtin_cpu_supports("vpclmulqdq"))
		return &sdi_fold_avx2_vpclmulqdq;
#endif
	return ops[level];
}

struct sdi_crc sdi_crc_active(const uint8_t *active, size_t bytes)
{
	const struct sdi_fold_ops *ops = sdi_fold_ops(sdi_cpu_level());
	struct sdi_fold fold = { 0 };

	ops->read(&fold, active, bytes, SDI_FOLD_AHEAD);
	return ops->finish(&fold);
}
