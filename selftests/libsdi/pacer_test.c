// SPDX-License-Identifier: GPL-2.0-only
/* The caption pacer, against a receiver that reads the packets' bytes as ST 334-2 lays them out. */
#include <errno.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

#define MOST 4000

/* ST 334-2's rate codes and counts. */
static const struct {
	struct sdi_rate rate;
	unsigned int code, count, nominal;
} rates[] = {
	{ { 24000, 1001 }, 1, 25, 24 }, { { 24, 1 }, 2, 25, 24 }, { { 25, 1 }, 3, 24, 25 },
	{ { 30000, 1001 }, 4, 20, 30 }, { { 30, 1 }, 5, 20, 30 }, { { 50, 1 }, 6, 12, 50 },
	{ { 60000, 1001 }, 7, 10, 60 }, { { 60, 1 }, 8, 10, 60 },
};

enum {
	AT_25 = 2,
	AT_29_97 = 3,
	AT_59_94 = 6
};

struct receiver {
	unsigned int packets;
	unsigned int sequence;
	unsigned int turn;
	unsigned int slots; /* of CEA-608, used or not */
	unsigned int lacking; /* of the CEA-708 packet in progress */
	/* The valid pairs of the two fields and of CEA-708. */
	unsigned int count[3];
	uint16_t pairs[3][MOST];
};

/* Returns what is wrong with the next picture's packet, or "". */
static const char *receive(struct receiver *got, struct sdi_caption_pacer *pacer, size_t rate)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS], sum = 0;
	struct sdi_packet packet;
	unsigned int sequence;
	bool in_708 = false;
	int size;

	if (sdi_caption_pacer_next(pacer, rates[rate].rate, &packet) != 1)
		return "no packet";
	size = sdi_packet_bytes(&packet, bytes);
	for (int i = 0; i < size; i++)
		sum += bytes[i];
	if (sum || bytes[3] >> 4 != rates[rate].code || (bytes[8] & 31) != rates[rate].count)
		return "checksum, rate or count";
	sequence = bytes[5] << 8 | bytes[6];
	if (got->packets++ && sequence != (got->sequence + 1) % 65536)
		return "sequence";
	got->sequence = sequence;
	for (const uint8_t *at = bytes + 9; at < bytes + 9 + 3 * (bytes[8] & 31); at += 3) {
		unsigned int type = at[0] & 3, kind = type < 2 ? type : 2;

		if (type < 2 && (in_708 || type != got->turn))
			return "fields out of turn";
		if (type >= 2 && got->lacking && at[0] != 0xfe)
			return "a CEA-708 packet is cut";
		in_708 = type >= 2;
		got->turn ^= !in_708;
		got->slots += !in_708;
		if (at[0] == 0xff)
			got->lacking = at[1] & 63 ?: 64;
		got->lacking -= in_708 && got->lacking;
		if ((at[0] & 4) && got->count[kind] < MOST)
			got->pairs[kind][got->count[kind]++] = at[1] << 8 | at[2];
	}
	return "";
}

static void add(struct sdi_caption_pacer *pacer, uint8_t first, unsigned int pair)
{
	sdi_caption_pacer_add(pacer, (const uint8_t[]){ first, pair >> 8, pair }, 3);
}

static struct sdi_caption_pacer_status status_of(const struct sdi_caption_pacer *pacer)
{
	struct sdi_caption_pacer_status status;

	sdi_caption_pacer_get_status(pacer, &status);
	return status;
}

FIXTURE(pacer)
{
	struct sdi_caption_pacer *pacer;
	struct receiver got;
};

FIXTURE_SETUP(pacer)
{
	ASSERT_EQ(0, sdi_caption_pacer_new(&self->pacer));
	memset(&self->got, 0, sizeof(self->got));
}

FIXTURE_TEARDOWN(pacer)
{
	sdi_caption_pacer_free(self->pacer);
}

