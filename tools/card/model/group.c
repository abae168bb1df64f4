// SPDX-License-Identifier: MIT
/* Groups of rings: their settings and their states. docs/hardware.md 5. */
#include <string.h>

#include "model.h"

int card_holder(const struct card *card, enum sdi_direction direction, unsigned int stream)
{
	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		const struct card_group *group = &card->group[SDI_HW_UNIT(direction, i)];

		if (card_group_runs(group) && group->streams & 1U << stream)
			return (int)SDI_HW_UNIT(direction, i);
	}
	return -1;
}

bool card_group_stalled(const struct card *card, unsigned int unit)
{
	return card->group[unit].streams & card->stalled[card_direction(unit)];
}

void card_close_planes(struct card_group *group)
{
	for (unsigned int plane = 0; plane < CARD_STREAMS; plane++)
		group->current.plane[plane].open = false;
}

static void halt(struct card *card, unsigned int unit, unsigned int state)
{
	struct card_group *group = &card->group[unit];

	if (card_direction(unit) == SDI_RECEIVE && card_group_runs(group))
		card_receiver_changed(card, false);
	group->state = state;
	group->holding = false;
	group->repeats = false;
	group->next = (struct card_decision){ 0 };
	group->moving = false;
	group->busy = false;
	card_close_planes(group);
	card_count_ports(card);
}

void card_finish_drain(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];

	if (group->state == SDI_HW_STATE_DRAINING && group->retired == group->doorbell) {
		halt(card, unit, SDI_HW_STATE_STOPPED);
		card->raised |= SDI_HW_IRQ_GROUP(unit);
	}
}

void card_fetch_head(struct card *card, unsigned int unit, struct card_entry *entry)
{
	*entry = (struct card_entry){ 0 };
	card->ops->fetch(card, unit, card->group[unit].taken % SDI_HW_RING_ENTRIES, entry);
}

bool card_open_planes(struct card *card, unsigned int unit, const struct card_entry *entry)
{
	struct card_group *group = &card->group[unit];
	bool good = true;

	for (unsigned int plane = 0; plane < card_planes(group); plane++) {
		bool open = !entry->bad && card->ops->open(card, unit, plane, entry->list[plane]);

		group->current.plane[plane] = (struct card_plane){ .open = open };
		good &= open;
	}
	return good;
}

/* While time stands, let the inputs see what a new transmit port is about to send. */
static void preview(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];
	struct card_entry entry = group->idle;

	if (card->clock.mode == CARD_CLOCK_REAL || card_direction(unit) != SDI_TRANSMIT ||
	    group->start || card->awkward)
		return;
	if (group->taken != group->doorbell)
		card_fetch_head(card, unit, &entry);
	else if (!(group->control & SDI_HW_CONTROL_IDLE))
		return;

	card_open_planes(card, unit, &entry);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (group->streams & 1U << i)
			card_wire_preview(card, i);
	card_close_planes(group);
}

static const char *check_settings(const struct card *card, unsigned int unit, uint32_t streams,
				  const struct sdi_raster *raster, unsigned int multiplex,
				  uint32_t control)
{
	enum sdi_direction direction = card_direction(unit);
	unsigned int load = card_load(streams, raster);

	if (!streams || streams >> card->config.streams)
		return "STREAMS is empty or names a stream that the card lacks";
	if (!card_raster_valid(raster))
		return "the raster is not valid";
	if (!card_multiplex_valid(streams, raster, multiplex))
		return "MULTIPLEX does not suit the raster, or STREAMS has part of a cable";
	if (!card_has_interface(card, streams, raster, multiplex))
		return "the card lacks the interface";
	if (direction == SDI_RECEIVE && control)
		return "a receive group has IDLE or REPEAT";
	if (card->group[unit].doorbell > SDI_HW_RING_ENTRIES)
		return "DOORBELL counts more than a ring";

	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		const struct card_group *other = &card->group[SDI_HW_UNIT(direction, i)];

		if (other->state == SDI_HW_STATE_STOPPED || !other->streams)
			continue;
		if (other->streams & streams)
			return "another group holds one of its streams";
		if (!card->config.independent && !card_raster_equal(&other->raster, raster))
			return "another group has another raster";
		load += card_load(other->streams, &other->raster);
	}
	return load > SDI_HW_MAX_LOAD ? "the groups need more than 11.88 Gb/s" : NULL;
}

