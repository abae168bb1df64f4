// SPDX-License-Identifier: MIT
/* Faults in packets: any packet's codes, payload IDs and audio. */
#include <string.h>

#include "anc/payload_id.h"
#include "check/fault.h"

#define ID_LINE (SDI_SWITCH_LINE + SDI_ID_LINE_DISTANCE)
#define USER_DID 0x50

/* One channel of one space, as it is being edited. */
struct edit {
	const struct sdi_target *target;
	struct sdi_place place;
	struct sdi_space_words both;
	uint16_t *words;
	struct sdi_found found;
};

static void open_edit(struct edit *edit, const struct sdi_target *target, unsigned int line,
		      enum sdi_space space, enum sdi_channel channel)
{
	edit->target = target;
	edit->place = (struct sdi_place){ target->plane, line, space, channel };
	edit->words = edit->both.words[channel];
	edit->found = (struct sdi_found){ 0 };
	sdi_space_read(target->frame, target->plane, line, space, &edit->both);
}

static void save(const struct edit *edit)
{
	struct sdi_crc before = sdi_fault_active_crc(edit->target, edit->place.line);
	struct sdi_frame *frame = edit->target->frame;

	for (unsigned int at = 0; at < edit->both.count; at += SDI_PACKET_LONGEST) {
		unsigned int left = edit->both.count - at;

		sdi_space_write(frame, &edit->place, at, edit->words + at,
				left < SDI_PACKET_LONGEST ? left : SDI_PACKET_LONGEST);
	}
	sdi_fault_mend(edit->target, edit->place.line, before);
}

/* Step to the next undamaged packet, and give its words. */
static uint16_t *next_packet(struct edit *edit)
{
	while (sdi_packet_next(edit->words, edit->both.count, &edit->found))
		if (!(edit->found.faults & SDI_FOUND_DAMAGED))
			return edit->words + edit->found.offset;
	return NULL;
}

/* Take the current packet out, and close the gap. */
static void remove_packet(struct edit *edit)
{
	unsigned int at = edit->found.offset, length = edit->found.length, count = edit->both.count;
	bool is_200 =
		edit->place.channel == SDI_CHANNEL_C && sdi_format_is_ycbcr(edit->target->format);

	memmove(edit->words + at, edit->words + at + length,
		(count - at - length) * sizeof(uint16_t));
	for (unsigned int i = count - length; i < count; i++)
		edit->words[i] = is_200 ? SDI_BLANK_C : SDI_BLANK_Y;
	edit->found.length = 0;
}

/* Put a packet after the others in a line's HANC. It becomes the current one. */
static int append(struct edit *edit, const struct sdi_target *target, unsigned int line,
		  enum sdi_channel channel, const uint16_t *words, unsigned int length)
{
	unsigned int end = 0;

	open_edit(edit, target, line, SDI_SPACE_HANC, channel);
	while (sdi_packet_next(edit->words, edit->both.count, &edit->found))
		end = edit->found.offset + edit->found.length;
	if (end + length > edit->both.count)
		return sdi_fail(-ENOSPC, "the HANC of line %u has no room for the fault's packet",
				line);
	memcpy(edit->words + end, words, length * sizeof(*words));
	edit->found = (struct sdi_found){ .offset = end, .length = length };
	return 0;
}

static bool is_audio(const uint16_t *words, unsigned int length)
{
	return length == SDI_AUDIO_DATA_WORDS && sdi_audio_data_group(words[SDI_PACKET_DID]) >= 0;
}

/* The packet of the line that holds the target's word; else its first. */
static uint16_t *find_packet(struct edit *edit, const struct sdi_target *target, bool audio)
{
	const struct sdi_raster *raster = &target->format->raster;
	unsigned int spaces =
		sdi_line_has_vanc(target->format, target->plane, target->line) ? 2 : 1;

	for (int exact = target->fault->word >= 0; exact >= 0; exact--) {
		for (unsigned int i = 0; i < 2 * spaces; i++) {
			enum sdi_space space = i < 2 ? SDI_SPACE_HANC : SDI_SPACE_VANC;
			enum sdi_channel channel = i % 2 ? SDI_CHANNEL_C : SDI_CHANNEL_Y;
			uint16_t *words;

			open_edit(edit, target, target->line, space, channel);
			while ((words = next_packet(edit))) {
				unsigned int into =
					target->word -
					sdi_space_word(raster, space, channel, edit->found.offset);

				if ((!audio || is_audio(words, edit->found.length)) &&
				    (!exact || (into % 2 == 0 && into / 2 < edit->found.length)))
					return words;
			}
		}
	}
	return NULL;
}

/* Flip @bits in the packet's word @index, from its end if negative. A bare line gets a packet. */
static int break_packet(const struct sdi_target *target, int index, uint16_t bits)
{
	struct edit edit;

	if (!find_packet(&edit, target, false)) {
		uint16_t words[SDI_PACKET_OVERHEAD];
		int err = append(&edit, target, target->line, SDI_CHANNEL_Y, words,
				 sdi_packet_seal(words, USER_DID, 1, 0));

		if (err)
			return err;
	}
	edit.words[edit.found.offset + (index < 0 ? edit.found.length : 0) + index] ^= bits;
	save(&edit);
	return 0;
}

