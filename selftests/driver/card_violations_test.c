// SPDX-License-Identifier: GPL-2.0-only
/*
 * The QEMU card must notice a host that breaks docs/hardware.md, or a clean run would prove
 * nothing. This program is that host: it drives the registers itself, with no driver and no IOMMU,
 * gets one frame right, and then breaks one rule at a time.
 *
 * vm: --no-load --no-iommu
 */
#include <fcntl.h>
#include <glob.h>
#include <linux/pci_regs.h>
#include <sys/mman.h>

#include "kselftest_harness.h"
#include "sdi-sim/remote.h"

#define PAGE 4096
/* One plane of 720p60, as 761 whole pages and a part. All are the same page. */
#define PLANE_BYTES (750 * 4160)
#define TABLES 3
#define LAST_SLOT (PLANE_BYTES / PAGE - 2 * (SDI_HW_TABLE_SEGMENTS - 1))
#define NO_MEMORY (1ULL << 45)

struct memory {
	_Alignas(PAGE) struct sdi_hw_entry ring[SDI_HW_RING_ENTRIES];
	_Alignas(PAGE) struct sdi_hw_completion done[SDI_HW_RING_ENTRIES];
	struct sdi_hw_segment table[TABLES][SDI_HW_TABLE_SEGMENTS];
	uint8_t words[PAGE];
};

FIXTURE(host)
{
	char address[32];
	int config;
	uint32_t *bar;
	struct memory *memory;
	long long violations;
};

static uint64_t physical(const void *address)
{
	int fd = open("/proc/self/pagemap", O_RDONLY);
	uint64_t entry;

	if (pread(fd, &entry, sizeof(entry), (off_t)((uintptr_t)address / PAGE * 8)) !=
	    sizeof(entry))
		abort();
	close(fd);
	return (entry & ((1ULL << 55) - 1)) * PAGE;
}

static void put(FIXTURE_DATA(host) * self, unsigned int offset, uint32_t value)
{
	__atomic_store_n(self->bar + offset / 4, value, __ATOMIC_RELEASE);
}

static void put_group(FIXTURE_DATA(host) * self, unsigned int offset, uint32_t value)
{
	put(self, SDI_REG_GROUP(0) + offset, value);
}

static void put_address(FIXTURE_DATA(host) * self, unsigned int offset, uint64_t address)
{
	put(self, offset, address);
	put(self, offset + 4, address >> 32);
}

static void set_command(FIXTURE_DATA(host) * self, uint16_t command)
{
	if (pwrite(self->config, &command, sizeof(command), PCI_COMMAND) != sizeof(command))
		abort();
}

static void build_list(struct memory *memory)
{
	uint64_t words;

	memset(memory, 0, sizeof(*memory));
	words = physical(memory->words);
	memory->ring[0].list = physical(memory->table[0]);
	for (unsigned int i = 0; i < TABLES; i++) {
		for (unsigned int slot = 0; slot < SDI_HW_TABLE_SEGMENTS; slot++)
			memory->table[i][slot] = (struct sdi_hw_segment){ words, PAGE, 0 };
		if (i)
			memory->table[i - 1][SDI_HW_TABLE_SEGMENTS - 1] =
				(struct sdi_hw_segment){ physical(memory->table[i]), 0,
							 SDI_HW_SEGMENT_LINK };
	}
	memory->table[TABLES - 1][LAST_SLOT].bytes = PLANE_BYTES % PAGE;
	memory->table[TABLES - 1][LAST_SLOT].flags = SDI_HW_SEGMENT_LAST;
}

/* The card may ignore writes until its reset is over. */
static void reset(FIXTURE_DATA(host) * self)
{
	put(self, SDI_REG_RESET, 1);
	while (__atomic_load_n(&self->bar[SDI_REG_RESET / 4], __ATOMIC_RELAXED) == 1)
		;
}

/* A reset card with group 0 ready to start, and one good entry. */
static void prepare(FIXTURE_DATA(host) * self)
{
	reset(self);
	set_command(self, PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER);
	build_list(self->memory);
	put_address(self, SDI_REG_STREAM(0) + SDI_HW_STREAM_RING, physical(self->memory->ring));
	put_address(self, SDI_REG_GROUP(0) + SDI_HW_GROUP_COMPLETIONS,
		    physical(self->memory->done));
	put_group(self, SDI_HW_GROUP_STREAMS, 1);
	put_group(self, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_TICKS, 450000);
	put_group(self, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_LINES, 750);
	put_group(self, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_WORDS, 2560 << 16 | 3300);
	put_group(self, SDI_HW_GROUP_DOORBELL, 1);
	self->violations = card_count(self->address, "violations");
}

static void start(FIXTURE_DATA(host) * self)
{
	put_group(self, SDI_HW_GROUP_CONTROL, SDI_HW_CONTROL_RUN);
}

static unsigned int send_frame(FIXTURE_DATA(host) * self)
{
	start(self);
	card_command(self->address, "step 1");
	return self->memory->done[0].result;
}

