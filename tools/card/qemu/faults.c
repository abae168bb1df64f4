// SPDX-License-Identifier: MIT
/* The faults that go on by the host's time, even while the card's stands, and a later version. */
#include "device.h"

/* Bits that version 1.1 does not define. Bit 31 must stay clear. */
#define LATER_BITS 0x48000000U
#define LATER_MINOR 9
#define LATER_CLOCK_STATE 3

void fault_flap(void *opaque)
{
	struct sdi_device *device = opaque;
	struct card *card = &device->card;
	uint32_t streams = device->faults.flap_streams;

	card_catch_up(card, device_now());
	card_blind_inputs(card, card->blind_inputs ? 0 : streams);
	if (!streams)
		return;
	card->counts.flaps++;
	timer_mod(device->flap_timer, (int64_t)(device_now() + device->faults.flap_ns));
}

void fault_delay_completion(struct sdi_device *device, unsigned int unit,
			    const struct sdi_hw_completion *completion)
{
	struct engine *engine = &device->engine[unit];
	unsigned int slot = le16_to_cpu(completion->entry) % SDI_HW_RING_ENTRIES;

	engine->delayed[slot] = *completion;
	engine->delayed_since[slot] = device_now();
	engine->delayed_slots |= 1ULL << slot;
	fault_land_completions(device);
}

void fault_land_completions(void *opaque)
{
	struct sdi_device *device = opaque;
	uint64_t delay = device->faults.completion_ns;

	for (unsigned int unit = 0; delay != FOREVER && unit < CARD_UNITS; unit++) {
		struct engine *engine = &device->engine[unit];

		for (uint64_t slots = engine->delayed_slots; slots; slots &= slots - 1) {
			unsigned int slot = ctz64(slots);
			uint64_t due = engine->delayed_since[slot] + delay;

			if (due > device_now()) {
				timer_mod_anticipate(device->completion_timer, (int64_t)due);
				continue;
			}
			dma_write_completion(device, unit, slot, &engine->delayed[slot]);
			engine->delayed_slots &= ~(1ULL << slot);
		}
	}
}

static bool has_spare_bits(unsigned int offset)
{
	if (offset >= SDI_REG_GROUP(CARD_UNITS))
		return false;
	if (offset >= SDI_REG_GROUP(0)) {
		offset %= SDI_HW_GROUP_BYTES;
		return offset == SDI_HW_GROUP_STATUS || offset == SDI_HW_GROUP_DOORBELL ||
		       offset == SDI_HW_GROUP_TAKEN || offset == SDI_HW_GROUP_CURRENT;
	}
	if (offset >= SDI_REG_STREAM(0)) {
		offset %= SDI_HW_STREAM_BYTES;
		return offset == SDI_HW_STREAM_FLAGS ||
		       offset == SDI_HW_STREAM_RASTER + SDI_HW_RASTER_LINES;
	}
	return offset == SDI_REG_CAPS || offset == SDI_REG_RESET || offset == SDI_REG_IRQ_STATUS ||
	       offset == SDI_REG_INPUT_CHANGES;
}

uint32_t fault_later_minor(unsigned int offset, uint32_t value)
{
	if (offset == SDI_REG_VERSION)
		return (value & ~0xffffU) | LATER_MINOR;
	if (offset == SDI_REG_CLOCK_STATE && value == SDI_HW_CLOCK_FREE)
		return LATER_CLOCK_STATE;
	return has_spare_bits(offset) ? value | LATER_BITS : value;
}
