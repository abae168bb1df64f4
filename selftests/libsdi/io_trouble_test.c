// SPDX-License-Identifier: GPL-2.0-only
/* What the driver or a card may do around a reset, and the virtual card never does. */
#include "device/backend.h"
#include "io/timing.h"
#include "io_fixture.h"

#define FORMAT "720p59.94"
#define PERIOD 450450UL

/* The linker gives libsdi the first of these in place of the second. */
extern const struct sdi_backend troubled __asm__("__wrap_sdi_sim_backend");
extern const struct sdi_backend real __asm__("__real_sdi_sim_backend");

static struct {
	unsigned long request; /* fails once, with @err */
	int err;
	uint64_t ticks_lost; /* by a clock that has started again */
	unsigned int slow_end; /* looks at an empty port that still find it draining */
	const char *stall; /* what the card does just before the next buffer reaches it */
} trouble;

static void fail_once(unsigned long request, int err)
{
	trouble.request = request;
	trouble.err = err;
}

static int troubled_ioctl(struct sdi_handle *handle, unsigned long request, void *arg)
{
	int err;

	if (request == trouble.request) {
		trouble.request = 0;
		return trouble.err;
	}
	if (request == SDI_IOC_QUEUE && trouble.stall) {
		card_command(NULL, "%s", trouble.stall);
		trouble.stall = NULL;
	}
	err = real.ioctl(handle, request, arg);
	if (!err && request == SDI_IOC_CLOCK) {
		struct sdi_clock *clock = arg;

		/* The host's time keeps step with the manual clock. */
		clock->monotonic_ns = sdi_ticks_to_ns((int64_t)clock->ticks);
		clock->ticks -= trouble.ticks_lost;
	} else if (!err && request == SDI_IOC_DEQUEUE) {
		struct sdi_completion *done = arg;

		if (done->ticks >= trouble.ticks_lost)
			done->ticks -= trouble.ticks_lost;
	} else if (err == -ENODATA && trouble.slow_end) {
		trouble.slow_end--;
		err = -EAGAIN;
	}
	return err;
}

static int adopt(int err, struct sdi_handle **handle)
{
	if (!err)
		(*handle)->backend = &troubled;
	return err;
}

static int troubled_open(const char *path, bool writable, struct sdi_handle **card)
{
	return adopt(real.open(path, writable, card), card);
}

static int troubled_claim(struct sdi_handle *card, struct sdi_claim *claim,
			  struct sdi_handle **port)
{
	return adopt(real.claim(card, claim, port), port);
}

static int troubled_mmap(struct sdi_handle *port, uint64_t offset, size_t size, void **memory)
{
	return real.mmap(port, offset, size, memory);
}

static void troubled_close(struct sdi_handle *handle)
{
	real.close(handle);
}

const struct sdi_backend troubled = {
	.open = troubled_open,
	.ioctl = troubled_ioctl,
	.claim = troubled_claim,
	.mmap = troubled_mmap,
	.close = troubled_close,
};

static int open_both(struct rig *rig, const char *format, uint32_t preroll)
{
	int err = rig_output(rig, format, OUTPUT(.preroll = preroll));

	return err ? err : rig_input(rig, format, INPUT(.buffers = 4));
}

TEST_F(card, a_signal_during_a_reset_loses_no_picture)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, "1080p50", 1));
	fail_once(SDI_IOC_QUEUE, -EINTR);
	OK(rig_write(rig, 2));
	OK(rig_step(1));
	fail_once(SDI_IOC_CLOCK, -EINTR);
	EXPECT_EQ(0, rig_next_mark(rig));
	EXPECT_EQ(1, rig_next_mark(rig));
}

/* Picture 1 is written at each point of picture 0's frame, and its thread is then held up. */
TEST_F(card, a_freeze_repeats_no_audio_in_a_short_stall_and_reports_a_long_one)
{
	static const struct {
		const char *before, *stall;
		bool repeats;
	} cases[] = { { "step 300 lines", "step 370 lines", false },
		      { "step 400 lines", "step 370 lines", false },
		      { "step 600 lines", "step 370 lines", false },
		      { "step 300 lines", "step 500 lines", true } };
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct sdi_output_report report;
		unsigned int heard = 0;
		int mark;

		OK(rig_output(rig, FORMAT,
			      OUTPUT(.idle = SDI_IDLE_FREEZE, .preroll = 1, .buffers = 2)));
		OK(rig_input(rig, FORMAT, INPUT(.buffers = 4)));
		OK(rig_write(rig, 1));
		OK(card_command(NULL, "%s", cases[i].before));
		trouble.stall = cases[i].stall;
		OK(rig_write(rig, 1));
		OK(rig_step(3));
		while ((mark = rig_next_mark(rig)) == 0)
			heard += !rig_is_silent(rig);
		EXPECT_EQ(1, mark);
		EXPECT_EQ(cases[i].repeats ? 2 : 1, heard);
		for (int n = 0; n < 2; n++) {
			OK(sdi_output_next_report(rig->output, &report, 0));
			EXPECT_EQ(n && cases[i].repeats ? SDI_REPORT_AUDIO_REPEATED : 0,
				  report.flags);
		}
	}
}

