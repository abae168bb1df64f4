// SPDX-License-Identifier: GPL-2.0-only
/*
 * A port's buffers on their way through the rings. The driver keeps its own record of what is in
 * them, and checks all that the card reports against it.
 */

#include "driver.h"
#include "trace.h"

/* How long a completion may trail the register that announces it. */
#define SDI_OVERDUE_MS 100

static_assert(SDI_MAX_BUFFERS <= SDI_HW_RING_ENTRIES, "a ring must never be full");
SDI_ASSERT_SAME(SDI_HW_PLANE_NO_SIGNAL, SDI_PLANE_NO_SIGNAL);
SDI_ASSERT_SAME(SDI_HW_PLANE_WRONG_RASTER, SDI_PLANE_WRONG_RASTER);
SDI_ASSERT_SAME(SDI_HW_PLANE_TRS_ERROR, SDI_PLANE_TRS_ERROR);
SDI_ASSERT_SAME(SDI_HW_PLANE_SKEW, SDI_PLANE_SKEW);
SDI_ASSERT_SAME(SDI_HW_PLANE_FIFO_ERROR, SDI_PLANE_FIFO_ERROR);

static bool sdi_scheduled(const struct sdi_port_buffer *buffer)
{
	return buffer->request.flags & SDI_QUEUE_AT_FRAME;
}

static struct sdi_hw_completion *sdi_ring_completion(struct sdi_port *port, u16 entry)
{
	struct sdi_hw_completion *ring = port->card->units[port->unit].completions.cpu;

	return &ring[entry % SDI_HW_RING_ENTRIES];
}

/* Writes one slot of each of the port's rings. */
static void sdi_ring_write(struct sdi_port *port, unsigned int slot, struct sdi_hw_entry entry,
			   const struct sdi_mapping *mapping)
{
	unsigned int stream, plane = 0;

	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS) {
		struct sdi_hw_entry *ring = sdi_port_unit(port, stream)->ring.cpu;

		entry.list = cpu_to_le64(mapping->lists[plane++]);
		ring[slot] = entry;
	}
}

void sdi_ring_push(struct sdi_port *port, struct sdi_port_buffer *buffer)
{
	unsigned int slot = port->tail % SDI_HW_RING_ENTRIES;
	struct sdi_hw_entry entry = {};

	if (sdi_scheduled(buffer)) {
		entry.frame = cpu_to_le64(buffer->request.frame);
		entry.epoch = cpu_to_le32(buffer->request.epoch - port->card->epoch_base);
		entry.flags = cpu_to_le32(SDI_HW_ENTRY_AT_FRAME);
	}
	sdi_ring_write(port, slot, entry, &buffer->mapping);
	/* An old completion must not pass for this entry's. */
	sdi_ring_completion(port, port->tail)->result = 0;
	buffer->state = SDI_BUFFER_QUEUED;
	memset(buffer->synced_lines, 0, sizeof(buffer->synced_lines));
	port->slots[slot] = buffer;
	port->tail++;
	trace_sdi_queue(port, &buffer->request);
	/* writel() puts the entries in memory before the doorbell rings. */
	if (sdi_port_active(port))
		sdi_group_write(port, SDI_HW_GROUP_DOORBELL, port->tail);
}

void sdi_ring_set_idle(struct sdi_port *port, struct sdi_port_buffer *buffer)
{
	sdi_ring_write(port, SDI_HW_IDLE_SLOT, (struct sdi_hw_entry){}, &buffer->mapping);
	buffer->state = SDI_BUFFER_IDLE;
	port->idle = buffer;
}

static bool sdi_comes_before(const struct sdi_port_buffer *buffer, const struct sdi_queue *request)
{
	return !sdi_scheduled(buffer) || buffer->request.epoch != request->epoch ||
	       buffer->request.frame < request->frame;
}

/* Whether a scheduled request is for a later frame than those that the card still has. */
bool sdi_ring_in_order(struct sdi_port *port, const struct sdi_queue *request)
{
	u16 entry;

	for (entry = port->head; entry != port->tail; entry++)
		if (!sdi_comes_before(sdi_ring_buffer(port, entry), request))
			return false;
	return !port->repeated || sdi_comes_before(port->repeated, request);
}

static void sdi_count(struct sdi_port *port, const struct sdi_completion *result)
{
	unsigned int stream, plane = 0;

	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS) {
		struct sdi_unit *unit = sdi_port_unit(port, stream);

		unit->frames += result->status == SDI_FRAME_DONE;
		unit->late += result->status == SDI_FRAME_LATE;
		unit->damaged += result->status == SDI_FRAME_FAILED || result->plane[plane].flags;
		plane++;
	}
}

