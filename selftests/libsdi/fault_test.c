// SPDX-License-Identifier: GPL-2.0-only
/* Each fault gives one finding, of the right kind and in the right place. */
#include <errno.h>

#include "checked.h"
#include "kselftest_harness.h"

#define ERROR SDI_SEVERITY_ERROR
#define WARNING SDI_SEVERITY_WARNING
#define NONE SDI_NOWHERE
#define HD "720p59.94" /* SAV at 732, picture from 740 */
#define HD_24 "720p24" /* whose lines start in mid-byte */
#define DUAL "1080i50:rgb-12" /* SAV at 1432, picture from 1440 */
#define UHD "2160p30:ycbcr420-10" /* SAV at 552, picture from 560 */
#define LEVEL_A "1080p50@3g-a"
#define MULTIPLEX "2160p60:ycbcr420-10@12g"
#define QUAD "2160p60:ycbcr420-10@quad-3g-b"

static const struct row {
	const char *format, *fault, *kind;
	int stream, line, word;
	enum sdi_severity severity;
} rows[] = {
	{ HD, "bit:line=42,word=901", "crc", 1, 43, 13, ERROR },
	{ HD, "bit:line=3,word=900,bit=3", "crc", 1, 4, 12, ERROR },
	{ HD, "bit:line=42,word=7", "trs", 1, 42, 7, ERROR },
	{ HD, "bit:line=42,word=10", "line-number", 1, 42, 10, ERROR },
	{ HD, "bit:line=42,word=16", "ecc", 1, 42, 16, ERROR },
	{ HD, "bit:line=42,word=18,bit=9", "packet", 1, 42, 18, ERROR },
	{ HD, "bit:line=10,word=19,bit=5", "protected-code", 1, 10, 17, ERROR },
	{ HD, "crc:line=1,word=100", "crc", 1, 1, 12, ERROR },
	{ HD, "crc:line=750,word=15,bit=9", "crc", 1, 750, 15, ERROR },
	{ HD, "crc:channel=y", "crc", 1, 42, 13, ERROR },
	{ HD, "trs", "trs", 1, 42, 6, ERROR },
	{ HD, "trs:line=1,word=0", "trs", 1, 1, 0, ERROR },
	{ HD, "trs:word=735", "trs", 1, 42, 735, ERROR },
	{ HD, "line-number:line=700", "line-number", 1, 700, 8, ERROR },
	{ HD, "protected-code:word=3299", "protected-code", 1, 42, 3299, ERROR },
	{ HD, "protected-code:word=740", "protected-code", 1, 42, 740, ERROR },
	{ HD, "protected-code:line=20,word=2000", "protected-code", 1, 20, 2000, ERROR },
	{ HD, "protected-code:word=601", "protected-code", 1, 42, 601, ERROR },
	{ HD, "blanking", "blanking", 1, 42, 730, WARNING },
	{ HD, "signal:line=100,count=20", "signal", 1, 100, NONE, ERROR },
	{ HD, "short-line", "line-length", 1, 42, NONE, ERROR },
	{ HD, "long-line:word=3000", "line-length", 1, 42, NONE, ERROR },
	{ HD, "drop-line:count=3", "frame-length", 1, 42, NONE, ERROR },
	{ HD, "repeat-line", "frame-length", 1, 42, NONE, ERROR },
	{ HD, "lost-words:word=20", "lost-words", 1, 42, 20, ERROR },
	{ HD, "cut:line=300", "partial", 1, NONE, NONE, WARNING },
	{ HD, "payload-id", "payload-id", 1, 10, 17, ERROR },
	{ HD, "payload-id-place:line=12", "payload-id-place", 1, 12, 17, WARNING },
	{ HD, "checksum", "checksum", 1, 10, 37, ERROR },
	{ HD, "checksum:line=10,word=745", "checksum", 1, 10, 761, ERROR },
	{ HD, "checksum:line=42", "checksum", 1, 42, 76, ERROR },
	{ HD, "checksum:line=8", "checksum", 1, 8, 29, ERROR },
	{ HD, "packet", "packet", 1, 10, 27, ERROR },
	{ HD, "ecc", "ecc", 1, 42, 34, ERROR },
	{ HD, "ecc:word=100", "ecc", 1, 42, 96, ERROR },
	{ HD, "audio-parity", "audio-parity", 1, 42, 38, ERROR },
	{ HD, "block-number:line=1", "block-number", 1, 1, 24, ERROR },
	{ HD, "cadence", "cadence", 1, NONE, NONE, ERROR },
	{ HD, "audio-place", "audio-place", 1, 8, 16, ERROR },
	{ HD_24, "blanking:line=8,word=5681", "blanking", 1, 8, 5681, WARNING },
	{ HD_24, "blanking:line=8,word=20", "blanking", 1, 8, 20, WARNING },
	{ HD_24, "trs:word=0", "trs", 1, 42, 0, ERROR },
	{ DUAL, "lsb-parity:line=584,word=5279", "lsb-parity", 2, 584, 5279, ERROR },
	{ DUAL, "bit:stream=2,line=30,word=1443", "crc", 2, 31, 13, ERROR },
	{ DUAL, "link-order", "link-order", 1, 10, 17, ERROR },
	{ DUAL, "skew:stream=2", "skew", 2, NONE, NONE, WARNING },
	{ DUAL, "payload-id:stream=2,line=572", "payload-id", 2, 572, 17, ERROR },
	{ DUAL, "payload-id-missing:stream=2", "payload-id-missing", 2, NONE, NONE, WARNING },
	{ DUAL, "payload-id-missing:line=572", "payload-id-missing", 1, NONE, NONE, WARNING },
	{ DUAL, "payload-id-mismatch", "payload-id-mismatch", 2, 10, 17, WARNING },
	{ DUAL, "audio-place:line=570", "audio-place", 1, 570, 16, ERROR },
	{ UHD, "filler:stream=7,line=500,word=4398", "filler", 7, 500, 4398, ERROR },
	{ UHD, "payload-id-mismatch:stream=1", "payload-id-mismatch", 1, 10, 17, WARNING },
	{ UHD, "link-order:stream=4", "link-order", 4, 10, 17, ERROR },
	{ UHD, "crc:stream=3,line=42,word=100", "crc", 3, 42, 12, ERROR },
	{ LEVEL_A, "payload-id", "payload-id", 1, 10, 16, ERROR },
	{ LEVEL_A, "payload-id-missing", "payload-id-missing", 1, NONE, NONE, WARNING },
	{ LEVEL_A, "payload-id-place", "payload-id-place", 1, 11, 17, WARNING },
	{ LEVEL_A, "cadence", "cadence", 1, NONE, NONE, ERROR },
	{ MULTIPLEX, "crc:data-stream=5", "crc", 3, 42, 13, ERROR },
	{ MULTIPLEX, "filler", "filler", 3, 43, 660, ERROR },
	{ MULTIPLEX, "payload-id-mismatch", "payload-id-mismatch", 2, 10, 16, WARNING },
	{ MULTIPLEX, "alignment:data-stream=2,count=32", "alignment", 1, 1, 0, ERROR },
	{ MULTIPLEX, "sync-bits:data-stream=7", "sync-bits", 4, 42, 5, WARNING },
	{ QUAD, "filler:cable=4,data-stream=4", "filler", 8, 43, 660, ERROR },
	{ QUAD, "skew:cable=3", "skew", 5, NONE, NONE, WARNING },
	{ QUAD, "link-order:cable=2,data-stream=1", "link-order", 3, 10, 17, ERROR },
};

