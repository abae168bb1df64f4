/* SPDX-License-Identifier: MIT */
/*
 * Finds the lines in one stream's words, and puts each in its place in a plane.
 *
 * It works as a flywheel does. A line is taken to end where the raster says unless the next EAV
 * is found elsewhere, and to follow the line before unless two numbers in a row say otherwise.
 * So one damaged word moves nothing, and is left in the frame for the checker to find.
 */
#ifndef TOOLS_STREAMFILE_FRAMER_H
#define TOOLS_STREAMFILE_FRAMER_H

#include "lib/streamfile/kind.h"

#define FRAMER_WINDOW (12 * MAX_LINE_WORDS)

struct framer {
	struct word_source *source;
	const struct stream_input *input;
	struct sdi_raster raster; /* its rate and its flags are not yet known */
	int64_t origin; /* the word of the file where its first frame starts, or would */
	long interlaced; /* lines whose F and V say so, less those that say otherwise */
	unsigned int line; /* the number of the line at @at; 0 at the end */

	/* The rest is private. */
	unsigned int first_line;
	unsigned int gap; /* SDI_MARK_* for the lines before @line that did not come */
	bool wrapped; /* line 1 has followed the last line */
	size_t lead; /* words before @at that belong to the line before the first */
	bool ended;
	int64_t base; /* the word of the file that the window starts with */
	size_t at, end;
	uint16_t window[FRAMER_WINDOW];
};

/* Find the raster and the first line. Set @source and @input first, and zero the rest. */
int framer_lock(struct framer *framer);

/*
 * Read one frame period into a plane and its marks. Returns the number of lines that had a timing
 * reference. With @wait set it reads nothing, and marks every line as cut.
 */
int framer_fill(struct framer *framer, struct sdi_frame *frame, unsigned int plane,
		struct sdi_line_mark *marks, bool wait);

#endif
