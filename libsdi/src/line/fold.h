/* SPDX-License-Identifier: MIT */
/*
 * Both CRCs of packed words, with XOR alone. A byte may be dropped if it is XORed into the bytes
 * that come 220, 285 and 300 places after it: neither CRC changes. Doing so to every byte of a
 * line leaves 300 bytes past its end, and only those need a real CRC. docs/performance.md says
 * why this works.
 */
#ifndef SDI_LINE_FOLD_H
#define SDI_LINE_FOLD_H

#include "line/line.h"

#define SDI_CACHE_LINE 64

/* 128 pixels of one link: the least that is whole groups and whole cache lines. */
#define SDI_FOLD_BLOCK 320
#define SDI_FOLD_GROUPS (SDI_FOLD_BLOCK / SDI_GROUP_BYTES)

#define SDI_FOLD_NEAR 220
#define SDI_FOLD_MIDDLE 285
#define SDI_FOLD_FAR 300

/* How far ahead to fetch when nothing better is known. */
#define SDI_FOLD_AHEAD 4096

/* What is still to be XORed into the next bytes. A line starts with zeros. */
struct sdi_fold {
	/* The second part is never written, so that whole vectors may be read from the first. */
	_Alignas(SDI_CACHE_LINE) uint8_t pending[SDI_FOLD_BLOCK + SDI_CACHE_LINE];
};

/* Sizes are multiples of SDI_FOLD_BLOCK. */
struct sdi_fold_ops {
	/* Take in more of a line, and start to fetch what lies @ahead of each byte. */
	void (*read)(struct sdi_fold *fold, const uint8_t *from, size_t bytes, ptrdiff_t ahead);
	/* Take in more of a line and copy it, past the cache, to the start of a cache line. */
	void (*write)(struct sdi_fold *fold, const uint8_t *from, size_t bytes, uint8_t *to);
	/* The CRCs of all that was taken in. @fold is then ready for another line. */
	struct sdi_crc (*finish)(struct sdi_fold *fold);
	/*
	 * The same, but taken on over the next line's EAV and number, as that line carries them.
	 * These are three groups, of which only the low 40 bits count.
	 */
	struct sdi_crc (*finish_line)(struct sdi_fold *fold, uint64_t eav0, uint64_t eav1,
				      uint64_t number);
};

extern const struct sdi_fold_ops sdi_fold_avx2, sdi_fold_avx512, sdi_fold_neon;
/* What the AVX2 level uses on a CPU that also has those instructions. */
extern const struct sdi_fold_ops sdi_fold_avx2_vpclmulqdq;

const struct sdi_fold_ops *sdi_fold_ops(enum sdi_cpu level);

/* The groups of an EAV and a line number. */
#define SDI_START_GROUPS (SDI_WORD_CRC / SDI_GROUP_WORDS)

/*
 * The weights of pending groups, before sdi_fold_reduce(), as polynomials in z, the delay of one
 * bit. Bit k is z^k. The group that lies n places after the end of what a CRC covers has the weight
 * z^(20 n + 20), and that is element n + SDI_START_GROUPS.
 */
extern _Alignas(SDI_CACHE_LINE) uint64_t sdi_fold_weights[SDI_START_GROUPS + SDI_FOLD_GROUPS];

/* A polynomial of 38 bits, divided by z^20, as one of 18. */
static inline uint32_t sdi_fold_reduce(uint64_t value)
{
	return sdi_crc_shift(sdi_crc_shift(value & 0x3fffffffff, 0x3ff), 0x3ff);
}

struct sdi_crc sdi_fold_finish_c(struct sdi_fold *fold);
struct sdi_crc sdi_fold_finish_line_c(struct sdi_fold *fold, uint64_t eav0, uint64_t eav1,
				      uint64_t number);

/*
 * A hint, so any address will do; the sum is made as an integer because it may be in no object.
 * The empty statement is a side effect: GCC drops calls to functions that do nothing but prefetch.
 */
static inline __attribute__((always_inline)) void sdi_prefetch(const void *p, ptrdiff_t ahead)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
	__builtin_prefetch((const void *)((uintptr_t)p + ahead));
	__asm__ volatile("");
}

#endif