TEST_F(pacer, a_burst_leaves_at_30_pairs_a_second_at_every_rate)
{
	struct receiver *got = &self->got;

	for (unsigned int i = 0; i < 2 * 300; i++)
		add(self->pacer, 0xfc + i % 2, 0x4000 + i);
	for (size_t rate = 0; rate < ARRAY_SIZE(rates); rate++) {
		for (unsigned int n = 0; n < rates[rate].nominal; n++)
			ASSERT_STREQ("", receive(got, self->pacer, rate));
		EXPECT_EQ(30 * (rate + 1), got->count[0]);
		EXPECT_EQ(30 * (rate + 1), got->count[1]);
	}
	for (unsigned int i = 0; i < 2 * 240; i++)
		ASSERT_EQ(0x4000 + i, got->pairs[i % 2][i / 2]);
	EXPECT_EQ(120, status_of(self->pacer).queued_cea608);
}

/* Nine triplets come with each picture, so CEA-708 packets of every size straddle pictures. */
TEST_F(pacer, nothing_is_lost_or_hurried_while_the_rate_keeps_changing)
{
	static uint16_t sent[MOST];
	struct receiver *got = &self->got;
	unsigned int seed = 17, count = 0, lacking = 0, pairs = 0;
	double seconds = 0;

	for (unsigned int n = 0; n < 600; n++) {
		size_t rate = rand_r(&seed) % ARRAY_SIZE(rates);

		for (unsigned int i = 0; i < 9 && (n < 400 || lacking); i++) {
			bool start = !lacking;

			lacking = start ? 1 + rand_r(&seed) % 64 : lacking;
			sent[count] = (start ? lacking % 64 : 0x55) << 8 | count % 256;
			add(self->pacer, start ? 0xff : 0xfe, sent[count++]);
			lacking--;
		}
		if (n < 400)
			add(self->pacer, 0xfd, 0x4000 + pairs++);
		ASSERT_STREQ("", receive(got, self->pacer, rate));
		seconds += 1.0 / rates[rate].nominal;
		ASSERT_LE(got->slots, (unsigned int)(60 * seconds + 1e-6));
	}
	ASSERT_EQ(count, got->count[2]);
	EXPECT_EQ(0, memcmp(sent, got->pairs[2], count * sizeof(*sent)));
	ASSERT_EQ(pairs, got->count[1]);
	for (unsigned int i = 0; i < pairs; i++)
		ASSERT_EQ(0x4000 + i, got->pairs[1][i]);
}

/* A 59.94 packet with one pair of field 1, and a service section. */
static struct sdi_packet packet_with_service(unsigned int sequence, uint8_t first)
{
	uint8_t bytes[52] = {
		0x96, 0x69, 52, 0x7f, 0x77, 0, sequence, 0x72, 0xea, first, 0xc1, 0xc2
	};
	struct sdi_packet packet;

	for (size_t i = 1; i < 10; i++)
		bytes[9 + 3 * i] = 0xfa;
	memcpy(bytes + 39,
	       (const uint8_t[]){ 0x73, 0xd1, 0xe0, 'e', 'n', 'g', 0x7e, 0x3f, 0xff, 0x74 }, 10);
	bytes[50] = sequence;
	for (size_t i = 0; i < 51; i++)
		bytes[51] -= bytes[i];
	sdi_packet_init(&packet, 0x61, 0x01, bytes, sizeof(bytes));
	packet.line = 14;
	return packet;
}

