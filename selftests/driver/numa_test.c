// SPDX-License-Identifier: GPL-2.0-only
/*
 * Buffers on a machine with two NUMA nodes. It shares the guest of version_1_0_test.py.
 *
 * vm: --card card-version=1.0,clock=auto --append numa=fake=2
 */
#include "fixture.h"

#define PAGE 4096UL

/* The pages of a mapping that are on a node. */
static long pages_on_node(const void *memory, int node)
{
	char key[32], *line;
	const char *at;
	long pages;

	snprintf(key, sizeof(key), "\n%lx ", (unsigned long)memory);
	at = strstr(read_text("/proc/self/numa_maps"), key);
	must(at);
	line = strndup(at, strcspn(at + 1, "\n"));
	snprintf(key, sizeof(key), " N%d=", node);
	at = strstr(line, key);
	pages = at ? strtol(at + strlen(key), NULL, 10) : 0;
	free(line);
	return pages;
}

TEST_F(card, buffers_come_from_the_node_of_the_card)
{
	struct port port;

	if (access("/sys/devices/system/node/node1", F_OK))
		SKIP(return, "this kernel has no NUMA");
	for (int node = 1; node >= 0; node--) {
		ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
		ASSERT_EQ(0, write_text(node ? "1" : "0", "/sys/bus/pci/devices/%s/numa_node",
					self->rig.address));
		rig_begin(&self->rig, "auto");
		port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
		EXPECT_EQ(port.claim.geometry.size / PAGE, pages_on_node(port.memory[0], node));
		EXPECT_EQ(0, count_in_kernel_log("bounce buffers"));
		port_close(&port);
	}
}

TEST_HARNESS_MAIN
