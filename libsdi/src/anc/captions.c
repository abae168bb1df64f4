// SPDX-License-Identifier: MIT
/* Captions: CEA-708's distribution packet (ST 334-2) and bare CEA-608 pairs (ST 334-1). */
#include <string.h>

#include "anc/bytes.h"
#include "anc/captions.h"
#include "anc/packet.h"
#include "base/error.h"

#define CDP_IDENTIFIER 0x9669
#define HEADER_BYTES 7
#define FOOTER_BYTES 4
#define TIMECODE_BYTES 5

#define SECTION_TIMECODE 0x71
#define SECTION_DATA 0x72
#define SECTION_FOOTER 0x74

/* The header's flags: there is a data section, the service is active, and a reserved 1. */
#define PLAIN_FLAGS 0x43

#define TRIPLET_MARKER 0xf8
#define TRIPLET_PADDING 0xfa

#define CEA608_BYTES 3
#define CEA608_FIRST_FIELD 0x80

/* By rate code, less 1. */
static const struct {
	struct sdi_rate rate;
	uint8_t triplets;
} rates[] = {
	{ { 24000, 1001 }, 25 }, { { 24, 1 }, 25 }, { { 25, 1 }, 24 },
	{ { 30000, 1001 }, 20 }, { { 30, 1 }, 20 }, { { 50, 1 }, 12 },
	{ { 60000, 1001 }, 10 }, { { 60, 1 }, 10 },
};

static int rate_index(struct sdi_rate rate)
{
	for (size_t i = 0; rate.den && i < ARRAY_SIZE(rates); i++)
		if ((uint64_t)rate.num * rates[i].rate.den ==
		    (uint64_t)rates[i].rate.num * rate.den)
			return (int)i;
	return sdi_fail(-ENOTSUP, "caption packets have no code for %u/%u pictures a second",
			rate.num, rate.den);
}

int sdi_captions_per_picture(struct sdi_rate rate)
{
	int index = rate_index(rate);

	return index < 0 ? index : rates[index].triplets;
}

static uint8_t sum_of(const uint8_t *bytes, size_t size)
{
	unsigned int sum = 0;

	while (size--)
		sum += *bytes++;
	return sum;
}

int sdi_captions_to_packet(const struct sdi_captions *captions, struct sdi_packet *packet)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS] = { 0 };
	uint8_t *at = bytes + HEADER_BYTES;
	int index = rate_index(captions->rate);
	int err = index < 0 ? index : sdi_check_reserved(captions, "captions");
	unsigned int count = captions->count;

	if (err)
		return err;
	if (count > SDI_CAPTIONS_MAX_TRIPLETS)
		return sdi_fail(
			-EINVAL,
			"a caption packet holds %d triplets at most, not %u; keep the rest for the next picture",
			SDI_CAPTIONS_MAX_TRIPLETS, count);
	if (count < rates[index].triplets)
		count = rates[index].triplets;

	*at++ = SECTION_DATA;
	*at++ = 0xe0 | count;
	memcpy(at, captions->data, (size_t)captions->count * 3);
	for (unsigned int i = 0; i < count; i++, at += 3)
		*at |= i < captions->count ? TRIPLET_MARKER : TRIPLET_PADDING;
	at[0] = SECTION_FOOTER;
	sdi_put_be16(at + 1, captions->sequence);
	at += FOOTER_BYTES;

	sdi_put_be16(bytes, CDP_IDENTIFIER);
	bytes[2] = at - bytes;
	bytes[3] = (index + 1) << 4 | 0xf;
	bytes[4] = PLAIN_FLAGS;
	sdi_put_be16(bytes + 5, captions->sequence);
	at[-1] = -sum_of(bytes, at - bytes);
	return sdi_packet_make(packet, SDI_KIND_CEA708, bytes, at - bytes);
}

