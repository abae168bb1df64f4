// SPDX-License-Identifier: GPL-2.0-only
/* Imports from an exporter that is slow to map, as a GPU's is while it waits for a fence. */
#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "../vm/exporter/exporter.h"
#include "fixture.h"

struct import {
	pthread_t thread;
	int exporter;
	int port;
	struct sdi_buffer buffer;
	int result;
};

static int open_exporter(void)
{
	char path[4096];
	int fd;

	snprintf(path, sizeof(path), "%s/module/exporter-%s/slow_exporter.ko", getenv("SDI_BUILD"),
		 getenv("SDI_VM_KERNEL"));
	fd = open(path, O_RDONLY);
	must(fd >= 0);
	must(!syscall(SYS_finit_module, fd, "", 0) || errno == EEXIST);
	close(fd);
	fd = open("/dev/" EXPORTER_NAME, O_RDWR);
	must(fd >= 0);
	return fd;
}

static struct sdi_buffer export(int exporter, int access)
{
	int fd = ioctl(exporter, EXPORTER_CREATE, access);

	must(fd >= 0);
	return (struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = fd };
}

static void *add_buffer(void *arg)
{
	struct import *import = arg;

	import->result = call(import->port, SDI_IOC_ADD_BUFFER, &import->buffer);
	return NULL;
}

/* Returns once the exporter has the driver waiting. */
static void begin_import(struct import *import, const struct port *port)
{
	import->exporter = open_exporter();
	import->port = port->fd;
	import->buffer = export(import->exporter, O_RDWR);
	must_be(pthread_create(&import->thread, NULL, add_buffer, import), 0);
	must_be(ioctl(import->exporter, EXPORTER_AWAIT_MAP), 0);
}

static int end_import(struct import *import)
{
	close(import->exporter);
	join(import->thread);
	return import->result;
}

static void *reset_and_stream(void *rig)
{
	must_be(write_text("1", "/sys/bus/pci/devices/%s/reset", ((struct rig *)rig)->address), 0);
	rig_check_works(rig, 1);
	return NULL;
}

TEST_F(card, a_slow_import_holds_up_no_port_and_no_reset)
{
	struct import import;
	struct port port;
	pthread_t thread;

	port_open(&port, &self->rig, SDI_TRANSMIT, 2, &small_raster, 0);
	begin_import(&import, &port);
	ASSERT_EQ(0, pthread_create(&thread, NULL, reset_and_stream, &self->rig));
	join(thread);
	port_add(&port);
	ASSERT_EQ(0, end_import(&import));
	EXPECT_EQ(1, import.buffer.index);
	port_queue(&port, 1);
	port_start(&port);
	EXPECT_EQ(SDI_FRAME_DONE, port_dequeue(&port).status);
}

static void *unbind(void *rig)
{
	must_be(write_text(((struct rig *)rig)->address, DRIVER_DIR "/unbind"), 0);
	return NULL;
}

TEST_F(card, the_card_can_go_during_a_slow_import)
{
	struct port port, other;
	struct import import;
	pthread_t thread;

	port_open(&port, &self->rig, SDI_TRANSMIT, 1, &small_raster, 0);
	port_open(&other, &self->rig, SDI_TRANSMIT, 2, &small_raster, 1);
	begin_import(&import, &port);
	ASSERT_EQ(0, pthread_create(&thread, NULL, unbind, &self->rig));
	ASSERT_EQ(POLLHUP | POLLERR, wait_for(other.fd, PATIENCE_MS));
	port_close(&other);
	EXPECT_EQ(-ENODEV, end_import(&import));
	join(thread);
}

TEST_F(card, a_buffer_that_cannot_be_read_is_not_sent)
{
	int exporter = open_exporter();
	struct sdi_buffer write_only = export(exporter, O_WRONLY);
	struct sdi_buffer read_only = export(exporter, O_RDONLY);
	struct loop loop;

	close(exporter);
	loop_open(&loop, &self->rig, 1, &small_raster, 0);
	EXPECT_EQ(-EACCES, call(loop.tx.fd, SDI_IOC_ADD_BUFFER, &write_only));
	EXPECT_EQ(-EACCES, call(loop.rx.fd, SDI_IOC_ADD_BUFFER, &read_only));
	EXPECT_EQ(0, call(loop.rx.fd, SDI_IOC_ADD_BUFFER, &write_only));
	EXPECT_EQ(0, call(loop.tx.fd, SDI_IOC_ADD_BUFFER, &read_only));
}

TEST_HARNESS_MAIN
