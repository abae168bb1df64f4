// SPDX-License-Identifier: GPL-2.0-only
/* Under each fault of the model, no unfilled buffer is called good, and no call waits for ever. */
#include "../../driver/regs.h"
#include "fixture.h"

/* Two streams, running and known to work, with nothing queued. */
static void begin_loop(const struct rig *rig, struct loop *loop)
{
	loop_open(loop, rig, 3, &small_raster, 2);
	loop_start(loop);
	loop_run(loop, 2);
	rig_has_event(rig, 0);
}

/* Sends buffer 0, and gives what was received. */
static struct sdi_completion pass_frame(const struct loop *loop)
{
	port_queue(&loop->rx, 0);
	port_queue(&loop->tx, 0);
	port_dequeue(&loop->tx);
	return port_dequeue(&loop->rx);
}

/* Checks that the port has failed with both its buffers queued, and that it works again. */
static void expect_port_failure(const struct rig *rig, struct loop *loop, const struct port *port)
{
	struct sdi_event event = rig_await(rig, SDI_EVENT_STALL);
	struct sdi_completion done;

	must(event.direction == port->claim.direction && event.streams == port->claim.streams);
	must_be(port_dequeue(port).status, SDI_FRAME_FAILED);
	must_be(port_dequeue(port).status, SDI_FRAME_FAILED);
	must_be(call(port->fd, SDI_IOC_DEQUEUE, &done), -ENODATA);
	must_be(port_status(port).state, SDI_PORT_FAILED);
	must_be(call(port->fd, SDI_IOC_QUEUE, &(struct sdi_queue){ 0 }), -EIO);
	must_be(call(port->fd, SDI_IOC_START, &(struct sdi_start){ 0 }), -EIO);

	control(rig, "defaults");
	control(rig, "clock auto");
	must_be(call(loop->tx.fd, SDI_IOC_STOP, NULL), 0);
	must_be(call(loop->rx.fd, SDI_IOC_STOP, NULL), 0);
	loop_start(loop);
	loop_run(loop, 2);
}

TEST_F(card, stalled_rings)
{
	struct loop loop;

	begin_loop(&self->rig, &loop);
	for (unsigned int direction = 0; direction < 2; direction++) {
		const struct port *port = direction ? &loop.rx : &loop.tx;
		const struct port *other = direction ? &loop.tx : &loop.rx;

		control(&self->rig, "stall %s 2", direction ? "rx" : "tx");
		port_queue_all(port);
		control(&self->rig, "clock real");
		EXPECT_EQ(POLLIN, wait_for(port->fd, PATIENCE_MS));
		EXPECT_EQ(SDI_PORT_RUNNING, port_status(other).state);
		expect_port_failure(&self->rig, &loop, port);
	}
}

TEST_F(card, a_stall_ends_a_drain)
{
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "stall tx 1");
	port_queue_all(&loop.tx);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_DRAIN, NULL));
	control(&self->rig, "clock real");
	expect_port_failure(&self->rig, &loop, &loop.tx);
}

TEST_F(card, lost_interrupts)
{
	struct sdi_self_test test = { .tests = SDI_TEST_INTERRUPT };
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "irq lose all");
	loop_run(&loop, 3);
	control(&self->rig, "pull 2");
	pass_frame(&loop);
	EXPECT_EQ(2, rig_await(&self->rig, SDI_EVENT_INPUT).streams);
	ASSERT_EQ(0, call(self->rig.fd, SDI_IOC_SELF_TEST, &test));
	EXPECT_EQ(SDI_TEST_INTERRUPT, test.failed);
	EXPECT_EQ((1U << test.vectors) - 1, test.silent_vectors);
}

TEST_F(card, a_cancelled_frame_has_the_new_epoch_before_the_clock_interrupt)
{
	struct sdi_settings external = { .mask = SDI_SET_REFERENCE,
					 .reference = SDI_REFERENCE_EXTERNAL };
	struct sdi_queue request = { .flags = SDI_QUEUE_AT_FRAME, .frame = 1ULL << 36 };
	struct sdi_completion done;
	struct sdi_clock clock;
	struct port port;

	control(&self->rig, "clock manual");
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	ASSERT_EQ(0, call(self->rig.fd, SDI_IOC_SET_SETTINGS, &external));
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_start(&port);
	clock = rig_clock(&self->rig);
	request.epoch = clock.epoch;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &request));
	/* Once every vector has answered this, no earlier interrupt is still on its way. */
	ASSERT_EQ(0, call(self->rig.fd, SDI_IOC_SELF_TEST,
			  &(struct sdi_self_test){ .tests = SDI_TEST_INTERRUPT }));
	rig_has_event(&self->rig, 0);

	/* The clock's interrupt may still be held off, so the first message can be the port's. */
	control(&self->rig, "irq lose all");
	control(&self->rig, "reference present %d", !clock.origin_ticks);
	control(&self->rig, "step 2");
	EXPECT_EQ(1, port_status(&port).done);
	done = port_dequeue(&port);
	EXPECT_EQ(SDI_FRAME_CANCELLED, done.status);
	EXPECT_EQ(request.epoch + 1, done.epoch);
	EXPECT_TRUE(rig_has_event(&self->rig, SDI_EVENT_CLOCK));
}

