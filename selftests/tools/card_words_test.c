// SPDX-License-Identifier: GPL-2.0-only
/* What the card model knows of words, against the bit-serial model, and what its inputs measure. */
#include "card_rig.h"
#include "kselftest_harness.h"
#include "libsdi/model/model.h"

static const char *const geometries[] = {
	"1080p30",   "1080i50", "1080psf24", "2048x1080p30", "2048x1080p25", "2048x1080p24",
	"720p59.94", "720p50",	"720p30",    "720p25",	     "720p24",
};

static const uint8_t *row_of(const struct sdi_frame *frame, unsigned int line)
{
	return (const uint8_t *)sdi_frame_data(frame) +
	       (size_t)(line - 1) * sdi_frame_geometry(frame)->pitch;
}

static void flip(struct sdi_frame *frame, unsigned int plane, unsigned int line, unsigned int word)
{
	uint16_t value;

	sdi_frame_read_words(frame, plane, line, word, 1, &value);
	value ^= 4;
	sdi_frame_write_words(frame, plane, line, word, 1, &value);
}

/* Send one frame over the cable, and give what came. */
static struct sdi_frame *cross(struct sdi_frame *frame)
{
	struct sdi_frame *got = rig_empty_frame();

	if (frame)
		rig_queue(TX, frame);
	rig_queue(RX, got);
	rig_do("step 1");
	return got;
}

static void start_both(const char *format)
{
	rig_init(CARD_CLOCK_MANUAL, 0, format);
	if (rig_start(TX, 0) || rig_start(RX, 0))
		abort();
}

TEST(exactly_the_rasters_of_the_formats_are_valid)
{
	struct sdi_raster raster = { 1081080, 1125, 5280, 3840, 0, 0 };

	for (unsigned int i = 0; sdi_format_at(i); i++)
		EXPECT_TRUE(card_raster_valid(sdi_format_raster(sdi_format_at(i))));
	EXPECT_FALSE(card_raster_valid(&raster));
	raster = (struct sdi_raster){ 450000, 750, 3300, 2560, SDI_RASTER_INTERLACED, 0 };
	EXPECT_FALSE(card_raster_valid(&raster));
	raster = (struct sdi_raster){ 900000, 1125, 4400, 2560, 0, 0 };
	EXPECT_FALSE(card_raster_valid(&raster));
}

TEST(the_folded_crc_is_the_bit_serial_one)
{
	uint16_t words[4096];

	for (size_t i = 0; i < ARRAY_SIZE(geometries); i++) {
		const struct sdi_raster *raster;
		struct model_crc slow = { 0 };
		struct sdi_frame *frame;
		struct card_crc fast;

		rig_init(CARD_CLOCK_MANUAL, 0, geometries[i]);
		frame = rig_empty_frame();
		raster = sdi_frame_raster(frame);
		for (unsigned int word = 0; word < raster->active_words; word++)
			words[word] = random() & 0x3ff;
		sdi_frame_write_words(frame, 0, 1, raster->line_words - raster->active_words,
				      raster->active_words, words);
		model_crc_words(&slow, words, raster->active_words);
		fast = card_crc_active(raster, row_of(frame, 1));
		EXPECT_EQ(slow.channel[0], fast.c);
		EXPECT_EQ(slow.channel[1], fast.y);
	}
}

TEST(a_missed_frame_is_a_blank_raster_word_for_word)
{
	static uint16_t wanted[MODEL_MAX_LINE_WORDS], found[MODEL_MAX_LINE_WORDS];

	for (size_t i = 0; i < ARRAY_SIZE(geometries); i++) {
		struct model_crc crc = { 0 };
		struct model_format format;
		struct sdi_frame *got;
		int sav;

		start_both(geometries[i]);
		got = cross(NULL);
		ASSERT_TRUE(model_format_named(sdi_format_name(rig.format), &format));
		sav = format.line_words - format.active_words - 8;
		model_blanking(&format, 1, 1, wanted + sav + 8, format.active_words);
		model_crc_words(&crc, wanted + sav + 8, format.active_words);

		for (int line = 1; line <= format.lines; line++) {
			model_line_start(&format, 1, line, crc, wanted);
			/* The card sends no payload ID. */
			model_blanking(&format, 1, 1, wanted + 16, sav - 16);
			sdi_frame_read_words(got, 0, line, 0, format.line_words, found);
			ASSERT_EQ(0, memcmp(wanted, found, format.line_words * sizeof(found[0])))
			TH_LOG("%s, line %d", geometries[i], line);
		}
		EXPECT_FALSE(rig.card.input[0].has_payload_id);
	}
}

