// SPDX-License-Identifier: MIT
/* The CRC-18 of ST 292-1 in plain C: word by word, and by the fold. */
#include <endian.h>
#include <string.h>

#include "line/fold.h"

/* x^18 + x^5 + x^4 + 1, for a register that shifts right; and the same with its top term. */
#define FEEDBACK 0x23000
#define MODULUS (FEEDBACK << 1 | 1)

struct sdi_fold_tables sdi_fold_tables;
static uint32_t after_word[1024];

static uint32_t delayed(uint32_t value, unsigned int bits)
{
	while (bits--)
		value = value << 1 ^ (value >> 17 ? MODULUS : 0);
	return value;
}

static void __attribute__((constructor(101))) make_tables(void)
{
	struct sdi_fold_tables *tables = &sdi_fold_tables;

	for (uint32_t word = 0; word < 1024; word++) {
		uint32_t crc = word;

		for (unsigned int bit = 0; bit < 10; bit++)
			crc = crc >> 1 ^ (crc & 1 ? FEEDBACK : 0);
		after_word[word] = crc;
		tables->high[0][word] = delayed(word, 18);
		tables->high[1][word] = delayed(tables->high[0][word], 10);
	}
	for (unsigned int i = 0; i < SDI_FOLD_GROUPS; i++)
		tables->weight[i] = i ? delayed(tables->weight[i - 1], 20) : 1;
	for (unsigned int i = 0; i < SDI_CACHE_LINE; i++) {
		tables->spread[0][i] = i % 16 / 8 * SDI_GROUP_BYTES + i % 8;
		tables->spread[1][i] = i / 8 * SDI_GROUP_BYTES + i % 8;
	}
}

struct sdi_crc sdi_crc_words(struct sdi_crc crc, const uint16_t *words, size_t count)
{
	for (size_t i = 0; i < count; i += 2) {
		crc.c = crc.c >> 10 ^ after_word[(crc.c ^ words[i]) & 0x3ff];
		crc.y = crc.y >> 10 ^ after_word[(crc.y ^ words[i + 1]) & 0x3ff];
	}
	return crc;
}

static uint64_t load64(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

/* What the bytes that were dropped, which lie before @p, add to the eight at @p. */
static uint64_t carried(const uint8_t *p)
{
	return load64(p - SDI_FOLD_NEAR) ^ load64(p - SDI_FOLD_MIDDLE) ^ load64(p - SDI_FOLD_FAR);
}

static void fold_block(struct sdi_fold *fold, const uint8_t *from)
{
	uint8_t window[3 * SDI_FOLD_BLOCK] = { 0 };
	uint8_t *dropped = window + SDI_FOLD_BLOCK;

	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += 8) {
		uint64_t sum = load64(from + i) ^ load64(fold->pending + i) ^ carried(dropped + i);

		memcpy(dropped + i, &sum, sizeof(sum));
	}
	for (size_t i = 0; i < SDI_FOLD_BLOCK; i += 8) {
		uint64_t sum = carried(dropped + SDI_FOLD_BLOCK + i);

		memcpy(fold->pending + i, &sum, sizeof(sum));
	}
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

/* Horner's rule, from the last group back. */
struct sdi_crc sdi_fold_finish_c(struct sdi_fold *fold)
{
	struct sdi_crc crc = { 0, 0 };

	for (size_t end = SDI_FOLD_FAR; end; end -= SDI_GROUP_BYTES) {
		uint64_t group = le64toh(load64(fold->pending + end - SDI_GROUP_BYTES));

		crc.c = sdi_fold_reduce((uint64_t)crc.c << 20 | (group & 0x3ff) |
					(group >> 10 & 0xffc00));
		crc.y = sdi_fold_reduce((uint64_t)crc.y << 20 | (group >> 10 & 0x3ff) |
					(group >> 20 & 0xffc00));
	}
	memset(fold->pending, 0, SDI_FOLD_BLOCK);
	return crc;
}

const struct sdi_fold_ops *sdi_fold_ops(enum sdi_cpu level)
{
	static const struct sdi_fold_ops plain = { fold_read_c, fold_write_c, sdi_fold_finish_c };
	static const struct sdi_fold_ops *const ops[SDI_CPU_LEVELS] = {
		[SDI_CPU_C] = &plain,
#if defined(__x86_64__)
		[SDI_CPU_AVX2] = &sdi_fold_avx2,
		[SDI_CPU_AVX512] = &sdi_fold_avx512,
#elif defined(__aarch64__)
		[SDI_CPU_NEON] = &sdi_fold_neon,
#endif
	};

	return ops[level];
}

struct sdi_crc sdi_crc_active(const uint8_t *active, size_t bytes)
{
	const struct sdi_fold_ops *ops = sdi_fold_ops(sdi_cpu_level());
	struct sdi_fold fold = { 0 };

	ops->read(&fold, active, bytes, SDI_FOLD_AHEAD);
	return ops->finish(&fold);
}
