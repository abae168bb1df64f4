// SPDX-License-Identifier: GPL-2.0-only
/* Makes each mistake that a guest must notice. It takes the place of the card's driver. */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/slab.h>

#include "regs.h"

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);

static void leak(void)
{
	/* Several, since a stale copy of a pointer can hide one. */
	for (int i = 0; i < 8; i++) {
		void *lost = kzalloc(64, GFP_KERNEL);

		OPTIMIZER_HIDE_VAR(lost);
	}
}

static void read_after_free(void)
{
	int *freed = kzalloc(sizeof(*freed), GFP_KERNEL);

	kfree(freed);
	OPTIMIZER_HIDE_VAR(freed);
	pr_info("read %d\n", *freed);
}

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

/* Starts a 720p50 transmit group whose ring is at an address that the IOMMU does not map. */
static void stray_dma(void __iomem *bar)
{
	void __iomem *group = bar + SDI_REG_GROUP(0);
	void __iomem *raster = group + SDI_HW_GROUP_RASTER;

	writel(0x10000000, bar + SDI_REG_STREAM(0) + SDI_HW_STREAM_RING);
	writel(0x10001000, group + SDI_HW_GROUP_COMPLETIONS);
	writel(1, group + SDI_HW_GROUP_STREAMS);
	writel(540000, raster + SDI_HW_RASTER_TICKS);
	writel(750, raster + SDI_HW_RASTER_LINES);
	writel(2560 << 16 | 3960, raster + SDI_HW_RASTER_WORDS);
	writel(SDI_HW_CONTROL_RUN, group + SDI_HW_GROUP_CONTROL);
	writel(1, group + SDI_HW_GROUP_DOORBELL);
	msleep(1000);
}

static int __init faulty_init(void)
{
	struct pci_dev *card = pci_get_device(SDI_HW_VENDOR, SDI_HW_DEVICE, NULL);

	if (!card || pci_enable_device(card))
		return -ENODEV;
	pci_set_master(card);
	stray_dma(pci_iomap(card, 0, 0));
	lock_both(&first, &second);
	lock_both(&second, &first);
	WARN_ON(1);
	leak();
	read_after_free();
	return 0;
}
module_init(faulty_init);

MODULE_DESCRIPTION("Deliberate faults, to test the guest's detectors");
MODULE_LICENSE("GPL");
