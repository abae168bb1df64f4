// SPDX-License-Identifier: MIT
/* Putting a framer's lines into a plane, and marking what was missing or did not fit. */
#include "wire/place.h"

static void fill_blank(uint16_t *words, size_t count)
{
	for (size_t i = 0; i < count; i++)
		words[i] = sdi_blank_word(i);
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

void sdi_place_missing(const struct sdi_wire_plane *target, unsigned int from, unsigned int to,
		       unsigned int flag)
{
	size_t length = target->frame->raster.line_words;
	uint16_t words[SDI_MAX_LINE_WORDS];

	if (from < to)
		fill_blank(words, length);
	for (unsigned int line = from; line < to; line++) {
		sdi_frame_write_words(target->frame, target->plane, line, 0, length, words);
		target->marks[line - 1] =
			(struct sdi_line_mark){ .missing_count = length, .flags = flag };
	}
}

static void copy_part(uint16_t *to, size_t room, const uint16_t *from, size_t count)
{
	memcpy(to, from, (count < room ? count : room) * sizeof(*to));
}

/* A line of the wrong length is lined up on its SAV, which spares the picture where it can. */
static void fit_line(const struct sdi_raster *raster, const struct sdi_wire_line *line,
		     uint16_t *words, struct sdi_line_mark *mark)
{
	size_t right = raster->line_words, sav = sdi_raster_sav_word(raster);
	size_t length = line->length, found = 0, end;

	while (found + SDI_TRS_WORDS <= length && !sdi_is_sav(line->words + found))
		found++;
	if (found + SDI_TRS_WORDS > length)
		found = sav < length ? sav : length;
	copy_part(words, sav, line->words, found);
	copy_part(words + sav, right - sav, line->words + found, length - found);
	end = found == sav ? right : sav;
	mark->extra_words = (int16_t)(length - right);
	mark->extra_at = end - (length < right && right - length < end ? right - length : 0);
}

static bool is_unknown_at(const struct sdi_wire_line *line, size_t trs)
{
	return trs + SDI_TRS_WORDS <= line->count &&
	       (line->words[trs] | line->words[trs + SDI_TRS_WORDS - 1]) & SDI_WORD_UNKNOWN;
}

void sdi_place_line(const struct sdi_wire_plane *target, const struct sdi_wire_line *line)
{
	const struct sdi_raster *raster = &target->frame->raster;
	struct sdi_line_mark *mark = &target->marks[line->number - 1];
	size_t right = raster->line_words;
	uint16_t words[SDI_MAX_LINE_WORDS];

	if (line->surplus) {
		mark->flags |= SDI_MARK_REPEATED;
		return;
	}
	if (!line->timed && !line->first && !is_unknown_at(line, 0) &&
	    !is_unknown_at(line, sdi_raster_sav_word(raster))) {
		sdi_place_missing(target, line->number, line->number + 1, SDI_MARK_NO_SIGNAL);
		return;
	}
	*mark = (struct sdi_line_mark){ 0 };
	/* This write refuses a line that has an unknown word. */
	if (line->count == right && !sdi_frame_write_words(target->frame, target->plane,
							   line->number, 0, right, line->words))
		return;

	fill_blank(words, right);
	if (line->length != right)
		fit_line(raster, line, words, mark);
	else
		memcpy(words + line->first, line->words, line->count * sizeof(*words));
	if (line->first)
		mark_missing(mark, 0, line->first, SDI_MARK_CUT);
	else if (line->count < line->length)
		mark_missing(mark, line->count, right, SDI_MARK_CUT);
	for (size_t i = 0; i < right; i++) {
		if (words[i] > 0x3ff) {
			words[i] = sdi_blank_word(i);
			mark_missing(mark, i, i + 1, SDI_MARK_LOST);
		}
	}
	sdi_frame_write_words(target->frame, target->plane, line->number, 0, right, words);
}
