// SPDX-License-Identifier: MIT
/* ST 291 packets: building, checking and walking their words. */
#include "anc/packet.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "line/line.h"

/* A type 1 packet has no SDID, so its rows match on the DID alone. */
static const struct {
	uint16_t first;
	uint16_t last;
	const char *name;
} names[] = {
	{ 0x4101, 0x4101, "payload ID" },
	{ 0x4105, 0x4105, "AFD and bar data" },
	{ 0x4106, 0x4106, "pan and scan" },
	{ 0x4107, 0x4107, "SCTE 104" },
	{ 0x4108, 0x4108, "DVB or SCTE VBI data" },
	{ 0x410c, 0x410c, "HDR metadata" },
	{ 0x4302, 0x4302, "OP-47 subtitles" },
	{ 0x4303, 0x4303, "OP-47 multi-packet" },
	{ 0x4404, 0x4404, "KLV in VANC" },
	{ 0x4414, 0x4414, "KLV in HANC" },
	{ 0x4501, 0x4509, "audio metadata" },
	{ 0x5000, 0x5fff, "user data" },
	{ 0x6060, 0x6060, "time code" },
	{ 0x6061, 0x6061, "high frame rate time code" },
	{ 0x6101, 0x6101, "CEA-708 captions" },
	{ 0x6102, 0x6102, "CEA-608 captions" },
	{ 0x6201, 0x6201, "programme description" },
	{ 0x6202, 0x6202, "data broadcast" },
	{ 0x6203, 0x6203, "VBI data" },
	{ 0x8000, 0x80ff, "deleted packet" },
	{ 0x8400, 0x84ff, "end marker" },
	{ 0x8800, 0x88ff, "start marker" },
	{ 0xa000, 0xa3ff, "audio control, groups 5 to 8" },
	{ 0xa400, 0xa7ff, "audio data, groups 5 to 8" },
	{ 0xc000, 0xcfff, "user data" },
	{ 0xe000, 0xe3ff, "audio control" },
	{ 0xe400, 0xe7ff, "audio data" },
};

const char *sdi_packet_name(uint8_t did, uint8_t sdid)
{
	unsigned int kind = did << 8 | sdid;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (kind >= names[i].first && kind <= names[i].last)
			return names[i].name;
	return NULL;
}

static bool is_user_word(uint16_t word)
{
	return word >= 0x004 && word <= 0x3fb;
}

uint16_t sdi_packet_checksum(const uint16_t *words, size_t length)
{
	unsigned int sum = 0;

	for (size_t i = SDI_PACKET_DID; i < length - 1; i++)
		sum += words[i];
	return sdi_word9(sum);
}

unsigned int sdi_packet_seal(uint16_t *words, uint8_t did, uint8_t sdid, unsigned int count)
{
	unsigned int length = count + SDI_PACKET_OVERHEAD;

	words[0] = 0x000;
	words[1] = 0x3ff;
	words[2] = 0x3ff;
	words[SDI_PACKET_DID] = sdi_word8(did);
	words[SDI_PACKET_SDID] = sdi_word8(sdid);
	words[SDI_PACKET_DC] = sdi_word8(count);
	words[length - 1] = sdi_packet_checksum(words, length);
	return length;
}

static int check_count(size_t count)
{
	if (count > SDI_PACKET_MAX_WORDS)
		return sdi_fail(-EINVAL, "a packet holds %d words at most, not %zu; split the data",
				SDI_PACKET_MAX_WORDS, count);
	return 0;
}

int sdi_packet_check(const struct sdi_packet *packet)
{
	int err = check_count(packet->count);

	if (err)
		return err;
	if (!packet->did)
		return sdi_fail(-EINVAL, "a packet's DID cannot be 00h; set it");
	if (packet->flags & ~SDI_PACKET_SECOND_FIELD)
		return sdi_fail(-EINVAL, "a packet has unknown flags %#x", packet->flags);
	for (unsigned int i = 0; i < packet->count; i++)
		if (!is_user_word(packet->words[i]))
			return sdi_fail(-EINVAL,
					"word %u of packet %02Xh/%02Xh is %03Xh, outside 004h to "
					"3FBh; sdi_packet_init() adds parity to bytes",
					i, packet->did, packet->sdid, packet->words[i]);
	return sdi_check_reserved(packet, "packet");
}

