// SPDX-License-Identifier: GPL-2.0-only
/*
 * A port's descriptor. While a handler holds the gate and the port's mutex, a buffer that is the
 * user's stays so, and the port's state can change only from draining to stopped.
 */

#include <linux/nospec.h>
#include <linux/poll.h>

#include "ioctl.h"

/* A buffer's mmap offset is its index in these units. The largest buffer has 62.3 MB. */
#define SDI_MMAP_SHIFT 26

/* The buffer with this index, or NULL. Hold card->lock. */
static struct sdi_port_buffer *sdi_buffer_find(struct sdi_port *port, unsigned long index)
{
	struct sdi_port_buffer *buffer;

	if (index >= SDI_MAX_BUFFERS)
		return NULL;
	buffer = &port->buffers[array_index_nospec(index, SDI_MAX_BUFFERS)];
	return buffer->state == SDI_BUFFER_FREE ? NULL : buffer;
}

/* A reference to the memory of a buffer that is not imported, or NULL. */
static struct dma_buf *sdi_buffer_get_memory(struct sdi_port *port, unsigned long index)
{
	struct sdi_port_buffer *buffer;
	struct dma_buf *dmabuf = NULL;

	spin_lock_irq(&port->card->lock);
	buffer = sdi_buffer_find(port, index);
	if (buffer && !buffer->mapping.imported) {
		dmabuf = buffer->mapping.dmabuf;
		get_dma_buf(dmabuf);
	}
	spin_unlock_irq(&port->card->lock);
	return dmabuf;
}

static struct dma_buf *sdi_import(struct sdi_port *port, int fd)
{
	fmode_t access = port->direction == SDI_RECEIVE ? FMODE_WRITE : FMODE_READ;
	struct dma_buf *dmabuf = dma_buf_get(fd);
	int err;

	if (IS_ERR(dmabuf))
		return dmabuf;
	if (dmabuf->size < port->geometry.size)
		err = -EINVAL;
	else if (!(dmabuf->file->f_mode & access))
		err = -EACCES;
	else
		return dmabuf;
	dma_buf_put(dmabuf);
	return ERR_PTR(err);
}

/* Gives @mapping to the port. Returns the new buffer's index. */
static int sdi_buffer_install(struct sdi_port *port, const struct sdi_mapping *mapping)
{
	int index = 0, err = sdi_card_hold(port->card);

	if (err)
		return err;
	spin_lock_irq(&port->card->lock);
	while (index < SDI_MAX_BUFFERS && port->buffers[index].state != SDI_BUFFER_FREE)
		index++;
	if (index < SDI_MAX_BUFFERS) {
		port->buffers[index].mapping = *mapping;
		port->buffers[index].state = SDI_BUFFER_USER;
	}
	spin_unlock_irq(&port->card->lock);
	sdi_card_drop(port->card);
	return index < SDI_MAX_BUFFERS ? index : -ENOSPC;
}

/* Takes a buffer's mapping away from the port. */
static int sdi_buffer_uninstall(struct sdi_port *port, u32 index, struct sdi_mapping *mapping)
{
	struct sdi_port_buffer *buffer;
	int err = sdi_card_hold(port->card);

	if (err)
		return err;
	mutex_lock(&port->mutex);
	spin_lock_irq(&port->card->lock);
	buffer = sdi_buffer_find(port, index);
	if (!buffer) {
		err = -EINVAL;
	} else if (buffer->state != SDI_BUFFER_USER) {
		err = -EBUSY;
	} else {
		*mapping = buffer->mapping;
		buffer->state = SDI_BUFFER_FREE;
	}
	spin_unlock_irq(&port->card->lock);
	mutex_unlock(&port->mutex);
	sdi_card_drop(port->card);
	return err;
}

