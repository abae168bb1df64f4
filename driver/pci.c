// SPDX-License-Identifier: GPL-2.0-only
/* The PCI driver for SDI cards that follow docs/hardware.md. */

#include <linux/ctype.h>
#include <linux/debugfs.h>
#include <linux/idr.h>
#include <linux/slab.h>

#include "driver.h"

#define SDI_MAX_CARDS 256
#define SDI_MAX_LEAD_TICKS 225000
#define SDI_HW_CAPS                                                                             \
	(SDI_HW_CAP_INDEPENDENT_RASTERS | SDI_HW_CAP_EXTERNAL_REFERENCE | SDI_HW_CAP_LOOPBACK | \
	 SDI_HW_CAP_VIRTUAL | SDI_HW_CAP_INTERFACES)

SDI_ASSERT_SAME(SDI_HW_CAP_INDEPENDENT_RASTERS, SDI_CAP_INDEPENDENT_RASTERS);
SDI_ASSERT_SAME(SDI_HW_CAP_EXTERNAL_REFERENCE, SDI_CAP_EXTERNAL_REFERENCE);
SDI_ASSERT_SAME(SDI_HW_CAP_LOOPBACK, SDI_CAP_LOOPBACK);
SDI_ASSERT_SAME(SDI_HW_CAP_VIRTUAL, SDI_CAP_VIRTUAL);
SDI_ASSERT_SAME(SDI_HW_CAP_3G_A, SDI_CAP_3G_A);
SDI_ASSERT_SAME(SDI_HW_CAP_3G_B, SDI_CAP_3G_B);
SDI_ASSERT_SAME(SDI_HW_CAP_6G, SDI_CAP_6G);
SDI_ASSERT_SAME(SDI_HW_CAP_DUAL_3G, SDI_CAP_DUAL_3G);
SDI_ASSERT_SAME(SDI_HW_CAP_12G, SDI_CAP_12G);
SDI_ASSERT_SAME(SDI_HW_CAP_QUAD_3G_A, SDI_CAP_QUAD_3G_A);
SDI_ASSERT_SAME(SDI_HW_CAP_QUAD_3G_B, SDI_CAP_QUAD_3G_B);

/* Unbound, since its items sleep for long and must keep off CPUs that are set aside for video. */
struct workqueue_struct *sdi_workqueue;

static dev_t sdi_first_devt;
static DEFINE_IDA(sdi_minors);

static struct class sdi_class = {
	.name = KBUILD_MODNAME,
	.dev_groups = sdi_card_groups,
};

static void sdi_card_free(struct device *dev)
{
	struct sdi_card *card = container_of(dev, struct sdi_card, dev);

	mutex_destroy(&card->test_mutex);
	kvfree(card);
}

/* The number is free for the next card at once, even if files keep this one. */
static void sdi_card_put(void *data)
{
	struct sdi_card *card = data;

	if (card->dev.devt)
		ida_free(&sdi_minors, MINOR(card->dev.devt));
	put_device(&card->dev);
}

/* The binding holds one reference to the card. It is dropped after all else that probe took. */
static struct sdi_card *sdi_card_create(struct pci_dev *pdev)
{
	struct sdi_card *card = kvzalloc(sizeof(*card), GFP_KERNEL);
	int ret;

	if (!card)
		return ERR_PTR(-ENOMEM);
	card->pdev = pdev;
	card->quiet = true;
	mutex_init(&card->test_mutex);
	init_rwsem(&card->maps);
	init_rwsem(&card->gate);
	spin_lock_init(&card->lock);
	init_waitqueue_head(&card->wait);
	INIT_LIST_HEAD(&card->event_queues);
	cdev_init(&card->cdev, &sdi_node_fops);
	card->cdev.owner = THIS_MODULE;
	device_initialize(&card->dev);
	card->dev.class = &sdi_class;
	card->dev.parent = &pdev->dev;
	card->dev.release = sdi_card_free;
	ret = devm_add_action_or_reset(&pdev->dev, sdi_card_put, card);
	if (ret)
		return ERR_PTR(ret);

	ret = ida_alloc_max(&sdi_minors, SDI_MAX_CARDS - 1, GFP_KERNEL);
	if (ret < 0)
		return ERR_PTR(ret);
	card->dev.devt = MKDEV(MAJOR(sdi_first_devt), ret);
	ret = dev_set_name(&card->dev, "smpte-sdi%d", ret);
	return ret ? ERR_PTR(ret) : card;
}

