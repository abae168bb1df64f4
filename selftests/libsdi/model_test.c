// SPDX-License-Identifier: GPL-2.0-only
/* The model judges libsdi, so it is first held against known answers and a real signal. */
#include "kselftest_harness.h"

#include "capture_720p.h"
#include "model/model.h"

TEST(crc_known_answers)
{
	static const struct {
		int fill_count;
		uint16_t xyz, ln0, ln1, after_200[2], after_040[2];
	} rows[] = {
		{ 1920, 0x2d8, 0x204, 0x200, { 0x2f7, 0x1e8 }, { 0x2bb, 0x23c } },
		{ 1920, 0x2d8, 0x228, 0x200, { 0x1fc, 0x22b }, { 0x1b0, 0x1ff } },
		{ 1920, 0x274, 0x254, 0x200, { 0x1c3, 0x1bb }, { 0x18f, 0x26f } },
		{ 1920, 0x274, 0x2a8, 0x200, { 0x2fe, 0x1aa }, { 0x2b2, 0x27e } },
		{ 1920, 0x368, 0x120, 0x210, { 0x2c3, 0x270 }, { 0x28f, 0x1a4 } },
		{ 1920, 0x3c4, 0x194, 0x220, { 0x24c, 0x284 }, { 0x200, 0x150 } },
		{ 2048, 0x274, 0x2a8, 0x200, { 0x151, 0x1c4 }, { 0x107, 0x1a1 } },
		{ 1280, 0x2d8, 0x204, 0x200, { 0x201, 0x13c }, { 0x1a5, 0x1b2 } },
		{ 1280, 0x274, 0x268, 0x200, { 0x23a, 0x266 }, { 0x19e, 0x2e8 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		uint16_t tail[] = { 0x3ff, 0, 0, rows[i].xyz, rows[i].ln0, rows[i].ln1 };
		uint32_t c = 0, y = 0;

		for (int n = -rows[i].fill_count; n < 6; n++) {
			c = model_crc_word(c, n < 0 ? 0x200 : tail[n]);
			y = model_crc_word(y, n < 0 ? 0x040 : tail[n]);
		}
		EXPECT_EQ(rows[i].after_200[0], model_crc_low(c));
		EXPECT_EQ(rows[i].after_200[1], model_crc_high(c));
		EXPECT_EQ(rows[i].after_040[0], model_crc_low(y));
		EXPECT_EQ(rows[i].after_040[1], model_crc_high(y));
	}
}

TEST(crc_of_single_words_and_a_ramp)
{
	static const uint16_t tail[] = { 0x3ff, 0, 0, 0x274, 0x2ac, 0x200 };
	uint32_t crc = 0;

	EXPECT_EQ(0x00118, model_crc_word(0, 0x001));
	EXPECT_EQ(0x3df08, model_crc_word(0, 0x3ff));
	for (int i = 0; i < 1920 + 6; i++)
		crc = model_crc_word(crc, i < 1920 ? 4 + i % 1016 : tail[i - 1920]);
	EXPECT_EQ(0x23246, crc);
}

TEST(real_capture_has_the_models_trs_line_numbers_and_1498_crcs)
{
	uint16_t *capture = capture_720p_words();
	uint16_t start[MODEL_MAX_LINE_WORDS];
	struct model_format format;
	int good_crcs = 0;

	if (!capture)
		SKIP(return, "needs " CAPTURE_720P_FILE " in $SDI_TEST_DATA");
	ASSERT_TRUE(model_format_named("1280x720p59.94:ycbcr422-10", &format));

	for (int line = 2; line <= CAPTURE_720P_LINES; line++) {
		const uint16_t *real = capture + (size_t)(line - 1) * CAPTURE_720P_LINE_WORDS;
		struct model_crc crc = { 0 };

		model_crc_words(&crc, real - 2560, 2560);
		model_line_start(&format, 1, line, crc, start);
		EXPECT_EQ(0, memcmp(start, real, 12 * sizeof(*real)));
		EXPECT_EQ(0, memcmp(start + 732, real + 732, 8 * sizeof(*real)));
		good_crcs += start[12] == real[12] && start[14] == real[14];
		good_crcs += start[13] == real[13] && start[15] == real[15];
	}
	EXPECT_EQ(1498, good_crcs);
	free(capture);
}

TEST(payload_id_known_answers)
{
	static const struct {
		const char *name;
		int stream;
		uint8_t bytes[4];
	} rows[] = {
		{ "1920x1080p50:ycbcr422-10", 1, { 0x87, 0x49, 0x20, 0x01 } },
		{ "1920x1080p59.94:ycbcr422-10", 2, { 0x87, 0x4a, 0x20, 0x41 } },
		{ "1920x1080i50:rgb-10", 1, { 0x87, 0x05, 0x22, 0x01 } },
		{ "1920x1080psf24:rgb-10", 1, { 0x87, 0x43, 0x22, 0x01 } },
		{ "1920x1080p24:rgb-12", 1, { 0x87, 0xc3, 0x22, 0x02 } },
		{ "1920x1080p59.94:ycbcr422-10@3g-a", 1, { 0x89, 0xca, 0x80, 0x01 } },
		{ "1920x1080p59.94:ycbcr422-10@3g-b", 2, { 0x8a, 0x4a, 0x20, 0x41 } },
		{ "3840x2160p29.97:ycbcr422-10@dual-3g", 4, { 0x96, 0xc6, 0x20, 0xc1 } },
		{ "3840x2160p59.94:ycbcr422-10@quad-3g-a", 3, { 0x97, 0xca, 0x80, 0x81 } },
		{ "3840x2160p59.94:ycbcr422-10@quad-3g-b", 8, { 0x98, 0x4a, 0x20, 0xe1 } },
		{ "3840x2160p29.97:ycbcr422-10@6g", 2, { 0xc0, 0xc6, 0x80, 0x01 } },
		{ "3840x2160p59.94:ycbcr422-10@12g", 4, { 0xce, 0xca, 0x80, 0x01 } },
	};
	static const uint16_t packet[] = { 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104,
					   0x287, 0x14a, 0x120, 0x241, 0x178 };
	struct model_format format;
	uint16_t words[22];
	uint8_t bytes[4];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ASSERT_TRUE(model_format_named(rows[i].name, &format));
		model_payload_id(&format, rows[i].stream, bytes);
		EXPECT_EQ(0, memcmp(bytes, rows[i].bytes, 4));
	}

	ASSERT_TRUE(model_format_named(rows[1].name, &format));
	model_blanking(&format, 2, 572, words, ARRAY_SIZE(words));
	for (size_t i = 0; i < ARRAY_SIZE(packet); i++)
		EXPECT_EQ(packet[i], words[2 * i + 1]);
}

/* Line 10 of a black frame, as @cable carries it. */
static int black_line_10(const char *name, struct model_format *format, uint16_t *cable)
{
	static uint16_t words[8][MODEL_MAX_LINE_WORDS];
	const uint16_t *lines[8];

	if (!model_format_named(name, format))
		return 0;
	for (int stream = 1; stream <= format->streams; stream++) {
		uint16_t *active = words[stream - 1] + format->line_words - format->active_words;
		struct model_crc crc = { 0 };

		model_blanking(format, stream, 10, active, format->active_words);
		model_crc_words(&crc, active, format->active_words);
		model_line_start(format, stream, 10, crc, words[stream - 1]);
		lines[stream - 1] = words[stream - 1];
	}
	return model_cable_line(format, 1, lines, cable);
}

/* Twelve 20-bit values from another maker's level A transmitter, around the EAV of line 10. */
TEST(level_a_equals_an_outside_transmitter)
{
	static const uint32_t outside[] = { 0x8405a, 0x14c18, 0xa414b, 0xf6329, 0x513b2, 0x7e5a8,
					    0x313db, 0xf59fc, 0xebf55, 0xa295e, 0x3f057, 0x12546 };
	uint16_t words[4 + MODEL_MAX_LINE_WORDS] = { 0x200, 0x040, 0x200, 0x040 };
	unsigned int state = outside[0] >> 19 << 9;
	struct model_format format;
	uint8_t levels[200];

	/* The first value gives the scrambler's state. The newest bit is its lowest. */
	for (int cell = 0; cell < 9; cell++)
		state |= ((outside[0] >> (19 - cell) ^ outside[0] >> (18 - cell)) & 1) << cell;
	ASSERT_EQ(4400, black_line_10("1920x1080p60:ycbcr422-10@3g-a", &format, words + 4));
	model_scramble(&state, words, 20, levels);
	for (int bit = 0; bit < 200; bit++)
		ASSERT_EQ(outside[1 + bit / 20] >> bit % 20 & 1, levels[bit]);
}

TEST(twelve_g_has_the_payload_id_packet_and_sync_bits)
{
	static const uint16_t packet[] = { 0x000, 0x3ff, 0x3ff, 0x241, 0x101, 0x104,
					   0x1ce, 0x2ca, 0x180, 0x101, 0x15f };
	static uint16_t words[4 * MODEL_MAX_LINE_WORDS];
	struct model_format format;

	ASSERT_EQ(17600, black_line_10("3840x2160p59.94:ycbcr422-10@12g", &format, words));
	for (size_t i = 0; i < 8 * ARRAY_SIZE(packet); i++)
		EXPECT_EQ(packet[i / 8], words[64 + i]);
	model_insert_sync_bits(&format, words);
	for (int i = 0; i < 24; i++) {
		int wanted = i < 7 ? 0x3fd : i == 7 ? 0x3ff : i < 10 ? 0x000 : 0x002;

		EXPECT_EQ(wanted, words[i]);
		EXPECT_EQ(wanted, words[4 * (4400 - 3840 - 8) + i]);
	}
	EXPECT_EQ(0x002, words[64]);
	EXPECT_EQ(0x3fd, words[72]);
}

TEST_HARNESS_MAIN