static int aim_id_line(struct sdi_target *target)
{
	if (target->fault->line < 0)
		target->line = ID_LINE;
	return 0;
}

static int break_checksum(const struct sdi_target *target)
{
	return break_packet(target, -1, 1 << target->bit);
}

/* b9 is not in the checksum. */
static int break_header(const struct sdi_target *target)
{
	return break_packet(target, SDI_PACKET_DC, 0x200);
}

/* Change each payload ID of a line, or remove it if @change is NULL. Returns how many it had. */
static unsigned int edit_line_ids(const struct sdi_target *target, unsigned int line,
				  void (*change)(const struct sdi_format *format, uint8_t bytes[4]),
				  uint8_t bytes[4])
{
	unsigned int count = 0;
	struct edit edit;
	uint16_t *words;

	for (unsigned int i = 0; i < 4; i++) {
		enum sdi_space space = i < 2 ? SDI_SPACE_VANC : SDI_SPACE_HANC;
		unsigned int before = count;

		if (space == SDI_SPACE_VANC &&
		    !sdi_line_has_vanc(target->format, target->plane, line))
			continue;
		open_edit(&edit, target, line, space, i % 2 ? SDI_CHANNEL_Y : SDI_CHANNEL_C);
		while ((words = next_packet(&edit))) {
			if (!sdi_payload_id_in(words, edit.found.length, bytes))
				continue;
			count++;
			if (change) {
				change(target->format, bytes);
				sdi_payload_id_to_words(bytes, words);
			} else {
				remove_packet(&edit);
			}
		}
		if (count > before)
			save(&edit);
	}
	return count;
}

/* Every ID of the stream, so that it tells one story; or only those of a line that has some. */
static int edit_ids(const struct sdi_target *target,
		    void (*change)(const struct sdi_format *format, uint8_t bytes[4]))
{
	unsigned int count = 0;
	uint8_t bytes[4];

	if (target->fault->line > 0 && edit_line_ids(target, target->line, change, bytes))
		return 0;
	for (unsigned int line = 1; line <= target->format->raster.lines; line++)
		count += edit_line_ids(target, line, change, bytes);
	return count ? 0 : sdi_fail(-ENOENT, "the stream has no payload ID to break");
}

/* A rate whose lines have another length, so that the raster itself shows the lie. */
static void tell_wrong_rate(const struct sdi_format *format, uint8_t bytes[4])
{
	static const uint8_t code_25 = 5, code_30 = 7;

	bytes[1] = (bytes[1] & 0xf0) |
		   (format->rate.num % 25 || format->rate.den > 1 ? code_25 : code_30);
}

static void flip_aspect(const struct sdi_format *format, uint8_t bytes[4])
{
	/* The interfaces that repeat the ID in C are those that moved the flag. */
	bytes[2] ^= sdi_interfaces[format->interface].id_in_c ? SDI_ID_WIDE_3G : SDI_ID_WIDE;
}

static int falsify_id(const struct sdi_target *target)
{
	return edit_ids(target, tell_wrong_rate);
}

static int aim_second_stream(struct sdi_target *target)
{
	if (!target->placed)
		target->plane = 1;
	return 0;
}

static int vary_id(const struct sdi_target *target)
{
	return edit_ids(target, flip_aspect);
}

static int remove_id(const struct sdi_target *target)
{
	return edit_ids(target, NULL);
}

static int aim_new_id_line(struct sdi_target *target)
{
	if (target->fault->line < 0)
		target->line = ID_LINE + 1;
	if (sdi_raster_after_switch(&target->format->raster, target->line, SDI_ID_LINE_DISTANCE))
		return sdi_fail(-EINVAL, "line %u is a payload ID's right place; name another",
				target->line);
	return 0;
}

static int move_id(const struct sdi_target *target)
{
	bool second = sdi_raster_f(&target->format->raster, target->line);
	uint16_t words[SDI_PAYLOAD_ID_WORDS];
	struct edit edit;
	uint8_t bytes[4];
	int err;

	if (!edit_line_ids(target, ID_LINE + second * SDI_FIELD_LINES, NULL, bytes))
		return sdi_fail(-ENOENT, "the stream has no payload ID to move");
	sdi_payload_id_to_words(bytes, words);
	err = append(&edit, target, target->line, SDI_CHANNEL_Y, words, SDI_PAYLOAD_ID_WORDS);
	if (!err)
		save(&edit);
	return err;
}

static int no_audio(const struct sdi_target *target)
{
	return sdi_fail(
		-ENOENT,
		"the fault %s needs an audio packet, and line %u of its stream has none; give the input some audio",
		target->fault->kind, target->line);
}

