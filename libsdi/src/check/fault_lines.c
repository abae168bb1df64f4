// SPDX-License-Identifier: MIT
/* Faults in the words of a line, in whole lines and in whole streams. */
#include <string.h>

#include "check/fault.h"
#include "wire/multiplex.h"

static uint16_t get_word(const struct sdi_target *target)
{
	uint16_t word;

	sdi_frame_get(target->frame, target->plane, target->line, target->word, 1, &word);
	return word;
}

static void put_word(const struct sdi_target *target, uint16_t word)
{
	sdi_frame_put(target->frame, target->plane, target->line, target->word, 1, &word);
}

/*
 * The CRC is linear, so a change to the words that it covers adds that change's own CRC: @active
 * for the line before, and @start for this line's EAV and number.
 */
static void add_to_crc(const struct sdi_target *target, unsigned int line, struct sdi_crc active,
		       const uint16_t start[SDI_WORD_CRC])
{
	uint16_t words[4], delta[4];

	sdi_crc_to_words(sdi_crc_words(active, start, SDI_WORD_CRC), delta);
	sdi_frame_get(target->frame, target->plane, line, SDI_WORD_CRC, 4, words);
	for (unsigned int i = 0; i < 4; i++)
		words[i] ^= delta[i] ^ sdi_word9(0);
	sdi_frame_put(target->frame, target->plane, line, SDI_WORD_CRC, 4, words);
}

struct sdi_crc sdi_fault_active_crc(const struct sdi_target *target, unsigned int line)
{
	return sdi_crc_active(sdi_frame_active(target->frame, target->plane, line),
			      sdi_frame_active_bytes(target->frame));
}

void sdi_fault_mend(const struct sdi_target *target, unsigned int line, struct sdi_crc before)
{
	static const uint16_t unchanged[SDI_WORD_CRC];
	struct sdi_crc now = sdi_fault_active_crc(target, line);

	if (line < target->format->raster.lines)
		add_to_crc(target, line + 1, (struct sdi_crc){ now.c ^ before.c, now.y ^ before.y },
			   unchanged);
}

static void put_and_mend(const struct sdi_target *target, uint16_t word)
{
	struct sdi_crc before = sdi_fault_active_crc(target, target->line);
	uint16_t change[SDI_WORD_CRC] = { 0 };

	if (target->word < SDI_WORD_CRC) {
		change[target->word] = get_word(target) ^ word;
		add_to_crc(target, target->line, (struct sdi_crc){ 0, 0 }, change);
	}
	put_word(target, word);
	sdi_fault_mend(target, target->line, before);
}

static int flip(const struct sdi_target *target)
{
	put_word(target, get_word(target) ^ 1 << target->bit);
	return 0;
}

static int flip_and_mend(const struct sdi_target *target)
{
	put_and_mend(target, get_word(target) ^ 1 << target->bit);
	return 0;
}

/* Keep the word if it is among @count from @first; else take the @pair's in its channel. */
static void keep_within(struct sdi_target *target, unsigned int first, unsigned int count,
			unsigned int pair)
{
	if (target->word < first || target->word >= first + count)
		target->word = pair + target->word % 2;
}

static int aim_crc(struct sdi_target *target)
{
	keep_within(target, SDI_WORD_CRC, 4, SDI_WORD_CRC);
	return 0;
}

static int aim_number(struct sdi_target *target)
{
	keep_within(target, SDI_WORD_LN, 4, SDI_WORD_LN);
	return 0;
}

static int aim_trs(struct sdi_target *target)
{
	unsigned int sav = sdi_raster_sav_word(&target->format->raster);
	unsigned int first = target->fault->word > (int)sav / 2 ? sav : 0;

	keep_within(target, first, SDI_TRS_WORDS, first + SDI_TRS_WORDS - 2);
	return 0;
}

static int aim_hanc(struct sdi_target *target)
{
	unsigned int sav = sdi_raster_sav_word(&target->format->raster);

	keep_within(target, SDI_WORD_HANC, sav - SDI_WORD_HANC, sav - 2);
	return 0;
}

