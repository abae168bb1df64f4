// SPDX-License-Identifier: MIT
/* Which wire reaches each input, where a cable carries several: docs/hardware.md 13.2. */
#include "model.h"

/* The wire of the first stream on the cable that is plugged into an input's connector. */
static unsigned int wire_at(const struct card *card, unsigned int connector)
{
	return card->cable[connector].from + (card->has_feed ? CARD_STREAMS : 0);
}

/* The multiplex of the cable that brings an input's stream. */
static unsigned int multiplex_into(const struct card *card, unsigned int input)
{
	for (unsigned int multiplex = CARD_MAX_MULTIPLEX; multiplex; multiplex--) {
		unsigned int wire = wire_at(card, card_connector(input, multiplex));

		if (card->wire[wire].multiplex == multiplex &&
		    card_connector(wire, multiplex) == wire)
			return multiplex;
	}
	return 0;
}

unsigned int card_wire_into(const struct card *card, unsigned int input)
{
	unsigned int multiplex, connector, wire;

	if (card->loopback)
		return input;
	multiplex = multiplex_into(card, input);
	connector = card_connector(input, multiplex);
	wire = wire_at(card, connector) + input - connector;
	/* Otherwise the far connector is silent, or its multiplex cannot start at this one. */
	return card->wire[wire].multiplex == multiplex ? wire : CARD_DARK_WIRE;
}

uint32_t card_whole_cables(const struct card *card, uint32_t inputs)
{
	uint32_t whole = 0;

	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (inputs & 1U << i)
			whole |= card_cable_streams(i, multiplex_into(card, i));
	return whole;
}

void card_cross(struct card *card, unsigned int first, unsigned int second)
{
	struct card_cable *a = &card->cable[card_connector(first, multiplex_into(card, first))];
	struct card_cable *b = &card->cable[card_connector(second, multiplex_into(card, second))];
	unsigned int from = a->from;

	a->from = b->from;
	b->from = from;
}

static void copy_faults(struct card_cable *to, const struct card_cable *from)
{
	if (from->skew_ns)
		to->skew_ns = from->skew_ns;
	if (!from->pulled && !from->pull_line)
		return;
	to->pulled = from->pulled;
	to->pull_line = from->pull_line;
	to->pull_wait = from->pull_wait;
	to->pull_frames = from->pull_frames;
}

void card_share_faults(struct card *card)
{
	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		unsigned int multiplex = multiplex_into(card, i);

		if (multiplex == card->cable[i].multiplex)
			continue;
		card->cable[i].multiplex = multiplex;
		for (unsigned int other = 0; other < CARD_STREAMS; other++)
			if (card_cable_streams(i, multiplex) & 1U << other)
				copy_faults(&card->cable[i], &card->cable[other]);
	}
}