/* An exporter may wait for its own fences here, so neither the gate nor the port is held. */
static int sdi_buffer_add(struct sdi_port *port, struct dma_buf *dmabuf, bool imported)
{
	struct sdi_mapping mapping = {};
	int ret = sdi_card_hold_maps(port->card);

	if (ret)
		return ret;
	ret = sdi_mapping_create(port, &mapping, dmabuf, imported);
	if (!ret) {
		ret = sdi_buffer_install(port, &mapping);
		if (ret < 0)
			sdi_mapping_destroy(port, &mapping);
	}
	sdi_card_drop_maps(port->card);
	return ret;
}

static int sdi_port_add_buffer(struct sdi_call *call)
{
	struct sdi_buffer *arg = &call->args.buffer;
	bool imported = arg->flags & SDI_BUFFER_DMABUF;
	struct sdi_port *port = call->port;
	struct dma_buf *dmabuf;
	int ret;

	if ((arg->flags & ~SDI_BUFFER_DMABUF) || arg->padding)
		return -EINVAL;
	/* Clearing the memory is slow, so no lock is held for it. */
	dmabuf = imported ? sdi_import(port, arg->fd) :
			    sdi_memory_create(port->card, port->geometry.size);
	if (IS_ERR(dmabuf))
		return PTR_ERR(dmabuf);
	ret = sdi_buffer_add(port, dmabuf, imported);
	dma_buf_put(dmabuf);
	if (ret < 0)
		return ret;
	arg->index = ret;
	arg->fd = imported ? arg->fd : 0;
	arg->mmap_offset = imported ? 0 : (u64)ret << SDI_MMAP_SHIFT;
	return 0;
}

static int sdi_port_remove_buffer(struct sdi_call *call)
{
	struct sdi_buffer *arg = &call->args.buffer;
	struct sdi_port *port = call->port;
	struct sdi_mapping mapping;
	int err;

	if (arg->flags || arg->padding)
		return -EINVAL;
	err = sdi_card_hold_maps(port->card);
	if (err)
		return err;
	err = sdi_buffer_uninstall(port, arg->index, &mapping);
	if (!err)
		sdi_mapping_destroy(port, &mapping);
	sdi_card_drop_maps(port->card);
	return err;
}

static int sdi_port_export_buffer(struct sdi_call *call)
{
	struct sdi_buffer *arg = &call->args.buffer;
	struct dma_buf *dmabuf;

	if (arg->flags || arg->padding)
		return -EINVAL;
	dmabuf = sdi_buffer_get_memory(call->port, arg->index);
	if (!dmabuf)
		return -EINVAL;
	call->new_file = dmabuf->file;
	arg->fd = call->new_fd;
	arg->mmap_offset = 0;
	return 0;
}

static int sdi_queue_check(struct sdi_port *port, const struct sdi_port_buffer *buffer,
			   const struct sdi_queue *request)
{
	u32 known = port->direction == SDI_TRANSMIT ? SDI_QUEUE_AT_FRAME : 0;

	if (!buffer || (request->flags & ~known))
		return -EINVAL;
	if (port->state == SDI_PORT_DRAINING)
		return -EPIPE;
	if (port->state == SDI_PORT_FAILED)
		return -EIO;
	if (buffer->state != SDI_BUFFER_USER)
		return -EBUSY;
	if ((request->flags & SDI_QUEUE_AT_FRAME) && !sdi_ring_in_order(port, request))
		return -EINVAL;
	return 0;
}

static int sdi_port_queue(struct sdi_call *call)
{
	struct sdi_port *port = call->port;
	struct sdi_port_buffer *buffer;
	int err;

	spin_lock_irq(&port->card->lock);
	buffer = sdi_buffer_find(port, call->args.queue.index);
	err = sdi_queue_check(port, buffer, &call->args.queue);
	spin_unlock_irq(&port->card->lock);
	if (err)
		return err;

	sdi_mapping_sync_for_card(port, &buffer->mapping);
	spin_lock_irq(&port->card->lock);
	buffer->request = call->args.queue;
	sdi_ring_push(port, buffer);
	spin_unlock_irq(&port->card->lock);
	return 0;
}

