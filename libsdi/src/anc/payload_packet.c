// SPDX-License-Identifier: MIT
/* How a payload ID travels: as a packet, as KLV, and in a frame. */
#include <string.h>

#include <sdi/detect.h>

#include "anc/payload_id.h"
#include "anc/space.h"
#include "base/error.h"

#define KEY_SIZE 16
#define KEY_VERSION 7

/* ST 352 Table D.2. */
static const uint8_t klv_key[KEY_SIZE] = {
	0x06, 0x0e, 0x2b, 0x34, 0x02, 0x05, 0x01, 0x01, 0x01, 0x01, 0x41, 0x01,
};

void sdi_payload_id_to_words(const uint8_t bytes[4], uint16_t words[SDI_PAYLOAD_ID_WORDS])
{
	for (unsigned int i = 0; i < 4; i++)
		words[SDI_PACKET_UDW + i] = sdi_word8(bytes[i]);
	sdi_packet_seal(words, SDI_KIND_PAYLOAD_ID >> 8, SDI_KIND_PAYLOAD_ID & 0xff, 4);
}

bool sdi_payload_id_in(const uint16_t *words, unsigned int length, uint8_t bytes[4])
{
	if (length != SDI_PAYLOAD_ID_WORDS || sdi_words_kind(words) != SDI_KIND_PAYLOAD_ID)
		return false;
	for (unsigned int i = 0; i < 4; i++)
		bytes[i] = words[SDI_PACKET_UDW + i] & 0xff;
	return true;
}

/* The old coding may leave b8 and b9 clear, which puts a byte below 4 in the protected range. */
static bool readable(const struct sdi_found *found)
{
	return !(found->faults & SDI_FOUND_DAMAGED & ~SDI_FOUND_PROTECTED);
}

int sdi_payload_id_from_words(const uint16_t *words, size_t count, uint8_t bytes[4])
{
	struct sdi_found found = { 0 };

	if (count < SDI_PACKET_DC || !sdi_packet_starts(words) ||
	    sdi_words_kind(words) != SDI_KIND_PAYLOAD_ID)
		return sdi_fail(-ENOMSG, "a payload ID packet starts with 000 3FF 3FF 241 101");
	sdi_packet_next(words, count < SDI_PAYLOAD_ID_WORDS ? count : SDI_PAYLOAD_ID_WORDS, &found);
	if (found.faults == SDI_FOUND_CHECKSUM && found.length == SDI_PAYLOAD_ID_WORDS)
		return sdi_fail(-EBADMSG, "the payload ID's checksum is %03X and should be %03X",
				words[found.length - 1], sdi_packet_checksum(words, found.length));
	if (!readable(&found) || !sdi_payload_id_in(words, found.length, bytes))
		return sdi_fail(-EBADMSG,
				"the payload ID packet is damaged or cut off: it should be "
				"000 3FF 3FF 241 101 104, four words and their checksum");
	return 0;
}

void sdi_payload_id_to_klv(const uint8_t bytes[4], uint8_t klv[SDI_PAYLOAD_ID_KLV_SIZE])
{
	memcpy(klv, klv_key, KEY_SIZE);
	klv[KEY_SIZE] = 4;
	memcpy(klv + KEY_SIZE + 1, bytes, 4);
}

static bool is_key(const uint8_t *klv)
{
	/* The registry's version is no part of a key's identity. */
	for (unsigned int i = 0; i < KEY_SIZE; i++)
		if (i != KEY_VERSION && klv[i] != klv_key[i])
			return false;
	return true;
}

int sdi_payload_id_from_klv(const uint8_t *klv, size_t size, uint8_t bytes[4])
{
	size_t last = KEY_SIZE; /* the length's last byte */
	bool four = true;

	if (size <= KEY_SIZE || !is_key(klv))
		return sdi_fail(-ENOMSG, "the KLV packet does not have the key of a payload ID");
	if (klv[KEY_SIZE] & 0x80)
		last += klv[KEY_SIZE] & 0x7f;
	if (size < last + 1 + 4)
		return sdi_fail(-EBADMSG, "the payload ID's KLV packet is cut off");
	for (size_t i = KEY_SIZE + 1; i < last; i++)
		four &= !klv[i];
	if (!four || klv[last] != 4)
		return sdi_fail(-EBADMSG, "the payload ID's KLV length is not 4");
	memcpy(bytes, klv + last + 1, 4);
	return (int)last + 1 + 4;
}

static bool search_space(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
			 enum sdi_space space, uint8_t bytes[4])
{
	struct sdi_space_words both;

	if (!sdi_space_in_use(frame, plane, line, space))
		return false;
	sdi_space_read(frame, plane, line, space, &both);
	for (unsigned int channel = 0; channel < 2; channel++) {
		const uint16_t *words = both.words[channel];
		struct sdi_found found = { 0 };

		while (sdi_packet_next(words, both.count, &found))
			if (readable(&found) &&
			    sdi_payload_id_in(words + found.offset, found.length, bytes))
				return true;
	}
	return false;
}

static bool search_line(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
			uint8_t bytes[4])
{
	/* Picture under V = 1 is harmless here: its words cannot make a flag. */
	return search_space(frame, plane, line, SDI_SPACE_HANC, bytes) ||
	       (sdi_raster_v(&frame->raster, line) &&
		search_space(frame, plane, line, SDI_SPACE_VANC, bytes));
}

unsigned int sdi_payload_id_search(const struct sdi_frame *frame, unsigned int plane,
				   unsigned int last_line, uint8_t bytes[4])
{
	unsigned int last = sdi_valid_lines(frame, plane);

	if (last > last_line)
		last = last_line;
	for (int usual = 1; usual >= 0; usual--)
		for (unsigned int line = 1; line <= last; line++)
			if (sdi_raster_after_switch(&frame->raster, line, SDI_ID_LINE_DISTANCE) ==
				    usual &&
			    search_line(frame, plane, line, bytes))
				return line;
	return 0;
}

int sdi_frame_payload_id(const struct sdi_frame *frame, unsigned int plane, uint8_t bytes[4])
{
	unsigned int line;

	if (plane >= frame->geometry.planes)
		return sdi_fail(-EINVAL, "the frame has no plane %u: it has %u", plane,
				frame->geometry.planes);
	line = sdi_payload_id_search(frame, plane, SDI_MAX_LINES, bytes);
	if (!line)
		return sdi_fail(-ENOMSG, "stream %u has no payload ID", plane + 1);
	return (int)line;
}
