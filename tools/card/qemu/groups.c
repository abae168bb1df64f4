// SPDX-License-Identifier: MIT
/* The groups' registers, and the order in which a host may write them: docs/hardware.md 2.3, 5. */
#include "device.h"

/* Added to a count to make one that the host cannot have caused. */
#define IMPOSSIBLE 1000

static uint32_t *group_reg(struct sdi_device *device, unsigned int unit, unsigned int offset)
{
	return reg_at(device, SDI_REG_GROUP(unit) + offset);
}

static struct sdi_raster written_raster(struct sdi_device *device, unsigned int unit)
{
	uint32_t lines = *group_reg(device, unit, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_LINES);
	uint32_t words = *group_reg(device, unit, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_WORDS);

	return (struct sdi_raster){
		.frame_ticks = *group_reg(device, unit, SDI_HW_GROUP_RASTER + SDI_HW_RASTER_TICKS),
		.lines = lines,
		.line_words = words,
		.active_words = words >> 16,
		.flags = lines >> 16,
	};
}

void groups_finish_stops(void *opaque)
{
	struct sdi_device *device = opaque;

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		struct engine *engine = &device->engine[unit];

		if (!engine->stopping || engine->stopped_at == FOREVER)
			continue;
		if (engine->stopped_at > device_now()) {
			timer_mod_anticipate(device->stop_timer, (int64_t)engine->stopped_at);
			continue;
		}
		dma_land_request(device, unit);
		engine->stopping = false;
		device->card.counts.stopping--;
	}
}

void groups_hurry_stops(struct sdi_device *device)
{
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		device->engine[unit].stopped_at = 0;
	groups_finish_stops(device);
}

static unsigned int state_of(struct sdi_device *device, unsigned int unit)
{
	if (device->engine[unit].stopping)
		groups_finish_stops(device);
	return device->engine[unit].stopping ? SDI_HW_STATE_STOPPING :
					       device->card.group[unit].state;
}

static uint32_t read_status(struct sdi_device *device, unsigned int unit)
{
	const struct card_group *group = &device->card.group[unit];
	uint16_t retired = group->retired;

	device->unanswered &= ~SDI_HW_IRQ_GROUP(unit);
	if (card_group_runs(group) && corrupts(device, CORRUPT_RETIRED))
		retired += IMPOSSIBLE;
	return retired | (group->holding ? SDI_HW_STATUS_HOLDING : 0) |
	       state_of(device, unit) << SDI_HW_STATUS_STATE_SHIFT;
}

uint32_t group_read(struct sdi_device *device, unsigned int unit, unsigned int offset)
{
	const struct card_group *group = &device->card.group[unit];
	uint32_t value = *group_reg(device, unit, offset);

	switch (offset) {
	case SDI_HW_GROUP_CONTROL:
		if (group->state == SDI_HW_STATE_STOPPED)
			return value & ~(SDI_HW_CONTROL_RUN | SDI_HW_CONTROL_DRAIN);
		return value;
	case SDI_HW_GROUP_STATUS:
		return read_status(device, unit);
	case SDI_HW_GROUP_DOORBELL:
		return group->doorbell;
	default:
		return value;
	}
}

static void snapshot(struct sdi_device *device, unsigned int unit)
{
	struct card *card = &device->card;
	const struct card_group *group = &card->group[unit];
	struct sdi_raster raster = written_raster(device, unit);
	unsigned int block = SDI_REG_GROUP(unit);
	uint16_t current, taken;

	/* The lines must be those of this instant. One turn of the model bounds the wait. */
	if (card->clock.mode == CARD_CLOCK_REAL) {
		card_run(card, device_now());
		device_kick(device);
	}
	current = group->current.entry +
		  (group->busy && corrupts(device, CORRUPT_CURRENT) ? IMPOSSIBLE : 0);
	taken = group->taken + (corrupts(device, CORRUPT_TAKEN) ? IMPOSSIBLE : 0);

	reg_put64(device, block + SDI_HW_GROUP_NEXT_FRAME,
		  card_raster_valid(&raster) ? card_next_frame(card, unit, &raster) : 0);
	reg_put64(device, block + SDI_HW_GROUP_SEQUENCE, group->sequence);
	reg_put64(device, block + SDI_HW_GROUP_MISSED, group->missed);
	*group_reg(device, unit, SDI_HW_GROUP_EPOCH) = card->clock.epoch;
	*group_reg(device, unit, SDI_HW_GROUP_TAKEN) = taken;
	*group_reg(device, unit, SDI_HW_GROUP_CURRENT) =
		group->busy ? SDI_HW_CURRENT_VALID | current : 0;
	for (unsigned int plane = 0; plane < CARD_STREAMS; plane++)
		*group_reg(device, unit, SDI_HW_GROUP_LINES(plane)) =
			group->busy ? group->current.plane[plane].lines : 0;
}

static bool is_block(uint64_t address)
{
	return address && address % SDI_HW_BLOCK_BYTES == 0;
}

/* Returns NULL, or what is wrong with them. */
static const char *latch_addresses(struct sdi_device *device, unsigned int unit, uint32_t streams)
{
	struct engine *engine = &device->engine[unit];
	struct ring *ring = engine->ring;

	engine->delayed_slots = 0;
	engine->stray.due = 0;
	engine->vector = *group_reg(device, unit, SDI_HW_GROUP_VECTOR);
	engine->completions = reg_get64(device, SDI_REG_GROUP(unit) + SDI_HW_GROUP_COMPLETIONS);
	if (!is_block(engine->completions))
		return "COMPLETIONS is zero or not aligned";
	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		unsigned int block = SDI_REG_STREAM(SDI_HW_UNIT(card_direction(unit), i));

		if (!(streams & 1U << i))
			continue;
		ring->address = reg_get64(device, block + SDI_HW_STREAM_RING);
		if (!is_block(ring++->address))
			return "a RING is zero or not aligned";
	}
	return NULL;
}

