// SPDX-License-Identifier: MIT
/*
 * The deliberate defects that need a bus. ../model/defects.c lists them.
 *
 * None uses an address that the host did not give. Data that real logic would put in the wrong
 * place is lost instead. Those that can write too late are allowed only behind an IOMMU.
 */
#include "device.h"

/* Long enough for an emulated host to look in between. */
#define LATE_WRITE_NS (20LL * SCALE_MS)
#define LATE_DATA_NS (50LL * SCALE_MS)
#define AFTER_STOP_NS (20LL * SCALE_MS)
#define STRAY_BYTE 0xdb

bool defect_loses_data(const struct sdi_device *device, const struct piece *piece, uint32_t into)
{
	switch (device->card.defect) {
	case CARD_DEFECT_ADDRESS_32:
		return piece->address + into > UINT32_MAX;
	case CARD_DEFECT_FIRST_SEGMENT:
		return piece->offset;
	case CARD_DEFECT_NO_LINK:
		return piece->linked;
	default:
		return false;
	}
}

bool defect_holds_write(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	defect_land_write(device);
	if (device->card.defect != CARD_DEFECT_LATE_WRITE)
		return false;
	device->held = (struct held_write){ .waits = true, .offset = offset, .value = value };
	timer_mod(device->write_timer, (int64_t)device_now() + LATE_WRITE_NS);
	return true;
}

void defect_land_write(void *opaque)
{
	struct sdi_device *device = opaque;

	if (!device->held.waits)
		return;
	device->held.waits = false;
	registers_write(device, device->held.offset, device->held.value);
}

/* No violation is reported if this fails, since the host is not to blame. */
static void land_stray(struct sdi_device *device, struct stray_write *stray)
{
	if (stray->due && device_may_master(device))
		pci_dma_write(&device->pci, stray->address, stray->data, sizeof(stray->data));
	stray->due = 0;
}

void defect_land_strays(void *opaque)
{
	struct sdi_device *device = opaque;

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		struct stray_write *stray = &device->engine[unit].stray;

		if (stray->due > device_now())
			timer_mod_anticipate(device->stray_timer, (int64_t)stray->due);
		else
			land_stray(device, stray);
	}
}

uint32_t defect_hold_tail(struct sdi_device *device, unsigned int unit, unsigned int plane,
			  uint32_t offset, const uint8_t *data, uint32_t bytes)
{
	const struct card_group *group = &device->card.group[unit];
	struct stray_write *stray = &device->engine[unit].stray;
	GArray *pieces = device->engine[unit].ring[0].pieces;
	const struct piece *last;

	/* A write that outlasted a drain would break another section as well. */
	if (device->card.defect != CARD_DEFECT_EARLY_RETIRED || plane || stray->due ||
	    offset + bytes != card_plane_bytes(&group->raster) ||
	    group->state != SDI_HW_STATE_RUNNING)
		return 0;
	last = &g_array_index(pieces, struct piece, pieces->len - 1);
	stray->address = last->address + last->bytes - sizeof(stray->data);
	memcpy(stray->data, data + bytes - sizeof(stray->data), sizeof(stray->data));
	stray->due = device_now() + LATE_DATA_NS;
	defect_land_strays(device);
	return sizeof(stray->data);
}

void defect_stop(struct sdi_device *device, unsigned int unit, uint64_t stop_ns)
{
	struct stray_write *stray = &device->engine[unit].stray;
	GArray *pieces = device->engine[unit].ring[0].pieces;

	land_stray(device, stray);
	if (device->card.defect != CARD_DEFECT_WRITE_AFTER_STOP || stop_ns == FOREVER ||
	    card_direction(unit) != SDI_RECEIVE || !device->card.group[unit].taken || !pieces->len)
		return;
	stray->address = g_array_index(pieces, struct piece, 0).address;
	memset(stray->data, STRAY_BYTE, sizeof(stray->data));
	stray->due = device_now() + stop_ns + AFTER_STOP_NS;
	defect_land_strays(device);
}