TEST_F(card, late_interrupts_do_not_move_timestamps)
{
	uint64_t seed = 6, last;
	struct loop loop;

	begin_loop(&self->rig, &loop);
	last = pass_frame(&loop).ticks;
	for (unsigned int i = 1; i <= 8; i++) {
		control(&self->rig, "irq delay %u", 1 + next_random(&seed) % 50);
		EXPECT_EQ(last + (uint64_t)i * small_raster.frame_ticks, pass_frame(&loop).ticks);
	}
}

TEST_F(card, spurious_interrupts)
{
	long long before;
	struct loop loop;

	begin_loop(&self->rig, &loop);
	port_queue(&loop.rx, 0);
	before = card_count(self->rig.address, "interrupts");
	control(&self->rig, "irq spurious 20");
	while (card_count(self->rig.address, "interrupts") < before + 20)
		EXPECT_EQ(0, wait_for(loop.rx.fd, 50));
	EXPECT_EQ(0, wait_for(loop.rx.fd, 50));
	EXPECT_EQ(0, wait_for(self->rig.fd, 0));
	port_queue(&loop.tx, 0);
	port_dequeue(&loop.tx);
	port_dequeue(&loop.rx);
	loop_run(&loop, 2);
}

/* Leaves the transmit port stopped, so that the fault strikes the other. */
static void begin_receiving(const struct rig *rig, struct loop *loop)
{
	begin_loop(rig, loop);
	must_be(call(loop->tx.fd, SDI_IOC_STOP, NULL), 0);
	control(rig, "clock manual");
	port_queue_all(&loop->rx);
}

TEST_F(card, wrong_indices_fail_the_port)
{
	static const char *const fields[] = { "retired", "entry", "taken" };

	for (unsigned int i = 0; i < ARRAY_SIZE(fields); i++) {
		struct sdi_port_status status;
		struct loop loop;

		begin_receiving(&self->rig, &loop);
		control(&self->rig, "corrupt %s", fields[i]);
		if (!strcmp(fields[i], "taken"))
			EXPECT_EQ(-EIO, call(loop.rx.fd, SDI_IOC_PORT_STATUS, &status));
		control(&self->rig, "step 1");
		expect_port_failure(&self->rig, &loop, &loop.rx);
		loop_close(&loop);
	}
}

/* A gap in the sequence makes the driver read the group's counts as it takes the completion. */
TEST_F(card, a_wrong_index_behind_a_gap_fails_the_port)
{
	struct loop loop;

	begin_loop(&self->rig, &loop);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_STOP, NULL));
	control(&self->rig, "clock manual");
	control(&self->rig, "step 1");
	port_queue_all(&loop.rx);
	control(&self->rig, "corrupt taken");
	control(&self->rig, "step 1");
	expect_port_failure(&self->rig, &loop, &loop.rx);
}

TEST_F(card, wrong_lengths_and_results_fail_the_buffer)
{
	static const char *const fields[] = { "result", "lines", "flags", "sequence" };

	for (unsigned int i = 0; i < ARRAY_SIZE(fields); i++) {
		struct sdi_completion done;
		struct loop loop;

		begin_receiving(&self->rig, &loop);
		control(&self->rig, "corrupt %s", fields[i]);
		control(&self->rig, "step 2");
		done = port_dequeue(&loop.rx);
		EXPECT_EQ(SDI_FRAME_FAILED, done.status)
		{
			TH_LOG("with a wrong %s", fields[i]);
		}
		EXPECT_EQ(0, done.plane[0].lines);
		done = port_dequeue(&loop.rx);
		EXPECT_TRUE(port_whole(&loop.rx, &done));
		EXPECT_EQ(3, done.sequence);
		loop_close(&loop);
		control(&self->rig, "clock auto");
	}
}

TEST_F(card, a_wrong_current_entry_is_not_passed_on)
{
	struct sdi_port_status status;
	struct loop loop;

	begin_receiving(&self->rig, &loop);
	control(&self->rig, "step 100 lines");
	status = port_status(&loop.rx);
	EXPECT_TRUE(status.current_index == 0 && status.lines[1] == 100);
	control(&self->rig, "corrupt current");
	status = port_status(&loop.rx);
	EXPECT_TRUE(status.current_index == SDI_NO_BUFFER && status.lines[1] == 0);
}

TEST_F(card, slow_dma)
{
	struct sdi_completion done;
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "slow-dma rx 50");
	done = pass_frame(&loop);
	EXPECT_EQ(SDI_PLANE_FIFO_ERROR, done.plane[0].flags);
	EXPECT_GT(small_raster.lines, done.plane[0].lines);
	control(&self->rig, "slow-dma rx 100");
	control(&self->rig, "slow-dma tx 50");
	port_queue(&loop.rx, 0);
	port_queue(&loop.tx, 0);
	done = port_dequeue(&loop.tx);
	EXPECT_EQ(SDI_PLANE_FIFO_ERROR, done.plane[1].flags);
	EXPECT_GT(small_raster.lines, done.plane[1].lines);
}

