// SPDX-License-Identifier: GPL-2.0-only
/*
 * Suspends the guest, and then switches it off in mid-stream. The kernel's 9p transport does not
 * survive a suspend, so this program has a guest to itself, reads no file of the host's after its
 * start, and gives the host its verdict through the kernel's log.
 *
 * vm: --memory 1024
 */
#include <sys/reboot.h>
#include <termios.h>

#include "fixture.h"
#include "scenarios.h"

/* Goes as far as the drivers' last callbacks, which put the card in D3hot, and wakes by itself. */
static void suspend(const struct rig *rig)
{
	must_be(write_text("0", "/sys/power/sync_on_suspend"), 0);
	must_be(write_text("0", "/sys/module/suspend/parameters/pm_test_delay"), 0);
	must_be(write_text("platform", "/sys/power/pm_test"), 0);
	must_be(write_text("freeze", "/sys/power/state"), 0);
}

TEST_F(card, suspend)
{
	run_upsets(&self->rig, suspend);
}

/* Streams the idle frame for ever. DMA that outlived the IOMMU would show in the model's log. */
static void start_endless_dma(void)
{
	struct sdi_start start = { .flags = SDI_START_IDLE_BUFFER };
	struct port port;
	struct rig rig;

	must(rig_find(&rig, 0));
	rig_begin(&rig, "real");
	port_open(&port, &rig, SDI_TRANSMIT, 1, &small_raster, 1);
	must_be(call(port.fd, SDI_IOC_START, &start), 0);
	while (!port_status(&port).missed)
		usleep(10000);
}

int main(int argc, char **argv)
{
	int status, terminal;

	if (geteuid() || !getenv("SDI_VM_KERNEL"))
		return test_harness_run(argc, argv);
	must_be(mlockall(MCL_CURRENT), 0);
	must_be(chdir("/run"), 0);
	terminal = open("/dev/ttyS1", O_WRONLY | O_NOCTTY | O_SYNC);
	must(dup2(terminal, STDOUT_FILENO) >= 0 && dup2(terminal, STDERR_FILENO) >= 0);
	if (!fork())
		return test_harness_run(argc, argv);
	must(wait(&status) > 0);

	if (!status)
		start_endless_dma();
	tcdrain(terminal);
	write_text(status ? "<2>vm: finished with status 1\n" : "<2>vm: finished with status 0\n",
		   "/dev/kmsg");
	return reboot(RB_POWER_OFF);
}
