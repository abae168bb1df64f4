// SPDX-License-Identifier: MIT
/* Putting a framer's lines into a cable's planes, and marking what was missing or did not fit. */
#include <errno.h>

#include "wire/place.h"
#include "wire/rows.h"

static size_t cable_words(const struct sdi_wire_target *target)
{
	return target->frame->raster.line_words * target->multiplex.planes;
}

static size_t sav_word(const struct sdi_wire_target *target)
{
	return sdi_raster_sav_word(&target->frame->raster) * target->multiplex.planes;
}

static void fill_blank(const struct sdi_wire_target *target, uint16_t *words)
{
	sdi_fill_blank(words, 0, cable_words(target), target->multiplex.planes);
}

static int store(const struct sdi_wire_target *target, unsigned int line, const uint16_t *words,
		 struct sdi_line_mark mark)
{
	for (size_t i = 0; i < target->multiplex.planes; i++)
		target->marks->line[target->plane + i][line - 1] = mark;
	return sdi_demultiplex_line(target->frame, target->plane, target->multiplex.planes, line,
				    words);
}

static void store_packed(const struct sdi_wire_target *target, unsigned int line,
			 const struct sdi_packed *packed)
{
	const struct sdi_geometry *geometry = &target->frame->geometry;
	uint8_t *row = sdi_frame_line(target->frame, target->plane, line);
	/* Groups count from the end of a row, so the first may begin in its padding. */
	size_t groups = (target->frame->raster.line_words + SDI_GROUP_WORDS - 1) / SDI_GROUP_WORDS;
	size_t start = geometry->pitch - groups * SDI_GROUP_BYTES;
	size_t bit = packed->bit - geometry->padding_bits + start * 8;

	target->marks->line[target->plane][line - 1] = (struct sdi_line_mark){ 0 };
	target->frame->blanking_cached = false;
	if (!packed->msb_first) {
		sdi_row_copy(geometry, packed->bytes, packed->bit, row);
		return;
	}
	sdi_rows_ops(sdi_cpu_level())->one(packed->bytes + bit / 8, bit % 8, groups, row + start);
	sdi_row_clear_padding(geometry, row);
}

/* @from and @to count the cable's words, and the mark those of a plane. */
static void mark_missing(struct sdi_line_mark *mark, size_t planes, size_t from, size_t to,
			 unsigned int flag)
{
	size_t end = mark->missing_first + mark->missing_count;

	from /= planes;
	to = (to + planes - 1) / planes;
	if (mark->missing_count) {
		from = from < mark->missing_first ? from : mark->missing_first;
		to = to > end ? to : end;
	}
	mark->missing_first = from;
	mark->missing_count = to - from;
	mark->flags |= flag;
}

void sdi_place_missing(const struct sdi_wire_target *target, unsigned int from, unsigned int to,
		       unsigned int flag)
{
	const struct sdi_line_mark mark = { .missing_count = target->frame->raster.line_words,
					    .flags = flag };
	uint16_t words[SDI_MAX_CABLE_WORDS];

	if (from < to)
		fill_blank(target, words);
	for (unsigned int line = from; line < to; line++)
		store(target, line, words, mark);
}

static void copy_part(uint16_t *to, size_t room, const uint16_t *from, size_t count)
{
	memcpy(to, from, (count < room ? count : room) * sizeof(*to));
}

/* A line of the wrong length is lined up on its SAV, which spares the picture where it can. */
static void fit_line(const struct sdi_wire_target *target, const struct sdi_wire_line *line,
		     uint16_t *words, struct sdi_line_mark *mark)
{
	size_t right = cable_words(target), sav = sav_word(target), length = line->length, end;
	size_t found = sdi_find_trs(line->words, 0, length, length, target->multiplex, SDI_TRS_SAV);

	if (found == length)
		found = sav < length ? sav : length;
	copy_part(words, sav, line->words, found);
	copy_part(words + sav, right - sav, line->words + found, length - found);
	end = found == sav ? right : sav;
	end -= length < right && right - length < end ? right - length : 0;
	mark->extra_words = (int16_t)(length - right);
	mark->extra_at = end / target->multiplex.planes;
}

static bool is_unknown_at(const struct sdi_wire_line *line, size_t planes, size_t trs)
{
	size_t end = trs + SDI_TRS_WORDS * planes;

	return end <= line->count && (line->words[trs] | line->words[end - 1]) & SDI_WORD_UNKNOWN;
}

