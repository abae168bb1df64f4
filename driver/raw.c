// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lends an idle card's registers, and memory for its DMA, to the compliance test. The rest of the
 * driver forgives what it can, and takes the addresses that it is given, so it hides a card's
 * defects. raw.h describes the file.
 */

#include <linux/capability.h>
#include <linux/debugfs.h>
#include <linux/iommu.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "driver.h"
#include "raw.h"

struct sdi_raw {
	struct sdi_block windows[SDI_RAW_WINDOWS];
	struct iommu_domain *domain; /* NULL unless an IOMMU translates */
	u64 alias; /* the high window's second address, above 4 GiB */
	size_t alias_bytes; /* mapped so far */
};

/* Guards card->raw. Taken before the gate. */
static DEFINE_MUTEX(sdi_raw_mutex);

/*
 * The DMA API prefers addresses below 4 GiB, and beyond that allocates from the top down. So the
 * range just above 4 GiB is free, and only the IOMMU's own API can put a window there.
 */
static int sdi_raw_alias(struct device *dev, struct sdi_raw *raw)
{
	int prot = IOMMU_READ | IOMMU_WRITE;

	if (device_iommu_capable(dev, IOMMU_CAP_CACHE_COHERENCY))
		prot |= IOMMU_CACHE;
	raw->alias = SZ_4G + raw->windows[SDI_RAW_LOW_1].dma;
	while (raw->alias_bytes < SDI_RAW_WINDOW_BYTES) {
		dma_addr_t from = raw->windows[SDI_RAW_HIGH].dma + raw->alias_bytes;
		u64 to = raw->alias + raw->alias_bytes;
		int err;

		if (iommu_iova_to_phys(raw->domain, to))
			return -EADDRINUSE;
		err = iommu_map(raw->domain, to, iommu_iova_to_phys(raw->domain, from), PAGE_SIZE,
				prot, GFP_KERNEL);
		if (err)
			return err;
		raw->alias_bytes += PAGE_SIZE;
	}
	return 0;
}

static int sdi_raw_allocate(struct device *dev, struct sdi_raw *raw)
{
	struct iommu_domain *domain = iommu_get_domain_for_dev(dev);
	u64 mask = dev->coherent_dma_mask;
	unsigned int i;

	for (i = 0; i < SDI_RAW_WINDOWS; i++) {
		struct sdi_block *window = &raw->windows[i];

		/* Even a card that drops the top of an address must stay inside the low windows. */
		if (dma_set_coherent_mask(dev, i == SDI_RAW_HIGH ? mask : DMA_BIT_MASK(32)))
			return -EIO;
		window->cpu = dma_alloc_coherent(dev, SDI_RAW_WINDOW_BYTES, &window->dma,
						 GFP_KERNEL | __GFP_NOWARN);
		dma_set_coherent_mask(dev, mask);
		if (!window->cpu)
			return -ENOMEM;
	}
	if (!domain || !iommu_is_dma_domain(domain))
		return 0;
	raw->domain = domain;
	return sizeof(unsigned long) < sizeof(u64) ? 0 : sdi_raw_alias(dev, raw);
}

/* Gives the card back to the driver, if it is lent. */
static void sdi_raw_end(struct sdi_card *card)
{
	struct sdi_raw *raw = card->raw;
	unsigned int i;

	lockdep_assert_held(&sdi_raw_mutex);
	if (!raw)
		return;
	card->raw = NULL;
	/* Not sdi_card_hold(), since the DMA of a card that is being unbound must end too. */
	down_read(&card->gate);
	sdi_card_stop_dma(card);
	up_read(&card->gate);
	sdi_card_resume(card, SDI_PAUSE_RAW);

	if (raw->alias_bytes)
		iommu_unmap(raw->domain, raw->alias, raw->alias_bytes);
	for (i = 0; i < SDI_RAW_WINDOWS && raw->windows[i].cpu; i++)
		dma_free_coherent(&card->pdev->dev, SDI_RAW_WINDOW_BYTES, raw->windows[i].cpu,
				  raw->windows[i].dma);
	kfree(raw);
}

static bool sdi_raw_card_is_idle(struct sdi_card *card)
{
	unsigned int unit;
	bool idle;

	spin_lock_irq(&card->lock);
	idle = card->online;
	for (unit = 0; unit < SDI_HW_UNITS; unit++)
		idle &= !card->units[unit].owner;
	spin_unlock_irq(&card->lock);
	return idle;
}

static int sdi_raw_begin(struct sdi_card *card)
{
	int err;

	if (card->raw || !sdi_raw_card_is_idle(card))
		return -EBUSY;
	card->raw = kzalloc(sizeof(*card->raw), GFP_KERNEL);
	if (!card->raw)
		return -ENOMEM;
	sdi_card_pause(card, SDI_PAUSE_RAW);
	err = sdi_raw_allocate(&card->pdev->dev, card->raw) ?: sdi_card_hold(card);
	if (err) {
		sdi_raw_end(card);
		return err;
	}
	pci_set_master(card->pdev);
	sdi_card_drop(card);
	return 0;
}

