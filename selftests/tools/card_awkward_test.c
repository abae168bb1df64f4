// SPDX-License-Identifier: GPL-2.0-only
/* The awkward card goes to each limit of docs/hardware.md, and not past it. */
#include <string.h>

#include "kselftest_harness.h"

#include "card_rig.h"

/* 720p50 has 720 ticks a line, so 1 ms is 37.5 lines. */
#define FORMAT "720p50"
#define FRAME_NS 20000000

static const struct card_group *const tx = &rig.card.group[TX];
static const struct card_group *const rx = &rig.card.group[RX];

static void begin(enum card_clock_mode clock)
{
	rig_init(clock, 1, FORMAT);
	if (!rig_do("awkward on"))
		abort();
}

static uint64_t next_frame(void)
{
	return card_next_frame(&rig.card, TX, &tx->raster);
}

TEST(decides_a_lead_early_and_retires_a_millisecond_late)
{
	struct sdi_frame *frame;
	uint64_t first;

	begin(CARD_CLOCK_MANUAL);
	frame = rig_empty_frame();
	rig_queue(TX, frame);
	rig_queue(TX, frame);
	rig_start(TX, 0);
	rig_queue(RX, rig_empty_frame());
	rig_start(RX, 0);
	first = next_frame();

	rig_do("step 712 lines");
	EXPECT_EQ(1, tx->taken);
	rig_do("step 1 line");
	EXPECT_TRUE(tx->taken == 2 && tx->sequence == 2);
	EXPECT_EQ(first + 2, next_frame());
	card_group_cancel(&rig.card, TX, 1);
	EXPECT_EQ(2, tx->doorbell);

	rig_do("step 74 lines");
	EXPECT_TRUE(tx->retired == 0 && rx->retired == 0 && tx->current.entry == 1);
	rig_do("step 1 line");
	EXPECT_TRUE(tx->retired == 1 && rx->retired == 1);

	/* This entry comes inside the lead, and so misses the third frame. */
	rig_do("step 700 lines");
	rig_queue(TX, frame);
	rig_do("step 3");
	EXPECT_EQ(first + 1, rig.group[TX].done[1].frame);
	EXPECT_EQ(first + 3, rig.group[TX].done[2].frame);
	EXPECT_EQ(3, rig.group[TX].done[2].sequence);
}

TEST(late_entries_retire_in_their_turn_and_a_drain_misses_nothing)
{
	struct sdi_frame *frame;

	begin(CARD_CLOCK_MANUAL);
	frame = rig_empty_frame();
	rig_queue(TX, frame);
	rig_queue_at(TX, frame, 1, rig.card.clock.epoch);
	rig_start(TX, SDI_HW_CONTROL_REPEAT);
	card_group_drain(&rig.card, TX);

	rig_do("step 787 lines");
	EXPECT_TRUE(tx->taken == 2 && tx->retired == 0 && !tx->holding);
	EXPECT_EQ(SDI_HW_STATE_DRAINING, tx->state);
	rig_do("step 1 line");
	EXPECT_EQ(SDI_HW_STATE_STOPPED, tx->state);
	EXPECT_EQ(SDI_HW_RESULT_DONE, rig.group[TX].done[0].result);
	EXPECT_EQ(SDI_HW_RESULT_LATE, rig.group[TX].done[1].result);
	EXPECT_TRUE(tx->sequence == 1 && tx->missed == 0);
}

TEST(holding_comes_with_the_retirement_only_if_the_frame_repeats)
{
	begin(CARD_CLOCK_MANUAL);
	rig_queue(TX, rig_empty_frame());
	rig_queue(TX, rig_empty_frame());
	rig_start(TX, SDI_HW_CONTROL_REPEAT);
	rig_do("step 788 lines");
	EXPECT_TRUE(tx->retired == 1 && !tx->holding);
	rig_do("step 749 lines");
	EXPECT_TRUE(tx->retired == 1 && !tx->holding);
	rig_do("step 1 line");
	EXPECT_TRUE(tx->retired == 2 && tx->holding);
}

