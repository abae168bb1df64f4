// SPDX-License-Identifier: MIT
/*
 * Inputs whose sources keep their own time, such as flows from a network.
 *
 * A live wire begins a frame when the front has one, and waits otherwise. A receive group follows
 * it, so a source that is off rate or late loses no frame.
 */
#include "model.h"

void card_connect_live(struct card *card)
{
	card->has_feed = true;
	card->live = true;
}

bool card_live_busy(const struct card *card, unsigned int connector)
{
	const struct card_wire *wire = &card->wire[CARD_STREAMS + connector];

	return wire->pending || wire->moving;
}

const struct card_wire *card_live_leader(const struct card *card, const struct card_group *group)
{
	int leader = card->live && !card->loopback ? card_leading_input(card, group) : -1;

	return leader < 0 ? NULL : card->input[leader].wire;
}

/* Take the signal from the streams of the cable at @connector. */
static void darken(struct card *card, unsigned int connector)
{
	unsigned int multiplex = card->wire[CARD_STREAMS + connector].multiplex;

	if (card_connector(connector, multiplex) != connector)
		return;
	for (unsigned int i = connector; i < connector + (1U << multiplex); i++)
		card_wire_set_signal(card, CARD_STREAMS + i, NULL, 0);
}

void card_live_put(struct card *card, unsigned int connector, const struct card_arrival *arrival)
{
	struct card_wire *wire = &card->wire[CARD_STREAMS + connector];
	unsigned int planes = 1U << arrival->multiplex;
	bool changed = !card_raster_equal(&wire->raster, &arrival->raster) ||
		       wire->multiplex != arrival->multiplex;

	if (changed)
		darken(card, connector);
	for (unsigned int i = 0; i < planes; i++) {
		card_wire_set_signal(card, CARD_STREAMS + connector + i, &arrival->raster,
				     arrival->multiplex);
		wire[i].arrival = *arrival;
		wire[i].arrival.plane += i;
		wire[i].arrival.reports[0] = arrival->reports[i];
		wire[i].moving = false;
		wire[i].pending = wire[i].raster.lines;
	}
	card_inputs_update(card);
	for (unsigned int i = 0; changed && i < planes; i++)
		card_wire_preview(card, CARD_STREAMS + connector + i);
	card_flush(card);
}

bool card_live_pass_at_once(struct card *card)
{
	uint32_t wires = 0;

	for (unsigned int i = CARD_STREAMS; i < CARD_DARK_WIRE; i++) {
		if (card->wire[i].pending) {
			card_wire_begin(card, i);
			wires |= 1U << i;
		}
	}
	for (unsigned int unit = CARD_STREAMS; unit < CARD_UNITS; unit++) {
		struct card_group *group = &card->group[unit];
		const struct card_wire *leader = card_live_leader(card, group);

		if (card_group_runs(group) && leader && wires & 1U << (leader - card->wire)) {
			card_group_begin(card, unit);
			group->end = card->clock.now;
		}
	}
	for (unsigned int i = CARD_STREAMS; i < CARD_DARK_WIRE; i++) {
		if (wires & 1U << i) {
			card_wire_move(card, i, card->wire[i].end);
			card->wire[i].end = card->clock.now;
		}
	}
	card_end_frames(card);
	return wires;
}

/* The group has been waiting since its last frame, and its sequence must show that time. */
static void end_wait(struct card *card, struct card_group *group)
{
	uint32_t period = group->raster.frame_ticks;

	if (!group->start || group->moving)
		return;
	if (card->clock.now > group->start)
		card_group_miss(card, group, (card->clock.now - group->start - 1) / period);
	group->end = group->start + period;
}

void card_live_lose(struct card *card, unsigned int connector)
{
	int unit = card_holder(card, SDI_RECEIVE, connector);
	bool followed = unit >= 0 && card_live_leader(card, &card->group[unit]);

	darken(card, connector);
	card_inputs_update(card);
	if (followed && !card_live_leader(card, &card->group[unit]))
		end_wait(card, &card->group[unit]);
	card_flush(card);
}