/* 0 if a buffer is done, else why not. Hold card->lock. */
static int sdi_port_readiness(struct sdi_port *port)
{
	if (port->card->gone)
		return -ENODEV;
	if (!list_empty(&port->done))
		return 0;
	if (port->state == SDI_PORT_DRAINING ||
	    (port->state == SDI_PORT_RUNNING && port->head != port->tail))
		return -EAGAIN;
	return -ENODATA;
}

static int sdi_port_peek(struct sdi_port *port)
{
	int err;

	spin_lock_irq(&port->card->lock);
	err = sdi_port_readiness(port);
	spin_unlock_irq(&port->card->lock);
	return err;
}

static int sdi_port_take(struct sdi_port *port, bool blocking, struct sdi_completion *result)
{
	struct sdi_port_buffer *buffer = NULL;
	int err = sdi_card_hold(port->card);

	if (err)
		return err;
	mutex_lock(&port->mutex);
	spin_lock_irq(&port->card->lock);
	err = sdi_port_readiness(port);
	if (err != -EAGAIN || !blocking)
		port->awaited = err == -EAGAIN;
	if (!err) {
		buffer = list_first_entry(&port->done, struct sdi_port_buffer, done);
		list_del(&buffer->done);
		buffer->state = SDI_BUFFER_USER;
		*result = buffer->result;
	}
	spin_unlock_irq(&port->card->lock);
	if (buffer)
		sdi_mapping_sync_for_cpu(port, &buffer->mapping);
	mutex_unlock(&port->mutex);
	sdi_card_drop(port->card);
	return err;
}

static int sdi_port_dequeue(struct sdi_call *call)
{
	bool blocking = !(call->file->f_flags & O_NONBLOCK);
	struct sdi_port *port = call->port;
	int err;

	for (;;) {
		err = sdi_port_take(port, blocking, &call->args.completion);
		if (err != -EAGAIN || !blocking)
			return err;
		err = wait_event_interruptible(port->wait, sdi_port_peek(port) != -EAGAIN);
		if (err)
			return err;
	}
}

static int sdi_start_check(struct sdi_port *port, u32 flags, const struct sdi_port_buffer *idle)
{
	u32 known = port->direction == SDI_TRANSMIT ? SDI_START_IDLE_BUFFER | SDI_START_REPEAT : 0;

	if ((flags & ~known) || ((flags & SDI_START_IDLE_BUFFER) && !idle))
		return -EINVAL;
	if (port->state == SDI_PORT_FAILED)
		return -EIO;
	if (port->state != SDI_PORT_STOPPED || (idle && idle->state != SDI_BUFFER_USER))
		return -EBUSY;
	return 0;
}

static int sdi_port_start(struct sdi_call *call)
{
	const struct sdi_start *start = &call->args.start;
	struct sdi_port_buffer *idle = NULL;
	struct sdi_port *port = call->port;
	int err;

	spin_lock_irq(&port->card->lock);
	if (start->flags & SDI_START_IDLE_BUFFER)
		idle = sdi_buffer_find(port, start->idle_index);
	err = sdi_start_check(port, start->flags, idle);
	spin_unlock_irq(&port->card->lock);
	if (err)
		return err;

	if (idle)
		sdi_mapping_sync_for_card(port, &idle->mapping);
	spin_lock_irq(&port->card->lock);
	port->control = SDI_HW_CONTROL_RUN;
	if (start->flags & SDI_START_REPEAT)
		port->control |= SDI_HW_CONTROL_REPEAT;
	if (idle) {
		port->control |= SDI_HW_CONTROL_IDLE;
		sdi_ring_set_idle(port, idle);
	}
	sdi_group_start(port);
	spin_unlock_irq(&port->card->lock);
	return 0;
}

static int sdi_port_stop(struct sdi_call *call)
{
	return sdi_group_stop(call->port, SDI_PORT_STOPPED, SDI_FRAME_CANCELLED);
}

