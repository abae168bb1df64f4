// SPDX-License-Identifier: GPL-2.0-only
/* Signalling that must keep its meaning: a cue's time, AFD in each field, and an old 16:9 flag. */
#include <errno.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

/* A packet with the duplicate flag or not, and a splice request after @time, as SCTE 104 has it. */
static struct sdi_packet cue(bool duplicate, const uint8_t *time, size_t size)
{
	static const uint8_t request[] = { 1, 1, 1,    0,    14, 1,    0, 0, 0, 9,
					   0, 7, 0x1f, 0x40, 1,	 0x2c, 0, 0, 1 };
	uint8_t bytes[64] = {
		0x08 | duplicate, 0xff, 0xff, 0, 10 + size + sizeof(request), 0, 0, 5
	};
	struct sdi_packet packet;

	memcpy(bytes + 11, time, size);
	memcpy(bytes + 11 + size, request, sizeof(request));
	sdi_packet_init(&packet, 0x41, 0x07, bytes, 1 + bytes[4]);
	return packet;
}

TEST(a_cue_keeps_its_time_and_its_duplicate_flag)
{
	static const struct {
		uint8_t bytes[7], size;
		struct sdi_splice wanted;
	} times[] = {
		{ { 0 }, 1, { .time_type = SDI_SPLICE_TIME_NOW } },
		{ { 1, 0x85, 0x34, 0x56, 0x78, 0x07, 0xa1 },
		  7,
		  { .utc_seconds = 0x85345678,
		    .utc_microseconds = 0x7a1,
		    .time_type = SDI_SPLICE_TIME_UTC } },
		{ { 2, 23, 59, 58, 24 },
		  5,
		  { .time_type = SDI_SPLICE_TIME_VITC, .vitc = { 23, 59, 58, 24 } } },
		{ { 3, 6, 1 },
		  3,
		  { .time_type = SDI_SPLICE_TIME_GPI, .gpi_number = 6, .gpi_edge = 1 } },
	};
	struct sdi_splice splice;
	struct sdi_packet made;

	for (size_t i = 0; i < 2 * ARRAY_SIZE(times); i++) {
		struct sdi_packet packet = cue(i % 2, times[i / 2].bytes, times[i / 2].size);
		struct sdi_splice wanted = times[i / 2].wanted;

		wanted.duplicate = i % 2;
		ASSERT_EQ(0, sdi_splice_from_packets(&packet, 1, &splice, NULL));
		EXPECT_EQ(8000, splice.pre_roll_ms);
		EXPECT_EQ(0, memcmp(wanted.reserved, splice.reserved, sizeof(splice.reserved)));
		ASSERT_EQ(0, sdi_splice_to_packet(&splice, &made));
		EXPECT_EQ(0, memcmp(&packet, &made, sizeof(made)));
	}
	splice.time_type = SDI_SPLICE_TIME_NOW;
	EXPECT_EQ(-EINVAL, sdi_splice_to_packet(&splice, &made));
	splice.time_type = 4;
	EXPECT_EQ(-EINVAL, sdi_splice_to_packet(&splice, &made));
}

TEST(every_part_of_a_resent_message_is_marked)
{
	uint8_t message[SDI_SCTE104_MAX_BYTES] = { 0xff, 0xff, 600 >> 8, 600 & 0xff };
	struct sdi_packet parts[3];

	ASSERT_EQ(3, sdi_scte104_to_packets(message, 600, parts, 3));
	EXPECT_FALSE(sdi_scte104_is_duplicate(&parts[2]));
	sdi_scte104_mark_duplicate(parts, 3);
	EXPECT_EQ(0x10d, parts[0].words[0]);
	EXPECT_EQ(0x20f, parts[1].words[0]);
	EXPECT_EQ(0x10b, parts[2].words[0]);
	EXPECT_EQ(600, sdi_scte104_from_packets(parts, 3, message, NULL));
}

TEST(afd_and_bars_go_with_each_field)
{
	static const char *const names[] = { "720p50", "1080i59.94", "1080psf24" };
	const struct sdi_afd afd = { .code = 4,
				     .wide = 1,
				     .bars = SDI_AFD_PILLARBOX,
				     .bar = { 239, 1680 } };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const struct sdi_format *format;
		struct sdi_packet packets[2];

		ASSERT_EQ(0, sdi_format_parse(names[i], &format));
		ASSERT_EQ(i ? 2 : 1, sdi_afd_to_packets(&afd, format, packets));
		for (size_t field = 0; field < (i ? 2 : 1); field++) {
			uint8_t bytes[SDI_PACKET_MAX_WORDS];

			EXPECT_EQ(field ? SDI_PACKET_SECOND_FIELD : 0, packets[field].flags);
			ASSERT_EQ(8, sdi_packet_bytes(&packets[field], bytes));
			EXPECT_EQ(0, memcmp(bytes, "\x24\0\0\x30\xc0\xef\xc6\x90", 8));
		}
	}
}

TEST(b7_is_bt2020_only_in_an_id_of_a_later_edition)
{
	static const struct {
		uint8_t id[4];
		int colorimetry;
		bool assumed;
	} rows[] = {
		{ { 0x85, 0x06, 0x80, 0x01 }, SDI_COLORIMETRY_BT709, true },
		{ { 0x85, 0xc3, 0x80, 0x00 }, SDI_COLORIMETRY_BT709, true },
		{ { 0x87, 0x49, 0x80, 0x41 }, SDI_COLORIMETRY_BT709, true },
		{ { 0x8a, 0xc5, 0x82, 0x02 }, SDI_COLORIMETRY_BT709, true },
		{ { 0x85, 0x05, 0xa0, 0x01 }, SDI_COLORIMETRY_BT2020, false }, /* 16:9 in b5 */
		{ { 0x85, 0x15, 0x80, 0x01 }, SDI_COLORIMETRY_BT2020, false }, /* HLG */
		{ { 0x85, 0xc3, 0xc0, 0x01 }, SDI_COLORIMETRY_BT2020, false }, /* 2048 wide */
		{ { 0x85, 0x05, 0x80, 0x03 }, SDI_COLORIMETRY_BT2020, false }, /* full range */
		{ { 0x85, 0x05, 0x80, 0x11 }, SDI_COLORIMETRY_BT2020, false }, /* ICtCp */
		{ { 0x85, 0x05, 0x90, 0x01 }, SDI_COLORIMETRY_UNKNOWN, false },
		{ { 0x98, 0x49, 0x80, 0x01 }, SDI_COLORIMETRY_BT2020, false }, /* 2160 lines */
		{ { 0x89, 0xc9, 0x80, 0x01 }, SDI_COLORIMETRY_BT709, false }, /* b7 is still 16:9 */
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		char text[SDI_PAYLOAD_ID_TEXT_SIZE];
		struct sdi_payload_id id;

		ASSERT_EQ(0, sdi_payload_id_parse(rows[i].id, &id));
		EXPECT_EQ(rows[i].colorimetry, id.colorimetry);
		EXPECT_EQ(rows[i].assumed, !!sdi_payload_id_assumption(rows[i].id));
		sdi_payload_id_explain(rows[i].id, text, sizeof(text));
		EXPECT_EQ(rows[i].assumed,
			  strstr(text, "assumed: ") && strstr(text, "aspect: 16:9"));
	}
}

TEST_HARNESS_MAIN
