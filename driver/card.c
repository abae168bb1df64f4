// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes a card off line and back. One pair of steps, quiesce and start, serves probe, function
 * reset, AER, sleep, removal and the driver's own recovery.
 */

#include <linux/iopoll.h>

#include "driver.h"

#define SDI_ONLINE_WAIT_MS 5000
#define SDI_MAX_TIME_SCALE 10000

static int sdi_set_time_scale(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, SDI_MAX_TIME_SCALE);
}

static const struct kernel_param_ops sdi_time_scale_ops = {
	.set = sdi_set_time_scale,
	.get = param_get_uint,
};

static unsigned int time_scale = 1;
module_param_cb(time_scale, &sdi_time_scale_ops, &time_scale, 0644);
MODULE_PARM_DESC(time_scale,
		 "How many times slower than real time a simulated card is, 1 to 10000");

/* Every limit on the real time that a card may take goes through this. */
unsigned int sdi_scaled(unsigned int limit)
{
	return limit * READ_ONCE(time_scale);
}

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
	long left = msecs_to_jiffies(sdi_scaled(SDI_ONLINE_WAIT_MS));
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

static bool sdi_card_frozen(struct sdi_card *card)
{
	return (READ_ONCE(card->paused) & SDI_PAUSE_ERROR) && !READ_ONCE(card->gone);
}

/*
 * Holds the card for a caller that takes buffers back from it. After a fatal bus error, only the
 * reset of the link is sure to end DMA, so this waits for that. The card may be off line.
 */
int sdi_card_hold_thawed(struct sdi_card *card)
{
	long left = msecs_to_jiffies(sdi_scaled(SDI_ERROR_RECOVERY_MS));
	int err;

	for (;;) {
		err = sdi_card_hold(card);
		if (err || !left || !sdi_card_frozen(card))
			return err;
		sdi_card_drop(card);
		left = wait_event_timeout(card->wait, !sdi_card_frozen(card), left);
	}
}

void sdi_card_drop(struct sdi_card *card)
{
	up_read(&card->gate);
}

/* Keeps the PCI device for the DMA API until sdi_card_drop_maps(). Resets go on meanwhile. */
int sdi_card_hold_maps(struct sdi_card *card)
{
	/* Checked first too, so as not to queue behind a removal that waits for a slow import. */
	if (READ_ONCE(card->gone))
		return -ENODEV;
	down_read(&card->maps);
	if (!READ_ONCE(card->gone))
		return 0;
	up_read(&card->maps);
	return -ENODEV;
}

void sdi_card_drop_maps(struct sdi_card *card)
{
	up_read(&card->maps);
}

/* Stops believing the card until the watchdog has reset it. Hold card->lock. */
void sdi_card_distrust(struct sdi_card *card, const char *why)
{
	if (card->online)
		dev_warn_ratelimited(&card->pdev->dev, "the card %s; resetting it\n", why);
	WRITE_ONCE(card->online, false);
}

/*
 * Reads a register that cannot hold all ones, or gives all ones if the card is off line. Check
 * card->online after a series of these. Each read of a hung card takes a completion timeout, with
 * interrupts off, so a series leaves the bus alone after the first that fails. Hold card->lock.
 */
u32 sdi_card_read(struct sdi_card *card, u32 reg)
{
	u32 value = card->online ? sdi_read(card, reg) : U32_MAX;

	if (PCI_POSSIBLE_ERROR(value))
		sdi_card_distrust(card, "does not answer");
	return value;
}

/* The same for a register that can hold any value. */
u32 sdi_card_read_any(struct sdi_card *card, u32 reg)
{
	u32 value = card->online ? sdi_read(card, reg) : U32_MAX;

	if (PCI_POSSIBLE_ERROR(value))
		sdi_card_read(card, SDI_REG_MAGIC);
	return value;
}

u64 sdi_card_read64(struct sdi_card *card, u32 reg)
{
	u64 low = sdi_card_read_any(card, reg);

	return (u64)sdi_card_read_any(card, reg + 4) << 32 | low;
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
	u64 limit_us = (u64)sdi_scaled(2 * SDI_HW_STOP_MS) * USEC_PER_MSEC;
	u32 busy;

	if (pci_channel_offline(card->pdev) || sdi_read(card, SDI_REG_MAGIC) != SDI_HW_MAGIC)
		return -EIO;
	sdi_write(card, SDI_REG_RESET, 1);
	read_poll_timeout(sdi_read, busy, !(busy & 1) || PCI_POSSIBLE_ERROR(busy), 100, limit_us,
			  false, card, SDI_REG_RESET);
	return busy & 1 ? -EIO : 0;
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
	if (card->online)
		sdi_board_before_reset(card);
}

/* Takes the card off line and ends DMA. Hold the gate for writing, as for all that follows. */
static void sdi_card_silence(struct sdi_card *card)
{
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
}

/* Ends DMA and gives every buffer back. A frozen card keeps its buffers until the next call. */
static void sdi_card_quiesce(struct sdi_card *card)
{
	unsigned int unit;

	if (!card->quiet)
		sdi_card_silence(card);
	if (sdi_card_frozen(card))
		return;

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

	ticks = div_u64(ticks, sdi_scaled(1));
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
	sdi_irq_start(card);
	sdi_board_after_reset(card);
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
	/* The error handlers are about to be called, and must find the buffers still held. */
	if (pci_channel_offline(card->pdev))
		return;
	sdi_card_quiesce(card);
	if (sdi_config_lost(card))
		sdi_config_restore(card);
	sdi_card_start(card);
}

void sdi_card_pause(struct sdi_card *card, enum sdi_pause reason)
{
	down_write(&card->gate);
	WRITE_ONCE(card->paused, card->paused | reason);
	sdi_card_quiesce(card);
	up_write(&card->gate);
}

/* If the card is not ready yet, the watchdog goes on trying. */
void sdi_card_resume(struct sdi_card *card, enum sdi_pause reason)
{
	down_write(&card->gate);
	WRITE_ONCE(card->paused, card->paused & ~reason);
	card->bad_passes = 0;
	sdi_card_recover(card);
	up_write(&card->gate);
	wake_up_all(&card->wait);
}

/* sdi_card_abandon() for a caller that does not hold the gate. */
void sdi_card_retire(struct sdi_card *card)
{
	down_write(&card->gate);
	sdi_card_abandon(card);
	up_write(&card->gate);
}
