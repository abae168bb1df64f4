// SPDX-License-Identifier: MIT
/* A port: claimed streams, and their buffers as frames. */
#include <fcntl.h>
#include <linux/dma-buf.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "device/device.h"
#include "device/wait.h"
#include "base/error.h"
#include "format/format.h"
#include "frame/frame.h"

#define RECHECK_NS 100000000

struct buffer {
	struct sdi_frame *frame;
	int dmabuf; /* if imported, else -1 */
};

struct sdi_port {
	struct sdi_handle *handle;
	struct sdi_claim claim;
	struct buffer buffer[SDI_MAX_BUFFERS];
	bool ends_unseen; /* it repeats or drains */
};

static int claim_streams(struct sdi_port *port, struct sdi_card *card)
{
	struct sdi_claim *claim = &port->claim;
	int err;

	do
		err = card->handle->backend->claim(card->handle, claim, &port->handle);
	while (err == -EINTR);
	if (err == -EBUSY)
		return sdi_claim_explain_busy(card, claim);
	if (err == -EBADF)
		return sdi_fail(err, "cannot claim streams: the card is open read-only");
	if (err == -ENODEV)
		return sdi_fail(err, "the card is gone");
	if (err) {
		errno = -err;
		return sdi_fail(err, "cannot claim streams: %m");
	}
	/* All waiting is done in poll, where it has a timeout. */
	if (fcntl(port->handle->fd, F_SETFL, O_NONBLOCK))
		return sdi_fail(-errno, "cannot set up the port: %m");
	return sdi_geometry_check(&claim->geometry, &claim->raster);
}

static int open_port(struct sdi_card *card, enum sdi_direction direction, uint32_t streams,
		     const struct sdi_raster *raster, unsigned int multiplex, struct sdi_port **out)
{
	struct sdi_port *port;
	int err = sdi_claim_check(card, streams, raster, multiplex);

	*out = NULL;
	if (err)
		return err;
	port = calloc(1, sizeof(*port));
	if (!port)
		return sdi_fail_memory();
	port->claim.direction = direction;
	port->claim.streams = streams;
	port->claim.raster = *raster;
	if (multiplex > 1)
		port->claim.flags = multiplex == 2 ? SDI_CLAIM_MULTIPLEX_2 : SDI_CLAIM_MULTIPLEX_4;
	err = claim_streams(port, card);
	if (err) {
		sdi_port_close(port);
		return err;
	}
	*out = port;
	return 0;
}

int sdi_port_open(struct sdi_card *card, enum sdi_direction direction, uint32_t streams,
		  const struct sdi_raster *raster, struct sdi_port **port)
{
	return open_port(card, direction, streams, raster, 1, port);
}

int sdi_port_open_format(struct sdi_card *card, enum sdi_direction direction, uint32_t streams,
			 const struct sdi_format *format, struct sdi_port **port)
{
	return open_port(card, direction, streams, sdi_format_raster(format),
			 sdi_format_multiplex(format), port);
}

/* Brackets the CPU's use of another device's memory, which need not be coherent. */
static void sync_dmabuf(const struct buffer *buffer, uint64_t when)
{
	struct dma_buf_sync sync = { .flags = when | DMA_BUF_SYNC_RW };

	while (buffer->dmabuf >= 0 && ioctl(buffer->dmabuf, DMA_BUF_IOCTL_SYNC, &sync) &&
	       errno == EINTR)
		continue;
}

static void release_buffer(struct buffer *buffer)
{
	if (!buffer->frame)
		return;
	munmap(buffer->frame->memory, buffer->frame->geometry.size);
	sdi_frame_free_lent(buffer->frame);
	if (buffer->dmabuf >= 0)
		close(buffer->dmabuf);
	buffer->frame = NULL;
}

void sdi_port_close(struct sdi_port *port)
{
	if (!port)
		return;
	if (port->handle)
		port->handle->backend->close(port->handle);
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++)
		release_buffer(&port->buffer[i]);
	free(port);
}

