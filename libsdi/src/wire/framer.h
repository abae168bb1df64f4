/* SPDX-License-Identifier: MIT */
/*
 * The framer takes one cable's words, in pieces of any size, and gives its lines.
 *
 * It is a flywheel. A line ends where the raster says unless the next EAV is found elsewhere, and
 * it follows the line before unless two line numbers in a row say otherwise. So one damaged word
 * moves nothing, and stays in its line for the checker to find.
 */
#ifndef SDI_WIRE_FRAMER_H
#define SDI_WIRE_FRAMER_H

#include <sdi/marks.h>

#include "line/packed.h"
#include "wire/survey.h"

#define SDI_FRAMER_WINDOW ((size_t)12 * SDI_MAX_CABLE_WORDS)

struct sdi_wire_line {
	const uint16_t *words;
	/* If set, the line is whole and is the first of these. Only its start is then in @words. */
	const struct sdi_packed *packed;
	size_t count; /* less than @length where the input starts or ends inside the line */
	size_t first; /* the place of words[0] in the line; only the input's first line has one */
	size_t length;
	unsigned int number;
	unsigned int gap; /* the SDI_MARK_* of any lines that are missing before this one */
	bool starts_frame;
	bool surplus; /* it has no place in the frame, and came after line @number */
	bool timed; /* it has a timing reference */
};

/* A framer starts as all zeros, and needs no freeing. */
struct sdi_framer {
	/* These hold once @locked is set. Of the raster, only the lines and words are known. */
	bool locked;
	bool unnumbered; /* no line number could be read, so the first line counts as line 1 */
	struct sdi_raster raster; /* of one plane */
	struct sdi_multiplex multiplex;
	int64_t origin; /* the word of the input where its first frame starts, or would start */
	long interlaced; /* lines whose F and V bits show two fields, less those that show one */
	/* Whoever adds words may leave the last of them here, until sdi_framer_space() is called. */
	struct sdi_packed packed;

	/* The rest is private. Places count from the start of @window. */
	struct sdi_wire_line line; /* the one at @at, if @settled */
	bool settled, ended;
	bool wrapped; /* line 1 has followed the last line */
	int first_line;
	int skipped; /* lines that the numbers have jumped over in this frame */
	struct sdi_survey survey;
	int64_t base; /* the word of the input that is window[0] */
	size_t at, end;
	uint16_t window[SDI_FRAMER_WINDOW];
};

/*
 * Write up to @room words at the place returned, then pass their count to sdi_framer_add(). After
 * -EAGAIN there is room for at least SDI_MAX_LINE_WORDS. A word has 10 bits or is SDI_WORD_UNKNOWN.
 */
uint16_t *sdi_framer_space(struct sdi_framer *framer, size_t *room);
void sdi_framer_add(struct sdi_framer *framer, size_t count);
/* No more words will come. */
void sdi_framer_end(struct sdi_framer *framer);

/*
 * Returns 1 and the next line, 0 at the end, -EAGAIN if more words are needed, or -EBADMSG if the
 * input has ended with no raster found. It gives no other line until sdi_framer_step() is called.
 */
int sdi_framer_peek(struct sdi_framer *framer, const struct sdi_wire_line **line);
void sdi_framer_step(struct sdi_framer *framer);

#endif
