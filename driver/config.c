// SPDX-License-Identifier: GPL-2.0-only
/*
 * Puts back configuration space that the card has lost. A reload of the FPGA or a bounce of the
 * link can clear it without raising AER or hot-plug, so the PCI core never learns of it.
 */

#include <linux/slab.h>

#include "driver.h"

static void sdi_config_free(void *config)
{
	kfree(config);
}

/*
 * The PCI core's copy will not do: a function reset replaces it with whatever the card holds by
 * then, and older kernels restore it only once. Call this just after a pci_save_state().
 */
int sdi_config_keep(struct sdi_card *card)
{
	card->config = pci_store_saved_state(card->pdev);
	if (!card->config)
		return -ENOMEM;
	return devm_add_action_or_reset(&card->pdev->dev, sdi_config_free, card->config);
}

/* Whether the card is on the bus, but is not found at the address of its registers. */
bool sdi_config_lost(struct sdi_card *card)
{
	u16 command;

	if (!pci_device_is_present(card->pdev))
		return false;
	pci_read_config_word(card->pdev, PCI_COMMAND, &command);
	return !(command & PCI_COMMAND_MEMORY) || sdi_read(card, SDI_REG_MAGIC) != SDI_HW_MAGIC;
}

/* This restores the MSI-X table too, and leaves bus mastering off. */
void sdi_config_restore(struct sdi_card *card)
{
	if (!pci_load_saved_state(card->pdev, card->config))
		pci_restore_state(card->pdev);
}
