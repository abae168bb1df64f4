// SPDX-License-Identifier: GPL-2.0-only
/* A dump of the rings, for whoever brings up a card. */

#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "driver.h"

static struct dentry *sdi_debugfs_root;

static void sdi_show_entry(struct seq_file *file, struct sdi_port *port, u16 number)
{
	const struct sdi_hw_completion *done = port->card->units[port->unit].completions.cpu;
	const struct sdi_port_buffer *buffer = sdi_ring_buffer(port, number);
	unsigned int slot = number % SDI_HW_RING_ENTRIES;
	unsigned int stream;

	seq_printf(file, "  entry %u: buffer %u, %u segments in %u tables, result %u\n", number,
		   buffer->request.index, buffer->mapping.sgt->nents, buffer->mapping.table_count,
		   le16_to_cpu(done[slot].result));
	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS) {
		const struct sdi_hw_entry *ring = sdi_port_unit(port, stream)->ring.cpu;

		seq_printf(file, "    stream %u: list %#llx flags %#x frame %llu epoch %u\n",
			   stream, le64_to_cpu(ring[slot].list), le32_to_cpu(ring[slot].flags),
			   le64_to_cpu(ring[slot].frame), le32_to_cpu(ring[slot].epoch));
	}
}

static void sdi_show_port(struct seq_file *file, struct sdi_port *port)
{
	static const char *const states[] = { "stopped", "running", "draining", "failed" };
	u16 entry;

	seq_printf(file, "group %u: %s streams %#lx, %s, retired %u, written %u\n", port->unit,
		   port->direction == SDI_TRANSMIT ? "transmit" : "receive", port->streams,
		   states[port->state], port->head, port->tail);
	if (port->card->online)
		seq_printf(file, "  CONTROL %#x STATUS %#x DOORBELL %u VECTOR %u MULTIPLEX %u\n",
			   sdi_group_read(port, SDI_HW_GROUP_CONTROL),
			   sdi_group_read(port, SDI_HW_GROUP_STATUS),
			   sdi_group_read(port, SDI_HW_GROUP_DOORBELL),
			   sdi_group_read(port, SDI_HW_GROUP_VECTOR),
			   sdi_group_read(port, SDI_HW_GROUP_MULTIPLEX));
	for (entry = port->head; entry != port->tail; entry++)
		sdi_show_entry(file, port, entry);
}

static int sdi_rings_show(struct seq_file *file, void *unused)
{
	struct sdi_card *card = file->private;
	int err = sdi_card_hold(card);
	unsigned int unit;

	if (err)
		return err;
	seq_printf(file, "%s, %u vectors\n", READ_ONCE(card->online) ? "on line" : "off line",
		   card->vector_count);
	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port;

		spin_lock_irq(&card->lock);
		port = sdi_group_port(card, unit);
		if (port)
			sdi_show_port(file, port);
		spin_unlock_irq(&card->lock);
	}
	spin_lock_irq(&card->lock);
	seq_printf(file, "interrupts enabled: %#x\n", card->irq_enabled);
	spin_unlock_irq(&card->lock);
	sdi_card_drop(card);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(sdi_rings);

void sdi_debugfs_add(struct sdi_card *card)
{
	card->debugfs = debugfs_create_dir(dev_name(&card->dev), sdi_debugfs_root);
	debugfs_create_file("rings", 0400, card->debugfs, card, &sdi_rings_fops);
	sdi_raw_add(card);
}

void sdi_debugfs_init(void)
{
	sdi_debugfs_root = debugfs_create_dir(KBUILD_MODNAME, NULL);
}

void sdi_debugfs_exit(void)
{
	debugfs_remove(sdi_debugfs_root);
}