#define ROWS (sizeof(rows) / sizeof(rows[0]))

static struct checked bench;

static bool matches(const struct row *row, const struct sdi_finding *finding, uint64_t frame)
{
	return !strcmp(row->kind, finding->kind) && row->stream == finding->stream &&
	       (int64_t)frame == finding->frame && row->line == finding->line &&
	       row->word == finding->word && row->severity == finding->severity;
}

/* Clean frames come before and after each fault, so that a cascade would show there too. */
TEST(each_fault_gives_its_finding)
{
	struct checked *s = &bench;

	for (const struct row *row = rows; row < rows + ROWS; row++) {
		if (row == rows || strcmp(row[-1].format, row->format) != 0) {
			checked_close(s);
			s->config.audio.channels = 8;
			checked_open(s, row->format);
			checked_encode(s, NULL);
			ASSERT_EQ(0, checked_check(s));
		}
		s->count = 0;
		checked_encode(s, NULL);
		checked_break(s, row->fault);
		checked_check(s);
		checked_encode(s, NULL);
		EXPECT_TRUE(checked_check(s) == 1 && matches(row, s->findings, s->number - 2))
		{
			TH_LOG("%s", row->fault);
			checked_print(s);
		}
	}
	checked_close(s);
}

/* The second of each pair mends the CRC that the first has broken. */
TEST(one_fault_does_not_undo_another)
{
	static const char *const pairs[][2] = {
		{ "crc:line=43", "protected-code:line=42,word=901" },
		{ "bit:line=42,word=2000", "protected-code:line=42,word=901" },
		{ "crc:line=11", "payload-id" },
		{ "crc:bit=9", "trs" },
	};
	struct checked *s = &bench;

	checked_open(s, HD);
	for (size_t i = 0; i < sizeof(pairs) / sizeof(pairs[0]); i++) {
		s->count = 0;
		checked_encode(s, NULL);
		checked_break(s, pairs[i][0]);
		checked_break(s, pairs[i][1]);
		EXPECT_EQ(2, checked_check(s))
		checked_print(s);
	}
	checked_close(s);
}

