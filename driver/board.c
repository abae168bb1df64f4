// SPDX-License-Identifier: GPL-2.0-only
/* Reads what a board says of its own health: docs/hardware.md 14. */

#include <linux/ctype.h>

#include "driver.h"

#define SDI_LINK_FLAGS                                                       \
	(SDI_HW_LINK_LOCKED | SDI_HW_LINK_NO_MODULE | SDI_HW_LINK_NO_LIGHT | \
	 SDI_HW_LINK_TX_FAULT | SDI_HW_LINK_HAS_POWER)

SDI_ASSERT_SAME(SDI_HW_LINK_LOCKED, SDI_BOARD_LINK_LOCKED);
SDI_ASSERT_SAME(SDI_HW_LINK_NO_MODULE, SDI_BOARD_NO_MODULE);
SDI_ASSERT_SAME(SDI_HW_LINK_NO_LIGHT, SDI_BOARD_NO_LIGHT);
SDI_ASSERT_SAME(SDI_HW_LINK_TX_FAULT, SDI_BOARD_TX_FAULT);
SDI_ASSERT_SAME(SDI_HW_LINK_HAS_POWER, SDI_BOARD_HAS_POWER);

static void sdi_board_read_build_id(struct sdi_card *card)
{
	char *id = card->board.build_id;
	unsigned int i;

	for (i = 0; i < SDI_HW_BUILD_ID_BYTES - 1; i++) {
		u8 c = sdi_read(card, SDI_REG_BUILD_ID + round_down(i, 4)) >> (i % 4 * 8);

		if (!c)
			break;
		id[i] = isascii(c) && isgraph(c) ? c : '_';
	}
}

/* Call it once the card is on line. What it registers goes away after the card has been retired. */
int sdi_board_init(struct sdi_card *card)
{
	u32 caps = sdi_read(card, SDI_REG_BOARD_CAPS);

	if (PCI_POSSIBLE_ERROR(caps))
		return -EIO;
	spin_lock_irq(&card->lock);
	card->board.caps = caps;
	spin_unlock_irq(&card->lock);
	if (caps & SDI_HW_BOARD_BUILD_ID)
		sdi_board_read_build_id(card);
	return sdi_hwmon_init(card) ?: sdi_ptp_init(card);
}

/* Gives -ENODATA if the sensor has no such value at present. */
int sdi_board_temperature(struct sdi_card *card, u32 reg, s32 *millicelsius)
{
	u32 value = sdi_card_read(card, reg);

	if (!card->online)
		return -EIO;
	if (!(value & SDI_HW_TEMPERATURE_VALID))
		return -ENODATA;
	*millicelsius = sign_extend32(value, __fls(SDI_HW_TEMPERATURE_MASK));
	return 0;
}

static bool sdi_board_sensor(struct sdi_card *card, unsigned int sensor, s32 *millicelsius)
{
	return (card->board.caps & SDI_HW_BOARD_SENSOR(sensor)) &&
	       !sdi_board_temperature(card, SDI_REG_SENSOR(sensor) + SDI_HW_SENSOR_TEMPERATURE,
				      millicelsius);
}

static void sdi_board_link(struct sdi_card *card, struct sdi_board *status)
{
	struct sdi_board_state *board = &card->board;
	u32 flags, losses, power;
	u64 errors;

	if (!(board->caps & SDI_HW_BOARD_LINK))
		return;
	sdi_write(card, SDI_REG_LINK_SNAPSHOT, 0);
	flags = sdi_card_read(card, SDI_REG_LINK_STATUS);
	errors = sdi_card_read64(card, SDI_REG_LINK_CODE_ERRORS);
	losses = sdi_card_read_any(card, SDI_REG_LINK_LOSSES);
	power = sdi_card_read_any(card, SDI_REG_LINK_POWER);
	if (!card->online)
		return;

	/* A count that has gone back belongs to a card that has reset itself. */
	if (errors > board->hw_code_errors)
		board->code_errors += errors - board->hw_code_errors;
	if ((s32)(losses - board->hw_lock_losses) > 0)
		board->lock_losses += losses - board->hw_lock_losses;
	board->hw_code_errors = errors;
	board->hw_lock_losses = losses;

	status->flags |= SDI_BOARD_HAS_LINK | (flags & SDI_LINK_FLAGS);
	status->code_errors = board->code_errors;
	status->lock_losses = board->lock_losses;
	if (flags & SDI_HW_LINK_HAS_POWER) {
		status->rx_power_nw = lower_16_bits(power) * SDI_HW_POWER_UNIT_NW;
		status->tx_power_nw = upper_16_bits(power) * SDI_HW_POWER_UNIT_NW;
	}
}

/* Fills in @status, which is zero. */
int sdi_board_status(struct sdi_card *card, struct sdi_board *status)
{
	struct ptp_clock *clock = card->board.ptp.clock;

	strscpy(status->build_id, card->board.build_id, sizeof(status->build_id));
	status->ptp_index = clock ? ptp_clock_index(clock) : -1;
	sdi_board_link(card, status);
	if (sdi_board_sensor(card, SDI_HW_SENSOR_FPGA, &status->fpga_millicelsius))
		status->flags |= SDI_BOARD_HAS_FPGA_TEMPERATURE;
	if (sdi_board_sensor(card, SDI_HW_SENSOR_OPTICS, &status->optics_millicelsius))
		status->flags |= SDI_BOARD_HAS_OPTICS_TEMPERATURE;
	return card->online ? 0 : -EIO;
}

/* Saves the counts and the time, which a reset may lose. */
void sdi_board_before_reset(struct sdi_card *card)
{
	struct sdi_board status = {};

	sdi_board_link(card, &status);
	sdi_ptp_before_reset(card);
}

/* Call it before the settings are restored, while the card still takes a step of its clock. */
void sdi_board_after_reset(struct sdi_card *card)
{
	card->board.hw_code_errors = 0;
	card->board.hw_lock_losses = 0;
	sdi_ptp_after_reset(card);
}
