// SPDX-License-Identifier: GPL-2.0-only
/* Time code, captions, AFD and SCTE 104, against known answers. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc_rig.h"
#include "guarded.h"

#define RATE(n) ((struct sdi_rate){ n, 1 })
#define SLOW(n) ((struct sdi_rate){ (n)*1000, 1001 })

/* A packet's user bytes in hexadecimal. */
static const char *hex_of(const struct sdi_packet *packet)
{
	static char text[2 * SDI_PACKET_MAX_WORDS + 1];

	text[0] = '\0';
	for (size_t i = 0; i < packet->count; i++)
		snprintf(text + 2 * i, 3, "%02x", packet->words[i] & 0xff);
	return text;
}

static size_t bytes_of(const char *hex, uint8_t *bytes)
{
	size_t count = strlen(hex) / 2;

	for (size_t i = 0; i < count; i++)
		bytes[i] = strtoul((char[]){ hex[2 * i], hex[2 * i + 1], '\0' }, NULL, 16);
	return count;
}

static const struct sdi_packet *packet_of(uint8_t did, uint8_t sdid, const char *hex)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	static struct sdi_packet packet;

	sdi_packet_init(&packet, did, sdid, bytes, bytes_of(hex, bytes));
	return &packet;
}

static const char *text_of(const struct sdi_timecode *timecode)
{
	static char text[SDI_TIMECODE_TEXT_SIZE];

	sdi_timecode_to_text(timecode, text);
	return text;
}

/* The next time code, counted as a clock does. */
static void tick(struct sdi_timecode *t, unsigned int frames)
{
	if (++t->frames < frames)
		return;
	t->frames = 0;
	if (++t->seconds < 60)
		return;
	t->seconds = 0;
	t->minutes = (t->minutes + 1) % 60;
	t->hours = (t->hours + !t->minutes) % 24;
	if (t->flags && t->minutes % 10)
		t->frames = frames / 15;
}

TEST(timecode_counts_as_a_clock_does_across_midnight)
{
	static const struct {
		unsigned int frames, drop, day;
	} rows[] = {
		{ 24, 0, 2073600 }, { 25, 0, 2160000 }, { 30, 0, 2592000 }, { 30, 1, 2589408 },
		{ 48, 0, 4147200 }, { 50, 0, 4320000 }, { 60, 1, 5178816 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sdi_rate rate =
			rows[i].frames % 25 ? SLOW(rows[i].frames) : RATE(rows[i].frames);
		struct sdi_timecode clock = { .hours = 23, .minutes = 50, .flags = rows[i].drop },
				    got;
		unsigned int ten_minutes = rows[i].day / 144;

		for (uint64_t n = rows[i].day - ten_minutes; n < rows[i].day + ten_minutes + 99;
		     n++) {
			ASSERT_EQ(0, sdi_timecode_from_count(n + rows[i].day * (1ULL << 40), rate,
							     clock.flags, &got));
			ASSERT_EQ(0, memcmp(&clock, &got, sizeof(got)));
			ASSERT_EQ(n % rows[i].day, sdi_timecode_to_count(&clock, rate));
			tick(&clock, rows[i].frames);
		}
	}
}

TEST(timecode_text_and_arithmetic)
{
	static const char *const bad[] = {
		"",
		"1:2:3",
		"10:00:00:00 ",
		"10:00:00:000",
		"-1:00:00:00",
		"24:00:00:00",
		"00:60:00:00",
		"00:00:00:30",
		"00:01:00;01",
		"10:00:00:",
	};
	struct sdi_timecode timecode;

	ASSERT_EQ(0, sdi_timecode_from_text("1:0:0.0", SLOW(30), &timecode));
	EXPECT_STREQ("01:00:00;00", text_of(&timecode));
	EXPECT_EQ(107892, sdi_timecode_to_count(&timecode, SLOW(30)));
	timecode.user_bits = 7;
	ASSERT_EQ(0, sdi_timecode_add(&timecode, SLOW(30), 1800));
	EXPECT_STREQ("01:01:00;02", text_of(&timecode));
	ASSERT_EQ(0, sdi_timecode_add(&timecode, SLOW(30), -107892 - 1801));
	EXPECT_STREQ("23:59:59;29", text_of(&timecode));
	EXPECT_EQ(0, sdi_timecode_add(&timecode, SLOW(30), INT64_MIN));
	EXPECT_EQ(7, timecode.user_bits);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(-EINVAL, sdi_timecode_from_text(bad[i], SLOW(30), &timecode));
	}
	EXPECT_EQ(-EINVAL, sdi_timecode_from_text("10:00:00;00", RATE(25), &timecode));
	EXPECT_TRUE(error_has("no drop frame time code at 25"));
	EXPECT_EQ(-EINVAL, sdi_timecode_from_count(0, (struct sdi_rate){ 25, 0 }, 0, &timecode));
	EXPECT_EQ(-EINVAL, sdi_timecode_from_count(0, RATE(120), 0, &timecode));
}

