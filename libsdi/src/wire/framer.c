// SPDX-License-Identifier: MIT
/*
 * Finding the raster and the lines in a cable's words. Each decision waits for a fixed number of
 * words and looks no further, so the result does not depend on how the input was cut into pieces.
 */
#include <errno.h>

#include "wire/framer.h"

/* The words from the first EAV that are used to find the raster, and those kept before it. */
#define LOCK_WORDS ((size_t)8 * SDI_MAX_CABLE_WORDS)
#define KEPT_WORDS ((size_t)2 * SDI_MAX_CABLE_WORDS)
/*
 * Once the raster is known, less of the window is used, so that it stays in the cache. The size is
 * for the two lines that are held and for this many words.
 */
#define PIECE_WORDS ((size_t)96 << 10)
#define CACHE_LINE_WORDS 32
/* A jump back to the input's first line over more lines than this is the next frame's excerpt. */
#define EXCERPT_LINES 8

uint16_t *sdi_framer_space(struct sdi_framer *framer, size_t *room)
{
	size_t keep = framer->locked ? 0 : KEPT_WORDS;
	size_t size = SDI_FRAMER_WINDOW;

	sdi_packed_unpack(&framer->packed);
	if (framer->locked)
		size = 2 * framer->multiplex.planes * framer->raster.line_words + PIECE_WORDS +
		       SDI_MAX_LINE_WORDS;
	if (framer->at > keep + CACHE_LINE_WORDS && framer->end + SDI_MAX_CABLE_WORDS > size) {
		size_t drop = framer->at - keep - CACHE_LINE_WORDS;

		/* New words start on a cache line, or read() can take three times as long. */
		drop += (uintptr_t)(framer->window + framer->end - drop) / 2 % CACHE_LINE_WORDS;
		framer->base += (int64_t)drop;
		framer->at -= drop;
		framer->end -= drop;
		memmove(framer->window, framer->window + drop, framer->end * sizeof(uint16_t));
	}
	*room = (framer->end + SDI_MAX_CABLE_WORDS > size ? SDI_FRAMER_WINDOW : size) - framer->end;
	return framer->window + framer->end;
}

void sdi_framer_add(struct sdi_framer *framer, size_t count)
{
	framer->end += count;
}

void sdi_framer_end(struct sdi_framer *framer)
{
	framer->ended = true;
}

static size_t available(const struct sdi_framer *framer)
{
	return framer->end - framer->at;
}

/* The cable's words for so many of each plane. */
static size_t span(const struct sdi_framer *framer, size_t words)
{
	return words * framer->multiplex.planes;
}

static size_t sav_word(const struct sdi_framer *framer)
{
	return span(framer, sdi_raster_sav_word(&framer->raster));
}

static size_t find(const struct sdi_framer *framer, size_t from, size_t to, enum sdi_trs trs)
{
	return sdi_find_trs(framer->window, from, to, framer->end, framer->multiplex, trs);
}

static bool holds(const struct sdi_framer *framer, size_t at, enum sdi_trs trs)
{
	return at + span(framer, SDI_TRS_WORDS) <= framer->end &&
	       sdi_is_trs(framer->window + at, framer->multiplex, trs);
}

/* One word may be wrong; or in a multiplex, half of the data streams. */
static bool nearly_holds_preamble(const struct sdi_framer *framer, size_t at)
{
	const uint16_t *words = framer->window + at;
	size_t planes = framer->multiplex.planes;
	unsigned int wrong = 0;

	if (at + span(framer, SDI_TRS_WORDS) > framer->end)
		return false;
	if (planes > 1)
		return __builtin_popcount(sdi_trs_places(words, planes, SDI_TRS_ANY)) >=
		       (int)planes;
	for (unsigned int i = 0; i < SDI_PREAMBLE_WORDS; i++)
		wrong += words[i] != (i < 2 ? 0x3ff : 0);
	return wrong <= 1;
}

static bool holds_unknown(const struct sdi_framer *framer, size_t at)
{
	size_t end = at + span(framer, SDI_TRS_WORDS);

	return end <= framer->end &&
	       (framer->window[at] | framer->window[end - 1]) & SDI_WORD_UNKNOWN;
}

/* The length of the line at @at. Only the last line can be longer than what is left. */
static size_t line_length(const struct sdi_framer *framer, size_t at)
{
	size_t length = span(framer, framer->raster.line_words), next = at + length, sav;
	size_t from = at + span(framer, SDI_WORD_CRC);
	size_t limit = next + length - span(framer, SDI_TRS_WORDS);

	if (holds(framer, next, SDI_TRS_EAV) || holds_unknown(framer, next))
		return length;
	next = find(framer, from, limit, SDI_TRS_EAV);
	if (next < limit)
		return next - at;
	if (framer->end >= at + 2 * length)
		return length;
	/* With no EAV after it, the last line's length shows only in its SAV. */
	sav = find(framer, from, at + length, SDI_TRS_SAV);
	if (sav < at + length && sav + length - sav_word(framer) == framer->end)
		return framer->end - at;
	return length;
}

