// SPDX-License-Identifier: MIT
/* The contract of the calls on a port, as far as it shows with no frame moving. */
#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <unistd.h>

#include "rig.h"

static struct port *output_with(unsigned int buffers)
{
	struct port *port = port_claim(SDI_TRANSMIT, 1, rig.raster);

	port_add(port, buffers);
	return port;
}

static void buffers(void)
{
	struct port *port = output_with(2);
	size_t size = port->claim.geometry.size;
	struct sdi_buffer buffer = { .index = 0 };
	uint8_t *removed = port->memory[0];

	require(all_zero(removed, size), "a new buffer is not zero");
	removed[size - 1] = 0x5a;
	require(all_zero(port->memory[1], size), "two buffers share memory");

	call(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer);
	call_fails(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer, EINVAL, " a second time");
	require_equal(removed[size - 1], 0x5a, "a byte of a removed buffer");
	munmap(removed, size);
	port->memory[0] = NULL;

	port_add(port, 1);
	require(port->memory[0], "a new buffer did not take the lowest free index");
	require(all_zero(port->memory[0], size), "a new buffer holds what an old one did");
	port_queue(port, 0);
	call_fails(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer, EBUSY, " of a queued buffer");
	buffer.index = SDI_MAX_BUFFERS;
	call_fails(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer, EINVAL, " past the last index");
}

static void buffer_limit(void)
{
	struct sdi_buffer buffer = { 0 };

	call_fails(output_with(SDI_MAX_BUFFERS)->handle, SDI_IOC_ADD_BUFFER, &buffer, ENOSPC,
		   " on a full port");
}

static int map_result(struct port *port, uint64_t offset, size_t size)
{
	void *memory;
	int err = port->handle->backend->mmap(port->handle, offset, size, &memory);

	if (!err)
		munmap(memory, size);
	return err;
}

static void mappings(void)
{
	struct port *port = output_with(0);
	size_t page = sysconf(_SC_PAGESIZE);
	struct sdi_buffer buffer = { 0 };

	call(port->handle, SDI_IOC_ADD_BUFFER, &buffer);
	require_result(map_result(port, buffer.mmap_offset + page, page), 0, "mmap of one page");
	require_result(map_result(port, buffer.mmap_offset, port->claim.geometry.size + page),
		       EINVAL, "mmap past a buffer's end");
	buffer = (struct sdi_buffer){ .index = buffer.index, .mmap_offset = buffer.mmap_offset };
	call(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer);
	require_result(map_result(port, buffer.mmap_offset, page), EINVAL, "mmap of no buffer");
}

static void close_descriptor(void *fd)
{
	close(*(int *)fd);
}

static void dma_bufs(void)
{
	static struct sdi_buffer exported;
	struct port *port = output_with(1), *other = port_claim(SDI_RECEIVE, 1, rig.raster);
	struct sdi_buffer imported = { .flags = SDI_BUFFER_DMABUF, .fd = -1 };
	uint8_t *memory, seen;

	exported = (struct sdi_buffer){ 0 };
	if (!(rig.info.capabilities & SDI_CAP_DMABUF)) {
		call_fails(port->handle, SDI_IOC_EXPORT_BUFFER, &exported, EOPNOTSUPP, "");
		call_fails(other->handle, SDI_IOC_ADD_BUFFER, &imported, EOPNOTSUPP,
			   " of a dma-buf");
		return;
	}
	call(port->handle, SDI_IOC_EXPORT_BUFFER, &exported);
	rig_keep(close_descriptor, &exported.fd);
	require(fcntl(exported.fd, F_GETFD) == FD_CLOEXEC, "a dma-buf is not close-on-exec");
	port->memory[0][0] = 0x5a;
	memory = mmap(NULL, 1, PROT_READ, MAP_SHARED, exported.fd, 0);
	require(memory != MAP_FAILED, "an exported buffer cannot be mapped");
	seen = memory[0];
	munmap(memory, 1);
	require_equal(seen, 0x5a, "a byte of the exported buffer");

	call_fails(other->handle, SDI_IOC_ADD_BUFFER, &imported, EBADF, " of no descriptor");
	imported.fd = rig.card->fd;
	call_fails(other->handle, SDI_IOC_ADD_BUFFER, &imported, EINVAL,
		   " of another kind of file");
	imported.fd = exported.fd;
	call(other->handle, SDI_IOC_ADD_BUFFER, &imported);
	imported = (struct sdi_buffer){ .index = imported.index };
	call_fails(other->handle, SDI_IOC_EXPORT_BUFFER, &imported, EINVAL,
		   " of an imported buffer");
}

static void queue_errors(void)
{
	struct port *port = output_with(2), *input = port_claim(SDI_RECEIVE, 1, rig.raster);
	struct sdi_queue queue = { .index = 2 };
	struct sdi_cancel cancel = { 0 };

	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EINVAL, " of no buffer");
	queue.index = ~0U;
	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EINVAL, " past the last index");

	queue = (struct sdi_queue){ .flags = SDI_QUEUE_AT_FRAME, .frame = FAR_AHEAD };
	queue.epoch = rig_clock().epoch;
	port_queue_at(port, 0, queue.frame, queue.epoch);
	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EBUSY, " a second time");
	queue.index = 1;
	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EINVAL, " for a frame that is taken");

	port_add(input, 1);
	queue.index = 0;
	call_fails(input->handle, SDI_IOC_QUEUE, &queue, EINVAL, " for a frame, on an input,");
	call_fails(input->handle, SDI_IOC_CANCEL, &cancel, EINVAL, " on an input");
}

