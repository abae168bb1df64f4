// SPDX-License-Identifier: GPL-2.0-only
/* The card model's three clocks. The host's time is the test's to move, so nothing here waits. */
#include "card_rig.h"
#include "kselftest_harness.h"

#define FORMAT "720p50"
#define FRAME_TICKS 540000ULL
#define FRAME_NS 20000000ULL
#define FIRST_FRAME 50050 /* 1001 s */
#define DAY_FRAMES (86400 * 50)
#define BUFFERS 3

static struct sdi_frame *out, *in;

static void begin(enum card_clock_mode clock, unsigned int ports)
{
	rig_init(clock, ports, FORMAT);
	out = rig_frame(0);
	in = rig_empty_frame();
}

static void fill(unsigned int unit)
{
	const struct card_group *group = &rig.card.group[unit];

	while ((uint16_t)(group->doorbell - group->retired) < BUFFERS)
		rig_queue(unit, unit == TX ? out : in);
}

static void start(unsigned int unit)
{
	fill(unit);
	if (rig_start(unit, 0))
		abort();
	rig_run();
}

/* Wake the model when it asks until @ns have passed, with a host that answers 1 ms later. */
static void run_for(uint64_t ns, bool host_answers)
{
	uint64_t end = rig.host_ns + ns;

	while (rig.host_ns < end) {
		rig_run();
		rig.host_ns += 1000000;
		if (host_answers) {
			fill(TX);
			fill(RX);
		}
	}
	rig_run();
}

TEST(auto_gives_exactly_what_was_played_whichever_starts_first)
{
	for (unsigned int first = TX; first <= RX; first += RX) {
		begin(CARD_CLOCK_AUTO, 2);
		start(first);
		EXPECT_EQ(0, rig.card.group[first].sequence);
		/* A capture can tell the format while time stands. */
		EXPECT_EQ(first == TX ? 0x984 : 0, rig.card.input[0].payload_id & 0x0fff);

		start(first ^ RX);
		EXPECT_EQ(BUFFERS, rig.card.group[RX].retired);
		rig_queue(TX, out);
		card_group_drain(&rig.card, TX);
		EXPECT_EQ(CARD_NEVER, rig_run());
		EXPECT_EQ(SDI_HW_STATE_DRAINING, rig.card.group[TX].state);

		fill(RX);
		EXPECT_EQ(CARD_NEVER, rig_run());
		EXPECT_EQ(SDI_HW_STATE_STOPPED, rig.card.group[TX].state);
		EXPECT_EQ(BUFFERS + 1, rig.card.group[RX].sequence);
		EXPECT_EQ(0, rig.card.counts.missed);
		EXPECT_TRUE(rig_same(out, in));
	}
}

TEST(auto_joins_a_second_player_with_no_gap_and_waits_again_when_all_have_gone)
{
	begin(CARD_CLOCK_AUTO, 2);
	start(RX);
	start(TX);
	card_group_stop(&rig.card, TX);
	rig.card.group[TX] = (struct card_group){ 0 };
	fill(RX);
	start(TX);
	EXPECT_EQ(FIRST_FRAME + BUFFERS, rig.group[TX].done[0].frame);
	EXPECT_EQ(2 * BUFFERS, rig.card.group[RX].retired);

	card_group_stop(&rig.card, TX);
	card_group_stop(&rig.card, RX);
	rig.card.group[TX] = (struct card_group){ 0 };
	start(TX);
	EXPECT_EQ(0, rig.card.group[TX].sequence);
}

