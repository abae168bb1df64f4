// SPDX-License-Identifier: MIT
/* A group's frames: the decision, the start, the end and the retirement. docs/hardware.md 6, 7. */
#include "model.h"

static struct card_retirement *retirement_of(struct card_group *group, uint16_t entry)
{
	return &group->retirement[entry % SDI_HW_RING_ENTRIES];
}

uint64_t card_group_next_retirement(const struct card_group *group)
{
	if (!card_group_runs(group) || group->retired == group->taken)
		return CARD_NEVER;
	return group->retirement[group->retired % SDI_HW_RING_ENTRIES].due;
}

static void retire_until(struct card *card, unsigned int unit, uint64_t time)
{
	struct card_group *group = &card->group[unit];

	while (card_group_next_retirement(group) <= time) {
		const struct card_completion *done = &retirement_of(group, group->retired)->done;

		if (done->result == SDI_HW_RESULT_DONE) {
			card->counts.frames++;
			group->holding = group->repeats && group->last_number == done->entry;
		}
		card->ops->retire(card, unit, done);
		group->retired++;
		card->raised |= SDI_HW_IRQ_GROUP(unit);
		card_finish_drain(card, unit);
	}
}

void card_retire_until(struct card *card, uint64_t time)
{
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		retire_until(card, unit, time);
}

/* The entry's completion is known, and belongs to the frame boundary at @boundary. */
static void finish(struct card *card, unsigned int unit, const struct card_completion *done,
		   uint64_t boundary)
{
	struct card_retirement *retirement = retirement_of(&card->group[unit], done->entry);

	retirement->due = card_retirement_time(card, boundary);
	retirement->done = *done;
	if (done->result != SDI_HW_RESULT_DONE)
		retirement->done = (struct card_completion){ .epoch = done->epoch,
							     .entry = done->entry,
							     .result = done->result };
	retire_until(card, unit, card->clock.now);
}

/* An entry that is still busy when its frame has ended is stuck, and holds up the rest. */
static bool can_take(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];

	return card_group_runs(group) && group->taken != group->doorbell &&
	       (!group->busy || group->moving) && !group->next.has_entry &&
	       !card_group_stalled(card, unit);
}

/* Returns the entry's number. */
static uint16_t take(struct card_group *group)
{
	retirement_of(group, group->taken)->due = CARD_NEVER;
	return group->taken++;
}

void card_group_pass_over(struct card *card, unsigned int unit, uint64_t start)
{
	struct card_group *group = &card->group[unit];
	uint64_t frame = card_frame_at(card, &group->raster, start);

	while (!group->next.made && can_take(card, unit)) {
		struct card_completion done = { .epoch = card->clock.epoch };
		struct card_entry entry;

		card_fetch_head(card, unit, &entry);
		if (entry.bad || !entry.at_frame ||
		    (entry.epoch == done.epoch && entry.frame >= frame))
			return;
		done.result =
			entry.epoch == done.epoch ? SDI_HW_RESULT_LATE : SDI_HW_RESULT_CANCELLED;
		done.entry = take(group);
		finish(card, unit, &done, start);
	}
}

void card_group_miss(struct card *card, struct card_group *group, uint64_t frames)
{
	group->sequence += frames;
	group->missed += frames;
	card->counts.missed += frames;
}

static bool has_drained(const struct card_group *group)
{
	return group->state == SDI_HW_STATE_DRAINING && group->taken == group->doorbell;
}

static void count_decision(struct card *card, struct card_group *group, bool fed)
{
	group->fed = fed;
	if (fed)
		group->sequence++;
	else if (!has_drained(group))
		card_group_miss(card, group, 1);
}

static void decide_transmit(struct card *card, unsigned int unit, uint64_t start)
{
	struct card_group *group = &card->group[unit];
	struct card_decision *next = &group->next;
	bool fed = false;

	next->made = true;
	next->frame = card_frame_at(card, &group->raster, start);
	next->ticks = start;
	next->epoch = card->clock.epoch;
	if (can_take(card, unit)) {
		card_fetch_head(card, unit, &next->entry);
		fed = next->entry.bad || !next->entry.at_frame || next->entry.frame == next->frame;
	}
	if (fed) {
		next->has_entry = true;
		next->number = take(group);
	}
	count_decision(card, group, fed);
}