TEST(timecode_packets)
{
	static const struct {
		struct sdi_timecode timecode;
		unsigned int rate;
		enum sdi_timecode_kind kind;
		const char *hex;
	} rows[] = {
		{ { .hours = 1, .seconds = 44, .frames = 6 },
		  30,
		  SDI_TIMECODE_VITC1,
		  "68000000400040000000000010000000" },
		{ { 23, 59, 58, 29, SDI_TIMECODE_DROP, .user_bits = 0x87654321 },
		  30,
		  SDI_TIMECODE_LTC,
		  "90106020803050409050506030702080" },
		{ { .flags = SDI_TIMECODE_COLOR | SDI_TIMECODE_BGF0 },
		  30,
		  SDI_TIMECODE_VITC2,
		  "00088000000080000000800000000000" },
		{ { .flags = SDI_TIMECODE_BGF1 | SDI_TIMECODE_BGF2 },
		  24,
		  SDI_TIMECODE_LTC,
		  "0000000000000000000000000000c000" },
		{ { .flags = SDI_TIMECODE_BGF0 },
		  25,
		  SDI_TIMECODE_VITC2,
		  "00080000000080000000000000008000" },
		{ { .flags = SDI_TIMECODE_BGF2 },
		  25,
		  SDI_TIMECODE_LTC,
		  "00000000000000000000800000000000" },
		{ { .frames = 58 }, 60, SDI_TIMECODE_VITC1, "98002000000000000000000000000000" },
		{ { .frames = 59 }, 60, SDI_TIMECODE_VITC2, "90082000000080000000000000000000" },
		{ { .frames = 49 }, 50, SDI_TIMECODE_LTC, "40002000000000000000000000008000" },
	};
	struct sdi_timecode read;
	struct sdi_packet packet;

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(0, sdi_timecode_to_packet(&rows[i].timecode, RATE(rows[i].rate),
						    rows[i].kind, &packet));
		EXPECT_STREQ(rows[i].hex, hex_of(&packet));
		EXPECT_EQ(rows[i].kind, sdi_timecode_from_packet(packet_of(0x60, 0x60, rows[i].hex),
								 RATE(rows[i].rate), &read));
		EXPECT_EQ(0, memcmp(&read, &rows[i].timecode, sizeof(read)));
	}
	EXPECT_EQ(-EBADMSG, sdi_timecode_from_packet(
				    packet_of(0x60, 0x60, "a0000000000000000000000000000000"),
				    RATE(50), &read));
	EXPECT_EQ(-EBADMSG, sdi_timecode_from_packet(packet_of(0x60, 0x60, "00"), RATE(25), &read));
	EXPECT_EQ(-ENOMSG, sdi_timecode_from_packet(packet_of(0x60, 0x61, "00"), RATE(25), &read));
}

