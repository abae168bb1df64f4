// SPDX-License-Identifier: GPL-2.0-only
/* When an output's pictures go out, and what it reports of them. An input is the witness. */
#include <sys/wait.h>

#include "io_fixture.h"

#define FORMAT "720p59.94"
#define PERIOD 450450

/* Whether the next report is of picture @number, with @status. */
static bool reports(struct rig *rig, uint64_t number, enum sdi_frame_status status,
		    struct sdi_output_report *report)
{
	struct sdi_output_report own;

	if (!report)
		report = &own;
	return !sdi_output_next_report(rig->output, report, 0) && report->number == number &&
	       report->status == status;
}

static struct sdi_output_status status_of(struct rig *rig)
{
	struct sdi_output_status status;

	if (sdi_output_get_status(rig->output, &status))
		abort();
	return status;
}

static int open_both(struct rig *rig, const char *format, struct sdi_output_config config)
{
	int err = rig_output(rig, format, config);

	return err ? err : rig_input(rig, format, INPUT(.buffers = 12));
}

TEST_F(card, preroll_holds_pictures_back)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report first, report;

	OK(open_both(rig, FORMAT, OUTPUT(.preroll = 3)));
	OK(rig_write(rig, 2));
	OK(rig_step(2));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	EXPECT_EQ(-ENODATA, sdi_output_next_report(rig->output, &report, SDI_FOREVER));
	OK(rig_write(rig, 2));
	EXPECT_EQ(-EAGAIN, rig_write(rig, 1));
	EXPECT_EQ(4, status_of(rig).queued);
	OK(rig_step(4));
	ASSERT_TRUE(reports(rig, 0, SDI_FRAME_DONE, &first));
	ASSERT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(first.time.ticks, rig->event.time.ticks);
	for (int n = 1; n < 4; n++) {
		ASSERT_TRUE(reports(rig, n, SDI_FRAME_DONE, &report));
		EXPECT_EQ(first.time.ticks + n * PERIOD, report.time.ticks);
		EXPECT_EQ(first.time.position + n, report.time.position);
		EXPECT_EQ(n, rig_next_mark(rig));
		EXPECT_TRUE(rig_has_sound_of(rig, n));
	}
}

TEST_F(card, drain_sends_a_short_preroll_and_the_output_starts_again)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, FORMAT, OUTPUT()));
	OK(sdi_output_drain(rig->output, 0));
	for (int run = 0; run < 2; run++) {
		OK(rig_write(rig, 1));
		EXPECT_EQ(-EAGAIN, sdi_output_drain(rig->output, 0));
		EXPECT_EQ(-EAGAIN, rig_write(rig, 1));
		OK(rig_step(1));
		OK(sdi_output_drain(rig->output, 0));
		EXPECT_EQ(run, rig_next_mark(rig));
	}
	EXPECT_EQ(2, status_of(rig).sent);
}

TEST_F(card, calls_with_no_timeout_do_not_wait_for_a_drain)
{
	struct rig *rig = &self->rig;
	struct sdi_frame *frame;

	OK(rig_output(rig, FORMAT, OUTPUT()));
	OK(rig_write(rig, 1));
	OK(sdi_output_get_frame(rig->output, &frame, 0));
	EXPECT_EQ(-EAGAIN, sdi_output_drain(rig->output, 0));
	EXPECT_EQ(-EAGAIN, sdi_output_start(rig->output));
	EXPECT_EQ(-EAGAIN, sdi_output_put_frame(rig->output, frame));
	OK(rig_step(1));
	OK(sdi_output_put_frame(rig->output, frame));
	EXPECT_EQ(1, status_of(rig).queued);
}

