// SPDX-License-Identifier: GPL-2.0-only
/* Sound stays on its picture, and time adds up, whatever befalls the player or the recorder. */
#include "io/timing.h"
#include "io_fixture.h"
#include "runner/counts.h"

#define YEAR_TICKS (365ULL * 86400 * SDI_TICKS_PER_SECOND)

/* Where a recording's picture @n starts, worked out apart from libsdi: 800.8 or 1601.6 each. */
static uint64_t sample_of(const struct rig *rig, uint64_t n)
{
	return (n * (sdi_format_rate(rig->played).num == 60000 ? 8008 : 16016) + 5) / 10;
}

/*
 * Play @count pictures one by one. Each must come with exactly its own samples. The first starts
 * on its own sample of the recording, and the others as near as the source's cadence allows.
 */
static bool plays_in_sync(struct rig *rig, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		uint64_t number = rig->written;
		int64_t off;

		if (rig_write(rig, 1) || rig_step(1) || rig_next_mark(rig) != (int)(number % 512) ||
		    !rig_has_sound_of(rig, number))
			return false;
		off = (int64_t)(rig->event.first_sample - sample_of(rig, rig->event.number));
		if (llabs(off) > (i ? 1 : 0))
			return false;
	}
	return true;
}

static bool idles(struct rig *rig, unsigned int frames)
{
	for (; frames; frames--) {
		if (rig_step(1) || rig_next_mark(rig) != RIG_BLACK || !rig_is_silent(rig))
			return false;
	}
	return true;
}

static int begin(struct rig *rig, const char *format)
{
	int err = rig_output(rig, format, OUTPUT(.preroll = 1, .buffers = 2));

	return err ? err : rig_input(rig, format, INPUT(.buffers = 2));
}

/* Runs of 6 pictures put each break one phase later; each length of break moves it differently. */
TEST_F(card, underruns_at_each_phase)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "1080p29.97"));
	for (unsigned int phase = 0; phase < 5; phase++) {
		ASSERT_TRUE(plays_in_sync(rig, 6));
		ASSERT_TRUE(idles(rig, phase + 1));
	}
	ASSERT_TRUE(plays_in_sync(rig, 6));
}

TEST_F(card, drops_at_each_phase)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "720p59.94"));
	for (unsigned int phase = 0; phase < 5; phase++) {
		for (unsigned int dropped = 1; dropped <= 2; dropped++) {
			uint64_t kept;

			do {
				ASSERT_TRUE(plays_in_sync(rig, 1));
			} while ((rig->written + 1) % 5 != phase);
			/* The recorder holds one buffer, so the card has one to fill. */
			kept = rig->written;
			for (unsigned int n = 0; n <= dropped; n++)
				OK(rig_write(rig, 1) || rig_step(1));
			ASSERT_EQ(kept, rig_next_mark(rig));
			OK(rig_write(rig, 1) || rig_step(1));
			ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
			EXPECT_EQ(SDI_LOSS_OVERRUN, rig->event.loss);
			EXPECT_EQ(dropped, rig->event.count);
			ASSERT_EQ(kept + 1 + dropped, rig_next_mark(rig));
			EXPECT_TRUE(rig_has_sound_of(rig, rig->event.number));
			EXPECT_EQ(sample_of(rig, rig->event.number), rig->event.first_sample);
		}
	}
}

TEST_F(card, a_restart_of_the_player_at_each_phase)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "720p59.94"));
	for (unsigned int phase = 0; phase < 5; phase++) {
		ASSERT_TRUE(plays_in_sync(rig, 5));
		rig_close_output(rig);
		ASSERT_TRUE(idles(rig, 1));
		OK(rig_output(rig, "720p59.94", OUTPUT(.preroll = 1, .buffers = 2)));
	}
	ASSERT_TRUE(plays_in_sync(rig, 6));
	EXPECT_EQ(36, rig->pictures);
}

/* A frame of 801 samples, repeated, is a fifth of a sample too long each time. */
TEST_F(card, sound_that_drifts_is_held_to_its_picture)
{
	struct rig *rig = &self->rig;

	for (unsigned int written = 1; written <= 3; written += 2) {
		int slipped = 0;

		OK(rig_output(rig, "720p59.94", OUTPUT(.preroll = 1, .idle = SDI_IDLE_REPEAT)));
		OK(rig_input(rig, "720p59.94", INPUT(.buffers = 2)));
		OK(rig_write(rig, written));
		for (int n = 0; n < 30; n++) {
			OK(rig_step(1));
			ASSERT_EQ(SDI_INPUT_PICTURE, rig_next_mark(rig) < 0 ? 0 : rig->event.type);
			EXPECT_GE(4, llabs((int64_t)(rig->samples - sample_of(rig, n + 1))));
			EXPECT_NE(0,
				  rig->event.ancillary
					  .samples[(rig->event.ancillary.sample_count - 1) * 16]);
			slipped += rig->event.slipped;
		}
		/* The third picture has 800. */
		EXPECT_EQ(written == 1 ? -2 : 18, slipped);
	}
}

TEST_F(card, sound_that_breaks_off_is_filled_up_and_counted)
{
	struct rig *rig = &self->rig;
	const struct sdi_ancillary *sound = &rig->event.ancillary;
	int32_t silent = 0;

	OK(begin(rig, "1080p25:rgb-10"));
	OK(card_command(NULL, "pull 1 line 600"));
	OK(rig_write(rig, 1) || rig_step(1));
	ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	ASSERT_EQ(1920, sound->sample_count);
	for (size_t i = 0; i < sound->sample_count; i++)
		silent += !sound->samples[i * SDI_AUDIO_CHANNELS];
	/* 599 of 1125 lines came, with their share of the samples. */
	EXPECT_EQ(1920 - 1022, silent);
	EXPECT_EQ(silent, rig->event.slipped);

	/* With no sound at all nothing has slipped, and no channel is present. */
	OK(rig_write(rig, 1) || rig_step(1));
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	EXPECT_TRUE(rig_is_silent(rig));
	EXPECT_EQ(0, rig->event.slipped + sound->present[0]);
}