static void sdi_set_result(struct sdi_port *port, struct sdi_port_buffer *buffer,
			   enum sdi_frame_status status)
{
	buffer->result = (struct sdi_completion){
		.index = buffer->request.index,
		.status = status,
		.cookie = buffer->request.cookie,
		.epoch = port->card->epoch,
	};
}

static void sdi_give_back(struct sdi_port *port, struct sdi_port_buffer *buffer)
{
	sdi_count(port, &buffer->result);
	trace_sdi_complete(port, &buffer->result);
	buffer->state = SDI_BUFFER_DONE;
	list_add_tail(&buffer->done, &port->done);
	wake_up_interruptible(&port->wait);
}

static void sdi_give_back_repeated(struct sdi_port *port)
{
	if (port->repeated)
		sdi_give_back(port, port->repeated);
	port->repeated = NULL;
}

/* Gives back the entries from @first on, which the card will not use. */
static void sdi_give_back_from(struct sdi_port *port, u16 first, enum sdi_frame_status status)
{
	u16 entry;

	for (entry = first; entry != port->tail; entry++) {
		sdi_set_result(port, sdi_ring_buffer(port, entry), status);
		sdi_give_back(port, sdi_ring_buffer(port, entry));
	}
	port->tail = first;
	if (port->head == port->tail)
		port->watched = false;
}

/* A gap means lost frames, so it is believed only if the group's own count bears it out. */
static bool sdi_sequence_valid(struct sdi_port *port, u64 sequence)
{
	struct sdi_group_snapshot now;

	if (sequence == port->hw_sequence)
		return true;
	return sequence > port->hw_sequence && !sdi_group_snapshot(port, &now) &&
	       sequence < port->sequence - port->sequence_base;
}

/* Fills in a frame that the card calls done. False if what it says cannot be true. */
static bool sdi_read_frame(struct sdi_port *port, const struct sdi_hw_completion *hw,
			   struct sdi_completion *result)
{
	u64 sequence = le64_to_cpu(hw->sequence);
	unsigned int plane;

	if (!sdi_sequence_valid(port, sequence))
		return false;
	port->hw_sequence = sequence + 1;
	for (plane = 0; plane < port->geometry.planes; plane++) {
		u16 lines = le16_to_cpu(hw->plane[plane].lines);
		u16 hw_flags = le16_to_cpu(hw->plane[plane].flags);
		u16 flags = hw_flags & SDI_HW_PLANE_FLAGS;

		if (lines > port->raster.lines || (lines < port->raster.lines && !flags) ||
		    hw_flags == U16_MAX)
			return false;
		result->plane[plane].lines = lines;
		result->plane[plane].flags = flags;
	}
	result->sequence = port->sequence_base + sequence;
	result->frame = le64_to_cpu(hw->frame);
	result->ticks = le64_to_cpu(hw->ticks);
	port->sequence = max(port->sequence, result->sequence + 1);
	return true;
}

static enum sdi_frame_status sdi_hw_status(const struct sdi_port_buffer *buffer, u16 result)
{
	if (result == SDI_HW_RESULT_DONE)
		return SDI_FRAME_DONE;
	if (result == SDI_HW_RESULT_LATE && sdi_scheduled(buffer))
		return SDI_FRAME_LATE;
	if (result == SDI_HW_RESULT_CANCELLED && sdi_scheduled(buffer))
		return SDI_FRAME_CANCELLED;
	return SDI_FRAME_FAILED;
}

/*
 * Some PCIe cores let a register read overtake the card's writes, unless its logic prevents that.
 * So a completion that is not there yet is looked for again before the port is failed.
 */
static void sdi_ring_await(struct sdi_port *port, unsigned long looked_at)
{
	if (!port->overdue) {
		port->overdue = true;
		port->overdue_limit = looked_at + msecs_to_jiffies(sdi_scaled(SDI_OVERDUE_MS));
	}
	if (time_after(looked_at, port->overdue_limit))
		port->faulty = true;
	queue_delayed_work(sdi_workqueue, &port->repair, 1);
}