TEST_F(card, idle_frames_fill_an_underrun)
{
	static const int shown[] = { [SDI_IDLE_BLACK] = RIG_BLACK,
				     [SDI_IDLE_SLATE] = 400,
				     [SDI_IDLE_REPEAT] = 0 };
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	struct sdi_picture slate;

	OK(sdi_picture_alloc(rig_format(FORMAT), SDI_LAYOUT_PLANAR, &slate));
	rig_mark(rig_format(FORMAT), &slate, 400);
	for (enum sdi_idle idle = 0; idle <= SDI_IDLE_REPEAT; idle++) {
		OK(open_both(rig, FORMAT, OUTPUT(.preroll = 1, .idle = idle, .slate = &slate)));
		OK(rig_write(rig, 1));
		OK(rig_step(3));
		OK(rig_write(rig, 2));
		OK(rig_step(2));
		EXPECT_EQ(0, rig_next_mark(rig));
		for (int i = 0; i < 2; i++) {
			EXPECT_EQ(shown[idle], rig_next_mark(rig));
			EXPECT_EQ(idle != SDI_IDLE_REPEAT, rig_is_silent(rig));
		}
		EXPECT_EQ(1, rig_next_mark(rig));
		ASSERT_TRUE(reports(rig, 0, SDI_FRAME_DONE, NULL));
		ASSERT_TRUE(reports(rig, 1, SDI_FRAME_DONE, &report));
		EXPECT_EQ(2, report.idle_before);
		OK(sdi_output_drain(rig->output, 0));
		EXPECT_EQ(2, status_of(rig).idle);
		EXPECT_EQ(3, status_of(rig).sent);
	}
	sdi_picture_free(&slate);
}

static int step_twice(struct rig *rig)
{
	return rig_step(2);
}

TEST_F(card, a_wait_for_the_report_of_a_still_ends_when_it_is_repeated)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	struct rig_actor stepper;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1, .idle = SDI_IDLE_REPEAT)));
	OK(rig_write(rig, 1));
	OK(rig_actor_start(&stepper, rig, step_twice));
	EXPECT_EQ(-ENODATA, sdi_output_next_report(rig->output, &report, RIG_TIMEOUT_MS));
	OK(rig_actor_join(&stepper));
	OK(sdi_output_drain(rig->output, 0));
	EXPECT_TRUE(reports(rig, 0, SDI_FRAME_DONE, NULL));
}

TEST_F(card, schedule_starts_on_the_frame_and_drops_what_is_late)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	uint64_t start;

	OK(open_both(rig, FORMAT, OUTPUT()));
	start = status_of(rig).next_position + 2;
	REFUSED(-ETIME, "has passed", sdi_output_schedule(rig->output, start - 3));
	REFUSED(-ERANGE, "century", sdi_output_schedule(rig->output, UINT64_MAX));
	OK(sdi_output_schedule(rig->output, start));
	OK(rig_write(rig, 1));
	REFUSED(-ETIME, "is taken", sdi_output_schedule(rig->output, start));
	OK(rig_step(5));
	OK(rig_write(rig, 3));
	OK(rig_step(1));
	ASSERT_TRUE(reports(rig, 0, SDI_FRAME_DONE, &report));
	EXPECT_EQ(start, report.time.position);
	ASSERT_TRUE(reports(rig, 1, SDI_FRAME_LATE, NULL));
	ASSERT_TRUE(reports(rig, 2, SDI_FRAME_LATE, NULL));
	ASSERT_TRUE(reports(rig, 3, SDI_FRAME_DONE, &report));
	EXPECT_EQ(start + 3, report.time.position);
	for (int n = -2; n < 4; n++) {
		EXPECT_EQ(n == 0 || n == 3 ? n : RIG_BLACK, rig_next_mark(rig));
		EXPECT_EQ(start + n, rig->event.time.position);
	}
	EXPECT_TRUE(rig_has_sound_of(rig, 3));
	EXPECT_EQ(2, status_of(rig).late);
}