TEST(timecode_find_prefers_vitc)
{
	struct sdi_packet packets[3] = { *packet_of(0x60, 0x60, "00") };
	struct sdi_timecode read;

	sdi_timecode_to_packet(&(struct sdi_timecode){ .hours = 1 }, RATE(25), SDI_TIMECODE_LTC,
			       &packets[1]);
	sdi_timecode_to_packet(&(struct sdi_timecode){ .hours = 2 }, RATE(25), SDI_TIMECODE_VITC1,
			       &packets[2]);
	EXPECT_EQ(-ENOMSG, sdi_timecode_find(packets, 1, RATE(25), &read));
	EXPECT_EQ(SDI_TIMECODE_LTC, sdi_timecode_find(packets, 2, RATE(25), &read));
	EXPECT_EQ(1, read.hours);
	EXPECT_EQ(SDI_TIMECODE_VITC1, sdi_timecode_find(packets, 3, RATE(25), &read));
	EXPECT_EQ(2, read.hours);
}

TEST(caption_distribution_packets)
{
	static const char *const malformed[] = {
		"96690b4f430000740000",	  "96690b4f43000074000000",	"96690b4f430001740000ef",
		"96690b9f430000740000a0", "96690d4f43000072e17400009b", "96690c4f430000717400007e",
	};
	struct sdi_captions captions = { .rate = SLOW(60),
					 .sequence = 0x1234,
					 .count = 1,
					 .data = { 0x04, 0x94, 0x2c } };
	struct sdi_packet packet;

	ASSERT_EQ(0, sdi_captions_to_packet(&captions, &packet));
	EXPECT_STREQ(
		"96692b7f43123472eafc942cfa0000fa0000fa0000fa0000fa0000fa0000fa0000fa0000fa000074123432",
		hex_of(&packet));
	/* With a time code section, which is skipped. */
	ASSERT_EQ(0, sdi_captions_from_packet(
			     packet_of(0x61, 0x01, "9669153fc3000771c080000072e1fd808074000767"),
			     &captions));
	EXPECT_TRUE(captions.rate.num == 25 && captions.sequence == 7 && captions.count == 1);
	EXPECT_EQ(0xfd, captions.data[0]);
	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++) {
		EXPECT_EQ(-EBADMSG,
			  sdi_captions_from_packet(packet_of(0x61, 0x01, malformed[i]), &captions));
	}
	EXPECT_EQ(25, sdi_captions_per_picture(SLOW(24)));
	EXPECT_EQ(12, sdi_captions_per_picture((struct sdi_rate){ 100, 2 }));
	EXPECT_EQ(-ENOTSUP, sdi_captions_per_picture(RATE(48)));
	captions.count = 32;
	EXPECT_EQ(-EINVAL, sdi_captions_to_packet(&captions, &packet));
}

TEST(cea608_and_afd)
{
	struct sdi_cea608 pair = { .line_offset = 12, .data = { 0x94, 0x2c } };
	struct sdi_afd afd = { .code = 4,
			       .wide = 1,
			       .bars = SDI_AFD_LETTERBOX,
			       .bar = { 140, 941 } };
	struct sdi_packet packet;

	ASSERT_EQ(0, sdi_cea608_to_packet(&pair, &packet));
	EXPECT_STREQ("8c942c", hex_of(&packet));
	ASSERT_EQ(0, sdi_cea608_from_packet(packet_of(0x61, 0x02, "0b1520"), &pair));
	EXPECT_TRUE(pair.field == 1 && pair.line_offset == 11 && pair.data[1] == 0x20);
	EXPECT_EQ(-EBADMSG, sdi_cea608_from_packet(packet_of(0x61, 0x02, "0b15"), &pair));

	ASSERT_EQ(0, sdi_afd_to_packet(&afd, &packet));
	EXPECT_STREQ("240000c0c08cc3ad", hex_of(&packet));
	ASSERT_EQ(0, sdi_afd_from_packet(packet_of(0x41, 0x05, "48000030c0efc690"), &afd));
	EXPECT_TRUE(afd.code == 9 && !afd.wide && afd.bars == SDI_AFD_PILLARBOX);
	EXPECT_TRUE(afd.bar[0] == 239 && afd.bar[1] == 1680);
	EXPECT_EQ(-EBADMSG, sdi_afd_from_packet(packet_of(0x41, 0x05, "48"), &afd));
	afd.code = 16;
	EXPECT_EQ(-EINVAL, sdi_afd_to_packet(&afd, &packet));
}

