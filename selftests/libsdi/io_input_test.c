// SPDX-License-Identifier: GPL-2.0-only
/* How an input finds a signal, follows it, and accounts for what does not come. */
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "io_fixture.h"
#include "waiting.h"

#define FORMAT "720p59.94"
#define PERIOD 450450

/* Play one more frame. */
static int advance(struct rig *rig)
{
	int err = rig_write(rig, sdi_format_slots(rig->played));

	return err ? err : rig_step(1);
}

static int begin(struct rig *rig, const char *played, const char *wanted)
{
	int err = rig_output(rig, played, OUTPUT(.preroll = 1, .buffers = 2));

	if (!err)
		err = sdi_output_start(rig->output);
	if (!err)
		err = rig_input(rig, wanted, INPUT(.buffers = 3));
	return err ? err : advance(rig);
}

static bool is_loss(struct rig *rig, enum sdi_loss cause, uint64_t count)
{
	return rig_next(rig) == SDI_INPUT_LOSS && rig->event.loss == cause &&
	       rig->event.count == count;
}

static int play_six(const char *format)
{
	struct rig rig = { 0 };
	int err = rig_output(&rig, format, OUTPUT());

	for (int n = 0; !err && n < 6; n++) {
		rig_mark(rig.played, &rig.source, n);
		err = sdi_output_write(rig.output, &rig.source, NULL, RIG_TIMEOUT_MS);
	}
	if (!err)
		err = sdi_output_drain(rig.output, RIG_TIMEOUT_MS);
	rig_close_output(&rig);
	return err;
}

TEST_F(card, the_auto_clock_gives_exactly_the_pictures_played)
{
	for (int run = 0; run < 4; run++) {
		bool player_first = run & 1, given = run & 2;
		const char *format = given ? FORMAT : "1080p50";
		struct rig *rig = &self->rig;
		int status;
		pid_t player;

		rig_stop(rig);
		OK(rig_start(rig));
		OK(card_command(NULL, "ports 2"));
		OK(card_command(NULL, "clock auto"));
		if (!player_first)
			OK(rig_input(rig, given ? format : NULL, INPUT(.buffers = 2)));
		player = fork();
		if (!player)
			_exit(play_six(format) != 0);
		if (player_first) {
			while (card_count(NULL, "ports") == 0 && !child_has_ended(player))
				usleep(2000);
			ASSERT_EQ(1, card_count(NULL, "ports"));
			OK(rig_input(rig, given ? format : NULL, INPUT(.buffers = 2)));
		}
		OK(sdi_input_next(rig->input, &rig->event, RIG_TIMEOUT_MS));
		ASSERT_EQ(rig_format(format), rig->event.format);
		OK(sdi_picture_alloc(rig->event.format, SDI_LAYOUT_PLANAR, &rig->picture));
		for (int n = 0; n < 6; n++) {
			OK(sdi_input_next(rig->input, &rig->event, RIG_TIMEOUT_MS));
			OK(sdi_input_decode(rig->input, &rig->picture, NULL));
			EXPECT_EQ(n, rig_read_mark(rig->event.format, &rig->picture));
		}
		ASSERT_EQ(player, waitpid(player, &status, 0));
		EXPECT_EQ(0, status);
		EXPECT_EQ(-EAGAIN, sdi_input_next(rig->input, &rig->event, 0));
	}
}

TEST_F(card, the_descriptor_wakes_for_a_signal_and_for_each_event)
{
	struct rig *rig = &self->rig;
	int fd;

	OK(rig_input(rig, NULL, INPUT()));
	fd = sdi_input_fd(rig->input);
	REFUSED(-EAGAIN, "no signal on input stream 1", rig_next(rig));
	EXPECT_FALSE(rig_readable(fd));
	OK(rig_output(rig, "1080p50", OUTPUT(.preroll = 1)));
	OK(rig_write(rig, 2));
	EXPECT_TRUE(rig_readable(fd));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	EXPECT_FALSE(rig_readable(fd));
	OK(rig_step(1));
	for (int event = 0; event < 3; event++) {
		EXPECT_TRUE(rig_readable(fd));
		EXPECT_EQ(event ? SDI_INPUT_PICTURE : SDI_INPUT_FORMAT, rig_next(rig));
	}
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	EXPECT_FALSE(rig_readable(fd));
}

TEST_F(card, a_given_format_waits_and_says_what_is_there)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "720p50", FORMAT));
	REFUSED(-EAGAIN, "is 1280x720p50:ycbcr422-10, not 1280x720p59.94", rig_next(rig));
	REFUSED(-EINVAL, "needs 8 streams", rig_input(rig, "2160p25", INPUT(.streams = 15)));
	REFUSED(-EINVAL, "1 to 8", rig_input(rig, NULL, INPUT(.streams = 256)));
	REFUSED(-EINVAL, "reserved", rig_input(rig, NULL, INPUT(.reserved[0] = 1)));
}

