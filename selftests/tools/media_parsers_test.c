// SPDX-License-Identifier: GPL-2.0-only
/* What the media commands read for themselves: times, playlists and ST 436 elements. */
#include "kselftest_harness.h"

#include "lib/pipeline/playlist.h"
#include "lib/media/st436.h"
#include "lib/cli/times.h"

#define NOON_2030 1893499200 /* 2030-01-01T12:00:00Z */
#define HOUR 3600

TEST(lengths_of_time)
{
	static const struct {
		const char *text;
		double seconds;
	} good[] = { { "2", 2 },     { "2s", 2 },    { "1.5 min", 90 },	     { "250ms", 0.25 },
		     { ".5S", 0.5 }, { "1h", 3600 }, { "00:10:01.5", 601.5 } };
	static const char *const bad[] = { "",	  "s",	   "-1",   "1e3",      "nan",
					   "2 x", "10:00", "1,5s", "00:61:00", "9000h" };
	double seconds;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		ASSERT_EQ(0, seconds_parse(good[i].text, &seconds));
		EXPECT_TRUE(seconds == good[i].seconds);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, seconds_parse(bad[i], &seconds));
}

/* In milliseconds after noon. */
static int64_t resolve(const char *text, time_t after_noon)
{
	struct start start;

	if (start_parse(text, &start) < 0)
		return INT64_MIN;
	return start_resolve(&start, NOON_2030 + after_noon) / 1000000 - NOON_2030 * 1000LL;
}

TEST(start_times)
{
	static const char *const bad[] = { "24:00:00", "18", "18:00:00:00", "2030-02-30T01:00",
					   "+",	       "@",  "@-1",	    "6pm" };

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
	tzset();
	EXPECT_EQ(5000 * HOUR, resolve("18:00:00", 0));
	EXPECT_EQ(6000 * HOUR + 40, resolve("18:00:00.04Z", 0));
	EXPECT_EQ(-60000, resolve("12:59", 0));
	/* Late in the evening, five past midnight is tomorrow. */
	EXPECT_EQ(11000 * HOUR + 300000, resolve("0:05", 10L * HOUR));
	/* In summer time, 181 days later. */
	EXPECT_EQ(181 * 24000LL * HOUR, resolve("2030-07-01 14:00", 0));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(INT64_MIN, resolve(bad[i], 0));
}

#define BYTES(text)                    \
	{                              \
		text, sizeof(text) - 1 \
	}

static int parse_list(struct playlist *list, const char *path, const char *bytes, size_t size)
{
	FILE *file = fmemopen((void *)bytes, size, "r");
	int err = playlist_parse(list, path, file);

	fclose(file);
	return err;
}

TEST(playlists_as_they_are_saved)
{
	static const struct {
		const char *bytes;
		size_t size;
	} lists[] = {
		BYTES("a #1\n/\xc3\xa9\n"),
		BYTES("\xef\xbb\xbf#EXTM3U\r\n#EXTINF:5,A\r\n a #1\t\r\n\r\n/\xc3\xa9\x1a"),
		BYTES("\"a #1\"\r'/\xc3\xa9'\xc2\xa0\r"),
		BYTES("a #1\nfile:///%C3%A9"),
		BYTES("\xff\xfe\x61\0 \0#\0\x31\0\r\0\n\0/\0\xe9\0"),
		BYTES("\0a\0 \0#\0\x31\0\n\0/\0\xe9"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		struct playlist list = { 0 };

		ASSERT_EQ(0, parse_list(&list, "show/list", lists[i].bytes, lists[i].size));
		ASSERT_EQ(2, list.count);
		EXPECT_STREQ("show/a #1", list.names[0]);
		EXPECT_STREQ("/\xc3\xa9", list.names[1]);
		playlist_free(&list);
	}
}

TEST(playlists_that_are_none)
{
	struct playlist list = { 0 };

	EXPECT_EQ(-EINVAL, parse_list(&list, "list", "# nothing\n", 10));
	EXPECT_EQ(-EILSEQ, parse_list(&list, "list", "RIFF\0\0\1\0WAVE", 12));
	EXPECT_EQ(0, list.count);
}

TEST(st436_element)
{
	/* On line 11: an AFD code as bytes in Y, and one word that is no byte in C of the HANC. */
	static const uint8_t element[] = "\0\2"
					 "\0\x0b\x01\x04\0\4\0\0\0\4\0\0\0\1\x41\x05\x01\x44"
					 "\0\x0b\x11\x08\0\4\0\0\0\x08\0\0\0\1"
					 "\x94\x10\x14\x04\xfe\xc0\0\0";
	const size_t size = sizeof(element) - 1;
	uint8_t written[ST436_ROOM(2)] = { 0 };
	const struct sdi_format *format;
	struct sdi_packet packets[3];
	size_t offset = 0, used = 2;

	ASSERT_TRUE(st436_read(element, size, &offset, &packets[0]));
	ASSERT_TRUE(st436_read(element, size, &offset, &packets[1]));
	EXPECT_FALSE(st436_read(element, size, &offset, &packets[2]));
	EXPECT_EQ(0x41, packets[0].did);
	EXPECT_EQ(0x244, packets[0].words[0]);
	EXPECT_EQ(0x50, packets[1].did);
	EXPECT_EQ(0x3fb, packets[1].words[0]);
	EXPECT_EQ(11, packets[1].line);
	EXPECT_EQ(SDI_SPACE_HANC, packets[1].space);
	EXPECT_EQ(SDI_CHANNEL_C, packets[1].channel);
	ASSERT_EQ(0, sdi_format_parse("1080i50", &format));
	ASSERT_TRUE(st436_append(&packets[0], format, written, size, &used));
	ASSERT_TRUE(st436_append(&packets[1], format, written, size, &used));
	EXPECT_FALSE(st436_append(&packets[0], format, written, size, &used));
	ASSERT_EQ(size, used);
	EXPECT_EQ(0, memcmp(element, written, size));
}

TEST(st436_packet_that_cannot_be_sent)
{
	static const uint8_t element[] = "\0\1\0\x0b\x01\x04\0\3\0\0\0\4\0\0\0\1\0\1\0";
	struct sdi_packet packet;
	size_t offset = 0;

	EXPECT_FALSE(st436_read(element, sizeof(element), &offset, &packet));
	EXPECT_EQ(sizeof(element), offset);
}

TEST_HARNESS_MAIN
