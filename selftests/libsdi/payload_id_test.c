// SPDX-License-Identifier: GPL-2.0-only
/* Payload IDs, against vectors worked out from each table of ST 352, ST 292-1 and ST 435-1. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc_rig.h"
#include "guarded.h"

#define BYTES(id) ((const uint8_t[4]){ (id) >> 24, (id) >> 16 & 0xff, (id) >> 8 & 0xff, (id)&0xff })

struct built {
	const char *format;
	unsigned int link;
	uint32_t id;
	struct sdi_payload_id_config config;
};

struct explained {
	uint32_t id;
	const char *lines; /* all but the first two */
};

static const uint16_t real_words[SDI_PAYLOAD_ID_WORDS] = {
	0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104, 0x185, 0x206, 0x200, 0x101, 0x2d2,
};

static uint32_t number(const uint8_t bytes[4])
{
	return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/* Each row both ways: the format gives the ID, and the ID gives the format and the settings. */
static void check_built(struct __test_metadata *_metadata, const struct built *rows, size_t count)
{
	for (const struct built *row = rows; row < rows + count; row++) {
		const struct sdi_format *format = anc_format(row->format), *named;
		struct sdi_payload_id id;
		uint8_t bytes[4];

		ASSERT_EQ(0, sdi_payload_id_build(format, &row->config, row->link, bytes));
		EXPECT_EQ(row->id, number(bytes))
		TH_LOG("%s gave %08X", row->format, number(bytes));
		ASSERT_EQ(0, sdi_payload_id_format(BYTES(row->id), &named));
		EXPECT_STREQ(sdi_format_name(format), sdi_format_name(named));
		ASSERT_EQ(0, sdi_payload_id_parse(BYTES(row->id), &id));
		EXPECT_EQ(row->link, id.link);
		EXPECT_EQ(row->config.flags, id.flags);
		EXPECT_EQ(sdi_payload_id_has_color(format) ? (int)row->config.transfer : -1,
			  id.transfer);
		EXPECT_EQ(sdi_payload_id_has_color(format) ? (int)row->config.colorimetry : -1,
			  id.colorimetry);
	}
}

static void check_explained(struct __test_metadata *_metadata, const struct explained *rows,
			    size_t count)
{
	for (const struct explained *row = rows; row < rows + count; row++) {
		char text[SDI_PAYLOAD_ID_TEXT_SIZE];

		sdi_payload_id_explain(BYTES(row->id), text, sizeof(text));
		EXPECT_STREQ(row->lines, strchr(strchr(text, '\n') + 1, '\n') + 1);
	}
}

static const char *explanation(uint32_t id)
{
	static char text[SDI_PAYLOAD_ID_TEXT_SIZE];

	sdi_payload_id_explain(BYTES(id), text, sizeof(text));
	return text;
}

TEST(st352_table_1c_and_4_packet)
{
	uint16_t words[SDI_PAYLOAD_ID_WORDS];
	uint8_t bytes[4];

	sdi_payload_id_to_words(BYTES(0x85060001), words);
	EXPECT_EQ(0, memcmp(words, real_words, sizeof(words)));
	ASSERT_EQ(0, sdi_payload_id_from_words(real_words, 11, bytes));
	EXPECT_EQ(0x85060001, number(bytes));
	for (size_t count = 0; count < 11; count++) {
		EXPECT_EQ(count < 5 ? -ENOMSG : -EBADMSG,
			  sdi_payload_id_from_words(real_words, count, bytes));
	}
	words[7] ^= 1;
	EXPECT_EQ(-EBADMSG, sdi_payload_id_from_words(words, 11, bytes));
	words[4] = 0x205;
	EXPECT_EQ(-ENOMSG, sdi_payload_id_from_words(words, 11, bytes));
}

TEST(st352_table_1c_note_2_old_b8_and_b9)
{
	static const uint16_t rows[][SDI_PAYLOAD_ID_WORDS] = {
		{ 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104, 0x285, 0x206, 0x200, 0x201, 0x2d2 },
		{ 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104, 0x185, 0x106, 0x100, 0x101, 0x2d2 },
		{ 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104, 0x085, 0x006, 0x000, 0x001, 0x2d2 },
	};
	uint8_t bytes[4];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_EQ(0, sdi_payload_id_from_words(rows[i], 11, bytes));
		EXPECT_EQ(0x85060001, number(bytes));
	}
}

