// SPDX-License-Identifier: GPL-2.0-only
/* A card that forgets its settings. Only the debug kernel lets a test map a driver's registers. */
#include "../../driver/regs.h"
#include "fixture.h"

static volatile uint32_t *map_registers(const struct rig *rig)
{
	void *registers;
	char path[128];
	int fd;

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s/resource0", rig->address);
	fd = open(path, O_RDWR);
	registers = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	must(registers != MAP_FAILED);
	close(fd);
	return registers;
}

TEST_F(card, a_card_that_resets_itself_is_started_again)
{
	struct sdi_settings settings = { .mask = SDI_SET_OFFSET, .offset_words = 1 };
	uint32_t epoch;

	ASSERT_EQ(0, call(self->rig.fd, SDI_IOC_SET_SETTINGS, &settings));
	epoch = rig_clock(&self->rig).epoch;
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	map_registers(&self->rig)[SDI_REG_RESET / 4] = 1;
	rig_clock(&self->rig);
	ASSERT_EQ(0, write_text("Y", PARAMETERS "/watchdog"));
	rig_await(&self->rig, SDI_EVENT_RESET);
	EXPECT_LT(epoch, rig_clock(&self->rig).epoch);
}

TEST_F(card, a_port_that_is_first_to_see_the_reset_runs_again)
{
	struct sdi_port_status status;
	struct loop loop;

	loop_open(&loop, &self->rig, 1, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 1);
	ASSERT_EQ(0, write_text("N", PARAMETERS "/watchdog"));
	map_registers(&self->rig)[SDI_REG_RESET / 4] = 1;
	EXPECT_EQ(-EIO, call(loop.rx.fd, SDI_IOC_PORT_STATUS, &status));
	ASSERT_EQ(0, write_text("Y", PARAMETERS "/watchdog"));
	rig_await(&self->rig, SDI_EVENT_RESET);
	EXPECT_EQ(SDI_PORT_RUNNING, port_status(&loop.rx).state);
}

TEST_F(card, a_card_that_fails_again_after_every_reset_is_given_up)
{
	volatile uint32_t *registers = map_registers(&self->rig);
	struct pollfd poller = { .fd = self->rig.fd };

	for (int waited = 0; !poll(&poller, 1, 10); waited += 10) {
		ASSERT_LT(waited, PATIENCE_MS);
		registers[SDI_REG_IRQ_ENABLE / 4] = 0;
	}
	EXPECT_EQ(POLLHUP | POLLERR, poller.revents);
}

TEST_HARNESS_MAIN