TEST_F(card, an_output_that_failed_to_start_tries_again)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, FORMAT, 2));
	fail_once(SDI_IOC_START, -EIO);
	OK(rig_write(rig, 2));
	fail_once(SDI_IOC_START, -EIO);
	REFUSED(-EIO, "cannot start", rig_write(rig, 1));
	OK(rig_write(rig, 2));
	OK(rig_step(4));
	for (int n = 0; n < 4; n++)
		EXPECT_EQ(n, rig_next_mark(rig));
}

TEST_F(card, an_input_keeps_a_buffer_that_the_card_refused)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, FORMAT, 1));
	OK(rig_write(rig, 1));
	OK(rig_step(1));
	ASSERT_EQ(0, rig_next_mark(rig));
	fail_once(SDI_IOC_QUEUE, -ENOMEM);
	EXPECT_EQ(-ENOMEM, rig_next(rig));
	EXPECT_EQ(-EAGAIN, rig_next(rig));
	OK(rig_write(rig, 4));
	OK(rig_step(4));
	for (int n = 1; n < 5; n++)
		EXPECT_EQ(n, rig_next_mark(rig));
}

TEST_F(card, times_and_gaps_hold_though_a_reset_zeroes_the_clock)
{
	struct rig *rig = &self->rig;
	struct sdi_output_report report;
	uint64_t second;

	OK(card_command(NULL, "jump 1d"));
	OK(open_both(rig, FORMAT, 1));
	OK(rig_write(rig, 2));
	OK(rig_step(2));
	ASSERT_EQ(0, rig_next_mark(rig));
	OK(sdi_output_next_report(rig->output, &report, 0));
	second = rig->event.time.monotonic_ns + sdi_ticks_to_ns(PERIOD);
	OK(card_command(NULL, "stall rx all"));
	OK(rig_step(12));
	OK(card_command(NULL, "stall rx off"));
	OK(card_command(NULL, "reset"));
	trouble.ticks_lost = rig->event.time.ticks + 2 * PERIOD;

	/* This picture is from before the reset. Nanoseconds are rounded. */
	ASSERT_EQ(1, rig_next_mark(rig));
	EXPECT_GE(2, llabs((int64_t)(rig->event.time.monotonic_ns - second)));
	OK(sdi_output_next_report(rig->output, &report, 0));
	EXPECT_EQ(rig->event.time.monotonic_ns, report.time.monotonic_ns);
	ASSERT_EQ(-EAGAIN, rig_next(rig));
	OK(rig_step(2));
	ASSERT_EQ(SDI_INPUT_LOSS, rig_next(rig));
	EXPECT_EQ(SDI_LOSS_CARD, rig->event.loss);
	EXPECT_EQ(12, rig->event.count);
}

/* A card may stop some time after its last frame is back, and that does not wake a poll. */
TEST_F(card, an_output_is_drained_when_its_last_frame_is_back)
{
	struct rig *rig = &self->rig;

	OK(open_both(rig, FORMAT, 1));
	OK(rig_write(rig, 1));
	EXPECT_EQ(-EAGAIN, sdi_output_drain(rig->output, 0));
	OK(rig_step(1));
	trouble.slow_end = 1;
	OK(sdi_output_drain(rig->output, 0));
	EXPECT_EQ(0, rig_next_mark(rig));
}

TEST_F(card, a_dequeue_ends_though_the_port_stops_unseen)
{
	struct sdi_frame *frame;
	struct sdi_card *card;
	struct sdi_port *port;

	OK(sdi_card_open(NULL, 0, &card));
	OK(sdi_port_open(card, SDI_TRANSMIT, 1, sdi_format_raster(rig_format(FORMAT)), &port));
	OK(sdi_port_start(port, 0, NULL));
	OK(sdi_port_drain(port));
	trouble.slow_end = 1;
	EXPECT_EQ(-ENODATA, sdi_port_dequeue(port, &frame, RIG_TIMEOUT_MS));
	sdi_port_close(port);
	sdi_card_close(card);
}

TEST_HARNESS_MAIN