TEST_F(pacer, a_right_packet_passes_unchanged_and_a_hurried_one_is_paced)
{
	struct receiver *got = &self->got;
	struct sdi_packet in, out;

	EXPECT_EQ(0, sdi_caption_pacer_next(self->pacer, rates[AT_59_94].rate, &out));
	for (unsigned int n = 0; n < 4; n++) {
		in = packet_with_service(50 + n, 0xfc + n % 2);
		ASSERT_EQ(0, sdi_caption_pacer_add_packet(self->pacer, &in));
		ASSERT_EQ(1, sdi_caption_pacer_next(self->pacer, rates[AT_59_94].rate, &out));
		EXPECT_EQ(0, memcmp(&in, &out, sizeof(in)));
	}
	/* Field 1 in every picture is twice too fast. */
	for (unsigned int n = 0; n < 8; n++) {
		in = packet_with_service(54 + n, 0xfc);
		ASSERT_EQ(0, n < 4 ? sdi_caption_pacer_add_packet(self->pacer, &in) : 0);
		ASSERT_STREQ("", receive(got, self->pacer, AT_59_94));
		EXPECT_EQ(n / 2 + 1, got->count[0]);
	}
	EXPECT_EQ(3, status_of(self->pacer).dropped_sections);
	/* Once the backlog has gone a packet passes again, but the numbers run on. */
	in = packet_with_service(7, 0xfc);
	ASSERT_EQ(0, sdi_caption_pacer_add_packet(self->pacer, &in));
	ASSERT_STREQ("", receive(got, self->pacer, AT_59_94));
	EXPECT_EQ(62, got->sequence);
	EXPECT_EQ(3, status_of(self->pacer).dropped_sections);
	/* One that is out of turn does not. */
	ASSERT_STREQ("", receive(got, self->pacer, AT_59_94));
	in = packet_with_service(9, 0xfd);
	ASSERT_EQ(0, sdi_caption_pacer_add_packet(self->pacer, &in));
	ASSERT_STREQ("", receive(got, self->pacer, AT_59_94));
	EXPECT_EQ(1, status_of(self->pacer).queued_cea608);
}

TEST_F(pacer, nulls_make_no_backlog_but_still_part_equal_control_codes)
{
	static const uint16_t sent[] = { 0x94a1, 0x8080, 0x8080, 0x94a1,
					 0x8080, 0xc1c2, 0x8080, 0xc1c2 };
	static const uint16_t wanted[] = { 0x94a1, 0x8080, 0x94a1, 0xc1c2, 0xc1c2 };
	struct sdi_packet packet;

	for (size_t i = 0; i < ARRAY_SIZE(sent); i++) {
		struct sdi_cea608 pair = { .field = 1, .data = { sent[i] >> 8, sent[i] } };

		ASSERT_EQ(0, sdi_cea608_to_packet(&pair, &packet));
		ASSERT_EQ(0, sdi_caption_pacer_add_packet(self->pacer, &packet));
	}
	for (size_t i = 0; i < ARRAY_SIZE(sent); i++)
		ASSERT_STREQ("", receive(&self->got, self->pacer, AT_29_97));
	ASSERT_EQ(ARRAY_SIZE(wanted), self->got.count[1]);
	EXPECT_EQ(0, memcmp(wanted, self->got.pairs[1], sizeof(wanted)));
}

TEST_F(pacer, what_cannot_be_carried_is_counted)
{
	struct sdi_packet packet = packet_with_service(0, 0xfc);

	for (unsigned int i = 0; i < 905; i++)
		add(self->pacer, 0xfc, 0xc1c2);
	/* 30 seconds hold 2571 packets of 7 pairs, and the next is dropped whole. */
	for (unsigned int i = 0; i < 2572 * 7; i++)
		add(self->pacer, i % 7 ? 0xfe : 0xff, 0x0700);
	EXPECT_EQ(5, status_of(self->pacer).dropped_cea608);
	EXPECT_EQ(7, status_of(self->pacer).dropped_cea708);

	packet.words[10] ^= 3;
	EXPECT_EQ(-EBADMSG, sdi_caption_pacer_add_packet(self->pacer, &packet));
	packet.did = 0x43;
	EXPECT_EQ(-ENOMSG, sdi_caption_pacer_add_packet(self->pacer, &packet));
	EXPECT_EQ(1, status_of(self->pacer).bad_packets);

	EXPECT_EQ(-ENOTSUP,
		  sdi_caption_pacer_next(self->pacer, (struct sdi_rate){ 48, 1 }, &packet));
	EXPECT_EQ(0, sdi_caption_pacer_next(self->pacer, (struct sdi_rate){ 48, 1 }, &packet));
	EXPECT_EQ(905, status_of(self->pacer).dropped_cea608);
	EXPECT_EQ(2572 * 7, status_of(self->pacer).dropped_cea708);

	/* A packet whose rest never comes is not held for ever. */
	add(self->pacer, 0xff, 0x0500);
	for (unsigned int n = 0; n < 4; n++)
		receive(&self->got, self->pacer, AT_25);
	EXPECT_EQ(1, self->got.count[2]);
}

TEST_HARNESS_MAIN
