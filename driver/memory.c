// SPDX-License-Identifier: GPL-2.0-only
/*
 * The driver's own buffer memory. Each buffer is a dma-buf from the start, and refers to no card
 * or port. A mapping of it holds only the dma-buf's file, so a port can close, and a card can go,
 * while its buffers stay mapped.
 */

#include <linux/highmem.h>
#include <linux/iosys-map.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "driver.h"

/* An IOMMU can map a piece of this size with one entry. Larger ones are harder to find. */
#define SDI_TOP_ORDER get_order(SZ_2M)

static unsigned int buffer_limit_mib;
module_param(buffer_limit_mib, uint, 0644);
MODULE_PARM_DESC(buffer_limit_mib, "Most buffer memory for all cards, in MiB (0: half of RAM)");

static atomic_long_t sdi_pages_in_use;

struct sdi_memory {
	struct mutex mutex; /* guards the next two */
	struct list_head mapped; /* the attachments that have a table */
	void *vaddr; /* while an importer has it mapped in the kernel */
	unsigned long reserved;
	unsigned long count;
	struct page *pages[];
};

struct sdi_attachment {
	struct list_head node;
	struct device *dev;
	struct sg_table *sgt;
	enum dma_data_direction direction;
};

static bool sdi_memory_reserve(unsigned long pages)
{
	u64 limit = (u64)READ_ONCE(buffer_limit_mib) << (20 - PAGE_SHIFT);

	if (atomic_long_add_return(pages, &sdi_pages_in_use) <= (limit ?: totalram_pages() / 2))
		return true;
	atomic_long_sub(pages, &sdi_pages_in_use);
	return false;
}

static void sdi_memory_free(struct sdi_memory *memory)
{
	unsigned long i;

	for (i = 0; i < memory->count; i++)
		__free_page(memory->pages[i]);
	atomic_long_sub(memory->reserved, &sdi_pages_in_use);
	mutex_destroy(&memory->mutex);
	kvfree(memory);
}

/*
 * Adds pages until the buffer is full, in the largest pieces that @gfp can get. Compaction is worth
 * its time only for the largest, so pieces of the sizes between are taken only if they are free.
 */
static int sdi_memory_take(struct sdi_memory *memory, int node, gfp_t gfp, unsigned int max_order)
{
	unsigned int order = max_order;

	while (memory->count < memory->reserved) {
		struct page *page;
		unsigned int i;
		bool between;

		if (fatal_signal_pending(current))
			return -EINTR;
		order = min_t(unsigned int, order, __fls(memory->reserved - memory->count));
		between = order && order < max_order;
		page = alloc_pages_node(node, between ? gfp & ~__GFP_RECLAIM : gfp, order);
		if (!page && !order)
			return -ENOMEM;
		if (!page) {
			order--;
			continue;
		}
		split_page(page, order);
		for (i = 0; i < 1U << order; i++)
			memory->pages[memory->count++] = page + i;
		cond_resched();
	}
	return 0;
}

/*
 * Even small pieces near the card are better than large ones on another node. Only the last resort
 * tries hard, and a buffer is never worth waking the OOM killer for.
 */
static int sdi_memory_fill(struct sdi_memory *memory, int node, bool low)
{
	gfp_t gfp = (low ? GFP_USER | __GFP_DMA32 : GFP_HIGHUSER) | __GFP_ACCOUNT | __GFP_ZERO |
		    __GFP_NOWARN;
	int err = -ENOMEM;

	if (node != NUMA_NO_NODE)
		err = sdi_memory_take(memory, node, gfp | __GFP_NORETRY | __GFP_THISNODE,
				      SDI_TOP_ORDER);
	if (err == -ENOMEM)
		err = sdi_memory_take(memory, node, gfp | __GFP_NORETRY, SDI_TOP_ORDER);
	if (err == -ENOMEM)
		err = sdi_memory_take(memory, node, gfp | __GFP_RETRY_MAYFAIL, 0);
	return err;
}

