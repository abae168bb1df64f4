// SPDX-License-Identifier: GPL-2.0-only
/* Finding a signal's format, and putting its links in order. */
#include <errno.h>

#include "kselftest_harness.h"

#include "anc_rig.h"
#include "codec/links.h"
#include "frame/frame.h"

/* Enough for the payload ID. */
#define LINES 12

static struct sdi_detection found;

/*
 * A frame of @name's raster. Each character of @planes makes a plane: a digit is that link with
 * its ID, '?' a signal with no ID, '-' no signal, and 'x' link 2 of the format @other.
 */
static struct sdi_frame *signal_of(const char *name, const char *planes, const char *other)
{
	struct sdi_completion completion = { 0 };
	struct sdi_frame *frame;

	if (sdi_frame_new(sdi_format_raster(anc_format(name)), strlen(planes), &frame))
		abort();
	for (unsigned int plane = 0; planes[plane]; plane++) {
		bool is_other = planes[plane] == 'x';
		uint16_t words[SDI_PAYLOAD_ID_WORDS];
		uint8_t bytes[4];

		completion.plane[plane].lines = planes[plane] == '-' ? 0 : LINES;
		if (planes[plane] == '?')
			continue;
		/* A plane with no signal still holds an old frame's ID. */
		if (sdi_payload_id_build(anc_format(is_other ? other : name), NULL,
					 is_other ? sdi_format_streams(anc_format(other)) > 1 :
					 planes[plane] == '-' ? 0 :
								planes[plane] - '1',
					 bytes))
			abort();
		sdi_payload_id_to_words(bytes, words);
		for (unsigned int i = 0; i < ARRAY_SIZE(words); i++)
			sdi_frame_write_words(frame, plane, 10, SDI_WORD_HANC + 1 + 2 * i, 1,
					      &words[i]);
	}
	sdi_frame_set_completion(frame, &completion);
	return frame;
}

static int detect(const char *name, const char *planes, const char *other)
{
	struct sdi_frame *frame = signal_of(name, planes, other);
	int err = sdi_detect_frame(frame, &found);

	sdi_frame_free(frame);
	return err;
}

/* The link of each plane when the frame is decoded as @as, or the error's text. */
static const char *order(const char *as, const char *name, const char *planes)
{
	struct sdi_frame *frame = signal_of(name, planes, NULL);
	static char text[SDI_MAX_STREAMS + 1];
	struct sdi_links links;
	int err = sdi_links_order(anc_format(as), frame, &links);

	sdi_frame_free(frame);
	memset(text, 0, sizeof(text));
	for (unsigned int i = 0; !err && planes[i]; i++)
		text[i] = links.link[i] != SDI_NO_LINK && links.plane[links.link[i]] == i ?
				  '1' + links.link[i] :
				  '-';
	return err ? sdi_last_error() : text;
}

TEST(every_format_from_its_ids)
{
	const struct sdi_format *format;

	for (unsigned int i = 0; (format = sdi_format_at(i));
	     i += getenv("SDI_TEST_QUICK") ? 23 : 1) {
		char planes[] = "12345678";

		planes[sdi_format_streams(format)] = '\0';
		ASSERT_EQ(0, detect(sdi_format_name(format), planes, NULL));
		ASSERT_EQ(format, found.format);
		ASSERT_EQ(0, found.assumed | found.crossed | found.missing);
		ASSERT_STREQ("", found.note);
	}
}

TEST(a_single_link_from_its_raster_alone)
{
	ASSERT_EQ(0, detect("720p59.94", "?", NULL));
	EXPECT_EQ(anc_format("720p59.94"), found.format);
	EXPECT_TRUE(found.assumed);
	EXPECT_STREQ("no payload ID, so assumed a single link of 4:2:2 10-bit", found.note);
	ASSERT_EQ(0, detect("1080psf25", "?", NULL));
	EXPECT_EQ(anc_format("1080i50"), found.format);
	EXPECT_NE(NULL, strstr(found.note, "interlaced and not PsF"));
	ASSERT_EQ(0, detect("1080psf24", "-?", NULL));
	EXPECT_EQ(anc_format("1080psf24"), found.format);
	EXPECT_EQ(0, found.link[1]);

	EXPECT_EQ(-ENODATA, detect("1080p50", "??", NULL));
	EXPECT_TRUE(error_has("name the format"));
	EXPECT_EQ(-ENODATA, detect("1080p50", "--", NULL));
}

TEST(crossed_links_are_put_right_and_reported)
{
	ASSERT_EQ(0, detect("2160p25:rgb-12", "12645378", NULL));
	EXPECT_EQ(0x24, found.crossed);
	EXPECT_EQ(5, found.link[2]);
	EXPECT_STREQ("stream 3 carries link 6; stream 6 carries link 3", found.note);
	ASSERT_EQ(0, detect("1080p50", "2?", NULL));
	EXPECT_EQ(0, found.link[1]);
	EXPECT_STREQ("stream 1 carries link 2; stream 2 has no ID, taken as link 1", found.note);

	EXPECT_STREQ("4321", order("1080p60:rgb-10", "1080p60:rgb-10", "4321"));
	EXPECT_STREQ("3214", order("1080p60:rgb-10", "1080p60:rgb-10", "3?-4"));
	EXPECT_STREQ("1234", order("1080p60:rgb-10", "1080p60:rgb-10", "????"));
}

