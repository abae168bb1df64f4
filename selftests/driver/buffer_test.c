// SPDX-License-Identifier: GPL-2.0-only
/* Buffer memory: whose it is, what it costs, and how it is shared. */
#include <linux/dma-buf.h>
#include <sys/stat.h>

#include "fixture.h"

#define LIMIT PARAMETERS "/buffer_limit_mib"
#define CGROUP "/sys/fs/cgroup/sdi-test"

static bool all_zero(const uint8_t *bytes, size_t size)
{
	return !bytes[0] && !memcmp(bytes, bytes + 1, size - 1);
}

static int try_add(const struct port *port)
{
	return call(port->fd, SDI_IOC_ADD_BUFFER, &(struct sdi_buffer){ 0 });
}

static int try_import(const struct port *port, int fd)
{
	return call(port->fd, SDI_IOC_ADD_BUFFER,
		    &(struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = fd });
}

static int map_error(const struct port *port, size_t size, int flags, off_t offset)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, port->fd, offset);

	if (memory == MAP_FAILED)
		return -errno;
	munmap(memory, size);
	return 0;
}

TEST_F(card, nobody_sees_what_another_left)
{
	for (unsigned int round = 0; round < 4; round++) {
		struct port port, neighbour;

		port_open(&port, &self->rig, round % 2, 1, &small_raster, 2);
		port_open(&neighbour, &self->rig, round % 2, 2, &small_raster, 0);
		for (unsigned int i = 0; i < port.count; i++) {
			EXPECT_TRUE(all_zero(port.memory[i], port.claim.geometry.size));
			memset(port.memory[i], 0xa5, port.claim.geometry.size);
		}
		/* Offsets belong to one port, and the node has none. */
		EXPECT_EQ(-EINVAL, map_error(&neighbour, 4096, MAP_SHARED, 0));
		EXPECT_EQ(MAP_FAILED, mmap(NULL, 4096, PROT_READ, MAP_SHARED, self->rig.fd, 0));
		port_close(&neighbour);
		port_close(&port);
	}
}

TEST_F(card, a_mapping_cannot_reach_past_its_buffer)
{
	struct port port;
	size_t size;

	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 1);
	size = port.claim.geometry.size;
	EXPECT_EQ(0, map_error(&port, 4096, MAP_SHARED, size - 4096));
	EXPECT_EQ(-EINVAL, map_error(&port, 8192, MAP_SHARED, size - 4096));
	EXPECT_EQ(-EINVAL, map_error(&port, size + 1, MAP_SHARED, 0));
	EXPECT_EQ(-EINVAL, map_error(&port, size, MAP_PRIVATE, 0));
	EXPECT_EQ(-EINVAL, map_error(&port, 4096, MAP_SHARED, 1LL << 40));
	EXPECT_EQ(MAP_FAILED, mremap(port.memory[0], size, size + 4096, MREMAP_MAYMOVE));
	/* Nothing above has left the port open. */
	port_close(&port);
	EXPECT_EQ(0, rig_stream(&self->rig, SDI_RECEIVE, 0).flags & SDI_STREAM_CLAIMED);
}

TEST_F(card, the_cap_counts_buffers_that_outlive_their_port)
{
	struct port old, port;

	port_open(&old, &self->rig, SDI_RECEIVE, 1, &small_raster, 2);
	close(old.fd);
	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	/* Room for three buffers of 2.98 MiB. */
	ASSERT_EQ(0, write_text("9", LIMIT));
	EXPECT_EQ(0, try_add(&port));
	EXPECT_EQ(-ENOMEM, try_add(&port));
	munmap(old.memory[0], old.claim.geometry.size);
	EXPECT_EQ(0, try_add(&port));
	EXPECT_EQ(-ENOMEM, try_add(&port));
}

/* Exits with the number of buffers that its cgroup had room for. */
static void add_until_refused(const struct port *port)
{
	int count = 0, err;

	must_be(write_text("0", CGROUP "/cgroup.procs"), 0);
	while (!(err = try_add(port)))
		count++;
	must_be(err, -ENOMEM);
	_exit(count);
}

TEST_F(card, buffers_are_charged_to_their_owner)
{
	struct port port;
	pid_t child;
	int status;

	port_open(&port, &self->rig, SDI_RECEIVE, 1, &small_raster, 0);
	ASSERT_EQ(0, write_text("+memory", "/sys/fs/cgroup/cgroup.subtree_control"));
	ASSERT_EQ(0, mkdir(CGROUP, 0755));
	ASSERT_EQ(0, write_text("17M", CGROUP "/memory.max"));
	child = fork();
	if (!child)
		add_until_refused(&port);
	ASSERT_EQ(child, waitpid(child, &status, 0));
	EXPECT_TRUE(WIFEXITED(status));
	EXPECT_EQ(5, WEXITSTATUS(status));
	EXPECT_LE(5L * port.claim.geometry.size,
		  strtol(read_text(CGROUP "/memory.current"), NULL, 10));
	close(port.fd);
	EXPECT_GT(port.claim.geometry.size, strtol(read_text(CGROUP "/memory.current"), NULL, 10));
	EXPECT_EQ(0, rmdir(CGROUP));
}