static int sdi_memory_map_table(struct sdi_memory *memory, struct sg_table *sgt, struct device *dev,
				enum dma_data_direction direction)
{
	size_t longest = min_t(size_t, dma_max_mapping_size(dev), dma_get_max_seg_size(dev));
	int err;

	err = sg_alloc_table_from_pages_segment(sgt, memory->pages, memory->count, 0,
						memory->count << PAGE_SHIFT, longest,
						GFP_KERNEL_ACCOUNT);
	if (err)
		return err;
	if (dma_map_sgtable(dev, sgt, direction, DMA_ATTR_SKIP_CPU_SYNC | DMA_ATTR_NO_WARN)) {
		sg_free_table(sgt);
		return -ENOMEM;
	}
	dma_sync_sgtable_for_device(dev, sgt, direction);
	return 0;
}

struct sg_table *sdi_memory_map(struct dma_buf *dmabuf, struct device *dev,
				enum dma_data_direction direction)
{
	struct sg_table *sgt = kzalloc(sizeof(*sgt), GFP_KERNEL_ACCOUNT);
	int err;

	if (!sgt)
		return ERR_PTR(-ENOMEM);
	err = sdi_memory_map_table(dmabuf->priv, sgt, dev, direction);
	if (err) {
		kfree(sgt);
		return ERR_PTR(err);
	}
	return sgt;
}

/* Does not sync: what the CPU has written since the last one must not be overwritten. */
void sdi_memory_unmap(struct sg_table *sgt, struct device *dev, enum dma_data_direction direction)
{
	dma_unmap_sgtable(dev, sgt, direction, DMA_ATTR_SKIP_CPU_SYNC);
	sg_free_table(sgt);
	kfree(sgt);
}

static struct sg_table *sdi_dmabuf_map(struct dma_buf_attachment *attachment,
				       enum dma_data_direction direction)
{
	struct sdi_memory *memory = attachment->dmabuf->priv;
	struct sdi_attachment *entry;
	struct sg_table *sgt;

	entry = kzalloc(sizeof(*entry), GFP_KERNEL_ACCOUNT);
	if (!entry)
		return ERR_PTR(-ENOMEM);
	sgt = sdi_memory_map(attachment->dmabuf, attachment->dev, direction);
	if (IS_ERR(sgt)) {
		kfree(entry);
		return sgt;
	}
	entry->dev = attachment->dev;
	entry->sgt = sgt;
	entry->direction = direction;
	mutex_lock(&memory->mutex);
	list_add(&entry->node, &memory->mapped);
	mutex_unlock(&memory->mutex);
	return sgt;
}

static void sdi_dmabuf_unmap(struct dma_buf_attachment *attachment, struct sg_table *sgt,
			     enum dma_data_direction direction)
{
	struct sdi_memory *memory = attachment->dmabuf->priv;
	struct sdi_attachment *entry;

	mutex_lock(&memory->mutex);
	list_for_each_entry(entry, &memory->mapped, node) {
		if (entry->sgt == sgt) {
			list_del(&entry->node);
			kfree(entry);
			break;
		}
	}
	mutex_unlock(&memory->mutex);
	sdi_memory_unmap(sgt, attachment->dev, direction);
}

static int sdi_dmabuf_begin_cpu_access(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	struct sdi_memory *memory = dmabuf->priv;
	struct sdi_attachment *entry;

	mutex_lock(&memory->mutex);
	list_for_each_entry(entry, &memory->mapped, node)
		dma_sync_sgtable_for_cpu(entry->dev, entry->sgt, entry->direction);
	if (memory->vaddr)
		invalidate_kernel_vmap_range(memory->vaddr, dmabuf->size);
	mutex_unlock(&memory->mutex);
	return 0;
}

static int sdi_dmabuf_end_cpu_access(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	struct sdi_memory *memory = dmabuf->priv;
	struct sdi_attachment *entry;

	mutex_lock(&memory->mutex);
	if (memory->vaddr)
		flush_kernel_vmap_range(memory->vaddr, dmabuf->size);
	list_for_each_entry(entry, &memory->mapped, node)
		dma_sync_sgtable_for_device(entry->dev, entry->sgt, entry->direction);
	mutex_unlock(&memory->mutex);
	return 0;
}

