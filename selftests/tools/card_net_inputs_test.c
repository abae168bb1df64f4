// SPDX-License-Identifier: GPL-2.0-only
/* How received frames enter sdi-net's card. A script stands in for each cable's receiver. */
#include "card_rig.h"
#include "kselftest_harness.h"
#include "sdi-net/inputs.h"

#define MS 1000000ULL
#define PICTURES 3
#define NONE UINT32_MAX

/* Frame n starts to arrive at @first_ns + n * @period_ns, and is whole one period later. */
struct receiver {
	uint64_t first_ns, period_ns;
	unsigned int first, end; /* the frames that it has */
	unsigned int absent, damaged;
	uint32_t timestamp; /* of frame 0 */
	unsigned int next, held;
	struct receiver_frame frame[4];
};

static struct receiver sources[2];
static struct input inputs[CARD_STREAMS];
static struct sdi_frame *pictures[PICTURES], *captured;
/* For each completion and plane, the picture that it held. */
static unsigned int got[RIG_RECORDS][2], completions;
/* Whether the model is left alone while it can be, as the server does; and for how many ms. */
static bool resting;
static unsigned int rested;

static const uint8_t *plane_of(const struct sdi_frame *frame, unsigned int plane)
{
	return (const uint8_t *)sdi_frame_data(frame) + sdi_frame_geometry(frame)->offset[plane];
}

static unsigned int next_number(const struct receiver *source)
{
	return source->next + (source->next == source->absent);
}

bool receiver_has_frame(const struct receiver *source)
{
	return next_number(source) < source->end &&
	       rig.host_ns >= source->first_ns + (next_number(source) + 1) * source->period_ns;
}

const struct receiver_frame *receiver_take(struct receiver *source)
{
	static const struct receiver_run run = { 100000, 1100 };
	unsigned int number = next_number(source);
	struct receiver_frame *frame = &source->frame[number % ARRAY_SIZE(source->frame)];
	uint64_t arrival = source->first_ns + number * source->period_ns;

	if (!receiver_has_frame(source))
		return NULL;
	*frame = (struct receiver_frame){
		.raster = *sdi_format_raster(rig.format),
		.plane = { plane_of(pictures[number % PICTURES], 0) },
		.arrival_ns = arrival,
		.follows = number == source->next && number > source->first,
		.timestamp =
			source->timestamp + number * sdi_format_raster(rig.format)->frame_ticks,
		.missed = number - source->next,
		.lost = &run,
		.lost_runs = number == source->damaged,
	};
	source->next = number + 1;
	source->held++;
	return frame;
}

void receiver_release(struct receiver *source, const struct receiver_frame *frame)
{
	source->held--;
}

bool receiver_has_signal(const struct receiver *source)
{
	return source->next > source->first &&
	       rig.host_ns < source->first_ns + source->end * source->period_ns + 100 * MS;
}

void receiver_get_counts(const struct receiver *source, struct receiver_counts *counts)
{
	*counts = (struct receiver_counts){
		.path[0].active =
			rig.host_ns >= source->first_ns + source->first * source->period_ns
	};
}

static void begin(const char *format, uint64_t period_ns, unsigned int frames)
{
	rig_init(CARD_CLOCK_REAL, 1, format);
	card_connect_live(&rig.card);
	for (unsigned int i = 0; i < PICTURES; i++)
		pictures[i] = rig_frame(i);
	captured = rig_empty_frame();
	for (unsigned int i = 0; i < sdi_format_streams(rig.format); i++) {
		sources[i] = (struct receiver){ .first_ns = 9 * MS,
						.period_ns = period_ns,
						.end = frames,
						.absent = NONE,
						.damaged = NONE };
		inputs[i].receiver = &sources[i];
	}
}

static unsigned int picture_in(unsigned int plane)
{
	size_t size = card_plane_bytes(sdi_format_raster(rig.format));

	for (unsigned int i = 0; i < PICTURES; i++)
		if (!memcmp(plane_of(captured, plane), plane_of(pictures[i], 0), size))
			return i;
	return NONE;
}

static void run_until(uint64_t end_ns)
{
	const struct card_group *group = &rig.card.group[RX];

	for (; rig.host_ns < end_ns; rig.host_ns += MS) {
		if (resting && input_is_steady(&inputs[0]) &&
		    card_put_off(&rig.card, rig.host_ns)) {
			rested++;
			continue;
		}
		if (resting)
			card_run(&rig.card, rig.host_ns);
		while (card_group_runs(group) && (uint16_t)(group->doorbell - group->retired) < 3)
			rig_queue(RX, captured);
		inputs_move(inputs, &rig.card, rig.host_ns, card_ticks(&rig.card, rig.host_ns));
		rig_run();
		for (; completions < group->retired; completions++)
			for (unsigned int plane = 0; plane < card_planes(group); plane++)
				got[completions][plane] = picture_in(plane);
	}
}

/* Start the port when the first frame has passed. */
static void start_port(void)
{
	run_until(sources[0].first_ns + sources[0].period_ns * 7 / 4);
	if (rig_start(RX, 0))
		abort();
}

static const struct card_completion *done(unsigned int entry)
{
	return &rig.group[RX].done[entry];
}

