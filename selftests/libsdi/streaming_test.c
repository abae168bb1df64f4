// SPDX-License-Identifier: GPL-2.0-only
/* The streaming checker and generator, against the slow model, a real capture and each other. */
#include <errno.h>

#include <sdi/sdi.h>

#include "capture_720p.h"
#include "kselftest_harness.h"
#include "model/model.h"

#define NONE SDI_NOWHERE
#define MODEL_LINES 16
#define MOST_WORDS ((size_t)3 * 750 * 3300)

static uint16_t words[MOST_WORDS], expected[MODEL_LINES * 4 * MODEL_MAX_LINE_WORDS];
static struct sdi_findings found;
static struct sdi_wire_status status;
static unsigned int seed = 1;

static size_t below(size_t limit)
{
	return rand_r(&seed) % limit;
}

static void must(int result)
{
	if (result < 0) {
		fprintf(stderr, "# %s\n", sdi_last_error());
		abort();
	}
}

static struct sdi_wire_cable cable_of(const char *name, unsigned int number)
{
	struct sdi_wire_cable cable = { .number = number };

	must(sdi_format_parse(name, &cable.format));
	return cable;
}

static size_t line_words(const struct sdi_wire_cable *cable)
{
	return (size_t)sdi_format_raster(cable->format)->line_words *
	       sdi_format_streams(cable->format) / sdi_format_cables(cable->format);
}

/* Check words in pieces of seeded sizes. Returns how many had been given at the first finding. */
static size_t check(struct sdi_wire_cable cable, const uint16_t *from, size_t count)
{
	struct sdi_wire_checker_config config = { .cable = cable,
						  .report = sdi_findings_add,
						  .opaque = &found };
	size_t most = below(2) ? 8 : 1000, first = 0;
	struct sdi_wire_checker *checker;
	uint64_t errors = 0;

	sdi_findings_free(&found);
	must(sdi_wire_checker_new(&config, &checker));
	for (size_t at = 0, piece; at < count; at += piece) {
		piece = below(most + 1);
		piece = piece < count - at ? piece : count - at;
		errors += sdi_wire_check(checker, from + at, piece);
		first = first ?: found.count ? at + piece : 0;
	}
	errors += sdi_wire_check_end(checker);
	sdi_wire_checker_get_status(checker, &status);
	sdi_wire_checker_free(checker);
	must(errors == status.errors && status.words == count ? 0 : -1);
	return first;
}

/* Whether the last check had just this finding; or none, if @kind is NULL. */
static bool found_only(const char *kind, int stream, int line, int word)
{
	const struct sdi_finding *f = found.items;

	if (kind ? found.count == 1 && !strcmp(f->kind, kind) && f->stream == stream &&
			    f->line == line && f->word == word :
		   !found.count)
		return true;
	for (; f < found.items + found.count && f < found.items + 5; f++)
		fprintf(stderr, "# %s at stream %d, frame %lld, line %d, word %d: %s\n", f->kind,
			f->stream, (long long)f->frame, f->line, f->word, f->message);
	return false;
}

static void generate(const struct sdi_wire_generator_config *config, const char *text, size_t count)
{
	struct sdi_wire_generator *generator;
	struct sdi_fault fault;

	must(sdi_wire_generator_new(config, &generator));
	if (text)
		must(sdi_fault_parse(text, &fault) ?:
						     sdi_wire_generator_add_fault(generator, &fault));
	for (size_t at = 0, piece; at < count; at += piece) {
		piece = 1 + below(count - at < 100 ? count - at : 100);
		must(sdi_wire_generate(generator, words + at, piece));
	}
	sdi_wire_generator_free(generator);
}

