// SPDX-License-Identifier: MIT
/* The board's registers: docs/hardware.md 14. */
#include "device.h"

static uint32_t read_sensor(const struct card *card, unsigned int offset)
{
	int32_t millicelsius;

	if (!card_board_temperature(card, offset / SDI_HW_SENSOR_BYTES,
				    offset % SDI_HW_SENSOR_BYTES, &millicelsius))
		return 0;
	return SDI_HW_TEMPERATURE_VALID | (millicelsius & SDI_HW_TEMPERATURE_MASK);
}

uint32_t board_read(struct sdi_device *device, unsigned int offset)
{
	static const char build_id[SDI_HW_BUILD_ID_BYTES] = CARD_BUILD_ID;
	const struct card *card = &device->card;

	if (!card_board_caps(card))
		return 0;
	switch (offset) {
	case SDI_REG_BOARD_CAPS:
		return card_board_caps(card);
	case SDI_REG_LINK_STATUS ... SDI_REG_LINK_POWER:
		return *reg_at(device, offset);
	case SDI_REG_RATE_LIMIT:
		return CARD_RATE_LIMIT_PPB;
	case SDI_REG_RATE:
		return card->board.rate;
	case SDI_REG_BUILD_ID ... SDI_REG_BUILD_ID + SDI_HW_BUILD_ID_BYTES - 1:
		return ldl_le_p(build_id + (offset - SDI_REG_BUILD_ID));
	case SDI_REG_SENSOR(0)... SDI_REG_SENSOR(SDI_HW_SENSORS) - 1:
		return read_sensor(card, offset - SDI_REG_SENSOR(0));
	default:
		return 0;
	}
}

static void snapshot_link(struct sdi_device *device)
{
	struct card_link link = card_board_link(&device->card);

	*reg_at(device, SDI_REG_LINK_STATUS) = link.status;
	reg_put64(device, SDI_REG_LINK_CODE_ERRORS, device->card.board.code_errors);
	*reg_at(device, SDI_REG_LINK_LOSSES) = device->card.board.lock_losses;
	*reg_at(device, SDI_REG_LINK_POWER) = (link.tx_power_nw / SDI_HW_POWER_UNIT_NW) << 16 |
					      link.rx_power_nw / SDI_HW_POWER_UNIT_NW;
}

static void steer(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	struct card *card = &device->card;
	bool obeyed;

	card_catch_up(card, device_now());
	if (offset == SDI_REG_RATE)
		obeyed = card_board_set_rate(card, (int32_t)value);
	else
		obeyed = card_board_step(
			card, (int64_t)((uint64_t)value << 32 | *reg_at(device, SDI_REG_STEP)));
	if (!obeyed)
		violation(device, "register %03xh does not take %xh now (14.3)", offset, value);
	device_kick(device);
}

void board_write(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	if (!card_board_caps(&device->card))
		return;
	if (offset == SDI_REG_LINK_SNAPSHOT)
		snapshot_link(device);
	else if (offset == SDI_REG_STEP)
		*reg_at(device, offset) = value;
	else if (offset == SDI_REG_RATE || offset == SDI_REG_STEP + 4)
		steer(device, offset, value);
}
