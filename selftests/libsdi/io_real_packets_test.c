// SPDX-License-Identifier: GPL-2.0-only
/*
 * Real time code, caption, AFD and SCTE 104 packets, from three ST 2110-40 captures and an ST 2038
 * stream: they parse, they rebuild, and they cross a virtual card unchanged.
 */
#include <limits.h>

#include <pcap/pcap.h>

#include "anc_rig.h"
#include "io_fixture.h"

#define INTERLACED_FILE "anc_with_timecode+CC+AFD.pcap"
#define PROGRESSIVE_FILE "misc_anc_2110-40.pcap"
#define TELETEXT_FILE "ST2110-40-OP47_Teletext.pcap"
#define TRANSPORT_FILE "smpte2038-sample-pid-01e9.ts"

#define MAX_PACKETS 6000
/* Ethernet, IPv4, UDP and RTP. */
#define HEADER_BYTES 54
#define TS_BYTES 188

static struct sdi_packet packets[MAX_PACKETS];
static size_t packet_count;

struct bits {
	const uint8_t *bytes;
	size_t size;
	size_t at;
};

static unsigned int take(struct bits *bits, unsigned int count)
{
	unsigned int value = 0;

	for (; count; count--, bits->at++)
		value = value << 1 | (bits->at / 8 < bits->size &&
				      bits->bytes[bits->at / 8] >> (7 - bits->at % 8) & 1);
	return value;
}

/* Both containers give channel, line and offset, then @spare bits, then the words from the DID. */
static void take_packet(struct bits *bits, unsigned int spare)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD] = { 0x000, 0x3ff, 0x3ff };
	struct sdi_packet *packet = &packets[packet_count];
	unsigned int chroma = take(bits, 1);
	unsigned int line = take(bits, 11);
	unsigned int offset = take(bits, 12);
	size_t count = 3;

	take(bits, spare);
	while (count < SDI_PACKET_OVERHEAD + (words[5] & 0xffU))
		words[count++] = take(bits, 10);
	if (packet_count == MAX_PACKETS || sdi_packet_from_words(words, count, packet) < 0)
		return;
	packet->line = line;
	packet->channel = chroma;
	/* An offset of FFDh means anywhere in the VANC, and FFEh anywhere in the HANC. */
	packet->space = offset >= 1280 && offset != 0xffd ? SDI_SPACE_HANC : SDI_SPACE_VANC;
	packet_count++;
}

static void read_pcap(const char *path)
{
	char error[PCAP_ERRBUF_SIZE];
	pcap_t *pcap = pcap_open_offline(path, error);
	struct pcap_pkthdr *header;
	const u_char *data;

	while (pcap && pcap_next_ex(pcap, &header, &data) == 1 &&
	       header->caplen >= HEADER_BYTES + 8) {
		struct bits bits = { data + HEADER_BYTES, header->caplen - HEADER_BYTES, 64 };

		for (unsigned int count = bits.bytes[4]; count; count--) {
			take_packet(&bits, 8);
			bits.at = (bits.at + 31) / 32 * 32;
		}
	}
	if (pcap)
		pcap_close(pcap);
}

/* This stream rarely marks where a PES packet starts, so they are found by their start code. */
static void read_transport(const char *path)
{
	static uint8_t payload[1 << 20];
	FILE *file = fopen(path, "re");
	uint8_t ts[TS_BYTES];
	size_t size = 0;

	while (file && size < sizeof(payload) - TS_BYTES && fread(ts, sizeof(ts), 1, file)) {
		size_t skip = ts[3] & 0x20 ? 5 + ts[4] : 4;

		if (((ts[1] & 0x1f) << 8 | ts[2]) != 0x1e9 || skip > TS_BYTES)
			continue;
		memcpy(payload + size, ts + skip, TS_BYTES - skip);
		size += TS_BYTES - skip;
	}
	for (size_t i = 0; i + 9 < size; i++) {
		struct bits bits = { payload, size, (i + 9 + payload[i + 8]) * 8 + 6 };

		if (!memcmp(payload + i, "\0\0\1\xbd", 4))
			take_packet(&bits, 0);
	}
	if (file)
		fclose(file);
}

