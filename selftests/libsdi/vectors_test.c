// SPDX-License-Identifier: GPL-2.0-only
/*
 * Small vectors worked out from the standards' tables, and the real capture. Neither comes from
 * the model, so they would catch a misreading that it shared with libsdi.
 */
#include <libavutil/mem.h>
#include <libavutil/sha.h>

#include <sdi/sdi.h>

#include "kselftest_harness.h"

#include "capture_720p.h"

enum {
	Y,
	CB,
	CR,
	A,
	G = Y,
	B = CB,
	R = CR
};

FIXTURE(wire)
{
	struct sdi_encoder_config config;
	struct sdi_picture pictures[2];
	struct sdi_frame *frame;
};

FIXTURE_SETUP(wire)
{
}

FIXTURE_TEARDOWN(wire)
{
	sdi_picture_free(&self->pictures[0]);
	sdi_picture_free(&self->pictures[1]);
	sdi_frame_free(self->frame);
}

static void begin(FIXTURE_DATA(wire) * self, const char *name)
{
	const struct sdi_format *format;

	if (sdi_format_parse(name, &format) ||
	    sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &self->pictures[0]) ||
	    sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &self->pictures[1]) ||
	    sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format), &self->frame))
		abort();
	self->config.format = format;
}

static uint16_t *row(const struct sdi_picture *picture, int component, int y)
{
	return (uint16_t *)((uint8_t *)picture->data[component] + y * picture->stride[component]);
}

static void encode(FIXTURE_DATA(wire) * self, enum sdi_division division)
{
	struct sdi_encoder *encoder;

	self->config.division = division;
	if (sdi_encoder_new(&self->config, &encoder) ||
	    sdi_encode(encoder, self->frame, 0, self->pictures, NULL))
		abort();
	sdi_encoder_free(encoder);
}

/* The four words of samples @sample and @sample + 1, as hexadecimal text. */
static const char *pair(const struct sdi_frame *frame, int stream, int line, int sample)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame);
	static char text[24];
	uint16_t w[4];

	if (sdi_frame_read_words(frame, stream - 1, line,
				 raster->line_words - raster->active_words + 2 * sample, 4, w))
		abort();
	snprintf(text, sizeof(text), "%03X %03X %03X %03X", w[0], w[1], w[2], w[3]);
	return text;
}

/* Give a pair of 4:2:2 pixels the words N1h, N2h, N3h and N4h. */
static void mark(const struct sdi_picture *picture, int x, int y, int n)
{
	row(picture, CB, y)[x / 2] = n * 16 + 1;
	row(picture, Y, y)[x] = n * 16 + 2;
	row(picture, CR, y)[x / 2] = n * 16 + 3;
	row(picture, Y, y)[x + 1] = n * 16 + 4;
}

TEST_F(wire, table_5_two_sample_interleave)
{
	begin(self, "4096x2160p30");
	/* M = 5 and N = 7; then the last M and N. */
	mark(self->pictures, 20, 14, 0x11);
	mark(self->pictures, 22, 14, 0x12);
	mark(self->pictures, 20, 15, 0x13);
	mark(self->pictures, 22, 15, 0x14);
	mark(self->pictures, 4094, 2159, 0x15);
	encode(self, SDI_DIVISION_2SI);

	EXPECT_STREQ("111 112 113 114", pair(self->frame, 1, 49, 10));
	EXPECT_STREQ("121 122 123 124", pair(self->frame, 3, 49, 10));
	EXPECT_STREQ("131 132 133 134", pair(self->frame, 5, 49, 10));
	EXPECT_STREQ("141 142 143 144", pair(self->frame, 7, 49, 10));
	EXPECT_STREQ("151 152 153 154", pair(self->frame, 7, 1121, 2046));
	EXPECT_STREQ("200 040 200 040", pair(self->frame, 2, 49, 10));
}

TEST_F(wire, figure_5_square_division)
{
	begin(self, "3840x2160p24");
	mark(self->pictures, 1918, 1079, 0x11);
	mark(self->pictures, 1920, 1079, 0x12);
	mark(self->pictures, 1918, 1080, 0x13);
	mark(self->pictures, 1920, 1080, 0x14);
	encode(self, SDI_DIVISION_SQUARE);

	EXPECT_STREQ("111 112 113 114", pair(self->frame, 1, 1121, 1918));
	EXPECT_STREQ("121 122 123 124", pair(self->frame, 3, 1121, 0));
	EXPECT_STREQ("131 132 133 134", pair(self->frame, 5, 42, 1918));
	EXPECT_STREQ("141 142 143 144", pair(self->frame, 7, 42, 0));
}