static int sdi_map_registers(struct sdi_card *card)
{
	struct pci_dev *pdev = card->pdev;
	int err;

	if (!(pci_resource_flags(pdev, 0) & IORESOURCE_MEM) ||
	    pci_resource_len(pdev, 0) < SDI_HW_BAR_BYTES)
		return dev_err_probe(&pdev->dev, -ENODEV, "BAR 0 is not 16 KiB of memory space\n");
	err = pcim_enable_device(pdev);
	if (err)
		return err;
	card->regs = devm_ioremap_resource(&pdev->dev, &pdev->resource[0]);
	return PTR_ERR_OR_ZERO(card->regs);
}

/* The serial number ends up in the names of links, so only harmless characters get through. */
static void sdi_read_serial(struct sdi_card *card)
{
	char *serial = card->info.serial;
	unsigned int i;

	for (i = 0; i < sizeof(card->info.serial) - 1; i++) {
		u8 c = sdi_read(card, SDI_REG_SERIAL + round_down(i, 4)) >> (i % 4 * 8);

		if (!c)
			break;
		serial[i] = (isascii(c) && isalnum(c)) || c == '-' || (c == '.' && i) ? c : '_';
	}
}

/* Writes nothing, since new_id can offer the driver any device. */
static int sdi_identify(struct sdi_card *card)
{
	struct sdi_card_info *info = &card->info;
	struct device *dev = &card->pdev->dev;
	u32 magic = sdi_read(card, SDI_REG_MAGIC);

	if (magic != SDI_HW_MAGIC)
		return dev_err_probe(dev, -ENODEV, "MAGIC reads %#x, not %#x\n", magic,
				     SDI_HW_MAGIC);
	info->interface_version = sdi_read(card, SDI_REG_VERSION);
	if (upper_16_bits(info->interface_version) != upper_16_bits(SDI_HW_VERSION))
		return dev_err_probe(dev, -ENODEV, "VERSION %#x needs another driver\n",
				     info->interface_version);
	info->streams = sdi_read(card, SDI_REG_STREAMS);
	if (!info->streams || info->streams > SDI_MAX_STREAMS)
		return dev_err_probe(dev, -ENODEV, "STREAMS is %u, not 1 to 8\n", info->streams);
	card->lead_ticks = sdi_read(card, SDI_REG_LEAD_TICKS);
	if (card->lead_ticks > SDI_MAX_LEAD_TICKS)
		return dev_err_probe(dev, -ENODEV, "LEAD_TICKS is %u, more than %u\n",
				     card->lead_ticks, SDI_MAX_LEAD_TICKS);

	info->capabilities = (sdi_read(card, SDI_REG_CAPS) & SDI_HW_CAPS) | SDI_CAP_DMABUF;
	card->has_input_changes = sdi_read(card, SDI_REG_CAPS) & SDI_HW_CAP_INPUT_CHANGES;
	info->hanc_streams = sdi_read(card, SDI_REG_HANC_STREAMS) & GENMASK(info->streams - 1, 0);
	strscpy(info->location, pci_name(card->pdev), sizeof(info->location));
	sdi_read_serial(card);
	return 0;
}

static int sdi_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	struct sdi_card *card = sdi_card_create(pdev);
	int err;

	if (IS_ERR(card))
		return PTR_ERR(card);
	pci_set_drvdata(pdev, card);
	err = sdi_map_registers(card);
	if (err)
		return err;
	err = sdi_identify(card);
	if (err)
		return err;
	err = sdi_dma_init(card);
	if (err)
		return err;
	err = sdi_irq_init(card);
	if (err)
		return dev_err_probe(&pdev->dev, err, "cannot set up MSI-X\n");
	err = sdi_card_start(card);
	if (err) {
		dev_err(&pdev->dev, "RESET does not finish\n");
		goto retire;
	}
	err = sdi_config_keep(card);
	if (err)
		goto retire;
	err = sdi_board_init(card);
	if (err)
		goto retire;
	err = cdev_device_add(&card->cdev, &card->dev);
	if (err)
		goto retire;
	sdi_watchdog_start(card);
	sdi_debugfs_add(card);
	return 0;

retire:
	sdi_card_retire(card);
	sdi_irq_exit(card);
	return err;
}

static void sdi_shutdown(struct pci_dev *pdev)
{
	struct sdi_card *card = pci_get_drvdata(pdev);

	sdi_card_retire(card);
	cancel_delayed_work_sync(&card->watchdog);
	sdi_release_closed_ports(card);
}

static void sdi_remove(struct pci_dev *pdev)
{
	struct sdi_card *card = pci_get_drvdata(pdev);

	debugfs_remove(card->debugfs);
	cdev_device_del(&card->cdev, &card->dev);
	sdi_shutdown(pdev);
	/* The next probe needs the BARs, and enabling the device does not write them. */
	if (!pci_channel_offline(pdev) && sdi_config_lost(card))
		sdi_config_restore(card);
	sdi_irq_exit(card);
	/* Waits for callers that are still mapping or unmapping a buffer. */
	down_write(&card->maps);
	up_write(&card->maps);
}

