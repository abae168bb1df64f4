// SPDX-License-Identifier: GPL-2.0-only
/* Starts, stops and reads the ring group behind a port. */

#include <linux/iopoll.h>

#include "driver.h"

static u32 sdi_group_state(u32 status)
{
	return (status >> SDI_HW_STATUS_STATE_SHIFT) & SDI_HW_STATUS_STATE_MASK;
}

void sdi_group_configure(struct sdi_port *port)
{
	struct sdi_card *card = port->card;
	u32 group = SDI_REG_GROUP(port->unit);
	unsigned int stream;

	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS) {
		unsigned int unit = SDI_HW_UNIT(port->direction, stream);

		sdi_write64(card, SDI_REG_STREAM(unit) + SDI_HW_STREAM_RING,
			    card->units[unit].ring.dma);
	}
	sdi_group_write(port, SDI_HW_GROUP_STREAMS, port->streams);
	/* A version 1.0 card has no such register, and ignores the write. */
	sdi_group_write(port, SDI_HW_GROUP_MULTIPLEX, ilog2(port->multiplex));
	sdi_group_write(port, SDI_HW_GROUP_VECTOR, sdi_irq_vector(card, port->unit));
	sdi_raster_write(card, group + SDI_HW_GROUP_RASTER, &port->raster);
	sdi_write64(card, group + SDI_HW_GROUP_COMPLETIONS,
		    card->units[port->unit].completions.dma);
}

static void sdi_group_run(struct sdi_port *port)
{
	port->state = SDI_PORT_RUNNING;
	port->sequence_base = port->sequence;
	port->hw_sequence = 0;
	port->hw_missed = 0;
	sdi_group_write(port, SDI_HW_GROUP_DOORBELL, port->tail);
	sdi_group_write(port, SDI_HW_GROUP_CONTROL, port->control);
}

void sdi_group_start(struct sdi_port *port)
{
	port->sequence = 0;
	port->missed = 0;
	sdi_group_run(port);
}

static void sdi_group_add_missed(struct sdi_port *port, u64 frames)
{
	unsigned int stream;

	port->missed += frames;
	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS)
		sdi_port_unit(port, stream)->missed += frames;
}

/* Puts a port back as it was before the card's reset. */
void sdi_group_restart(struct sdi_port *port, u64 lost_frames)
{
	sdi_group_configure(port);
	if (port->state != SDI_PORT_RUNNING)
		return;
	port->sequence += lost_frames;
	sdi_group_add_missed(port, lost_frames);
	sdi_group_run(port);
}

/* Also brings the port's counts up to date, and leaves the snapshot for the caller to read on. */
int sdi_group_snapshot(struct sdi_port *port, struct sdi_group_snapshot *snapshot)
{
	struct sdi_card *card = port->card;
	u32 group = SDI_REG_GROUP(port->unit);
	u64 sequence, missed;
	u32 epoch;
	u16 taken;

	if (!card->online)
		return -EIO;
	sdi_group_write(port, SDI_HW_GROUP_SNAPSHOT, 0);
	snapshot->next_frame = sdi_card_read64(card, group + SDI_HW_GROUP_NEXT_FRAME);
	sequence = sdi_card_read64(card, group + SDI_HW_GROUP_SEQUENCE);
	missed = sdi_card_read64(card, group + SDI_HW_GROUP_MISSED);
	epoch = sdi_card_read_any(card, group + SDI_HW_GROUP_EPOCH);
	taken = sdi_card_read(card, group + SDI_HW_GROUP_TAKEN);
	if (!card->online)
		return -EIO;

	snapshot->epoch = sdi_status_epoch(card, epoch);
	snapshot->taken = port->head;
	if (!sdi_port_active(port))
		return 0;
	if (sdi_ring_span(port->head, taken) > sdi_ring_span(port->head, port->tail) ||
	    missed < port->hw_missed || missed > sequence) {
		port->faulty = true;
		return -EIO;
	}
	snapshot->taken = taken;
	port->sequence = port->sequence_base + sequence;
	sdi_group_add_missed(port, missed - port->hw_missed);
	port->hw_missed = missed;
	return 0;
}

/* The group's DMA must have ended. */
static void sdi_group_finish(struct sdi_port *port, enum sdi_port_state state,
			     enum sdi_frame_status status)
{
	struct sdi_group_snapshot last;

	if (port->card->online && sdi_port_active(port))
		sdi_group_snapshot(port, &last);
	port->state = state;
	sdi_ring_flush(port, status);
}

