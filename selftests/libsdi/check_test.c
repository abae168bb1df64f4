// SPDX-License-Identifier: GPL-2.0-only
/* What the checker must leave alone, and what it tells besides findings. */
#include <errno.h>

#include "checked.h"
#include "kselftest_harness.h"

#define COUNT(a) (sizeof(a) / sizeof((a)[0]))

static struct checked bench;

static const struct sdi_format *format_of(const char *name)
{
	const struct sdi_format *format;

	if (sdi_format_parse(name, &format))
		abort();
	return format;
}

/* check_long_test has them all. */
TEST(clean_formats_give_no_finding)
{
	static const char *const names[] = {
		"720p23.98",	   "1080i59.94:ycbcr422-12", "2048x1080psf30:xyz-12",
		"2048x1080p47.95", "1080p50:rgba-10",	     "2160p25:ycbcr420-12",
	};

	for (size_t i = 0; i < (getenv("SDI_TEST_QUICK") ? 2 : COUNT(names)); i++)
		EXPECT_EQ(0, checked_clean_findings(format_of(names[i]), SDI_DIVISION_2SI));
}

TEST(lawful_payload_ids_give_no_finding)
{
	static const struct sdi_payload_id_config configs[] = {
		{ .placement = SDI_PLACEMENT_NONE },
		{ .placement = SDI_PLACEMENT_HANC },
		{ .placement = SDI_PLACEMENT_SAV },
		{ .transfer = SDI_TRANSFER_PQ, .flags = SDI_PAYLOAD_FULL_RANGE },
		{ .override = 1,
		  .bytes = { { 0x85, 0x06, 0x00, 0x01 } } }, /* from a real encoder */
		{ .override = 1,
		  .bytes = { { 0x85, 0x06, 0x80, 0x00 } } }, /* the old 16:9; 8 bits */
		{ .override = 1, .bytes = { { 0x85, 0x00, 0x00, 0x01 } } }, /* no rate */
	};

	for (size_t i = 0; i < COUNT(configs); i++) {
		bench.config.payload_id = configs[i];
		checked_open(&bench, "1080i59.94");
		checked_encode(&bench, NULL);
		EXPECT_EQ(0, checked_check(&bench))
		checked_print(&bench);
		checked_close(&bench);
	}
}

/* As ST 291 has it: the DID becomes 80h and the checksum follows, but the ECC stays. */
TEST(deleted_sound_gives_no_finding_and_no_samples)
{
	const struct sdi_packet_summary *kind;
	struct sdi_decoder_config config = { 0 };
	struct sdi_ancillary heard = { 0 };
	struct sdi_decoder *decoder;
	unsigned int deleted = 0;
	uint16_t words[2 * 31];

	bench.config.audio.channels = 2;
	checked_open(&bench, "720p50");
	checked_encode(&bench, NULL);
	for (unsigned int line = 1; line <= 750; line++) {
		for (unsigned int at = 16;; at += COUNT(words), deleted++) {
			unsigned int sum = 0;

			sdi_frame_read_words(bench.frame, 0, line, at, COUNT(words), words);
			if (words[6] != 0x2e7)
				break;
			words[6] = 0x180;
			for (unsigned int k = 6; k < 60; k += 2)
				sum += words[k];
			words[60] = (sum & 0x1ff) | (~sum & 0x100) << 1;
			sdi_frame_write_words(bench.frame, 0, line, at, COUNT(words), words);
		}
	}
	EXPECT_EQ(960, deleted);
	EXPECT_EQ(0, checked_check(&bench));
	kind = sdi_checker_packets(bench.checker, 0);
	ASSERT_NE(NULL, kind);
	EXPECT_TRUE(kind->did == 0x80 && kind->count == 960);

	config.format = bench.config.format;
	ASSERT_EQ(0, sdi_decoder_new(&config, &decoder));
	ASSERT_EQ(0, sdi_decode(decoder, bench.frame, NULL, NULL));
	ASSERT_EQ(0, sdi_decode_ancillary(decoder, bench.frame, &heard));
	EXPECT_EQ(0, heard.sample_count + heard.corrected_packets + heard.bad_packets);
	sdi_decoder_free(decoder);
	checked_close(&bench);
}

static void set_plane(unsigned int plane, unsigned int lines, unsigned int flags)
{
	struct sdi_completion completion = *sdi_frame_completion(bench.frame);

	completion.plane[plane] = (struct sdi_plane_status){ lines, flags };
	sdi_frame_set_completion(bench.frame, &completion);
}