TEST(missing_doubled_and_mismatched_links_are_named)
{
	EXPECT_EQ(-ENOLINK, detect("2160p25:rgb-12", "123-5678", NULL));
	EXPECT_TRUE(error_has("link 4 of 3840x2160p25:rgb-12 is missing"));
	EXPECT_EQ(anc_format("2160p25:rgb-12"), found.format);
	EXPECT_EQ(-ENOLINK, detect("1080p60:rgb-10", "3", NULL));
	EXPECT_TRUE(error_has("links 1, 2, 4 of"));
	EXPECT_EQ(0xb, found.missing);

	EXPECT_EQ(-ENOLINK, detect("1080p60:rgb-10", "1232", NULL));
	EXPECT_TRUE(error_has("link 2 of 1920x1080p60:rgb-10 is doubled: streams 2 and 4"));
	EXPECT_EQ(0x8, found.doubled);
	EXPECT_EQ(0x8, found.missing);

	EXPECT_EQ(-ENOLINK, detect("1080p60:rgb-10", "x234", "1080p60:rgb-12"));
	EXPECT_TRUE(error_has("stream 1 is mismatched: its payload ID says 1920x1080p60:rgb-12"));
	EXPECT_EQ(0x1, found.mismatched);
	EXPECT_EQ(-ENOLINK, detect("1080i50:rgb-10", "1x", "1080psf25:rgb-10"));
	EXPECT_EQ(0x2, found.mismatched);
}

TEST(decoding_refuses_only_another_mapping)
{
	EXPECT_STREQ("21", order("1080psf25:rgba-10", "1080i50:rgb-10", "21"));
	EXPECT_NE(NULL, strstr(order("1080p25:ycbcr444-10", "1080p25:rgb-10", "12"), "mismatched"));
	EXPECT_NE(NULL, strstr(order("1080i50", "1080p50", "1"), "says 1920x1080p50"));
	EXPECT_NE(NULL, strstr(order("1080p50", "1080p50", "11"), "doubled"));
	EXPECT_STREQ("1357", order("2160p25", "1080p25", "1111"));
}

TEST(system_8_2_with_or_without_its_even_streams)
{
	static const char *const rows[] = { "12345678", "1-3-5-7-", "1?3?5?7?", "1357" };

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_EQ(0, detect("2160p30", rows[i], NULL));
		EXPECT_EQ(anc_format("2160p30"), found.format);
		EXPECT_EQ(0, found.crossed);
	}
	EXPECT_EQ(0, detect("2160p30", "1357----", NULL));
	EXPECT_STREQ("1537", order("2160p30", "2160p30", "1537"));
	EXPECT_EQ(-ENOLINK, detect("2160p30", "1234-678", NULL));
	EXPECT_EQ(0x10, found.missing);
}

TEST(one_stream_as_a_card_reports_it)
{
	const struct sdi_raster *raster = sdi_format_raster(anc_format("1080p25"));

	ASSERT_EQ(0, sdi_detect_stream(raster, (const uint8_t *)"\xa0\xc5\x22\x62", &found));
	EXPECT_EQ(anc_format("2160p25:rgb-12"), found.format);
	EXPECT_EQ(3, found.link[0]);
	EXPECT_FALSE(found.assumed);
	ASSERT_EQ(0, sdi_detect_stream(raster, NULL, &found));
	EXPECT_TRUE(found.assumed && found.format == anc_format("1080p25"));

	/* A stale rate, no rate, and noise. */
	ASSERT_EQ(0, sdi_detect_stream(raster, (const uint8_t *)"\x87\xc7\x22\x01", &found));
	EXPECT_TRUE(found.assumed && found.format == anc_format("1080p25:rgb-10"));
	EXPECT_NE(NULL, strstr(found.note, "says 1920x1080p30:rgb-10"));
	ASSERT_EQ(0, sdi_detect_stream(raster, (const uint8_t *)"\x85\xc0\x20\x01", &found));
	EXPECT_TRUE(found.assumed && found.format == anc_format("1080p25"));
	ASSERT_EQ(0, sdi_detect_stream(raster, (const uint8_t *)"\x00\x00\x00\x00", &found));
	EXPECT_TRUE(found.assumed && found.format == anc_format("1080p25"));

	EXPECT_EQ(-ENOTSUP, sdi_detect_stream(raster, (const uint8_t *)"\xb0\xc5\x00\x01", &found));
	EXPECT_TRUE(error_has("VC-2"));
	EXPECT_EQ(-ENOTSUP, sdi_detect_stream(sdi_format_raster(anc_format("720p50")),
					      (const uint8_t *)"\xa0\xc5\x22\x02", &found));
	EXPECT_EQ(-EINVAL, sdi_detect_stream(&(struct sdi_raster){ 0 }, NULL, &found));
}

TEST(sound_and_packets_follow_a_crossed_link)
{
	const struct sdi_packet packet = { .did = 0x50, .stream = 1 };
	struct anc_rig rig;
	uint32_t offset;

	anc_open(&rig, "1080p50", &(struct sdi_encoder_config){ .audio.channels = 2 });
	ASSERT_EQ(0, anc_send(&rig, &packet, 1));
	offset = rig.frame->geometry.offset[0];
	rig.frame->geometry.offset[0] = rig.frame->geometry.offset[1];
	rig.frame->geometry.offset[1] = offset;
	ASSERT_EQ(0, anc_receive(&rig));
	EXPECT_EQ(1920, rig.got.sample_count);
	ASSERT_EQ(1, rig.got.packet_count);
	EXPECT_EQ(1, rig.got.packets[0].stream);
	anc_close(&rig);
}

TEST_HARNESS_MAIN
