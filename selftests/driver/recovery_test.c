// SPDX-License-Identifier: GPL-2.0-only
/* Function reset, bus errors, and the driver's own reset of a card that misbehaves. */
#include <linux/pci_regs.h>
#include <pthread.h>

#include "fixture.h"
#include "scenarios.h"

static void function_reset(const struct rig *rig)
{
	must_be(write_text("1", "/sys/bus/pci/devices/%s/reset", rig->address), 0);
}

/* QEMU reports no error without this bit, which only its firmware sets: not after a hot-plug. */
static void enable_serr(const struct rig *rig)
{
	uint16_t command;
	char path[128];
	int fd;

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s/config", rig->address);
	fd = open(path, O_RDWR);
	must_be(pread(fd, &command, sizeof(command), PCI_COMMAND), sizeof(command));
	command |= PCI_COMMAND_SERR;
	must_be(pwrite(fd, &command, sizeof(command), PCI_COMMAND), sizeof(command));
	close(fd);
}

static void non_fatal_error(const struct rig *rig)
{
	enable_serr(rig);
	monitor("pcie_aer_inject_error card0 COMP_TIME");
}

/* The kernel resets the link for this one. */
static void fatal_error(const struct rig *rig)
{
	enable_serr(rig);
	monitor("pcie_aer_inject_error card0 MALF_TLP");
}

/* The watchdog is off meanwhile, so that it cannot give the card up however long this takes. */
static void spell_of_all_ones(const struct rig *rig)
{
	struct sdi_clock clock;

	must_be(write_text("N", PARAMETERS "/watchdog"), 0);
	control(rig, "all-ones on");
	must_be(call(rig->fd, SDI_IOC_CLOCK, &clock), -EIO);
	control(rig, "all-ones off");
	must_be(write_text("Y", PARAMETERS "/watchdog"), 0);
}

static void port_that_does_not_stop(const struct rig *rig)
{
	struct port port;

	port_open(&port, rig, SDI_RECEIVE, 0x80, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	control(rig, "slow-stop forever");
	port_close(&port);
	control(rig, "slow-stop 0");
}

TEST_F(card, function_reset)
{
	run_upsets(&self->rig, function_reset);
}

TEST_F(card, non_fatal_error)
{
	run_upsets(&self->rig, non_fatal_error);
}

TEST_F(card, fatal_error)
{
	run_upsets(&self->rig, fatal_error);
}

TEST_F(card, spell_of_all_ones)
{
	run_upsets(&self->rig, spell_of_all_ones);
}

TEST_F(card, port_that_does_not_stop)
{
	run_upsets(&self->rig, port_that_does_not_stop);
}

TEST_F(card, a_frame_scheduled_before_a_reset_is_not_sent_after_it)
{
	struct sdi_queue request = { .flags = SDI_QUEUE_AT_FRAME };
	struct port port;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_start(&port);
	request.epoch = rig_clock(&self->rig).epoch;
	function_reset(&self->rig);
	request.frame = port_status(&port).next_frame + 1;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &request));
	EXPECT_EQ(SDI_FRAME_CANCELLED, port_dequeue(&port).status);

	control(&self->rig, "clock manual");
	request.epoch = rig_clock(&self->rig).epoch;
	request.frame = port_status(&port).next_frame + 1;
	ASSERT_EQ(0, call(port.fd, SDI_IOC_QUEUE, &request));
	control(&self->rig, "step 3");
	EXPECT_EQ(request.frame, port_dequeue(&port).frame);
}

TEST_F(card, a_reset_ends_a_drain)
{
	struct port port;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_queue(&port, 0);
	port_start(&port);
	ASSERT_EQ(0, call(port.fd, SDI_IOC_DRAIN, NULL));
	function_reset(&self->rig);
	EXPECT_EQ(SDI_FRAME_FAILED, port_dequeue(&port).status);
	EXPECT_EQ(SDI_PORT_STOPPED, port_status(&port).state);
}

static bool calls_over;

static void *keep_resetting(void *rig)
{
	do {
		function_reset(rig);
		usleep(150000);
	} while (!__atomic_load_n(&calls_over, __ATOMIC_RELAXED));
	return NULL;
}

TEST_F(card, random_calls_beside_resets)
{
	pthread_t thread;

	control(&self->rig, "clock real");
	ASSERT_EQ(0, pthread_create(&thread, NULL, keep_resetting, &self->rig));
	make_random_calls(&self->rig, 9, 1200);
	__atomic_store_n(&calls_over, true, __ATOMIC_RELAXED);
	ASSERT_EQ(0, pthread_join(thread, NULL));
	rig_begin(&self->rig, "auto");
	rig_check_works(&self->rig, 7);
}

TEST_HARNESS_MAIN