TEST(auto_gives_a_receiver_a_while_to_follow_a_change_of_format)
{
	for (int follows = 0; follows < 2; follows++) {
		begin(CARD_CLOCK_AUTO, 2);
		start(RX);
		rig_use("720p60");
		out = rig_frame(0);
		start(TX);
		EXPECT_EQ(1, rig.card.group[TX].retired);

		if (follows) {
			card_group_stop(&rig.card, RX);
			rig.card.group[RX] = (struct card_group){ 0 };
		}
		rig.host_ns += 2000000000;
		rig_run();
		if (follows) {
			EXPECT_EQ(1, rig.card.group[TX].retired);
			start(RX);
			/* The one longer frame of the old raster overlapped two. */
			EXPECT_EQ(BUFFERS - 2, rig.card.group[RX].retired);
		}
		EXPECT_EQ(BUFFERS, rig.card.group[TX].retired);
	}
}

TEST(auto_moves_for_a_scheduled_frame_but_not_for_a_late_one)
{
	begin(CARD_CLOCK_AUTO, 1);
	rig_queue_at(TX, out, FIRST_FRAME - 1, 0);
	ASSERT_EQ(NULL, rig_start(TX, 0));
	rig_run();
	EXPECT_EQ(SDI_HW_RESULT_LATE, rig.group[TX].done[0].result);
	EXPECT_EQ(0, rig.card.group[TX].sequence);
	rig_queue_at(TX, out, FIRST_FRAME + 100, 0);
	rig_run();
	EXPECT_EQ(100, rig.group[TX].done[1].sequence);
}

TEST(a_stalled_ring_neither_holds_the_auto_clock_nor_spins_it)
{
	begin(CARD_CLOCK_AUTO, 1);
	ASSERT_TRUE(rig_do("stall rx 1"));
	start(RX);
	run_for(50000000, false);
	EXPECT_EQ(0, rig.card.group[RX].retired);
	EXPECT_EQ(11, rig.card.group[RX].sequence);
}

TEST(real_follows_the_host_line_by_line)
{
	begin(CARD_CLOCK_REAL, 1);
	start(TX);
	start(RX);
	run_for(5 * FRAME_NS + FRAME_NS / 2, true);
	EXPECT_EQ(5, rig.card.group[RX].retired);
	EXPECT_EQ(5, rig.group[RX].interrupts);
	EXPECT_EQ(375, rig.card.group[RX].current.plane[0].lines);

	/* A host that stops is late, and has only itself to blame. */
	run_for(5 * FRAME_NS, false);
	EXPECT_EQ(3, rig.card.group[TX].missed);
	EXPECT_EQ(3, rig.card.group[RX].missed);
}

TEST(real_catches_up_after_losing_the_cpu_and_blames_nobody)
{
	begin(CARD_CLOCK_REAL, 1);
	start(TX);
	start(RX);
	run_for(FRAME_NS, true);
	rig.host_ns += 15 * FRAME_NS;
	run_for(2 * FRAME_NS, true);
	EXPECT_EQ(0, rig.card.counts.missed);
	EXPECT_EQ(card_ticks(&rig.card, rig.host_ns), rig.card.clock.now);
	EXPECT_EQ(18, rig.card.group[RX].retired);

	/* The grace is no longer than the delay was. */
	run_for(20 * FRAME_NS, false);
	EXPECT_EQ(card_ticks(&rig.card, rig.host_ns), rig.card.clock.now);
	EXPECT_GE(rig.card.group[TX].missed, 17);
}

TEST(real_counts_the_frames_of_a_long_suspension_as_missed)
{
	begin(CARD_CLOCK_REAL, 1);
	start(TX);
	run_for(FRAME_NS, false);
	rig.host_ns += DAY_FRAMES * FRAME_NS;
	run_for(FRAME_NS, false);
	EXPECT_EQ(BUFFERS, rig.card.group[TX].retired);
	/* Two seconds of grace are the most that there is. */
	run_for(100 * FRAME_NS, false);
	EXPECT_EQ(DAY_FRAMES + 102, rig.card.group[TX].sequence);
	EXPECT_EQ(DAY_FRAMES + 102 - BUFFERS, rig.card.group[TX].missed);
}

