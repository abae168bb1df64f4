// SPDX-License-Identifier: GPL-2.0-only
/* The card model's groups and faults, on the manual clock: docs/hardware.md 5 to 7. */
#include "card_rig.h"
#include "kselftest_harness.h"

#define SMALL "720p60"
#define SMALL_TICKS 450000
#define FIRST_FRAME 60060 /* 1001 s */
#define DUAL "1080p30:rgb-10"

static const struct card_completion *done(unsigned int unit, unsigned int entry)
{
	return &rig.group[unit].done[entry];
}

/* Both directions running, with @frames entries each. */
static void stream(const char *format, unsigned int frames)
{
	struct sdi_frame *out, *in;

	rig_init(CARD_CLOCK_MANUAL, 0, format);
	out = rig_frame(0);
	in = rig_empty_frame();
	for (unsigned int i = 0; i < frames; i++) {
		rig_queue(TX, out);
		rig_queue(RX, in);
	}
	if (rig_start(TX, 0) || rig_start(RX, 0))
		abort();
}

#define EXPECT_PLANE(completion, index, want_lines, want_flags)           \
	do {                                                              \
		const struct card_plane *p = &(completion)->plane[index]; \
		EXPECT_EQ(want_lines, p->lines);                          \
		EXPECT_EQ(want_flags, p->flags);                          \
	} while (0)

TEST(a_frame_has_its_number_its_time_and_one_interrupt)
{
	stream(DUAL, 3);
	ASSERT_TRUE(rig_do("step 3"));
	for (unsigned int unit = TX; unit <= RX; unit += RX) {
		for (unsigned int i = 0; i < 3; i++) {
			EXPECT_EQ(SDI_HW_RESULT_DONE, done(unit, i)->result);
			EXPECT_EQ(i, done(unit, i)->sequence);
			EXPECT_EQ(30030 + i, done(unit, i)->frame);
			EXPECT_EQ((30030 + i) * 900000ULL, done(unit, i)->ticks);
			EXPECT_PLANE(done(unit, i), 1, 1125, 0);
		}
		EXPECT_EQ(3, rig.group[unit].interrupts);
		EXPECT_EQ(0, rig.card.group[unit].missed);
	}
}

TEST(lines_move_one_by_one)
{
	stream(SMALL, 2);
	ASSERT_TRUE(rig_do("step 101 lines"));
	EXPECT_EQ(101, rig.card.group[RX].current.plane[0].lines);
	ASSERT_TRUE(rig_do("step 1 line"));
	EXPECT_EQ(102, rig.card.group[RX].current.plane[0].lines);
	ASSERT_TRUE(rig_do("step 650 lines"));
	EXPECT_EQ(1, rig.card.group[RX].retired);
	EXPECT_EQ(2, rig.card.group[RX].current.plane[0].lines);
	ASSERT_TRUE(rig_do("step"));
	EXPECT_EQ(2, rig.card.group[RX].retired);
}

TEST(scheduled_entries_are_sent_late_or_cancelled)
{
	struct sdi_frame *frame;

	stream(SMALL, 0);
	frame = rig_frame(0);
	rig_queue_at(TX, frame, FIRST_FRAME - 1, 0);
	rig_queue_at(TX, frame, FIRST_FRAME, 7);
	rig_queue_at(TX, frame, FIRST_FRAME + 2, 0);
	rig_queue(TX, frame);
	ASSERT_TRUE(rig_do("step 4"));
	EXPECT_EQ(SDI_HW_RESULT_LATE, done(TX, 0)->result);
	EXPECT_EQ(SDI_HW_RESULT_CANCELLED, done(TX, 1)->result);
	EXPECT_EQ(FIRST_FRAME + 2, done(TX, 2)->frame);
	EXPECT_EQ(3, done(TX, 3)->sequence);
	EXPECT_EQ(2, rig.card.group[TX].missed);
	EXPECT_EQ(4, rig.card.group[RX].missed);
}

TEST(a_missed_frame_is_the_idle_one_until_there_is_one_to_repeat)
{
	struct sdi_frame *idle, *sent, *got[3];

	rig_init(CARD_CLOCK_MANUAL, 0, SMALL);
	idle = rig_frame(1);
	sent = rig_frame(2);
	rig_set(TX, SDI_HW_IDLE_SLOT, idle);
	for (unsigned int i = 0; i < 3; i++) {
		got[i] = rig_empty_frame();
		rig_queue(RX, got[i]);
	}
	ASSERT_EQ(NULL, rig_start(TX, SDI_HW_CONTROL_IDLE | SDI_HW_CONTROL_REPEAT));
	ASSERT_EQ(NULL, rig_start(RX, 0));
	ASSERT_TRUE(rig_do("step 1"));
	rig_queue(TX, sent);
	ASSERT_TRUE(rig_do("step 1"));
	/* The host may use the slot again. */
	rig_set(TX, 0, idle);
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_TRUE(rig_same(idle, got[0]));
	EXPECT_TRUE(rig_same(sent, got[1]));
	EXPECT_TRUE(rig_same(sent, got[2]));
	EXPECT_TRUE(rig.card.group[TX].holding);

	rig_queue(TX, idle);
	ASSERT_TRUE(rig_do("step 1 line"));
	EXPECT_FALSE(rig.card.group[TX].holding);
}

