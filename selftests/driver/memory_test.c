// SPDX-License-Identifier: GPL-2.0-only
/* The pages of a buffer: their layout, and how processes, the card and other drivers reach them. */
#include <linux/videodev2.h>

#include "fixture.h"

#define PAGE 4096UL
#define PIECE_PAGES 512

static void number_pages(uint8_t *memory, size_t pages)
{
	for (size_t page = 0; page < pages; page++)
		memcpy(memory + page * PAGE, &page, sizeof(page));
}

/* Drops the page table entries, and says whether the same pages come back. */
static bool survives(uint8_t *memory, size_t first, size_t pages, int advice)
{
	must_be(madvise(memory, pages * PAGE, advice), 0);
	for (size_t page = 0; page < pages; page++)
		if (memcmp(memory + page * PAGE, &(size_t){ first + page }, sizeof(size_t)) != 0)
			return false;
	return true;
}

static uint8_t *map_pages(int fd, size_t first, size_t pages)
{
	void *memory = mmap(NULL, pages * PAGE, PROT_READ | PROT_WRITE, MAP_SHARED, fd,
			    (off_t)(first * PAGE));

	must(memory != MAP_FAILED);
	return memory;
}

TEST_F(card, a_mapping_survives_the_loss_of_its_page_table_entries)
{
	uint8_t *whole, *part, *exported, *moved;
	struct port port;
	size_t pages;
	pid_t child;
	int status;

	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	whole = port.memory[0];
	pages = port.claim.geometry.size / PAGE;
	number_pages(whole, pages);
	part = map_pages(port.fd, 5, 4);
	exported = map_pages(port_export(&port, 0), 9, 4);
	EXPECT_TRUE(survives(whole, 0, pages, MADV_DONTNEED));
	EXPECT_TRUE(survives(part, 5, 4, MADV_DONTNEED));
	ASSERT_EQ(0, mlock(exported, 4 * PAGE));
	EXPECT_TRUE(survives(exported, 9, 4, MADV_DONTNEED_LOCKED));

	/* The second half of a mapping, split off and moved. */
	moved = mremap(part + 2 * PAGE, 2 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
		       map_pages(port.fd, 0, 2));
	ASSERT_NE(MAP_FAILED, moved);
	EXPECT_TRUE(survives(moved, 7, 2, MADV_DONTNEED));

	child = fork();
	if (!child)
		_exit(!survives(whole, 0, 4, MADV_DONTNEED));
	ASSERT_EQ(child, waitpid(child, &status, 0));
	EXPECT_EQ(0, status);

	/* A write that faults reaches the buffer itself, even when the card has gone. */
	close(port.fd);
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	ASSERT_EQ(0, madvise(part, PAGE, MADV_DONTNEED));
	part[100] = 0x5a;
	EXPECT_EQ(0x5a, whole[5 * PAGE + 100]);
}

static uint64_t frame_number(int pagemap, const uint8_t *page)
{
	uint64_t entry;

	must_be(pread(pagemap, &entry, sizeof(entry), (uintptr_t)page / PAGE * sizeof(entry)),
		sizeof(entry));
	return entry & ((1ULL << 55) - 1);
}

TEST_F(card, buffers_come_in_pieces_of_2_mib)
{
	int pagemap = open("/proc/self/pagemap", O_RDONLY);
	struct port port;

	if (pagemap < 0)
		SKIP(return, "this kernel has no pagemap");
	port_open(&port, &self->rig, SDI_RECEIVE, 0xff, &small_raster, 1);
	for (size_t piece = 0; piece < port.claim.geometry.size / PAGE / PIECE_PAGES; piece++) {
		const uint8_t *start = port.memory[0] + piece * PIECE_PAGES * PAGE;
		uint64_t first = frame_number(pagemap, start);

		ASSERT_EQ(0, first % PIECE_PAGES);
		ASSERT_EQ(first + PIECE_PAGES - 1,
			  frame_number(pagemap, start + (PIECE_PAGES - 1) * PAGE));
	}
}

static unsigned int link_warnings(const struct rig *rig, const char *link)
{
	unsigned int before = count_in_kernel_log("the PCIe link");

	must_be(write_text(rig->address, DRIVER_DIR "/unbind"), 0);
	control(rig, "pcie %s", link);
	must_be(write_text(rig->address, DRIVER_DIR "/bind"), 0);
	return count_in_kernel_log("the PCIe link") - before;
}

TEST_F(card, a_slow_link_gets_a_warning)
{
	EXPECT_EQ(1, link_warnings(&self->rig, "3 x1"));
	EXPECT_LE(1, count_in_kernel_log("carries 7876 Mb/s, but all streams need 14850"));
	EXPECT_EQ(0, link_warnings(&self->rig, "2 x4"));
	EXPECT_EQ(0, link_warnings(&self->rig, "3 x4"));
}

/* The kernel's test camera, which draws into an imported buffer through its vmap. */
static int open_camera(void)
{
	char *words[] = { "vm-modprobe",  "vivid",	   "node_types=1",
			  "num_inputs=1", "input_types=0", NULL };

	run_command(words);
	return open("/dev/video0", O_RDWR);
}

TEST_F(card, a_v4l2_device_captures_into_an_exported_buffer)
{
	struct v4l2_format format = {
		.type = V4L2_BUF_TYPE_VIDEO_CAPTURE,
		.fmt.pix = { .width = 320, .height = 180, .pixelformat = V4L2_PIX_FMT_YUYV },
	};
	struct v4l2_requestbuffers request = { .count = 4,
					       .type = format.type,
					       .memory = V4L2_MEMORY_DMABUF };
	struct v4l2_buffer buffer = { .type = format.type, .memory = request.memory };
	const uint8_t *picture;
	struct port port;
	int camera;

	if (!strcmp(getenv("SDI_VM_KERNEL"), "debug"))
		SKIP(return, "this kernel has no V4L2");
	camera = open_camera();
	ASSERT_EQ(0, call(camera, VIDIOC_S_FMT, &format));
	ASSERT_EQ(0, call(camera, VIDIOC_REQBUFS, &request));
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, request.count);
	for (buffer.index = 0; buffer.index < request.count; buffer.index++) {
		buffer.m.fd = port_export(&port, buffer.index);
		ASSERT_EQ(0, call(camera, VIDIOC_QBUF, &buffer));
	}
	ASSERT_EQ(0, call(camera, VIDIOC_STREAMON, &format.type));
	ASSERT_EQ(0, call(camera, VIDIOC_DQBUF, &buffer));
	ASSERT_EQ(0, call(camera, VIDIOC_STREAMOFF, &format.type));

	/* Colour bars have no zero byte, and the rest of the buffer is as new. */
	picture = port.memory[buffer.index];
	ASSERT_EQ(format.fmt.pix.sizeimage, buffer.bytesused);
	EXPECT_EQ(picture + buffer.bytesused, memchr(picture, 0, port.claim.geometry.size));
}

TEST_HARNESS_MAIN