/* False if the oldest entry has no completion, in which case the card may still be using it. */
static bool sdi_ring_retire(struct sdi_port *port, bool holding)
{
	struct sdi_port_buffer *buffer = sdi_ring_buffer(port, port->head);
	const struct sdi_hw_completion *slot = sdi_ring_completion(port, port->head);
	unsigned long now = jiffies;
	struct sdi_hw_completion hw;

	if (!READ_ONCE(slot->result)) {
		sdi_ring_await(port, now);
		return false;
	}
	/* The rest is read only after the result, which shows that it has arrived. */
	dma_rmb();
	hw = *slot;
	/* Use only the copy: the card could change the original between a check and a use. */
	barrier();
	if (le16_to_cpu(hw.entry) != port->head) {
		port->faulty = true;
		return false;
	}
	port->head++;
	port->overdue = false;
	port->watched = false;
	sdi_set_result(port, buffer, sdi_hw_status(buffer, le16_to_cpu(hw.result)));
	if (buffer->result.status == SDI_FRAME_DONE && !sdi_read_frame(port, &hw, &buffer->result))
		sdi_set_result(port, buffer, SDI_FRAME_FAILED);
	/* The card's word, since the clock's own interrupt may come after this one. */
	if (buffer->result.status != SDI_FRAME_FAILED)
		buffer->result.epoch = sdi_status_epoch(port->card, le32_to_cpu(hw.epoch));

	if (holding && le16_to_cpu(hw.result) == SDI_HW_RESULT_DONE) {
		sdi_give_back_repeated(port);
		port->repeated = buffer;
		/* If it was the last, a waiting dequeue must learn that nothing will come. */
		wake_up_interruptible(&port->wait);
	} else {
		sdi_give_back(port, buffer);
	}
	return true;
}

/* Takes the completions that @status, the group's status register, says are there. */
void sdi_ring_harvest(struct sdi_port *port, u32 status)
{
	bool holding = (status & SDI_HW_STATUS_HOLDING) && (port->control & SDI_HW_CONTROL_REPEAT);
	u16 retired = status & SDI_HW_STATUS_RETIRED;

	if (sdi_ring_span(port->head, retired) > sdi_ring_span(port->head, port->tail))
		port->faulty = true;
	if (port->faulty)
		return;
	if (!holding)
		sdi_give_back_repeated(port);
	/* Completions are read only after the register that announces them. */
	dma_rmb();
	while (port->head != retired && !port->faulty)
		if (!sdi_ring_retire(port, holding))
			break;
}

/* The first entry, from the card's next, that would go out as @frame or later. */
static u16 sdi_ring_find(struct sdi_port *port, const struct sdi_group_snapshot *now, u64 frame)
{
	u64 next = now->next_frame;
	u16 entry;

	for (entry = now->taken; entry != port->tail; entry++) {
		const struct sdi_port_buffer *buffer = sdi_ring_buffer(port, entry);
		u64 own = sdi_scheduled(buffer) ? buffer->request.frame : next;

		if (own >= frame)
			break;
		/* One that is late, or of another epoch, uses up no frame. */
		if (!sdi_scheduled(buffer) || (own >= next && buffer->request.epoch == now->epoch))
			next = own + 1;
	}
	return entry;
}

int sdi_ring_cancel(struct sdi_port *port, u64 frame)
{
	struct sdi_group_snapshot now;
	u16 first;
	u32 kept;
	int err;

	/* It looks stopped, but the card may still be reading any of its buffers. */
	if (port->stuck)
		return -EIO;
	err = sdi_group_snapshot(port, &now);
	if (err)
		return err;
	first = sdi_ring_find(port, &now, frame);
	if (first == port->tail)
		return 0;
	kept = first;
	if (sdi_port_active(port)) {
		/* The card may have taken more since the snapshot, and has the last word. */
		sdi_group_write(port, SDI_HW_GROUP_CANCEL, first);
		kept = sdi_group_read(port, SDI_HW_GROUP_DOORBELL);
		if (PCI_POSSIBLE_ERROR(kept) ||
		    sdi_ring_span(first, kept) > sdi_ring_span(first, port->tail)) {
			port->faulty = true;
			return -EIO;
		}
	}
	sdi_give_back_from(port, kept, SDI_FRAME_CANCELLED);
	return 0;
}

/* Empties the rings, ready for a start. The group's DMA must have ended. */
void sdi_ring_flush(struct sdi_port *port, enum sdi_frame_status status)
{
	sdi_give_back_repeated(port);
	sdi_give_back_from(port, port->head, status);
	port->head = 0;
	port->tail = 0;
	port->faulty = false;
	port->stuck = false;
	port->overdue = false;
	if (port->idle && !sdi_port_active(port)) {
		port->idle->state = SDI_BUFFER_USER;
		port->idle = NULL;
	}
	wake_up_interruptible(&port->wait);
}
