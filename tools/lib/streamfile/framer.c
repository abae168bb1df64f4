// SPDX-License-Identifier: MIT
#include <string.h>

#include "lib/streamfile/framer.h"

/* A simulation may start with this many words of reset. */
#define SEARCH_LIMIT (1 << 22)
#define LINE_START_WORDS 12
#define MAX_RASTERS 16
/* A jump back to the file's first line over more lines than this is the next frame's excerpt. */
#define EXCERPT_LINES 8

static size_t available(const struct framer *framer)
{
	return framer->end - framer->at;
}

/* Have @count words from @at in the window, and the @keep before them, unless the file ends. */
static int need(struct framer *framer, size_t count, size_t keep)
{
	if (available(framer) >= count || framer->ended)
		return 0;
	if (framer->at > keep && framer->at + count + MAX_LINE_WORDS > FRAMER_WINDOW) {
		size_t drop = framer->at - keep;

		memmove(framer->window, framer->window + drop,
			(framer->end - drop) * sizeof(uint16_t));
		framer->base += (int64_t)drop;
		framer->at -= drop;
		framer->end -= drop;
	}
	while (available(framer) < count && !framer->ended) {
		ssize_t got = framer->source->read(framer->source, framer->window + framer->end,
						   FRAMER_WINDOW - framer->end);

		if (got < 0)
			return (int)got;
		framer->end += got;
		framer->ended = !got;
	}
	return 0;
}

/* The first place in @from to @to - 1 where @match holds, else @to. */
static size_t find(const struct framer *framer, size_t from, size_t to,
		   bool (*match)(const uint16_t *words))
{
	for (size_t at = from; at < to && at + TRS_WORDS <= framer->end; at++)
		if (framer->window[at] == 0x3ff && match(framer->window + at))
			return at;
	return to;
}

static bool holds(const struct framer *framer, size_t at, bool (*match)(const uint16_t *words))
{
	return at + TRS_WORDS <= framer->end && match(framer->window + at);
}

static bool is_nearly_preamble(const uint16_t *words)
{
	unsigned int wrong = 0;

	for (unsigned int i = 0; i < PREAMBLE_WORDS; i++)
		wrong += words[i] != (i < 2 ? 0x3ff : 0);
	return wrong <= 1;
}

static bool is_unknown(const uint16_t *words)
{
	return (words[0] | words[TRS_WORDS - 1]) & WORD_UNKNOWN;
}

static size_t sav_word(const struct sdi_raster *raster)
{
	return raster->line_words - raster->active_words - TRS_WORDS;
}

/* The length of the line at @at. Only a file's last line can be longer than what is left. */
static size_t line_length(const struct framer *framer, size_t at)
{
	size_t length = framer->raster.line_words, limit = at + 2 * length - TRS_WORDS;
	size_t next = at + length, sav;

	if (holds(framer, next, is_eav) || holds(framer, next, is_unknown))
		return length;
	next = find(framer, at + LINE_START_WORDS, limit, is_eav);
	if (next < limit)
		return next - at;
	/* With no EAV after it, the last line's length shows only in its SAV. */
	sav = find(framer, at + LINE_START_WORDS, limit, is_sav);
	if (framer->ended && sav < at + length &&
	    sav + TRS_WORDS + framer->raster.active_words == framer->end)
		return framer->end - at;
	return length;
}

static int number_at(const struct framer *framer, size_t at)
{
	if (at + LINE_START_WORDS > framer->end || !is_nearly_preamble(framer->window + at))
		return -1;
	return line_number_at(framer->window + at);
}

static bool is_line(const struct framer *framer, int number)
{
	return number >= 1 && number <= framer->raster.lines;
}

static int line_after(const struct framer *framer, unsigned int line)
{
	return (int)(line % framer->raster.lines + 1);
}

static unsigned int list_rasters(struct sdi_raster rasters[MAX_RASTERS])
{
	const struct sdi_format *format;
	unsigned int count = 0;

	for (unsigned int i = 0; count < MAX_RASTERS && (format = sdi_format_at(i)); i++) {
		const struct sdi_raster *raster = sdi_format_raster(format);
		unsigned int k = 0;

		while (k < count && (rasters[k].line_words != raster->line_words ||
				     rasters[k].active_words != raster->active_words))
			k++;
		if (k == count)
			rasters[count++] = *raster;
	}
	return count;
}

