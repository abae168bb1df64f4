// SPDX-License-Identifier: MIT
/* Making a cable's line of words from a frame and its marks. */
#include "check/marked_line.h"

void sdi_marked_line_whole(const struct sdi_marked_cable *cable, unsigned int line, uint16_t *words)
{
	sdi_multiplex_line(cable->frame, cable->first_plane, cable->planes, line, words);
	if (!cable->sync_bits)
		return;
	sdi_insert_sync_bits(&cable->frame->raster, words);
	for (unsigned int plane = 0; plane < cable->planes; plane++) {
		const struct sdi_line_mark *mark =
			&cable->marks->line[cable->first_plane + plane][line - 1];

		if (mark->flags & SDI_MARK_SYNC_BITS)
			words[sdi_cable_word(cable->planes, plane, mark->sync_word)] ^=
				SDI_SYNC_BIT;
	}
}

/* Put blanking into the line, or take words out of it. Returns its new length. */
static size_t change_length(const struct sdi_line_mark *mark, size_t planes, uint16_t *words,
			    size_t length)
{
	size_t at = mark->extra_at * planes, added = 0, removed = 0;

	if (mark->extra_words > 0)
		added = mark->extra_words;
	else
		removed =
			at - mark->extra_words < length ? (size_t)-mark->extra_words : length - at;
	memmove(words + at + added, words + at + removed, (length - at - removed) * sizeof(*words));
	sdi_fill_blank(words + at, at, added, planes);
	return length + added - removed;
}

size_t sdi_marked_line(const struct sdi_marked_cable *cable, unsigned int line,
		       uint16_t words[SDI_MARKED_LINE_WORDS])
{
	const struct sdi_line_mark *mark = &cable->marks->line[cable->first_plane][line - 1];
	size_t planes = cable->planes, length = cable->frame->raster.line_words * planes;
	size_t count = length;
	uint16_t repeat[SDI_MAX_CABLE_WORDS];

	if (mark->flags & SDI_MARK_SKIPPED)
		return 0;
	sdi_marked_line_whole(cable, line, words);
	if (mark->flags & SDI_MARK_LOST && cable->shows_lost)
		for (size_t i = 0; i < mark->missing_count * planes; i++)
			words[mark->missing_first * planes + i] = SDI_WORD_UNKNOWN;
	if (mark->flags & SDI_MARK_REPEATED)
		memcpy(repeat, words, length * sizeof(*words));
	if (mark->extra_words)
		count = change_length(mark, planes, words, length);
	if (!(mark->flags & SDI_MARK_REPEATED))
		return count;
	memcpy(words + count, repeat, length * sizeof(*words));
	return count + length;
}
