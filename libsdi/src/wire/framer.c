// SPDX-License-Identifier: MIT
/*
 * Finding the raster and the lines in a stream of words. Each decision waits for a fixed number of
 * words and looks no further, so the result does not depend on how the input was cut into pieces.
 */
#include "base/error.h"
#include "wire/framer.h"

/* The words from the first EAV that are used to find the raster, and those kept before it. */
#define LOCK_WORDS ((size_t)9 * SDI_MAX_LINE_WORDS)
#define KEPT_WORDS ((size_t)2 * SDI_MAX_LINE_WORDS)
/* A jump back to the input's first line over more lines than this is the next frame's excerpt. */
#define EXCERPT_LINES 8

typedef bool match_fn(const uint16_t *words);

uint16_t *sdi_framer_space(struct sdi_framer *framer, size_t *room)
{
	size_t keep = framer->locked ? 0 : KEPT_WORDS;

	if (framer->at > keep && framer->end + KEPT_WORDS > SDI_FRAMER_WINDOW) {
		size_t drop = framer->at - keep;

		framer->base += (int64_t)drop;
		framer->at -= drop;
		framer->end -= drop;
		memmove(framer->window, framer->window + drop, framer->end * sizeof(uint16_t));
	}
	*room = SDI_FRAMER_WINDOW - framer->end;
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

/* The first place in @from to @to - 1 where a timing reference satisfies @match, else @to. */
static size_t find(const struct sdi_framer *framer, size_t from, size_t to, match_fn *match)
{
	for (size_t at = from; at < to && at + SDI_TRS_WORDS <= framer->end; at++)
		if (framer->window[at] == 0x3ff && match(framer->window + at))
			return at;
	return to;
}

static bool holds(const struct sdi_framer *framer, size_t at, match_fn *match)
{
	return at + SDI_TRS_WORDS <= framer->end && match(framer->window + at);
}

static bool is_nearly_preamble(const uint16_t *words)
{
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < SDI_PREAMBLE_WORDS; i++)
		wrong += words[i] != (i < 2 ? 0x3ff : 0);
	return wrong <= 1;
}

static bool is_unknown(const uint16_t *words)
{
	return (words[0] | words[SDI_TRS_WORDS - 1]) & SDI_WORD_UNKNOWN;
}

/* The length of the line at @at. Only the last line can be longer than what is left. */
static size_t line_length(const struct sdi_framer *framer, size_t at)
{
	size_t length = framer->raster.line_words, limit = at + 2 * length - SDI_TRS_WORDS;
	size_t next = at + length, sav;

	if (holds(framer, next, sdi_is_eav) || holds(framer, next, is_unknown))
		return length;
	next = find(framer, at + SDI_WORD_CRC, limit, sdi_is_eav);
	if (next < limit)
		return next - at;
	if (framer->end >= limit + SDI_TRS_WORDS)
		return length;
	/* With no EAV after it, the last line's length shows only in its SAV. */
	sav = find(framer, at + SDI_WORD_CRC, at + length, sdi_is_sav);
	if (sav < at + length && sav + SDI_TRS_WORDS + framer->raster.active_words == framer->end)
		return framer->end - at;
	return length;
}

static int number_at(const struct sdi_framer *framer, size_t at)
{
	if (at + SDI_WORD_CRC > framer->end || !is_nearly_preamble(framer->window + at))
		return -1;
	return sdi_line_number_at(framer->window + at);
}

/* The number of the line after @number, or 0 if the raster has no line @number. */
static int line_after(const struct sdi_framer *framer, int number)
{
	int lines = framer->raster.lines;

	return number >= 1 && number <= lines ? number % lines + 1 : 0;
}

/* No two rasters have the same distance from EAV to SAV, so even one line is enough. */
static bool vote_on_raster(struct sdi_framer *framer)
{
	size_t limit = framer->at + LOCK_WORDS - KEPT_WORDS, eavs[32], count = 0, most = 0;
	const struct sdi_format *format;

	for (size_t at = framer->at; at < limit && count < ARRAY_SIZE(eavs);
	     at = find(framer, at + 1, limit, sdi_is_eav))
		eavs[count++] = at;
	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		const struct sdi_raster *raster = sdi_format_raster(format);
		size_t votes = 0;

		for (size_t k = 0; k < count; k++)
			if (holds(framer, eavs[k] + sdi_raster_sav_word(raster), sdi_is_sav))
				votes +=
					1 + holds(framer, eavs[k] + raster->line_words, sdi_is_eav);
		if (votes > most) {
			most = votes;
			framer->raster = *raster;
		}
	}
	if (!most && count > 1 && !framer->misfit_length) {
		framer->misfit_length = eavs[1] - eavs[0];
		framer->misfit_sav = find(framer, eavs[0], eavs[1], sdi_is_sav) - eavs[0];
	}
	framer->found_eav = true;
	return most;
}

