// SPDX-License-Identifier: GPL-2.0-only
/* What sdi-net's outputs send, and when. The host's time and TAI are the test's to move. */
#include "base/endian.h"
#include "card_rig.h"
#include "kselftest_harness.h"
#include "sdi-net/output.h"

#define BURST_NS 250000ULL
#define MS 1000000ULL
#define HEADERS 20
/* A day in 2026, at no frame's start. */
#define TAI_NS 1798205037123456789ULL

static struct output output;
static uint64_t tai_offset;

/* What a receiver has seen. It unpacks the bits one at a time, as the standard draws them. */
static struct {
	uint64_t packets, frames, gaps;
	uint16_t sequence;
	bool in_frame;
	uint32_t video;
	int32_t earliest, latest; /* ticks by which a packet has followed its timestamp */
	uint64_t off_grid;
	const struct sdi_frame *expected; /* or NULL */
	size_t bits, wrong_words;
	unsigned int word;
} seen;

static uint64_t tai_ticks(void)
{
	return (unsigned __int128)(rig.host_ns + tai_offset) * 27 / 1000;
}

static void compare_word(size_t index, unsigned int word)
{
	const struct sdi_raster *raster = sdi_format_raster(rig.format);
	unsigned int planes = sdi_format_streams(rig.format);
	static uint16_t line[2][SDI_MAX_LINE_WORDS];
	size_t place = index / planes;

	if (place >= (size_t)raster->lines * raster->line_words) {
		seen.wrong_words += word != 0;
		return;
	}
	if (place % raster->line_words == 0)
		sdi_frame_read_words(seen.expected, planes - 1 - index % planes,
				     place / raster->line_words + 1, 0, raster->line_words,
				     line[index % planes]);
	/* Level B sends link B's word first. */
	seen.wrong_words += word != line[index % planes][place % raster->line_words];
}

static void compare_media(const uint8_t *media)
{
	for (size_t bit = 0; bit < 8 * SDI_ST2022_MEDIA_BYTES; bit++) {
		seen.word = (seen.word << 1 | (media[bit / 8] >> (7 - bit % 8) & 1)) & 0x3ff;
		if (++seen.bits % 10 == 0)
			compare_word(seen.bits / 10 - 1, seen.word);
	}
}

static void see(const uint8_t *datagram)
{
	uint64_t half_ticks = card_half_ticks(sdi_format_raster(rig.format));
	int32_t delay = (int32_t)((uint32_t)tai_ticks() - sdi_get_be32(datagram + 4));
	uint64_t ticks = tai_ticks() - delay;

	seen.gaps += seen.packets++ && sdi_get_be16(datagram + 2) != seen.sequence;
	seen.sequence = sdi_get_be16(datagram + 2) + 1;
	seen.video = sdi_get_be32(datagram + 16) >> 8;
	seen.earliest = delay < seen.earliest ? delay : seen.earliest;
	seen.latest = delay > seen.latest ? delay : seen.latest;
	if (!seen.in_frame)
		seen.off_grid += (2 * ticks + 1) % half_ticks > 1;
	if (seen.expected && !seen.frames)
		compare_media(datagram + HEADERS);
	seen.in_frame = !(datagram[1] >> 7);
	seen.frames += !seen.in_frame;
}

static void take_batch(void *context, const uint8_t *datagrams, unsigned int count)
{
	for (size_t i = 0; i < count; i++)
		see(datagrams + i * SDI_ST2022_DATAGRAM_BYTES);
}

static void moved(struct card *card)
{
	output_move(&output, card);
}

static void run_until_frame(uint64_t frames)
{
	while (seen.frames < frames) {
		card_follow_time(&rig.card, rig.host_ns, tai_ticks());
		rig.host_ns = rig_run();
	}
}

static struct sdi_frame *play(const char *format)
{
	static struct card_ops ops;
	struct sdi_frame *frame;

	rig_init(CARD_CLOCK_REAL, 1, format);
	ops = *rig.card.ops;
	ops.moved = moved;
	rig.card.ops = &ops;
	rig.card.config.burst_ns = BURST_NS;
	memset(&seen, 0, sizeof(seen));
	tai_offset = TAI_NS;
	card_follow_time(&rig.card, 0, tai_ticks());
	output_init(&output, 0, 1, 65000, take_batch, NULL);
	frame = rig_frame(0);
	rig_queue(TX, frame);
	if (rig_start(TX, 0))
		abort();
	return frame;
}

TEST(every_word_leaves_on_time_and_on_the_ptp_grid)
{
	static const struct {
		const char *format;
		uint32_t video;
		unsigned int packets, burst;
	} rows[] = {
		{ "720p23.98", 0x0301b1, 5621, 36 }, /* its lines do not end on a byte */
		{ "1080psf25", 0x022181, 5397, 40 },
		{ "2048x1080p47.95@3g-a", 0x023151, 5621, 72 },
		{ "1080p29.97:rgb-10@3g-b", 0x121172, 8994, 72 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const struct sdi_frame *frame = play(rows[i].format);

		seen.expected = frame;
		run_until_frame(1);
		EXPECT_EQ(0, seen.wrong_words);
		EXPECT_EQ(rows[i].packets, seen.packets);
		card_group_stop(&rig.card, TX);

		/* The blank raster follows with no gap, and under the same header. */
		run_until_frame(3);
		EXPECT_EQ(3 * rows[i].packets, seen.packets);
		EXPECT_EQ(rows[i].video, seen.video);
		EXPECT_EQ(0, seen.gaps);
		EXPECT_EQ(0, seen.off_grid);
		EXPECT_EQ(0, seen.earliest);
		EXPECT_GT(27 * 330, seen.latest);
		EXPECT_GE(rows[i].burst + 8, output.largest_burst);
	}
}

TEST(a_late_sender_catches_up_in_short_bursts)
{
	play("720p59.94");
	run_until_frame(1);
	rig.host_ns += 10 * MS;
	run_until_frame(3);
	EXPECT_GT(80, output.largest_burst);
	EXPECT_EQ(0, seen.gaps);

	seen.latest = 0;
	run_until_frame(4);
	EXPECT_GT(27 * 330, seen.latest);
}

TEST(a_step_of_tai_moves_the_grid_and_leaves_no_gap)
{
	static const int64_t steps[] = { 37003 * MS, -(int64_t)(86400005 * MS), 3 * MS };

	play("720p59.94");
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		uint32_t epoch = rig.card.clock.epoch;
		uint64_t before;

		run_until_frame(seen.frames + 1);
		EXPECT_EQ(epoch, rig.card.clock.epoch);
		before = card_ticks(&rig.card, rig.host_ns);
		tai_offset += steps[i];
		run_until_frame(seen.frames + 2);
		EXPECT_EQ(epoch + 1, rig.card.clock.epoch);
		EXPECT_LT(before, card_ticks(&rig.card, rig.host_ns));

		seen.off_grid = seen.earliest = seen.latest = 0;
		run_until_frame(seen.frames + 1);
		EXPECT_EQ(0, seen.off_grid);
		EXPECT_LE(-1, seen.earliest);
		EXPECT_GT(27 * 330, seen.latest);
	}
	EXPECT_EQ(0, seen.gaps);
	EXPECT_EQ(2249 * seen.frames, seen.packets);
}

TEST_HARNESS_MAIN
