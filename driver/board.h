/* SPDX-License-Identifier: GPL-2.0-only */
/* The optional parts of a board: its build ID, optical link, sensors and steerable clock. */
#ifndef SMPTE_SDI_BOARD_H
#define SMPTE_SDI_BOARD_H

#include <linux/ptp_clock_kernel.h>

#include "regs.h"
#include "smpte_sdi.h"

struct sdi_card;

struct sdi_ptp {
	struct ptp_clock_info info;
	struct ptp_clock *clock; /* NULL if there is none */

	/* Under card->lock: what a reset must not lose. */
	s32 rate;
	bool stepped;
	u64 least_count; /* CLOCK_TICKS never goes back between resets */
	u64 seen_count; /* CLOCK_TICKS at the last reading */
	u64 seen_time; /* in ticks since frame 0 */
	ktime_t seen_at;
};

struct sdi_board_state {
	u32 caps; /* SDI_HW_BOARD_* */
	char build_id[SDI_HW_BUILD_ID_BYTES];
	struct sdi_ptp ptp;

	/* Under card->lock: the totals, and the card's own counts when they were last added in. */
	u64 code_errors;
	u64 lock_losses;
	u64 hw_code_errors;
	u32 hw_lock_losses;
};

/* board.c. All but the first need the gate and card->lock. */
int sdi_board_init(struct sdi_card *card);
int sdi_board_status(struct sdi_card *card, struct sdi_board *status);
int sdi_board_temperature(struct sdi_card *card, u32 reg, s32 *millicelsius);
void sdi_board_before_reset(struct sdi_card *card);
void sdi_board_after_reset(struct sdi_card *card);

#if IS_REACHABLE(CONFIG_HWMON)
int sdi_hwmon_init(struct sdi_card *card);
#else
static inline int sdi_hwmon_init(struct sdi_card *card)
{
	return 0;
}
#endif

#if IS_REACHABLE(CONFIG_PTP_1588_CLOCK)
int sdi_ptp_init(struct sdi_card *card);
void sdi_ptp_before_reset(struct sdi_card *card);
void sdi_ptp_after_reset(struct sdi_card *card);
#else
static inline int sdi_ptp_init(struct sdi_card *card)
{
	return 0;
}

static inline void sdi_ptp_before_reset(struct sdi_card *card)
{
}

static inline void sdi_ptp_after_reset(struct sdi_card *card)
{
}
#endif

#endif