/* The samples that are left at 0 clip to the least legal code. */
TEST_F(wire, filler_of_420_at_10_bits)
{
	begin(self, "3840x2160p30:ycbcr420-10");
	row(self->pictures, CB, 1)[0] = 0x123;
	row(self->pictures, CR, 1)[0] = 0x321;

	encode(self, SDI_DIVISION_2SI);
	EXPECT_STREQ("123 004 321 004", pair(self->frame, 1, 43, 0));
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 5, 43, 0));
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 7, 42, 0));

	encode(self, SDI_DIVISION_SQUARE);
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 1, 43, 0));
	EXPECT_STREQ("123 004 321 004", pair(self->frame, 1, 44, 0));
	EXPECT_STREQ("004 004 004 004", pair(self->frame, 7, 42, 0));
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 7, 43, 0));
}

TEST_F(wire, filler_of_420_at_12_bits)
{
	begin(self, "3840x2160p30:ycbcr420-12");
	row(self->pictures, CB, 0)[0] = 0x123;
	row(self->pictures, CR, 0)[0] = 0x321;

	encode(self, SDI_DIVISION_2SI);
	EXPECT_STREQ("048 004 0C8 004", pair(self->frame, 1, 42, 0));
	EXPECT_STREQ("040 134 040 200", pair(self->frame, 2, 42, 0));
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 5, 42, 0));
	EXPECT_STREQ("040 200 040 200", pair(self->frame, 6, 42, 0));

	encode(self, SDI_DIVISION_SQUARE);
	EXPECT_STREQ("200 004 200 004", pair(self->frame, 1, 43, 0));
	EXPECT_STREQ("040 200 040 200", pair(self->frame, 2, 43, 0));
}

static void set_two(const struct sdi_picture *picture, int component, int x, int even, int odd)
{
	row(picture, component, 0)[x] = even;
	row(picture, component, 0)[x + 1] = odd;
}

TEST_F(wire, lsb_words_of_rgb)
{
	begin(self, "1080p24:rgb-12");
	set_two(self->pictures, G, 0, 0x123, 0x456);
	set_two(self->pictures, B, 0, 0x789, 0xabc);
	set_two(self->pictures, R, 0, 0xdee, 0x321);
	set_two(self->pictures, G, 2, 0x101, 0x103);
	set_two(self->pictures, B, 2, 0x102, 0x103);
	set_two(self->pictures, R, 2, 0x103, 0x103);
	set_two(self->pictures, G, 4, 0xfff, 0x00f);
	encode(self, SDI_DIVISION_2SI);

	EXPECT_STREQ("1E2 048 37B 115", pair(self->frame, 1, 42, 0));
	EXPECT_STREQ("2AF 2D8 0C8 284", pair(self->frame, 2, 42, 0));
	EXPECT_STREQ("040 26C 040 2FC", pair(self->frame, 2, 42, 2));
	/* FFFh and 00Fh are sent as FEFh and 010h. */
	EXPECT_STREQ("004 3FB 004 004", pair(self->frame, 1, 42, 4));
	EXPECT_STREQ("004 2C0 004 200", pair(self->frame, 2, 42, 4));
}

TEST_F(wire, lsb_words_of_422)
{
	begin(self, "1080p24:ycbcr422-12");
	set_two(self->pictures, Y, 0, 0x123, 0x456);
	set_two(self->pictures, CB, 0, 0x789, 0x800);
	set_two(self->pictures, CR, 0, 0xdee, 0x800);
	encode(self, SDI_DIVISION_2SI);

	EXPECT_STREQ("1E2 048 37B 115", pair(self->frame, 1, 42, 0));
	EXPECT_STREQ("040 2D8 040 180", pair(self->frame, 2, 42, 0));
}