/* What a group's start does to one output: docs/hardware.md 6.5. */
static void start_output(struct card *card, const struct card_group *group, unsigned int stream)
{
	struct card_wire *wire = &card->wire[stream];

	if (group->streams & 1U << stream)
		card_wire_set_signal(card, stream, &group->raster, group->multiplex);
	else if (!card->config.independent && !card_raster_equal(&wire->raster, &group->raster))
		card_wire_set_signal(card, stream, &group->raster, 0);
	else if (card_cable_streams(stream, wire->multiplex) & group->streams)
		card_wire_set_signal(card, stream, &wire->raster, 0);
}

static void start_outputs(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];

	for (unsigned int i = 0; i < card->config.streams; i++)
		start_output(card, group, i);
	card_inputs_update(card);

	/* One port's first line owes nothing to another's last. */
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (group->streams & 1U << card_wire_into(card, i))
			card->input[i].crc_known = false;

	if (group->control & SDI_HW_CONTROL_IDLE)
		card->ops->fetch(card, unit, SDI_HW_IDLE_SLOT, &group->idle);
	preview(card, unit);
}

const char *card_group_start(struct card *card, unsigned int unit, uint32_t streams,
			     const struct sdi_raster *raster, unsigned int multiplex,
			     uint32_t control)
{
	struct card_group *group = &card->group[unit];
	const char *wrong;

	control &= SDI_HW_CONTROL_IDLE | SDI_HW_CONTROL_REPEAT;
	wrong = check_settings(card, unit, streams, raster, multiplex, control);
	*group = (struct card_group){ .doorbell = group->doorbell };
	if (wrong) {
		card_group_fault(card, unit);
		return wrong;
	}

	group->state = SDI_HW_STATE_RUNNING;
	group->control = control;
	group->streams = streams;
	group->raster = *raster;
	group->multiplex = multiplex;
	if (card_direction(unit) == SDI_TRANSMIT)
		start_outputs(card, unit);
	else
		card_receiver_changed(card, true);
	card_count_ports(card);
	card_flush(card);
	return NULL;
}

void card_group_drain(struct card *card, unsigned int unit)
{
	if (card->group[unit].state == SDI_HW_STATE_RUNNING)
		card->group[unit].state = SDI_HW_STATE_DRAINING;
	if (card->defect == CARD_DEFECT_SHORT_DRAIN)
		card->group[unit].doorbell = card->group[unit].retired;
	card_finish_drain(card, unit);
	card_flush(card);
}

void card_group_stop(struct card *card, unsigned int unit)
{
	halt(card, unit, SDI_HW_STATE_STOPPED);
}

void card_group_fault(struct card *card, unsigned int unit)
{
	halt(card, unit, SDI_HW_STATE_FAULT);
	card->raised |= SDI_HW_IRQ_GROUP(unit);
	card_flush(card);
}

bool card_group_doorbell(struct card *card, unsigned int unit, uint16_t count)
{
	struct card_group *group = &card->group[unit];
	uint16_t before = group->doorbell - group->retired;
	uint16_t after = count - group->retired;

	if (card_group_runs(group) && (after < before || after > SDI_HW_RING_ENTRIES)) {
		card_group_fault(card, unit);
		return false;
	}
	group->doorbell = count;
	if (card_group_runs(group) && !before) {
		preview(card, unit);
		card_flush(card);
	}
	return true;
}

void card_group_cancel(struct card *card, unsigned int unit, uint16_t count)
{
	struct card_group *group = &card->group[unit];
	bool waiting =
		(uint16_t)(count - group->taken) <= (uint16_t)(group->doorbell - group->taken);

	group->doorbell = waiting ? count : group->taken;
	card_finish_drain(card, unit);
	card_flush(card);
}