/* The model lands one last write as the stop ends. If the driver did not wait, the IOMMU faults. */
TEST_F(card, a_slow_stop_in_mid_frame_is_waited_for)
{
	long long violations = card_count(self->rig.address, "violations");
	struct loop loop;

	begin_receiving(&self->rig, &loop);
	control(&self->rig, "step 300 lines");
	control(&self->rig, "slow-stop 60");
	close(loop.rx.fd);
	memset(loop.rx.memory[0], 0x5a, loop.rx.claim.geometry.size);
	memset(loop.rx.memory[1], 0x5a, loop.rx.claim.geometry.size);
	/* The model times the stop on the clock that the guest sleeps by, so this outlasts it. */
	usleep(100000);
	control(&self->rig, "step 2");
	EXPECT_EQ(0, memcmp(loop.rx.memory[0], loop.rx.memory[1], loop.rx.claim.geometry.size));
	EXPECT_EQ(violations, card_count(self->rig.address, "violations"));
}

/* The stale lines are those of the same picture, so only the line count can tell. */
TEST_F(card, a_cable_pulled_in_a_still_picture)
{
	struct sdi_completion done;
	struct loop loop;
	uint64_t damaged;

	begin_loop(&self->rig, &loop);
	port_draw(&loop.tx, 0, 4);
	done = pass_frame(&loop);
	ASSERT_TRUE(port_whole(&loop.rx, &done));
	damaged = rig_stream(&self->rig, SDI_RECEIVE, 1).damaged;
	control(&self->rig, "pull 2 line 400");
	done = pass_frame(&loop);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0], loop.rx.claim.geometry.size));
	EXPECT_TRUE(done.plane[0].lines == 750 && !done.plane[0].flags);
	EXPECT_EQ(399, done.plane[1].lines);
	EXPECT_EQ(SDI_PLANE_NO_SIGNAL, done.plane[1].flags);
	EXPECT_EQ(damaged + 1, rig_stream(&self->rig, SDI_RECEIVE, 1).damaged);
	EXPECT_EQ(0, rig_stream(&self->rig, SDI_RECEIVE, 1).flags & SDI_STREAM_LOCKED);
}

/* Passes frames until one is whole, which it must be once the inputs have had time to lock. */
static void expect_lock(const struct loop *loop, uint64_t sequence)
{
	for (unsigned int i = 0; i <= SDI_HW_LOCK_FRAMES; i++) {
		struct sdi_completion done = pass_frame(loop);

		must_be(done.sequence, ++sequence);
		if (port_whole(&loop->rx, &done))
			return;
		must(rig_is_awkward() && done.plane[0].flags == SDI_PLANE_NO_SIGNAL);
	}
	must(!"the inputs lock in time");
}

TEST_F(card, a_loss_of_signal_is_exact_and_ends_by_itself)
{
	struct loop loop;

	begin_loop(&self->rig, &loop);
	for (unsigned int frames = 1; frames <= 100; frames += 99) {
		uint64_t sequence = pass_frame(&loop).sequence;

		control(&self->rig, "pull all frames %u", frames);
		for (unsigned int i = 0; i < frames; i++) {
			struct sdi_completion done = pass_frame(&loop);

			ASSERT_EQ(++sequence, done.sequence);
			ASSERT_EQ(SDI_PLANE_NO_SIGNAL, done.plane[0].flags);
			ASSERT_EQ(0, done.plane[0].lines);
		}
		expect_lock(&loop, sequence);
		loop_run(&loop, 1);
	}
}

TEST_F(card, skew_and_crossed_links)
{
	struct sdi_completion done;
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "skew 2 5000");
	done = pass_frame(&loop);
	EXPECT_TRUE(done.plane[1].flags == SDI_PLANE_SKEW && !done.plane[1].lines);
	control(&self->rig, "skew 2 0");
	control(&self->rig, "cross 1 2");
	port_draw(&loop.tx, 0, 5);
	pass_frame(&loop);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0] + loop.rx.claim.geometry.offset[1],
			    loop.rx.claim.geometry.offset[1]));
}

TEST_F(card, a_source_off_frequency_is_no_loss)
{
	struct sdi_completion first, done;
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "source-ppm 100");
	first = pass_frame(&loop);
	for (unsigned int i = 1; i <= 5; i++) {
		done = pass_frame(&loop);
		EXPECT_TRUE(port_whole(&loop.rx, &done));
		EXPECT_EQ(first.sequence + i, done.sequence);
	}
	EXPECT_NE(first.ticks + 5ULL * small_raster.frame_ticks, done.ticks);
}

TEST_F(card, dropped_hanc_is_no_damage)
{
	struct loop loop;

	begin_loop(&self->rig, &loop);
	control(&self->rig, "hanc drop");
	loop_run(&loop, 2);
}

TEST_HARNESS_MAIN