TEST_F(wire, alpha_rides_on_link_b)
{
	begin(self, "1080i50:rgba-10");
	for (int component = 0; component < 4; component++)
		set_two(self->pictures, component, 0, 0x100 + component, 0x200 + component);
	encode(self, SDI_DIVISION_2SI);

	EXPECT_STREQ("101 100 102 200", pair(self->frame, 1, 21, 0));
	EXPECT_STREQ("201 103 202 203", pair(self->frame, 2, 21, 0));
	EXPECT_STREQ("040 040 040 040", pair(self->frame, 2, 20, 0));
}

TEST_F(wire, two_pictures_and_line_583)
{
	begin(self, "1080p60");
	mark(&self->pictures[0], 0, 0, 0x11);
	mark(&self->pictures[0], 0, 1079, 0x12);
	mark(&self->pictures[1], 0, 0, 0x13);
	mark(&self->pictures[1], 0, 1079, 0x14);
	encode(self, SDI_DIVISION_2SI);

	EXPECT_STREQ("111 112 113 114", pair(self->frame, 1, 21, 0));
	EXPECT_STREQ("121 122 123 124", pair(self->frame, 2, 560, 0));
	EXPECT_STREQ("131 132 133 134", pair(self->frame, 2, 583, 0));
	EXPECT_STREQ("141 142 143 144", pair(self->frame, 1, 1123, 0));
	EXPECT_STREQ("200 040 200 040", pair(self->frame, 1, 583, 0));
	EXPECT_STREQ("200 040 200 040", pair(self->frame, 2, 1123, 0));
}

static const char *sha256_of_720p(const struct sdi_picture *picture)
{
	struct AVSHA *sha = av_sha_alloc();
	static char text[65];
	uint8_t digest[32];

	av_sha_init(sha, 256);
	for (int component = 0; component < 3; component++) {
		for (int y = 0; y < 720; y++)
			av_sha_update(sha, (uint8_t *)row(picture, component, y),
				      component ? 1280 : 2560);
	}
	av_sha_final(sha, digest);
	av_free(sha);
	for (size_t i = 0; i < sizeof(digest); i++)
		snprintf(text + 2 * i, 3, "%02x", digest[i]);
	return text;
}

TEST_F(wire, the_real_capture_decodes_and_encodes_to_its_own_words)
{
	uint16_t *capture = capture_720p_words(), *real = capture;
	uint16_t words[CAPTURE_720P_LINE_WORDS];
	struct sdi_decoder_config config = { 0 };
	struct sdi_decode_report report;
	struct sdi_decoder *decoder;

	if (!capture)
		SKIP(return, "needs " CAPTURE_720P_FILE " in $SDI_TEST_DATA");
	begin(self, "720p59.94");
	for (int line = 1; line <= CAPTURE_720P_LINES; line++, real += ARRAY_SIZE(words))
		ASSERT_EQ(0,
			  sdi_frame_write_words(self->frame, 0, line, 0, ARRAY_SIZE(words), real));

	config.format = self->config.format;
	ASSERT_EQ(0, sdi_decoder_new(&config, &decoder));
	ASSERT_EQ(0, sdi_decode(decoder, self->frame, self->pictures, &report));
	sdi_decoder_free(decoder);
	EXPECT_EQ(0, report.crc_errors[0]);
	EXPECT_STREQ("117468d1e5355c09d8e2d2a1a06a83495ab15a030987ced3b5fe3cbb4218610a",
		     sha256_of_720p(self->pictures));

	/* The capture has no payload ID, and its sound is in the HANC, which is left out. */
	memset(sdi_frame_edit(self->frame), 0, sdi_frame_geometry(self->frame)->size);
	self->config.payload_id.placement = SDI_PLACEMENT_HANC;
	encode(self, SDI_DIVISION_2SI);
	real = capture;
	for (int line = 1; line <= CAPTURE_720P_LINES; line++, real += ARRAY_SIZE(words)) {
		ASSERT_EQ(0,
			  sdi_frame_read_words(self->frame, 0, line, 0, ARRAY_SIZE(words), words));
		ASSERT_EQ(0, memcmp(words, real, 16 * sizeof(*words)));
		ASSERT_EQ(0, memcmp(words + 732, real + 732, (8 + 2560) * sizeof(*words)));
	}
	free(capture);
}

TEST_HARNESS_MAIN
