// SPDX-License-Identifier: GPL-2.0-only
/* Processes, descriptors, mappings and the card itself may end in any order. */
#include "fixture.h"
#include "scenarios.h"

TEST_F(card, killed_processes_leave_it_usable)
{
	run_kills(&self->rig, 24);
}

TEST_F(card, random_calls)
{
	run_random_calls(&self->rig, 1, 3000);
}

TEST_F(card, close_while_mapped_frees_the_streams)
{
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 1);
	port_queue(&loop.rx, 0);
	close(loop.tx.fd);
	close(loop.rx.fd);
	EXPECT_EQ(0, rig_stream(&self->rig, SDI_RECEIVE, 0).flags & SDI_STREAM_CLAIMED);

	/* The next owner's frames must not land in the old mapping. */
	port_stamp(&loop.rx, 0, 99);
	rig_check_works(&self->rig, 1);
	EXPECT_TRUE(port_stamped(&loop.rx, 0, 99));
}

TEST_F(card, a_port_outlives_the_node_and_is_shared_by_fork)
{
	int ends[2], status;
	struct loop loop;
	struct port other;
	pid_t child;
	char byte;

	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	close(self->rig.fd);
	loop_start(&loop);
	ASSERT_EQ(0, pipe(ends));
	child = fork();
	ASSERT_LE(0, child);
	if (!child) {
		close(ends[1]);
		must_be(read(ends[0], &byte, 1), 0);
		loop_run(&loop, 2);
		_exit(0);
	}
	loop_close(&loop);
	self->rig.fd = rig_open(&self->rig, O_RDWR);
	EXPECT_EQ(-EBUSY, port_try_claim(&other, self->rig.fd, SDI_RECEIVE, 1, &small_raster));
	EXPECT_EQ(getpid(), rig_stream(&self->rig, SDI_RECEIVE, 0).owner_pid);
	close(ends[1]);
	ASSERT_EQ(child, waitpid(child, &status, 0));
	EXPECT_EQ(0, status);
	rig_check_works(&self->rig, 1);
}

static long module_users(void)
{
	return strtol(read_text("/sys/module/smpte_sdi/refcnt"), NULL, 10);
}

TEST_F(card, a_mapping_alone_holds_the_module)
{
	long before = module_users();
	struct port port;

	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	close(port.fd);
	EXPECT_EQ(before + 1, module_users());
	munmap(port.memory[0], port.claim.geometry.size);
	EXPECT_EQ(before, module_users());
}

TEST_F(card, unbind_and_remove_in_mid_stream)
{
	uint64_t seed = 1;

	for (unsigned int round = 0; round < 4; round++)
		run_removal(&self->rig, round % 2 ? REMOVAL_SYSFS : REMOVAL_UNBIND, &seed);
}

TEST_F(card, a_card_that_stops_answering_is_given_up)
{
	run_removal(&self->rig, REMOVAL_SILENT, &(uint64_t){ 2 });
}

TEST_F(card, surprise_removal)
{
	run_removal(&self->rig, REMOVAL_SURPRISE, &(uint64_t){ 3 });
}

TEST_F(card, hot_plug)
{
	/* The debug kernel's lockdep reports the slot's own driver for this, and then gives up. */
	if (!strcmp(getenv("SDI_VM_KERNEL"), "debug"))
		SKIP(return, "runs on the stock kernels");
	run_removal(&self->rig, REMOVAL_HOTPLUG, &(uint64_t){ 4 });
}

TEST_HARNESS_MAIN
