// SPDX-License-Identifier: GPL-2.0-only
/* Exports dma-bufs that take as long to map as a test wants. Each is one page, many times over. */
#include <linux/dma-mapping.h>
#include <linux/miscdevice.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "compat.h"
#include "exporter.h"

static DECLARE_WAIT_QUEUE_HEAD(changed);
static atomic_t opens, mappers;
static struct page *page;

static int map_pages(struct sg_table *sgt, struct device *dev, enum dma_data_direction direction)
{
	int err = sg_alloc_table(sgt, SZ_4M / PAGE_SIZE, GFP_KERNEL);
	struct scatterlist *sg;
	unsigned int i;

	if (err)
		return err;
	for_each_sgtable_sg(sgt, sg, i)
		sg_set_page(sg, page, PAGE_SIZE, 0);
	err = dma_map_sgtable(dev, sgt, direction, DMA_ATTR_SKIP_CPU_SYNC);
	if (err)
		sg_free_table(sgt);
	return err;
}

static struct sg_table *map(struct dma_buf_attachment *attachment,
			    enum dma_data_direction direction)
{
	struct sg_table *sgt = kzalloc(sizeof(*sgt), GFP_KERNEL);
	int err;

	if (!sgt)
		return ERR_PTR(-ENOMEM);
	atomic_inc(&mappers);
	wake_up_all(&changed);
	err = wait_event_interruptible(changed, !atomic_read(&opens));
	atomic_dec(&mappers);
	if (!err)
		err = map_pages(sgt, attachment->dev, direction);
	if (!err)
		return sgt;
	kfree(sgt);
	return ERR_PTR(err);
}

static void unmap(struct dma_buf_attachment *attachment, struct sg_table *sgt,
		  enum dma_data_direction direction)
{
	dma_unmap_sgtable(attachment->dev, sgt, direction, DMA_ATTR_SKIP_CPU_SYNC);
	sg_free_table(sgt);
	kfree(sgt);
}

static void release(struct dma_buf *dmabuf)
{
}

static const struct dma_buf_ops ops = {
	.map_dma_buf = map,
	.unmap_dma_buf = unmap,
	.release = release,
};

static int create(int access)
{
	DEFINE_DMA_BUF_EXPORT_INFO(info);
	struct dma_buf *dmabuf;
	int fd;

	info.ops = &ops;
	info.size = SZ_4M;
	info.flags = access;
	info.priv = page;
	dmabuf = dma_buf_export(&info);
	if (IS_ERR(dmabuf))
		return PTR_ERR(dmabuf);
	fd = dma_buf_fd(dmabuf, O_CLOEXEC);
	if (fd < 0)
		dma_buf_put(dmabuf);
	return fd;
}

static long exporter_ioctl(struct file *file, unsigned int number, unsigned long arg)
{
	if (number == EXPORTER_CREATE)
		return create(arg & O_ACCMODE);
	if (number == EXPORTER_AWAIT_MAP)
		return wait_event_interruptible(changed, atomic_read(&mappers));
	return -ENOTTY;
}

static int exporter_open(struct inode *inode, struct file *file)
{
	atomic_inc(&opens);
	return 0;
}

static int exporter_release(struct inode *inode, struct file *file)
{
	atomic_dec(&opens);
	wake_up_all(&changed);
	return 0;
}

static const struct file_operations exporter_fops = {
	.owner = THIS_MODULE,
	.open = exporter_open,
	.release = exporter_release,
	.unlocked_ioctl = exporter_ioctl,
};

static struct miscdevice exporter = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = EXPORTER_NAME,
	.fops = &exporter_fops,
};

/* The module stays until the guest ends. */
static int __init exporter_init(void)
{
	int err;

	page = alloc_page(GFP_KERNEL | __GFP_ZERO);
	if (!page)
		return -ENOMEM;
	err = misc_register(&exporter);
	if (err)
		__free_page(page);
	return err;
}
module_init(exporter_init);

SDI_IMPORT_DMA_BUF();
MODULE_DESCRIPTION("A slow dma-buf exporter, to test importers");
MODULE_LICENSE("GPL");
