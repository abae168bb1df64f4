// SPDX-License-Identifier: MIT
/* Active format description and bar data (ST 2016-3). */
#include "anc/bytes.h"
#include "anc/packet.h"
#include "base/error.h"

#define AFD_BYTES 8
#define BAR_MASK 0x3fff
#define BAR_MARKER 0xc000

/* The fourth byte, by enum sdi_afd_bars: top and bottom, or left and right. */
static const uint8_t bar_flags[] = { 0x00, 0xc0, 0x30 };

int sdi_afd_to_packet(const struct sdi_afd *afd, struct sdi_packet *packet)
{
	uint8_t bytes[AFD_BYTES] = { afd->code << 3 | afd->wide << 2 };
	int err = sdi_check_reserved(afd, "AFD");

	if (err)
		return err;
	if (afd->code > 15 || afd->wide > 1 || afd->bars >= ARRAY_SIZE(bar_flags) ||
	    (afd->bar[0] | afd->bar[1]) > BAR_MASK)
		return sdi_fail(-EINVAL,
				"an AFD has a code up to 15, wide 0 or 1, and known bars up to %d",
				BAR_MASK);
	if (afd->bars) {
		bytes[3] = bar_flags[afd->bars];
		sdi_put_be16(bytes + 4, BAR_MARKER | afd->bar[0]);
		sdi_put_be16(bytes + 6, BAR_MARKER | afd->bar[1]);
	}
	return sdi_packet_make(packet, SDI_KIND_AFD, bytes, sizeof(bytes));
}

int sdi_afd_to_packets(const struct sdi_afd *afd, const struct sdi_format *format,
		       struct sdi_packet packets[2])
{
	int err = sdi_afd_to_packet(afd, &packets[0]);

	if (err || sdi_format_scan(format) == SDI_SCAN_PROGRESSIVE)
		return err ?: 1;
	packets[1] = packets[0];
	packets[1].flags = SDI_PACKET_SECOND_FIELD;
	return 2;
}

int sdi_afd_from_packet(const struct sdi_packet *packet, struct sdi_afd *afd)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int size = sdi_packet_open(packet, SDI_KIND_AFD, bytes);

	if (size < 0)
		return size;
	if (size != AFD_BYTES)
		return sdi_fail(-EBADMSG, "an AFD packet has %d words, not %d", AFD_BYTES, size);
	*afd = (struct sdi_afd){ .code = bytes[0] >> 3 & 0xf, .wide = bytes[0] >> 2 & 1 };
	/* Bars come in pairs; any other mix of flags says nothing. */
	for (unsigned int bars = SDI_AFD_LETTERBOX; bars < ARRAY_SIZE(bar_flags); bars++) {
		if ((bytes[3] & 0xf0) != bar_flags[bars])
			continue;
		afd->bars = bars;
		afd->bar[0] = sdi_get_be16(bytes + 4) & BAR_MASK;
		afd->bar[1] = sdi_get_be16(bytes + 6) & BAR_MASK;
	}
	return 0;
}