/* The dma-buf core counts the importers, and calls this only for the first. */
static int sdi_dmabuf_vmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	struct sdi_memory *memory = dmabuf->priv;
	void *vaddr = vmap(memory->pages, memory->count, VM_MAP, PAGE_KERNEL);

	if (!vaddr)
		return -ENOMEM;
	mutex_lock(&memory->mutex);
	memory->vaddr = vaddr;
	mutex_unlock(&memory->mutex);
	iosys_map_set_vaddr(map, vaddr);
	return 0;
}

static void sdi_dmabuf_vunmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	struct sdi_memory *memory = dmabuf->priv;

	mutex_lock(&memory->mutex);
	memory->vaddr = NULL;
	mutex_unlock(&memory->mutex);
	vunmap(map->vaddr);
}

/* mmap maps every page, so this runs only when something like MADV_DONTNEED has undone that. */
static vm_fault_t sdi_memory_fault(struct vm_fault *vmf)
{
	struct sdi_memory *memory = vmf->vma->vm_private_data;

	if (vmf->pgoff >= memory->count)
		return VM_FAULT_SIGBUS;
	vmf->page = memory->pages[vmf->pgoff];
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct sdi_memory_vm_ops = {
	.fault = sdi_memory_fault,
};

static int sdi_dmabuf_mmap(struct dma_buf *dmabuf, struct vm_area_struct *vma)
{
	struct sdi_memory *memory = dmabuf->priv;

	if (!(vma->vm_flags & VM_MAYSHARE))
		return -EINVAL;
	vm_flags_set(vma, VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_ops = &sdi_memory_vm_ops;
	vma->vm_private_data = memory;
	return vm_map_pages(vma, memory->pages, memory->count);
}

static void sdi_dmabuf_release(struct dma_buf *dmabuf)
{
	sdi_memory_free(dmabuf->priv);
}

static const struct dma_buf_ops sdi_dmabuf_ops = {
	.map_dma_buf = sdi_dmabuf_map,
	.unmap_dma_buf = sdi_dmabuf_unmap,
	.begin_cpu_access = sdi_dmabuf_begin_cpu_access,
	.end_cpu_access = sdi_dmabuf_end_cpu_access,
	.mmap = sdi_dmabuf_mmap,
	.vmap = sdi_dmabuf_vmap,
	.vunmap = sdi_dmabuf_vunmap,
	.release = sdi_dmabuf_release,
};

bool sdi_memory_is_ours(const struct dma_buf *dmabuf)
{
	return dmabuf->ops == &sdi_dmabuf_ops;
}

/* Needs no lock: it uses only what probe noted of the card, and not its PCI device. */
struct dma_buf *sdi_memory_create(const struct sdi_card *card, size_t size)
{
	unsigned long pages = DIV_ROUND_UP(size, PAGE_SIZE);
	DEFINE_DMA_BUF_EXPORT_INFO(info);
	struct sdi_memory *memory;
	struct dma_buf *dmabuf;
	int err = -ENOMEM;

	memory = kvzalloc(struct_size(memory, pages, pages), GFP_KERNEL_ACCOUNT);
	if (!memory)
		return ERR_PTR(-ENOMEM);
	mutex_init(&memory->mutex);
	INIT_LIST_HEAD(&memory->mapped);
	if (!sdi_memory_reserve(pages))
		goto free;
	memory->reserved = pages;
	err = sdi_memory_fill(memory, card->node, card->low_memory);
	if (err)
		goto free;

	info.ops = &sdi_dmabuf_ops;
	info.size = pages << PAGE_SHIFT;
	info.flags = O_RDWR;
	info.priv = memory;
	dmabuf = dma_buf_export(&info);
	if (!IS_ERR(dmabuf))
		return dmabuf;
	err = PTR_ERR(dmabuf);
free:
	sdi_memory_free(memory);
	return ERR_PTR(err);
}

SDI_IMPORT_DMA_BUF();
