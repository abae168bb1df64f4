// SPDX-License-Identifier: GPL-2.0-only
/* Makes and ends ports, and records who holds each stream. */

#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/slab.h>

#include "driver.h"

static bool sdi_claim_valid(struct sdi_card *card, const struct sdi_claim *claim)
{
	return !claim->flags && claim->direction <= SDI_RECEIVE && claim->streams &&
	       claim->streams < BIT(card->info.streams) && sdi_raster_valid(&claim->raster);
}

static struct sdi_port *sdi_port_create(struct sdi_card *card, const struct sdi_claim *claim)
{
	struct sdi_port *port = kvzalloc(sizeof(*port), GFP_KERNEL_ACCOUNT);

	if (!port)
		return NULL;
	get_device(&card->dev);
	port->card = card;
	port->pid = get_pid(task_tgid(current));
	port->direction = claim->direction ? SDI_RECEIVE : SDI_TRANSMIT;
	port->streams = claim->streams;
	port->unit = SDI_HW_UNIT(port->direction, __ffs(port->streams));
	port->raster = claim->raster;
	sdi_raster_layout(&port->raster, hweight_long(port->streams), &port->geometry);
	mutex_init(&port->mutex);
	init_waitqueue_head(&port->wait);
	INIT_LIST_HEAD(&port->done);
	return port;
}

static void sdi_port_destroy(struct sdi_port *port)
{
	mutex_destroy(&port->mutex);
	put_pid(port->pid);
	put_device(&port->card->dev);
	kvfree(port);
}

static bool sdi_port_conflicts(struct sdi_port *port)
{
	bool independent = port->card->info.capabilities & SDI_CAP_INDEPENDENT_RASTERS;
	unsigned int stream;

	for (stream = 0; stream < SDI_MAX_STREAMS; stream++) {
		const struct sdi_port *other = sdi_port_unit(port, stream)->owner;

		if (!other)
			continue;
		if (other->streams & port->streams)
			return true;
		if (!independent && memcmp(&other->raster, &port->raster, sizeof(port->raster)))
			return true;
	}
	return false;
}

static void sdi_set_owner(struct sdi_port *port, struct sdi_port *owner)
{
	unsigned int stream;

	for_each_set_bit(stream, &port->streams, SDI_MAX_STREAMS)
		sdi_port_unit(port, stream)->owner = owner;
	sdi_event_raise(port->card, owner ? SDI_EVENT_CLAIM : SDI_EVENT_RELEASE, port->direction,
			port->streams);
}

/* Hold the gate. */
struct file *sdi_claim_port(struct sdi_card *card, struct sdi_claim *claim)
{
	struct sdi_port *port;
	struct file *file;
	bool busy;

	if (!sdi_claim_valid(card, claim))
		return ERR_PTR(-EINVAL);
	port = sdi_port_create(card, claim);
	if (!port)
		return ERR_PTR(-ENOMEM);
	file = anon_inode_getfile("smpte-sdi-port", &sdi_port_fops, port, O_RDWR);
	if (IS_ERR(file)) {
		sdi_port_destroy(port);
		return file;
	}

	spin_lock_irq(&card->lock);
	busy = sdi_port_conflicts(port);
	if (!busy) {
		sdi_set_owner(port, port);
		sdi_group_configure(port);
	}
	spin_unlock_irq(&card->lock);
	if (busy) {
		fput(file);
		return ERR_PTR(-EBUSY);
	}
	claim->lead_ticks = card->lead_ticks;
	claim->min_buffers = 2;
	claim->geometry = port->geometry;
	return file;
}

/* Hold the gate. The port's DMA must have ended, and no ioctl may be using it. */
void sdi_release_buffers(struct sdi_port *port)
{
	unsigned int i;

	for (i = 0; i < SDI_MAX_BUFFERS; i++) {
		struct sdi_port_buffer *buffer = &port->buffers[i];

		if (buffer->state == SDI_BUFFER_FREE)
			continue;
		spin_lock_irq(&port->card->lock);
		buffer->state = SDI_BUFFER_FREE;
		spin_unlock_irq(&port->card->lock);
		sdi_mapping_destroy(port, &buffer->mapping);
	}
}

/* For the last close. The claim may have failed, and the card may be gone. */
void sdi_release_port(struct sdi_port *port)
{
	struct sdi_card *card = port->card;

	down_read(&card->gate);
	if (!card->gone) {
		sdi_group_stop(port, SDI_PORT_STOPPED, SDI_FRAME_CANCELLED);
		sdi_release_buffers(port);
	}
	spin_lock_irq(&card->lock);
	if (sdi_group_port(card, port->unit) == port)
		sdi_set_owner(port, NULL);
	spin_unlock_irq(&card->lock);
	up_read(&card->gate);
	sdi_port_destroy(port);
}
