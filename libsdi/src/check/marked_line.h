/* SPDX-License-Identifier: MIT */
/* A cable's line of words, with the defects that a frame cannot hold and its marks describe. */
#ifndef SDI_CHECK_MARKED_LINE_H
#define SDI_CHECK_MARKED_LINE_H

#include <sdi/marks.h>

#include "wire/words.h"

/* A line may be nearly twice as long as it should be, and then be repeated. */
#define SDI_MARKED_LINE_WORDS (3 * SDI_MAX_CABLE_WORDS)

struct sdi_marked_cable {
	const struct sdi_frame *frame;
	const struct sdi_marks *marks;
	unsigned int first_plane, planes;
	bool sync_bits;
	bool shows_lost; /* lost words become SDI_WORD_UNKNOWN */
};

/* The line at its right length. Of the marks, it shows only wrong sync bits. */
void sdi_marked_line_whole(const struct sdi_marked_cable *cable, unsigned int line,
			   uint16_t *words);
/* The line with its lost, surplus and missing words, and its repeat. Returns their count. */
size_t sdi_marked_line(const struct sdi_marked_cable *cable, unsigned int line,
		       uint16_t words[SDI_MARKED_LINE_WORDS]);

#endif
