/* SPDX-License-Identifier: MIT */
/* Long runs of packed bits, with no picture in them: what files and the serial code go through. */
#ifndef SDI_LINE_BITS_H
#define SDI_LINE_BITS_H

#include "line/line.h"

/* The routines work in whole steps, and may touch up to a step's bytes past the packed ones. */
#define SDI_STEP_WORDS 32
#define SDI_STEP_BYTES 64

typedef void sdi_unpack_fn(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words);

struct sdi_bits_ops {
	/* Ten bits from each word; any above them are ignored. */
	void (*pack)(const uint16_t *words, size_t count, uint8_t *bytes);
	/* The first word starts at bit @shift, 0 to 7. */
	sdi_unpack_fn *unpack;
	/* Undo NRZI and the scrambler. The eight bytes before @levels are read too. */
	void (*descramble)(const uint8_t *levels, size_t size, uint8_t *plain);
	/* The first even offset at which two bytes are zero; else @size. */
	size_t (*find_zeros)(const uint8_t *bytes, size_t size);
	/* The same for 14 zero bits that start in that byte or the next. It reads one byte more. */
	size_t (*find_zero_bits)(const uint8_t *bytes, size_t size);
	/* As @pack, but the most significant bit goes first. Returns the OR of the words. */
	uint16_t (*pack_msb)(const uint16_t *words, size_t count, uint8_t *bytes);
	/* As @unpack, but the most significant bit comes first, and @shift counts from it. */
	sdi_unpack_fn *unpack_msb;
	/* Copy from bit @shift on, 0 to 7, past the cache to the start of a cache line. */
	void (*shift)(const uint8_t *from, unsigned int shift, size_t size, uint8_t *to);
	/* The OR of the words. */
	uint16_t (*merge)(const uint16_t *words, size_t count);
};

extern const struct sdi_bits_ops sdi_bits_avx2, sdi_bits_avx512, sdi_bits_neon;

const struct sdi_bits_ops *sdi_bits_ops(enum sdi_cpu level);

/* Exactly @count words, from any @bit on. It may read a step's bytes past the last of them. */
void sdi_unpack_run(sdi_unpack_fn *unpack, const uint8_t *bytes, size_t bit, size_t count,
		    uint16_t *words);

static inline void sdi_row_clear_padding(const struct sdi_geometry *geometry, uint8_t *row)
{
	memset(row, 0, geometry->padding_bits / 8);
	row[geometry->padding_bits / 8] &= 0xff << geometry->padding_bits % 8;
}

/*
 * Make a row of the line that starts at @bit, least significant bit first. A step's bytes before and
 * after the line may be read. Other threads see the row only after the fence of codec/kernels.h.
 */
void sdi_row_copy(const struct sdi_geometry *geometry, const uint8_t *bytes, size_t bit,
		  uint8_t *row);
/* The OR of any number of words. */
uint16_t sdi_merge_words(const uint16_t *words, size_t count);

/*
 * These are macros so that they serve both 64-bit integers and vectors of them.
 * A group's four words, from one in each 16 bits to the low 40 bits, and back:
 */
#define sdi_group_pack(four)                                                                   \
	({                                                                                     \
		__auto_type pairs_ = ((four)&0x3ff000003ff) | ((four) >> 6 & 0xffc00000ffc00); \
		(pairs_ & 0xfffff) | (pairs_ >> 12 & 0xfffff00000);                            \
	})
#define sdi_group_unpack(group)                                                             \
	({                                                                                  \
		__auto_type pairs_ = ((group)&0xfffff) | ((group) << 12 & 0xfffff00000000); \
		(pairs_ & 0x3ff000003ff) | (pairs_ << 6 & 0x3ff000003ff0000);               \
	})

/* The data in 64 levels, given the 64 before them. */
#define sdi_descramble64(levels, before)                                        \
	({                                                                      \
		__auto_type s_ = (levels) ^ ((levels) << 1 | (before) >> 63);   \
		__auto_type s_before_ = (before) ^ (before) << 1;               \
		s_ ^ (s_ << 5 | s_before_ >> 59) ^ (s_ << 9 | s_before_ >> 55); \
	})

#endif