TEST_F(card, a_signal_with_no_id_is_said_to_be_assumed)
{
	struct rig *rig = &self->rig;

	OK(rig_output(rig, "1080psf25",
		      OUTPUT(.preroll = 1, .payload_id.placement = SDI_PLACEMENT_NONE)));
	for (int given = 0; given < 2; given++) {
		OK(rig_write(rig, 1));
		OK(rig_input(rig, given ? "1080psf25" : NULL, INPUT()));
		OK(rig_step(1));
		ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
		EXPECT_EQ(rig_format(given ? "1080psf25" : "1080i50"), rig->event.format);
		EXPECT_EQ(!given, rig->event.detection->assumed);
		EXPECT_EQ(!given, rig->event.detection->note[0] != '\0');
	}
}

TEST_F(card, a_pulled_cable_gives_the_exact_gap)
{
	static const unsigned int lengths[] = { 1, 100 };
	struct rig *rig = &self->rig;

	OK(begin(rig, FORMAT, NULL));
	ASSERT_EQ(0, rig_next_mark(rig));
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		uint64_t ticks = rig->event.time.ticks;

		OK(card_command(NULL, "pull all line 400 frames %u", lengths[i]));
		for (unsigned int n = 1; n <= lengths[i]; n++) {
			OK(advance(rig));
			ASSERT_TRUE(is_loss(rig, SDI_LOSS_SIGNAL, 1));
			EXPECT_EQ(ticks + (uint64_t)n * PERIOD, rig->event.time.ticks);
		}
		OK(advance(rig));
		ASSERT_EQ(rig->written - 1, rig_next_mark(rig));
		EXPECT_EQ(rig->written - 1, rig->event.number);
		EXPECT_TRUE(rig_has_sound_of(rig, rig->event.number));
		EXPECT_EQ(sdi_audio_picture_start(rig->played, rig->event.number),
			  rig->event.first_sample);
	}
}

TEST_F(card, a_dead_link_is_black_and_never_stale)
{
	struct rig *rig = &self->rig;
	struct sdi_decode_report report;

	OK(begin(rig, "1080p25:rgb-12", NULL));
	/* Every buffer has held a whole picture before. */
	for (int n = 0; n < 3; n++) {
		ASSERT_EQ(n, rig_next_mark(rig));
		if (n == 2)
			OK(card_command(NULL, "pull 2 line 600"));
		OK(advance(rig));
	}
	ASSERT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
	EXPECT_EQ(2, rig->event.damaged);
	EXPECT_EQ(103 * 4, *rig_row(&rig->picture, 0, 0));
	EXPECT_EQ(256, *rig_row(&rig->picture, 0, 1079));
	OK(sdi_input_decode(rig->input, NULL, &report));
	EXPECT_EQ(1125 - 599, report.missing_lines[1]);
}

TEST_F(card, crossed_links_are_put_right_and_reported)
{
	struct rig *rig = &self->rig;

	OK(card_command(NULL, "cross 1 2"));
	OK(begin(rig, "1080p25:rgb-12", NULL));
	ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
	EXPECT_EQ(3, rig->event.detection->crossed);
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_TRUE(rig_has_sound_of(rig, 0));
}

TEST_F(card, a_change_within_the_raster_loses_nothing)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "1080i50", NULL));
	OK(rig_output(rig, "1080psf25", OUTPUT(.preroll = 1)));
	OK(advance(rig));
	ASSERT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(rig_format("1080i50"), rig->event.format);
	ASSERT_EQ(SDI_INPUT_FORMAT, rig_next(rig));
	EXPECT_EQ(rig->played, rig->event.format);
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(1, rig->event.number);
}

TEST_F(card, a_change_of_format_is_followed_and_its_gap_counted)
{
	static const char *const formats[] = { "1080i50", "1080p50", FORMAT, "1080p25:rgb-10",
					       "1080p25" };
	struct rig *rig = &self->rig;

	OK(begin(rig, formats[0], NULL));
	ASSERT_EQ(0, rig_next_mark(rig));
	for (size_t i = 1; i < ARRAY_SIZE(formats); i++) {
		const struct sdi_format *old = rig->played;
		uint64_t period = sdi_format_raster(old)->frame_ticks / sdi_format_slots(old);
		uint64_t end = rig->event.time.ticks + period, lost = 0;
		int type = 0;

		OK(rig_output(rig, formats[i], OUTPUT(.preroll = 1)));
		for (int frames = 0; type != SDI_INPUT_FORMAT && frames < 6; frames++) {
			OK(advance(rig));
			while ((type = rig_next(rig)) == SDI_INPUT_LOSS) {
				EXPECT_EQ(SDI_LOSS_FORMAT, rig->event.loss);
				EXPECT_EQ(old, rig->event.format);
				lost += rig->event.count;
			}
			ASSERT_TRUE(type == -EAGAIN || type == SDI_INPUT_FORMAT);
		}
		ASSERT_EQ(rig->played, rig->event.format);
		EXPECT_EQ((rig->event.time.ticks - end + period / 2) / period, lost);
		EXPECT_LE(lost, 3 * sdi_format_slots(old));
		for (unsigned int left = sdi_format_slots(rig->played); left; left--)
			ASSERT_EQ(rig->written - left, rig_next_mark(rig));
		ASSERT_EQ(-EAGAIN, rig_next(rig));
	}
}