static void start(struct sdi_device *device, unsigned int unit, uint32_t control)
{
	uint32_t streams = *group_reg(device, unit, SDI_HW_GROUP_STREAMS);
	unsigned int planes = ctpop32(streams & ((1U << CARD_STREAMS) - 1));
	struct sdi_raster raster = written_raster(device, unit);
	const char *wrong = latch_addresses(device, unit, streams);
	struct card *card = &device->card;
	const char *refused;

	if (!device_may_master(device))
		violation(device, "group %u: started with Bus Master Enable clear (1)", unit);
	if (control & SDI_HW_CONTROL_DRAIN)
		violation(device, "group %u: DRAIN was set on a stopped group (5)", unit);
	if (!wrong) {
		dma_note_entries(device, unit, planes, 0,
				 MIN(card->group[unit].doorbell, SDI_HW_RING_ENTRIES));
		if (control & SDI_HW_CONTROL_IDLE)
			dma_note_idle(device, unit, planes);
	}

	card_catch_up(card, device_now());
	/* With no streams the model faults, as it must for a bad address. */
	refused = card_group_start(card, unit, wrong ? 0 : streams, &raster,
				   *group_reg(device, unit, SDI_HW_GROUP_MULTIPLEX), control);
	if (refused)
		violation(device, "group %u: %s (5)", unit, wrong ? wrong : refused);
}

static void stop(struct sdi_device *device, unsigned int unit)
{
	struct engine *engine = &device->engine[unit];
	uint64_t wait = device->faults.stop_ns ?: device_wait_ns(device);

	defect_stop(device, unit, wait);
	engine->delayed_slots = 0;
	if (wait) {
		engine->stopping = true;
		device->card.counts.stopping++;
		engine->stopped_at = wait == FOREVER ? FOREVER : device_now() + wait;
		dma_hold_request(device, unit);
	}
	card_group_stop(&device->card, unit);
	groups_finish_stops(device);
}

static void write_control(struct sdi_device *device, unsigned int unit, uint32_t value)
{
	unsigned int state = state_of(device, unit);

	*group_reg(device, unit, SDI_HW_GROUP_CONTROL) =
		value & (SDI_HW_CONTROL_RUN | SDI_HW_CONTROL_DRAIN | SDI_HW_CONTROL_IDLE |
			 SDI_HW_CONTROL_REPEAT);

	if (!(value & SDI_HW_CONTROL_RUN)) {
		if (state != SDI_HW_STATE_STOPPED && state != SDI_HW_STATE_STOPPING)
			stop(device, unit);
	} else if (state == SDI_HW_STATE_STOPPED) {
		start(device, unit, value);
	} else if (state == SDI_HW_STATE_STOPPING) {
		violation(device, "group %u: RUN was set before the stop had ended (5)", unit);
	} else if (value & SDI_HW_CONTROL_DRAIN) {
		card_group_drain(&device->card, unit);
	}
}

static void write_doorbell(struct sdi_device *device, unsigned int unit, uint16_t count)
{
	const struct card_group *group = &device->card.group[unit];
	uint16_t before = group->doorbell;
	uint16_t retired = group->retired;

	if (card_group_runs(group) && (uint16_t)(count - before) <= SDI_HW_RING_ENTRIES)
		dma_note_entries(device, unit, card_planes(group), before, count);
	if (!card_group_doorbell(&device->card, unit, count))
		violation(device, "group %u: DOORBELL went from %u to %u with RETIRED at %u (4.1)",
			  unit, before, count, retired);
}

static void write_setup(struct sdi_device *device, unsigned int unit, unsigned int offset,
			uint32_t value)
{
	bool old = device->config.version_1_0;

	if (card_group_runs(&device->card.group[unit]))
		violation(device, "group %u: register %02xh was written while it runs (5)", unit,
			  offset);
	if (offset == SDI_HW_GROUP_RASTER + SDI_HW_RASTER_LINES)
		value &= SDI_HW_RASTER_INTERLACED | (old ? 0 : SDI_HW_RASTER_HALF_TICK) | 0xffff;
	if (offset == SDI_HW_GROUP_MULTIPLEX)
		value &= old ? 0 : SDI_HW_MULTIPLEX_MASK;
	*group_reg(device, unit, offset) = value;
}

void group_write(struct sdi_device *device, unsigned int unit, unsigned int offset, uint32_t value)
{
	switch (offset) {
	case SDI_HW_GROUP_CONTROL:
		write_control(device, unit, value);
		break;
	case SDI_HW_GROUP_DOORBELL:
		write_doorbell(device, unit, value);
		break;
	case SDI_HW_GROUP_CANCEL:
		if (card_direction(unit) == SDI_RECEIVE)
			violation(device, "group %u: CANCEL is for transmit only (6.4)", unit);
		else if (device->card.defect != CARD_DEFECT_NO_CANCEL)
			card_group_cancel(&device->card, unit, value);
		break;
	case SDI_HW_GROUP_STREAMS ... SDI_HW_GROUP_VECTOR:
	case SDI_HW_GROUP_MULTIPLEX:
		write_setup(device, unit, offset, value);
		return;
	case SDI_HW_GROUP_SNAPSHOT:
		snapshot(device, unit);
		return;
	default:
		return;
	}
	device_kick(device);
}