TEST(scte104_messages_span_packets)
{
	static const size_t sizes[] = { 4, 254, 255, SDI_SCTE104_MAX_BYTES };
	uint8_t message[SDI_SCTE104_MAX_BYTES], read[SDI_SCTE104_MAX_BYTES];
	struct sdi_packet packets[9] = { { .did = 0x50 } };
	size_t used;

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t count = (sizes[i] + 253) / 254;

		fill_seeded(message, sizeof(message), i + 1);
		message[2] = sizes[i] >> 8;
		message[3] = sizes[i];
		EXPECT_EQ(-ENOSPC,
			  sdi_scte104_to_packets(message, sizes[i], packets + 1, count - 1));
		ASSERT_EQ(count, sdi_scte104_to_packets(message, sizes[i], packets + 1, 8));
		ASSERT_EQ(sizes[i], sdi_scte104_from_packets(packets, 9, read, &used));
		EXPECT_EQ(0, memcmp(message, read, sizes[i]));
		EXPECT_EQ(count + 1, used);
	}
	EXPECT_TRUE(packets[1].words[0] == 0x20c && packets[2].words[0] == 0x10e &&
		    packets[8].words[0] == 0x20a);
	EXPECT_EQ(-ENOMSG, sdi_scte104_from_packets(packets, 1, read, NULL));
	EXPECT_EQ(-EBADMSG, sdi_scte104_from_packets(packets, 8, read, NULL));
	EXPECT_EQ(-EBADMSG, sdi_scte104_from_packets(packets + 2, 7, read, NULL));
	packets[4].did = 0x50;
	EXPECT_EQ(-EBADMSG, sdi_scte104_from_packets(packets, 9, read, NULL));
	EXPECT_EQ(-EINVAL, sdi_scte104_to_packets(message, 100, packets, 8));
}

TEST(splice_requests)
{
	/* A VITC timestamp, then a time signal, then the request. */
	static const char two[] = "ffff00280002030004"
				  "00"
				  "020a000000"
				  "02"
				  "010400020000"
				  "0101000e"
				  "03"
				  "89abcdef"
				  "0102"
				  "0fa0"
				  "012c"
				  "050601";
	struct sdi_splice splice;
	struct sdi_packet packet;
	uint8_t message[64];
	size_t size = bytes_of(two, message);

	ASSERT_EQ(0, sdi_splice_from_message(message, size, &splice));
	EXPECT_EQ(0x89abcdef, splice.event_id);
	EXPECT_TRUE(splice.type == SDI_SPLICE_END && splice.pre_roll_ms == 4000 &&
		    splice.duration_tenths == 300);
	ASSERT_EQ(0, sdi_splice_to_packet(&splice, &packet));
	EXPECT_STREQ("08ffff0022000203000400020a000000010101000e0389abcdef01020fa0012c050601",
		     hex_of(&packet));
	splice.time_type = SDI_SPLICE_TIME_NOW;
	splice.vitc[0] = 0;
	ASSERT_EQ(0, sdi_splice_to_packet(&splice, &packet));
	EXPECT_STREQ("08ffff001e00020300040000010101000e0389abcdef01020fa0012c050601",
		     hex_of(&packet));
	while (size--) {
		message[3] = size;
		EXPECT_EQ(-EBADMSG, sdi_splice_from_message(message, size, &splice));
	}
	splice.type = 0;
	EXPECT_EQ(-EINVAL, sdi_splice_to_packet(&splice, &packet));
}

TEST_HARNESS_MAIN