static int number_at(const struct sdi_framer *framer, size_t at)
{
	if (at + span(framer, SDI_WORD_CRC) > framer->end || !nearly_holds_preamble(framer, at))
		return -1;
	return sdi_line_number_at(framer->window + at, framer->multiplex);
}

/* The number of the line after @number, or 0 if the raster has no line @number. */
static int line_after(const struct sdi_framer *framer, int number)
{
	int lines = framer->raster.lines;

	return number >= 1 && number <= lines ? number % lines + 1 : 0;
}

/* Stop at the first EAV of a signal. */
static int find_raster(struct sdi_framer *framer)
{
	for (;;) {
		size_t skip = sdi_find_any_eav(framer->window + framer->at, available(framer));
		/* An EAV may start before that data stream's turn, or be still incomplete. */
		size_t margin = (size_t)SDI_TRS_WORDS * SDI_MAX_CABLE_PLANES, count, limit, first;

		if (skip == available(framer) && framer->ended)
			return sdi_survey_refuse(&framer->survey);
		margin *= skip == available(framer) ? 2 : 1;
		framer->at += skip > margin ? skip - margin : 0;
		if (available(framer) < LOCK_WORDS && !framer->ended)
			return -EAGAIN;
		count = available(framer) < LOCK_WORDS ? available(framer) : LOCK_WORDS;
		limit = count < LOCK_WORDS - KEPT_WORDS ? count : LOCK_WORDS - KEPT_WORDS;
		if (sdi_survey(&framer->survey, framer->window + framer->at, limit, count)) {
			framer->raster = framer->survey.raster;
			framer->multiplex = framer->survey.multiplex;
			first = find(framer, framer->at, framer->at + limit, SDI_TRS_EAV);
			if (first < framer->at + limit) {
				framer->at = first;
				return 0;
			}
		}
		framer->at += limit;
	}
}

/* Two numbers in a row are believed before one, since the first line's may be the broken one. */
static int find_first_line(struct sdi_framer *framer)
{
	int first = number_at(framer, framer->at), last = first, lines = framer->raster.lines;
	size_t at = framer->at, limit = at + LOCK_WORDS - KEPT_WORDS - SDI_MAX_LINE_WORDS;

	for (int i = 1; i < 6 && first != 1 && at < limit; i++) {
		int number;

		at += line_length(framer, at);
		number = number_at(framer, at);
		if (number > 0 && number == line_after(framer, last))
			return (number - i - 1 + lines) % lines + 1;
		last = number;
	}
	framer->unnumbered = !line_after(framer, first);
	return framer->unnumbered ? 1 : first;
}

/* The words before the first EAV end a line, unless that line's SAV should be there and is not. */
static size_t leading_words(const struct sdi_framer *framer)
{
	size_t length = span(framer, framer->raster.line_words), active = length - sav_word(framer);
	size_t at = framer->at, first = 0;

	if (framer->first_line == 1 || at >= length ||
	    (at >= active && !holds(framer, at - active, SDI_TRS_SAV)))
		return 0;
	/* Unknown words at the start are a simulation's reset, not a loss. */
	while (first < at && framer->window[first] & SDI_WORD_UNKNOWN)
		first++;
	return at - first;
}

static int lock(struct sdi_framer *framer)
{
	int err = find_raster(framer);
	size_t length = span(framer, framer->raster.line_words), lead;

	if (err)
		return err;
	framer->first_line = find_first_line(framer);
	/* The first EAV may be damaged. */
	if (framer->first_line > 1 && framer->at >= length &&
	    holds(framer, framer->at - length + sav_word(framer), SDI_TRS_SAV)) {
		framer->at -= length;
		framer->first_line--;
	}
	framer->origin = framer->base + (int64_t)(framer->at - (framer->first_line - 1) * length);
	lead = leading_words(framer);
	framer->line = (struct sdi_wire_line){
		.first = lead ? length - lead : 0,
		.length = lead ? length : line_length(framer, framer->at),
		.number = framer->first_line - !!lead,
		.gap = SDI_MARK_CUT,
		.starts_frame = true,
	};
	framer->at -= lead;
	framer->locked = framer->settled = true;
	return 0;
}

/* Two lines in a row agree that this is line @number, and not line @expected. */
static void jump(struct sdi_framer *framer, int expected, int number)
{
	int lines = framer->raster.lines, skipped = (number - expected + lines) % lines;
	struct sdi_wire_line *line = &framer->line;
	/* Most of a frame from line 1 on is more likely a line counter that wraps too soon. */
	bool excerpt = number == framer->first_line && !framer->wrapped &&
		       (number > 1 || skipped >= lines / 2) && skipped > EXCERPT_LINES;

	line->gap = excerpt ? SDI_MARK_CUT : SDI_MARK_SKIPPED;
	if (number > expected) {
		framer->skipped += skipped;
	} else if (number > 1 && number + framer->skipped == expected) {
		/* The numbers are back in step, so the earlier jump was only in the numbers. */
		framer->skipped = 0;
	} else if (number > 1 && !excerpt && skipped > lines / 2) {
		/* A short way back is more likely a repeat than the loss of most of a frame. */
		line->surplus = true;
		return;
	} else {
		framer->skipped = 0;
		line->starts_frame = true;
	}
	line->number = number;
}

