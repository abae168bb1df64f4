// SPDX-License-Identifier: MIT
/*
 * When frames begin and end: docs/hardware.md 7 and 9.
 *
 * Frames end when time reaches a boundary, and the next are decided when it leaves. So a clock
 * that stands on a boundary shows every completion, and the host can still feed the next frame.
 */
#include "model.h"

#define WIRES (2 * CARD_STREAMS)

/* The start of transmit frame 0. It may be before tick 0, which unsigned sums take care of. */
static uint64_t transmit_origin(const struct card *card, const struct sdi_raster *raster)
{
	int64_t divisor = 2LL * raster->lines * raster->line_words;
	int64_t scaled = (int64_t)card->clock.offset_words * card_half_ticks(raster);

	return card->clock.origin + (scaled < 0 ? scaled - divisor + 1 : scaled) / divisor;
}

/* The first start at or after @time. */
static uint64_t start_from(uint64_t origin, const struct sdi_raster *raster, uint64_t time)
{
	uint64_t period = card_half_ticks(raster);

	/* With an offset, a clock that was just set to zero has yet to reach frame 0. */
	if ((int64_t)(time - origin) < 0)
		return origin;
	return origin + (2 * (time - origin) + period - 1) / period * period / 2;
}

/* The number of frames in @ticks, counting one whose start was rounded down by half a tick. */
static uint64_t frames_in(const struct sdi_raster *raster, uint64_t ticks)
{
	return (2 * ticks + 1) / card_half_ticks(raster);
}

static uint64_t wire_origin(const struct card *card, unsigned int index)
{
	return index < CARD_STREAMS ? transmit_origin(card, &card->wire[index].raster) :
				      card->clock.origin;
}

uint64_t card_frame_at(const struct card *card, const struct sdi_raster *raster, uint64_t start)
{
	return frames_in(raster, start - transmit_origin(card, raster));
}

uint64_t card_nearest_frame(const struct card *card, const struct sdi_raster *raster,
			    uint64_t start)
{
	return frames_in(raster,
			 card_count_at(card, start) - card->clock.origin + raster->frame_ticks / 2);
}

uint64_t card_wire_end(const struct card *card, unsigned int index)
{
	/* A live frame is whole already. It passes at twice the rate, so that a backlog clears. */
	if (card_wire_is_live(card, index))
		return card->clock.now + card->wire[index].raster.frame_ticks / 2;
	return start_from(wire_origin(card, index), &card->wire[index].raster, card->clock.now + 1);
}

uint64_t card_group_end(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];
	const struct sdi_raster *raster = &group->raster;
	uint64_t now = card->clock.now;
	int leader;

	if (card_direction(unit) == SDI_TRANSMIT)
		return start_from(transmit_origin(card, raster), raster, now + 1);
	leader = card_leading_input(card, group);
	if (leader >= 0 && card->input[leader].wire->start == now)
		return card->input[leader].wire->end;
	/* With no signal to follow, the odd frames take up the half ticks, as the card's own do. */
	return now + (card_half_ticks(raster) + card_nearest_frame(card, raster, now) % 2) / 2;
}

static uint64_t wire_free_at(const struct card *card, const struct card_wire *wire)
{
	return wire->moving ? wire->end : card->clock.now;
}

static uint64_t transmit_start(const struct card *card, const struct card_group *group)
{
	uint64_t free = card->clock.now;

	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (group->streams & 1U << i)
			free = card_max(free, wire_free_at(card, &card->wire[i]));
	return start_from(transmit_origin(card, &group->raster), &group->raster, free);
}

static uint64_t wire_start(const struct card *card, unsigned int index)
{
	const struct card_wire *wire = &card->wire[index];
	int unit = index < CARD_STREAMS ? card_holder(card, SDI_TRANSMIT, index) : -1;

	if (!wire->raster.lines)
		return CARD_NEVER;
	if (card_wire_is_live(card, index))
		return wire->pending ? card->clock.now : CARD_NEVER;
	if (unit >= 0)
		return transmit_start(card, &card->group[unit]);
	return start_from(wire_origin(card, index), &wire->raster, wire_free_at(card, wire));
}

static uint64_t receive_start(const struct card *card, const struct card_group *group)
{
	int leader = card_leading_input(card, group);

	if (leader >= 0)
		return wire_start(card, card_wire_into(card, leader));
	if (group->moving)
		return group->end;
	if (group->start) {
		/* Count from an even frame, so that half ticks are rounded as they were before. */
		bool odd = card_nearest_frame(card, &group->raster, group->start) % 2;

		return start_from(odd ? group->end : group->start, &group->raster,
				  card_max(card->clock.now, group->end));
	}
	return start_from(card->clock.origin, &group->raster, card->clock.now);
}

