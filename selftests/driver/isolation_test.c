// SPDX-License-Identifier: GPL-2.0-only
/*
 * Trouble on one port or input never reaches another. The trouble lasts until the test ends it, so
 * a call that waited for it would never return.
 */
#include <time.h>

#include "fixture.h"
#include "scenarios.h"

#define BUFFERS 3

static long long count(const struct rig *rig, const char *name)
{
	long long value = card_count(rig->address, name);

	must(value >= 0);
	return value;
}

static void queue_frame(struct loop *loop, uint64_t number)
{
	port_stamp(&loop->tx, number % BUFFERS, number);
	port_queue(&loop->tx, number % BUFFERS);
	port_queue(&loop->rx, number % BUFFERS);
}

/* Moves the manual clock by a frame. Returns whether that frame arrived, whole and in its turn. */
static bool step_loop(const struct rig *rig, struct loop *loop)
{
	struct sdi_completion sent, got;
	bool arrived;

	control(rig, "step 1");
	sent = port_dequeue(&loop->tx);
	got = port_dequeue(&loop->rx);
	must(port_whole(&loop->tx, &sent));
	must(sent.sequence == loop->frames && got.sequence == loop->frames);
	arrived = port_whole(&loop->rx, &got) && port_stamped(&loop->rx, got.index, loop->frames);
	queue_frame(loop, loop->frames++ + BUFFERS);
	return arrived;
}

/* Runs stream 1 until its input has locked. */
static void begin_healthy_loop(const struct rig *rig, struct loop *loop)
{
	control(rig, "clock manual");
	loop_open(loop, rig, 1, &small_raster, BUFFERS);
	for (unsigned int i = 0; i < BUFFERS; i++)
		queue_frame(loop, i);
	loop_start(loop);
	while (!step_loop(rig, loop))
		must(loop->frames < 20);
}

static void make_other_calls(const struct rig *rig, const struct loop *loop)
{
	struct port other;

	must_be(port_status(&loop->tx).missed, 0);
	must_be(port_status(&loop->rx).missed, 0);
	must(rig_stream(rig, SDI_RECEIVE, 0).flags & SDI_STREAM_LOCKED);
	rig_clock(rig);
	port_open(&other, rig, SDI_RECEIVE, 0x80, &small_raster, 1);
	port_close(&other);
}

TEST_F(card, a_port_runs_on_beside_a_stall_a_slow_stop_a_flapping_input_and_a_bus_error)
{
	const struct rig *rig = &self->rig;
	long long resets, frames, missed, flaps;
	struct port stalled;
	struct loop loop;
	uint64_t first;

	/* This makes the driver wait a minute for a stop. */
	ASSERT_EQ(0, write_text("300", PARAMETERS "/time_scale"));
	begin_healthy_loop(rig, &loop);
	first = loop.frames;
	resets = count(rig, "resets");
	frames = count(rig, "frames");

	control(rig, "stall rx 3");
	port_open(&stalled, rig, SDI_RECEIVE, 4, &small_raster, 1);
	port_queue(&stalled, 0);
	port_start(&stalled);
	control(rig, "slow-stop forever");
	control(rig, "flap 5 2000");
	/* Now and then, this leaves the watchdog time for a pass. */
	for (unsigned int i = 1; !count(rig, "stopping"); i++) {
		ASSERT_LT(i, 2000);
		ASSERT_TRUE(step_loop(rig, &loop));
		EXPECT_EQ(0, wait_for(stalled.fd, i % 10 ? 0 : 150));
	}

	/* Until now, the stalled port has added to this. */
	missed = count(rig, "missed");
	flaps = count(rig, "flaps");
	inject_bus_error(rig, "COMP_TIME");
	for (unsigned int i = 0; i < 2 * BUFFERS; i++)
		ASSERT_TRUE(step_loop(rig, &loop));
	/* The watchdog is not held up either: only it can make up for these interrupts. */
	control(rig, "irq lose all");
	ASSERT_TRUE(step_loop(rig, &loop));
	make_other_calls(rig, &loop);

	EXPECT_EQ(1, count(rig, "stopping"));
	EXPECT_LT(flaps, count(rig, "flaps"));
	EXPECT_EQ(frames + 2 * (loop.frames - first), count(rig, "frames"));
	EXPECT_EQ(missed, count(rig, "missed"));
	EXPECT_EQ(0, wait_for(stalled.fd, 0));
	EXPECT_EQ(4, rig_await(rig, SDI_EVENT_STALL).streams);

	control(rig, "slow-stop end");
	control(rig, "slow-stop 0");
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&stalled).status);
	EXPECT_TRUE(step_loop(rig, &loop));
	EXPECT_EQ(resets, count(rig, "resets"));
}

/* Begins a healthy loop, and a port on stream 3 that does not stop. Returns the resets so far. */
static long long begin_stuck(const struct rig *rig, struct loop *loop, struct port *port,
			     unsigned int direction)
{
	long long resets;

	begin_healthy_loop(rig, loop);
	resets = count(rig, "resets");
	port_open(port, rig, direction, 4, &small_raster, 1);
	port_queue(port, 0);
	port_start(port);
	control(rig, "slow-stop forever");
	must_be(call(port->fd, SDI_IOC_STOP, NULL), -EIO);
	control(rig, "slow-stop 0");
	must_be(rig_await(rig, SDI_EVENT_STALL).streams, 4);
	return resets;
}