/* No two rasters have the same distance from EAV to SAV, so even one line is enough. */
static bool vote_on_raster(struct framer *framer)
{
	struct sdi_raster rasters[MAX_RASTERS];
	unsigned int count = list_rasters(rasters), votes[MAX_RASTERS] = { 0 }, most = 0;

	for (size_t at = framer->at; at < framer->end;
	     at = find(framer, at + 1, framer->end, is_eav)) {
		for (unsigned int k = 0; k < count; k++) {
			if (!holds(framer, at + sav_word(&rasters[k]), is_sav))
				continue;
			votes[k] += 1 + holds(framer, at + rasters[k].line_words, is_eav);
			if (votes[k] > most) {
				most = votes[k];
				framer->raster = rasters[k];
			}
		}
	}
	return most;
}

/* A design whose blanking is a word or two out needs to be told the numbers. */
static int refuse_raster(const struct framer *framer)
{
	size_t sav = find(framer, framer->at, framer->end, is_sav);
	size_t next = find(framer, framer->at + 1, framer->end, is_eav);

	if (next == framer->end || sav + TRS_WORDS > next)
		return tool_fail(-EBADMSG,
				 "%s has an EAV, but no SAV where a 1.5 Gb/s raster has one",
				 framer->input->path);
	return tool_fail(
		-EBADMSG,
		"%s fits no 1.5 Gb/s raster: its lines have %zu words, with the SAV at word %zu and %zu active words; check the length of its HANC",
		framer->input->path, next - framer->at, sav - framer->at, next - sav - TRS_WORDS);
}

static int find_raster(struct framer *framer)
{
	int refusal = 0;

	while (framer->base < SEARCH_LIMIT) {
		int err = need(framer, FRAMER_WINDOW - 3 * MAX_LINE_WORDS, 2 * MAX_LINE_WORDS);
		size_t limit = framer->at + MAX_LINE_WORDS;

		if (err)
			return err;
		if (available(framer) < TRS_WORDS)
			break;
		framer->at = find(framer, framer->at, limit, is_eav);
		if (framer->at < limit) {
			if (vote_on_raster(framer))
				return 0;
			refusal = refusal ?: refuse_raster(framer);
			framer->at = framer->end - (framer->ended ? 0 : MAX_LINE_WORDS);
		}
		if (framer->at > framer->end)
			break;
	}
	if (refusal)
		return refusal;
	return tool_fail(-EBADMSG, "%s is not SDI: no EAV (3FF 3FF 000 000 000 000) in %s",
			 framer->input->path, framer->ended ? "it" : "its first 4 million words");
}

/* Two numbers in a row are believed before one, since the first line's may be the broken one. */
static unsigned int find_first_line(const struct framer *framer)
{
	int first = number_at(framer, framer->at), last = first, lines = framer->raster.lines;
	size_t at = framer->at;

	for (int i = 1; i < 6 && first != 1 && at < framer->end; i++) {
		int number;

		at += line_length(framer, at);
		number = number_at(framer, at);
		if (is_line(framer, last) && number == line_after(framer, last))
			return (number - i - 1 + lines) % lines + 1;
		last = number;
	}
	if (is_line(framer, first))
		return first;
	tool_note(framer->input->options->note,
		  "%s: its line numbers cannot be read; taking the first line for line 1",
		  framer->input->path);
	return 1;
}

int framer_lock(struct framer *framer)
{
	int err = find_raster(framer);
	size_t length = framer->raster.line_words, sav = sav_word(&framer->raster);

	if (err)
		return err;
	framer->line = find_first_line(framer);
	/* The first EAV may be damaged. */
	if (framer->line > 1 && framer->at >= length &&
	    holds(framer, framer->at - length + sav, is_sav)) {
		framer->at -= length;
		framer->line--;
	}
	/* What comes before is the end of a line, unless that line's SAV should be in it and is not. */
	if (framer->line > 1 && framer->at < length &&
	    (framer->at < length - sav || holds(framer, framer->at + sav - length, is_sav)))
		framer->lead = framer->at;
	framer->first_line = framer->line;
	framer->gap = SDI_MARK_CUT;
	framer->origin = framer->source->skipped_words + framer->base + (int64_t)framer->at -
			 (int64_t)((framer->line - 1) * length);
	return 0;
}