/* Decide which line is at @at. Until then, framer->line has the number of the line before. */
static void settle(struct sdi_framer *framer)
{
	struct sdi_wire_line *line = &framer->line;
	int last = (int)line->number, expected = line_after(framer, last);
	size_t length = line_length(framer, framer->at);
	int number = number_at(framer, framer->at), next = number_at(framer, framer->at + length);
	int after = line_after(framer, number);
	bool at_end = length == available(framer), differs = number >= 0 && number != expected;

	*line = (struct sdi_wire_line){ .length = length, .number = expected };
	line->starts_frame = expected == 1;
	framer->skipped = expected == 1 ? 0 : framer->skipped;
	framer->wrapped |= number == 1 && expected == 1;
	if (differs && (next == expected || (at_end && number == last)))
		line->surplus = true;
	else if (differs && after && (next == after || (at_end && after == 1)))
		jump(framer, expected, number);
	if (line->surplus) {
		line->number = last;
		line->starts_frame = false;
	}
	framer->settled = true;
}

/*
 * Whether the next line of a lone plane has its EAV, the number that is due and the next EAV in its
 * place. No other word could change a decision about such a line, so the rest can stay packed.
 */
static bool is_regular(const struct sdi_framer *framer)
{
	const struct sdi_multiplex lone = sdi_aligned_multiplex(1);
	const uint16_t *eav = framer->window + framer->at;
	size_t length = framer->raster.line_words;

	if (!framer->packed.count || !framer->locked || framer->settled ||
	    framer->multiplex.planes != 1 || available(framer) < length + SDI_STEP_WORDS ||
	    framer->line.number == framer->raster.lines)
		return false;
	/* If the line before was left packed, this one's start has been looked at already. */
	if (!framer->line.packed)
		sdi_packed_peek(&framer->packed, eav);
	sdi_packed_peek(&framer->packed, eav + length);
	return sdi_is_trs(eav, lone, SDI_TRS_EAV) && sdi_is_trs(eav + length, lone, SDI_TRS_EAV) &&
	       sdi_line_number_at(eav, lone) == (int)framer->line.number + 1;
}

static void settle_regular(struct sdi_framer *framer)
{
	struct sdi_packed *packed = &framer->packed;
	const uint16_t *words = framer->window + framer->at;
	size_t length = framer->raster.line_words;
	/* A row's padding is copied from the bytes before its line, so those must exist. */
	bool stays_packed = packed->words == words && packed->bit >= (size_t)8 * SDI_STEP_BYTES;

	if (!stays_packed)
		sdi_packed_unpack_to(packed, words + length);
	framer->line = (struct sdi_wire_line){ .words = words,
					       .packed = stays_packed ? packed : NULL,
					       .count = length,
					       .length = length,
					       .number = framer->line.number + 1,
					       .timed = true };
	framer->settled = true;
}

int sdi_framer_peek(struct sdi_framer *framer, const struct sdi_wire_line **out)
{
	struct sdi_wire_line *line = &framer->line;
	size_t sav;
	int err;

	if (is_regular(framer)) {
		settle_regular(framer);
		*out = line;
		return 1;
	}
	sdi_packed_unpack(&framer->packed);
	line->packed = NULL;
	err = framer->locked ? 0 : lock(framer);
	if (err)
		return err;
	if (!framer->ended &&
	    available(framer) < span(framer, 2 * framer->raster.line_words + SDI_WORD_CRC))
		return -EAGAIN;
	if (available(framer) < span(framer, SDI_TRS_WORDS))
		return 0;
	if (!framer->settled)
		settle(framer);
	line->words = framer->window + framer->at;
	line->count = line->length - line->first;
	if (line->count > available(framer))
		line->count = available(framer);
	sav = framer->at + sav_word(framer);
	line->timed = !line->first && (nearly_holds_preamble(framer, framer->at) ||
				       nearly_holds_preamble(framer, sav));
	*out = line;
	return 1;
}

void sdi_framer_step(struct sdi_framer *framer)
{
	const struct sdi_wire_line *line = &framer->line;

	if (holds(framer, framer->at, SDI_TRS_EAV) && !line->surplus) {
		struct sdi_multiplex *multiplex = &framer->multiplex;
		const uint16_t *eav = framer->window + framer->at;
		unsigned int last = 31 - __builtin_clz(multiplex->in_step);
		unsigned int xyz = eav[span(framer, SDI_PREAMBLE_WORDS) + last];

		multiplex->in_step |= sdi_trs_places(eav, multiplex->planes, SDI_TRS_EAV);
		if (line->number >= 21 && line->number <= 41)
			framer->interlaced += xyz & SDI_XYZ_V ? -1 : 1;
		else if (line->number >= 564)
			framer->interlaced += xyz & SDI_XYZ_F ? 1 : -1;
	}
	if (line->packed)
		sdi_packed_skip(&framer->packed, line->count);
	framer->at += line->count;
	framer->settled = false;
}
