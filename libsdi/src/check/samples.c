// SPDX-License-Identifier: MIT
/* The words of a line of picture: protected codes, the parity of LSB words and 4:2:0's filler. */
#include <stdio.h>

#include "check/checker.h"
#include "check/scan.h"

/* This many lines of colour where filler should be, and none elsewhere, is the other division. */
#define OTHER_DIVISION_LINES 8

const struct sdi_rule sdi_rule_protected = { "protected-code", SDI_SEVERITY_ERROR, "ST 292-1 5.1" };
static const struct sdi_rule lsb_parity = { "lsb-parity", SDI_SEVERITY_ERROR, "ST 372 5.3 to 5.5" };
static const struct sdi_rule filler = { "filler", SDI_SEVERITY_ERROR, "ST 435-1 6.4.1" };

bool sdi_row_has_filler(const struct sdi_format *format, enum sdi_division division,
			unsigned int link, unsigned int row)
{
	return division == SDI_DIVISION_2SI ? link >= format->streams / 2 : row % 2;
}

/* The first word with colour in it, or -1. Link B has only the LSBs of 12-bit chroma. */
static int find_colour(const struct sdi_checker *checker, unsigned int plane, unsigned int line)
{
	const uint8_t *active = sdi_frame_active(checker->frame, plane, line);
	size_t bytes = sdi_frame_active_bytes(checker->frame);

	return checker->format->depth == 12 && checker->planes[plane].link % 2 ?
		       sdi_scan(active, bytes, SDI_SCAN_FILLER_LSBS) :
		       sdi_scan(active, bytes, SDI_SCAN_FILLER);
}

/* Nothing in the signal names the division, and a wrong setting is not the signal's fault. */
static void settle_division(struct sdi_checker *checker)
{
	enum sdi_division set = checker->division;
	enum sdi_division other = set == SDI_DIVISION_2SI ? SDI_DIVISION_SQUARE : SDI_DIVISION_2SI;
	unsigned int coloured[2] = { 0 }, slot;

	for (unsigned int plane = 0; plane < checker->format->streams; plane++) {
		unsigned int link = checker->planes[plane].link;

		for (unsigned int line = 1; line <= sdi_valid_lines(checker->frame, plane);
		     line++) {
			int row = sdi_format_line_row(checker->format, link, line, &slot);

			if (row >= 0 && find_colour(checker, plane, line) >= 0) {
				coloured[set] +=
					sdi_row_has_filler(checker->format, set, link, row);
				coloured[other] +=
					sdi_row_has_filler(checker->format, other, link, row);
			}
		}
	}
	if (coloured[set] >= coloured[other] + OTHER_DIVISION_LINES &&
	    coloured[other] < OTHER_DIVISION_LINES)
		checker->division = other;
	checker->division_settled = true;
}

static int find_wrong_filler(const struct sdi_walk *walk, unsigned int row)
{
	struct sdi_checker *checker = walk->checker;
	int word = -1;

	/* Once the division is settled as the other one, its rows are the ones to look at. */
	if (sdi_row_has_filler(checker->format, checker->division, walk->state->link, row))
		word = find_colour(checker, walk->plane, walk->line);
	if (word < 0 || checker->division_settled)
		return word;
	settle_division(checker);
	return sdi_row_has_filler(checker->format, checker->division, walk->state->link, row) ?
		       word :
		       -1;
}

static uint16_t suspect(struct sdi_walk *walk, const struct sdi_rule *rule, unsigned int word,
			const char *what)
{
	const struct sdi_frame *frame = walk->checker->frame;

	word += sdi_raster_active_word(&frame->raster);
	walk->suspect = (struct sdi_suspect){ rule, what, walk->line, word, "004 to 3FB", 0 };
	sdi_frame_get(frame, walk->plane, walk->line, word, 1, &walk->suspect.found);
	return walk->suspect.found;
}

static void expect(struct sdi_walk *walk, uint16_t word)
{
	snprintf(walk->suspect.expected, sizeof(walk->suspect.expected), "%03X", word);
}

void sdi_check_samples(struct sdi_walk *walk, unsigned int row)
{
	const struct sdi_format *format = walk->checker->format;
	const uint8_t *active = sdi_frame_active(walk->checker->frame, walk->plane, walk->line);
	size_t bytes = sdi_frame_active_bytes(walk->checker->frame);
	bool lsbs = format->depth == 12 && walk->state->link % 2;
	int word = sdi_scan(active, bytes, SDI_SCAN_PROTECTED);
	uint16_t found;

	if (word >= 0)
		suspect(walk, &sdi_rule_protected, word, "is kept for timing references");
	if (word >= 0 || !walk->state->link_known)
		return;
	word = lsbs ? sdi_scan(active, bytes, SDI_SCAN_PARITY) : -1;
	if (word >= 0) {
		found = suspect(walk, &lsb_parity, word, "holds LSBs with the wrong parity");
		expect(walk, sdi_word8(found));
		return;
	}
	word = format->sampling == SDI_SAMPLING_YCBCR420 ? find_wrong_filler(walk, row) : -1;
	if (word >= 0) {
		found = suspect(walk, &filler, word, "has colour on a row that has none in 4:2:0");
		expect(walk, lsbs ? sdi_word8(found & ~sdi_chroma_lsbs()) : SDI_BLANK_C);
	}
}

void sdi_report_suspect(struct sdi_walk *walk)
{
	struct sdi_suspect *suspect = &walk->suspect;
	struct sdi_walk at;
	char found[8];

	if (!suspect->rule)
		return;
	at = *walk;
	at.line = suspect->line;
	snprintf(found, sizeof(found), "%03X", suspect->found);
	sdi_report(&at, suspect->rule, (int)suspect->word, suspect->expected, found, "the word %s",
		   suspect->what);
	suspect->rule = NULL;
}