/* Where a line is being put. */
struct target {
	struct sdi_frame *frame;
	unsigned int plane;
	struct sdi_line_mark *marks;
};

static void fill_blank(uint16_t *words, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++)
		words[i] = blank_word(i);
}

static void put_line(const struct target *target, unsigned int line, const uint16_t *words)
{
	sdi_frame_write_words(target->frame, target->plane, line, 0,
			      sdi_frame_raster(target->frame)->line_words, words);
}

static void mark_missing(struct sdi_line_mark *mark, size_t from, size_t to, unsigned int flag)
{
	size_t end = mark->missing_first + mark->missing_count;

	if (mark->missing_count) {
		from = from < mark->missing_first ? from : mark->missing_first;
		to = to > end ? to : end;
	}
	mark->missing_first = from;
	mark->missing_count = to - from;
	mark->flags |= flag;
}

static void put_missing_lines(const struct target *target, unsigned int from, unsigned int to,
			      unsigned int flag)
{
	size_t length = sdi_frame_raster(target->frame)->line_words;
	uint16_t words[MAX_LINE_WORDS];

	if (from < to)
		fill_blank(words, 0, length);
	for (unsigned int line = from; line < to; line++) {
		put_line(target, line, words);
		mark_missing(&target->marks[line - 1], 0, length, flag);
	}
}

static void put_known_words(const struct target *target, unsigned int line, uint16_t *words,
			    size_t length)
{
	for (size_t i = 0; i < length; i++) {
		if (words[i] & WORD_UNKNOWN) {
			words[i] = blank_word(i);
			mark_missing(&target->marks[line - 1], i, i + 1, SDI_MARK_LOST);
		}
	}
	put_line(target, line, words);
}

static void put_lead(struct framer *framer, const struct target *target)
{
	size_t length = framer->raster.line_words, first = length - framer->lead;
	const uint16_t *lead = framer->window + framer->at - framer->lead;
	unsigned int line = framer->line - 1;
	uint16_t words[MAX_LINE_WORDS];

	/* Unknown words at the start are a simulation's reset, not a loss. */
	for (; first < length && *lead & WORD_UNKNOWN; first++)
		lead++;
	put_missing_lines(target, 1, line, SDI_MARK_CUT);
	fill_blank(words, 0, length);
	memcpy(words + first, lead, (length - first) * sizeof(*words));
	mark_missing(&target->marks[line - 1], 0, first, SDI_MARK_CUT);
	put_known_words(target, line, words, length);
	framer->lead = 0;
}

static void copy_part(uint16_t *to, size_t room, const uint16_t *from, size_t count)
{
	memcpy(to, from, (count < room ? count : room) * sizeof(*to));
}

/* A line of the wrong length is lined up on its SAV, so that the picture is spared if it can be. */
static void fit_line(const struct framer *framer, size_t length, uint16_t *words,
		     struct sdi_line_mark *mark)
{
	size_t right = framer->raster.line_words, sav = sav_word(&framer->raster);
	size_t found = find(framer, framer->at, framer->at + length, is_sav) - framer->at;
	const uint16_t *line = framer->window + framer->at;
	size_t end;

	if (found == length)
		found = sav < length ? sav : length;
	copy_part(words, sav, line, found);
	copy_part(words + sav, right - sav, line + found, length - found);
	end = found == sav ? right : sav;
	mark->extra_words = (int16_t)(length - right);
	mark->extra_at = end - (length < right && right - length < end ? right - length : 0);
}

static void count_interlace(struct framer *framer)
{
	unsigned int line = framer->line, xyz = framer->window[framer->at + 7];

	if (line >= 21 && line <= 41)
		framer->interlaced += xyz & 0x080 ? -1 : 1;
	else if (line >= 564)
		framer->interlaced += xyz & 0x100 ? 1 : -1;
}