int sdi_packet_init(struct sdi_packet *packet, uint8_t did, uint8_t sdid, const uint8_t *bytes,
		    size_t size)
{
	int err = check_count(size);

	if (err)
		return err;
	*packet = (struct sdi_packet){ .did = did, .sdid = sdid, .count = size };
	for (size_t i = 0; i < size; i++)
		packet->words[i] = sdi_word8(bytes[i]);
	return 0;
}

int sdi_packet_make(struct sdi_packet *packet, enum sdi_packet_kind kind, const uint8_t *bytes,
		    size_t size)
{
	return sdi_packet_init(packet, kind >> 8, kind & 0xff, bytes, size);
}

int sdi_packet_bytes(const struct sdi_packet *packet, uint8_t bytes[SDI_PACKET_MAX_WORDS])
{
	int err = check_count(packet->count);

	if (err)
		return err;
	for (unsigned int i = 0; i < packet->count; i++) {
		if (packet->words[i] != sdi_word8(packet->words[i]))
			return sdi_fail(-EBADMSG, "word %u of packet %02Xh/%02Xh has wrong parity",
					i, packet->did, packet->sdid);
		bytes[i] = packet->words[i] & 0xff;
	}
	return packet->count;
}

int sdi_packet_open(const struct sdi_packet *packet, enum sdi_packet_kind kind,
		    uint8_t bytes[SDI_PACKET_MAX_WORDS])
{
	if (sdi_packet_kind(packet) != kind)
		return sdi_fail(-ENOMSG, "packet %02Xh/%02Xh does not hold %s", packet->did,
				packet->sdid, sdi_packet_name(kind >> 8, kind & 0xff));
	return sdi_packet_bytes(packet, bytes);
}

unsigned int sdi_packet_lay_out(const struct sdi_packet *packet, uint16_t *words)
{
	memcpy(words + SDI_PACKET_UDW, packet->words, packet->count * sizeof(*words));
	return sdi_packet_seal(words, packet->did, packet->sdid, packet->count);
}

int sdi_packet_to_words(const struct sdi_packet *packet, uint16_t *words, size_t room)
{
	int err = sdi_packet_check(packet);

	if (err)
		return err;
	if (room < (size_t)packet->count + SDI_PACKET_OVERHEAD)
		return sdi_fail(-ENOSPC, "the packet takes %d words, and there is room for %zu",
				packet->count + SDI_PACKET_OVERHEAD, room);
	return (int)sdi_packet_lay_out(packet, words);
}

void sdi_packet_copy(const uint16_t *words, struct sdi_packet *packet)
{
	*packet = (struct sdi_packet){
		.did = words[SDI_PACKET_DID] & 0xff,
		.sdid = words[SDI_PACKET_SDID] & 0xff,
		.count = words[SDI_PACKET_DC] & 0xff,
	};
	memcpy(packet->words, words + SDI_PACKET_UDW, packet->count * sizeof(*words));
}

int sdi_packet_list_add(struct sdi_packet_list *list, const struct sdi_packet *packet)
{
	if (list->count == list->room) {
		size_t room = list->room ? 2 * list->room : 16;
		struct sdi_packet *packets = reallocarray(list->packets, room, sizeof(*packet));

		if (!packets)
			return sdi_fail_memory();
		list->packets = packets;
		list->room = room;
	}
	list->packets[list->count++] = *packet;
	return 0;
}

static void add_fault(struct sdi_found *found, unsigned int fault, unsigned int word)
{
	if (!(found->faults & SDI_FOUND_DAMAGED))
		found->fault_offset = found->offset + word;
	found->faults |= fault;
}

