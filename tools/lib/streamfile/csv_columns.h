/* SPDX-License-Identifier: MIT */
/* The columns of a logic analyser's CSV file, and picking them by name. */
#ifndef TOOLS_STREAMFILE_CSV_COLUMNS_H
#define TOOLS_STREAMFILE_CSV_COLUMNS_H

#include "lib/streamfile/file.h"

#define CSV_MOST_PICKS 16
#define CSV_MOST_PROBE_BITS 128

/* Some or all of the bits of a column. */
struct csv_pick {
	size_t column;
	unsigned int probe_bits; /* of the whole column */
	unsigned int first, bits;
	unsigned int base; /* of its digits */
	bool is_signed;
};

struct csv_picks {
	struct csv_pick data[CSV_MOST_PICKS]; /* the lowest bits first */
	size_t count;
	unsigned int bits; /* of them all */
	struct csv_pick valid; /* with no bits if every row counts */
};

/* Follow --column and --valid. @names is the file's first row. */
int csv_pick_columns(const struct stream_input *input, char *const *names, size_t count,
		     struct csv_picks *picks);

#endif