/* A drain with nothing left to wait for is a stop, and then the caller need not wait either. */
static int sdi_port_settle(struct sdi_call *call)
{
	struct sdi_port *port = call->port;
	bool drained;

	spin_lock_irq(&port->card->lock);
	sdi_group_service(port);
	drained = port->state == SDI_PORT_DRAINING && port->head == port->tail;
	spin_unlock_irq(&port->card->lock);
	return drained ? sdi_port_stop(call) : 0;
}

static int sdi_port_drain(struct sdi_call *call)
{
	struct sdi_port *port = call->port;
	int err = 0;

	spin_lock_irq(&port->card->lock);
	if (port->state == SDI_PORT_FAILED) {
		err = -EIO;
	} else if (port->state == SDI_PORT_STOPPED && port->head != port->tail) {
		err = -EINVAL;
	} else if (port->state == SDI_PORT_RUNNING) {
		port->state = SDI_PORT_DRAINING;
		sdi_group_write(port, SDI_HW_GROUP_CONTROL, port->control | SDI_HW_CONTROL_DRAIN);
	}
	spin_unlock_irq(&port->card->lock);
	return err ?: sdi_port_settle(call);
}

static int sdi_port_cancel(struct sdi_call *call)
{
	struct sdi_port *port = call->port;
	int err;

	if (port->direction != SDI_TRANSMIT)
		return -EINVAL;
	spin_lock_irq(&port->card->lock);
	/* What has already been sent comes back first. */
	sdi_group_service(port);
	err = sdi_ring_cancel(port, call->args.cancel.frame);
	spin_unlock_irq(&port->card->lock);
	return err ?: sdi_port_settle(call);
}

/* Reads on from the group's last snapshot. Returns the buffer that is moving, or NULL. */
static struct sdi_port_buffer *sdi_port_progress(struct sdi_port *port, u16 *lines)
{
	u32 group = SDI_REG_GROUP(port->unit);
	u32 moving = sdi_card_read(port->card, group + SDI_HW_GROUP_CURRENT);
	unsigned int plane;

	if (!sdi_port_active(port) || !(moving & SDI_HW_CURRENT_VALID) ||
	    sdi_ring_span(port->head, moving) >= sdi_ring_span(port->head, port->tail))
		return NULL;
	for (plane = 0; plane < port->geometry.planes; plane++) {
		u16 count = sdi_card_read(port->card, group + SDI_HW_GROUP_LINES(plane));

		lines[plane] = count <= port->raster.lines ? count : 0;
	}
	return port->card->online ? sdi_ring_buffer(port, moving) : NULL;
}

/* Lets the caller read the lines that have arrived since it last asked. */
static void sdi_port_sync_lines(struct sdi_port *port, struct sdi_port_buffer *buffer,
				const u16 *lines)
{
	const struct sdi_geometry *geometry = &port->geometry;
	unsigned int plane;

	for (plane = 0; plane < geometry->planes; plane++) {
		u32 start = geometry->offset[plane];
		u16 synced = buffer->synced_lines[plane];

		if (lines[plane] <= synced)
			continue;
		sdi_mapping_sync_range_for_cpu(port, &buffer->mapping,
					       start + synced * geometry->pitch,
					       start + lines[plane] * geometry->pitch);
		buffer->synced_lines[plane] = lines[plane];
	}
}

static int sdi_port_status(struct sdi_call *call)
{
	struct sdi_port_status *status = &call->args.port;
	struct sdi_port_buffer *moving = NULL;
	struct sdi_port *port = call->port;
	struct sdi_group_snapshot now;
	unsigned int i;
	int err;

	spin_lock_irq(&port->card->lock);
	sdi_group_service(port);
	err = sdi_group_snapshot(port, &now);
	if (!err)
		moving = sdi_port_progress(port, status->lines);
	for (i = 0; i < SDI_MAX_BUFFERS; i++) {
		status->queued += port->buffers[i].state == SDI_BUFFER_QUEUED;
		status->done += port->buffers[i].state == SDI_BUFFER_DONE;
	}
	status->state = port->state;
	status->sequence = port->sequence;
	status->missed = port->missed;
	spin_unlock_irq(&port->card->lock);
	if (err)
		return err;

	status->next_frame = now.next_frame;
	status->epoch = now.epoch;
	status->current_index = moving ? moving - port->buffers : SDI_NO_BUFFER;
	if (moving && port->direction == SDI_RECEIVE)
		sdi_port_sync_lines(port, moving, status->lines);
	return 0;
}