static int aim_active(struct sdi_target *target)
{
	const struct sdi_raster *raster = &target->format->raster;
	unsigned int first = sdi_raster_active_word(raster);

	keep_within(target, first, raster->active_words, first);
	if (target->line == raster->lines)
		return sdi_fail(
			-EINVAL,
			"the last line's CRC is in the next frame; put the fault on another line");
	return 0;
}

static int aim_protected(struct sdi_target *target)
{
	bool hanc = target->word < sdi_raster_sav_word(&target->format->raster);

	return hanc ? aim_hanc(target) : aim_active(target);
}

static int put_protected(const struct sdi_target *target)
{
	put_and_mend(target, 0x3ff);
	return 0;
}

static int row_of(const struct sdi_target *target)
{
	unsigned int slot;

	return sdi_format_line_row(target->format, target->plane, target->line, &slot);
}

static int aim_lsbs(struct sdi_target *target)
{
	if (!target->placed)
		target->plane = 1;
	target->word |= 1;
	if (target->format->depth != 12 || target->plane % 2 == 0 || row_of(target) < 0)
		return sdi_fail(
			-EINVAL,
			"LSB words are only on the picture lines of a 12-bit format's even streams");
	return aim_active(target);
}

/* By default a row that has filler under either division. */
static int aim_filler(struct sdi_target *target)
{
	int row;

	if (target->format->sampling != SDI_SAMPLING_YCBCR420)
		return sdi_fail(-EINVAL, "only 4:2:0 has filler, and %s is not",
				target->format->name);
	if (!target->placed)
		target->plane = target->format->streams / 2;
	if (target->fault->line < 0)
		target->line++;
	target->word &= ~1u;
	row = row_of(target);
	if (row < 0 || (target->format->depth == 12 && target->plane % 2) ||
	    (!sdi_row_has_filler(target->format, SDI_DIVISION_2SI, target->plane, row) &&
	     !sdi_row_has_filler(target->format, SDI_DIVISION_SQUARE, target->plane, row)))
		return sdi_fail(
			-EINVAL,
			"filler is on the picture lines of sub images 3 and 4 in 2SI, and on every second row in square division, but not in a stream of LSBs");
	return aim_active(target);
}

static int flip_parity(const struct sdi_target *target)
{
	put_and_mend(target, get_word(target) ^ 0x300);
	return 0;
}

/* Words come or go where the framing words are not: by default, just before the SAV. */
static int aim_length(struct sdi_target *target)
{
	const struct sdi_raster *raster = &target->format->raster;
	unsigned int sav = sdi_raster_sav_word(raster), active = sdi_raster_active_word(raster);
	bool in_hanc = target->fault->word < (int)active;
	unsigned int first = in_hanc ? SDI_WORD_HANC : active,
		     end = in_hanc ? sav : raster->line_words;

	if (target->count > end - first)
		return sdi_fail(-EINVAL, "the HANC of %s has only %u words", target->format->name,
				end - first);
	if (target->word + target->count > end)
		target->word = end - target->count;
	if (target->word < first)
		target->word = first;
	return 0;
}

static struct sdi_line_mark *mark_of(const struct sdi_target *target)
{
	return &target->marks->line[target->plane][target->line - 1];
}

static int lengthen(const struct sdi_target *target)
{
	mark_of(target)->extra_words = (int16_t)target->count;
	mark_of(target)->extra_at = target->word;
	return 0;
}

static int shorten(const struct sdi_target *target)
{
	mark_of(target)->extra_words = (int16_t) - (int)target->count;
	mark_of(target)->extra_at = target->word;
	return 0;
}

static int aim_lines(struct sdi_target *target)
{
	unsigned int left = target->format->raster.lines - target->line + 1;

	target->count = target->count < left ? target->count : left;
	return 0;
}

static void mark_lines(const struct sdi_target *target, unsigned int plane, unsigned int first,
		       unsigned int count, unsigned int flag)
{
	for (unsigned int line = first; line < first + count; line++)
		target->marks->line[plane][line - 1] = (struct sdi_line_mark){
			.missing_count = target->format->raster.line_words,
			.flags = flag,
		};
}

static int drop_lines(const struct sdi_target *target)
{
	mark_lines(target, target->plane, target->line, target->count, SDI_MARK_SKIPPED);
	return 0;
}

