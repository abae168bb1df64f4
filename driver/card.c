// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes a card off line and back. One pair of steps, quiesce and start, serves probe, function
 * reset, AER, sleep, removal and the driver's own recovery.
 */

#include <linux/iopoll.h>

#include "driver.h"

#define SDI_ONLINE_WAIT_MS 5000

/* Keeps the card from being reset or removed until sdi_card_drop(). It may be off line. */
int sdi_card_hold(struct sdi_card *card)
{
	down_read(&card->gate);
	if (!card->gone)
		return 0;
	up_read(&card->gate);
	return -ENODEV;
}

static bool sdi_card_settled(struct sdi_card *card)
{
	return READ_ONCE(card->online) || READ_ONCE(card->gone);
}

/* Holds the card for a caller that needs its registers: waits out a reset. */
int sdi_card_hold_online(struct sdi_card *card)
{
	long left = msecs_to_jiffies(SDI_ONLINE_WAIT_MS);
	int err;

	while (left > 0) {
		err = sdi_card_hold(card);
		if (err || READ_ONCE(card->online))
			return err;
		sdi_card_drop(card);
		left = wait_event_interruptible_timeout(card->wait, sdi_card_settled(card), left);
	}
	return left ?: -EIO;
}

void sdi_card_drop(struct sdi_card *card)
{
	up_read(&card->gate);
}

/* Stops believing the card until the watchdog has reset it. Hold card->lock. */
void sdi_card_distrust(struct sdi_card *card, const char *why)
{
	if (card->online)
		dev_warn_ratelimited(&card->pdev->dev, "the card %s; resetting it\n", why);
	WRITE_ONCE(card->online, false);
}

/* Ends all DMA without the card's help. Hold the gate. */
void sdi_card_stop_dma(struct sdi_card *card)
{
	pci_clear_master(card->pdev);
	if (!pci_channel_offline(card->pdev) && pci_device_is_present(card->pdev))
		pci_wait_for_pending_transaction(card->pdev);
}

static int sdi_card_reset(struct sdi_card *card)
{
	u32 busy;

	if (pci_channel_offline(card->pdev) || sdi_read(card, SDI_REG_MAGIC) != SDI_HW_MAGIC)
		return -EIO;
	sdi_write(card, SDI_REG_RESET, 1);
	read_poll_timeout(sdi_read, busy, busy != 1, 100, 2 * SDI_HW_STOP_MS * USEC_PER_MSEC, false,
			  card, SDI_REG_RESET);
	return busy ? -EIO : 0;
}

/* Saves what a reset would lose: finished frames, and counts. */
static void sdi_card_collect(struct sdi_card *card)
{
	struct sdi_group_snapshot snapshot;
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS && card->online; unit++) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (port) {
			sdi_group_service(port);
			sdi_group_snapshot(port, &snapshot);
		}
	}
	if (card->online)
		sdi_status_inputs(card);
}

/* Ends DMA and gives every buffer back. Hold the gate for writing, as for all that follows. */
static void sdi_card_quiesce(struct sdi_card *card)
{
	unsigned int unit;

	if (card->quiet)
		return;
	spin_lock_irq(&card->lock);
	if (!pci_channel_offline(card->pdev))
		sdi_card_collect(card);
	WRITE_ONCE(card->online, false);
	spin_unlock_irq(&card->lock);

	/* If the reset fails, the second step is what makes it safe to free buffers. */
	sdi_card_reset(card);
	sdi_card_stop_dma(card);
	card->quiet = true;
	card->quiet_since = ktime_get_boottime();

	spin_lock_irq(&card->lock);
	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (!port)
			continue;
		if (port->state == SDI_PORT_DRAINING)
			port->state = SDI_PORT_STOPPED;
		sdi_ring_flush(port, SDI_FRAME_FAILED);
	}
	spin_unlock_irq(&card->lock);
}

static void sdi_card_restart_ports(struct sdi_card *card)
{
	u64 ticks = ktime_us_delta(ktime_get_boottime(), card->quiet_since) *
		    (SDI_TICKS_PER_SECOND / USEC_PER_SEC);
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (port)
			sdi_group_restart(port, sdi_raster_frames(&port->raster, ticks) + 1);
	}
}

/* Brings a quiet card on line. */
int sdi_card_start(struct sdi_card *card)
{
	int err = sdi_card_reset(card);

	if (err)
		return err;
	/*
	 * For AER to restore; older kernels restore only once for each save. Bus mastering is still
	 * off, so that a restore cannot let a confused card loose.
	 */
	pci_save_state(card->pdev);
	pci_set_master(card->pdev);
	card->quiet = false;

	spin_lock_irq(&card->lock);
	WRITE_ONCE(card->online, true);
	sdi_write(card, SDI_REG_IRQ_ENABLE, SDI_HW_IRQ_ALL);
	sdi_status_after_reset(card);
	sdi_card_restart_ports(card);
	sdi_event_raise(card, SDI_EVENT_RESET, 0, 0);
	spin_unlock_irq(&card->lock);
	return 0;
}

/* Stops the card for good and unmaps every buffer, without waiting for any file to close. */
void sdi_card_abandon(struct sdi_card *card)
{
	unsigned int unit;

	/* First, so that waiters see the card go, and not a last burst of failed buffers. */
	spin_lock_irq(&card->lock);
	WRITE_ONCE(card->gone, true);
	spin_unlock_irq(&card->lock);
	sdi_card_quiesce(card);
	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port = sdi_group_port(card, unit);

		if (port) {
			wake_up_all(&port->wait);
			sdi_release_buffers(port);
		}
	}
	wake_up_all(&card->wait);
}

/* One try at bringing the card back, unless it works or the PCI core has it. */
void sdi_card_recover(struct sdi_card *card)
{
	if (card->gone || card->paused || READ_ONCE(card->online))
		return;
	sdi_card_quiesce(card);
	sdi_card_start(card);
}

void sdi_card_pause(struct sdi_card *card, enum sdi_pause reason)
{
	down_write(&card->gate);
	card->paused |= reason;
	sdi_card_quiesce(card);
	up_write(&card->gate);
}

/* If the card is not ready yet, the watchdog goes on trying. */
void sdi_card_resume(struct sdi_card *card, enum sdi_pause reason)
{
	down_write(&card->gate);
	card->paused &= ~reason;
	card->bad_passes = 0;
	sdi_card_recover(card);
	up_write(&card->gate);
}

/* sdi_card_abandon() for a caller that does not hold the gate. */
void sdi_card_retire(struct sdi_card *card)
{
	down_write(&card->gate);
	sdi_card_abandon(card);
	up_write(&card->gate);
}