/*
 * A day in jumps of the card's time, with pictures between them. The source gains or loses 259
 * frames on the card, and none of that may look like loss. The short run is three hours of it.
 */
TEST_F(card, a_day_with_the_source_100_ppm_off)
{
	const int hours = (int)scaled_count(24), drift = is_long_run() ? 259 : 32;
	struct rig *rig = &self->rig;

	for (int ppm = -100; ppm <= 100; ppm += 200) {
		const int64_t hour = 107892;
		uint64_t first;

		rig_stop(rig);
		OK(rig_start(rig));
		OK(card_command(NULL, "source-ppm %d", ppm));
		OK(begin(rig, "1080p29.97"));
		ASSERT_TRUE(plays_in_sync(rig, 1));
		first = rig->event.time.position;
		for (int i = 0; i < hours; i++) {
			OK(card_command(NULL, "jump %lld", (long long)hour));
			ASSERT_TRUE(plays_in_sync(rig, 1));
		}
		EXPECT_EQ(hours + 1, rig->pictures);
		EXPECT_EQ(ppm < 0 ? drift : -drift,
			  (int64_t)(rig->event.time.position - first) - hours * (hour + 1));
	}
}

/* The frame number that repeats or skips must fall between two pictures that are both captured. */
TEST_F(card, a_slip_of_frame_numbers_is_no_loss)
{
	struct rig *rig = &self->rig;
	unsigned int slips = 0;

	OK(card_command(NULL, "source-ppm 100"));
	OK(begin(rig, "720p59.94"));
	ASSERT_TRUE(plays_in_sync(rig, 1));
	OK(card_command(NULL, "jump 4990"));
	ASSERT_TRUE(plays_in_sync(rig, 1));
	for (int i = 0; i < 20; i++) {
		uint64_t position = rig->event.time.position;

		ASSERT_TRUE(plays_in_sync(rig, 1));
		slips += rig->event.time.position != position + 1;
	}
	EXPECT_EQ(1, slips);
}

TEST_F(card, a_gap_of_a_day_is_counted_to_the_sample)
{
	const uint64_t day = 5178821;
	struct rig *rig = &self->rig;

	OK(card_command(NULL, "source-ppm 100"));
	OK(begin(rig, "720p59.94"));
	ASSERT_TRUE(plays_in_sync(rig, 2));
	OK(card_command(NULL, "skip %llu", (unsigned long long)day));
	OK(rig_write(rig, 1) || rig_step(1));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(day, rig->event.count);
	EXPECT_EQ(sample_of(rig, day + 2) - 1602, rig->event.silence);
	EXPECT_EQ(2, rig_next_mark(rig));
}

TEST_F(card, a_year_of_uptime_overflows_nothing)
{
	struct rig *rig = &self->rig;
	struct sdi_output_status status;
	struct sdi_output_report report;
	struct timespec before, after;

	OK(card_command(NULL, "jump 365d"));
	OK(begin(rig, "720p59.94"));
	OK(sdi_output_get_status(rig->output, &status));
	OK(sdi_output_schedule(rig->output, status.next_position));
	clock_gettime(CLOCK_TAI, &before);
	ASSERT_TRUE(plays_in_sync(rig, 6));
	clock_gettime(CLOCK_TAI, &after);
	OK(sdi_output_next_report(rig->output, &report, 0));
	EXPECT_EQ(status.next_position, report.time.position);
	EXPECT_GT(report.time.ticks, YEAR_TICKS);
	EXPECT_EQ(report.time.ticks + 5 * 450450ULL, rig->event.time.ticks);
	EXPECT_GE(rig->event.time.tai_ns / 1000000000, before.tv_sec - 1);
	EXPECT_LE(rig->event.time.tai_ns / 1000000000, after.tv_sec);
}

TEST(card_time_maps_to_host_time_exactly)
{
	const struct sdi_format *format = rig_format("1080p59.94");
	const uint64_t frame = 10 * YEAR_TICKS / 900900;
	const struct sdi_timebase base = {
		.clock = { .origin_ticks = 77,
			   .ticks = 77 + frame * 900900 + 27000,
			   .monotonic_ns = 5000000000,
			   .tai_ns = 1800000000000000000 },
		.offset_words = -4400,
	};
	/* A line is 800.8 ticks. */
	const struct sdi_completion done = { .frame = frame, .ticks = 77 + frame * 900900 - 801 };
	struct sdi_time time = sdi_time_of(format, &done, &base.clock);

	EXPECT_EQ(5000000000 - 1029667, time.monotonic_ns);
	EXPECT_EQ(1800000000000000000 - 1029667, time.tai_ns);
	EXPECT_EQ(time.monotonic_ns, sdi_position_to_ns(&base, format, 2 * frame));
	for (int64_t later = 0; later < 2000000000; later = later * 3 + 1) {
		struct sdi_time then = sdi_time_add(time, format, later);
		int64_t ns = (int64_t)sdi_position_to_ns(&base, format, then.position);

		EXPECT_GE(1, llabs(ns - (int64_t)then.monotonic_ns));
		EXPECT_EQ(then.position, sdi_position_from_ns(&base, format, ns));
		EXPECT_EQ(then.position + 1, sdi_position_from_ns(&base, format, ns + 40));
	}
}

TEST_HARNESS_MAIN
