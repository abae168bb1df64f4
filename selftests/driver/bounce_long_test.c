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
	EXPECT_EQ(1, count_in_kernel_log("bounce buffers"));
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

	/* Only the new lines are copied, so a mark in an old one stays. */
	loop.tx.memory[0][0] = loop.rx.memory[0][0] = 0x5a;
	control(&self->rig, "step 500 lines");
	ASSERT_EQ(600, port_status(&loop.rx).lines[0]);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0],
			    600UL * loop.rx.claim.geometry.pitch));
}

TEST_F(card, imports_of_our_own_buffers_are_synced)
{
	struct loop owner, loop;

	loop_open(&owner, &self->rig, 2, &small_raster, 1);
	loop_open(&loop, &self->rig, 1, &small_raster, 0);
	port_import(&loop.tx, port_export(&owner.tx, 0));
	port_import(&loop.rx, port_export(&owner.rx, 0));
	port_draw(&loop.tx, 0, 3);
	loop_start(&loop);
	loop_run(&loop, 2);
	EXPECT_EQ(0, memcmp(owner.tx.memory[0], owner.rx.memory[0], loop.tx.claim.geometry.size));
	EXPECT_EQ(-EINVAL, call(loop.rx.fd, SDI_IOC_EXPORT_BUFFER, &(struct sdi_buffer){ 0 }));
}

TEST_F(card, a_foreign_buffer_that_would_bounce_is_refused)
{
	struct sdi_buffer buffer = { .flags = SDI_BUFFER_DMABUF };
	int device = open("/dev/udmabuf", O_RDWR);
	struct port port;

	if (device < 0)
		SKIP(return, "this kernel has no udmabuf");
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	buffer.fd = make_udmabuf(device, port.claim.geometry.size);
	EXPECT_EQ(-EOPNOTSUPP, call(port.fd, SDI_IOC_ADD_BUFFER, &buffer));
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