uint64_t card_next_start(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];

	if (!card_group_runs(group))
		return CARD_NEVER;
	return card_direction(unit) == SDI_TRANSMIT ? transmit_start(card, group) :
						      receive_start(card, group);
}

uint64_t card_next_frame(const struct card *card, unsigned int unit,
			 const struct sdi_raster *raster)
{
	bool transmit = card_direction(unit) == SDI_TRANSMIT;
	uint64_t start = card_next_start(card, unit);

	if (start == CARD_NEVER) {
		const struct card_wire *wire = &card->wire[unit % CARD_STREAMS];
		bool same = card_raster_equal(&wire->raster, raster);

		start = start_from(transmit_origin(card, raster), raster,
				   same ? wire_free_at(card, wire) : card->clock.now);
	}
	return transmit ? card_frame_at(card, raster, start) + card->group[unit].next.made :
			  card_nearest_frame(card, raster, start);
}

uint64_t card_next_event(const struct card *card)
{
	uint64_t next = CARD_NEVER;

	for (unsigned int i = 0; i < WIRES; i++) {
		const struct card_wire *wire = &card->wire[i];

		next = card_min(next, wire->moving ? wire->end : wire_start(card, i));
	}
	for (unsigned int unit = CARD_STREAMS; unit < CARD_UNITS; unit++) {
		if (card->group[unit].moving)
			next = card_min(next, card->group[unit].end);
		next = card_min(next, card_next_start(card, unit));
	}
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		uint64_t decision = card_early_decision(card, unit);

		/* A patient clock may have passed up the decision that is due now. */
		if (decision >= card->clock.now + card_clock_is_patient(card))
			next = card_min(next, decision);
		next = card_min(next, card_group_next_retirement(&card->group[unit]));
	}
	return next;
}

void card_begin_frames(struct card *card)
{
	uint64_t now = card->clock.now;
	uint32_t groups = 0;
	uint32_t wires = 0;

	/* Find them all first: beginning a frame moves the next start of those that follow it. */
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (card_next_start(card, unit) == now)
			groups |= 1U << unit;
	for (unsigned int i = 0; i < WIRES; i++)
		if (wire_start(card, i) == now)
			wires |= 1U << i;

	for (unsigned int unit = 0; unit < CARD_STREAMS; unit++) {
		if (groups & 1U << unit)
			card_group_pass_over(card, unit, now);
		else if (card_early_decision(card, unit) == now)
			card_group_decide_early(card, unit);
	}
	for (unsigned int i = 0; i < WIRES; i++)
		if (wires & 1U << i)
			card_wire_begin(card, i);

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		const struct card_group *group = &card->group[unit];
		int leader;

		if (!card_group_runs(group))
			continue;
		/* A cable may have come back just now, in another phase. */
		leader = unit < CARD_STREAMS ? -1 : card_leading_input(card, group);
		if (groups & 1U << unit ||
		    (leader >= 0 && wires & 1U << card_wire_into(card, leader)))
			card_group_begin(card, unit);
	}
}

void card_end_frames(struct card *card)
{
	uint64_t now = card->clock.now;
	bool feed_ended = false;

	for (unsigned int i = 0; i < WIRES; i++) {
		if (card->wire[i].moving && card->wire[i].end <= now) {
			card->wire[i].moving = false;
			feed_ended |= i >= CARD_STREAMS && !card->live;
		}
	}
	if (feed_ended)
		card_next_feed(card);
	card_finish_locking(card);

	/* A receive frame ends early if its signal is about to begin another. */
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (card->group[unit].moving &&
		    (card->group[unit].end <= now || card_next_start(card, unit) == now))
			card_group_end_frame(card, unit);
	card_retire_until(card, now);
}

static void move_to(struct card *card, uint64_t time)
{
	for (unsigned int i = 0; i < WIRES; i++)
		if (card->wire[i].moving)
			card_wire_move(card, i, time);
	card->clock.now = time;
	if (card->ops->moved)
		card->ops->moved(card);
	card_end_frames(card);
}

void card_advance(struct card *card, uint64_t limit)
{
	card_begin_frames(card);
	move_to(card, card_min(limit, card_next_event(card)));
}

void card_pass(struct card *card, uint64_t time, bool missed)
{
	uint64_t next[CARD_UNITS];

	for (unsigned int i = 0; i < WIRES; i++)
		time = card_max(time, wire_free_at(card, &card->wire[i]));
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		next[unit] = card_next_start(card, unit);
		if (card->group[unit].moving)
			time = card_max(time, card->group[unit].end);
	}
	move_to(card, time);

	for (unsigned int unit = 0; missed && unit < CARD_UNITS; unit++) {
		struct card_group *group = &card->group[unit];
		uint64_t frames;

		if (group->state != SDI_HW_STATE_RUNNING)
			continue;
		frames = frames_in(&group->raster, card_next_start(card, unit) - next[unit]);
		card_group_miss(card, group, frames);
	}
}
