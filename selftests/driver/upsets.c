// SPDX-License-Identifier: GPL-2.0-only
/* Whatever resets the card, every buffer comes back, and streaming goes on in a new epoch. */
#include "scenarios.h"

static void expect_failed(const struct port *port, unsigned int index)
{
	struct sdi_completion done = port_dequeue(port);

	must(done.index == index && done.status == SDI_FRAME_FAILED && !done.plane[0].lines);
}

/* Leaves buffer 0 of each port done but not dequeued, and buffer 1 in mid-frame. */
static void run_into_a_frame(const struct rig *rig, struct loop *loop)
{
	control(rig, "clock manual");
	port_queue_all(&loop->tx);
	port_queue_all(&loop->rx);
	control(rig, "step 1");
	control(rig, "step 300 lines");
}

static void survive(const struct rig *rig, struct loop *loop, void (*upset)(const struct rig *))
{
	uint32_t epoch = rig_clock(rig).epoch;
	struct sdi_completion before, after;
	struct port waiting;
	uint64_t frames;

	port_open(&waiting, rig, SDI_TRANSMIT, 0x40, &small_raster, 1);
	port_queue(&waiting, 0);
	run_into_a_frame(rig, loop);
	must_be(wait_for(loop->tx.fd, PATIENCE_MS), POLLIN);
	must_be(wait_for(loop->rx.fd, PATIENCE_MS), POLLIN);
	frames = rig_stream(rig, SDI_RECEIVE, 0).frames;
	rig_has_event(rig, 0);

	upset(rig);
	rig_await(rig, SDI_EVENT_RESET);
	must_be(port_dequeue(&loop->tx).status, SDI_FRAME_DONE);
	before = port_dequeue(&loop->rx);
	must(port_whole(&loop->rx, &before) && before.epoch == epoch);
	expect_failed(&loop->tx, 1);
	expect_failed(&loop->rx, 1);
	expect_failed(&waiting, 0);
	must_be(port_status(&waiting).state, SDI_PORT_STOPPED);
	must_be(port_status(&loop->rx).state, SDI_PORT_RUNNING);
	must_be(rig_stream(rig, SDI_RECEIVE, 0).frames, frames);
	must(rig_clock(rig).epoch > epoch);
	port_close(&waiting);

	control(rig, "clock auto");
	port_queue(&loop->rx, 0);
	port_queue(&loop->tx, 0);
	must_be(port_dequeue(&loop->tx).status, SDI_FRAME_DONE);
	after = port_dequeue(&loop->rx);
	must(after.epoch == rig_clock(rig).epoch && after.sequence > before.sequence + 2);
	loop_run(loop, 2);
}

/*
 * With the cable out, frames arrive only if the loopback setting is put back. The second round
 * shows that the first has left the driver ready for another.
 */
void run_upsets(const struct rig *rig, void (*upset)(const struct rig *))
{
	struct sdi_settings settings = { .mask = SDI_SET_LOOPBACK, .loopback = 1 };
	struct sdi_self_test test = { .tests = SDI_TEST_INTERRUPT };
	struct loop loop;

	control(rig, "pull all");
	must_be(call(rig->fd, SDI_IOC_SET_SETTINGS, &settings), 0);
	loop_open(&loop, rig, 3, &small_raster, 2);
	loop_start(&loop);
	loop_run(&loop, 1);
	survive(rig, &loop, upset);
	survive(rig, &loop, upset);
	must_be(call(rig->fd, SDI_IOC_SELF_TEST, &test), 0);
	must_be(test.failed, 0);
}
