// SPDX-License-Identifier: GPL-2.0-only
/* Sets up a card's DMA: its reach, its link, and the blocks that hold rings and scatter tables. */

#include "driver.h"

#define SDI_STREAM_MBPS 1485
#define SDI_CAPS_AT_3G (SDI_CAP_3G_A | SDI_CAP_QUAD_3G_A | SDI_CAP_12G)

/* Blocks come from a pool, since a coherent allocation takes a whole page, which can be 64 KiB. */
int sdi_block_alloc(struct sdi_card *card, struct sdi_block *block)
{
	block->cpu = dma_pool_zalloc(card->blocks, GFP_KERNEL, &block->dma);
	return block->cpu ? 0 : -ENOMEM;
}

void sdi_block_free(struct sdi_card *card, struct sdi_block *block)
{
	if (block->cpu)
		dma_pool_free(card->blocks, block->cpu, block->dma);
	block->cpu = NULL;
}

static void sdi_rings_free(void *data)
{
	struct sdi_card *card = data;
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		sdi_block_free(card, &card->units[unit].ring);
		sdi_block_free(card, &card->units[unit].completions);
	}
}

static int sdi_rings_alloc(struct sdi_card *card)
{
	int err = devm_add_action(&card->pdev->dev, sdi_rings_free, card);
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS && !err; unit++)
		err = sdi_block_alloc(card, &card->units[unit].ring) ?:
			      sdi_block_alloc(card, &card->units[unit].completions);
	return err;
}

/* A slow link still carries some streams, so this only warns. */
static void sdi_check_bandwidth(struct sdi_card *card)
{
	u32 load = card->info.streams * (card->info.capabilities & SDI_CAPS_AT_3G ? 2 : 1);
	/* With payloads of 128 bytes, packet headers and flow control add about a quarter. */
	u32 needed = min_t(u32, load, SDI_HW_MAX_LOAD) * SDI_STREAM_MBPS * 5 / 4;
	struct pci_dev *slowest = NULL;
	u32 available = pcie_bandwidth_available(card->pdev, &slowest, NULL, NULL);

	/* Zero means unknown, as in some virtual machines. */
	if (!available || available >= needed || !slowest)
		return;
	dev_warn(&card->pdev->dev,
		 "the PCIe link at %s carries %u Mb/s, but all streams need %u; use Gen3 x4\n",
		 pci_name(slowest), available, needed);
}

int sdi_dma_init(struct sdi_card *card)
{
	struct device *dev = &card->pdev->dev;
	int err;

	/* Whoever had the card before, such as the last kernel, may have left it running. */
	pci_clear_master(card->pdev);
	err = dma_set_mask_and_coherent(dev, DMA_BIT_MASK(64));
	if (err)
		return err;
	dma_set_max_seg_size(dev, UINT_MAX & PAGE_MASK);
	card->node = dev_to_node(dev);
	/* Buffers stay mapped for life, and one of them could fill the whole bounce pool. */
	card->low_memory = dma_addressing_limited(dev);
	sdi_check_bandwidth(card);

	card->blocks =
		dmam_pool_create(KBUILD_MODNAME, dev, SDI_HW_BLOCK_BYTES, SDI_HW_BLOCK_BYTES, 0);
	return card->blocks ? sdi_rings_alloc(card) : -ENOMEM;
}
