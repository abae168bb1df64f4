// SPDX-License-Identifier: GPL-2.0-only
/*
 * With every DMA going through bounce buffers, frames arrive only if the driver syncs them.
 *
 * vm: --no-iommu --append swiotlb=force
 */
#include "fixture.h"

TEST_F(card, frames_are_synced_both_ways)
{
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &small_raster, 2);
	port_draw(&loop.tx, 1, 1);
	loop_start(&loop);
	loop_run(&loop, 4);
	EXPECT_EQ(0, memcmp(loop.tx.memory[1], loop.rx.memory[1], loop.tx.claim.geometry.size));
}

TEST_F(card, the_idle_frame_and_lines_in_progress_are_synced)
{
	struct sdi_start start = { .flags = SDI_START_IDLE_BUFFER };
	struct loop loop;

	control(&self->rig, "clock manual");
	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	port_draw(&loop.tx, 0, 2);
	ASSERT_EQ(0, call(loop.tx.fd, SDI_IOC_START, &start));
	port_start(&loop.rx);
	control(&self->rig, "step 1");
	port_queue(&loop.rx, 0);
	control(&self->rig, "step 100 lines");
	ASSERT_EQ(100, port_status(&loop.rx).lines[0]);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0],
			    100UL * loop.rx.claim.geometry.pitch));
}

/* The pool has 64 MiB. */
TEST_F(card, a_full_pool_is_a_clean_refusal)
{
	struct sdi_buffer buffer = { 0 };
	struct port port;
	int err;

	port_open(&port, &self->rig, SDI_RECEIVE, 0xff, &small_raster, 1);
	do
		err = call(port.fd, SDI_IOC_ADD_BUFFER, &buffer);
	while (!err && buffer.index < 3);
	EXPECT_EQ(-ENOMEM, err);
	port_close(&port);
	rig_check_works(&self->rig, 1);
}

TEST_HARNESS_MAIN
