// SPDX-License-Identifier: GPL-2.0-only
/* Troubles of the bus: PCIe errors, and a card that loses its configuration space. */
#include <linux/pci_regs.h>

#include "scenarios.h"

static int open_config(const struct rig *rig)
{
	char path[128];

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s/config", rig->address);
	return open(path, O_RDWR);
}

static uint16_t read_word(int config, unsigned int offset)
{
	uint16_t word;

	must_be(pread(config, &word, sizeof(word), offset), sizeof(word));
	return word;
}

static void set_bits(int config, unsigned int offset, uint16_t bits)
{
	uint16_t word = read_word(config, offset) | bits;

	must_be(pwrite(config, &word, sizeof(word), offset), sizeof(word));
}

/* A function reset behind the kernel's back has the same effect as a new bitstream. */
void reload_card(const struct rig *rig)
{
	int config = open_config(rig);
	unsigned int at = read_word(config, PCI_CAPABILITY_LIST) & 0xff;

	while ((read_word(config, at) & 0xff) != PCI_CAP_ID_EXP)
		at = read_word(config, at) >> 8;
	set_bits(config, at + PCI_EXP_DEVCTL, PCI_EXP_DEVCTL_BCR_FLR);
	close(config);
}

void inject_bus_error(const struct rig *rig, const char *error)
{
	int log = open("/dev/kmsg", O_RDONLY | O_CLOEXEC);
	int config = open_config(rig);
	char text[2048];

	must(lseek(log, 0, SEEK_END) >= 0);
	/* QEMU reports no error without this bit, which only its firmware sets. */
	set_bits(config, PCI_COMMAND, PCI_COMMAND_SERR);
	close(config);
	snprintf(text, sizeof(text), "pcie_aer_inject_error card0 %s", error);
	monitor(text);
	do {
		ssize_t size;

		must_be(wait_for(log, PATIENCE_MS), POLLIN);
		size = read(log, text, sizeof(text) - 1);
		must(size > 0);
		text[size] = 0;
	} while (!strstr(text, "device recovery successful"));
	close(log);
}