const struct sdi_claim *sdi_port_get_claim(const struct sdi_port *port)
{
	return &port->claim;
}

int sdi_port_get_status(struct sdi_port *port, struct sdi_port_status *status)
{
	return sdi_request(port->handle, SDI_IOC_PORT_STATUS, status, "read the port's status");
}

int sdi_port_fd(const struct sdi_port *port)
{
	return port->handle->fd;
}

struct sdi_frame *sdi_port_frame(const struct sdi_port *port, uint32_t index)
{
	return index < SDI_MAX_BUFFERS ? port->buffer[index].frame : NULL;
}

static int index_of(const struct sdi_port *port, const struct sdi_frame *frame)
{
	for (int i = 0; frame && i < SDI_MAX_BUFFERS; i++) {
		if (port->buffer[i].frame == frame)
			return i;
	}
	return sdi_fail(-EINVAL, "that frame does not belong to this port");
}

static int map_buffer(struct sdi_port *port, const struct sdi_buffer *added, int dmabuf)
{
	struct buffer *buffer = &port->buffer[added->index];
	size_t size = port->claim.geometry.size;
	void *memory;
	int err;

	if (dmabuf >= 0) {
		memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, dmabuf, 0);
		err = memory == MAP_FAILED ? -errno : 0;
	} else {
		err = port->handle->backend->mmap(port->handle, added->mmap_offset, size, &memory);
	}
	if (err) {
		errno = -err;
		return sdi_fail(err, "cannot map a buffer of %zu bytes: %m", size);
	}
	err = sdi_frame_wrap_lent(&port->claim.raster, &port->claim.geometry, memory,
				  &buffer->frame);
	if (err) {
		munmap(memory, size);
		return err;
	}
	buffer->frame->completion.index = added->index;
	buffer->dmabuf = dmabuf;
	sync_dmabuf(buffer, DMA_BUF_SYNC_START);
	return 0;
}

static int add_buffer(struct sdi_port *port, int dmabuf, struct sdi_frame **frame)
{
	struct sdi_buffer added = { 0 };
	int err;

	if (dmabuf >= 0)
		added = (struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = dmabuf };
	err = sdi_request(port->handle, SDI_IOC_ADD_BUFFER, &added, "add a buffer");
	if (err)
		return err;
	if (added.index >= SDI_MAX_BUFFERS || port->buffer[added.index].frame)
		return sdi_fail(-EPROTO, "the card gave buffer %u, which it cannot", added.index);
	err = map_buffer(port, &added, dmabuf);
	if (err) {
		struct sdi_buffer removed = { .index = added.index };

		port->handle->backend->ioctl(port->handle, SDI_IOC_REMOVE_BUFFER, &removed);
		return err;
	}
	*frame = port->buffer[added.index].frame;
	return 0;
}

int sdi_port_add_frame(struct sdi_port *port, struct sdi_frame **frame)
{
	return add_buffer(port, -1, frame);
}

int sdi_port_import_frame(struct sdi_port *port, int fd, struct sdi_frame **frame)
{
	int dmabuf = fcntl(fd, F_DUPFD_CLOEXEC, 0);
	int err;

	if (dmabuf < 0)
		return sdi_fail(-errno, "cannot use the dma-buf: %m");
	err = add_buffer(port, dmabuf, frame);
	if (err)
		close(dmabuf);
	return err;
}

int sdi_port_export_frame(struct sdi_port *port, struct sdi_frame *frame)
{
	struct sdi_buffer buffer = { 0 };
	int ret = index_of(port, frame);

	if (ret < 0)
		return ret;
	buffer.index = ret;
	ret = sdi_request(port->handle, SDI_IOC_EXPORT_BUFFER, &buffer, "export a buffer");
	return ret ? ret : buffer.fd;
}