TEST(locks_after_eight_frames_and_a_retune)
{
	const struct card_input *input = &rig.card.input[0];

	begin(CARD_CLOCK_MANUAL);
	rig_start(TX, 0);
	/* 50 ms are two frames and a half. */
	rig_do("step 10");
	EXPECT_FALSE(input->wire);
	rig.raised = 0;
	rig_do("step 1");
	EXPECT_TRUE(input->wire && rig.raised & SDI_HW_IRQ_INPUT);

	rig_do("pull 1");
	rig_do("plug 1");
	rig_do("step 7");
	EXPECT_FALSE(input->wire);
	rig_do("step 1");
	EXPECT_TRUE(input->wire);
}

TEST(reads_a_lead_ahead_of_the_wire)
{
	struct sdi_frame *sent, *got;
	const uint8_t *rows;
	size_t pitch;

	begin(CARD_CLOCK_MANUAL);
	sent = rig_frame(1);
	got = rig_empty_frame();
	pitch = sdi_frame_geometry(sent)->pitch;
	rig_do("lock-frames 0");
	rig_queue(TX, sent);
	rig_queue(RX, got);
	rig_start(TX, 0);
	rig_start(RX, 0);
	rig_do("step 100 lines");
	for (size_t line = 1; line <= 750; line++)
		((uint8_t *)sdi_frame_edit(sent))[line * pitch - 1] = 0;
	rig_do("step 1");

	rows = sdi_frame_data(got);
	EXPECT_EQ(0, memcmp(rows, sdi_frame_data(rig_frame(1)), 137 * pitch));
	EXPECT_EQ(0, memcmp(rows + 137 * pitch, (const uint8_t *)sdi_frame_data(sent) + 137 * pitch,
			    (750 - 137) * pitch));
}

TEST(the_auto_clock_still_loses_no_frame_with_one_buffer)
{
	struct sdi_frame *sent, *got;

	begin(CARD_CLOCK_AUTO);
	sent = rig_frame(1);
	got = rig_empty_frame();
	rig_do("lock-frames 0");
	rig_start(TX, 0);
	rig_start(RX, 0);
	for (unsigned int i = 1; i <= 3; i++) {
		rig_queue(TX, sent);
		rig_queue(RX, got);
		rig_run();
		ASSERT_TRUE(tx->retired == i && rx->retired == i);
	}
	EXPECT_TRUE(rig_same(sent, got));
	EXPECT_EQ(0, rig.card.counts.missed);
}

TEST(the_real_clock_wakes_for_the_decision_and_the_retirement)
{
	const uint64_t ms = 1000000;
	uint64_t decided = 0;

	begin(CARD_CLOCK_REAL);
	rig_queue(TX, rig_empty_frame());
	rig_start(TX, 0);
	while (!tx->retired) {
		uint64_t due = rig_run();

		if (!decided && tx->sequence == 2)
			decided = rig.host_ns;
		if (!tx->retired)
			rig.host_ns = due;
	}
	EXPECT_LT(decided, FRAME_NS - ms / 2);
	EXPECT_EQ(FRAME_NS / ms + 1, (rig.host_ns + 1000) / ms);
}

TEST(a_defect_is_chosen_by_name_and_cleared_by_defaults)
{
	rig_init(CARD_CLOCK_MANUAL, 1, "720p59.94");
	EXPECT_FALSE(rig_do("defect no-link"));
	EXPECT_TRUE(strstr(rig.reply, "needs the QEMU card"));
	EXPECT_FALSE(rig_do("defect none"));
	ASSERT_TRUE(rig_do("defect no-1001"));
	rig_start(TX, 0);
	EXPECT_FALSE(rig.card.input[0].wire);
	rig_do("defaults");
	EXPECT_TRUE(rig.card.input[0].wire);
}

TEST(every_section_has_a_defect)
{
	rig_init(CARD_CLOCK_MANUAL, 1, FORMAT);
	rig.card.config.bus = CARD_BUS_IOMMU;
	ASSERT_TRUE(rig_do("defects"));
	for (int section = 1; section <= 14; section++) {
		const char *at = rig.reply;

		while ((at = strchr(at + 1, ':')) && strtol(at + 1, NULL, 10) != section)
			;
		EXPECT_TRUE(at);
	}
}

TEST_HARNESS_MAIN
