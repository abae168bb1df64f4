// SPDX-License-Identifier: MIT
/* BAR 0, but for the groups' blocks: docs/hardware.md 2. */
#include "device.h"

#define STREAM_BLOCKS SDI_REG_STREAM(0)
#define GROUP_BLOCKS SDI_REG_GROUP(0)
#define BLOCKS_END SDI_REG_GROUP(CARD_UNITS)
#define STUCK_BIT (1U << 21)

void registers_reset(struct sdi_device *device)
{
	/* A reset ends the steering, so the model must know when it came. */
	device->card.clock.host_ns = device_now();
	card_reset(&device->card);
	memset(device->reg, 0, sizeof(device->reg));
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		device->engine[unit].stopping = false;
		device->engine[unit].delayed_slots = 0;
		device->engine[unit].stray.due = 0;
	}
	device->card.counts.stopping = 0;
	device->held.waits = false;
	device->reset_until = 0;
	device->delayed_vectors = 0;
	device->unanswered = 0;
}

static bool is_resetting(const struct sdi_device *device)
{
	return device->faults.wedged || (device->reset_until && device_now() < device->reset_until);
}

static uint32_t serial_word(const struct sdi_device *device, unsigned int at)
{
	char serial[SDI_HW_SERIAL_BYTES] = "";

	g_strlcpy(serial, device->serial, sizeof(serial));
	return ldl_le_p(serial + at);
}

static uint32_t front_capabilities(const struct sdi_device *device)
{
	return device->config.version_1_0 ? 0 : SDI_HW_CAP_INPUT_CHANGES;
}

/* The bits of IRQ_ENABLE that exist. */
static uint32_t enable_bits(const struct sdi_device *device)
{
	uint32_t groups = (1U << device->config.streams) - 1;

	if (!device->faults.omit_enables)
		return SDI_HW_IRQ_ALL;
	return (SDI_HW_IRQ_ALL & ~SDI_HW_IRQ_GROUPS) | groups << CARD_STREAMS | groups;
}

static uint32_t read_card(struct sdi_device *device, unsigned int offset)
{
	const struct card *card = &device->card;

	switch (offset) {
	case SDI_REG_MAGIC:
		return SDI_HW_MAGIC;
	case SDI_REG_VERSION:
		return card_version(card);
	case SDI_REG_CAPS:
		return front_capabilities(device) | card_capabilities(card);
	case SDI_REG_STREAMS:
		return card->config.streams;
	case SDI_REG_HANC_STREAMS:
		return card_hanc_streams(card);
	case SDI_REG_LEAD_TICKS:
		return CARD_LEAD_TICKS;
	case SDI_REG_SERIAL ... SDI_REG_SERIAL + SDI_HW_SERIAL_BYTES - 1:
		return serial_word(device, offset - SDI_REG_SERIAL);
	case SDI_REG_RESET:
		return is_resetting(device);
	case SDI_REG_IRQ_ENABLE:
		return *reg_at(device, offset) & enable_bits(device);
	case SDI_REG_INPUT_CHANGES:
		return device->config.version_1_0 ? 0 : card->changed_inputs;
	case SDI_REG_REFERENCE:
		return card->clock.reference;
	case SDI_REG_OFFSET:
		return card->clock.offset_words;
	case SDI_REG_LOOPBACK:
		return card->loopback;
	case SDI_REG_BOARD_CAPS ... BOARD_END - 1:
		return board_read(device, offset);
	default:
		return *reg_at(device, offset);
	}
}

static void snapshot_clock(struct sdi_device *device)
{
	const struct card *card = &device->card;

	*reg_at(device, SDI_REG_CLOCK_STATE) = card->clock.state;
	*reg_at(device, SDI_REG_CLOCK_EPOCH) = card->clock.epoch;
	reg_put64(device, SDI_REG_CLOCK_TICKS, card_ticks(card, device_now()));
	reg_put64(device, SDI_REG_CLOCK_ORIGIN, card->clock.origin);
}

static void write_setting(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	struct card *card = &device->card;
	bool supported;

	card_catch_up(card, device_now());
	if (offset == SDI_REG_REFERENCE)
		supported = card_set_reference(card, value);
	else if (offset == SDI_REG_OFFSET)
		supported = card_set_offset(card, (int32_t)value);
	else
		supported = card_set_loopback(card, value);
	if (!supported)
		violation(device, "register %03xh does not support %xh (2.1)", offset, value);
	device_kick(device);
}

static void write_card(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	switch (offset) {
	case SDI_REG_SCRATCH:
		if (device->card.defect == CARD_DEFECT_SCRATCH_BIT)
			value &= ~STUCK_BIT;
		*reg_at(device, offset) = value;
		break;
	case SDI_REG_RESET:
		if (value & 1) {
			registers_reset(device);
			device->reset_until = device_now() + device_wait_ns(device);
		}
		break;
	case SDI_REG_IRQ_STATUS:
		*reg_at(device, offset) &= ~value;
		device->unanswered &= ~value | SDI_HW_IRQ_GROUPS;
		break;
	case SDI_REG_IRQ_ENABLE:
		*reg_at(device, offset) = value & SDI_HW_IRQ_ALL;
		break;
	case SDI_REG_INPUT_CHANGES:
		device->card.changed_inputs &= ~value;
		break;
	case SDI_REG_IRQ_TEST:
		interrupt_test(device, value);
		break;
	case SDI_REG_REFERENCE:
	case SDI_REG_OFFSET:
	case SDI_REG_LOOPBACK:
		write_setting(device, offset, value);
		break;
	case SDI_REG_CLOCK_SNAPSHOT:
		snapshot_clock(device);
		break;
	case SDI_REG_BOARD_CAPS ... BOARD_END - 1:
		board_write(device, offset, value);
		break;
	default:
		break;
	}
}

