// SPDX-License-Identifier: GPL-2.0-only
/*
 * Maps a buffer for the card and builds a scatter list for each plane. This is done once, so the
 * work for a frame does not depend on its size.
 */

#include <linux/iommu.h>
#include <linux/slab.h>

#include "driver.h"

/* A place in a mapped sg_table. */
struct sdi_cursor {
	struct scatterlist *sg;
	unsigned int left; /* entries, with this one */
	u64 start; /* of this entry, in the buffer */
};

static enum dma_data_direction sdi_dma_direction(const struct sdi_port *port)
{
	return port->direction == SDI_TRANSMIT ? DMA_TO_DEVICE : DMA_FROM_DEVICE;
}

/* Gives the contiguous piece that starts at @offset, which must not go back between calls. */
static int sdi_cursor_piece(struct sdi_cursor *cursor, u32 offset, dma_addr_t *address, u32 *bytes)
{
	while (cursor->left && cursor->start + sg_dma_len(cursor->sg) <= offset) {
		cursor->start += sg_dma_len(cursor->sg);
		cursor->sg = sg_next(cursor->sg);
		cursor->left--;
	}
	if (!cursor->left)
		return -EINVAL;
	*address = sg_dma_address(cursor->sg) + (offset - cursor->start);
	*bytes = min_t(u64, *bytes, cursor->start + sg_dma_len(cursor->sg) - offset);
	return IS_ALIGNED(*address | *bytes, SDI_HW_SEGMENT_ALIGN) ? 0 : -EINVAL;
}

static struct sdi_block *sdi_table_add(struct sdi_port *port, struct sdi_mapping *mapping)
{
	struct sdi_block *table = &mapping->tables[mapping->table_count];

	if (sdi_block_alloc(port->card, table))
		return NULL;
	mapping->table_count++;
	return table;
}

static void sdi_segment_set(struct sdi_block *table, unsigned int slot, dma_addr_t address,
			    u32 bytes, u32 flags)
{
	struct sdi_hw_segment *segments = table->cpu;

	segments[slot].address = cpu_to_le64(address);
	segments[slot].bytes = cpu_to_le32(bytes);
	segments[slot].flags = cpu_to_le32(flags);
}

static int sdi_list_build(struct sdi_port *port, struct sdi_mapping *mapping,
			  struct sdi_cursor *cursor, unsigned int plane)
{
	struct sdi_block *table = sdi_table_add(port, mapping);
	u32 offset = port->geometry.offset[plane];
	u32 end = offset + port->geometry.pitch * port->raster.lines;
	unsigned int slot = 0;

	if (!table)
		return -ENOMEM;
	mapping->lists[plane] = table->dma;
	while (offset < end) {
		u32 bytes = end - offset;
		dma_addr_t address;
		int err;

		if (slot == SDI_HW_TABLE_SEGMENTS - 1) {
			struct sdi_block *next = sdi_table_add(port, mapping);

			if (!next)
				return -ENOMEM;
			sdi_segment_set(table, slot, next->dma, 0, SDI_HW_SEGMENT_LINK);
			table = next;
			slot = 0;
		}
		err = sdi_cursor_piece(cursor, offset, &address, &bytes);
		if (err)
			return err;
		offset += bytes;
		sdi_segment_set(table, slot++, address, bytes,
				offset == end ? SDI_HW_SEGMENT_LAST : 0);
	}
	return 0;
}

static int sdi_lists_build(struct sdi_port *port, struct sdi_mapping *mapping)
{
	struct sdi_cursor cursor = { .sg = mapping->sgt->sgl, .left = mapping->sgt->nents };
	unsigned int planes = port->geometry.planes;
	/* Each plane can cut one entry in two, and leaves one table partly used. */
	unsigned int most = planes + (cursor.left + planes) / (SDI_HW_TABLE_SEGMENTS - 1);
	unsigned int plane;
	int err = 0;

	mapping->tables = kvcalloc(most, sizeof(*mapping->tables), GFP_KERNEL_ACCOUNT);
	if (!mapping->tables)
		return -ENOMEM;
	for (plane = 0; plane < planes && !err; plane++)
		err = sdi_list_build(port, mapping, &cursor, plane);
	return err;
}

static bool sdi_needs_sync(struct device *dev, struct sg_table *sgt)
{
	struct scatterlist *sg;
	unsigned int i;

	for_each_sgtable_dma_sg(sgt, sg, i)
		if (dma_need_sync(dev, sg_dma_address(sg)))
			return true;
	return false;
}

/*
 * An IOMMU reaches whole pages where they are, whatever dma_need_sync() says of it. Without one, a
 * bus that is not coherent needs syncs too, but only bounce buffers limit the size of a mapping.
 */
static bool sdi_may_bounce(struct device *dev, struct sg_table *sgt)
{
	struct iommu_domain *domain = iommu_get_domain_for_dev(dev);

	if (domain && iommu_is_dma_domain(domain))
		return false;
	return dma_max_mapping_size(dev) != SIZE_MAX && sdi_needs_sync(dev, sgt);
}

