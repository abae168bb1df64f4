// SPDX-License-Identifier: MIT
/* Finding the first line of a known format. As in the framer, each decision sees fixed words. */
#include "wire/lock.h"

/* Enough for two line numbers in a row to agree, if any one of them is damaged. */
#define LOCK_LINES 4

/* The number of the line at @words, of which there are @count, or 0 if it has no valid one. */
static int number_at(const struct sdi_framer *framer, const uint16_t *words, size_t count,
		     size_t at)
{
	int number;

	if (at + SDI_WORD_CRC * framer->multiplex.planes > count)
		return 0;
	number = sdi_line_number_at(words + at, framer->multiplex);
	return number >= 1 && number <= framer->raster.lines ? number : 0;
}

/* Two numbers in a row are believed before one, since the first line's may be the broken one. */
static int first_number(const struct sdi_framer *framer, const uint16_t *words, size_t count)
{
	int lines = framer->raster.lines, first = number_at(framer, words, count, 0), last = first;
	size_t at = 0;

	for (int i = 1; i < LOCK_LINES && at < count; i++) {
		int number;

		at = sdi_find_trs(words, at + 1, count, count, framer->multiplex, SDI_TRS_EAV);
		number = number_at(framer, words, count, at);
		if (last && number == last % lines + 1) {
			int counted = (number - i - 1 + lines) % lines + 1;
			int skipped = (counted - first + lines) % lines;

			/* A step of one is more likely a line that was dropped, or lost its EAV. */
			return first && (skipped == 1 || skipped == lines - 1) ? first : counted;
		}
		last = number;
	}
	return first ?: 1;
}

/* The survey can tell which data streams are out of step. Any other raster is left to be reported. */
static struct sdi_multiplex find_multiplex(const uint16_t *words, size_t count, size_t planes)
{
	struct sdi_survey survey = { 0 };

	if (planes > 1 && sdi_survey(&survey, words, count, count) &&
	    survey.multiplex.planes == planes)
		return survey.multiplex;
	return sdi_aligned_multiplex(planes);
}

/* Move on to just before the first word at which any data stream starts an EAV. */
static bool skip_to_eav(struct sdi_framer *framer, size_t planes)
{
	size_t turn = 2 * planes;

	for (; framer->at + turn + SDI_TRS_WORDS * planes <= framer->end; framer->at++)
		if (sdi_trs_places(framer->window + framer->at, planes, SDI_TRS_EAV))
			return true;
	return false;
}

bool sdi_framer_lock_to(struct sdi_framer *framer, const struct sdi_format *format)
{
	size_t planes = sdi_format_cable_planes(format),
	       length = format->raster.line_words * planes;

	while (!framer->locked && skip_to_eav(framer, planes)) {
		const uint16_t *words = framer->window + framer->at;
		size_t count = framer->end - framer->at, first;

		if (count < LOCK_LINES * length && !framer->ended)
			return false;
		count = count < LOCK_LINES * length ? count : LOCK_LINES * length;
		framer->raster = format->raster;
		framer->multiplex = find_multiplex(words, count, planes);
		first = sdi_find_trs(words, 0, length, count, framer->multiplex, SDI_TRS_EAV);
		if (first == length) {
			framer->at += count < length ? count : length;
			continue;
		}
		framer->at += first;
		framer->line = (struct sdi_wire_line){
			.number = first_number(framer, words + first, count - first) - 1 ?:
					  format->raster.lines,
		};
		framer->locked = true;
	}
	return framer->locked;
}