TEST(system_8_2_needs_only_its_odd_streams)
{
	checked_open(&bench, "2160p30");
	checked_encode(&bench, NULL);
	for (unsigned int plane = 1; plane < 8; plane += 2)
		set_plane(plane, 0, SDI_PLANE_NO_SIGNAL);
	EXPECT_EQ(0, checked_check(&bench));

	checked_encode(&bench, NULL);
	set_plane(2, 500, SDI_PLANE_NO_SIGNAL);
	set_plane(4, 0, SDI_PLANE_SKEW);
	ASSERT_EQ(2, checked_check(&bench));
	EXPECT_STREQ("signal", bench.findings[0].kind);
	EXPECT_TRUE(bench.findings[0].stream == 3 && bench.findings[0].line == 501);
	EXPECT_STREQ("skew", bench.findings[1].kind);
	EXPECT_TRUE(bench.findings[1].stream == 5 &&
		    bench.findings[1].severity == SDI_SEVERITY_ERROR);
	checked_close(&bench);
}

TEST(a_flag_that_the_words_do_not_explain_is_one_finding_for_the_cable)
{
	checked_open(&bench, "1080p50@3g-b");
	checked_encode(&bench, NULL);
	set_plane(0, 1125, SDI_PLANE_TRS_ERROR);
	set_plane(1, 1125, SDI_PLANE_TRS_ERROR);
	ASSERT_EQ(1, checked_check(&bench));
	EXPECT_STREQ("lost-words", bench.findings[0].kind);
	EXPECT_EQ(SDI_SEVERITY_ERROR, bench.findings[0].severity);
	EXPECT_TRUE(bench.findings[0].stream == 1 && bench.findings[0].data_streams == 0xf);

	checked_encode(&bench, NULL);
	set_plane(0, 1125, 0);
	set_plane(1, 1125, SDI_PLANE_TRS_ERROR);
	ASSERT_EQ(2, checked_check(&bench));
	EXPECT_TRUE(bench.findings[1].stream == 2 && bench.findings[1].data_streams == 0xc);
	checked_close(&bench);
}

TEST(a_flag_that_the_words_explain_adds_no_finding)
{
	static const char *const faults[] = { "trs", "signal" };

	checked_open(&bench, "720p50");
	for (unsigned int i = 0; i < COUNT(faults); i++) {
		checked_encode(&bench, NULL);
		checked_break(&bench, faults[i]);
		set_plane(0, 750, SDI_PLANE_TRS_ERROR);
		ASSERT_EQ(i + 1, checked_check(&bench));
		EXPECT_STREQ(faults[i], bench.findings[i].kind);
	}
	/* Nor does one frame's fault excuse the next frame's flag. */
	checked_encode(&bench, NULL);
	set_plane(0, 750, SDI_PLANE_TRS_ERROR);
	ASSERT_EQ(3, checked_check(&bench));
	EXPECT_STREQ("lost-words", bench.findings[2].kind);
	checked_close(&bench);
}

TEST(a_link_that_names_another_is_not_checked_as_that_one)
{
	bench.pattern = SDI_PATTERN_NOISE;
	bench.config.payload_id = (struct sdi_payload_id_config){
		.override = 1,
		.bytes = { { 0x87, 0xc3, 0x22, 0x42 } },
	};
	checked_open(&bench, "1080p24:rgb-12");
	checked_encode(&bench, NULL);
	ASSERT_EQ(1, checked_check(&bench));
	EXPECT_STREQ("link-order", bench.findings[0].kind);
	EXPECT_STREQ("link 2", bench.findings[0].found);
	checked_close(&bench);
}

TEST(sound_and_packets_are_listed)
{
	static int32_t samples[960][6];
	struct sdi_packet packet;
	struct sdi_ancillary ancillary = { samples[0], &packet, .sample_count = 960, .channels = 6,
					   .packet_count = 1 };
	const struct sdi_packet_summary *kind;
	struct sdi_stream_summary stream;
	unsigned int i = 0;

	samples[500][4] = -0x12345600;
	ASSERT_EQ(0, sdi_packet_init(&packet, 0x61, 0x02, (const uint8_t *)"abc", 3));
	packet.line = 13;
	bench.config.audio.channels = 6;
	checked_open(&bench, "720p50");
	for (unsigned int frame = 0; frame < 2; frame++) {
		checked_encode(&bench, &ancillary);
		ASSERT_EQ(0, checked_check(&bench));
	}
	ASSERT_EQ(0, sdi_checker_stream(bench.checker, 0, &stream));
	EXPECT_EQ(2 * (2 * 750 - 1), stream.crcs);
	EXPECT_EQ(0x3f, stream.audio_channels);
	EXPECT_EQ(2 * 960, stream.audio_samples);
	EXPECT_EQ(48000, stream.audio_rate);
	EXPECT_TRUE(stream.audio_peak[4] == 0x123456 && !stream.audio_peak[3]);
	EXPECT_EQ(-ENOENT, sdi_checker_stream(bench.checker, 1, &stream));
	while ((kind = sdi_checker_packets(bench.checker, i++)) && kind->did != 0x61)
		continue;
	ASSERT_NE(NULL, kind);
	EXPECT_TRUE(kind->sdid == 2 && kind->count == 2 && kind->line == 13 &&
		    kind->space == SDI_SPACE_VANC);
	checked_close(&bench);
}