TEST(every_geometry_crosses_unchanged_and_its_padding_does_not)
{
	for (size_t i = 0; i < ARRAY_SIZE(geometries); i++) {
		struct sdi_frame *sent, *got;

		start_both(geometries[i]);
		sent = rig_frame(i);
		*((uint8_t *)sdi_frame_edit(sent) + sdi_frame_geometry(sent)->pitch) = 0xff;
		got = cross(sent);
		EXPECT_TRUE(rig_same(got, rig_frame(i)));
		EXPECT_EQ(0, rig.group[RX].done[0].plane[0].flags);
		EXPECT_EQ(0, rig.card.input[0].crc_errors);
	}
}

TEST(each_wrong_crc_is_counted_once_even_across_frames)
{
	struct sdi_frame *frame;

	start_both("1080p30");
	frame = rig_frame(0);
	flip(frame, 0, 200, 1000);
	flip(frame, 0, 200, 4399);
	flip(frame, 0, 300, 100); /* HANC has no CRC */
	flip(frame, 0, 400, 13);
	flip(frame, 0, 1125, 560);
	EXPECT_TRUE(rig_same(frame, cross(frame)));
	EXPECT_EQ(3, rig.card.input[0].crc_errors);
	cross(rig_frame(1));
	EXPECT_EQ(4, rig.card.input[0].crc_errors);
}

TEST(a_wrong_trs_is_flagged_and_stored)
{
	static const unsigned int words[] = { 0, 7, 552, 559 };

	start_both("1080i59.94");
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		struct sdi_frame *frame = rig_frame(0);

		flip(frame, 0, 564, words[i]);
		EXPECT_TRUE(rig_same(frame, cross(frame)));
		EXPECT_EQ(SDI_HW_PLANE_TRS_ERROR, rig.group[RX].done[i].plane[0].flags);
		EXPECT_EQ(1125, rig.group[RX].done[i].plane[0].lines);
	}
}

TEST(a_payload_id_needs_its_checksum_and_lasts_two_frames)
{
	struct sdi_frame *frame;

	start_both("1080p24:rgb-12");
	cross(rig_frame(0));
	EXPECT_EQ(0x0222c387, rig.card.input[0].payload_id);
	EXPECT_EQ(0x4222c387, rig.card.input[1].payload_id);

	/* Link A loses the copy in its HANC, and link B the one after its SAV as well. */
	frame = rig_frame(1);
	flip(frame, 0, 10, 17 + 12);
	flip(frame, 1, 10, 17 + 12);
	flip(frame, 1, 10, 5500 - 3840 + 1 + 12);
	cross(frame);
	cross(frame);
	EXPECT_EQ(0x4222c387, rig.card.input[1].payload_id);
	cross(frame);
	EXPECT_EQ(0x0222c387, rig.card.input[0].payload_id);
	EXPECT_FALSE(rig.card.input[1].has_payload_id);
	EXPECT_EQ(0, rig.card.input[1].payload_id);
}

TEST(the_link_can_drop_hanc_but_loopback_never_does)
{
	uint16_t words[2][12];
	struct sdi_frame *sent, *got;

	start_both("1080p25:ycbcr444-10");
	ASSERT_TRUE(rig_do("hanc drop"));
	EXPECT_EQ(1, card_hanc_streams(&rig.card));
	sent = rig_frame(0);
	got = cross(sent);
	sdi_frame_read_words(got, 0, 10, 16, 12, words[0]);
	sdi_frame_read_words(got, 1, 10, 16, 12, words[1]);
	EXPECT_EQ(0x3ff, words[0][3]);
	for (unsigned int i = 0; i < 12; i++)
		EXPECT_EQ(i & 1 ? 0x040 : 0x200, words[1][i]);
	EXPECT_TRUE(rig.card.input[1].has_payload_id);
	EXPECT_EQ(0, rig.card.input[1].crc_errors);
	EXPECT_EQ(0, rig.group[RX].done[0].plane[1].flags);

	ASSERT_TRUE(card_set_loopback(&rig.card, 1));
	ASSERT_TRUE(rig_do("pull all"));
	EXPECT_TRUE(rig_same(sent, cross(sent)));
}

TEST_HARNESS_MAIN
