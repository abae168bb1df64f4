// SPDX-License-Identifier: GPL-2.0-only
/*
 * Offers the card's clock as a PTP hardware clock. Its time is the time since frame 0, so a clock
 * that is set to PTP time has its frames aligned to the PTP epoch: docs/hardware.md 14.3.
 */

#include <linux/math64.h>

#include "driver.h"

#define SDI_TICKS_PER_US (SDI_TICKS_PER_SECOND / USEC_PER_SEC)

static struct sdi_card *sdi_ptp_card(struct ptp_clock_info *info)
{
	return container_of(info, struct sdi_card, board.ptp.info);
}

/* Rounds to the nearest tick. */
static s64 sdi_ns_to_ticks(s64 ns)
{
	u64 ticks = (mul_u64_u32_div(abs(ns), 2 * SDI_TICKS_PER_US, NSEC_PER_USEC) + 1) >> 1;

	return ns < 0 ? -ticks : ticks;
}

/* Reads the clock into the seen_ fields. Hold the gate and card->lock. */
static int sdi_ptp_read(struct sdi_card *card, struct ptp_system_timestamp *sts)
{
	struct sdi_ptp *ptp = &card->board.ptp;
	u64 count, origin;

	ptp_read_system_prets(sts);
	sdi_write(card, SDI_REG_CLOCK_SNAPSHOT, 0);
	/* The write is posted: only a read shows that it has arrived. */
	sdi_card_read(card, SDI_REG_CLOCK_STATE);
	ptp_read_system_postts(sts);
	count = sdi_card_read64(card, SDI_REG_CLOCK_TICKS);
	origin = sdi_card_read64(card, SDI_REG_CLOCK_ORIGIN);
	/* A card that has reset itself must not overwrite the time that is to be restored. */
	if (origin > count || count < ptp->least_count)
		sdi_card_distrust(card, "has lost its time");
	if (!card->online)
		return -EIO;

	ptp->least_count = count;
	ptp->seen_count = count;
	ptp->seen_time = count - origin;
	ptp->seen_at = ktime_get_boottime();
	return 0;
}

static int sdi_ptp_gettimex(struct ptp_clock_info *info, struct timespec64 *ts,
			    struct ptp_system_timestamp *sts)
{
	struct sdi_card *card = sdi_ptp_card(info);
	int err = sdi_card_hold_online(card);
	u32 ticks;

	if (err)
		return err;
	spin_lock_irq(&card->lock);
	err = sdi_ptp_read(card, sts);
	ts->tv_sec = div_u64_rem(card->board.ptp.seen_time, SDI_TICKS_PER_SECOND, &ticks);
	ts->tv_nsec = mul_u64_u32_div(ticks, NSEC_PER_USEC, SDI_TICKS_PER_US);
	spin_unlock_irq(&card->lock);
	sdi_card_drop(card);
	return err;
}

static int sdi_ptp_step(struct sdi_card *card, s64 ticks)
{
	struct sdi_clock clock;
	unsigned int unit;

	if (!ticks)
		return 0;
	sdi_write64(card, SDI_REG_STEP, ticks);
	card->board.ptp.stepped = true;
	/* The count may have leapt, which is no sign that a port has stalled. */
	for (unit = 0; unit < SDI_HW_UNITS; unit++)
		if (card->units[unit].owner)
			card->units[unit].owner->watched = false;
	/* The second call makes the new epoch known before the caller returns. */
	return sdi_ptp_read(card, NULL) ?: sdi_status_clock(card, &clock);
}

static int sdi_ptp_step_to(struct sdi_card *card, s64 ticks)
{
	return sdi_ptp_step(card, ticks - card->board.ptp.seen_time);
}

static int sdi_ptp_step_by(struct sdi_card *card, s64 ticks)
{
	return (s64)card->board.ptp.seen_time + ticks < 0 ? -EINVAL : sdi_ptp_step(card, ticks);
}