static void stopped_port(void)
{
	struct port *port = output_with(2);
	struct sdi_queue queue = { .index = 0 };
	struct sdi_port_status status;
	struct sdi_completion done;

	call(port->handle, SDI_IOC_DRAIN, NULL);
	port_queue(port, 1);
	port_queue(port, 0);
	call_fails(port->handle, SDI_IOC_DRAIN, NULL, EINVAL, " of a stopped port with buffers");
	call_fails(port->handle, SDI_IOC_DEQUEUE, &done, ENODATA, " on a stopped port");
	require_equal(rig_poll(port->handle, 0), 0, "poll's result with nothing done");
	status = port_status(port);
	require(status.state == SDI_PORT_STOPPED && status.queued == 2 && !status.done &&
			status.current_index == SDI_NO_BUFFER,
		"the status of a stopped port with two buffers queued is wrong");

	call(port->handle, SDI_IOC_STOP, NULL);
	status = port_status(port);
	require(!status.queued && status.done == 2, "a stop did not return the two buffers");
	require_equal(rig_poll(port->handle, 0), POLLIN, "poll's result with buffers done");
	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EBUSY, " of a buffer not yet dequeued");
	port_expect(port, 1, SDI_FRAME_CANCELLED);
	port_expect(port, 0, SDI_FRAME_CANCELLED);
	require_equal(rig_poll(port->handle, 0), 0, "poll's result after the last dequeue");
}

static void cancel_passes_stale_frames(void)
{
	struct sdi_cancel from = { .frame = FAR_AHEAD + 1 };
	struct port *port = output_with(2);

	port_queue_at(port, 0, FAR_AHEAD, rig_clock().epoch - 1);
	port_queue(port, 1);
	call(port->handle, SDI_IOC_CANCEL, &from);
	require_equal(port_status(port).queued, 2, "the count still queued");
}

static void start_errors(void)
{
	struct port *port = output_with(2), *input = port_claim(SDI_RECEIVE, 1, rig.raster);
	struct sdi_start start = { .flags = SDI_START_REPEAT };
	struct sdi_buffer buffer = { .index = 1 };
	struct sdi_queue queue = { .index = 1 };
	uint64_t frames = rig_stream(SDI_TRANSMIT, 0).frames;
	struct sdi_completion done;
	int would_block, queued;
	uint32_t state;

	call_fails(input->handle, SDI_IOC_START, &start, EINVAL, " of an input with a flag");
	start = (struct sdi_start){ .flags = SDI_START_IDLE_BUFFER, .idle_index = 2 };
	call_fails(port->handle, SDI_IOC_START, &start, EINVAL, " with no such idle buffer");
	port_queue_at(port, 0, FAR_AHEAD, rig_clock().epoch);
	start.idle_index = 0;
	call_fails(port->handle, SDI_IOC_START, &start, EBUSY, " with a queued idle buffer");

	port_start(port, SDI_START_IDLE_BUFFER, 1);
	require_equal(rig_stream(SDI_TRANSMIT, 0).flags, SDI_STREAM_CLAIMED | SDI_STREAM_RUNNING,
		      "a running output's flags");
	start = (struct sdi_start){ 0 };
	call_fails(port->handle, SDI_IOC_START, &start, EBUSY, " of a running port");
	call_fails(port->handle, SDI_IOC_QUEUE, &queue, EBUSY, " of the idle buffer");
	call_fails(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer, EBUSY, " of the idle buffer");
	fcntl(port->handle->fd, F_SETFL, O_NONBLOCK);
	would_block = try_call(port->handle, SDI_IOC_DEQUEUE, &done);
	call(port->handle, SDI_IOC_DRAIN, NULL);
	state = port_status(port).state;
	queued = try_call(port->handle, SDI_IOC_QUEUE, &queue);
	call(port->handle, SDI_IOC_STOP, NULL);

	/* A card that does not hold the buffer back changes every answer, and is the one at fault. */
	if (rig_stream(SDI_TRANSMIT, 0).frames != frames)
		fail_citing(SECTION(6.1), "a buffer was sent long before its frame");
	require_result(would_block, EAGAIN, "SDI_IOC_DEQUEUE that would block");
	require_equal(state, SDI_PORT_DRAINING, "a draining port's state");
	require_result(queued, EPIPE, "SDI_IOC_QUEUE on a draining port");
	port_expect(port, 0, SDI_FRAME_CANCELLED);
	call_fails(port->handle, SDI_IOC_DEQUEUE, &done, ENODATA, " after the last buffer");
	call(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer);
}

const struct check port_checks[] = {
	{ "buffers come zeroed, and can be removed", "ioctl.md, SDI_IOC_ADD_BUFFER", buffers },
	{ "a port has 64 buffers at most", "ioctl.md, SDI_IOC_ADD_BUFFER", buffer_limit },
	{ "only a buffer's own pages can be mapped", "ioctl.md, SDI_IOC_ADD_BUFFER", mappings },
	{ "dma-bufs work as the card says", "ioctl.md, SDI_IOC_EXPORT_BUFFER", dma_bufs },
	{ "wrong buffers and frames are refused", "ioctl.md, SDI_IOC_QUEUE", queue_errors },
	{ "a stopped port keeps buffers until a stop", "ioctl.md, States", stopped_port },
	{ "a buffer of another epoch takes no frame", "ioctl.md, SDI_IOC_CANCEL",
	  cancel_passes_stale_frames },
	{ "each state refuses what it must", "ioctl.md, States", start_errors },
	{ 0 },
};