TEST_F(card, a_given_format_is_kept_through_another)
{
	struct rig *rig = &self->rig;

	OK(begin(rig, "1080p25", "1080p25"));
	ASSERT_EQ(0, rig_next_mark(rig));
	OK(rig_output(rig, "1080p25:rgb-10", OUTPUT(.preroll = 1)));
	OK(advance(rig));
	ASSERT_TRUE(is_loss(rig, SDI_LOSS_FORMAT, 1));
	EXPECT_NE(NULL, strstr(rig->event.reason, "rgb-10"));
	OK(rig_output(rig, "1080p25", OUTPUT(.preroll = 1)));
	OK(advance(rig));
	EXPECT_EQ(SDI_INPUT_PICTURE, rig_next(rig));
}

TEST_F(card, two_recorders_follow_a_change_of_their_shared_raster)
{
	struct rig *rig = &self->rig, other = { 0 };
	int marks[2] = { -2, -2 };

	OK(rig_output(rig, "720p50", OUTPUT(.preroll = 1, .flags = SDI_OUTPUT_KEY)));
	OK(sdi_output_start(rig->output));
	OK(rig_input(rig, NULL, INPUT(.streams = 1)));
	OK(rig_input(&other, NULL, INPUT(.streams = 2)));
	for (int frame = 0; frame < 5; frame++) {
		if (frame == 1) {
			OK(rig_output(rig, FORMAT, OUTPUT(.flags = SDI_OUTPUT_KEY)));
			OK(sdi_output_start(rig->output));
		}
		OK(rig_step(1));
		for (int i = 0; i < 2; i++) {
			int type;

			while ((type = rig_next(i ? &other : rig)) > 0)
				marks[i] = type;
			ASSERT_EQ(-EAGAIN, type);
		}
	}
	EXPECT_TRUE(marks[0] == SDI_INPUT_PICTURE && marks[1] == SDI_INPUT_PICTURE);
	EXPECT_TRUE(rig->event.format == rig->played && other.event.format == rig->played);
	sdi_input_close(other.input);
	sdi_picture_free(&other.picture);
}

TEST_F(card, a_reset_and_a_stall_are_the_cards_losses)
{
	static const char *const faults[] = { "reset", "stall rx all" };
	struct rig *rig = &self->rig;

	OK(begin(rig, FORMAT, NULL));
	ASSERT_EQ(0, rig_next_mark(rig));
	ASSERT_EQ(-EAGAIN, rig_next(rig));
	for (int i = 0; i < 2; i++) {
		OK(card_command(NULL, "%s", faults[i]));
		OK(rig_step(12));
		OK(card_command(NULL, "stall rx off"));
		ASSERT_EQ(-EAGAIN, rig_next(rig));
		OK(advance(rig));
		ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
		EXPECT_EQ(SDI_LOSS_CARD, rig->event.loss);
		/* The reset itself takes a frame. */
		EXPECT_EQ(i ? 12 : 13, rig->event.count);
		EXPECT_EQ(rig->written - 1, rig_next_mark(rig));
		ASSERT_EQ(-EAGAIN, rig_next(rig));
	}
}

static void on_alarm(int number)
{
	(void)number;
}

TEST_F(card, blocking_calls_return_on_a_signal)
{
	const struct sigaction action = { .sa_handler = on_alarm, .sa_flags = SA_RESTART };
	const struct itimerval often = { { 0, 5000 }, { 0, 5000 } }, never = { 0 };
	struct rig *rig = &self->rig;
	struct sdi_output_report report;

	OK(rig_output(rig, FORMAT, OUTPUT(.threads = 2)));
	OK(rig_write(rig, 4));
	OK(rig_input(rig, NULL, INPUT(.threads = 2)));
	OK(sigaction(SIGALRM, &action, NULL));
	OK(setitimer(ITIMER_REAL, &often, NULL));
	EXPECT_EQ(-EINTR, sdi_output_write(rig->output, NULL, NULL, SDI_FOREVER));
	EXPECT_EQ(-EINTR, sdi_output_next_report(rig->output, &report, SDI_FOREVER));
	EXPECT_EQ(-EINTR, sdi_output_drain(rig->output, SDI_FOREVER));
	EXPECT_EQ(-EINTR, sdi_input_next(rig->input, &rig->event, SDI_FOREVER));
	OK(setitimer(ITIMER_REAL, &never, NULL));
	OK(rig_step(4));
	OK(sdi_output_drain(rig->output, 0));
	for (int n = 0; n < 4; n++)
		EXPECT_EQ(n, rig_next_mark(rig));
}