TEST(the_card_can_be_off_rate_against_the_host)
{
	begin(CARD_CLOCK_REAL, 1);
	ASSERT_TRUE(rig_do("ppm -100"));
	EXPECT_LE(
		llabs((int64_t)card_ticks(&rig.card, 1000000000000) - 2001 * 27000000LL + 2700000),
		1);
}

TEST(skip_loses_frames_and_jump_does_not)
{
	begin(CARD_CLOCK_MANUAL, 1);
	start(TX);
	start(RX);
	ASSERT_TRUE(rig_do("jump 365d"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_EQ(0, rig.group[RX].done[0].sequence);
	EXPECT_EQ(FIRST_FRAME + 365ULL * DAY_FRAMES, rig.group[RX].done[0].frame);
	ASSERT_TRUE(rig_do("skip 24h"));
	ASSERT_TRUE(rig_do("skip 5"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_EQ(DAY_FRAMES + 6, rig.group[RX].done[1].sequence);
	EXPECT_EQ(DAY_FRAMES + 5, rig.card.group[TX].missed);
}

TEST(a_source_off_rate_slips_frame_numbers_but_not_the_sequence)
{
	const struct card_completion *done = rig.group[RX].done;
	uint64_t ticks;

	begin(CARD_CLOCK_MANUAL, 1);
	start(TX);
	start(RX);
	ASSERT_TRUE(rig_do("source-ppm 100"));
	ASSERT_TRUE(rig_do("step 1"));
	ASSERT_TRUE(rig_do("jump 24h"));
	ASSERT_TRUE(rig_do("step 2"));
	EXPECT_EQ(1, done[1].sequence);
	EXPECT_EQ(DAY_FRAMES + 1 - 432, done[1].frame - done[0].frame);
	EXPECT_EQ(FRAME_TICKS - 54, done[2].ticks - done[1].ticks);

	ticks = card_ticks(&rig.card, 0);
	ASSERT_TRUE(rig_do("source-ppm 0"));
	EXPECT_GE(card_ticks(&rig.card, 0), ticks);
	EXPECT_EQ(1, rig.card.clock.epoch);
}

TEST(the_external_reference_locks_holds_over_and_moves_the_origin)
{
	const struct card_clock *clock = &rig.card.clock;

	begin(CARD_CLOCK_MANUAL, 1);
	ASSERT_TRUE(card_set_reference(&rig.card, SDI_HW_REFERENCE_EXTERNAL));
	EXPECT_EQ(SDI_HW_CLOCK_FREE, clock->state);
	rig_queue_at(TX, out, FIRST_FRAME + 5, clock->epoch);
	start(TX);

	rig.raised = 0;
	ASSERT_TRUE(rig_do("reference present 1000"));
	EXPECT_EQ(SDI_HW_CLOCK_LOCKED, clock->state);
	EXPECT_EQ(2, clock->epoch);
	EXPECT_EQ(SDI_HW_IRQ_CLOCK, rig.raised);
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_EQ(SDI_HW_RESULT_CANCELLED, rig.group[TX].done[0].result);
	EXPECT_EQ(1000 + FIRST_FRAME * FRAME_TICKS, rig.group[TX].done[1].ticks);

	ASSERT_TRUE(rig_do("reference lost"));
	EXPECT_EQ(SDI_HW_CLOCK_HOLDOVER, clock->state);
	ASSERT_TRUE(rig_do("reference present"));
	EXPECT_EQ(SDI_HW_CLOCK_LOCKED, clock->state);
	EXPECT_EQ(2, clock->epoch);
}

TEST(a_negative_offset_rounds_down)
{
	begin(CARD_CLOCK_MANUAL, 1);
	ASSERT_TRUE(card_set_offset(&rig.card, -1));
	start(TX);
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_EQ(FIRST_FRAME + 1, rig.group[TX].done[0].frame);
	EXPECT_EQ((FIRST_FRAME + 1) * FRAME_TICKS - 1, rig.group[TX].done[0].ticks);
}

TEST_HARNESS_MAIN