static bool load(const char *name)
{
	const char *folder = getenv("SDI_TEST_DATA");
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder ? folder : "", name);
	if (!folder || access(path, R_OK))
		return false;
	packet_count = 0;
	if (strstr(name, ".pcap"))
		read_pcap(path);
	else
		read_transport(path);
	return true;
}

#define LOAD(name)                                                        \
	do {                                                              \
		if (!load(name))                                          \
			SKIP(return, "needs %s in $SDI_TEST_DATA", name); \
	} while (0)

struct tally {
	unsigned int timecodes[3], captions, afds, messages, ids, others;
	unsigned int rebuilt_captions; /* those that come out word for word */
	unsigned int steps; /* VITC packets that are one picture after the last */
	char first[3][SDI_TIMECODE_TEXT_SIZE], last[3][SDI_TIMECODE_TEXT_SIZE];
	struct sdi_captions caption;
	struct sdi_afd afd;
	int message_size, vitc;
};

static bool tally_timecode(struct tally *tally, const struct sdi_packet *packet,
			   struct sdi_rate rate)
{
	struct sdi_timecode timecode;
	struct sdi_packet again;
	int kind = sdi_timecode_from_packet(packet, rate, &timecode);

	if (kind < 0 || sdi_timecode_to_packet(&timecode, rate, kind, &again))
		return false;
	if (!tally->timecodes[kind]++)
		sdi_timecode_to_text(&timecode, tally->first[kind]);
	sdi_timecode_to_text(&timecode, tally->last[kind]);
	if (kind != SDI_TIMECODE_LTC) {
		tally->steps += sdi_timecode_to_count(&timecode, rate) == tally->vitc + 1;
		tally->vitc = sdi_timecode_to_count(&timecode, rate);
	}
	return anc_same_content(packet, &again);
}

/* False if the packet is of a kind that libsdi knows, and does not parse or rebuild. */
static bool tally_packet(struct tally *tally, const struct sdi_packet *packet, struct sdi_rate rate)
{
	uint8_t bytes[SDI_SCTE104_MAX_BYTES];
	const struct sdi_format *format;
	struct sdi_packet again;

	switch (packet->did << 8 | packet->sdid) {
	case 0x6060:
		return tally_timecode(tally, packet, rate);
	case 0x6101:
		tally->captions++;
		if (sdi_captions_from_packet(packet, &tally->caption) ||
		    sdi_captions_to_packet(&tally->caption, &again))
			return false;
		tally->rebuilt_captions += anc_same_content(packet, &again);
		return tally->caption.count == sdi_captions_per_picture(rate);
	case 0x4105:
		tally->afds++;
		return !sdi_afd_from_packet(packet, &tally->afd) &&
		       !sdi_afd_to_packet(&tally->afd, &again) && anc_same_content(packet, &again);
	case 0x4107:
		tally->messages++;
		tally->message_size = sdi_scte104_from_packets(packet, 1, bytes, NULL);
		return sdi_scte104_to_packets(bytes, tally->message_size, &again, 1) == 1 &&
		       anc_same_content(packet, &again);
	case 0x4101:
		tally->ids++;
		return sdi_packet_bytes(packet, bytes) == 4 &&
		       !sdi_payload_id_format(bytes, &format) && format == anc_format("1080i59.94");
	default:
		tally->others++;
		return true;
	}
}

static struct tally tally_all(struct __test_metadata *_metadata, const char *format)
{
	struct tally tally = { 0 };

	for (size_t i = 0; i < packet_count; i++) {
		ASSERT_TRUE(tally_packet(&tally, &packets[i], sdi_format_rate(anc_format(format))))
		TH_LOG("packet %zu: %s", i, sdi_last_error());
	}
	return tally;
}

TEST(interlaced_time_code_captions_afd_and_scte104)
{
	struct tally tally;

	LOAD(INTERLACED_FILE);
	tally = tally_all(_metadata, "1080i59.94");
	EXPECT_TRUE(tally.timecodes[0] == 25 && tally.timecodes[1] == 25 &&
		    tally.timecodes[2] == 24);
	EXPECT_STREQ("10:19:49;17", tally.first[SDI_TIMECODE_LTC]);
	EXPECT_STREQ("10:19:50;11", tally.last[SDI_TIMECODE_LTC]);
	EXPECT_EQ(25, tally.captions);
	EXPECT_TRUE(tally.afds == 49 && tally.afd.code == 8 && tally.afd.wide);
	EXPECT_TRUE(tally.messages == 1 && tally.message_size == 21);
}

