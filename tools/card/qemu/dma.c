// SPDX-License-Identifier: MIT
/* The structures in host memory, each checked against docs/hardware.md 4 whenever it is used. */
#include "device.h"

/* One that version 1.1 does not define. */
#define LATER_PLANE_FLAG 0x8000

/* Whether it was done. With the bus switched off no request is made, and nobody is to blame. */
static bool transfer(struct sdi_device *device, unsigned int unit, const char *what,
		     uint64_t address, void *data, uint32_t bytes, DMADirection direction)
{
	const MemTxAttrs ram_only = { .memory = 1, .requester_id = pci_requester_id(&device->pci) };

	if (!device_may_master(device))
		return false;
	if (pci_dma_rw(&device->pci, address, data, bytes, direction, ram_only) == MEMTX_OK)
		return true;
	violation(device, "group %u: the bus refused a %s of %s at %" PRIx64 "h (4)", unit,
		  direction == DMA_DIRECTION_TO_DEVICE ? "read" : "write", what, address);
	return false;
}

static bool read_entry(struct sdi_device *device, unsigned int unit, unsigned int plane,
		       unsigned int slot, struct sdi_hw_entry *entry)
{
	uint64_t address = device->engine[unit].ring[plane].address + slot * sizeof(*entry);

	return transfer(device, unit, "an entry", address, entry, sizeof(*entry),
			DMA_DIRECTION_TO_DEVICE);
}

static void note_slot(struct sdi_device *device, unsigned int unit, unsigned int planes,
		      unsigned int slot)
{
	for (unsigned int plane = 0; plane < planes; plane++)
		read_entry(device, unit, plane, slot, &device->engine[unit].ring[plane].rung[slot]);
}

void dma_note_entries(struct sdi_device *device, unsigned int unit, unsigned int planes,
		      uint16_t first, uint16_t end)
{
	for (uint16_t entry = first; entry != end; entry++)
		note_slot(device, unit, planes, entry % SDI_HW_RING_ENTRIES);
}

void dma_note_idle(struct sdi_device *device, unsigned int unit, unsigned int planes)
{
	note_slot(device, unit, planes, SDI_HW_IDLE_SLOT);
}

/* NULL, or the rule that an entry breaks. @first is that of plane 0. */
static const char *check_entry(unsigned int unit, const struct sdi_hw_entry *entry,
			       const struct sdi_hw_entry *first)
{
	uint32_t flags = le32_to_cpu(entry->flags);

	if (entry->reserved || flags & ~SDI_HW_ENTRY_AT_FRAME)
		return "has reserved bits set";
	if (flags && card_direction(unit) == SDI_RECEIVE)
		return "has AT_FRAME on a receive ring";
	if (!flags && (entry->frame || entry->epoch))
		return "has a frame or an epoch without AT_FRAME";
	if (entry->flags != first->flags || entry->frame != first->frame ||
	    entry->epoch != first->epoch)
		return "differs from that of plane 0";
	return NULL;
}

void dma_fetch(struct card *card, unsigned int unit, unsigned int slot, struct card_entry *entry)
{
	struct sdi_device *device = device_of(card);
	struct sdi_hw_entry found[CARD_STREAMS] = { 0 };

	for (unsigned int plane = 0; plane < card_planes(&card->group[unit]); plane++) {
		const struct sdi_hw_entry *rung = &device->engine[unit].ring[plane].rung[slot];
		const char *wrong = NULL;

		if (!read_entry(device, unit, plane, slot, &found[plane])) {
			entry->bad = true;
			return;
		}
		card->counts.descriptors++;
		entry->list[plane] = le64_to_cpu(found[plane].list);
		if (memcmp(&found[plane], rung, sizeof(*rung)) != 0)
			wrong = "changed after the doorbell";
		else if (slot != SDI_HW_IDLE_SLOT)
			wrong = check_entry(unit, &found[plane], &found[0]);
		if (wrong) {
			violation(device, "group %u, plane %u: the entry in slot %u %s (4.1)", unit,
				  plane, slot, wrong);
			entry->bad = true;
		}
	}
	entry->at_frame = le32_to_cpu(found[0].flags) & SDI_HW_ENTRY_AT_FRAME;
	entry->frame = le64_to_cpu(found[0].frame);
	entry->epoch = le32_to_cpu(found[0].epoch);
}

