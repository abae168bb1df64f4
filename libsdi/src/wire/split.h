/* SPDX-License-Identifier: MIT */
/* From a cable's words to the packed rows of its planes, in one pass. */
#ifndef SDI_WIRE_SPLIT_H
#define SDI_WIRE_SPLIT_H

#include "line/line.h"

#define SDI_SPLIT_MOST_ROWS 4

/*
 * Deal @words to 1, 2 or 4 rows in turn, and write exactly @groups groups to each. Returns the OR
 * of the words. If that is above 3FFh, the rows hold nothing of use.
 */
typedef uint16_t sdi_split_fn(const uint16_t *words, size_t planes, size_t groups,
			      uint8_t *const rows[]);

sdi_split_fn sdi_split_c, sdi_split_avx2, sdi_split_neon;

sdi_split_fn *sdi_split_for(enum sdi_cpu level);

#endif
