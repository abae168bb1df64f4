// SPDX-License-Identifier: MIT
/* MSI-X, and its faults: docs/hardware.md 11. */
#include "device.h"

#include "hw/pci/msix.h"

#define SPURIOUS_GAP_NS SCALE_MS

static bool send_now(struct sdi_device *device, unsigned int vector)
{
	if (!device_may_master(device) || !msix_enabled(&device->pci))
		return false;
	if (vector && device->card.defect == CARD_DEFECT_ONE_VECTOR)
		return false;
	device->card.counts.interrupts++;
	msix_notify(&device->pci, vector);
	return true;
}

void interrupt_send_late(void *opaque)
{
	struct sdi_device *device = opaque;

	for (unsigned int vector = 0; vector < device->vectors; vector++)
		if (device->faults.spurious || device->delayed_vectors & 1U << vector)
			send_now(device, vector);
	device->delayed_vectors = 0;
	if (device->faults.spurious && --device->faults.spurious)
		timer_mod(device->interrupt_timer, (int64_t)device_now() + SPURIOUS_GAP_NS);
}

static void raise_source(struct sdi_device *device, uint32_t source, uint32_t vector)
{
	struct bus_faults *faults = &device->faults;

	*reg_at(device, SDI_REG_IRQ_STATUS) |= source;
	if (!(*reg_at(device, SDI_REG_IRQ_ENABLE) & source))
		return;
	if (source & SDI_HW_IRQ_GROUPS)
		device->card.counts.group_interrupts[ctz32(source)]++;
	device->card.counts.input_interrupts += source == SDI_HW_IRQ_INPUT;
	device->card.counts.clock_interrupts += source == SDI_HW_IRQ_CLOCK;
	if (vector >= device->vectors)
		vector = 0;

	if (faults->lose) {
		faults->lose -= faults->lose != FOREVER;
	} else if (faults->delay_ns) {
		device->delayed_vectors |= 1U << vector;
		timer_mod_anticipate(device->interrupt_timer,
				     (int64_t)(device_now() + faults->delay_ns));
	} else if (send_now(device, vector)) {
		device->unanswered |= source;
	}
}

void interrupt_raise(struct card *card, uint32_t sources)
{
	struct sdi_device *device = device_of(card);

	for (; sources; sources &= sources - 1) {
		unsigned int bit = ctz32(sources);

		raise_source(device, 1U << bit, bit < CARD_UNITS ? device->engine[bit].vector : 0);
	}
}

void interrupt_test(struct sdi_device *device, uint32_t vector)
{
	raise_source(device, SDI_HW_IRQ_TEST, vector);
}