/* Takes what the group has completed. The interrupt handler calls this, without the gate. */
void sdi_group_service(struct sdi_port *port)
{
	u32 status;

	if (!port->card->online || !sdi_port_active(port))
		return;
	status = sdi_group_read(port, SDI_HW_GROUP_STATUS);
	if (PCI_POSSIBLE_ERROR(status)) {
		sdi_card_distrust(port->card, "does not answer");
		return;
	}
	sdi_ring_harvest(port, status);
	if (sdi_group_state(status) == SDI_HW_STATE_FAULT)
		port->faulty = true;
	else if (sdi_group_state(status) == SDI_HW_STATE_STOPPED &&
		 port->state == SDI_PORT_DRAINING && port->head == port->tail)
		sdi_group_finish(port, SDI_PORT_STOPPED, SDI_FRAME_CANCELLED);
}

static bool sdi_group_halt_over(u32 status)
{
	return sdi_group_state(status) == SDI_HW_STATE_STOPPED || PCI_POSSIBLE_ERROR(status);
}

static bool sdi_group_halt(struct sdi_port *port)
{
	u64 limit_us = (u64)sdi_scaled(2 * SDI_HW_STOP_MS) * USEC_PER_MSEC;
	u32 status;

	sdi_group_write(port, SDI_HW_GROUP_CONTROL, 0);
	read_poll_timeout(sdi_group_read, status, sdi_group_halt_over(status), USEC_PER_MSEC,
			  limit_us, false, port, SDI_HW_GROUP_STATUS);
	return sdi_group_state(status) == SDI_HW_STATE_STOPPED;
}

/* Whether a reset would cost the port frames: it runs, or has buffers queued for its start. */
static bool sdi_port_in_use(const struct sdi_port *port)
{
	return sdi_port_active(port) || (port->head != port->tail && !port->stuck);
}

static bool sdi_others_in_use(struct sdi_port *port)
{
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *other = sdi_group_port(port->card, unit);

		if (other && other != port && sdi_port_in_use(other))
			return true;
	}
	return false;
}

/*
 * Only a reset of the whole card frees a group that does not stop. That must not take other ports
 * off air, so it waits until none is in use. Returns whether it has to wait.
 */
static bool sdi_group_defer_reset(struct sdi_port *port)
{
	if (sdi_irq_check(port->card) && sdi_others_in_use(port))
		return true;
	sdi_card_distrust(port->card, "did not stop a port");
	return false;
}

static void sdi_group_set_stuck(struct sdi_port *port)
{
	if (port->stuck)
		return;
	dev_warn_ratelimited(&port->card->pdev->dev,
			     "%s streams %#lx do not stop; a reset waits for the other ports\n",
			     port->direction == SDI_TRANSMIT ? "transmit" : "receive",
			     port->streams);
	sdi_group_service(port);
	/* The watchdog has already announced a faulty port. */
	if (!port->faulty)
		sdi_event_raise(port->card, SDI_EVENT_STALL, port->direction, port->streams);
	port->state = SDI_PORT_FAILED;
	port->faulty = false;
	port->stuck = true;
	wake_up_interruptible(&port->wait);
}

/* Gives a stuck port its buffers if the group has stopped after all, or has the card reset. */
void sdi_group_watch_stuck(struct sdi_port *port)
{
	u32 status = sdi_card_read(port->card, SDI_REG_GROUP(port->unit) + SDI_HW_GROUP_STATUS);

	if (port->card->online && sdi_group_state(status) == SDI_HW_STATE_STOPPED)
		sdi_ring_flush(port, SDI_FRAME_FAILED);
	else
		sdi_group_defer_reset(port);
}

/*
 * Ends the port's DMA, puts the port in @state, and gives back with @status the buffers that the
 * card had not finished. Gives -EIO, and leaves the port stuck, if that would harm another port.
 */
int sdi_group_stop(struct sdi_port *port, enum sdi_port_state state, enum sdi_frame_status status)
{
	struct sdi_card *card = port->card;
	bool active, online, stuck;

	spin_lock_irq(&card->lock);
	active = (sdi_port_active(port) || port->stuck) && !card->quiet;
	online = card->online;
	spin_unlock_irq(&card->lock);

	if (active && !(online && sdi_group_halt(port))) {
		spin_lock_irq(&card->lock);
		stuck = sdi_group_defer_reset(port);
		if (stuck)
			sdi_group_set_stuck(port);
		spin_unlock_irq(&card->lock);
		if (stuck)
			return -EIO;
		sdi_card_stop_dma(card);
	}

	spin_lock_irq(&card->lock);
	sdi_group_service(port);
	sdi_group_finish(port, state, status);
	spin_unlock_irq(&card->lock);
	return 0;
}