/* Whether the card has complained since prepare(). The runner checks that it said @words. */
static bool complained(FIXTURE_DATA(host) * self, const char *words)
{
	FILE *log = fopen("/dev/kmsg", "w");

	fprintf(log, "<2>vm: expect: smpte-sdi: violation.*%s\n", words);
	fclose(log);
	return card_count(self->address, "violations") > self->violations;
}

static int open_file(const char *address, const char *name)
{
	char path[128];

	snprintf(path, sizeof(path), "/sys/bus/pci/devices/%s/%s", address, name);
	return open(path, O_RDWR);
}

FIXTURE_SETUP(host)
{
	glob_t found;
	int fd;

	/* The card is the only function behind a root port. */
	ASSERT_EQ(0, glob("/sys/devices/pci0000:00/0000:00:*/0000:??:00.0", 0, NULL, &found));
	snprintf(self->address, sizeof(self->address), "%s", strrchr(found.gl_pathv[0], '/') + 1);
	globfree(&found);
	ASSERT_EQ(0, card_command(self->address, "clock manual"));

	self->config = open_file(self->address, "config");
	fd = open_file(self->address, "resource0");
	self->bar = mmap(NULL, SDI_HW_BAR_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	self->memory = mmap(NULL, sizeof(*self->memory), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_LOCKED, -1, 0);
	close(fd);
	ASSERT_NE(MAP_FAILED, self->bar);
	ASSERT_NE(MAP_FAILED, self->memory);
	prepare(self);
}

FIXTURE_TEARDOWN(host)
{
	put(self, SDI_REG_RESET, 1);
	set_command(self, PCI_COMMAND_MEMORY);
	card_command(self->address, "defaults");
}

TEST_F(host, a_good_frame_is_sent_with_no_complaint)
{
	EXPECT_EQ(SDI_HW_RESULT_DONE, send_frame(self));
	EXPECT_EQ(750, self->memory->done[0].plane[0].lines);
	EXPECT_EQ(self->violations, card_count(self->address, "violations"));
}

/* Do something to the prepared card or its memory, and expect the frame to fail for it. */
#define SPOILS(change, words)                                     \
	do {                                                      \
		prepare(self);                                    \
		change;                                           \
		EXPECT_EQ(SDI_HW_RESULT_ERROR, send_frame(self)); \
		EXPECT_TRUE(complained(self, words));             \
	} while (0)

TEST_F(host, every_rule_of_an_entry_is_checked)
{
	struct sdi_hw_entry *entry = self->memory->ring;

	SPOILS(entry->reserved = 1, "reserved bits");
	SPOILS(entry->frame = 1, "without AT_FRAME");
	SPOILS(entry->list += 64, "no table's address");
	SPOILS(entry->list = NO_MEMORY, "refused a read of a scatter table");
	SPOILS((start(self), entry->list = physical(self->memory->table[1])),
	       "changed after the doorbell");
}

TEST_F(host, every_rule_of_a_scatter_list_is_checked)
{
	struct sdi_hw_segment *first = self->memory->table[0];
	struct sdi_hw_segment *link = first + SDI_HW_TABLE_SEGMENTS - 1;
	struct sdi_hw_segment *last = &self->memory->table[TABLES - 1][LAST_SLOT];

	SPOILS(first[7].address += 32, "segment 7 .* not aligned");
	SPOILS(first[8].bytes = 0, "segment 8 .* is empty");
	SPOILS(first[9].flags = 4, "bad flags");
	SPOILS(first[10].address = NO_MEMORY, "refused a read of a plane");
	SPOILS(first[0] = *link, "link in slot 0");
	SPOILS(link->bytes = 64, "link with a length");
	SPOILS(*link = first[0], "no link");
	SPOILS(link->address = physical(first), "segment 251 .* past the plane's end");
	SPOILS(last->bytes -= 64, "ends the plane early");
	SPOILS(last->flags = 0, "without LAST");
}

#define OFFENDS(action, words)                        \
	do {                                          \
		prepare(self);                        \
		action;                               \
		EXPECT_TRUE(complained(self, words)); \
	} while (0)

TEST_F(host, registers_must_be_written_whole_and_in_order)
{
	OFFENDS(__atomic_load_n((uint16_t *)self->bar, __ATOMIC_SEQ_CST), "not one register");
	OFFENDS(put(self, SDI_REG_REFERENCE, 3), "does not support");
	OFFENDS((put_group(self, SDI_HW_GROUP_STREAMS, 3), start(self)), "RING is zero");
	OFFENDS((put_group(self, SDI_HW_GROUP_RASTER, 1), start(self)), "raster is not valid");
	OFFENDS((set_command(self, PCI_COMMAND_MEMORY), start(self)), "Bus Master Enable");
	OFFENDS((start(self), put_group(self, SDI_HW_GROUP_DOORBELL, 0)), "went from 1 to 0");
	OFFENDS((start(self), put_group(self, SDI_HW_GROUP_STREAMS, 1)), "written while it runs");

	ASSERT_EQ(0, card_command(self->address, "slow-stop forever"));
	OFFENDS((start(self), put_group(self, SDI_HW_GROUP_CONTROL, 0), start(self)),
		"before the stop had ended");
}

TEST_HARNESS_MAIN