/* The manual clock stands on a frame's start, so the host's clocks are within a frame of it. */
TEST_F(card, a_time_of_day_becomes_a_position)
{
	static const clockid_t clocks[] = { CLOCK_MONOTONIC, CLOCK_TAI, CLOCK_REALTIME };
	struct rig *rig = &self->rig;
	uint64_t now, position;

	OK(rig_output(rig, "720p50", OUTPUT()));
	now = status_of(rig).next_position;
	for (size_t i = 0; i < ARRAY_SIZE(clocks); i++) {
		struct timespec before, after;

		clock_gettime(clocks[i], &before);
		OK(sdi_output_position_at(rig->output, clocks[i],
					  (before.tv_sec + 3600ULL) * 1000000000 + before.tv_nsec,
					  &position));
		clock_gettime(clocks[i], &after);
		EXPECT_LE(position, now + 3600 * 50);
		EXPECT_GE(position, now + (3600 - (after.tv_sec - before.tv_sec) - 1) * 50);
	}
	for (uint64_t past = 0; past < 2; past++) {
		OK(sdi_output_position_at(rig->output, SDI_CARD_TICKS, (now + 7) * 540000 + past,
					  &position));
		EXPECT_EQ(now + 7 + past, position);
	}
	EXPECT_EQ(-ERANGE,
		  sdi_output_position_at(rig->output, SDI_CARD_TICKS, INT64_MAX, &position));
	EXPECT_EQ(-EINVAL, sdi_output_position_at(rig->output, CLOCK_BOOTTIME, 0, &position));
}

TEST_F(card, cancel_takes_back_exactly_the_pictures_named)
{
	struct rig *rig = &self->rig;

	for (int mode = 0; mode < 3; mode++) {
		bool scheduled = mode == 1, in_preroll = mode == 2;

		OK(open_both(rig, FORMAT, OUTPUT(.buffers = 6, .preroll = in_preroll ? 6 : 1)));
		if (scheduled)
			OK(sdi_output_schedule(rig->output, status_of(rig).next_position));
		OK(rig_write(rig, 5));
		if (!in_preroll)
			OK(card_command(NULL, "step 100 lines"));
		OK(sdi_output_cancel(rig->output, 3));
		ASSERT_TRUE(reports(rig, 3, SDI_FRAME_CANCELLED, NULL));
		ASSERT_TRUE(reports(rig, 4, SDI_FRAME_CANCELLED, NULL));
		OK(rig_write(rig, 1));
		OK(sdi_output_start(rig->output));
		OK(rig_step(4));
		for (int n = 0; n < 4; n++)
			EXPECT_EQ(n < 3 ? n : 5, rig_next_mark(rig));
		EXPECT_TRUE(rig_has_sound_of(rig, 5));
		EXPECT_EQ(4, status_of(rig).sent);
	}
}

TEST_F(card, cancel_takes_back_only_whole_frames)
{
	static const int shown[] = { 0, 1, 2, 3, 7, 8 };
	struct rig *rig = &self->rig;

	OK(open_both(rig, "1080p50", OUTPUT(.preroll = 1)));
	OK(rig_write(rig, 7));
	OK(sdi_output_cancel(rig->output, 3));
	for (int n = 4; n < 7; n++)
		EXPECT_TRUE(reports(rig, n, SDI_FRAME_CANCELLED, NULL));
	OK(rig_write(rig, 2));
	OK(rig_step(3));
	for (size_t i = 0; i < ARRAY_SIZE(shown); i++)
		EXPECT_EQ(shown[i], rig_next_mark(rig));
}

TEST_F(card, cancel_leaves_the_frame_on_the_wire)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, FORMAT, OUTPUT()));
	OK(rig_write(rig, 4));
	OK(card_command(NULL, "step 100 lines"));
	OK(sdi_output_cancel(rig->output, 0));
	EXPECT_EQ(3, status_of(rig).cancelled);
	OK(rig_step(2));
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(RIG_BLACK, rig_next_mark(rig));
}

TEST_F(card, a_schedule_outlives_a_jump_of_the_clock)
{
	const struct sdi_settings settings = { .mask = SDI_SET_OFFSET, .offset_words = 330 };
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	uint64_t start;

	OK(rig_output(rig, FORMAT, OUTPUT()));
	start = status_of(rig).next_position + 5;
	OK(sdi_output_schedule(rig->output, start));
	OK(rig_write(rig, 2));
	/* The host's time runs on while the card's stands, and must not move the schedule. */
	usleep(40000);
	OK(sdi_card_set_settings(sdi_output_card(rig->output), &settings));
	OK(rig_write(rig, 1));
	OK(rig_step(10));
	ASSERT_TRUE(reports(rig, 0, SDI_FRAME_CANCELLED, NULL));
	ASSERT_TRUE(reports(rig, 1, SDI_FRAME_CANCELLED, NULL));
	ASSERT_TRUE(reports(rig, 2, SDI_FRAME_DONE, &report));
	EXPECT_EQ(start + 2, report.time.position);
	EXPECT_EQ((start + 2) * PERIOD + 60, report.time.ticks);
}