TEST(cancel_spares_what_was_taken_and_a_drain_then_ends)
{
	stream(SMALL, 4);
	ASSERT_TRUE(rig_do("step 800 lines"));
	card_group_drain(&rig.card, TX);
	card_group_cancel(&rig.card, TX, 0);
	EXPECT_EQ(2, rig.card.group[TX].doorbell);
	EXPECT_EQ(SDI_HW_STATE_DRAINING, rig.card.group[TX].state);
	ASSERT_TRUE(rig_do("step 2"));
	EXPECT_EQ(SDI_HW_STATE_STOPPED, rig.card.group[TX].state);
	EXPECT_EQ(2, rig.card.group[TX].sequence);
	/* The output goes on, in phase. */
	EXPECT_PLANE(done(RX, 2), 0, 750, 0);
	EXPECT_EQ(FIRST_FRAME + 2, done(RX, 2)->frame);
}

TEST(bad_settings_and_doorbells_are_faults)
{
	stream(SMALL, 2);
	EXPECT_NE(NULL, card_group_start(&rig.card, 1, 3, sdi_format_raster(rig.format), 0, 0));
	EXPECT_NE(NULL, rig_start(RX + 1, SDI_HW_CONTROL_REPEAT));
	rig_use("720p50");
	EXPECT_NE(NULL, rig_start(2, 0));
	EXPECT_EQ(SDI_HW_STATE_FAULT, rig.card.group[2].state);
	rig.card.config.independent = true;
	EXPECT_EQ(NULL, rig_start(3, 0));
	EXPECT_EQ(SMALL_TICKS, rig.card.input[0].raster.frame_ticks);
	EXPECT_EQ(540000, rig.card.input[3].raster.frame_ticks);

	EXPECT_FALSE(card_group_doorbell(&rig.card, TX, 1));
	EXPECT_FALSE(card_group_doorbell(&rig.card, RX, 65));
	EXPECT_EQ(SDI_HW_STATE_FAULT, rig.card.group[RX].state);
}

TEST(a_bad_list_fails_its_entry_and_the_group_goes_on)
{
	stream(DUAL, 2);
	rig.group[TX].ring[0].list[1] = 0;
	ASSERT_TRUE(rig_do("step 2"));
	EXPECT_EQ(SDI_HW_RESULT_ERROR, done(TX, 0)->result);
	EXPECT_PLANE(done(TX, 0), 0, 0, 0);
	EXPECT_EQ(SDI_HW_RESULT_DONE, done(TX, 1)->result);
}

TEST(a_cable_is_pulled_at_its_line_for_its_frames)
{
	stream(DUAL, 5);
	ASSERT_TRUE(rig_do("pull 1 after 1 line 500 frames 2"));
	ASSERT_TRUE(rig_do("step 4"));
	EXPECT_PLANE(done(RX, 0), 0, 1125, 0);
	EXPECT_PLANE(done(RX, 1), 0, 499, SDI_HW_PLANE_NO_SIGNAL);
	EXPECT_PLANE(done(RX, 2), 0, 0, SDI_HW_PLANE_NO_SIGNAL);
	EXPECT_PLANE(done(RX, 2), 1, 1125, 0);
	EXPECT_PLANE(done(RX, 3), 0, 1125, 0);
	EXPECT_EQ(3, done(RX, 3)->sequence);
	EXPECT_EQ(0, rig.card.input[0].crc_errors);

	ASSERT_TRUE(rig_do("step 7 lines"));
	ASSERT_TRUE(rig_do("pull all"));
	EXPECT_EQ(NULL, rig.card.input[1].wire);
	ASSERT_TRUE(rig_do("plug all"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 4), 1, 7, SDI_HW_PLANE_NO_SIGNAL);
}