/* The author of a design whose blanking is a word or two out needs to be told the numbers. */
static int refuse(const struct sdi_framer *framer)
{
	size_t length = framer->misfit_length, sav = framer->misfit_sav;

	if (!framer->found_eav)
		return sdi_fail(-EBADMSG,
				"this is not SDI: it has no EAV (3FF 3FF 000 000 000 000)");
	if (sav + SDI_TRS_WORDS > length)
		return sdi_fail(-EBADMSG,
				"it has an EAV, but no SAV where a 1.5 Gb/s raster has one");
	return sdi_fail(
		-EBADMSG,
		"it fits no 1.5 Gb/s raster: its lines have %zu words, with the SAV at word %zu and %zu active words; check the length of its HANC",
		length, sav, length - sav - SDI_TRS_WORDS);
}

static int find_raster(struct sdi_framer *framer)
{
	while (available(framer) >= SDI_TRS_WORDS) {
		framer->at = find(framer, framer->at, framer->end - SDI_TRS_WORDS + 1, sdi_is_eav);
		if (available(framer) < (framer->ended ? SDI_TRS_WORDS : LOCK_WORDS))
			break;
		if (vote_on_raster(framer))
			return 0;
		framer->at += available(framer) < LOCK_WORDS ? 1 : LOCK_WORDS - KEPT_WORDS;
	}
	return framer->ended ? refuse(framer) : -EAGAIN;
}

/* Two numbers in a row are believed before one, since the first line's may be the broken one. */
static int find_first_line(struct sdi_framer *framer)
{
	int first = number_at(framer, framer->at), last = first, lines = framer->raster.lines;
	size_t at = framer->at, limit = at + LOCK_WORDS - KEPT_WORDS - SDI_WORD_CRC;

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
	size_t active = framer->raster.line_words - sdi_raster_sav_word(&framer->raster);
	size_t at = framer->at, first = 0;

	if (framer->first_line == 1 || at >= framer->raster.line_words ||
	    (at >= active && !holds(framer, at - active, sdi_is_sav)))
		return 0;
	/* Unknown words at the start are a simulation's reset, not a loss. */
	while (first < at && framer->window[first] & SDI_WORD_UNKNOWN)
		first++;
	return at - first;
}

static int lock(struct sdi_framer *framer)
{
	int err = find_raster(framer);
	size_t length = framer->raster.line_words, lead;

	if (err)
		return err;
	framer->first_line = find_first_line(framer);
	/* The first EAV may be damaged. */
	if (framer->first_line > 1 && framer->at >= length &&
	    holds(framer, framer->at - length + sdi_raster_sav_word(&framer->raster), sdi_is_sav)) {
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

int sdi_framer_peek(struct sdi_framer *framer, const struct sdi_wire_line **out)
{
	struct sdi_wire_line *line = &framer->line;
	int err = framer->locked ? 0 : lock(framer);
	size_t sav = framer->at + sdi_raster_sav_word(&framer->raster);

	if (err)
		return err;
	if (!framer->ended &&
	    available(framer) < 2 * (size_t)framer->raster.line_words + SDI_WORD_CRC)
		return -EAGAIN;
	if (available(framer) < SDI_TRS_WORDS)
		return 0;
	if (!framer->settled)
		settle(framer);
	line->words = framer->window + framer->at;
	line->count = line->length - line->first;
	if (line->count > available(framer))
		line->count = available(framer);
	line->timed = !line->first &&
		      (is_nearly_preamble(line->words) || holds(framer, sav, is_nearly_preamble));
	*out = line;
	return 1;
}

void sdi_framer_step(struct sdi_framer *framer)
{
	const struct sdi_wire_line *line = &framer->line;

	if (holds(framer, framer->at, sdi_is_eav) && !line->surplus) {
		unsigned int xyz = framer->window[framer->at + SDI_TRS_WORDS - 1];

		if (line->number >= 21 && line->number <= 41)
			framer->interlaced += xyz & SDI_XYZ_V ? -1 : 1;
		else if (line->number >= 564)
			framer->interlaced += xyz & SDI_XYZ_F ? 1 : -1;
	}
	framer->at += line->count;
	framer->settled = false;
}