void card_group_decide_early(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];
	uint64_t start = card_next_start(card, unit);

	card_group_pass_over(card, unit, start);
	if (group->taken != group->doorbell || !card_clock_is_patient(card))
		decide_transmit(card, unit, start);
}

/* The frame that begins has an entry, and was the last to be decided. */
static void begin_entry(struct card *card, unsigned int unit, const struct card_decision *decision)
{
	struct card_group *group = &card->group[unit];

	group->current = (struct card_completion){
		.sequence = group->sequence - 1,
		.frame = decision->frame,
		.ticks = decision->ticks,
		.epoch = decision->epoch,
		.entry = decision->number,
	};
	group->current.result = card_open_planes(card, unit, &decision->entry) ?
					SDI_HW_RESULT_DONE :
					SDI_HW_RESULT_ERROR;
	group->sending = decision->entry;
	group->busy = true;
}

static void begin_missed_frame(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];

	if (has_drained(group))
		return;
	if (group->repeats) {
		if (card->defect != CARD_DEFECT_NO_REPEAT)
			card_open_planes(card, unit, &group->last);
	} else if (group->control & SDI_HW_CONTROL_IDLE) {
		card_open_planes(card, unit, &group->idle);
	}
}

static void begin_transmit(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];
	struct card_decision *next = &group->next;

	if (!next->made)
		decide_transmit(card, unit, group->start);
	next->made = false;
	if (group->busy)
		return;
	if (!next->has_entry) {
		begin_missed_frame(card, unit);
		return;
	}

	/* A frame keeps its number through a new epoch, but not through a "skip" or a "jump". */
	if (next->epoch == card->clock.epoch) {
		next->frame = card_frame_at(card, &group->raster, group->start);
		next->ticks = group->start;
	}
	begin_entry(card, unit, next);
	next->has_entry = false;
	if (group->holding)
		card->raised |= SDI_HW_IRQ_GROUP(unit);
	group->holding = false;
	group->repeats = false;
}

static void begin_receive(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];
	struct card_plane *plane = group->current.plane;
	const struct card_wire *live = card_live_leader(card, group);
	uint64_t start = live ? live->arrival.ticks : group->start;
	struct card_decision decision = { .epoch = card->clock.epoch };
	bool fed = can_take(card, unit);

	if (live && group->sequence)
		card_group_miss(card, group, live->arrival.missed);
	if (fed || card->defect != CARD_DEFECT_UNCOUNTED_DROPS)
		count_decision(card, group, fed);
	if (!fed)
		return;

	card_fetch_head(card, unit, &decision.entry);
	decision.number = take(group);
	decision.frame = card_nearest_frame(card, &group->raster, start);
	decision.ticks = card_count_at(card, start);
	begin_entry(card, unit, &decision);

	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		if (!(group->streams & 1U << i))
			continue;
		plane->flags = card_input_trouble(card, group, i);
		plane->open &= !plane->flags;
		plane++;
	}
}

void card_group_begin(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];

	if (group->moving)
		card_group_end_frame(card, unit);
	if (!card_group_runs(group))
		return;

	group->start = card->clock.now;
	group->end = card_group_end(card, unit);
	if (card_direction(unit) == SDI_TRANSMIT)
		begin_transmit(card, unit);
	else
		begin_receive(card, unit);
	group->moving = true;
}

void card_group_end_frame(struct card *card, unsigned int unit)
{
	struct card_group *group = &card->group[unit];

	group->moving = false;
	card_close_planes(group);
	if (!group->busy || card_group_stalled(card, unit))
		return;

	for (unsigned int i = 0; i < card_planes(group); i++) {
		struct card_plane *plane = &group->current.plane[i];

		/* The frame ended early for the sake of another input. */
		if (plane->lines < group->raster.lines && !plane->flags)
			plane->flags = SDI_HW_PLANE_SKEW;
	}
	if (group->control & SDI_HW_CONTROL_REPEAT && group->current.result == SDI_HW_RESULT_DONE) {
		group->repeats = true;
		group->last = group->sending;
		group->last_number = group->current.entry;
	}
	group->busy = false;
	finish(card, unit, &group->current, card_min(group->end, card->clock.now));
}