/* Returns whether the line had a timing reference. */
static bool put_next_line(struct framer *framer, const struct target *target, size_t length)
{
	struct sdi_line_mark *mark = &target->marks[framer->line - 1];
	size_t right = framer->raster.line_words, sav = framer->at + sav_word(&framer->raster);
	const uint16_t *line = framer->window + framer->at;
	bool timed = is_nearly_preamble(line) || holds(framer, sav, is_nearly_preamble);
	uint16_t words[MAX_LINE_WORDS];

	if (is_eav(line))
		count_interlace(framer);
	if (!timed && !is_unknown(line) && !holds(framer, sav, is_unknown)) {
		put_missing_lines(target, framer->line, framer->line + 1, SDI_MARK_NO_SIGNAL);
		return false;
	}
	if (length == right && available(framer) >= right && !framer->source->has_unknown) {
		put_line(target, framer->line, line);
		return timed;
	}
	fill_blank(words, 0, right);
	if (length != right)
		fit_line(framer, length, words, mark);
	else
		copy_part(words, right, line, available(framer));
	if (length > available(framer)) {
		bool only_blanking = framer->source->in_packets &&
				     framer->line == framer->raster.lines &&
				     sav + TRS_WORDS <= framer->end;

		mark_missing(mark, available(framer), right, only_blanking ? 0 : SDI_MARK_CUT);
	}
	put_known_words(target, framer->line, words, right);
	return timed;
}

static void jump(struct framer *framer, int expected, int number)
{
	int skipped = (number - expected + framer->raster.lines) % framer->raster.lines;
	/* Most of a frame from line 1 on is more likely a line counter that wraps too soon. */
	bool excerpt = number == (int)framer->first_line && !framer->wrapped &&
		       (number > 1 || skipped >= framer->raster.lines / 2);

	framer->gap = excerpt && skipped > EXCERPT_LINES ? SDI_MARK_CUT : SDI_MARK_SKIPPED;
	framer->line = number;
}

/* Step over @length words, and settle which line comes next. */
static int advance(struct framer *framer, size_t length, struct sdi_line_mark *mark)
{
	int last = (int)framer->line, expected = line_after(framer, last);

	for (;;) {
		int err, number, next;
		bool at_end;

		framer->at += length < available(framer) ? length : available(framer);
		err = need(framer, 4 * (size_t)framer->raster.line_words, 0);
		framer->line = !err && available(framer) >= TRS_WORDS ? expected : 0;
		if (!framer->line)
			return err;
		number = number_at(framer, framer->at);
		framer->wrapped |= number == 1 && expected == 1;
		if (number == expected || number < 0)
			return 0;

		length = line_length(framer, framer->at);
		next = number_at(framer, framer->at + length);
		at_end = length == available(framer);
		if (next == expected || (at_end && number == last)) {
			mark->flags |= SDI_MARK_REPEATED;
			continue;
		}
		if (is_line(framer, number) && (next == line_after(framer, number) ||
						(at_end && number == framer->raster.lines)))
			jump(framer, expected, number);
		return 0;
	}
}

int framer_fill(struct framer *framer, struct sdi_frame *frame, unsigned int plane,
		struct sdi_line_mark *marks, bool wait)
{
	const struct target target = { frame, plane, marks };
	unsigned int next = 1;
	int timed = 0;

	memset(marks, 0, SDI_MARK_LINES * sizeof(*marks));
	if (!wait && framer->lead) {
		put_lead(framer, &target);
		next = framer->line;
	}
	while (!wait && framer->line >= next) {
		size_t length = line_length(framer, framer->at);
		int err;

		put_missing_lines(&target, next, framer->line, framer->gap);
		timed += put_next_line(framer, &target, length);
		next = framer->line + 1;
		err = advance(framer, length, &marks[framer->line - 1]);
		if (err)
			return err;
	}
	put_missing_lines(&target, next, framer->raster.lines + 1,
			  framer->line ? framer->gap : SDI_MARK_CUT);
	return timed;
}
