// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes up for lost interrupts, fails ports that have stalled, and resets a card that has stopped
 * making sense. A stall is measured in the card's own time, so a model whose clock stands still
 * is left in peace.
 */

#include "driver.h"

#define SDI_WATCHDOG_MS 100
#define SDI_STALL_FRAMES 8
#define SDI_GIVE_UP_PASSES (2000 / SDI_WATCHDOG_MS)
/* When error recovery fails, older kernels do not tell the driver. */
#define SDI_GIVE_UP_ERROR_PASSES (30000 / SDI_WATCHDOG_MS)

static bool watchdog = true;
module_param(watchdog, bool, 0644);
MODULE_PARM_DESC(watchdog,
		 "Watch for faults and repair them (N leaves the card alone, to debug it)");

/* Whether the card owes the port a completion, or the end of a drain. */
static bool sdi_port_due(struct sdi_port *port, const struct sdi_clock *clock)
{
	const struct sdi_queue *request;

	if (port->head == port->tail)
		return port->state == SDI_PORT_DRAINING;
	request = &sdi_ring_buffer(port, port->head)->request;
	return !(request->flags & SDI_QUEUE_AT_FRAME) || request->epoch != clock->epoch ||
	       request->frame <=
		       sdi_raster_frames(&port->raster, clock->ticks - clock->origin_ticks);
}

static bool sdi_port_stalled(struct sdi_port *port, const struct sdi_clock *clock)
{
	u64 waited = clock->ticks - port->watched_ticks;

	if (!port->watched) {
		port->watched = sdi_port_due(port, clock);
		port->watched_ticks = clock->ticks;
		return false;
	}
	if (!waited)
		return !(port->card->info.capabilities & SDI_CAP_VIRTUAL);
	return waited > (u64)SDI_STALL_FRAMES * port->raster.frame_ticks;
}

static void sdi_watch_port(struct sdi_port *port)
{
	struct sdi_clock clock;

	/* The time comes first, so that all which had completed by then is taken. */
	if (sdi_status_clock(port->card, &clock))
		return;
	sdi_group_service(port);
	if (sdi_port_active(port) && sdi_port_stalled(port, &clock))
		port->faulty = true;
}

static void sdi_watch_card(struct sdi_card *card)
{
	u32 status = sdi_read(card, SDI_REG_IRQ_STATUS) & ~SDI_HW_IRQ_GROUPS;

	/* This is all ones if the card is off the bus, and zero if it has reset itself. */
	if (sdi_read(card, SDI_REG_IRQ_ENABLE) != SDI_HW_IRQ_ALL)
		sdi_card_distrust(card, "has lost its settings or does not answer");
	else if (status)
		sdi_irq_service(card, status);
}

/* Returns whether there is anything to repair. Hold the gate. */
static bool sdi_watch(struct sdi_card *card)
{
	bool faulty = false;
	unsigned int unit;

	spin_lock_irq(&card->lock);
	if (card->online)
		sdi_watch_card(card);
	spin_unlock_irq(&card->lock);

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port;

		spin_lock_irq(&card->lock);
		port = sdi_group_port(card, unit);
		if (card->online && port && sdi_port_active(port))
			sdi_watch_port(port);
		faulty |= port && port->faulty;
		spin_unlock_irq(&card->lock);
	}
	if (!READ_ONCE(card->online))
		return true;
	card->bad_passes = 0;
	return faulty;
}

static void sdi_fail_port(struct sdi_port *port)
{
	struct sdi_card *card = port->card;

	dev_warn_ratelimited(&card->pdev->dev, "%s streams %#lx have stalled\n",
			     port->direction == SDI_TRANSMIT ? "transmit" : "receive",
			     port->streams);
	/* Ahead of the failed buffers, so that whoever gets one can find its cause. */
	spin_lock_irq(&card->lock);
	sdi_event_raise(card, SDI_EVENT_STALL, port->direction, port->streams);
	spin_unlock_irq(&card->lock);
	sdi_group_stop(port, SDI_PORT_FAILED, SDI_FRAME_FAILED);
}

/* Passes are counted, not time, so a card that fails again after each reset is given up too. */
static bool sdi_hopeless(struct sdi_card *card)
{
	if (card->gone || READ_ONCE(card->online) || (card->paused & ~SDI_PAUSE_ERROR))
		return false;
	return ++card->bad_passes > (card->paused ? SDI_GIVE_UP_ERROR_PASSES : SDI_GIVE_UP_PASSES);
}

static void sdi_repair(struct sdi_card *card)
{
	unsigned int unit;

	down_write(&card->gate);
	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (port && READ_ONCE(port->faulty))
			sdi_fail_port(port);
	}
	if (sdi_hopeless(card)) {
		dev_err(&card->pdev->dev, "the card does not come back; bind it again to retry\n");
		sdi_card_abandon(card);
	}
	sdi_card_recover(card);
	up_write(&card->gate);
}

static void sdi_watchdog(struct work_struct *work)
{
	struct sdi_card *card = container_of(to_delayed_work(work), struct sdi_card, watchdog);
	bool repair;

	if (sdi_card_hold(card))
		return;
	repair = READ_ONCE(watchdog) && sdi_watch(card);
	sdi_card_drop(card);
	if (repair)
		sdi_repair(card);
	schedule_delayed_work(&card->watchdog, msecs_to_jiffies(SDI_WATCHDOG_MS));
}

/* It runs until the card is gone. */
void sdi_watchdog_start(struct sdi_card *card)
{
	INIT_DELAYED_WORK(&card->watchdog, sdi_watchdog);
	schedule_delayed_work(&card->watchdog, msecs_to_jiffies(SDI_WATCHDOG_MS));
}