/* NULL, or the rule that a segment breaks, with @left bytes of the plane still to place. */
static const char *check_segment(const struct piece *piece, uint32_t flags, unsigned int slot,
				 uint32_t left)
{
	if (flags == SDI_HW_SEGMENT_LINK) {
		if (!slot)
			return "is a link in slot 0";
		return piece->bytes ? "is a link with a length" : NULL;
	}
	if (flags & ~SDI_HW_SEGMENT_LAST)
		return "has bad flags";
	if (!piece->bytes || (piece->bytes | piece->address) % SDI_HW_SEGMENT_ALIGN)
		return "is empty or not aligned";
	if (piece->bytes > left)
		return "goes past the plane's end";
	if (!flags != (piece->bytes < left))
		return flags ? "ends the plane early" : "fills the plane without LAST";
	if (!flags && slot == SDI_HW_TABLE_SEGMENTS - 1)
		return "ends its table with no link";
	return NULL;
}

/* Add one table's pieces. Returns the next table, or 0 when the list has ended, well or badly. */
static uint64_t read_table(struct sdi_device *device, unsigned int unit, unsigned int plane,
			   uint64_t address, uint32_t *placed)
{
	uint32_t size = card_plane_bytes(&device->card.group[unit].raster);
	struct sdi_hw_segment table[SDI_HW_TABLE_SEGMENTS];
	bool linked = *placed;

	if (!transfer(device, unit, "a scatter table", address, table, sizeof(table),
		      DMA_DIRECTION_TO_DEVICE))
		return 0;
	for (unsigned int slot = 0; slot < SDI_HW_TABLE_SEGMENTS && *placed < size; slot++) {
		struct piece piece = { le64_to_cpu(table[slot].address), *placed,
				       le32_to_cpu(table[slot].bytes), linked };
		uint32_t flags = le32_to_cpu(table[slot].flags);
		const char *wrong = check_segment(&piece, flags, slot, size - *placed);

		device->card.counts.descriptors++;
		if (!wrong && flags == SDI_HW_SEGMENT_LINK && !piece.address)
			wrong = "is a link to nowhere";
		if (wrong) {
			violation(device, "group %u, plane %u: segment %u at %" PRIx64 "h %s (4.2)",
				  unit, plane, slot, address, wrong);
			return 0;
		}
		if (flags == SDI_HW_SEGMENT_LINK)
			return piece.address;
		g_array_append_val(device->engine[unit].ring[plane].pieces, piece);
		*placed += piece.bytes;
	}
	return 0;
}

bool dma_open(struct card *card, unsigned int unit, unsigned int plane, uint64_t list)
{
	struct sdi_device *device = device_of(card);
	struct ring *ring = &device->engine[unit].ring[plane];
	uint32_t placed = 0;

	g_array_set_size(ring->pieces, 0);
	ring->next_piece = 0;
	/* Every table places some bytes, so even a list that loops comes to an end. */
	do {
		if (!list || list % SDI_HW_BLOCK_BYTES) {
			violation(device,
				  "group %u, plane %u: %" PRIx64 "h is no table's address (4)",
				  unit, plane, list);
			return false;
		}
		list = read_table(device, unit, plane, list, &placed);
	} while (list);
	return placed == card_plane_bytes(&card->group[unit].raster);
}

/* The model goes through a plane in order, so the search for a piece never turns back. */
static bool move(struct sdi_device *device, unsigned int unit, unsigned int plane, uint32_t offset,
		 uint8_t *data, uint32_t bytes, DMADirection direction)
{
	struct ring *ring = &device->engine[unit].ring[plane];

	while (bytes) {
		const struct piece *piece =
			&g_array_index(ring->pieces, struct piece, ring->next_piece);
		uint32_t into = offset - piece->offset;
		uint32_t part;

		if (into >= piece->bytes) {
			ring->next_piece++;
			continue;
		}
		part = MIN(bytes, piece->bytes - into);
		if (defect_loses_data(device, piece, into)) {
			if (direction == DMA_DIRECTION_TO_DEVICE)
				memset(data, 0, part);
		} else if (!transfer(device, unit, "a plane", piece->address + into, data, part,
				     direction)) {
			return false;
		}
		offset += part;
		data += part;
		bytes -= part;
	}
	return true;
}

