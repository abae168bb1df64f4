/* SPDX-License-Identifier: MIT */
/* From a line as ST 2022-6 packs it, most significant bit first, straight to the rows of planes. */
#ifndef SDI_WIRE_ROWS_H
#define SDI_WIRE_ROWS_H

#include "line/line.h"

/* This many bytes before and after a line may be read. Their values do not matter. */
#define SDI_ROWS_MARGIN 64
/* Around each piece of a line, this many bytes may be read. */
#define SDI_PIECES_MARGIN 256

/* At least 57 bits from @bit on, the first of them in bit 63. */
static inline uint64_t sdi_bits_from(const uint8_t *bytes, size_t bit)
{
	return __builtin_bswap64(sdi_load64(bytes + bit / 8)) << bit % 8;
}

/*
 * A line starts in the @size bytes at @bytes. The rest is in ST 2022-6 packets, whose media is at
 * @next and every @stride bytes after it. Groups that span two pieces are read with the second. So
 * each packet's media must come after a copy of the ten bytes that are before it in the line.
 */
struct sdi_line_pieces {
	const uint8_t *bytes;
	size_t size;
	const uint8_t *next;
	size_t stride;
};

/*
 * Each makes @groups groups of a row. The first word starts at bit @shift, 0 to 7. one() writes
 * nothing else. The other two may also overwrite SDI_PIECES_MARGIN bytes after each row.
 */
struct sdi_rows_ops {
	void (*one)(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row);
	void (*one_from_pieces)(const struct sdi_line_pieces *pieces, unsigned int shift,
				size_t groups, uint8_t *row);
	/* The words go to @a and @b by turns. */
	void (*two_from_pieces)(const struct sdi_line_pieces *pieces, unsigned int shift,
				size_t groups, uint8_t *a, uint8_t *b);
};

/*
 * How the vector routines repack the twelve words of a 16-byte lane. The even words and the odd
 * words are each picked into the two halves of a lane, so that one shift puts them all in place.
 */
struct sdi_rows_plan {
	uint8_t even[16], odd[16];
	int even_down, odd_down; /* in bits; only the second can be negative */
};

/* For each bit at which the first word can start. */
extern struct sdi_rows_plan sdi_rows_plans[8];

#define SDI_ROWS_WIDE_WORDS 48

/*
 * How AVX-512 repacks that many words, the even ones and the odd ones apart. First @index brings
 * each word's two bytes into every 64-bit element that has a part of it. Then each byte of the row
 * is the eight bits of its element from bit @start on.
 */
struct sdi_rows_wide_plan {
	_Alignas(64) uint8_t index[2][64];
	uint8_t start[2][64];
	uint8_t even_bits[64];
};

/* For one plane and for two, and for each even bit at which the first word can start. */
extern struct sdi_rows_wide_plan sdi_rows_wide_plans[2][4];

extern const struct sdi_rows_ops sdi_rows_c, sdi_rows_avx2, sdi_rows_avx512, sdi_rows_neon;

const struct sdi_rows_ops *sdi_rows_ops(enum sdi_cpu level);

#endif