/* At 3%, the source slips as far in 50 frames as it would in five minutes at 100 ppm. */
TEST(a_source_that_is_off_rate_loses_no_frame)
{
	for (uint64_t period = 19400000; period <= 20600000; period += 1200000) {
		memset(inputs, 0, sizeof(inputs));
		completions = 0;
		begin("720p50", period, 51);
		start_port();
		run_until(52 * period + 9 * MS);
		ASSERT_EQ(50, completions);
		for (unsigned int i = 0; i < 50; i++) {
			EXPECT_EQ((i + 1) % PICTURES, got[i][0]);
			EXPECT_EQ(i, done(i)->sequence);
			EXPECT_EQ(0, done(i)->plane[0].flags);
		}
		/* The times have come most of the way to the source's rate. */
		EXPECT_GT(5000, llabs((int64_t)(done(49)->ticks - done(48)->ticks) -
				      (int64_t)period * 27 / 1000));
	}
}

TEST(a_genlocked_source_keeps_its_frame_numbers_through_any_delay)
{
	begin("720p50", 20 * MS, 3);
	sources[0].timestamp = card_ticks(&rig.card, 0);
	sources[0].first_ns = 35 * MS;
	start_port();
	run_until(110 * MS);
	ASSERT_EQ(2, completions);
	EXPECT_EQ(1001 * 50 + 1, done(0)->frame);
	EXPECT_EQ((1001 * 50 + 2) * 540000ULL, done(1)->ticks);
}

/* Its delay falls below 100 ms at frame 4, and its timestamps are believed from then on. */
TEST(times_never_go_back_when_a_source_drifts_onto_the_grid)
{
	begin("720p50", 19400000, 17);
	sources[0].timestamp = card_ticks(&rig.card, 0);
	sources[0].first_ns = 102 * MS;
	start_port();
	run_until(450 * MS);
	ASSERT_EQ(16, completions);
	for (unsigned int i = 1; i < completions; i++)
		EXPECT_LT(done(i - 1)->ticks, done(i)->ticks);
	EXPECT_EQ((1001 * 50 + 16) * 540000ULL, done(15)->ticks);
}

TEST(damage_a_missing_frame_and_the_end_are_all_reported)
{
	begin("720p50", 20 * MS, 6);
	sources[0].damaged = 2;
	sources[0].absent = 4;
	start_port();
	run_until(280 * MS);
	ASSERT_LE(5, completions);

	EXPECT_EQ(0, done(0)->plane[0].flags);
	EXPECT_EQ(SDI_HW_PLANE_TRS_ERROR, done(1)->plane[0].flags);
	EXPECT_EQ(750, done(1)->plane[0].lines);
	EXPECT_EQ(0, done(2)->plane[0].flags);
	EXPECT_EQ(4, done(3)->sequence);
	EXPECT_EQ(5 % PICTURES, got[3][0]);

	EXPECT_EQ(NULL, rig.card.input[0].wire);
	EXPECT_EQ(SDI_HW_PLANE_NO_SIGNAL, done(4)->plane[0].flags);
	/* The wait for the timeout counts. The last frame entered a period after its time. */
	EXPECT_EQ(done(4)->frame - done(3)->frame - 1, done(4)->sequence - done(3)->sequence);
	EXPECT_EQ(0, sources[0].held);
}

TEST(the_cables_of_a_port_are_aligned)
{
	begin("1080p30:rgb-10", 33333333, 8);
	sources[1].first_ns += 14 * MS;
	sources[1].absent = 4;
	start_port();
	run_until(320 * MS);

	/* The port starts during the later cable's frame 0, which must not join the other's frame 1. */
	ASSERT_EQ(7, completions);
	for (unsigned int i = 0; i < 7; i++) {
		EXPECT_EQ(i, done(i)->sequence);
		EXPECT_EQ(0, done(i)->plane[0].flags);
		EXPECT_EQ(i == 3 ? SDI_HW_PLANE_NO_SIGNAL : 0, done(i)->plane[1].flags);
		EXPECT_EQ((i + 1) % PICTURES, got[i][0]);
		if (i != 3)
			EXPECT_EQ((i + 1) % PICTURES, got[i][1]);
	}
}

TEST(a_model_that_rests_between_frames_completes_each_on_time)
{
	begin("720p50", 20 * MS, 12);
	resting = true;
	start_port();
	rested = 0;
	for (unsigned int frame = 1; frame < 12; frame++) {
		/* One and a half periods after it began to arrive. */
		run_until(9 * MS + frame * 20 * MS + 29 * MS);
		EXPECT_EQ(frame - 1, completions);
		run_until(rig.host_ns + 3 * MS);
		ASSERT_EQ(frame, completions);
		EXPECT_EQ(frame % PICTURES, got[frame - 1][0]);
	}
	EXPECT_LT(11 * 16, rested);
	EXPECT_EQ(0, rig.card.clock.grace_ticks);

	/* A host that was kept waiting must run the model, so that it allows for the delay. */
	EXPECT_TRUE(card_put_off(&rig.card, rig.host_ns));
	EXPECT_FALSE(card_put_off(&rig.card, rig.host_ns + 5 * MS));
}

TEST_HARNESS_MAIN
