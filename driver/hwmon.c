// SPDX-License-Identifier: GPL-2.0-only
/* Gives the board's temperatures to hwmon. */

#include <linux/hwmon.h>

#include "driver.h"

#define SDI_HWMON_ATTRIBUTES (HWMON_T_INPUT | HWMON_T_LABEL | HWMON_T_MAX | HWMON_T_CRIT)

static umode_t sdi_hwmon_is_visible(const void *data, enum hwmon_sensor_types type, u32 attr,
				    int channel)
{
	const struct sdi_card *card = data;

	return card->board.caps & SDI_HW_BOARD_SENSOR(channel) ? 0444 : 0;
}

static u32 sdi_hwmon_register(u32 attr)
{
	switch (attr) {
	case hwmon_temp_max:
		return SDI_HW_SENSOR_MAX;
	case hwmon_temp_crit:
		return SDI_HW_SENSOR_CRITICAL;
	default:
		return SDI_HW_SENSOR_TEMPERATURE;
	}
}

static int sdi_hwmon_read(struct device *dev, enum hwmon_sensor_types type, u32 attr, int channel,
			  long *value)
{
	struct sdi_card *card = dev_get_drvdata(dev);
	int err = sdi_card_hold_online(card);
	s32 millicelsius;

	if (err)
		return err;
	spin_lock_irq(&card->lock);
	err = sdi_board_temperature(card, SDI_REG_SENSOR(channel) + sdi_hwmon_register(attr),
				    &millicelsius);
	spin_unlock_irq(&card->lock);
	sdi_card_drop(card);
	if (!err)
		*value = millicelsius;
	return err;
}

static int sdi_hwmon_read_label(struct device *dev, enum hwmon_sensor_types type, u32 attr,
				int channel, const char **label)
{
	*label = channel == SDI_HW_SENSOR_FPGA ? "FPGA" : "Optics";
	return 0;
}

static const struct hwmon_ops sdi_hwmon_ops = {
	.is_visible = sdi_hwmon_is_visible,
	.read = sdi_hwmon_read,
	.read_string = sdi_hwmon_read_label,
};

static const struct hwmon_channel_info *SDI_HWMON_CONST sdi_hwmon_channels[] = {
	HWMON_CHANNEL_INFO(temp, SDI_HWMON_ATTRIBUTES, SDI_HWMON_ATTRIBUTES),
	NULL,
};

static const struct hwmon_chip_info sdi_hwmon_chip = {
	.ops = &sdi_hwmon_ops,
	.info = sdi_hwmon_channels,
};

int sdi_hwmon_init(struct sdi_card *card)
{
	struct device *hwmon;

	if (!(card->board.caps & (SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_FPGA) |
				  SDI_HW_BOARD_SENSOR(SDI_HW_SENSOR_OPTICS))))
		return 0;
	hwmon = devm_hwmon_device_register_with_info(&card->pdev->dev, KBUILD_MODNAME, card,
						     &sdi_hwmon_chip, NULL);
	return PTR_ERR_OR_ZERO(hwmon);
}