TEST_F(card, frames_pass_between_udmabufs)
{
	int device = open("/dev/udmabuf", O_RDWR);
	struct port *ports[2];
	struct loop loop;
	size_t size;

	if (device < 0)
		SKIP(return, "this kernel has no udmabuf");
	loop_open(&loop, &self->rig, 5, &small_raster, 0);
	ports[0] = &loop.tx;
	ports[1] = &loop.rx;
	size = loop.tx.claim.geometry.size;
	EXPECT_EQ(-EINVAL, try_import(&loop.tx, make_udmabuf(device, size - 4096)));
	for (unsigned int i = 0; i < 2; i++) {
		/* A larger one will do, and the port keeps it without the descriptor. */
		int fd = make_udmabuf(device, size + i * 8192UL);

		port_import(ports[i], fd);
		close(fd);
	}
	EXPECT_EQ(-EINVAL, map_error(&loop.rx, 4096, MAP_SHARED, 0));
	EXPECT_EQ(-EINVAL, call(loop.rx.fd, SDI_IOC_EXPORT_BUFFER, &(struct sdi_buffer){ 0 }));
	port_draw(&loop.tx, 0, 1);
	loop_start(&loop);
	loop_run(&loop, 2);
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0], size));

	/* The imports are detached, and stay the caller's. */
	port_queue(&loop.rx, 0);
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	EXPECT_EQ(0, memcmp(loop.tx.memory[0], loop.rx.memory[0], size));
}

TEST_F(card, a_received_frame_is_sent_on_with_no_copy)
{
	struct loop first, second;

	loop_open(&first, &self->rig, 1, &small_raster, 1);
	port_draw(&first.tx, 0, 2);
	loop_start(&first);
	loop_run(&first, 1);
	loop_open(&second, &self->rig, 2, &small_raster, 0);
	port_import(&second.tx, port_export(&first.rx, 0));
	port_add(&second.rx);
	close(first.rx.fd);
	close(first.tx.fd);
	loop_start(&second);
	loop_run(&second, 1);
	EXPECT_EQ(0, memcmp(first.tx.memory[0], second.rx.memory[0], first.tx.claim.geometry.size));
}

TEST_F(card, an_export_works_after_the_card_has_gone)
{
	struct dma_buf_sync sync = { DMA_BUF_SYNC_START | DMA_BUF_SYNC_RW };
	struct port port;
	int fd;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	port_stamp(&port, 0, 3);
	fd = port_export(&port, 0);
	EXPECT_EQ(FD_CLOEXEC, fcntl(fd, F_GETFD));
	EXPECT_EQ(port.claim.geometry.size, lseek(fd, 0, SEEK_END));
	ASSERT_EQ(0, write_text(self->rig.address, DRIVER_DIR "/unbind"));
	port_close(&port);
	EXPECT_EQ(0, call(fd, DMA_BUF_IOCTL_SYNC, &sync));

	rig_begin(&self->rig, "auto");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 0);
	port_import(&port, fd);
	EXPECT_TRUE(port_stamped(&port, 0, 3));
	sync.flags = DMA_BUF_SYNC_END | DMA_BUF_SYNC_RW;
	EXPECT_EQ(0, call(fd, DMA_BUF_IOCTL_SYNC, &sync));
}

TEST_F(card, sixty_four_buffers_fill_the_ring)
{
	struct port port;
	int fd;

	control(&self->rig, "clock manual");
	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 1);
	fd = port_export(&port, 0);
	EXPECT_EQ(-EBADF, try_import(&port, -1));
	EXPECT_EQ(-EINVAL, try_import(&port, self->rig.fd));
	for (unsigned int i = 1; i < SDI_MAX_BUFFERS; i++)
		ASSERT_EQ(0, try_import(&port, fd));
	EXPECT_EQ(-ENOSPC, try_import(&port, fd));
	port_start(&port);
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++)
		port_queue(&port, i);
	control(&self->rig, "step 65");
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++) {
		struct sdi_completion done = port_dequeue(&port);

		EXPECT_TRUE(done.index == i && done.sequence == i && port_whole(&port, &done));
	}
}

TEST_HARNESS_MAIN