/* The checker is told the wrong division each time, which must not make errors of the filler. */
TEST(the_division_is_told_from_the_picture)
{
	static const struct {
		enum sdi_pattern pattern;
		enum sdi_division division;
		int answer;
	} cases[] = {
		{ SDI_PATTERN_BARS, SDI_DIVISION_SQUARE, SDI_DIVISION_SQUARE },
		{ SDI_PATTERN_BARS, SDI_DIVISION_2SI, SDI_DIVISION_2SI },
		{ SDI_PATTERN_NOISE, SDI_DIVISION_SQUARE, -ENODATA },
		{ SDI_PATTERN_BLACK, SDI_DIVISION_2SI, -ENODATA },
	};

	for (size_t i = 0; i < (getenv("SDI_TEST_QUICK") ? 1 : COUNT(cases)); i++) {
		bench.pattern = cases[i].pattern;
		bench.config.division = cases[i].division;
		bench.other_division = true;
		checked_open(&bench, "2160p30:ycbcr420-10");
		checked_encode(&bench, NULL);
		EXPECT_EQ(0, checked_check(&bench));
		EXPECT_EQ(cases[i].answer, sdi_checker_division(bench.checker));
		checked_close(&bench);
	}
}

/* Worked out from ST 435-1 Table 5 and Figure 5, and from ST 372's tables. */
TEST(words_lead_to_their_pixels)
{
	static const struct {
		const char *format;
		enum sdi_division division;
		unsigned int plane, line, word;
		const char *component;
		unsigned int x, y, slot;
	} cases[] = {
		{ "720p60", 0, 0, 26, 740, "Cb", 0, 0, 0 },
		{ "1080i60", 0, 0, 585, 567, "Y'", 3, 3, 0 },
		{ "1080p60", 0, 1, 583, 562, "Cr", 0, 0, 1 },
		{ "1080p30:rgb-12", 0, 1, 43, 562, "R'", 1, 1, 0 },
		{ "2048x1080p30:xyz-12", 0, 1, 42, 305, "LSBs", 0, 0, 0 },
		{ "2160p30", SDI_DIVISION_2SI, 6, 52, 567, "Y'", 7, 21, 0 },
		{ "2160p30", SDI_DIVISION_SQUARE, 6, 52, 567, "Y'", 1923, 1090, 0 },
		{ "2160p30:ycbcr420-10", SDI_DIVISION_2SI, 4, 42, 560, "filler", 0, 1, 0 },
	};
	struct sdi_sample_place place;

	for (size_t i = 0; i < COUNT(cases); i++) {
		ASSERT_EQ(0, sdi_locate_word(format_of(cases[i].format), cases[i].division,
					     cases[i].plane, cases[i].line, cases[i].word, &place));
		EXPECT_STREQ(cases[i].component, place.component);
		EXPECT_TRUE(place.x == cases[i].x && place.y == cases[i].y &&
			    place.slot == cases[i].slot);
	}
	EXPECT_EQ(-ENOENT, sdi_locate_word(format_of("2160p30"), 0, 1, 100, 1000, &place));
	EXPECT_EQ(-ENOENT, sdi_locate_word(format_of("720p60"), 0, 0, 100, 739, &place));
	EXPECT_EQ(-ERANGE, sdi_locate_word(format_of("720p60"), 0, 0, 751, 0, &place));
}

TEST(misuse_is_refused)
{
	struct sdi_checker_config config = { .format = format_of("1080p60"), .streams = 0x7 };
	struct sdi_checker *checker;

	EXPECT_EQ(-EINVAL, sdi_checker_new(&config, &checker));
	config.streams = 0;
	config.reserved[3] = 1;
	EXPECT_EQ(-EINVAL, sdi_checker_new(&config, &checker));
	config.reserved[3] = 0;
	ASSERT_EQ(0, sdi_checker_new(&config, &checker));
	checked_open(&bench, "1080i60");
	EXPECT_EQ(-EINVAL, sdi_check(checker, bench.frame, NULL));
	checked_close(&bench);
	sdi_checker_free(checker);
}

TEST_HARNESS_MAIN
