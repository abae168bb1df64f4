/* SPDX-License-Identifier: MIT */
/* ST 291 packets as words of one channel: their codings, and walking a chain of them. */
#ifndef SDI_ANC_PACKET_H
#define SDI_ANC_PACKET_H

#include <sdi/anc.h>

/* Words of a packet. */
#define SDI_FLAG_WORDS 3
#define SDI_PACKET_DID 3
#define SDI_PACKET_SDID 4
#define SDI_PACKET_DC 5
#define SDI_PACKET_UDW 6
#define SDI_PACKET_LONGEST (SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD)

#define SDI_DID_DELETED 0x80

/* A DID and an SDID as one number. */
enum sdi_packet_kind {
	SDI_KIND_PAYLOAD_ID = 0x4101,
	SDI_KIND_AFD = 0x4105,
	SDI_KIND_SCTE104 = 0x4107,
	SDI_KIND_TIMECODE = 0x6060,
	SDI_KIND_CEA708 = 0x6101,
	SDI_KIND_CEA608 = 0x6102,
};

static inline unsigned int sdi_packet_kind(const struct sdi_packet *packet)
{
	return packet->did << 8 | packet->sdid;
}

/* The same of a packet's words, which reach at least its SDID. */
static inline unsigned int sdi_words_kind(const uint16_t *words)
{
	return (words[SDI_PACKET_DID] & 0xff) << 8 | (words[SDI_PACKET_SDID] & 0xff);
}

/* The low byte of @bits, with even parity in b8 and its inverse in b9. */
static inline uint16_t sdi_word8(unsigned int bits)
{
	return (bits & 0xff) | 0x200 >> __builtin_parity(bits & 0xff);
}

/* The checksum word of a packet of @length words, whose own last word is not read. */
uint16_t sdi_packet_checksum(const uint16_t *words, size_t length);

/* Put flag, header and checksum around @count user words that are in place. Gives the length. */
unsigned int sdi_packet_seal(uint16_t *words, uint8_t did, uint8_t sdid, unsigned int count);

/* 0, or -EINVAL if the packet's IDs, words or reserved fields cannot be sent. */
int sdi_packet_check(const struct sdi_packet *packet);

/* 0, or -EINVAL if a field is set that this libsdi lacks. What decoding fills in is allowed. */
int sdi_ancillary_check(const struct sdi_ancillary *ancillary);

/* The words of a packet that has passed that check. Gives their count. */
unsigned int sdi_packet_lay_out(const struct sdi_packet *packet, uint16_t *words);

/* Copy out a whole packet, for the default place. */
void sdi_packet_copy(const uint16_t *words, struct sdi_packet *packet);

/* For typed builders and parsers. Opening returns the count of bytes, -ENOMSG or -EBADMSG. */
int sdi_packet_make(struct sdi_packet *packet, enum sdi_packet_kind kind, const uint8_t *bytes,
		    size_t size);
int sdi_packet_open(const struct sdi_packet *packet, enum sdi_packet_kind kind,
		    uint8_t bytes[SDI_PACKET_MAX_WORDS]);

/* A list of packets that grows to the most that a frame has had. */
struct sdi_packet_list {
	struct sdi_packet *packets;
	size_t count;
	size_t room;
};

int sdi_packet_list_add(struct sdi_packet_list *list, const struct sdi_packet *packet);

#define SDI_FOUND_CUT_OFF (1U << 0) /* it runs past the end of its space */
#define SDI_FOUND_PARITY (1U << 1) /* in the DID, SDID or DC */
#define SDI_FOUND_CHECKSUM (1U << 2)
#define SDI_FOUND_PROTECTED (1U << 3) /* a user word is 000h to 003h, or 3FCh to 3FFh */
#define SDI_FOUND_GAP (1U << 4) /* unused words come before it; it is still readable */
#define SDI_FOUND_LOOSE_FLAG (1U << 5) /* its flag is right only in the top 8 bits; readable */
#define SDI_FOUND_DAMAGED \
	(SDI_FOUND_CUT_OFF | SDI_FOUND_PARITY | SDI_FOUND_CHECKSUM | SDI_FOUND_PROTECTED)

/* Where a walk is. Start from zeros. Offsets count one channel's words. */
struct sdi_found {
	unsigned int offset; /* of the flag */
	unsigned int length; /* as the DC says, but within the space */
	unsigned int faults; /* SDI_FOUND_* */
	unsigned int fault_offset; /* of the first word that shows damage */
};

static inline bool sdi_packet_starts(const uint16_t *words)
{
	return words[0] <= 0x003 && words[1] >= 0x3fc && words[2] >= 0x3fc;
}

/* Move @found to the next packet among @count words, damaged or not. False if there is none. */
bool sdi_packet_next(const uint16_t *words, unsigned int count, struct sdi_found *found);

#endif