TEST(time_code_above_30_counts_every_picture)
{
	struct tally tally;

	LOAD(PROGRESSIVE_FILE);
	tally = tally_all(_metadata, "720p59.94");
	EXPECT_EQ(1799, tally.timecodes[SDI_TIMECODE_VITC1] + tally.timecodes[SDI_TIMECODE_VITC2]);
	EXPECT_EQ(1798, tally.steps);
	/* The packets count pairs: 01:04:33;23 to 01:05:03;24. */
	EXPECT_STREQ("01:04:33;46", tally.first[SDI_TIMECODE_VITC1]);
	EXPECT_STREQ("01:05:03;48", tally.last[SDI_TIMECODE_VITC1]);
	EXPECT_EQ(1799, tally.captions);
}

TEST(time_code_at_25_beside_teletext)
{
	struct tally tally;

	LOAD(TELETEXT_FILE);
	tally = tally_all(_metadata, "1080i50");
	EXPECT_TRUE(tally.timecodes[0] == 668 && tally.timecodes[1] == 668 &&
		    tally.timecodes[2] == 668);
	EXPECT_STREQ("00:00:50:19", tally.first[SDI_TIMECODE_VITC2]);
	EXPECT_STREQ("00:00:21:19", tally.last[SDI_TIMECODE_LTC]);
	EXPECT_EQ(4 * 668, tally.others);
}

TEST(payload_ids_and_plain_captions)
{
	struct tally tally;

	LOAD(TRANSPORT_FILE);
	tally = tally_all(_metadata, "1080i59.94");
	EXPECT_EQ(924, tally.ids);
	EXPECT_TRUE(tally.afds == 406 && tally.messages == 406 && tally.message_size == 27);
	EXPECT_EQ(406, tally.rebuilt_captions);
}

/* The order in which a decoder finds packets. */
static unsigned int rank(const struct sdi_packet *packet)
{
	return packet->line * 2 + (packet->space == SDI_SPACE_VANC);
}

/* Send the packets @each to a picture, on their own lines, and compare what comes. */
static void cross(struct __test_metadata *_metadata, struct rig *rig, const char *format,
		  size_t each)
{
	const struct sdi_ancillary *got = &rig->event.ancillary;
	size_t kept = 0;

	/* The encoder sends a payload ID of its own, and the decoder hands none on. */
	for (size_t i = 0; i < packet_count; i++)
		if (packets[i].did != 0x41 || packets[i].sdid != 0x01)
			packets[kept++] = packets[i];
	if (getenv("SDI_TEST_QUICK") && kept > 3 * each)
		kept = 3 * each;
	OK(rig_output(rig, format, OUTPUT(.buffers = 2, .preroll = 1)));
	OK(rig_input(rig, format, INPUT(.buffers = 2)));
	for (const struct sdi_packet *sent = packets; sent < packets + kept; sent += each) {
		size_t count = (size_t)(packets + kept - sent) < each ?
				       (size_t)(packets + kept - sent) :
				       each;

		OK(sdi_output_write(
			rig->output, NULL,
			&(struct sdi_ancillary){ .packets = sent, .packet_count = count }, 0));
		OK(rig_step(1));
		ASSERT_EQ(RIG_BLACK, rig_next_mark(rig));
		ASSERT_EQ(count, got->packet_count);
		for (size_t i = 0; i < count; i++) {
			size_t place = 0;

			for (size_t j = 0; j < count; j++)
				place += rank(&sent[j]) < rank(&sent[i]) + (j < i);
			ASSERT_EQ(rank(&sent[i]), rank(&got->packets[place]));
			ASSERT_TRUE(anc_same_content(&sent[i], &got->packets[place]));
		}
	}
}

TEST_F(card, real_packets_cross_unchanged)
{
	LOAD(INTERLACED_FILE);
	cross(_metadata, &self->rig, "1080i59.94", 6);
	LOAD(PROGRESSIVE_FILE);
	cross(_metadata, &self->rig, "720p59.94", 30);
	LOAD(TELETEXT_FILE);
	cross(_metadata, &self->rig, "1080i50", 70);
	LOAD(TRANSPORT_FILE);
	cross(_metadata, &self->rig, "1080i59.94", 30);
}

TEST_HARNESS_MAIN