static int repeat_line(const struct sdi_target *target)
{
	mark_of(target)->flags |= SDI_MARK_REPEATED;
	return 0;
}

static int cut(const struct sdi_target *target)
{
	for (unsigned int plane = 0; plane < target->format->streams; plane++)
		mark_lines(target, plane, target->line,
			   target->format->raster.lines - target->line + 1, SDI_MARK_CUT);
	return 0;
}

static int lose_frame(const struct sdi_target *target)
{
	for (unsigned int plane = 0; plane < target->format->streams; plane++)
		mark_lines(target, plane, 1, target->format->raster.lines, SDI_MARK_SKIPPED);
	return 0;
}

static int lose_words(const struct sdi_target *target)
{
	unsigned int left = target->format->raster.line_words - target->word;

	mark_of(target)->missing_first = target->word;
	mark_of(target)->missing_count = target->count < left ? target->count : left;
	mark_of(target)->flags |= SDI_MARK_LOST;
	return 0;
}

static int silence(const struct sdi_target *target)
{
	unsigned int length = target->format->raster.line_words;
	uint16_t words[SDI_MAX_LINE_WORDS];

	for (unsigned int i = 0; i < length; i++)
		words[i] = i % 2 ? SDI_BLANK_Y : SDI_BLANK_C;
	for (unsigned int i = 0; i < target->count; i++)
		sdi_frame_put(target->frame, target->plane, target->line + i, 0, length, words);
	return 0;
}

static int aim_skew(struct sdi_target *target)
{
	if (sdi_format_cables(target->format) == 1)
		return sdi_fail(
			-EINVAL,
			"the fault skew needs several cables, and %s has one; the fault alignment delays a data stream",
			target->format->name);
	return 0;
}

static int delay(const struct sdi_target *target)
{
	target->marks->skew_words[target->plane] = (int32_t)target->count;
	return 0;
}

static int aim_alignment(struct sdi_target *target)
{
	if (sdi_format_cable_planes(target->format) == 1)
		return sdi_fail(
			-EINVAL,
			"the fault alignment needs a multiplex of 4 or 8 data streams, and %s has none",
			target->format->name);
	if (target->count > SDI_MOST_MISALIGNMENT)
		return sdi_fail(-EINVAL, "the count of this fault is %d at most",
				SDI_MOST_MISALIGNMENT);
	if (!target->placed)
		target->plane = 1;
	return 0;
}

/* For the whole frame. The data stream starts with blanking, and loses its last words. */
static int misalign(const struct sdi_target *target)
{
	unsigned int length = target->format->raster.line_words, late = 2 * target->count;
	uint16_t words[SDI_MAX_LINE_WORDS], run[SDI_MAX_LINE_WORDS + 2 * SDI_MOST_MISALIGNMENT];

	for (unsigned int i = 0; i < late; i++)
		run[i] = i % 2 ? SDI_BLANK_Y : SDI_BLANK_C;
	for (unsigned int line = 1; line <= target->format->raster.lines; line++) {
		sdi_frame_get(target->frame, target->plane, line, 0, length, words);
		memcpy(run + late, words, length * sizeof(*words));
		for (unsigned int i = target->word % 2; i < length; i += 2)
			words[i] = run[i];
		sdi_frame_put(target->frame, target->plane, line, 0, length, words);
		memmove(run, run + length, late * sizeof(*run));
	}
	return 0;
}

/* By default the last 000 of the EAV. */
static int aim_sync_bit(struct sdi_target *target)
{
	unsigned int sav = sdi_raster_sav_word(&target->format->raster);
	unsigned int first = target->fault->word > (int)sav / 2 ? sav : 0;

	if (sdi_format_cable_planes(target->format) != SDI_MAX_CABLE_PLANES)
		return sdi_fail(-EINVAL, "only 6G and 12G have sync bits, and %s is neither",
				target->format->name);
	keep_within(target, first, SDI_TRS_WORDS - 2, first + SDI_TRS_WORDS - 4);
	return 0;
}

static int flip_sync_bit(const struct sdi_target *target)
{
	mark_of(target)->flags |= SDI_MARK_SYNC_BITS;
	mark_of(target)->sync_word = target->word;
	return 0;
}

