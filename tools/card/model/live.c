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
	for (unsigned int i = connector; i < connector + (1U << multiplex); i++) {
		card_wire_set_signal(card, CARD_STREAMS + i, NULL, 0);
		card->feed.plane[i] = NULL;
	}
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
		card->feed.plane[connector + i] = arrival->plane[i];
		wire[i].arrival = *arrival;
		wire[i].moving = false;
		wire[i].pending = wire[i].raster.lines;
	}
	card_inputs_update(card);
	for (unsigned int i = 0; changed && i < planes; i++)
		card_wire_preview(card, CARD_STREAMS + connector + i);
	card_flush(card);
}

void card_live_lose(struct card *card, unsigned int connector)
{
	int unit = card_holder(card, SDI_RECEIVE, connector);
	struct card_group *group = unit < 0 ? NULL : &card->group[unit];
	bool followed = group && card_live_leader(card, group);

	darken(card, connector);
	card_inputs_update(card);
	/* The group has been waiting since its last frame, and its sequence must show that time. */
	if (followed && !card_live_leader(card, group) && group->start && !group->moving) {
		uint32_t period = group->raster.frame_ticks;

		card_group_miss(card, group, (card->clock.now - group->start - 1) / period);
		group->end = group->start + period;
	}
	card_flush(card);
}
