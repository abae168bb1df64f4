/* SPDX-License-Identifier: GPL-2.0-only */
/* Runs that the quick tests make a few times, and the long tests many times. */
#ifndef SELFTESTS_DRIVER_SCENARIOS_H
#define SELFTESTS_DRIVER_SCENARIOS_H

#include "rig.h"

enum removal {
	REMOVAL_UNBIND,
	REMOVAL_SYSFS, /* remove the device, and scan the bus again */
	REMOVAL_HOTPLUG, /* take it out of its slot, and put in a new one */
	REMOVAL_SILENT, /* registers read as all ones, and nobody tells the driver */
	REMOVAL_SURPRISE, /* configuration space does too, and then it is unbound */
};

/* Compares every line of the first and last frames, and every @stride-th line of the others. */
void run_system_8_6(const struct rig *rig, unsigned int frames, unsigned int stride);
void run_restarts(const struct rig *rig, unsigned int rounds);
void run_kills(const struct rig *rig, unsigned int rounds);
void run_removal(struct rig *rig, enum removal how, uint64_t *seed);
void run_upsets(const struct rig *rig, void (*upset)(const struct rig *));
/* Gives the model no command, and returns how many frames moved. */
unsigned int make_random_calls(const struct rig *rig, uint64_t seed, unsigned int calls);
void run_random_calls(struct rig *rig, uint64_t seed, unsigned int calls);

/* Clears the BARs, MSI-X and every register, and tells nobody. */
void reload_card(const struct rig *rig);
/* Raises an AER error of QEMU's naming, and waits until the kernel has recovered. */
void inject_bus_error(const struct rig *rig, const char *error);

#endif