TEST(frames_complete_with_no_signal_and_then_follow_it)
{
	stream(SMALL, 4);
	ASSERT_TRUE(rig_do("pull all"));
	ASSERT_TRUE(card_set_offset(&rig.card, 3300 * 375));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 0), 0, 0, SDI_HW_PLANE_NO_SIGNAL);
	EXPECT_EQ((uint64_t)FIRST_FRAME * SMALL_TICKS, done(RX, 0)->ticks);
	ASSERT_TRUE(rig_do("plug all"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 1), 0, 0, SDI_HW_PLANE_NO_SIGNAL);
	EXPECT_PLANE(done(RX, 2), 0, 750, 0);
	EXPECT_EQ(done(TX, 1)->ticks, done(RX, 2)->ticks);
	EXPECT_EQ((FIRST_FRAME + 1ULL) * SMALL_TICKS + SMALL_TICKS / 2, done(TX, 1)->ticks);
}

TEST(a_change_of_raster_cuts_the_frame)
{
	stream(SMALL, 3);
	ASSERT_TRUE(rig_do("step 300 lines"));
	card_group_stop(&rig.card, TX);
	card_group_doorbell(&rig.card, TX, 0);
	rig_use("1080i50");
	ASSERT_EQ(NULL, rig_start(TX, 0));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 0), 0, 300, SDI_HW_PLANE_WRONG_RASTER);
	EXPECT_PLANE(done(RX, 1), 0, 0, SDI_HW_PLANE_WRONG_RASTER);
}

TEST(links_can_be_skewed_and_crossed)
{
	stream(DUAL, 3);
	ASSERT_TRUE(rig_do("skew 2 400"));
	ASSERT_TRUE(rig_do("cross 1 2"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 0), 1, 1125, 0);
	EXPECT_EQ(0x41, rig.card.input[0].payload_id >> 24);
	ASSERT_TRUE(rig_do("skew 2 -401"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 1), 0, 1125, 0);
	EXPECT_PLANE(done(RX, 1), 1, 0, SDI_HW_PLANE_SKEW);
	ASSERT_TRUE(rig_do("defaults"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 2), 1, 1125, 0);
	EXPECT_EQ(0x01, rig.card.input[0].payload_id >> 24);
}

TEST(a_slow_or_stalled_bus_never_passes_for_a_whole_frame)
{
	stream(SMALL, 4);
	ASSERT_TRUE(rig_do("slow-dma tx 50"));
	ASSERT_TRUE(rig_do("slow-dma rx 90"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(TX, 0), 0, 64, SDI_HW_PLANE_FIFO_ERROR);
	EXPECT_PLANE(done(RX, 0), 0, 320, SDI_HW_PLANE_FIFO_ERROR);

	ASSERT_TRUE(rig_do("defaults"));
	ASSERT_TRUE(rig_do("step 10 lines"));
	ASSERT_TRUE(rig_do("stall rx 1"));
	ASSERT_TRUE(rig_do("step 2"));
	EXPECT_EQ(1, rig.card.group[RX].retired);
	EXPECT_EQ(3, rig.card.group[TX].retired);
	ASSERT_TRUE(rig_do("stall rx off"));
	ASSERT_TRUE(rig_do("step 1"));
	EXPECT_PLANE(done(RX, 1), 0, 10, SDI_HW_PLANE_FIFO_ERROR);
}

TEST(a_wrong_control_says_why_and_changes_nothing)
{
	static const char *const wrong[][2] = {
		{ "", "expected a command" },
		{ "\033[2J", "no control '?[2J'" },
		{ "step -1", "from 0 to" },
		{ "step 1 2", "expected frames|" },
		{ "clock fast", "expected real|auto|manual, not 'fast'" },
		{ "pull 9", "streams from 1 to 8" },
		{ "pull 3-2", "streams from 1 to 8" },
		{ "pull 1,", "streams from 1 to 8" },
		{ "pull all line 1126", "from 1 to 1125" },
		{ "cross 1 2 3", "unexpected '3'" },
		{ "skip 3651d", "up to 3650d" },
		{ "jump 99999999999999999999", "up to 3650d" },
		{ "count nothing", "no count 'nothing'" },
		{ "irq lose 1", "no control 'irq'" },
		{ "pull 1 line 1 line 1 line 1 line", "at most 8 words" },
	};
	static struct card before;

	stream(SMALL, 1);
	rig_run();
	memcpy(&before, &rig.card, sizeof(before));
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		EXPECT_FALSE(rig_do(wrong[i][0]));
		EXPECT_NE(NULL, strstr(rig.reply, wrong[i][1]))
		TH_LOG("%s gave: %s", wrong[i][0], rig.reply);
		EXPECT_EQ(0,
			  memcmp((const char *)&before, (const char *)&rig.card, sizeof(before)));
	}
}

TEST_HARNESS_MAIN
