// SPDX-License-Identifier: GPL-2.0-only
/* What the driver does for 3G and 12G beyond what sdi-compliance checks. */
#include "fixture.h"

static const struct sdi_raster half_tick_raster = { 563062, 1125, 5500, 4096,
						    .flags = SDI_RASTER_HALF_TICK };

static void open_level_b(struct port *port, const struct rig *rig, unsigned int direction)
{
	*port = (struct port){
		.rig = rig,
		.claim = { direction, 0x0c, hd_raster, .flags = SDI_CLAIM_MULTIPLEX_2 },
	};
	must_be(call(rig->fd, SDI_IOC_CLAIM, &port->claim), 0);
	port->fd = port->claim.fd;
	port_add(port);
}

TEST_F(card, the_multiplex_is_restored_after_a_reset)
{
	struct loop loop = { 0 };

	open_level_b(&loop.tx, &self->rig, SDI_TRANSMIT);
	open_level_b(&loop.rx, &self->rig, SDI_RECEIVE);
	port_draw_timing(&loop.tx, 0);
	loop_start(&loop);
	ASSERT_EQ(0, write_text("1", "/sys/bus/pci/devices/%s/reset", self->rig.address));
	rig_await(&self->rig, SDI_EVENT_RESET);
	loop_run(&loop, 1);
	EXPECT_EQ(SDI_STREAM_MULTIPLEX_2,
		  rig_stream(&self->rig, SDI_RECEIVE, 3).flags &
			  (SDI_STREAM_MULTIPLEX_2 | SDI_STREAM_MULTIPLEX_4));
	loop_close(&loop);
}

TEST_F(card, a_change_of_multiplex_alone_is_an_event)
{
	struct port port;

	port_open(&port, &self->rig, SDI_TRANSMIT, 0x0c, &hd_raster, 0);
	port_start(&port);
	rig_lock(&self->rig);
	port_close(&port);
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		rig_stream(&self->rig, SDI_RECEIVE, i);
	while (rig_has_event(&self->rig, SDI_EVENT_INPUT))
		continue;

	open_level_b(&port, &self->rig, SDI_TRANSMIT);
	port_start(&port);
	EXPECT_EQ(0x0c, rig_await(&self->rig, SDI_EVENT_INPUT).streams);
	port_close(&port);
}

TEST_F(card, a_half_tick_raster_is_claimed_and_measured)
{
	struct sdi_stream_status status;
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &half_tick_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 2);
	status = rig_stream(&self->rig, SDI_RECEIVE, 0);
	EXPECT_EQ(0, memcmp(&half_tick_raster, &status.raster, sizeof(status.raster)));
	loop_close(&loop);
}

TEST_HARNESS_MAIN