/* The model's first lines of a cable, which have no picture. Returns the count of words. */
static size_t model_words(const struct model_format *format, const struct sdi_wire_cable *cable)
{
	static uint16_t lines[8][MODEL_MAX_LINE_WORDS];
	int streams = format->streams / format->cables, first = (cable->number - 1) * streams;
	int start = format->line_words - format->active_words;
	const uint16_t *each[8];
	size_t count = 0;

	for (int line = 1; line <= MODEL_LINES; line++) {
		for (int i = first; i < first + streams; i++) {
			uint16_t *active = lines[i] + start;
			struct model_crc crc = { 0 };

			model_blanking(format, i + 1, line - 1, active, format->active_words);
			model_crc_words(&crc, active, format->active_words);
			model_line_start(format, i + 1, line, crc, lines[i]);
			model_blanking(format, i + 1, line, active, format->active_words);
			each[i] = lines[i];
		}
		model_cable_line(format, cable->number, each, expected + count);
		if (cable->sync_bits)
			model_insert_sync_bits(format, expected + count);
		/* Data stream 2n - 1 is the Y of stream n, and 2n is its C. */
		for (int i = 0; cable->order && i < streams * format->line_words; i++)
			expected[count + i] =
				lines[first + i / 2 % streams][i / (2 * streams) * 2 + 1 - i % 2];
		count += (size_t)streams * format->line_words;
	}
	return count;
}

