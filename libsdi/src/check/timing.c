// SPDX-License-Identifier: MIT
/* The words that frame a line: timing references, line numbers and CRCs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check/checker.h"
#include "wire/words.h"

static const struct sdi_rule trs = { "trs", SDI_SEVERITY_ERROR, "ST 292-1 5.2, Annex D" };
static const struct sdi_rule line_number = { "line-number", SDI_SEVERITY_ERROR, "ST 292-1 5.3" };
static const struct sdi_rule crc = { "crc", SDI_SEVERITY_ERROR, "ST 292-1 5.4" };
static const struct sdi_rule alignment = { "alignment", SDI_SEVERITY_ERROR, SDI_CLAUSE_INTERFACE };
/* Only a warning, since the rule was not checked against the text of its standard. */
static const struct sdi_rule sync_bits = { "sync-bits", SDI_SEVERITY_WARNING,
					   SDI_CLAUSE_INTERFACE };

static bool has_preamble(const struct sdi_walk *walk, unsigned int first)
{
	uint16_t words[SDI_PREAMBLE_WORDS];
	unsigned int wrong = 0;

	sdi_frame_get(walk->checker->frame, walk->plane, walk->line, first, SDI_PREAMBLE_WORDS,
		      words);
	for (unsigned int i = 0; i < SDI_PREAMBLE_WORDS; i++)
		wrong += words[i] != (i < 2 ? 0x3ff : 0);
	return wrong <= 1;
}

bool sdi_line_has_signal(const struct sdi_walk *walk)
{
	return has_preamble(walk, 0) ||
	       has_preamble(walk, sdi_raster_sav_word(&walk->checker->format->raster));
}

/* How many words late a channel's SAV is; 0 if it is in its place, or nowhere near. */
static int find_lateness(const struct sdi_walk *walk, unsigned int channel)
{
	const struct sdi_frame *frame = walk->checker->frame;
	uint16_t words[4 * SDI_MOST_MISALIGNMENT + SDI_TRS_WORDS];

	sdi_frame_get(frame, walk->plane, walk->line,
		      sdi_raster_sav_word(&frame->raster) - 2 * SDI_MOST_MISALIGNMENT,
		      ARRAY_SIZE(words), words);
	for (size_t i = 0; i <= 2UL * SDI_MOST_MISALIGNMENT; i++)
		if (sdi_starts_trs(words + 2 * i + channel, 1, SDI_TRS_SAV))
			return (int)i - SDI_MOST_MISALIGNMENT;
	return 0;
}

bool sdi_check_misaligned(struct sdi_walk *walk)
{
	unsigned int planes = sdi_format_cable_planes(walk->checker->format);
	uint16_t eav[SDI_TRS_WORDS];
	bool found = false;

	if (planes == 1)
		return false;
	sdi_frame_get(walk->checker->frame, walk->plane, walk->line, 0, SDI_TRS_WORDS, eav);
	for (unsigned int channel = 0; channel < 2; channel++) {
		bool in_place = sdi_starts_trs(eav + channel, 1, SDI_TRS_ANY);
		int late = in_place ? 0 : find_lateness(walk, channel);

		found |= late != 0;
		if (!late || walk->misaligned >> channel & 1)
			continue;
		walk->misaligned |= 1u << channel;
		sdi_report(
			walk, &alignment, (int)channel, NULL, NULL,
			"the data stream is %d word%s %s the rest of the multiplex, so its stream is not checked",
			abs(late), abs(late) == 1 ? "" : "s", late > 0 ? "behind" : "ahead of");
	}
	return found;
}

/* A transmitter that has the rule wrong breaks it on every line, so a frame gets one finding. */
void sdi_check_sync_bits(struct sdi_walk *walk, const struct sdi_line_mark *marks)
{
	unsigned int first = 0, count = 0;

	for (unsigned int line = 1; line <= walk->checker->format->raster.lines; line++) {
		if (marks[line - 1].flags & SDI_MARK_SYNC_BITS) {
			first = first ?: line;
			count++;
		}
	}
	walk->line = first;
	if (count)
		sdi_report(
			walk, &sync_bits, marks[first - 1].sync_word, NULL, NULL,
			"the sync bits are wrong on %u line%s: 3FF is sent as 3FD and 000 as 002, but for words 7 to 9 of the cable's EAV and SAV",
			count, count == 1 ? "" : "s");
	walk->line = 0;
}

static unsigned int first_difference(const uint16_t *a, const uint16_t *b, unsigned int count)
{
	unsigned int i = 0;

	while (i < count && a[i] == b[i])
		i++;
	return i;
}