TEST(st352_table_2_rates)
{
	static const struct built rows[] = {
		{ "2048x1080p23.98", 0, .id = 0x85c24001 }, { "2048x1080p24", 0, .id = 0x85c34001 },
		{ "2048x1080p47.95", 0, .id = 0x87444001 }, { "2048x1080p25", 0, .id = 0x85c54001 },
		{ "2048x1080p29.97", 0, .id = 0x85c64001 }, { "2048x1080p30", 0, .id = 0x85c74001 },
		{ "2048x1080p48", 0, .id = 0x87484001 },    { "2048x1080p50", 0, .id = 0x87494001 },
		{ "2048x1080p59.94", 0, .id = 0x874a4001 }, { "2048x1080p60", 0, .id = 0x874b4001 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
	EXPECT_NE(NULL, strstr(explanation(0x85c02001), "rate: not given\n"));
	EXPECT_NE(NULL, strstr(explanation(0x85cd2001), "rate: reserved code Dh (100 in"));
}

TEST(st352_table_3_and_st435_table_7_sampling)
{
	static const char *const names[16] = {
		"4:2:2 Y'CbCr\n",
		"4:4:4 Y'CbCr\n",
		"4:4:4 R'G'B'\n",
		"4:2:0 Y'CbCr\n",
		"4:2:2:4 Y'CbCr with alpha",
		"4:4:4:4 Y'CbCr with alpha",
		"4:4:4:4 R'G'B' with alpha",
		"ST 2048-2 FS",
		"4:2:2:4 Y'CbCr with a data",
		"4:4:4:4 Y'CbCr with a data",
		"4:4:4:4 R'G'B' with a data",
		"reserved code Bh",
		"reserved code Ch",
		"reserved code Dh",
		"4:4:4 X'Y'Z'\n",
		"reserved code Fh",
	};
	static const struct built rows[] = {
		{ "1080p24:ycbcr444-10", 0, .id = 0x87c32101 },
		{ "1080p24:ycbcra444-10", 0, .id = 0x87c32501 },
		{ "1080p24:rgba-10", 0, .id = 0x87c32601 },
		{ "2048x1080p24:xyz-12", 0, .id = 0x87c34e02 },
		{ "2048x1080p24:rgb-12", 0, .id = 0x87c34702, { .flags = SDI_PAYLOAD_FS } },
		{ "1080p24:ycbcra444-10",
		  0,
		  .id = 0x87c32901,
		  { .flags = SDI_PAYLOAD_DATA_CHANNEL } },
		{ "4096x2160p24:rgba-10",
		  0,
		  .id = 0xa0c34a01,
		  { .flags = SDI_PAYLOAD_DATA_CHANNEL } },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
	for (unsigned int code = 0; code < 16; code++) {
		EXPECT_NE(NULL, strstr(explanation(0xa0c32001 | code << 8), names[code]));
	}
	EXPECT_NE(NULL, strstr(explanation(0x83060701), "reserved code 7h"));
}

TEST(st292_table_4_720_lines)
{
	static const struct built rows[] = {
		{ "720p50", 0, .id = 0x84490001 },
		{ "720p59.94", 0, .id = 0x844a0001 },
		{ "720p23.98", 0, .id = 0x84420001 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(st292_table_5_1080_lines)
{
	static const struct built rows[] = {
		{ "1080i50", 0, .id = 0x85052001 },
		{ "1080psf24", 0, .id = 0x85432001 },
		{ "1080p30", 0, .id = 0x85c72001 },
		{ "2048x1080psf25", 0, .id = 0x85454001 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
	EXPECT_STREQ(
		"payload: 1080 lines on 1.5 Gb/s (ST 292-1)\nformat: 1920x1080i59.94:ycbcr422-10\n"
		"size: 1920x1080\nscan: interlaced\nrate: 30/1.001 pictures a second\n"
		"sampling: 4:2:2 Y'CbCr\ndepth: 10 bits\ntransfer: SDR\ncolorimetry: BT.709\n"
		"transport: interlaced\naspect: unknown\n",
		explanation(0x85060001));
}

TEST(st372_dual_link)
{
	static const struct built rows[] = {
		{ "1080p50", 0, .id = 0x87492001 },
		{ "1080p59.94", 1, .id = 0x874a2041 },
		{ "1080i50:rgb-10", 0, .id = 0x87052201 },
		{ "1080psf24:rgb-10", 0, .id = 0x87432201 },
		{ "1080p24:rgb-12", 1, .id = 0x87c32242 },
		{ "1080p25:ycbcr422-12", 0, .id = 0x87c52002 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(st435_table_6_and_st352_b5_quad_link)
{
	static const struct built rows[] = {
		{ "1080p50:ycbcr422-12", 0, .id = 0x90492002 },
		{ "1080p60:rgba-10", 1, .id = 0x904b2641 },
		{ "2048x1080p48:rgb-10", 2, .id = 0x90484281 },
		{ "1080p59.94:rgb-12", 3, .id = 0x904a22c2 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(st435_table_9_and_st352_b6_octa_link)
{
	static const struct built rows[] = {
		{ "2160p23.98:ycbcr420-10", 0, .id = 0xa0c22301 },
		{ "2160p30", 1, .id = 0xa0c72021 },
		{ "4096x2160p24:rgba-10", 2, .id = 0xa0c34641 },
		{ "2160p25:ycbcr444-10", 3, .id = 0xa0c52161 },
		{ "2160p25:ycbcr420-12", 4, .id = 0xa0c52382 },
		{ "2160p29.97:rgb-12", 5, .id = 0xa0c622a2 },
		{ "4096x2160p30:ycbcr444-12", 6, .id = 0xa0c741c2 },
		{ "2160p24:rgb-10", 7, .id = 0xa0c322e1 },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(later_transfer_colorimetry_and_range_bits)
{
	static const struct built rows[] = {
		{ "1080p25",
		  0,
		  0x85d5a001,
		  { .transfer = SDI_TRANSFER_HLG, .colorimetry = SDI_COLORIMETRY_BT2020 } },
		{ "1080i50",
		  0,
		  0x8535b001,
		  { .transfer = SDI_TRANSFER_UNSPECIFIED,
		    .colorimetry = SDI_COLORIMETRY_UNKNOWN } },
		{ "1080p50",
		  1,
		  0x87692051,
		  { .transfer = SDI_TRANSFER_PQ, .flags = SDI_PAYLOAD_ICTCP } },
		{ "1080p25", 0, .id = 0x85c52003, { .flags = SDI_PAYLOAD_FULL_RANGE } },
		{ "1080p25:rgb-10", 0, .id = 0x87c52200, { .flags = SDI_PAYLOAD_FULL_RANGE } },
		{ "1080p25:rgb-12", 0, .id = 0x87c52203, { .flags = SDI_PAYLOAD_FULL_RANGE } },
	};

	check_built(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(every_format_is_named_by_its_id)
{
	const struct sdi_format *format, *named;
	uint8_t bytes[4];

	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		ASSERT_EQ(0, sdi_payload_id_build(format, NULL, sdi_format_streams(format) - 1,
						  bytes));
		ASSERT_EQ(0, sdi_payload_id_format(bytes, &named));
		ASSERT_EQ(format, named);
	}
}

TEST(readers_ignore_reserved_bits_and_take_near_formats)
{
	static const struct {
		uint32_t id;
		const char *format;
	} rows[] = {
		{ 0xa0f5b21e, "2160p25:rgb-12" },
		{ 0x84faf0ff, "720p59.94" },
		{ 0x90c92201, "1080p50:rgb-10" },
		{ 0x87c92001, "1080p50" },
		{ 0x85c52000, "1080p25" },
		{ 0x85c52301, "1080p25" },
		{ 0x87c52402, "1080p25:ycbcr422-12" },
		{ 0x04450500, "1080psf25" },
		{ 0x050a0500, "720p59.94" },
		{ 0x85c92001, NULL },
		{ 0xa0cb2001, NULL },
		{ 0xa0c52003, NULL },
		{ 0x87c52001, NULL },
		{ 0x81060001, NULL },
		{ 0x94ca0001, NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const struct sdi_format *named = NULL;

		EXPECT_EQ(rows[i].format ? 0 : -ENOTSUP,
			  sdi_payload_id_format(BYTES(rows[i].id), &named));
		EXPECT_EQ(rows[i].format ? anc_format(rows[i].format) : NULL, named);
	}
	EXPECT_NE(NULL, strstr(explanation(0xa0f5b21e), "reserved bits set: 00 30 90 1C\n"));
}

TEST(settings_that_an_id_cannot_say_are_refused)
{
	static const struct built rows[] = {
		{ "2160p25", 0, .id = ENOTSUP, { .transfer = SDI_TRANSFER_PQ } },
		{ "720p50", 0, .id = ENOTSUP, { .flags = SDI_PAYLOAD_FULL_RANGE } },
		{ "1080p25", 0, .id = ENOTSUP, { .flags = SDI_PAYLOAD_FS } },
		{ "1080p25:rgb-10", 0, .id = ENOTSUP, { .flags = SDI_PAYLOAD_DATA_CHANNEL } },
		{ "1080p25:rgb-10", 0, .id = ENOTSUP, { .flags = SDI_PAYLOAD_ICTCP } },
		{ "1080p25:rgba-10",
		  0,
		  ENOTSUP,
		  { .flags = SDI_PAYLOAD_FS | SDI_PAYLOAD_DATA_CHANNEL } },
		{ "1080p25", 1, .id = EINVAL },
		{ "1080p25", 0, .id = EINVAL, { .override = 2 } },
		{ "1080p25", 0, .id = EINVAL, { .placement = 4 } },
		{ "1080p25", 0, .id = EINVAL, { .reserved = { 1 } } },
	};
	uint8_t bytes[4];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(-(int)rows[i].id,
			  sdi_payload_id_build(anc_format(rows[i].format), &rows[i].config,
					       rows[i].link, bytes));
	}
}

TEST(st352_b1_to_b4_standard_definition)
{
	static const struct explained rows[] = {
		{ 0x8106c001, "size: 960x483\nscan: interlaced\nrate: 30/1.001 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\ndepth: 10 bits\naspect: 16:9\n" },
		{ 0x82490300, "size: 720x576\nscan: progressive\nrate: 50 pictures a second\n"
			      "sampling: 4:2:0 Y'CbCr\ndepth: 8 bits\naspect: 4:3\n" },
		{ 0x82058a41, "size: 720x576\nscan: interlaced\nrate: 25 pictures a second\n"
			      "sampling: 4:4:4:4 R'G'B' with a data channel\ndepth: 10 bits\n"
			      "link: 2 of 2\naspect: 16:9\n" },
		{ 0x834a4001, "size: 720x483\nscan: progressive\nrate: 60/1.001 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\ndepth: 10 bits\naspect: 4:3\n"
			      "reserved bits set: 00 00 40 00\n" },
		{ 0x86190959, "size: 576 lines\nscan: progressive\nrate: 50 pictures a second\n"
			      "sampling: 4:2:0 Y'CbCr\ndepth: 10 bits\n"
			      "channels: 1 and 2 active, of a two-channel structure\n"
			      "mapping: whole line\naspect: 16:9\n" },
		{ 0x86060400,
		  "size: 483 lines\nscan: interlaced\nrate: 30/1.001 pictures a second\n"
		  "sampling: 4:4:4:4 R'G'B' with alpha\ndepth: 8 bits\nchannels: 1 active\n"
		  "mapping: normal\naspect: 4:3\n" },
	};
	/* Table B.4.2: the samplings' numbers in enum sdi_sampling, and the scans. */
	static const char samplings[] = "1103511110", scans[] = "iipiippiip";
	struct sdi_payload_id id;

	check_explained(_metadata, rows, ARRAY_SIZE(rows));
	for (unsigned int code = 0; code < 16; code++) {
		ASSERT_EQ(0, sdi_payload_id_parse(BYTES(0x86060000 | code << 8), &id));
		EXPECT_EQ(code < 10 ? samplings[code] - '0' : -1, id.sampling);
		EXPECT_EQ(code < 10 ? scans[code] == 'i' : -1, id.scan);
	}
}

TEST(st352_annex_c_historical_codes)
{
	static const struct explained rows[] = {
		{ 0x01051f00, "size: 720x576\nscan: interlaced\nrate: 25 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\naspect: 16:9\n" },
		{ 0x020a8300, "size: 720x483\nscan: progressive\nrate: 60/1.001 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\nlink: 2 of 2\naspect: 4:3\n" },
		{ 0x03060700, "size: 720x483\nscan: interlaced\nrate: 30/1.001 pictures a second\n"
			      "sampling: 4:4:4:4 R'G'B' with alpha\naspect: 4:3\n" },
		{ 0x03090400, "size: 720x576\nscan: progressive\nrate: 50 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\naspect: 4:3\n" },
		{ 0x04070100, "size: 1920x1080\nscan: interlaced\nrate: 30 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\n" },
		{ 0x04c30500, "size: 1920x1080\nscan: progressive\nrate: 24 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\n" },
		{ 0x050b0500, "size: 1280x720\nscan: progressive\nrate: 60 pictures a second\n"
			      "sampling: 4:2:2 Y'CbCr\n" },
		{ 0x06055200, "size: 576 lines\nrate: 25 pictures a second\n"
			      "sampling: code 2h of ST 349\nmapping: whole line\naspect: 16:9\n" },
	};

	check_explained(_metadata, rows, ARRAY_SIZE(rows));
}

TEST(st352_annex_a_register)
{
	static const uint8_t ranges[][2] = {
		{ 0x01, 0x06 }, { 0x81, 0x9b }, { 0xa0, 0xa2 }, { 0xa5, 0xa6 }, { 0xb0, 0xb5 },
		{ 0xc0, 0xc5 }, { 0xcb, 0xd3 }, { 0xd9, 0xe3 }, { 0xf1, 0xf1 }, { 0xf3, 0xf9 },
	};
	struct sdi_payload_id id;

	for (unsigned int byte = 0; byte < 256; byte++) {
		bool registered = false;

		for (size_t i = 0; i < ARRAY_SIZE(ranges); i++)
			registered |= byte >= ranges[i][0] && byte <= ranges[i][1];
		EXPECT_EQ(registered, !!sdi_payload_id_name(byte));
	}
	EXPECT_EQ(-ENOTSUP, sdi_payload_id_parse(BYTES(0x94ca8001), &id));
	EXPECT_TRUE(error_has("1080 lines on dual-link 3 Gb/s level A"));
	EXPECT_EQ(0x94ca8001, number(id.bytes));
	EXPECT_EQ(0, id.rate.num);
}

TEST(st352_annex_d_klv)
{
	static const uint8_t expected[] =
		"\x06\x0e\x2b\x34\x02\x05\x01\x01\x01\x01\x41\x01\0\0\0\0\x04\x85\x06\x00\x01";
	uint8_t klv[24], bytes[4];

	sdi_payload_id_to_klv(BYTES(0x85060001), klv);
	EXPECT_EQ(0, memcmp(klv, expected, SDI_PAYLOAD_ID_KLV_SIZE));
	EXPECT_EQ(21, sdi_payload_id_from_klv(expected, 22, bytes));
	EXPECT_EQ(0x85060001, number(bytes));
	EXPECT_EQ(-EBADMSG, sdi_payload_id_from_klv(expected, 20, bytes));

	memcpy(klv + 16, (const uint8_t[]){ 0x83, 0, 0, 4, 0x84, 0x49, 0, 1 }, 8);
	EXPECT_EQ(24, sdi_payload_id_from_klv(klv, 24, bytes));
	EXPECT_EQ(0x84490001, number(bytes));
	klv[17] = 1;
	EXPECT_EQ(-EBADMSG, sdi_payload_id_from_klv(klv, 24, bytes));
	klv[11] = 5;
	EXPECT_EQ(-ENOMSG, sdi_payload_id_from_klv(klv, 24, bytes));
}

TEST(any_explanation_fits_and_a_short_buffer_is_safe)
{
	char text[SDI_PAYLOAD_ID_TEXT_SIZE];
	uint8_t bytes[4];

	for (unsigned int i = 0; i < 256 * 40; i++) {
		char *small = (char *)memset(text, '#', 64);
		int length;

		fill_seeded(bytes, sizeof(bytes), i + 1);
		bytes[0] = i;
		length = sdi_payload_id_explain(bytes, small, 40);
		ASSERT_TRUE(small[39] == '\0' && small[40] == '#');
		ASSERT_EQ(length, sdi_payload_id_explain(bytes, text, sizeof(text)));
		ASSERT_EQ((size_t)length, strlen(text));
	}
}

/* The lines of a plane that start a space with the packet, as their sum. */
static unsigned int lines_with(const struct anc_rig *rig, unsigned int plane, unsigned int word,
			       uint32_t id)
{
	uint16_t words[SDI_PAYLOAD_ID_WORDS];
	unsigned int sum = 0;

	sdi_payload_id_to_words(BYTES(id), words);
	for (unsigned int line = 1; line <= sdi_format_raster(rig->format)->lines; line++)
		sum += anc_holds(rig, plane, line, word, words, ARRAY_SIZE(words)) ? line : 0;
	return sum;
}

TEST(st352_6_2_and_st435_7_5_placement)
{
	static const struct {
		const char *format;
		unsigned int plane, first_active, lines;
		uint32_t id;
	} rows[] = {
		{ "720p60", 0, 740, 10, 0x844b0001 },
		{ "1080p30", 0, 560, 10, 0x85c72001 },
		{ "1080i50", 0, 1440, 10 + 572, 0x85052001 },
		{ "1080psf30", 0, 560, 10 + 572, 0x85472001 },
		{ "1080p60", 1, 560, 10 + 572, 0x874b2041 },
	};

	for (size_t i = 0; i < 4 * ARRAY_SIZE(rows); i++) {
		const struct sdi_encoder_config config = { .payload_id.placement = i % 4 };
		const typeof(rows[0]) *row = &rows[i / 4];
		bool both = i % 4 == SDI_PLACEMENT_BOTH;
		uint8_t bytes[4];
		struct anc_rig rig;

		anc_open(&rig, row->format, &config);
		ASSERT_EQ(0, anc_send(&rig, NULL, 0));
		EXPECT_EQ(both || i % 4 == SDI_PLACEMENT_HANC ? row->lines : 0,
			  lines_with(&rig, row->plane, 17, row->id));
		EXPECT_EQ(both || i % 4 == SDI_PLACEMENT_SAV ? row->lines : 0,
			  lines_with(&rig, row->plane, row->first_active + 1, row->id));
		EXPECT_EQ(i % 4 == SDI_PLACEMENT_NONE ? -ENOMSG : 10,
			  sdi_frame_payload_id(rig.frame, row->plane, bytes));
		EXPECT_EQ(0, anc_receive(&rig));
		anc_close(&rig);
	}
}

TEST(st352_6_2_readers_find_it_anywhere)
{
	const struct sdi_encoder_config config = { .payload_id.placement = SDI_PLACEMENT_NONE };
	static const uint16_t lines[] = { 1, 9, 570, 700, 1124 };
	struct sdi_packet packets[2] = { { .did = 0x50 } };
	uint8_t bytes[4];
	struct anc_rig rig;

	anc_open(&rig, "1080i59.94", &config);
	sdi_packet_from_words(real_words, ARRAY_SIZE(real_words), &packets[1]);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(lines); i++) {
		for (unsigned int j = 0; j < 2; j++) {
			packets[j].line = lines[i / 2];
			packets[j].space = i % 2 || lines[i / 2] == 700;
			packets[j].channel = i % 3 == 0;
		}
		ASSERT_EQ(0, anc_send(&rig, packets, 2));
		ASSERT_EQ(lines[i / 2], sdi_frame_payload_id(rig.frame, 0, bytes));
		EXPECT_EQ(0x85060001, number(bytes));
	}
	anc_close(&rig);
}

TEST(raw_bytes_override_one_stream)
{
	const struct sdi_encoder_config config = {
		.payload_id = { .override = 2, .bytes[1] = { 0xde, 0, 0xff, 3 } }
	};
	struct anc_rig rig;

	anc_open(&rig, "1080p30:rgb-10", &config);
	ASSERT_EQ(0, anc_send(&rig, NULL, 0));
	EXPECT_EQ(10, lines_with(&rig, 0, 17, 0x87c72201));
	EXPECT_EQ(10, lines_with(&rig, 1, 17, 0xde00ff03));
	anc_close(&rig);
}

TEST_HARNESS_MAIN