TEST_F(card, a_stuck_port_keeps_its_buffers_until_it_stops)
{
	const struct rig *rig = &self->rig;
	struct port stuck;
	struct loop loop;
	long long resets = begin_stuck(rig, &loop, &stuck, SDI_TRANSMIT);

	EXPECT_EQ(SDI_PORT_FAILED, port_status(&stuck).state);
	EXPECT_EQ(-EIO, call(stuck.fd, SDI_IOC_CANCEL, &(struct sdi_cancel){ 0 }));
	EXPECT_EQ(1, port_status(&stuck).queued);
	EXPECT_EQ(-EBUSY, call(stuck.fd, SDI_IOC_REMOVE_BUFFER, &(struct sdi_buffer){}));
	EXPECT_TRUE(step_loop(rig, &loop));

	control(rig, "slow-stop end");
	EXPECT_EQ(POLLIN, wait_for(stuck.fd, -1) & POLLIN);
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&stuck).status);
	EXPECT_EQ(0, call(stuck.fd, SDI_IOC_STOP, NULL));
	EXPECT_TRUE(step_loop(rig, &loop));
	EXPECT_EQ(resets, count(rig, "resets"));
}

TEST_F(card, a_stuck_port_that_is_closed_has_the_card_reset_only_when_the_others_end)
{
	const struct rig *rig = &self->rig;
	struct port stuck;
	struct loop loop;
	long long resets = begin_stuck(rig, &loop, &stuck, SDI_RECEIVE);

	port_close(&stuck);
	EXPECT_EQ(-EBUSY, port_try_claim(&stuck, rig->fd, SDI_RECEIVE, 4, &small_raster));
	/* Only a pass of the watchdog can make up for these interrupts. */
	control(rig, "irq lose all");
	for (unsigned int i = 0; i < BUFFERS; i++)
		ASSERT_TRUE(step_loop(rig, &loop));
	EXPECT_EQ(resets, count(rig, "resets"));

	loop_close(&loop);
	rig_await(rig, SDI_EVENT_RESET);
	EXPECT_EQ(4, rig_await(rig, SDI_EVENT_RELEASE).streams);
	control(rig, "defaults");
	control(rig, "clock auto");
	rig_check_works(rig, 4);
}

TEST_F(card, the_reset_for_a_stuck_port_spares_buffers_that_wait_for_a_start)
{
	const struct rig *rig = &self->rig;
	struct port stuck, cued;
	struct loop loop;
	long long resets = begin_stuck(rig, &loop, &stuck, SDI_RECEIVE);
	long long reads;

	port_open(&cued, rig, SDI_TRANSMIT, 0x80, &small_raster, 1);
	port_queue(&cued, 0);
	loop_close(&loop);
	/* Only the watchdog reads registers now, a few in each pass. */
	reads = count(rig, "reads");
	while (count(rig, "reads") < reads + 12)
		poll(NULL, 0, 20);
	EXPECT_EQ(1, port_status(&cued).queued);
	ASSERT_EQ(resets, count(rig, "resets"));

	port_close(&cued);
	rig_await(rig, SDI_EVENT_RESET);
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&stuck).status);
}

/* The leak check at the guest's end would find a port that this left behind. */
TEST_F(card, unbinding_ends_a_stuck_port_that_is_closed)
{
	struct rig *rig = &self->rig;
	struct port stuck;
	struct loop loop;

	begin_stuck(rig, &loop, &stuck, SDI_RECEIVE);
	port_close(&stuck);
	ASSERT_EQ(0, write_text(rig->address, DRIVER_DIR "/unbind"));
	loop_close(&loop);
	close(rig->fd);
	rig_begin(rig, "auto");
	rig_check_works(rig, 4);
}

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

TEST_F(card, a_flapping_input_neither_storms_nor_floods)
{
	const struct rig *rig = &self->rig;
	unsigned int inputs = 0, claims = 0, streams = 0;
	long long began, reads, flaps;
	struct sdi_event event;
	struct loop loop;
	struct port port;

	begin_healthy_loop(rig, &loop);
	rig_has_event(rig, 0);
	port_open(&port, rig, SDI_RECEIVE, 0x80, &small_raster, 0);
	began = now_ms();
	reads = count(rig, "reads");
	flaps = count(rig, "flaps");
	control(rig, "flap 5 5000");
	while (count(rig, "flaps") < flaps + 1000)
		poll(NULL, 0, 20);
	/* A slower machine only raises this bound. Serving each change would take ten times it. */
	reads = count(rig, "reads") - reads;
	EXPECT_GT(200 + 4 * (now_ms() - began), reads);

	/* Every reader of the status can find a change too. */
	for (unsigned int i = 0; i < 100; i++) {
		flaps = count(rig, "flaps");
		while (count(rig, "flaps") == flaps)
			;
		rig_stream(rig, SDI_RECEIVE, 4);
	}
	control(rig, "flap off");
	control(rig, "pull 2");
	rig_stream(rig, SDI_RECEIVE, 1);
	for (unsigned int i = 0; i < 9 && !call(rig->fd, SDI_IOC_NEXT_EVENT, &event); i++) {
		claims += event.type == SDI_EVENT_CLAIM;
		inputs += event.type == SDI_EVENT_INPUT;
		streams |= event.type == SDI_EVENT_INPUT ? event.streams : 0;
	}
	EXPECT_EQ(1, claims);
	EXPECT_EQ(8, inputs);
	EXPECT_EQ(0x12, streams);

	/* The interrupt comes back by itself. */
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	control(rig, "pull 3");
	while (!(rig_await(rig, SDI_EVENT_INPUT).streams & 4))
		;
}

TEST_HARNESS_MAIN
