/* SPDX-License-Identifier: MIT */
/* From a line as ST 2022-6 packs it, most significant bit first, straight to the rows of planes. */
#ifndef SDI_WIRE_ROWS_H
#define SDI_WIRE_ROWS_H

#include "line/line.h"

/* This many bytes before and after a line may be read. Their values do not matter. */
#define SDI_ROWS_MARGIN 64

/* Store the line that starts @bit bits into @bytes in all of @frame's planes, one or two. */
void sdi_rows_store(struct sdi_frame *frame, unsigned int line, const uint8_t *bytes, size_t bit);

/* Each writes exactly @groups groups to a row. The first word starts at bit @shift, 0 to 7. */
struct sdi_rows_ops {
	void (*one)(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row);
	/* The words go to @a and @b by turns. */
	void (*two)(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *a,
		    uint8_t *b);
};

extern const struct sdi_rows_ops sdi_rows_c, sdi_rows_avx2, sdi_rows_neon;

const struct sdi_rows_ops *sdi_rows_ops(enum sdi_cpu level);

/*
 * These are macros so that they serve both 64-bit integers and vectors of them. They take words
 * from the top 40 bits, the first one highest, and give a plane's group.
 */
#define sdi_group_reverse(four)                                                  \
	((four) >> 54 | ((four) >> 34 & 0xffc00) | ((four) >> 14 & 0x3ff00000) | \
	 ((four) << 6 & 0xffc0000000))
/* The first and third words of each, after passing over @skip bits. */
#define sdi_group_alternate(early, late, skip)                                       \
	(((early) >> (54 - (skip)) & 0x3ff) | ((early) >> (24 - (skip)) & 0xffc00) | \
	 ((late) >> (34 - (skip)) & 0x3ff00000) | ((late) << (skip) >> 4 & 0xffc0000000))

#endif