int sdi_port_remove_frame(struct sdi_port *port, struct sdi_frame *frame)
{
	struct sdi_buffer buffer = { 0 };
	int ret = index_of(port, frame);

	if (ret < 0)
		return ret;
	buffer.index = ret;
	ret = sdi_request(port->handle, SDI_IOC_REMOVE_BUFFER, &buffer, "remove a buffer");
	if (!ret)
		release_buffer(&port->buffer[buffer.index]);
	return ret;
}

int sdi_port_queue(struct sdi_port *port, struct sdi_frame *frame, const struct sdi_queue *how)
{
	struct sdi_queue queue = { 0 };
	int ret = index_of(port, frame);

	if (ret < 0)
		return ret;
	if (how)
		queue = *how;
	queue.index = ret;
	if (port->claim.direction == SDI_RECEIVE)
		frame->blanking_cached = false;
	sync_dmabuf(&port->buffer[queue.index], DMA_BUF_SYNC_END);
	ret = sdi_request(port->handle, SDI_IOC_QUEUE, &queue, "queue a frame");
	if (ret)
		sync_dmabuf(&port->buffer[queue.index], DMA_BUF_SYNC_START);
	return ret;
}

/*
 * With the driver of release 0.1.0, only a completion wakes a poll. There is none when the last
 * frame begins to be repeated, or when a port stops some time after its last frame, yet from then
 * on no frame can come.
 */
static int await_completion(struct sdi_port *port, struct sdi_completion *completion,
			    uint64_t deadline)
{
	uint64_t until;
	int err;

	do {
		until = port->ends_unseen ? sdi_now(CLOCK_MONOTONIC) + RECHECK_NS : deadline;
		err = sdi_request_wait(port->handle, SDI_IOC_DEQUEUE, completion,
				       until < deadline ? until : deadline, "dequeue a frame");
	} while (err == -EAGAIN && until < deadline);
	return err;
}

int sdi_port_dequeue_until(struct sdi_port *port, struct sdi_frame **frame, uint64_t deadline)
{
	struct sdi_completion completion;
	int err = await_completion(port, &completion, deadline);

	if (err == -ENODATA)
		return sdi_fail(err, "no frame can come: the port is stopped, or has none queued");
	if (err)
		return err;
	if (!sdi_port_frame(port, completion.index))
		return sdi_fail(-EPROTO, "the card gave back buffer %u, which it never had",
				completion.index);
	sync_dmabuf(&port->buffer[completion.index], DMA_BUF_SYNC_START);
	*frame = port->buffer[completion.index].frame;
	(*frame)->completion = completion;
	return 0;
}

int sdi_port_dequeue(struct sdi_port *port, struct sdi_frame **frame, int timeout_ms)
{
	return sdi_port_dequeue_until(port, frame, sdi_deadline(timeout_ms));
}

int sdi_port_start(struct sdi_port *port, unsigned int flags, struct sdi_frame *idle)
{
	struct sdi_start start = { .flags = flags };
	int err;

	if (flags & ~SDI_START_REPEAT)
		return sdi_fail(-EINVAL, "unknown flags %#x for starting a port", flags);
	if (idle) {
		int index = index_of(port, idle);

		if (index < 0)
			return index;
		start.flags |= SDI_START_IDLE_BUFFER;
		start.idle_index = index;
		sync_dmabuf(&port->buffer[index], DMA_BUF_SYNC_END);
	}
	err = sdi_request(port->handle, SDI_IOC_START, &start, "start the port");
	if (!err)
		port->ends_unseen = flags & SDI_START_REPEAT;
	return err;
}

int sdi_port_drain(struct sdi_port *port)
{
	port->ends_unseen = true;
	return sdi_request(port->handle, SDI_IOC_DRAIN, NULL, "drain the port");
}

int sdi_port_cancel(struct sdi_port *port, uint64_t from_frame)
{
	struct sdi_cancel cancel = { .frame = from_frame };

	return sdi_request(port->handle, SDI_IOC_CANCEL, &cancel, "cancel frames");
}

int sdi_port_stop(struct sdi_port *port)
{
	return sdi_request(port->handle, SDI_IOC_STOP, NULL, "stop the port");
}
