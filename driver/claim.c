// SPDX-License-Identifier: GPL-2.0-only
/* Makes and ends ports, and records who holds each stream. */

#include <linux/anon_inodes.h>
#include <linux/file.h>
#include <linux/slab.h>

#include "driver.h"

/* The streams on each cable, or 0 if the flags are not valid. */
static unsigned int sdi_claim_multiplex(const struct sdi_claim *claim)
{
	switch (claim->flags) {
	case 0:
		return 1;
	case SDI_CLAIM_MULTIPLEX_2:
		return 2;
	case SDI_CLAIM_MULTIPLEX_4:
		return 4;
	default:
		return 0;
	}
}

static bool sdi_cables_valid(const struct sdi_claim *claim, unsigned int multiplex)
{
	unsigned int first;

	if (multiplex > 1 && claim->raster.lines != 1125)
		return false;
	if (multiplex == 2 && sdi_raster_is_3g(&claim->raster))
		return false;
	for (first = 0; first < SDI_MAX_STREAMS; first += multiplex) {
		u32 cable = GENMASK(first + multiplex - 1, first);

		if ((claim->streams & cable) && (claim->streams & cable) != cable)
			return false;
	}
	return true;
}

/* The capability that a valid claim needs, or 0 for plain 1.5 Gb/s streams. */
static u32 sdi_claim_interface(const struct sdi_claim *claim, unsigned int multiplex)
{
	unsigned int cables = hweight32(claim->streams) / multiplex;
	bool is_3g = sdi_raster_is_3g(&claim->raster);

	if (multiplex == 4)
		return is_3g ? SDI_CAP_12G : SDI_CAP_6G;
	if (multiplex == 2 && cables > 2)
		return SDI_CAP_QUAD_3G_B;
	if (multiplex == 2)
		return cables == 2 ? SDI_CAP_DUAL_3G : SDI_CAP_3G_B;
	if (is_3g)
		return cables > 2 ? SDI_CAP_QUAD_3G_A : SDI_CAP_3G_A;
	return 0;
}

/* One stream's share of SDI_HW_MAX_LOAD. */
static unsigned int sdi_stream_load(const struct sdi_raster *raster)
{
	return sdi_raster_is_3g(raster) ? 2 : 1;
}

static int sdi_claim_check(struct sdi_card *card, const struct sdi_claim *claim)
{
	unsigned int multiplex = sdi_claim_multiplex(claim);

	if (!multiplex || claim->direction > SDI_RECEIVE || !claim->streams ||
	    claim->streams >= BIT(card->info.streams) || !sdi_raster_valid(&claim->raster) ||
	    !sdi_cables_valid(claim, multiplex))
		return -EINVAL;
	if (sdi_claim_interface(claim, multiplex) & ~card->info.capabilities)
		return -EOPNOTSUPP;
	if (hweight32(claim->streams) * sdi_stream_load(&claim->raster) > SDI_HW_MAX_LOAD)
		return -ENOSPC;
	return 0;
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
	port->multiplex = sdi_claim_multiplex(claim);
	sdi_raster_layout(&port->raster, hweight_long(port->streams), &port->geometry);
	mutex_init(&port->mutex);
	init_waitqueue_head(&port->wait);
	INIT_DELAYED_WORK(&port->repair, sdi_watchdog_repair_port);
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
	unsigned int load = port->geometry.planes * sdi_stream_load(&port->raster);
	unsigned int stream;

	for (stream = 0; stream < SDI_MAX_STREAMS; stream++) {
		const struct sdi_port *other = sdi_port_unit(port, stream)->owner;

		if (!other)
			continue;
		if (other->streams & port->streams)
			return true;
		if (!independent && memcmp(&other->raster, &port->raster, sizeof(port->raster)))
			return true;
		load += sdi_stream_load(&other->raster);
	}
	return load > SDI_HW_MAX_LOAD;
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
	int err;

	err = sdi_claim_check(card, claim);
	if (err)
		return ERR_PTR(err);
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

/* Hold card->maps or the gate. The port's DMA must have ended, and no ioctl may be using it. */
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

/* Stops the port and frees its streams. A stuck port keeps them, and then this returns false. */
static bool sdi_port_leave(struct sdi_port *port)
{
	struct sdi_card *card = port->card;
	bool stuck;

	if (sdi_card_hold_thawed(card)) {
		/* The card is gone, and has released the buffers. */
		down_read(&card->gate);
	} else {
		mutex_lock(&port->mutex);
		sdi_group_stop(port, SDI_PORT_STOPPED, SDI_FRAME_CANCELLED);
		mutex_unlock(&port->mutex);
	}
	spin_lock_irq(&card->lock);
	stuck = port->stuck;
	port->closed = stuck;
	if (!stuck && sdi_group_port(card, port->unit) == port)
		sdi_set_owner(port, NULL);
	spin_unlock_irq(&card->lock);
	up_read(&card->gate);
	return !stuck;
}

/* For the last close. The claim may have failed, and the card may be gone. */
void sdi_release_port(struct sdi_port *port)
{
	struct sdi_card *card = port->card;
	bool has_maps = !sdi_card_hold_maps(card);

	/* The port's own reference may go first. */
	get_device(&card->dev);
	if (sdi_port_leave(port)) {
		/* Nothing finds the port any more, so nothing queues its work again. */
		cancel_delayed_work_sync(&port->repair);
		if (has_maps)
			sdi_release_buffers(port);
		sdi_port_destroy(port);
	}
	if (has_maps)
		sdi_card_drop_maps(card);
	put_device(&card->dev);
}

/* Ends the ports that were closed while stuck, and are stuck no longer. One caller at a time. */
void sdi_release_closed_ports(struct sdi_card *card)
{
	unsigned int unit;

	for (unit = 0; unit < SDI_HW_UNITS; unit++) {
		struct sdi_port *port;
		bool due;

		spin_lock_irq(&card->lock);
		port = sdi_group_port(card, unit);
		due = port && port->closed && !port->stuck;
		spin_unlock_irq(&card->lock);
		if (due)
			sdi_release_port(port);
	}
}
