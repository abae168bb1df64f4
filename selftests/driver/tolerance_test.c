// SPDX-License-Identifier: GPL-2.0-only
/* The driver bears with a card of a later version, and with one whose completions trail. */
#include "fixture.h"

TEST_F(card, unknown_bits_and_values_are_ignored)
{
	struct loop loop;

	control(&self->rig, "later-minor on");
	EXPECT_EQ(SDI_CLOCK_FREE, rig_clock(&self->rig).state);
	loop_open(&loop, &self->rig, 3, &small_raster, 2);
	loop_start(&loop);
	loop_run(&loop, 3);

	control(&self->rig, "clock manual");
	port_queue_all(&loop.tx);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_CANCEL, &(struct sdi_cancel){ 0 }));
	EXPECT_EQ(SDI_FRAME_CANCELLED, port_dequeue(&loop.tx).status);
	EXPECT_EQ(SDI_PORT_RUNNING, port_status(&loop.tx).state);
	loop_close(&loop);
	rig_clock(&self->rig);
	EXPECT_FALSE(rig_has_event(&self->rig, SDI_EVENT_RESET));
}

TEST_F(card, a_completion_that_trails_its_interrupt_is_waited_for)
{
	struct loop loop;

	/* With no watchdog, and no later interrupt, the driver must look again by itself. */
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	ASSERT_EQ(0, write_text("600", PARAMETERS "/time_scale"));
	loop_open(&loop, &self->rig, 1, &small_raster, 2);
	loop_start(&loop);
	control(&self->rig, "late-completion 40");
	loop_run(&loop, 3);
}

TEST_F(card, a_completion_that_never_comes_fails_the_port)
{
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	control(&self->rig, "late-completion forever");
	control(&self->rig, "step 1");
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&port).status);
	EXPECT_EQ(SDI_PORT_FAILED, port_status(&port).state);
}

TEST_HARNESS_MAIN
