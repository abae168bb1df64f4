// SPDX-License-Identifier: MIT
/*
 * The words of a line of picture: protected codes, the parity of LSB words and the filler of
 * 4:2:0. They are tested packed, twelve to a vector, and unpacked only to name a wrong one.
 */
#include <stdio.h>

#include "check/checker.h"
#include "codec/mapping.h"

/* Twelve words: six from bit 0 of the first half, and six from bit 4 of the second. */
typedef uint64_t dozen __attribute__((vector_size(16)));

/* A value in each C word, in each Y word, or in all. */
#define IN_C(value) ((dozen){ 0x10000100001, 0x100001000010 } * (value))
#define IN_Y(value) (IN_C(value) << 10)
#define IN_ALL(value) (IN_C(value) | IN_Y(value))

#define STEP_BYTES 15
/* This many lines of colour where filler should be, and none elsewhere, is the other division. */
#define OTHER_DIVISION_LINES 8

const struct sdi_rule sdi_rule_protected = { "protected-code", SDI_SEVERITY_ERROR, "ST 292-1 5.1" };
static const struct sdi_rule lsb_parity = { "lsb-parity", SDI_SEVERITY_ERROR, "ST 372 5.3 to 5.5" };
static const struct sdi_rule filler = { "filler", SDI_SEVERITY_ERROR, "ST 435-1 6.4.1" };

/* Each test gives bits that are set within the words that fail it. */
typedef dozen (*word_test)(dozen words);

/* A code is protected if its top 8 bits are alike. Any difference carries into b9. */
static inline dozen test_protected(dozen words)
{
	return ~(((words ^ words >> 1) & IN_ALL(0x1fc)) + IN_ALL(0x1fc)) & IN_ALL(0x200);
}

static inline dozen test_parity(dozen words)
{
	dozen sum = words ^ words >> 3 ^ words >> 6;

	return ((sum ^ sum >> 1 ^ sum >> 2) & IN_Y(0x001)) | (~(words ^ words >> 1) & IN_Y(0x100));
}

static inline dozen test_filler(dozen words)
{
	return (words & IN_C(0x3ff)) ^ IN_C(SDI_BLANK_C);
}

static inline uint64_t chroma_lsbs(void)
{
	return 3u << sdi_lsb_shift[SDI_B] | 3u << sdi_lsb_shift[SDI_R];
}

static inline dozen test_filler_lsbs(dozen words)
{
	return words & IN_Y(chroma_lsbs());
}

static inline dozen load_dozen(const uint8_t *bytes)
{
	return (dozen){ sdi_load64(bytes), sdi_load64(bytes + 7) };
}

/* The first word of the active region that fails, or -1. The last step overlaps the one before. */
static inline __attribute__((always_inline)) int scan(const uint8_t *active, size_t bytes,
						      word_test test)
{
	size_t last = bytes - STEP_BYTES, at;
	dozen failed = test(load_dozen(active + last));

#pragma GCC unroll 4
	for (at = 0; at < last; at += STEP_BYTES)
		failed |= test(load_dozen(active + at));
	if (!(failed[0] | failed[1]))
		return -1;
	for (at = 0;; at = at + STEP_BYTES < last ? at + STEP_BYTES : last) {
		failed = test(load_dozen(active + at));
		if (failed[0])
			return (int)(at * 8 + __builtin_ctzll(failed[0])) / 10;
		if (failed[1])
			return (int)((at + 7) * 8 + __builtin_ctzll(failed[1])) / 10;
		/* The memory may be a card's, and change meanwhile. */
		if (at == last)
			return -1;
	}
}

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
		       scan(active, bytes, test_filler_lsbs) :
		       scan(active, bytes, test_filler);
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
	int word = scan(active, bytes, test_protected);
	uint16_t found;

	if (word >= 0)
		suspect(walk, &sdi_rule_protected, word, "is kept for timing references");
	if (word >= 0 || !walk->state->link_known)
		return;
	word = lsbs ? scan(active, bytes, test_parity) : -1;
	if (word >= 0) {
		found = suspect(walk, &lsb_parity, word, "holds LSBs with the wrong parity");
		expect(walk, sdi_word8(found));
		return;
	}
	word = format->sampling == SDI_SAMPLING_YCBCR420 ? find_wrong_filler(walk, row) : -1;
	if (word >= 0) {
		found = suspect(walk, &filler, word, "has colour on a row that has none in 4:2:0");
		expect(walk, lsbs ? sdi_word8(found & ~chroma_lsbs()) : SDI_BLANK_C);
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