static void compare_trs(const struct sdi_walk *walk, unsigned int first, const uint16_t *right,
			const uint16_t *words)
{
	unsigned int i = first_difference(right, words, SDI_TRS_WORDS);
	const char *why;
	uint16_t meant;
	char what[80];

	if (i == SDI_TRS_WORDS)
		return;
	walk->state->broken = true;
	if (i < SDI_PREAMBLE_WORDS)
		why = "preamble is damaged";
	else if (sdi_xyz_decode(words[i], &meant))
		why = "protection bits do not match its F, V and H";
	else if ((words[i] ^ right[i]) & SDI_XYZ_H)
		why = "H bit is wrong";
	else
		why = (words[i] ^ right[i]) & SDI_XYZ_F ? "F bit is wrong for this line" :
							  "V bit is wrong for this line";
	snprintf(what, sizeof(what), "the %s's %s", first ? "SAV" : "EAV", why);
	sdi_report_word(walk, &trs, first + i, right[i], words[i], what);
}

void sdi_check_sav(const struct sdi_walk *walk)
{
	const struct sdi_frame *frame = walk->checker->frame;
	unsigned int first = sdi_raster_sav_word(&frame->raster);
	uint16_t right[SDI_TRS_WORDS], words[SDI_TRS_WORDS];

	sdi_trs_words(&frame->raster, walk->line, false, right);
	sdi_frame_get(frame, walk->plane, walk->line, first, SDI_TRS_WORDS, words);
	compare_trs(walk, first, right, words);
}

static void compare_number(const struct sdi_walk *walk, const uint16_t *right,
			   const uint16_t *words)
{
	unsigned int i = first_difference(right, words, 4), number;
	char what[64] = "the line number's fixed bits are wrong";

	if (i == 4)
		return;
	number = sdi_ln_decode(words[i % 2], words[i % 2 + 2]);
	if (number != walk->line)
		snprintf(what, sizeof(what), "the line is numbered %u", number);
	sdi_report_word(walk, &line_number, SDI_WORD_LN + i, right[i], words[i], what);
}

/* @right and @got point at the channel's first CRC word. */
static void report_crc(struct sdi_walk *walk, unsigned int channel, const uint16_t *right,
		       const uint16_t *got)
{
	struct sdi_suspect *suspect = &walk->suspect;
	char expected[12], found[12], hint[80] = "";

	snprintf(expected, sizeof(expected), "%03X %03X", right[0], right[2]);
	snprintf(found, sizeof(found), "%03X %03X", got[0], got[2]);
	if (suspect->rule && suspect->word % 2 == channel) {
		snprintf(hint, sizeof(hint), " (its word %u %s)", suspect->word, suspect->what);
		suspect->rule = NULL;
	}
	walk->state->summary.crc_errors++;
	sdi_report(walk, &crc, (int)(SDI_WORD_CRC + channel + (right[0] == got[0] ? 2 : 0)),
		   expected, found, "the %c CRC does not match the active words of line %u%s",
		   "CY"[channel],
		   walk -> line > 1 ? walk -> line - 1 : walk -> checker -> format -> raster.lines,
		   hint);
}

static bool crc_matches(const uint16_t *right, const uint16_t *got)
{
	return right[0] == got[0] && right[2] == got[2];
}

/* The CRC also covers the EAV and the number. If those explain it, they are the one finding. */
static void compare_crcs(struct sdi_walk *walk, const uint16_t *right_start, const uint16_t *words)
{
	const uint16_t *got = words + SDI_WORD_CRC;
	uint16_t as_sent[4], as_meant[4];

	walk->state->summary.crcs += 2;
	sdi_crc_to_words(sdi_crc_words(walk->state->crc, words, SDI_WORD_CRC), as_sent);
	if (!memcmp(as_sent, got, sizeof(as_sent)))
		return;
	sdi_crc_to_words(sdi_crc_words(walk->state->crc, right_start, SDI_WORD_CRC), as_meant);
	for (unsigned int channel = 0; channel < 2; channel++)
		if (!crc_matches(as_sent + channel, got + channel) &&
		    !crc_matches(as_meant + channel, got + channel))
			report_crc(walk, channel, as_sent + channel, got + channel);
}

void sdi_check_line_start(struct sdi_walk *walk)
{
	const struct sdi_frame *frame = walk->checker->frame;
	uint16_t right[SDI_WORD_CRC], words[SDI_WORD_HANC];

	sdi_line_start_words(&frame->raster, walk->line, right);
	sdi_frame_get(frame, walk->plane, walk->line, 0, SDI_WORD_HANC, words);
	compare_trs(walk, 0, right, words);
	compare_number(walk, right + SDI_WORD_LN, words + SDI_WORD_LN);
	if (walk->state->crc_known)
		compare_crcs(walk, right, words);
}