static int sdi_ptp_set_rate(struct sdi_card *card, s64 rate)
{
	card->board.ptp.rate = rate;
	sdi_write(card, SDI_REG_RATE, rate);
	return 0;
}

/* Runs @change with the locks held and the clock just read, unless a reference has the clock. */
static int sdi_ptp_change(struct ptp_clock_info *info,
			  int (*change)(struct sdi_card *card, s64 value), s64 value)
{
	struct sdi_card *card = sdi_ptp_card(info);
	int err = sdi_card_hold_online(card);

	if (err)
		return err;
	spin_lock_irq(&card->lock);
	if (card->settings.reference != SDI_REFERENCE_INTERNAL)
		err = -EBUSY;
	else
		err = sdi_ptp_read(card, NULL) ?: change(card, value);
	spin_unlock_irq(&card->lock);
	sdi_card_drop(card);
	return err;
}

static int sdi_ptp_settime(struct ptp_clock_info *info, const struct timespec64 *ts)
{
	return sdi_ptp_change(info, sdi_ptp_step_to, sdi_ns_to_ticks(timespec64_to_ns(ts)));
}

static int sdi_ptp_adjtime(struct ptp_clock_info *info, s64 delta)
{
	return sdi_ptp_change(info, sdi_ptp_step_by, sdi_ns_to_ticks(delta));
}

/* RATE has the same unit, and the PTP core has checked the limit. */
static int sdi_ptp_adjfine(struct ptp_clock_info *info, long scaled_ppm)
{
	return sdi_ptp_change(info, sdi_ptp_set_rate, scaled_ppm);
}

static int sdi_ptp_enable(struct ptp_clock_info *info, struct ptp_clock_request *request, int on)
{
	return -EOPNOTSUPP;
}

void sdi_ptp_before_reset(struct sdi_card *card)
{
	if (card->board.ptp.stepped)
		sdi_ptp_read(card, NULL);
}

/*
 * Servos step a clock only when they start, so one that had lost its time would stay wrong. If the
 * card's count has started again, the host's clock bridges the gap.
 */
void sdi_ptp_after_reset(struct sdi_card *card)
{
	struct sdi_ptp *ptp = &card->board.ptp;
	u64 count = ptp->seen_count, time = ptp->seen_time;
	ktime_t then = ptp->seen_at;

	ptp->least_count = 0;
	if (ptp->rate)
		sdi_write(card, SDI_REG_RATE, ptp->rate);
	if (!ptp->stepped || sdi_ptp_read(card, NULL) || ptp->seen_count >= count)
		return;
	time += sdi_ns_to_ticks(ktime_sub(ptp->seen_at, then));
	sdi_write64(card, SDI_REG_STEP, time - ptp->seen_time);
	sdi_ptp_read(card, NULL);
}

static const struct ptp_clock_info sdi_ptp_info = {
	.owner = THIS_MODULE,
	.name = KBUILD_MODNAME,
	.gettimex64 = sdi_ptp_gettimex,
	.settime64 = sdi_ptp_settime,
	.adjtime = sdi_ptp_adjtime,
	.adjfine = sdi_ptp_adjfine,
	.enable = sdi_ptp_enable,
};

/* This waits for calls in progress, and the PTP core refuses later ones on open files. */
static void sdi_ptp_exit(void *clock)
{
	ptp_clock_unregister(clock);
}

int sdi_ptp_init(struct sdi_card *card)
{
	struct sdi_ptp *ptp = &card->board.ptp;
	struct device *dev = &card->pdev->dev;
	struct ptp_clock *clock;

	if (!(card->board.caps & SDI_HW_BOARD_STEERING))
		return 0;
	ptp->info = sdi_ptp_info;
	ptp->info.max_adj = min_t(u32, sdi_read(card, SDI_REG_RATE_LIMIT), SDI_HW_MAX_RATE_LIMIT);
	clock = ptp_clock_register(&ptp->info, dev);
	if (IS_ERR(clock))
		return PTR_ERR(clock);
	ptp->clock = clock;
	return devm_add_action_or_reset(dev, sdi_ptp_exit, clock);
}
