// SPDX-License-Identifier: MIT
/*
 * Converts between ancillary packets and ST 436 elements.
 *
 * An element is a 16-bit count of packets, and for each, big-endian: line (16 bits), wrapping (8),
 * coding (8), count of words (16), count of bytes (32), the number 1 (32), and those bytes. The
 * words run from the DID on: as bytes, or three to 32 bits from the top.
 */
#include <string.h>

#include <libavutil/intreadwrite.h>

#include "codec/placing.h"
#include "lib/media/st436.h"

#define HEADER 14
#define FLAG_WORDS 3
#define ID_WORDS 3 /* DID, SDID and count */

enum {
	WRAP_FRAME = 0x01,
	WRAP_SECOND_FIELD = 0x03,
	WRAP_PROGRESSIVE = 0x04,
	WRAP_HANC = 0x10,
	CODING_Y8 = 4,
	CODING_C8 = 5,
	CODING_Y10 = 7,
	CODING_C10 = 8,
	CODING_LAST10 = 9,
};

/* Bytes lose the top two bits, so they serve only where those are parity. */
bool st436_append(const struct sdi_packet *packet, const struct sdi_format *format, uint8_t *bytes,
		  size_t room, size_t *used)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD] = { 0 };
	uint8_t plain[SDI_PACKET_MAX_WORDS], *header = bytes + *used, *body;
	struct sdi_place place = sdi_packet_place(format, packet);
	bool wide = sdi_packet_bytes(packet, plain) < 0;
	unsigned int count = ID_WORDS + packet->count;
	size_t size = 4 * (size_t)(wide ? (count + 2) / 3 : (count + 3) / 4);

	if (*used + HEADER + size > room)
		return false;
	*used += HEADER + size;
	body = header + HEADER;
	AV_WB16(bytes, AV_RB16(bytes) + 1);
	sdi_packet_to_words(packet, words, sizeof(words) / sizeof(words[0]));
	AV_WB16(header, place.line);
	header[2] = sdi_format_scan(format) == SDI_SCAN_PROGRESSIVE ? WRAP_PROGRESSIVE : WRAP_FRAME;
	header[2] |= place.space == SDI_SPACE_HANC ? WRAP_HANC : 0;
	header[3] = (wide ? CODING_Y10 : CODING_Y8) + (place.channel == SDI_CHANNEL_C);
	AV_WB16(header + 4, count);
	AV_WB32(header + 6, size);
	AV_WB32(header + 10, 1);
	memset(body, 0, size);
	for (size_t i = 0; i < count; i++) {
		uint32_t word = words[FLAG_WORDS + i];
		uint8_t *group = body + i / 3 * 4;

		if (wide)
			AV_WB32(group, AV_RB32(group) | word << (22 - 10 * (i % 3)));
		else
			body[i] = word;
	}
	return true;
}

static uint16_t wide_word(const uint8_t *body, size_t index)
{
	return AV_RB32(body + index / 3 * 4) >> (22 - 10 * (index % 3)) & 0x3ff;
}

static bool read_wide(const uint8_t *body, size_t size, struct sdi_packet *packet)
{
	if (size / 4 * 3 < ID_WORDS || size / 4 * 3 - ID_WORDS < (wide_word(body, 2) & 0xffU))
		return false;
	*packet = (struct sdi_packet){ .did = wide_word(body, 0) & 0xff,
				       .sdid = wide_word(body, 1) & 0xff,
				       .count = wide_word(body, 2) & 0xff };
	for (unsigned int i = 0; i < packet->count; i++)
		packet->words[i] = wide_word(body, ID_WORDS + i);
	return true;
}

static bool read_packet(const uint8_t *header, size_t size, struct sdi_packet *packet)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD];
	const uint8_t *body = header + HEADER;

	if (header[3] >= CODING_Y10 && header[3] <= CODING_LAST10) {
		if (!read_wide(body, size, packet))
			return false;
	} else if (size < ID_WORDS || size - ID_WORDS < body[2] ||
		   sdi_packet_init(packet, body[0], body[1], body + ID_WORDS, body[2]) < 0) {
		return false;
	}
	packet->line = AV_RB16(header);
	packet->space = header[2] & WRAP_HANC ? SDI_SPACE_HANC : SDI_SPACE_VANC;
	packet->channel =
		header[3] == CODING_C8 || header[3] == CODING_C10 ? SDI_CHANNEL_C : SDI_CHANNEL_Y;
	if (!packet->line && (header[2] & ~WRAP_HANC) == WRAP_SECOND_FIELD)
		packet->flags = SDI_PACKET_SECOND_FIELD;
	/* One that libsdi would refuse must not stop a programme. */
	return sdi_packet_to_words(packet, words, sizeof(words) / sizeof(words[0])) >= 0;
}

bool st436_read(const uint8_t *bytes, size_t size, size_t *offset, struct sdi_packet *packet)
{
	if (!*offset)
		*offset = 2;
	while (*offset + HEADER <= size) {
		const uint8_t *header = bytes + *offset;
		size_t length = AV_RB32(header + 6);

		if (length > size - *offset - HEADER)
			break;
		*offset += HEADER + length;
		if (read_packet(header, length, packet))
			return true;
	}
	return false;
}