TEST(a_lost_frame_shows_in_the_sequence)
{
	struct checked *s = &bench;

	s->config.audio.channels = 2;
	checked_open(s, HD);
	checked_encode(s, NULL);
	checked_check(s);
	s->number += 3;
	checked_encode(s, NULL);
	ASSERT_EQ(1, checked_check(s));
	EXPECT_STREQ("lost-frame", s->findings[0].kind);
	EXPECT_STREQ("3 frames were lost before this one", s->findings[0].message);
	checked_close(s);
}

TEST(the_table_has_every_kind_of_fault)
{
	const char *kind, *help;

	for (unsigned int i = 0; (kind = sdi_fault_kind(i, &help)); i++) {
		bool found = !strcmp(kind, "lost-frame");

		for (size_t k = 0; k < ROWS; k++)
			found |= strcspn(rows[k].fault, ":") == strlen(kind) &&
				 !strncmp(rows[k].fault, kind, strlen(kind));
		EXPECT_TRUE(found && *help)
		TH_LOG("%s", kind);
	}
}

/* Whatever the word, and among sound and packets too. */
TEST(any_one_wrong_bit_is_one_finding)
{
	unsigned int tries = getenv("SDI_TEST_QUICK") ? 20 : 400, seed = 7;
	struct checked *s = &bench;
	char fault[64];

	s->config.audio.channels = 8;
	s->config.payload_id.placement = SDI_PLACEMENT_HANC;
	checked_open(s, HD);
	for (unsigned int i = 0; i < tries; i++) {
		unsigned int line = i % 2 ? 9 + rand_r(&seed) % 2 : 26 + rand_r(&seed) % 720;

		snprintf(fault, sizeof(fault), "bit:line=%u,word=%u,bit=%u", line,
			 rand_r(&seed) % (i % 2 ? 100 : 1000), rand_r(&seed) % 10);
		s->count = 0;
		checked_encode(s, NULL);
		checked_break(s, fault);
		EXPECT_EQ(1, checked_check(s))
		{
			TH_LOG("%s", fault);
			checked_print(s);
		}
	}
	checked_close(s);
}

TEST(a_finding_says_what_was_expected_and_why)
{
	struct checked *s = &bench;

	/* The known CRC of line 26 after a blank line of 1280 is 23A 266 in C. */
	checked_open(s, HD);
	checked_encode(s, NULL);
	checked_break(s, "crc:line=26,bit=2");
	ASSERT_EQ(1, checked_check(s));
	EXPECT_STREQ("23A 266", s->findings[0].expected);
	EXPECT_STREQ("23E 266", s->findings[0].found);
	EXPECT_STREQ("ST 292-1 5.4", s->findings[0].clause);
	checked_close(s);
}

TEST(parsing)
{
	static const char *const wrong[] = {
		"",
		"crcs",
		"crc:stream",
		"crc:stream=0",
		"crc:stream=9",
		"crc:line=1126",
		"crc:line=4x",
		"crc:line=-1",
		"crc:frame=",
		"crc:frame=99999999999999999999",
		"crc:channel=u",
		"crc:colour=1",
	};
	struct sdi_fault fault;

	ASSERT_EQ(0, sdi_fault_parse("Line_Number: stream=3, frame=1,line=42,word=100,", &fault));
	EXPECT_STREQ("line-number", fault.kind);
	EXPECT_TRUE(fault.stream == 3 && fault.frame == 1 && fault.line == 42 && fault.word == 100);
	EXPECT_TRUE(fault.bit == NONE && fault.count == NONE && !fault.every_frame);
	ASSERT_EQ(0, sdi_fault_parse("vpid:frame=all", &fault));
	EXPECT_TRUE(!strcmp(fault.kind, "payload-id") && fault.every_frame);
	for (size_t i = 0; i < sizeof(wrong) / sizeof(wrong[0]); i++)
		EXPECT_EQ(-EINVAL, sdi_fault_parse(wrong[i], &fault));
}

TEST(places_that_a_format_lacks_are_refused)
{
	static const struct {
		const char *format, *fault;
		uint32_t streams;
		int result;
	} cases[] = {
		{ HD, "crc:stream=2", 0, -EINVAL },   { HD, "crc:stream=6", 0x20, 0 },
		{ HD, "crc:line=751", 0, -EINVAL },   { HD, "bit:word=3300", 0, -EINVAL },
		{ HD, "filler", 0, -EINVAL },	      { HD, "link-order", 0, -EINVAL },
		{ HD, "short-line", 0, -ENOTSUP },    { DUAL, "lsb-parity:stream=1", 0, -EINVAL },
		{ UHD, "filler:line=2", 0, -EINVAL }, { HD, "protected-code:line=750", 0, -EINVAL },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		const struct sdi_format *format;
		struct sdi_fault fault;

		ASSERT_EQ(0, sdi_format_parse(cases[i].format, &format));
		ASSERT_EQ(0, sdi_fault_parse(cases[i].fault, &fault));
		EXPECT_EQ(cases[i].result, sdi_fault_check(&fault, format, cases[i].streams));
	}
}

TEST_HARNESS_MAIN
