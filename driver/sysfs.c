// SPDX-License-Identifier: GPL-2.0-only
/* A card's attributes. They are read-only and constant, for udev and for discovery. */

#include "driver.h"

static const struct sdi_card_info *sdi_info(struct device *dev)
{
	return &container_of(dev, struct sdi_card, dev)->info;
}

static ssize_t serial_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%s\n", sdi_info(dev)->serial);
}
static DEVICE_ATTR_RO(serial);

static ssize_t interface_version_show(struct device *dev, struct device_attribute *attr, char *text)
{
	u32 version = sdi_info(dev)->interface_version;

	return sysfs_emit(text, "%u.%u\n", upper_16_bits(version), lower_16_bits(version));
}
static DEVICE_ATTR_RO(interface_version);

static ssize_t capabilities_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "0x%x\n", sdi_info(dev)->capabilities);
}
static DEVICE_ATTR_RO(capabilities);

static ssize_t streams_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%u\n", sdi_info(dev)->streams);
}
static DEVICE_ATTR_RO(streams);

static ssize_t hanc_streams_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "0x%x\n", sdi_info(dev)->hanc_streams);
}
static DEVICE_ATTR_RO(hanc_streams);

static ssize_t build_id_show(struct device *dev, struct device_attribute *attr, char *text)
{
	return sysfs_emit(text, "%s\n", container_of(dev, struct sdi_card, dev)->board.build_id);
}
static DEVICE_ATTR_RO(build_id);

static struct attribute *sdi_card_attrs[] = {
	&dev_attr_serial.attr,
	&dev_attr_interface_version.attr,
	&dev_attr_capabilities.attr,
	&dev_attr_streams.attr,
	&dev_attr_hanc_streams.attr,
	&dev_attr_build_id.attr,
	NULL,
};

static const struct attribute_group sdi_card_group = {
	.attrs = sdi_card_attrs,
};

const struct attribute_group *sdi_card_groups[] = { &sdi_card_group, NULL };