static void snapshot_stream(struct sdi_device *device, unsigned int unit)
{
	const struct card_input *input = &device->card.input[unit % CARD_STREAMS];
	bool receive = card_direction(unit) == SDI_RECEIVE;
	const struct sdi_raster *raster =
		receive ? &input->raster : &device->card.wire[unit].raster;
	unsigned int multiplex = receive ? input->multiplex : device->card.wire[unit].multiplex;
	unsigned int block = SDI_REG_STREAM(unit);
	unsigned int at = block + SDI_HW_STREAM_RASTER;

	*reg_at(device, at + SDI_HW_RASTER_TICKS) = raster->frame_ticks;
	*reg_at(device, at + SDI_HW_RASTER_LINES) = raster->lines | raster->flags << 16;
	*reg_at(device, at + SDI_HW_RASTER_WORDS) = raster->active_words << 16 | raster->line_words;
	*reg_at(device, block + SDI_HW_STREAM_FLAGS) = multiplex << SDI_HW_STREAM_MULTIPLEX_SHIFT;
	if (!receive)
		return;
	*reg_at(device, block + SDI_HW_STREAM_FLAGS) |=
		(input->wire ? SDI_HW_STREAM_LOCKED : 0) |
		(input->has_payload_id ? SDI_HW_STREAM_HAS_PAYLOAD_ID : 0);
	*reg_at(device, block + SDI_HW_STREAM_PAYLOAD_ID) = input->payload_id;
	reg_put64(device, block + SDI_HW_STREAM_CRC_ERRORS, input->crc_errors);
}

static void write_stream(struct sdi_device *device, unsigned int unit, unsigned int offset,
			 uint32_t value)
{
	if (offset == SDI_HW_STREAM_SNAPSHOT) {
		snapshot_stream(device, unit);
	} else if (offset == SDI_HW_STREAM_RING || offset == SDI_HW_STREAM_RING + 4) {
		if (card_holder(&device->card, card_direction(unit), unit % CARD_STREAMS) >= 0)
			violation(device, "stream %u: RING was written while a group runs it (5)",
				  unit);
		*reg_at(device, SDI_REG_STREAM(unit) + offset) = value;
	}
}

bool registers_reachable(struct sdi_device *device, hwaddr offset, unsigned int size)
{
	if (device->faults.all_ones)
		return false;
	if (device_is_asleep(device))
		violation(device, "register %03xh was used in D3hot (1)", (unsigned int)offset);
	else if (size != 4 || offset % 4)
		violation(device, "%u bytes at %03xh are not one register (2)", size,
			  (unsigned int)offset);
	else
		return true;
	return false;
}

static uint64_t read_register(void *opaque, hwaddr offset, unsigned int size)
{
	struct sdi_device *device = opaque;
	uint32_t value;

	device->card.counts.reads++;
	if (!registers_reachable(device, offset, size))
		return UINT64_MAX;
	if (offset >= GROUP_BLOCKS && offset < BLOCKS_END)
		value = group_read(device, (offset - GROUP_BLOCKS) / SDI_HW_GROUP_BYTES,
				   offset % SDI_HW_GROUP_BYTES);
	else
		value = read_card(device, offset);
	defect_land_write(device);
	return device->faults.later_minor ? fault_later_minor(offset, value) : value;
}

void registers_write(struct sdi_device *device, unsigned int offset, uint32_t value)
{
	if (offset >= BLOCKS_END || is_resetting(device))
		return;
	if (offset >= GROUP_BLOCKS)
		group_write(device, (offset - GROUP_BLOCKS) / SDI_HW_GROUP_BYTES,
			    offset % SDI_HW_GROUP_BYTES, value);
	else if (offset >= STREAM_BLOCKS)
		write_stream(device, (offset - STREAM_BLOCKS) / SDI_HW_STREAM_BYTES,
			     offset % SDI_HW_STREAM_BYTES, value);
	else
		write_card(device, offset, value);
}

static void write_register(void *opaque, hwaddr offset, uint64_t value, unsigned int size)
{
	struct sdi_device *device = opaque;

	device->card.counts.writes++;
	if (registers_reachable(device, offset, size) && !defect_holds_write(device, offset, value))
		registers_write(device, offset, value);
}

/* Every size gets through whole, so that a wrong one can be reported. */
const MemoryRegionOps register_ops = {
	.read = read_register,
	.write = write_register,
	.endianness = DEVICE_LITTLE_ENDIAN,
	.valid = { .min_access_size = 1, .max_access_size = 8, .unaligned = true },
	.impl = { .min_access_size = 1, .max_access_size = 8, .unaligned = true },
};