/* Flip @bits in a byte of an audio packet, and mend its parity, its checksum and perhaps its ECC. */
static void change_audio(uint16_t *words, unsigned int index, uint8_t bits, bool mend_ecc)
{
	uint64_t ecc = mend_ecc ? bits * sdi_audio_ecc_terms[index] : 0;

	words[index] = sdi_word8(words[index] ^ bits);
	for (unsigned int i = 0; i < SDI_AUDIO_ECC_WORDS; i++)
		words[SDI_AUDIO_ECC + i] = sdi_word8(words[SDI_AUDIO_ECC + i] ^ ecc >> 8 * i);
	words[SDI_AUDIO_DATA_WORDS - 1] = sdi_packet_checksum(words, SDI_AUDIO_DATA_WORDS);
}

static int break_audio(const struct sdi_target *target, unsigned int index, uint8_t bits,
		       bool mend_ecc)
{
	struct edit edit;
	uint16_t *words = find_packet(&edit, target, true);

	if (!words)
		return no_audio(target);
	/* Block number 0 would be lawful. */
	if (index == SDI_PACKET_SDID && (words[index] & 0xff) == bits)
		bits ^= 0xc0;
	change_audio(words, index, bits, mend_ecc);
	save(&edit);
	return 0;
}

static int aim_byte(struct sdi_target *target)
{
	return target->bit < 8 ? 0 : sdi_fail(-EINVAL, "the bit of this fault is 7 at most");
}

static int break_ecc(const struct sdi_target *target)
{
	return break_audio(target, SDI_AUDIO_SAMPLES + 1, 1 << target->bit, false);
}

static int break_aes_parity(const struct sdi_target *target)
{
	return break_audio(target, SDI_AUDIO_SAMPLES + 3, SDI_AES_P >> 24, true);
}

static int break_block_number(const struct sdi_target *target)
{
	return break_audio(target, SDI_PACKET_SDID, 1 << target->bit, true);
}

/* The first group stops counting its blocks for this frame, or the gap would show there first. */
static int drop_samples(const struct sdi_target *target)
{
	unsigned int dropped = 0;
	struct edit edit;
	uint16_t *words;

	for (unsigned int line = 1; line <= target->format->raster.lines; line++) {
		open_edit(&edit, target, line, SDI_SPACE_HANC, SDI_CHANNEL_C);
		while ((words = next_packet(&edit))) {
			if (!is_audio(words, edit.found.length) ||
			    sdi_audio_data_group(words[SDI_PACKET_DID]))
				continue;
			change_audio(words, SDI_PACKET_SDID, words[SDI_PACKET_SDID] & 0xff, true);
			if (line >= target->line && dropped < target->count) {
				remove_packet(&edit);
				dropped++;
			}
		}
		save(&edit);
	}
	return dropped ? 0 : no_audio(target);
}

/* The packet comes from the line after the forbidden one. */
static int aim_forbidden_line(struct sdi_target *target)
{
	bool second =
		sdi_raster_interlaced(&target->format->raster) && target->line > SDI_FIELD_LINES;

	target->line = SDI_SWITCH_LINE + 2 + second * SDI_FIELD_LINES;
	target->word = SDI_WORD_HANC;
	return 0;
}

static int move_audio(const struct sdi_target *target)
{
	uint16_t packet[SDI_AUDIO_DATA_WORDS];
	struct edit edit;
	uint16_t *words = find_packet(&edit, target, true);
	int err;

	if (!words)
		return no_audio(target);
	memcpy(packet, words, sizeof(packet));
	remove_packet(&edit);
	save(&edit);
	err = append(&edit, target, target->line - 1, SDI_CHANNEL_C, packet, SDI_AUDIO_DATA_WORDS);
	if (!err)
		save(&edit);
	return err;
}

#define SEVERAL SDI_FAULT_SEVERAL_STREAMS

const struct sdi_fault_kind sdi_packet_faults[] = {
	{ "payload-id", "make the payload ID name the wrong rate", NULL, falsify_id, 0, 0, 0 },
	{ "payload-id-missing", "take the payload ID out", NULL, remove_id, 0, 0, 0 },
	{ "payload-id-place", "move the payload ID to another line", aim_new_id_line, move_id, 0, 0,
	  0 },
	{ "payload-id-mismatch", "flip the aspect flag of one stream's payload ID",
	  aim_second_stream, vary_id, SEVERAL, 0, 0 },
	{ "checksum", "flip a bit of a packet's checksum", aim_id_line, break_checksum, 0, 0, 0 },
	{ "packet", "break the parity of a packet's data count", aim_id_line, break_header, 0, 0,
	  0 },
	{ "ecc", "flip a bit of a sample, and leave its ECC", aim_byte, break_ecc, 0, 0, 0 },
	{ "audio-parity", "flip a sample's P bit", NULL, break_aes_parity, 0, 0, 0 },
	{ "block-number", "flip a bit of an audio packet's block number", aim_byte,
	  break_block_number, 0, 4, 0 },
	{ "cadence", "take count samples out of the first audio group", NULL, drop_samples, 0, 0,
	  8 },
	{ "audio-place", "move an audio packet to the line after a switching line",
	  aim_forbidden_line, move_audio, 0, 0, 0 },
	{ 0 },
};