const uint8_t *dma_read(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			uint32_t bytes)
{
	struct sdi_device *device = device_of(card);

	if (!move(device, unit, plane, offset, device->burst, bytes, DMA_DIRECTION_TO_DEVICE))
		return NULL;
	return device->burst;
}

bool dma_write(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
	       const uint8_t *data, uint32_t bytes)
{
	struct sdi_device *device = device_of(card);

	bytes -= defect_hold_tail(device, unit, plane, offset, data, bytes);
	return move(device, unit, plane, offset, (uint8_t *)data, bytes, DMA_DIRECTION_FROM_DEVICE);
}

static void spoil(struct sdi_device *device, struct sdi_hw_completion *completion)
{
	if (corrupts(device, CORRUPT_ENTRY))
		completion->entry = ~completion->entry;
	if (corrupts(device, CORRUPT_RESULT))
		completion->result = cpu_to_le16(0x7777);
	if (corrupts(device, CORRUPT_LINES))
		completion->plane[0].lines = cpu_to_le16(0xffff);
	/* A short plane with no reason given. */
	if (corrupts(device, CORRUPT_FLAGS))
		completion->plane[0] = (struct sdi_hw_plane){ .lines = cpu_to_le16(1) };
	if (corrupts(device, CORRUPT_SEQUENCE))
		completion->sequence = ~completion->sequence;
}

void dma_write_completion(struct sdi_device *device, unsigned int unit, unsigned int slot,
			  struct sdi_hw_completion *completion)
{
	transfer(device, unit, "a completion",
		 device->engine[unit].completions + slot * sizeof(*completion), completion,
		 sizeof(*completion), DMA_DIRECTION_FROM_DEVICE);
}

void dma_retire(struct card *card, unsigned int unit, const struct card_completion *done)
{
	struct sdi_device *device = device_of(card);
	unsigned int slot = done->entry % SDI_HW_RING_ENTRIES;
	struct sdi_hw_completion completion = {
		.sequence = cpu_to_le64(done->sequence),
		.frame = cpu_to_le64(done->frame),
		.ticks = cpu_to_le64(done->ticks),
		.epoch = cpu_to_le32(done->epoch),
		.entry = cpu_to_le16(done->entry),
		.result = cpu_to_le16(done->result),
	};

	for (unsigned int plane = 0; plane < CARD_STREAMS; plane++) {
		completion.plane[plane].lines = cpu_to_le16(done->plane[plane].lines);
		completion.plane[plane].flags = cpu_to_le16(done->plane[plane].flags);
	}
	if (device->faults.later_minor && done->result == SDI_HW_RESULT_DONE)
		completion.plane[0].flags |= cpu_to_le16(LATER_PLANE_FLAG);
	spoil(device, &completion);
	if (device->faults.completion_ns)
		fault_delay_completion(device, unit, &completion);
	else
		dma_write_completion(device, unit, slot, &completion);
}

void dma_hold_request(struct sdi_device *device, unsigned int unit)
{
	struct engine *engine = &device->engine[unit];
	const struct ring *ring = &engine->ring[0];

	engine->last_request = 0;
	if (device->card.group[unit].current.plane[0].open)
		engine->last_request =
			g_array_index(ring->pieces, struct piece, ring->next_piece).address;
}

/* A host that has unmapped the buffer by now gets an IOMMU fault. */
void dma_land_request(struct sdi_device *device, unsigned int unit)
{
	uint64_t address = device->engine[unit].last_request;
	uint8_t data[SDI_HW_SEGMENT_ALIGN] = { 0 };

	if (address)
		transfer(device, unit, "a plane while stopping", address, data, sizeof(data),
			 card_direction(unit) == SDI_RECEIVE ? DMA_DIRECTION_FROM_DEVICE :
							       DMA_DIRECTION_TO_DEVICE);
}