static void sdi_unmap(struct sdi_port *port, struct sdi_mapping *mapping)
{
	enum dma_data_direction direction = sdi_dma_direction(port);

	if (mapping->sgt && mapping->attachment)
		dma_buf_unmap_attachment_unlocked(mapping->attachment, mapping->sgt, direction);
	else if (mapping->sgt)
		sdi_memory_unmap(mapping->sgt, &port->card->pdev->dev, direction);
	if (mapping->attachment)
		dma_buf_detach(mapping->dmabuf, mapping->attachment);
	mapping->attachment = NULL;
	mapping->sgt = NULL;
}

static int sdi_map_own(struct sdi_port *port, struct sdi_mapping *mapping)
{
	struct device *dev = &port->card->pdev->dev;
	struct sg_table *sgt;

	sgt = sdi_memory_map(mapping->dmabuf, dev, sdi_dma_direction(port));
	if (IS_ERR(sgt))
		return PTR_ERR(sgt);
	mapping->sgt = sgt;
	/* A sync can walk the whole table even when it has nothing to do. */
	mapping->needs_sync = sdi_needs_sync(dev, sgt);
	if (sdi_may_bounce(dev, sgt))
		dev_warn_once(dev,
			      "frames may be copied through bounce buffers; enable the IOMMU\n");
	return 0;
}

static int sdi_map_imported(struct sdi_port *port, struct sdi_mapping *mapping)
{
	struct device *dev = &port->card->pdev->dev;
	struct dma_buf_attachment *attachment;
	struct sg_table *sgt;

	attachment = dma_buf_attach(mapping->dmabuf, dev);
	if (IS_ERR(attachment))
		return PTR_ERR(attachment);
	mapping->attachment = attachment;
	sgt = dma_buf_map_attachment_unlocked(attachment, sdi_dma_direction(port));
	if (IS_ERR(sgt))
		return PTR_ERR(sgt);
	mapping->sgt = sgt;

	/* An importer may not sync. A frame that goes from port to port has no one else for it. */
	if (sdi_memory_is_ours(mapping->dmabuf) && sdi_needs_sync(dev, sgt)) {
		sdi_unmap(port, mapping);
		return sdi_map_own(port, mapping);
	}
	/* The exporter looks after caches, but frames would never get past a bounce buffer. */
	return sdi_may_bounce(dev, sgt) ? -EOPNOTSUPP : 0;
}

/* Takes a reference of its own to @dmabuf. */
int sdi_mapping_create(struct sdi_port *port, struct sdi_mapping *mapping, struct dma_buf *dmabuf,
		       bool imported)
{
	int err;

	get_dma_buf(dmabuf);
	mapping->dmabuf = dmabuf;
	mapping->imported = imported;
	err = imported ? sdi_map_imported(port, mapping) : sdi_map_own(port, mapping);
	if (!err)
		err = sdi_lists_build(port, mapping);
	if (err)
		sdi_mapping_destroy(port, mapping);
	return err;
}

/* The card must have finished with the buffer. */
void sdi_mapping_destroy(struct sdi_port *port, struct sdi_mapping *mapping)
{
	unsigned int i;

	for (i = 0; i < mapping->table_count; i++)
		sdi_block_free(port->card, &mapping->tables[i]);
	kvfree(mapping->tables);
	sdi_unmap(port, mapping);
	dma_buf_put(mapping->dmabuf);
	memset(mapping, 0, sizeof(*mapping));
}

void sdi_mapping_sync_for_card(struct sdi_port *port, struct sdi_mapping *mapping)
{
	if (mapping->needs_sync)
		dma_sync_sgtable_for_device(&port->card->pdev->dev, mapping->sgt,
					    sdi_dma_direction(port));
}

void sdi_mapping_sync_for_cpu(struct sdi_port *port, struct sdi_mapping *mapping)
{
	if (mapping->needs_sync)
		dma_sync_sgtable_for_cpu(&port->card->pdev->dev, mapping->sgt,
					 sdi_dma_direction(port));
}

/* Syncs the bytes from @offset up to @end, in pieces that are contiguous for CPU and card alike. */
void sdi_mapping_sync_range_for_cpu(struct sdi_port *port, struct sdi_mapping *mapping, u32 offset,
				    u32 end)
{
	struct sdi_cursor cursor = { .sg = mapping->sgt->sgl, .left = mapping->sgt->nents };
	struct scatterlist *sg;
	u32 entry_end = 0;
	unsigned int i;

	if (!mapping->needs_sync)
		return;
	for_each_sgtable_sg(mapping->sgt, sg, i) {
		entry_end = min(entry_end + sg->length, end);
		while (offset < entry_end) {
			u32 bytes = entry_end - offset;
			dma_addr_t address;

			if (sdi_cursor_piece(&cursor, offset, &address, &bytes))
				return;
			dma_sync_single_for_cpu(&port->card->pdev->dev, address, bytes,
						sdi_dma_direction(port));
			offset += bytes;
		}
	}
}