static const struct sdi_command sdi_port_commands[] = {
	{ SDI_IOC_QUEUE, sdi_port_queue, SDI_CALL_ONLINE, SDI_RESERVED(queue) },
	{ SDI_IOC_DEQUEUE, sdi_port_dequeue },
	{ SDI_IOC_PORT_STATUS, sdi_port_status, SDI_CALL_ONLINE },
	{ SDI_IOC_ADD_BUFFER, sdi_port_add_buffer, 0, SDI_RESERVED(buffer) },
	{ SDI_IOC_REMOVE_BUFFER, sdi_port_remove_buffer, 0, SDI_RESERVED(buffer) },
	{ SDI_IOC_EXPORT_BUFFER, sdi_port_export_buffer, SDI_CALL_HELD | SDI_CALL_NEW_FD,
	  SDI_RESERVED(buffer) },
	{ SDI_IOC_START, sdi_port_start, SDI_CALL_ONLINE, SDI_RESERVED(start) },
	{ SDI_IOC_DRAIN, sdi_port_drain, SDI_CALL_ONLINE },
	{ SDI_IOC_CANCEL, sdi_port_cancel, SDI_CALL_ONLINE, SDI_RESERVED(cancel) },
	{ SDI_IOC_STOP, sdi_port_stop, SDI_CALL_THAWED },
	{}
};

static long sdi_port_ioctl(struct file *file, unsigned int number, unsigned long arg)
{
	struct sdi_port *port = file->private_data;
	struct sdi_call call = { .card = port->card, .port = port, .file = file };

	return sdi_ioctl(&call, sdi_port_commands, number, (void __user *)arg);
}

/*
 * A caller that was told to try again must wake when no buffer can come any more. Others must not
 * see that as readable, or they would spin on an idle port.
 */
static __poll_t sdi_port_poll(struct file *file, poll_table *table)
{
	struct sdi_port *port = file->private_data;
	__poll_t events = 0;
	int err;

	poll_wait(file, &port->wait, table);
	spin_lock_irq(&port->card->lock);
	err = sdi_port_readiness(port);
	if (err == -ENODEV)
		events = EPOLLHUP | EPOLLERR;
	else if (!err || (err == -ENODATA && port->awaited))
		events = EPOLLIN | EPOLLRDNORM;
	spin_unlock_irq(&port->card->lock);
	return events;
}

/* Hands the mapping over to the buffer's own file, so that it does not keep the port open. */
static int sdi_port_mmap(struct file *file, struct vm_area_struct *vma)
{
	const unsigned int shift = SDI_MMAP_SHIFT - PAGE_SHIFT;
	struct sdi_port *port = file->private_data;
	struct dma_buf *dmabuf = sdi_buffer_get_memory(port, vma->vm_pgoff >> shift);
	int err;

	if (!dmabuf)
		return READ_ONCE(port->card->gone) ? -ENODEV : -EINVAL;
	err = dma_buf_mmap(dmabuf, vma, vma->vm_pgoff & (BIT(shift) - 1));
	dma_buf_put(dmabuf);
	return err;
}

static int sdi_port_release(struct inode *inode, struct file *file)
{
	sdi_release_port(file->private_data);
	return 0;
}

const struct file_operations sdi_port_fops = {
	.owner = THIS_MODULE,
	.release = sdi_port_release,
	.poll = sdi_port_poll,
	.mmap = sdi_port_mmap,
	.unlocked_ioctl = sdi_port_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