/* Check the header and the footer. Returns where the footer starts. */
static int check_cdp(const uint8_t *bytes, int size)
{
	int footer;

	if (size < HEADER_BYTES + FOOTER_BYTES || sdi_get_be16(bytes) != CDP_IDENTIFIER)
		return sdi_fail(-EBADMSG, "the caption packet lacks its header");
	footer = bytes[2] - FOOTER_BYTES;
	if (bytes[2] > size || footer < HEADER_BYTES || bytes[footer] != SECTION_FOOTER)
		return sdi_fail(-EBADMSG, "the caption packet has no footer where its length says");
	if (sum_of(bytes, bytes[2]))
		return sdi_fail(-EBADMSG, "the caption packet has a wrong checksum");
	if (sdi_get_be16(bytes + 5) != sdi_get_be16(bytes + footer + 1))
		return sdi_fail(-EBADMSG, "the caption packet has two different sequence numbers");
	if (bytes[3] >> 4 < 1 || bytes[3] >> 4 > (int)ARRAY_SIZE(rates))
		return sdi_fail(-EBADMSG, "the caption packet has the unknown rate code %d",
				bytes[3] >> 4);
	return footer;
}

int sdi_captions_from_packet(const struct sdi_packet *packet, struct sdi_captions *captions)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS] = { 0 };
	int size = sdi_packet_open(packet, SDI_KIND_CEA708, bytes);
	int footer = size < 0 ? size : check_cdp(bytes, size);
	int at = HEADER_BYTES;
	int count = 0;

	if (footer < 0)
		return footer;
	/* Sections come in a fixed order, and each may be absent. */
	if (bytes[at] == SECTION_TIMECODE)
		at += TIMECODE_BYTES;
	if (at < footer && bytes[at] == SECTION_DATA) {
		count = bytes[at + 1] & 0x1f;
		at += 2;
	}
	if (at + 3 * count > footer)
		return sdi_fail(-EBADMSG, "a section of the caption packet is cut off");
	*captions = (struct sdi_captions){
		.rate = rates[(bytes[3] >> 4) - 1].rate,
		.sequence = sdi_get_be16(bytes + 5),
		.count = count,
	};
	memcpy(captions->data, bytes + at, (size_t)count * 3);
	return 0;
}

bool sdi_captions_have_more(const struct sdi_packet *packet, const struct sdi_captions *captions)
{
	return (packet->words[2] & 0xff) > HEADER_BYTES + 2 + 3 * captions->count + FOOTER_BYTES;
}

void sdi_captions_renumber(struct sdi_packet *packet, uint16_t sequence)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS] = { 0 };
	unsigned int size = packet->words[2] & 0xff;

	sdi_packet_bytes(packet, bytes);
	sdi_put_be16(bytes + 5, sequence);
	sdi_put_be16(bytes + size - FOOTER_BYTES + 1, sequence);
	bytes[size - 1] = -sum_of(bytes, size - 1);
	for (unsigned int i = 0; i < size; i++)
		packet->words[i] = sdi_word8(bytes[i]);
}

int sdi_cea608_to_packet(const struct sdi_cea608 *pair, struct sdi_packet *packet)
{
	const uint8_t bytes[CEA608_BYTES] = {
		(pair->field ? 0 : CEA608_FIRST_FIELD) | pair->line_offset,
		pair->data[0],
		pair->data[1],
	};
	int err = sdi_check_reserved(pair, "CEA-608 pair");

	if (err)
		return err;
	if (pair->field > 1 || pair->line_offset > 31)
		return sdi_fail(-EINVAL,
				"a CEA-608 pair has field 0 or 1, and a line offset up to 31");
	err = sdi_packet_make(packet, SDI_KIND_CEA608, bytes, sizeof(bytes));
	if (pair->field)
		packet->flags = SDI_PACKET_SECOND_FIELD;
	return err;
}

int sdi_cea608_from_packet(const struct sdi_packet *packet, struct sdi_cea608 *pair)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int size = sdi_packet_open(packet, SDI_KIND_CEA608, bytes);

	if (size < 0)
		return size;
	if (size != CEA608_BYTES)
		return sdi_fail(-EBADMSG, "a CEA-608 packet has %d words, not %d", CEA608_BYTES,
				size);
	*pair = (struct sdi_cea608){
		.field = !(bytes[0] & CEA608_FIRST_FIELD),
		.line_offset = bytes[0] & 0x1f,
		.data = { bytes[1], bytes[2] },
	};
	return 0;
}