static int sdi_raw_open(struct inode *inode, struct file *file)
{
	struct sdi_card *card = inode->i_private;
	int err;

	if (!capable(CAP_SYS_RAWIO))
		return -EPERM;
	mutex_lock(&sdi_raw_mutex);
	err = sdi_raw_begin(card);
	mutex_unlock(&sdi_raw_mutex);
	if (err)
		return err;
	get_device(&card->dev);
	file->private_data = card;
	return 0;
}

static void sdi_raw_give_back(void *card)
{
	mutex_lock(&sdi_raw_mutex);
	sdi_raw_end(card);
	mutex_unlock(&sdi_raw_mutex);
}

/* Once the file is removed, debugfs runs no call but this. Only it can outlive the binding. */
static int sdi_raw_release(struct inode *inode, struct file *file)
{
	struct sdi_card *card = file->private_data;

	sdi_raw_give_back(card);
	put_device(&card->dev);
	return 0;
}

/* The memory at an offset in the file, or NULL unless all @bytes lie in one window. */
static void *sdi_raw_memory(struct sdi_card *card, u64 at, size_t bytes)
{
	u32 into = at % SDI_RAW_WINDOW_BYTES;

	if (at >= SDI_RAW_WINDOWS * SDI_RAW_WINDOW_BYTES || bytes > SDI_RAW_WINDOW_BYTES - into)
		return NULL;
	return card->raw->windows[at / SDI_RAW_WINDOW_BYTES].cpu + into;
}

static ssize_t sdi_raw_read(struct file *file, char __user *to, size_t bytes, loff_t *at)
{
	void *memory = sdi_raw_memory(file->private_data, *at, bytes);

	if (!memory)
		return -EINVAL;
	if (copy_to_user(to, memory, bytes))
		return -EFAULT;
	*at += bytes;
	return bytes;
}

static ssize_t sdi_raw_write(struct file *file, const char __user *from, size_t bytes, loff_t *at)
{
	void *memory = sdi_raw_memory(file->private_data, *at, bytes);

	if (!memory)
		return -EINVAL;
	if (copy_from_user(memory, from, bytes))
		return -EFAULT;
	*at += bytes;
	return bytes;
}

static int sdi_raw_info(struct sdi_card *card, void __user *arg)
{
	struct sdi_raw *raw = card->raw;
	struct sdi_raw_info info = { .vectors = card->vector_count, .isolated = !!raw->domain };
	unsigned int i;

	for (i = 0; i < SDI_RAW_WINDOWS; i++)
		info.address[i] = raw->windows[i].dma;
	if (raw->alias_bytes)
		info.address[SDI_RAW_HIGH] = raw->alias;
	return copy_to_user(arg, &info, sizeof(info)) ? -EFAULT : 0;
}

/* The MSI-X table is the kernel's. */
static bool sdi_raw_is_register(u32 offset)
{
	return offset < SDI_HW_MSIX_TABLE && IS_ALIGNED(offset, sizeof(u32));
}

static int sdi_raw_access(struct sdi_card *card, void __user *arg)
{
	struct sdi_raw_access access;
	u32 *words[ARRAY_SIZE(access.peek_at)];
	unsigned int i;
	int err;

	if (copy_from_user(&access, arg, sizeof(access)))
		return -EFAULT;
	if (!sdi_raw_is_register(access.write_register) ||
	    !sdi_raw_is_register(access.read_register))
		return -EINVAL;
	for (i = 0; i < ARRAY_SIZE(words); i++) {
		words[i] = sdi_raw_memory(card, access.peek_at[i], sizeof(u32));
		if (!words[i] || !IS_ALIGNED(access.peek_at[i], sizeof(u32)))
			return -EINVAL;
	}
	err = sdi_card_hold(card);
	if (err)
		return err;

	spin_lock_irq(&card->lock);
	if (access.flags & SDI_RAW_FORGET)
		WRITE_ONCE(card->vectors_heard, 0);
	access.heard = card->vectors_heard;
	if (access.flags & SDI_RAW_WRITE)
		sdi_write(card, access.write_register, access.write_value);
	if (access.flags & SDI_RAW_READ)
		access.read_value = sdi_read(card, access.read_register);
	for (i = 0; i < ARRAY_SIZE(words); i++)
		access.peeked[i] = READ_ONCE(*words[i]);
	spin_unlock_irq(&card->lock);

	sdi_card_drop(card);
	return copy_to_user(arg, &access, sizeof(access)) ? -EFAULT : 0;
}

static long sdi_raw_ioctl(struct file *file, unsigned int number, unsigned long arg)
{
	if (number == SDI_RAW_IOC_INFO)
		return sdi_raw_info(file->private_data, (void __user *)arg);
	if (number == SDI_RAW_IOC_ACCESS)
		return sdi_raw_access(file->private_data, (void __user *)arg);
	return -ENOTTY;
}

static const struct file_operations sdi_raw_fops = {
	.owner = THIS_MODULE,
	.open = sdi_raw_open,
	.release = sdi_raw_release,
	.read = sdi_raw_read,
	.write = sdi_raw_write,
	.unlocked_ioctl = sdi_raw_ioctl,
};

void sdi_raw_add(struct sdi_card *card)
{
	/* The windows must go with the binding, even if the file is still open. */
	if (!devm_add_action(&card->pdev->dev, sdi_raw_give_back, card))
		debugfs_create_file("raw", 0600, card->debugfs, card, &sdi_raw_fops);
}
