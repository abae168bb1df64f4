// SPDX-License-Identifier: GPL-2.0-only
/*
 * Another machine: two cards, one interrupt vector each, no IOMMU, and little memory.
 *
 * vm: --cards 2 --no-iommu --memory 768 --card vectors=1
 */
#include <sys/sysinfo.h>

#include "fixture.h"

#define PAGE 4096UL
#define MIB (1UL << 20)

TEST_F(card, sixteen_ports_share_one_vector)
{
	struct sdi_self_test test = { .tests = SDI_TEST_SCRATCH | SDI_TEST_INTERRUPT };
	struct loop loops[SDI_MAX_STREAMS];

	ASSERT_EQ(0, call(self->rig.fd, SDI_IOC_SELF_TEST, &test));
	EXPECT_EQ(1, test.vectors);
	EXPECT_EQ(0, test.failed);
	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
		loop_open(&loops[i], &self->rig, 1U << i, &small_raster, 1);
		loop_start(&loops[i]);
	}
	for (unsigned int frame = 0; frame < 4; frame++) {
		for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
			port_stamp(&loops[i].tx, 0, frame * 8 + i);
			port_queue(&loops[i].rx, 0);
			port_queue(&loops[i].tx, 0);
		}
		for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++) {
			EXPECT_EQ(frame, port_dequeue(&loops[i].tx).sequence);
			EXPECT_EQ(frame, port_dequeue(&loops[i].rx).sequence);
			EXPECT_TRUE(port_stamped(&loops[i].rx, 0, frame * 8 + i));
		}
	}
}

TEST_F(card, two_cards_share_a_buffer_and_nothing_else)
{
	struct loop here, there;
	struct sdi_card_info info;
	struct rig second;

	ASSERT_TRUE(rig_find(&second, 1));
	rig_begin(&second, "auto");
	ASSERT_EQ(0, call(second.fd, SDI_IOC_CARD_INFO, &info));
	EXPECT_STREQ("VM0002", info.serial);
	EXPECT_STREQ(second.address, info.location);
	loop_open(&here, &self->rig, 1, &small_raster, 1);
	loop_open(&there, &second, 1, &small_raster, 0);
	port_import(&there.tx, port_export(&here.rx, 0));
	port_add(&there.rx);
	port_draw(&here.tx, 0, 1);
	loop_start(&here);
	loop_start(&there);
	loop_run(&here, 1);

	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	loop_run(&there, 1);
	EXPECT_EQ(0, memcmp(here.tx.memory[0], there.rx.memory[0], here.tx.claim.geometry.size));
}

/* Takes nearly all free memory, and gives every other page of some of it back. */
static void fragment_memory(void)
{
	struct sysinfo info;
	size_t size;
	char *hog;

	/*
	 * The kernel's own reserve is 35 MiB here, and fragmentation raises it by up to 78 MiB more.
	 * It must stay well below what is left free, or the OOM killer ends the test.
	 */
	must_be(write_text("0", "/proc/sys/vm/watermark_boost_factor"), 0);
	must_be(write_text("4096", "/proc/sys/vm/min_free_kbytes"), 0);
	must_be(write_text("3", "/proc/sys/vm/drop_caches"), 0);
	must_be(sysinfo(&info), 0);
	size = (info.freeram * info.mem_unit - 48 * MIB) & ~(PAGE - 1);
	/* Locked pages stay where they are, once compaction is told to leave them. */
	write_text("0", "/proc/sys/vm/compact_unevictable_allowed");
	hog = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	must(hog != MAP_FAILED && size > 192 * MIB);
	madvise(hog, size, MADV_NOHUGEPAGE);
	must_be(mlock(hog, size), 0);
	for (size_t at = size - 192 * MIB; at < size; at += 2 * PAGE)
		must_be(madvise(hog + at, PAGE, MADV_DONTNEED_LOCKED), 0);
}

/* The scatter tables of a buffer, on a port that is stopped. */
static long count_tables(const struct rig *rig, const struct port *port, unsigned int index)
{
	const char *text;
	long tables;

	port_queue(port, index);
	text = read_text("/sys/kernel/debug/smpte_sdi/%s/rings", rig_node_name(rig));
	text = text ? strstr(text, " segments in ") : NULL;
	must(text);
	tables = strtol(text + strlen(" segments in "), NULL, 10);
	must_be(call(port->fd, SDI_IOC_STOP, NULL), 0);
	port_dequeue(port);
	return tables;
}

/* Large pieces turn up now and then, so this adds buffers until one has had to do without. */
static int export_scattered(const struct rig *rig, struct port *source)
{
	do
		port_add(source);
	while (count_tables(rig, source, source->count - 1) == 1);
	return port_export(source, source->count - 1);
}

TEST_F(card, scattered_pages_need_chained_tables)
{
	struct port source;
	struct loop loop;

	fragment_memory();
	port_open(&source, &self->rig, SDI_RECEIVE, 0x80, &small_raster, 0);
	loop_open(&loop, &self->rig, 1, &small_raster, 0);
	port_import(&loop.tx, export_scattered(&self->rig, &source));
	port_import(&loop.rx, export_scattered(&self->rig, &source));
	EXPECT_LT(1, count_tables(&self->rig, &loop.tx, 0));
	EXPECT_LT(1, count_tables(&self->rig, &loop.rx, 0));
	port_draw(&loop.tx, 0, 2);
	loop_start(&loop);
	loop_run(&loop, 2 * 64 + 2);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0], loop.tx.claim.geometry.size));
}

TEST_HARNESS_MAIN