TEST_F(card, an_odd_last_picture_is_repeated_with_silence)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;

	for (unsigned int count = 1; count <= 3; count++) {
		OK(open_both(rig, "1080p59.94", OUTPUT(.buffers = 2)));
		OK(rig_write(rig, count));
		EXPECT_EQ(-EAGAIN, sdi_output_drain(rig->output, 0));
		OK(rig_step((count + 1) / 2));
		for (unsigned int n = 0; n < count; n++) {
			EXPECT_EQ(n, rig_next_mark(rig));
			EXPECT_EQ(n % 2, rig->event.slot);
			EXPECT_TRUE(rig_has_sound_of(rig, n));
			ASSERT_TRUE(reports(rig, n, SDI_FRAME_DONE, &report));
			EXPECT_EQ(rig->event.time.ticks, report.time.ticks);
		}
		EXPECT_EQ(count % 2 ? SDI_REPORT_REPEATED : 0, report.flags);
		if (count % 2) {
			EXPECT_EQ(count - 1, rig_next_mark(rig));
			EXPECT_TRUE(rig_is_silent(rig));
		}
		EXPECT_EQ(-EAGAIN, rig_next(rig));
	}
}

TEST_F(card, starting_on_the_second_slot_puts_black_in_the_first)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	uint64_t start;

	OK(open_both(rig, "1080p59.94", OUTPUT(.buffers = 3)));
	start = status_of(rig).next_position + 1;
	OK(sdi_output_schedule(rig->output, start));
	OK(rig_write(rig, 5));
	OK(rig_step(3));
	EXPECT_EQ(RIG_BLACK, rig_next_mark(rig));
	EXPECT_TRUE(rig_is_silent(rig));
	for (int n = 0; n < 5; n++) {
		EXPECT_EQ(n, rig_next_mark(rig));
		EXPECT_EQ(rig_sample(rig->event.first_sample - 801), *rig->event.ancillary.samples);
		ASSERT_TRUE(reports(rig, n, SDI_FRAME_DONE, &report));
		EXPECT_EQ(start + n, report.time.position);
		EXPECT_EQ(0, report.silence);
	}
}

TEST_F(card, the_audio_queue_runs_ahead_and_runs_dry)
{
	static int32_t samples[2000][2];
	struct rig *rig = &self->rig;
	struct sdi_output_report report;

	for (int i = 0; i < 2000; i++) {
		samples[i][0] = rig_sample(i);
		samples[i][1] = -rig_sample(i);
	}
	OK(open_both(rig, FORMAT, OUTPUT(.preroll = 1)));
	OK(sdi_output_write_audio(rig->output, samples[0], 7));
	OK(sdi_output_write_audio(rig->output, samples[7], 1993));
	REFUSED(-ENOBUFS, "10 s",
		sdi_output_write_audio(rig->output, samples[0], SDI_AUDIO_QUEUE_SAMPLES));
	EXPECT_EQ(2000, status_of(rig).audio_samples);
	for (int n = 0; n < 3; n++)
		OK(sdi_output_write(rig->output, NULL, NULL, 0));
	OK(rig_step(3));
	for (int n = 0; n < 3; n++) {
		EXPECT_EQ(RIG_BLACK, rig_next_mark(rig));
		EXPECT_EQ(n < 2, rig_has_sound_of(rig, n));
		ASSERT_TRUE(reports(rig, n, SDI_FRAME_DONE, &report));
	}
	EXPECT_EQ(2402 - 2000, report.silence);
	EXPECT_EQ(rig_sample(1999), rig->event.ancillary.samples[397 * SDI_AUDIO_CHANNELS]);
	EXPECT_EQ(0, rig->event.ancillary.samples[398 * SDI_AUDIO_CHANNELS]);
}