static pci_ers_result_t sdi_error_detected(struct pci_dev *pdev, pci_channel_state_t state)
{
	struct sdi_card *card = pci_get_drvdata(pdev);

	if (state == pci_channel_io_perm_failure) {
		sdi_card_retire(card);
		return PCI_ERS_RESULT_DISCONNECT;
	}
	/*
	 * The link works, and the error may even be another device's. A request that failed costs
	 * its own frame, and the watchdog finds any damage beyond that.
	 */
	if (state == pci_channel_io_normal)
		return PCI_ERS_RESULT_CAN_RECOVER;
	sdi_card_pause(card, SDI_PAUSE_ERROR);
	return PCI_ERS_RESULT_NEED_RESET;
}

static bool sdi_paused_by_error(struct sdi_card *card)
{
	return READ_ONCE(card->paused) & SDI_PAUSE_ERROR;
}

/* After a non-fatal error, another driver can ask for this. The link may not have been reset. */
static pci_ers_result_t sdi_slot_reset(struct pci_dev *pdev)
{
	struct sdi_card *card = pci_get_drvdata(pdev);

	if (sdi_paused_by_error(card) || sdi_config_lost(card)) {
		sdi_card_pause(card, SDI_PAUSE_ERROR);
		pci_restore_state(pdev);
	}
	return PCI_ERS_RESULT_RECOVERED;
}

static void sdi_error_resume(struct pci_dev *pdev)
{
	struct sdi_card *card = pci_get_drvdata(pdev);

	if (sdi_paused_by_error(card))
		sdi_card_resume(card, SDI_PAUSE_ERROR);
}

static void sdi_reset_prepare(struct pci_dev *pdev)
{
	sdi_card_pause(pci_get_drvdata(pdev), SDI_PAUSE_RESET);
}

static void sdi_reset_done(struct pci_dev *pdev)
{
	sdi_card_resume(pci_get_drvdata(pdev), SDI_PAUSE_RESET);
}

static const struct pci_error_handlers sdi_error_handlers = {
	.error_detected = sdi_error_detected,
	.slot_reset = sdi_slot_reset,
	.resume = sdi_error_resume,
	.reset_prepare = sdi_reset_prepare,
	.reset_done = sdi_reset_done,
};

static int sdi_suspend(struct device *dev)
{
	sdi_card_pause(dev_get_drvdata(dev), SDI_PAUSE_SLEEP);
	return 0;
}

static int sdi_resume(struct device *dev)
{
	sdi_card_resume(dev_get_drvdata(dev), SDI_PAUSE_SLEEP);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(sdi_pm_ops, sdi_suspend, sdi_resume);

static const struct pci_device_id sdi_ids[] = { { PCI_DEVICE(SDI_HW_VENDOR, SDI_HW_DEVICE) }, {} };
MODULE_DEVICE_TABLE(pci, sdi_ids);

static struct pci_driver sdi_driver = {
	.name = KBUILD_MODNAME,
	.id_table = sdi_ids,
	.probe = sdi_probe,
	.remove = sdi_remove,
	.shutdown = sdi_shutdown,
	.err_handler = &sdi_error_handlers,
	.driver.pm = pm_sleep_ptr(&sdi_pm_ops),
};

static int __init sdi_init(void)
{
	int err;

	sdi_workqueue = alloc_workqueue(KBUILD_MODNAME, WQ_UNBOUND, 0);
	if (!sdi_workqueue)
		return -ENOMEM;
	err = alloc_chrdev_region(&sdi_first_devt, 0, SDI_MAX_CARDS, KBUILD_MODNAME);
	if (err)
		goto workqueue;
	err = class_register(&sdi_class);
	if (err)
		goto region;
	sdi_debugfs_init();
	err = pci_register_driver(&sdi_driver);
	if (!err)
		return 0;

	sdi_debugfs_exit();
	class_unregister(&sdi_class);
region:
	unregister_chrdev_region(sdi_first_devt, SDI_MAX_CARDS);
workqueue:
	destroy_workqueue(sdi_workqueue);
	return err;
}
module_init(sdi_init);

static void __exit sdi_exit(void)
{
	pci_unregister_driver(&sdi_driver);
	sdi_debugfs_exit();
	class_unregister(&sdi_class);
	unregister_chrdev_region(sdi_first_devt, SDI_MAX_CARDS);
	destroy_workqueue(sdi_workqueue);
	ida_destroy(&sdi_minors);
}
module_exit(sdi_exit);

MODULE_DESCRIPTION("SMPTE SDI cards, from 1.5G to 12G");
MODULE_LICENSE("GPL");