/* Measure and check the packet whose flag is at @words, with @room words to the space's end. */
static void examine(const uint16_t *words, unsigned int room, struct sdi_found *found)
{
	if (words[0] != 0x000 || words[1] != 0x3ff || words[2] != 0x3ff)
		found->faults |= SDI_FOUND_LOOSE_FLAG;
	found->length = room;
	if (room < SDI_PACKET_OVERHEAD) {
		add_fault(found, SDI_FOUND_CUT_OFF, 0);
		return;
	}
	for (unsigned int i = SDI_PACKET_DID; i < SDI_PACKET_UDW; i++)
		if (words[i] != sdi_word8(words[i]))
			add_fault(found, SDI_FOUND_PARITY, i);
	if ((words[SDI_PACKET_DC] & 0xffU) + SDI_PACKET_OVERHEAD > room) {
		add_fault(found, SDI_FOUND_CUT_OFF, SDI_PACKET_DC);
		return;
	}
	found->length = (words[SDI_PACKET_DC] & 0xff) + SDI_PACKET_OVERHEAD;
	for (unsigned int i = SDI_PACKET_UDW; i < found->length - 1; i++)
		if (!is_user_word(words[i]))
			add_fault(found, SDI_FOUND_PROTECTED, i);
	if (words[found->length - 1] != sdi_packet_checksum(words, found->length))
		add_fault(found, SDI_FOUND_CHECKSUM, found->length - 1);
}

/* The first place from @at on where a flag starts, or @count. Most words are blanking. */
static unsigned int find_flag(const uint16_t *words, unsigned int at, unsigned int count)
{
	while (at + SDI_FLAG_WORDS <= count) {
		/* Every flag that starts here or at the next word has this word as one of its 3FFh. */
		if (words[at + 2] < 0x3fc)
			at += 2;
		else if (sdi_packet_starts(words + at))
			return at;
		else
			at++;
	}
	return count;
}

bool sdi_packet_next(const uint16_t *words, unsigned int count, struct sdi_found *found)
{
	/* A damaged packet's length cannot be trusted, and no flag can lie inside a whole one. */
	bool damaged = found->faults & SDI_FOUND_DAMAGED;
	unsigned int start = found->offset + (damaged ? SDI_FLAG_WORDS : found->length);
	unsigned int at = find_flag(words, start, count);

	if (at == count)
		return false;
	*found = (struct sdi_found){ .offset = at,
				     .faults = at != start && !damaged ? SDI_FOUND_GAP : 0 };
	examine(words + at, count - at, found);
	return true;
}

static const char *damage_text(unsigned int faults)
{
	if (faults & SDI_FOUND_PARITY)
		return "has wrong parity in its header";
	if (faults & SDI_FOUND_CUT_OFF)
		return "is cut off";
	if (faults & SDI_FOUND_PROTECTED)
		return "holds a word that is kept for timing references";
	return "has a wrong checksum";
}

int sdi_packet_from_words(const uint16_t *words, size_t count, struct sdi_packet *packet)
{
	struct sdi_found found = { 0 };

	if (count < SDI_FLAG_WORDS || !sdi_packet_starts(words))
		return sdi_fail(-ENOMSG, "a packet starts with the words 000h 3FFh 3FFh");
	examine(words, count < SDI_PACKET_LONGEST ? count : SDI_PACKET_LONGEST, &found);
	if (found.faults & SDI_FOUND_DAMAGED)
		return sdi_fail(-EBADMSG, "the packet %s", damage_text(found.faults));
	sdi_packet_copy(words, packet);
	return (int)found.length;
}

int sdi_ancillary_check(const struct sdi_ancillary *ancillary)
{
	size_t known =
		offsetof(struct sdi_ancillary, unread_audio) + sizeof(ancillary->unread_audio);

	return sdi_check_zero((const uint8_t *)ancillary + known, sizeof(*ancillary) - known,
			      "struct sdi_ancillary");
}