/* Words from before the scrambler may have them or not. One alone is more likely a wrong bit. */
static bool has_sync_bits(const struct sdi_wire_target *target, const struct sdi_wire_line *line)
{
	unsigned int seen = 0;

	if (target->multiplex.planes != SDI_MAX_CABLE_PLANES)
		return false;
	for (size_t i = 0; i < (size_t)SDI_PREAMBLE_WORDS * SDI_MAX_CABLE_PLANES; i++)
		seen += line->words[i] == (0x3ff ^ SDI_SYNC_BIT) || line->words[i] == SDI_SYNC_BIT;
	return target->serial || seen > 1;
}

/* Store a whole line that has sync bits, and mark the first word where they break the rule. */
static int store_synced(const struct sdi_wire_target *target, const struct sdi_wire_line *line,
			uint16_t *words)
{
	struct sdi_line_mark *mark;
	size_t at = 0, plane;

	sdi_remove_sync_bits(line->words, line->count, words);
	if (store(target, line->number, words, (struct sdi_line_mark){ 0 }))
		return -EINVAL;
	sdi_insert_sync_bits(&target->frame->raster, words);
	if (!memcmp(words, line->words, line->count * sizeof(*words)))
		return 0;
	while (words[at] == line->words[at])
		at++;
	plane = target->plane + sdi_plane_place(SDI_MAX_CABLE_PLANES, at % SDI_MAX_CABLE_PLANES);
	mark = &target->marks->line[plane][line->number - 1];
	mark->flags = SDI_MARK_SYNC_BITS;
	mark->sync_word = at / SDI_MAX_CABLE_PLANES;
	return 0;
}

static void store_damaged(const struct sdi_wire_target *target, const struct sdi_wire_line *line,
			  uint16_t *words)
{
	const struct sdi_raster *raster = &target->frame->raster;
	size_t planes = target->multiplex.planes, right = cable_words(target);
	struct sdi_line_mark mark = { 0 };

	fill_blank(target, words);
	if (line->length != right)
		fit_line(target, line, words, &mark);
	else
		memcpy(words + line->first, line->words, line->count * sizeof(*words));
	if (planes == SDI_MAX_CABLE_PLANES)
		sdi_remove_sync_bits(words, right, words);
	if (line->first)
		mark_missing(&mark, planes, 0, line->first, SDI_MARK_CUT);
	else if (line->count < line->length)
		mark_missing(&mark, planes, line->count, right, SDI_MARK_CUT);
	for (size_t i = 0; i < right; i++) {
		if (words[i] > 0x3ff) {
			words[i] = sdi_blank_word(i, planes);
			mark_missing(&mark, planes, i, i + 1, SDI_MARK_LOST);
		}
	}
	/* The last words of a frame may travel in the next frame's first packet. */
	if (target->in_packets && line->number == raster->lines && !line->first &&
	    line->count >= sdi_raster_active_word(raster) * planes)
		mark.flags &= ~SDI_MARK_CUT;
	store(target, line->number, words, mark);
}

void sdi_place_line(const struct sdi_wire_target *target, const struct sdi_wire_line *line)
{
	size_t planes = target->multiplex.planes;
	uint16_t words[SDI_MAX_CABLE_WORDS];
	int err = -EINVAL;

	if (line->packed) {
		store_packed(target, line->number, line->packed);
		return;
	}
	if (line->surplus) {
		for (size_t i = 0; i < planes; i++)
			target->marks->line[target->plane + i][line->number - 1].flags |=
				SDI_MARK_REPEATED;
		return;
	}
	if (!line->timed && !line->first && !is_unknown_at(line, planes, 0) &&
	    !is_unknown_at(line, planes, sav_word(target))) {
		sdi_place_missing(target, line->number, line->number + 1, SDI_MARK_NO_SIGNAL);
		return;
	}
	/* Storing refuses a line that has an unknown word. */
	if (line->count == cable_words(target) && has_sync_bits(target, line))
		err = store_synced(target, line, words);
	else if (line->count == cable_words(target))
		err = store(target, line->number, line->words, (struct sdi_line_mark){ 0 });
	if (err)
		store_damaged(target, line, words);
}