TEST(every_interface_agrees_with_the_model)
{
	static const struct {
		const char *name;
		unsigned int cable;
		enum sdi_wire_order order;
		bool sync_bits;
	} cases[] = {
		{ "720p24", 1, SDI_WIRE_MULTIPLEXED, false },
		{ "1080i50", 1, SDI_WIRE_DATA_STREAMS, false },
		{ "1080p30:rgb-12", 2, SDI_WIRE_MULTIPLEXED, false },
		{ "1080p60@3g-a", 1, SDI_WIRE_MULTIPLEXED, false },
		{ "1080p50@3g-b", 1, SDI_WIRE_DATA_STREAMS, false },
		{ "2160p30@6g", 1, SDI_WIRE_DATA_STREAMS, false },
		{ "2160p25@dual-3g", 2, SDI_WIRE_MULTIPLEXED, false },
		{ "2160p60@12g", 1, SDI_WIRE_MULTIPLEXED, true },
		{ "2160p50@quad-3g-a", 3, SDI_WIRE_MULTIPLEXED, false },
		{ "2160p60@quad-3g-b", 4, SDI_WIRE_MULTIPLEXED, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sdi_wire_cable cable = cable_of(cases[i].name, cases[i].cable);
		size_t length = line_words(&cable), count, planes, turn;
		struct model_format format;

		ASSERT_TRUE(model_format_named(sdi_format_name(cable.format), &format));
		cable.order = cases[i].order;
		cable.sync_bits = cases[i].sync_bits;
		planes = format.streams / format.cables;
		turn = cable.order ? 2 * planes : 1;
		count = model_words(&format, &cable);
		generate(&(struct sdi_wire_generator_config){ .cable = cable }, NULL, count);
		ASSERT_EQ(0, memcmp(words, expected, count * sizeof(*words)))
		TH_LOG("%s", cases[i].name);

		/* Every start inside the EAV, and then seeded ones, after any latency. */
		for (size_t round = 0; round < 8 * planes + 6; round++) {
			size_t start = round <= 8 * planes ? round : below(2 * length);
			size_t latency = below(2) * below(3 * length) / turn * turn;
			size_t taken = 8 * length + 16 * planes + below(length / 2);

			start -= start % turn;
			for (size_t k = 0; k < latency; k++)
				words[k] = round % 2 ? SDI_WIRE_UNKNOWN : 0x200;
			memcpy(words + latency, expected + start, (taken - start) * sizeof(*words));
			check(cable, words, latency + taken - start);
			ASSERT_TRUE(found_only(NULL, 0, 0, 0))
			TH_LOG("%s from word %zu after %zu", cases[i].name, start, latency);
			ASSERT_EQ(9 - (start + length - 1) / length, status.lines);
			ASSERT_EQ(2 * planes * (status.lines - 1), status.crcs);
		}

		/* Line 12 ends with the Y of the cable's first stream, or with the C of its last. */
		expected[12 * length - 1] ^= 4;
		EXPECT_LE(check(cable, expected, count), 14 * length + 1100);
		ASSERT_EQ(1, found.count);
		EXPECT_TRUE(found_only("crc",
				       (cable.number - 1) * planes + (cable.order ? planes : 1), 13,
				       cable.order ? 12 : 13));
	}
}

TEST(a_real_capture_is_clean_from_any_word_and_a_wrong_bit_is_found)
{
	const size_t length = CAPTURE_720P_LINE_WORDS, count = CAPTURE_720P_LINES * length;
	struct sdi_wire_cable cable = cable_of("720p59.94", 1);
	uint16_t *real = capture_720p_words();

	if (!real)
		SKIP(return, "SDI_TEST_DATA has no " CAPTURE_720P_FILE);
	check(cable, real, count);
	EXPECT_TRUE(found_only(NULL, 0, 0, 0));
	EXPECT_EQ(2 * 749, status.crcs);
	for (unsigned int round = 0; round < 50; round++) {
		size_t start = below(count - 40 * length), line = start / length + 2 + below(20);
		size_t at = (line - 1) * length + 740 + below(2560), first;

		check(cable, real + start, 30 * length + below(length));
		ASSERT_TRUE(found_only(NULL, 0, 0, 0));
		real[at] ^= 1;
		first = check(cable, real + start, 30 * length);
		real[at] ^= 1;
		ASSERT_TRUE(found_only("crc", 1, line + 1, 12 + at % 2));
		ASSERT_LE(start + first, (line + 3) * length + 1100);
	}
	free(real);
}

#define HD "720p59.94"
#define DUAL "1080i50:rgb-12"
#define UHD "2160p60:ycbcr420-10@12g"

TEST(each_fault_is_one_finding_in_its_place)
{
	static const struct {
		const char *format, *fault, *kind;
		int stream, line, word;
	} rows[] = {
		{ HD, "bit:word=901", "crc", 1, 43, 13 },
		{ HD, "trs", "trs", 1, 42, 6 },
		{ HD, "trs:word=0", "trs", 1, 42, 0 },
		{ HD, "trs:word=739,bit=7", "trs", 1, 42, 739 },
		{ HD, "line-number:line=1", "line-number", 1, 1, 8 },
		{ HD, "line-number:line=2", "line-number", 1, 2, 8 },
		{ HD, "protected-code:word=3299", "protected-code", 1, 42, 3299 },
		{ HD, "blanking", "blanking", 1, 42, 730 },
		{ HD, "signal:count=3", "signal", 1, 42, NONE },
		{ HD, "short-line:line=1", "line-length", 1, 1, NONE },
		{ HD, "long-line:word=3000,count=3", "line-length", 1, 42, NONE },
		{ HD, "drop-line:line=2", "frame-length", 1, 2, NONE },
		{ HD, "drop-line:count=20", "frame-length", 1, 42, NONE },
		{ HD, "repeat-line", "frame-length", 1, 42, NONE },
		{ HD, "lost-words:word=20", "lost-words", 1, 42, 20 },
		{ HD, "payload-id", "payload-id", 1, 10, 17 },
		{ HD, "payload-id-place:line=12", "payload-id-place", 1, 12, 17 },
		{ HD, "checksum", "checksum", 1, 10, 37 },
		{ HD, "packet", "packet", 1, 10, 27 },
		{ HD, "ecc", "ecc", 1, 42, 34 },
		{ HD, "block-number", "block-number", 1, 42, 24 },
		{ DUAL, "lsb-parity:word=5279", "lsb-parity", 2, 42, 5279 },
		{ DUAL, "link-order", "link-order", 2, 10, 17 },
		{ "1080p50@3g-b", "link-order", "link-order", 1, 10, 17 },
		{ UHD, "filler", "filler", 3, 43, 660 },
		{ UHD, "payload-id-mismatch", "payload-id-mismatch", 2, 10, 16 },
		{ UHD, "alignment:data-stream=2,count=32", "alignment", 1, 1, 0 },
		{ UHD, "sync-bits:data-stream=7", "sync-bits", 4, 42, 5 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct sdi_wire_generator_config config = {
			.cable = cable_of(rows[i].format, strcmp(rows[i].format, DUAL) ? 1 : 2),
			.pattern = SDI_PATTERN_BARS,
			.audio_channels = 2,
		};
		size_t length = line_words(&config.cable), first;

		config.cable.sync_bits = !strcmp(rows[i].kind, "sync-bits");
		generate(&config, rows[i].fault, 50 * length);
		first = check(config.cable, words, 50 * length);
		EXPECT_TRUE(found_only(rows[i].kind, rows[i].stream, rows[i].line, rows[i].word))
		TH_LOG("%s in %s", rows[i].fault, rows[i].format);
		EXPECT_TRUE(first && first < (rows[i].line + 5) * length)
		TH_LOG("%s was reported after %zu words", rows[i].fault, first);
	}
}

TEST(frames_follow_each_other)
{
	struct sdi_wire_generator_config config = {
		.cable = cable_of(HD, 1),
		.pattern = SDI_PATTERN_MOVING_BARS,
		.first_line = 740,
		.audio_channels = 16,
	};
	const size_t count = (size_t)(11 + 750 + 20) * 3300;

	generate(&config, "crc:frame=2,line=1", count);
	check(config.cable, words, count);
	ASSERT_TRUE(found_only("crc", 1, 1, 12));
	EXPECT_EQ(2, found.items->frame);
	EXPECT_EQ(781, status.lines);

	generate(&config, "cadence:frame=1", count);
	check(config.cable, words, count);
	EXPECT_TRUE(found_only("cadence", 1, NONE, NONE));

	config = (struct sdi_wire_generator_config){ .cable = cable_of("1080p60@3g-a", 1) };
	generate(&config, "payload-id-missing", (size_t)1130 * 4400);
	check(config.cable, words, (size_t)1130 * 4400);
	EXPECT_TRUE(found_only("payload-id-missing", 1, NONE, NONE));
}

TEST(a_wrong_or_dead_signal_does_not_pass)
{
	struct sdi_wire_generator_config config = { .cable = cable_of("1080i50", 1) };
	const size_t length = 5280, count = 40 * length;

	generate(&config, NULL, count);
	check(cable_of("1080i60", 1), words, count);
	ASSERT_GT(found.count, 30);
	EXPECT_STREQ("line-length", found.items->kind);
	check(cable_of("2160p50@12g", 1), words, count);
	EXPECT_TRUE(found_only("signal", 1, NONE, NONE));

	/* Y and C are swapped. */
	config.cable.order = SDI_WIRE_DATA_STREAMS;
	check(config.cable, words, count);
	EXPECT_GT(status.warnings, 0);

	memset(words + 10 * length, 0, (count - 10 * length) * sizeof(*words));
	EXPECT_LT(check(cable_of("1080i50", 1), words, count), 20 * length);
	EXPECT_STREQ("signal", found.items->kind);
	EXPECT_EQ(11, found.items->line);
}

static int add(struct sdi_wire_generator *generator, const char *text)
{
	struct sdi_fault fault;

	must(sdi_fault_parse(text, &fault));
	return sdi_wire_generator_add_fault(generator, &fault);
}

TEST(refusals)
{
	struct sdi_wire_generator_config config = { .cable = cable_of(HD, 1), .first_line = 751 };
	const struct sdi_wire_cable wrong[] = {
		{ 0 },
		{ .format = config.cable.format, .number = 2 },
		{ .format = config.cable.format, .order = 2 },
		{ .format = config.cable.format, .sync_bits = 1 },
		{ .format = config.cable.format, .reserved[5] = 1 },
	};
	struct sdi_wire_generator *generator;
	struct sdi_wire_checker *checker;

	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		EXPECT_EQ(-EINVAL, sdi_wire_checker_new(
					   &(struct sdi_wire_checker_config){ .cable = wrong[i] },
					   &checker));
		EXPECT_EQ(NULL, checker);
	}
	EXPECT_EQ(-EINVAL, sdi_wire_generator_new(&config, &generator));
	config.first_line = 100;
	ASSERT_EQ(0, sdi_wire_generator_new(&config, &generator));
	EXPECT_EQ(-EINVAL, add(generator, "crc:line=99"));
	EXPECT_EQ(-EINVAL, add(generator, "crc:line=751"));
	EXPECT_EQ(-ENOTSUP, add(generator, "cut:line=200"));
	ASSERT_EQ(0, sdi_wire_generate(generator, words, 1));
	EXPECT_EQ(-EINVAL, add(generator, "crc:line=200"));
	for (unsigned int i = 0; i < 64; i++)
		ASSERT_EQ(0, add(generator, "drop-line:frame=all,line=1,count=750"));
	EXPECT_EQ(-ENOSPC, add(generator, "crc:frame=1"));
	EXPECT_EQ(-EINVAL, sdi_wire_generate(generator, words, MOST_WORDS));
	sdi_wire_generator_free(generator);
}

TEST_HARNESS_MAIN