/* The planes in each of the two things that are swapped: cables if one is named, else streams. */
static unsigned int swapped_planes(const struct sdi_target *target)
{
	bool cables = target->fault->cable > 0 && target->fault->data_stream <= 0 &&
		      sdi_format_cables(target->format) > 1;

	return cables ? sdi_format_cable_planes(target->format) : 1;
}

static int aim_swap(struct sdi_target *target)
{
	if (sdi_format_cable_planes(target->format) == SDI_MAX_CABLE_PLANES)
		return sdi_fail(-EINVAL,
				"the payload IDs of %s number no links, so no order is wrong",
				target->format->name);
	if (target->plane + swapped_planes(target) == target->format->streams)
		target->plane -= swapped_planes(target);
	return 0;
}

static int swap_links(const struct sdi_target *target)
{
	uint8_t held[(SDI_MAX_LINE_WORDS * 10 / 8 + 63) / 64 * 64];
	size_t pitch = target->frame->geometry.pitch;
	unsigned int count = swapped_planes(target);

	for (unsigned int plane = target->plane; plane < target->plane + count; plane++) {
		for (unsigned int line = 1; line <= target->format->raster.lines; line++) {
			uint8_t *one = sdi_frame_line(target->frame, plane, line);
			uint8_t *other = sdi_frame_line(target->frame, plane + count, line);

			memcpy(held, one, pitch);
			memcpy(one, other, pitch);
			memcpy(other, held, pitch);
		}
	}
	return 0;
}

#define FILES (SDI_FAULT_FILES_ONLY | SDI_FAULT_WHOLE_CABLE)
#define SEVERAL SDI_FAULT_SEVERAL_STREAMS

const struct sdi_fault_kind sdi_line_faults[] = {
	{ "bit", "flip a bit of any word, and mend nothing", NULL, flip, 0, 0, 0 },
	{ "crc", "flip a bit of a CRC word", aim_crc, flip, 0, 0, 0 },
	{ "trs", "flip a bit of an EAV or SAV; by default a protection bit", aim_trs, flip_and_mend,
	  0, 2, 0 },
	{ "line-number", "flip a bit of a line number", aim_number, flip_and_mend, 0, 4, 0 },
	{ "protected-code", "put 3FFh in a word", aim_protected, put_protected, 0, 0, 0 },
	{ "blanking", "flip a bit of a HANC word; by default the last", aim_hanc, flip, 0, 0, 0 },
	{ "lsb-parity", "invert the parity of a 12-bit format's LSB word", aim_lsbs, flip_parity, 0,
	  0, 0 },
	{ "filler", "flip a bit of the filler of 4:2:0", aim_filler, flip_and_mend, 0, 0, 0 },
	{ "signal", "blank count whole lines, timing references too", aim_lines, silence, 0, 0, 1 },
	{ "link-order", "swap a stream, or a cable, with the next", aim_swap, swap_links, SEVERAL,
	  0, 0 },
	{ "short-line", "leave count words out of a line (files)", aim_length, shorten, FILES, 0,
	  2 },
	{ "long-line", "add count words to a line (files)", aim_length, lengthen, FILES, 0, 2 },
	{ "drop-line", "leave count lines out (files)", aim_lines, drop_lines, FILES, 0, 1 },
	{ "repeat-line", "send a line twice (files)", NULL, repeat_line, FILES, 0, 0 },
	{ "skew", "start a cable count words late (files)", aim_skew, delay, FILES | SEVERAL, 0,
	  64 },
	{ "lost-words", "lose count words, or their packets (.hex, .pcap)", NULL, lose_words, FILES,
	  0, 2 },
	{ "lost-frame", "leave a frame out (.sdi)", NULL, lose_frame, FILES, 0, 0 },
	{ "cut", "end every stream before a line (files)", NULL, cut, FILES, 0, 0 },
	{ "alignment", "delay one data stream of a multiplex by count words (files)", aim_alignment,
	  misalign, SDI_FAULT_FILES_ONLY, 0, 2 },
	{ "sync-bits", "invert a sync bit of 6G or 12G (.bits)", aim_sync_bit, flip_sync_bit,
	  SDI_FAULT_FILES_ONLY, 0, 0 },
	{ 0 },
};