TEST_F(card, a_stalled_port_reports_failure_and_goes_on)
{
	struct rig *rig = &self->rig;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 2)));
	OK(rig_write(rig, 2));
	OK(card_command(NULL, "stall tx all"));
	OK(rig_step(12));
	ASSERT_TRUE(reports(rig, 0, SDI_FRAME_FAILED, NULL));
	ASSERT_TRUE(reports(rig, 1, SDI_FRAME_FAILED, NULL));
	OK(card_command(NULL, "stall tx off"));
	OK(rig_write(rig, 1));
	OK(rig_step(1));
	ASSERT_TRUE(reports(rig, 2, SDI_FRAME_DONE, NULL));
}

TEST_F(card, the_descriptor_is_readable_while_a_report_waits)
{
	struct rig *rig = &self->rig;
	int fd;

	OK(rig_output(rig, FORMAT, OUTPUT()));
	fd = sdi_output_fd(rig->output);
	OK(rig_write(rig, 4));
	EXPECT_FALSE(rig_readable(fd));
	OK(rig_step(2));
	EXPECT_TRUE(rig_readable(fd));
	/* Writing takes the frames back, and their reports must not go unnoticed for that. */
	OK(rig_write(rig, 2));
	for (int n = 0; n < 2; n++) {
		EXPECT_TRUE(rig_readable(fd));
		EXPECT_TRUE(reports(rig, n, SDI_FRAME_DONE, NULL));
	}
	EXPECT_FALSE(rig_readable(fd));
}

TEST_F(card, only_the_newest_reports_are_kept)
{
	struct rig *rig = &self->rig;
	struct sdi_frame *frame;

	OK(rig_output(rig, FORMAT, OUTPUT()));
	for (int n = 0; n < 1030; n++) {
		OK(sdi_output_get_frame(rig->output, &frame, 0));
		OK(sdi_output_put_frame(rig->output, frame));
		OK(sdi_output_cancel(rig->output, 0));
	}
	EXPECT_EQ(1030, status_of(rig).cancelled);
	EXPECT_TRUE(reports(rig, 6, SDI_FRAME_CANCELLED, NULL));
}

TEST_F(card, bad_settings_are_refused_at_open)
{
	struct rig *rig = &self->rig;
	struct sdi_output *second;

	REFUSED(-EINVAL, "needs a format", sdi_output_open(&OUTPUT(), &second));
	REFUSED(-EINVAL, "reserved", rig_output(rig, FORMAT, OUTPUT(.reserved[3] = 1)));
	REFUSED(-EINVAL, "slate", rig_output(rig, FORMAT, OUTPUT(.idle = SDI_IDLE_SLATE)));
	REFUSED(-EINVAL, "at least 2", rig_output(rig, FORMAT, OUTPUT(.buffers = 1)));
	REFUSED(-EINVAL, "most is 63", rig_output(rig, FORMAT, OUTPUT(.buffers = 64)));
	REFUSED(-EINVAL, "pre-roll", rig_output(rig, FORMAT, OUTPUT(.preroll = UINT32_MAX)));
	REFUSED(-EINVAL, "threads", rig_output(rig, FORMAT, OUTPUT(.threads = 33)));
	REFUSED(-EINVAL, "needs 1 stream,", rig_output(rig, FORMAT, OUTPUT(.streams = 3)));
	REFUSED(-EINVAL, "needs 16", rig_output(rig, "2160p25", OUTPUT(.flags = SDI_OUTPUT_KEY)));
	OK(rig_output(rig, FORMAT, OUTPUT()));
	REFUSED(-EBUSY, "output stream 1 is busy: process",
		sdi_output_open(&OUTPUT(.format = rig->played), &second));
	REFUSED(-EBUSY, "another raster",
		sdi_output_open(&OUTPUT(.format = rig_format("720p50"), .streams = 2), &second));
}

TEST_HARNESS_MAIN