static int kill_card(struct rig *rig)
{
	return kill(rig->sim, SIGKILL);
}

TEST_F(card, killing_the_card_wakes_every_waiter)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	struct rig_actor killer;

	OK(begin(rig, FORMAT, NULL));
	OK(rig_write(rig, 2));
	OK(sdi_output_next_report(rig->output, &report, 0));
	ASSERT_EQ(0, rig_next_mark(rig));
	OK(rig_actor_start(&killer, rig, kill_card));
	REFUSED(-ENODEV, "gone", sdi_output_write(rig->output, NULL, NULL, RIG_TIMEOUT_MS));
	OK(rig_actor_join(&killer));
	/* The frame in hand stays safe to read. */
	OK(sdi_input_decode(rig->input, &rig->picture, NULL));
	REFUSED(-ENODEV, "gone", sdi_input_next(rig->input, &rig->event, RIG_TIMEOUT_MS));
	EXPECT_EQ(-ENODEV, sdi_input_next(rig->input, &rig->event, SDI_FOREVER));
	EXPECT_EQ(-ENODEV, sdi_output_drain(rig->output, SDI_FOREVER));
	EXPECT_EQ(-ENODEV, sdi_output_next_report(rig->output, &report, SDI_FOREVER));
	EXPECT_TRUE(rig_readable(sdi_input_fd(rig->input)));
	EXPECT_TRUE(rig_readable(sdi_output_fd(rig->output)));
}

TEST_F(card, pictures_that_came_before_a_stall_are_kept)
{
	struct rig *rig = &self->rig;

	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1)));
	OK(rig_input(rig, FORMAT, INPUT()));
	OK(rig_write(rig, 3));
	OK(rig_step(3));
	OK(card_command(NULL, "stall rx all"));
	OK(rig_step(12));
	OK(card_command(NULL, "stall rx off"));
	for (int n = 0; n < 3; n++)
		EXPECT_EQ(n, rig_next_mark(rig));
	ASSERT_EQ(-EAGAIN, rig_next(rig));
	OK(advance(rig));
	EXPECT_TRUE(is_loss(rig, SDI_LOSS_CARD, 12));
	EXPECT_EQ(3, rig_next_mark(rig));
}

/* A card keeps a stream's last ID, and libsdi goes by the one on line 10. */
TEST_F(card, the_frames_decide_where_the_cards_status_names_another_format)
{
	static const uint8_t single_link[] = { 0x85, 0xc5, 0x20, 0x01 };
	struct rig *rig = &self->rig;
	struct sdi_packet stale;
	const struct sdi_ancillary with = { .packets = &stale, .packet_count = 1 };
	int type = 0;

	OK(sdi_packet_init(&stale, 0x41, 0x01, single_link, sizeof(single_link)));
	OK(rig_output(rig, "1080p25:rgb-10", OUTPUT(.preroll = 1, .idle = SDI_IDLE_REPEAT)));
	OK(sdi_output_write(rig->output, NULL, &with, 0));
	OK(rig_step(1));
	OK(rig_input(rig, NULL, INPUT(.buffers = 2)));
	for (int frames = 0; frames < 2; frames++) {
		OK(rig_step(1));
		type = rig_next(rig);
	}
	ASSERT_EQ(SDI_INPUT_FORMAT, type);
	EXPECT_EQ(rig->played, rig->event.format);
}

TEST_F(card, an_input_that_cannot_follow_says_who_holds_the_old_raster)
{
	struct rig *rig = &self->rig;
	struct sdi_input *other;

	OK(begin(rig, "720p50", NULL));
	ASSERT_EQ(0, rig_next_mark(rig));
	OK(sdi_input_open(&INPUT(.format = rig->played, .streams = 2), &other));
	OK(rig_output(rig, FORMAT, OUTPUT(.preroll = 1)));
	OK(advance(rig));
	OK(advance(rig));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	REFUSED(-EAGAIN, "holds stream 2", rig_next(rig));
	sdi_input_close(other);
	EXPECT_TRUE(rig_readable(sdi_input_fd(rig->input)));
	ASSERT_EQ(-EAGAIN, rig_next(rig));
	OK(advance(rig));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(2, rig_next_mark(rig));
}

TEST_HARNESS_MAIN
