// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes up for lost interrupts, fails ports that have stalled, and resets a card that has stopped
 * making sense. A stall is measured in the card's own time, so a model whose clock stands still
 * is left in peace.
 */

#include "driver.h"

#define SDI_WATCHDOG_MS 100
#define SDI_STALL_FRAMES 8
/* How long the card may be off line before each of these. */
#define SDI_FUNCTION_RESET_MS 300
#define SDI_GIVE_UP_MS 2000
/* More than one, since a card can come back and fail again between two passes. */
#define SDI_FUNCTION_RESETS 3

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
	if (sdi_port_active(port) && !port->overdue && sdi_port_stalled(port, &clock))
		port->faulty = true;
	if (port->faulty)
		queue_delayed_work(sdi_workqueue, &port->repair, 0);
}

/* Returns whether the card is on line. Hold the gate. */
static bool sdi_watch(struct sdi_card *card)
{
	unsigned int unit;

	spin_lock_irq(&card->lock);
	if (sdi_irq_check(card))
		sdi_irq_poll(card);
	spin_unlock_irq(&card->lock);

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port;

		spin_lock_irq(&card->lock);
		port = sdi_group_port(card, unit);
		if (port && sdi_port_active(port))
			sdi_watch_port(port);
		else if (port && port->stuck)
			sdi_group_watch_stuck(port);
		spin_unlock_irq(&card->lock);
	}
	if (!READ_ONCE(card->online))
		return false;
	card->bad_passes = 0;
	card->function_resets = 0;
	return true;
}

/* Hold the gate and the port's mutex. */
static void sdi_fail_if_faulty(struct sdi_port *port)
{
	struct sdi_card *card = port->card;
	bool fail;

	spin_lock_irq(&card->lock);
	/* If the whole card is at fault, the port is not: it runs again after the reset. */
	fail = port->faulty && sdi_irq_check(card);
	/* Ahead of the failed buffers, so that whoever gets one can find its cause. */
	if (fail)
		sdi_event_raise(card, SDI_EVENT_STALL, port->direction, port->streams);
	spin_unlock_irq(&card->lock);
	if (!fail)
		return;

	dev_warn_ratelimited(&card->pdev->dev, "%s streams %#lx have stalled\n",
			     port->direction == SDI_TRANSMIT ? "transmit" : "receive",
			     port->streams);
	sdi_group_stop(port, SDI_PORT_FAILED, SDI_FRAME_FAILED);
}

/*
 * Looks again for an overdue completion, and fails a faulty port. Each port has a work item of its
 * own for this, since a stop is slow, and neither the watchdog nor another port may wait for it.
 */
void sdi_watchdog_repair_port(struct work_struct *work)
{
	struct sdi_port *port = container_of(to_delayed_work(work), struct sdi_port, repair);
	struct sdi_card *card = port->card;

	if (sdi_card_hold(card))
		return;
	mutex_lock(&port->mutex);
	spin_lock_irq(&card->lock);
	sdi_group_service(port);
	spin_unlock_irq(&card->lock);
	if (READ_ONCE(watchdog))
		sdi_fail_if_faulty(port);
	mutex_unlock(&port->mutex);
	sdi_card_drop(card);
}

/* Passes are counted, not time, so a card that fails again after each reset is given up too. */
static bool sdi_off_line_for(struct sdi_card *card, unsigned int ms)
{
	return card->bad_passes > sdi_scaled(ms / SDI_WATCHDOG_MS);
}

/* Returns whether it is time for a function reset. Hold the gate for writing. */
static bool sdi_try_recovery(struct sdi_card *card)
{
	if (card->gone || READ_ONCE(card->online) || (card->paused & ~SDI_PAUSE_ERROR))
		return false;
	card->bad_passes++;
	if (sdi_off_line_for(card, card->paused ? SDI_ERROR_RECOVERY_MS : SDI_GIVE_UP_MS)) {
		dev_err(&card->pdev->dev, "the card does not come back; bind it again to retry\n");
		sdi_card_abandon(card);
		return false;
	}
	sdi_card_recover(card);
	/* The PCI core would wait a minute for a card that is not there. */
	return sdi_off_line_for(card, SDI_FUNCTION_RESET_MS) &&
	       card->function_resets < SDI_FUNCTION_RESETS && !card->paused &&
	       pci_device_is_present(card->pdev);
}

static void sdi_repair_card(struct sdi_card *card)
{
	bool reset;
	int err;

	down_write(&card->gate);
	reset = sdi_try_recovery(card);
	up_write(&card->gate);
	if (!reset)
		return;

	/*
	 * This calls the reset handlers, which take the gate. It must not wait for the device's
	 * lock, since removal holds that while it waits for the watchdog.
	 */
	err = pci_try_reset_function(card->pdev);
	if (err == -EAGAIN)
		return;
	card->function_resets = err ? SDI_FUNCTION_RESETS : card->function_resets + 1;
	if (err)
		dev_warn(&card->pdev->dev, "a function reset failed: %pe\n", ERR_PTR(err));
	else
		dev_warn(&card->pdev->dev, "the card needed a function reset\n");
}

static void sdi_watchdog(struct work_struct *work)
{
	struct sdi_card *card = container_of(to_delayed_work(work), struct sdi_card, watchdog);
	bool repair;

	if (sdi_card_hold(card))
		return;
	repair = READ_ONCE(watchdog) && !sdi_watch(card);
	sdi_card_drop(card);
	if (repair)
		sdi_repair_card(card);
	sdi_release_closed_ports(card);
	queue_delayed_work(sdi_workqueue, &card->watchdog, msecs_to_jiffies(SDI_WATCHDOG_MS));
}

/* It runs until the card is gone. */
void sdi_watchdog_start(struct sdi_card *card)
{
	INIT_DELAYED_WORK(&card->watchdog, sdi_watchdog);
	queue_delayed_work(sdi_workqueue, &card->watchdog, msecs_to_jiffies(SDI_WATCHDOG_MS));
}
