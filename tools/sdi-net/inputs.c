// SPDX-License-Identifier: MIT
/*
 * When each received frame enters the card, and what time it is given.
 *
 * A frame enters as soon as it is whole, so an input runs at its source's rate. The cables of a
 * running port wait for each other. Unrelated senders share no timestamp, so their frames are
 * matched by arrival at first, and by count from then on.
 */
#include <stdlib.h>

#include "io/timing.h"
#include "inputs.h"

/* Each frame's time takes up this share of the difference between its arrival and the forecast. */
#define SMOOTHING 32
#define MAX_GENLOCK_DELAY_TICKS (SDI_TICKS_PER_SECOND / 10)
/* A few packets' time. */
#define MAX_GRID_ERROR_TICKS 1000

#define for_each_cable(cable, mask)                                      \
	for (unsigned int(cable) = 0; (cable) < CARD_STREAMS; (cable)++) \
		if ((mask) >> (cable)&1)

struct turn {
	struct input *inputs;
	struct card *card;
	uint64_t now_ns, ticks;
};

static uint64_t period_ns(const struct sdi_raster *raster)
{
	return sdi_ticks_to_ns(raster->frame_ticks);
}

static const struct card_wire *wire_of(const struct turn *turn, unsigned int cable)
{
	return &turn->card->wire[CARD_STREAMS + cable];
}

static void drop_next(struct input *input)
{
	input->skipped += 1 + input->next->missed;
	receiver_release(input->receiver, input->next);
	input->next = receiver_take(input->receiver);
	input->dropped_frames++;
}

static bool is_continuous(const struct input *input)
{
	return input->timed && !input->skipped && input->next->follows;
}

/*
 * A genlocked sender's RTP timestamp is the low half of a frame's start on our own grid. It is then
 * exact, however the network has delayed the frame. Any other sender's fits so by no likely chance.
 */
static bool find_on_grid(const struct card *card, const struct receiver_frame *frame,
			 uint64_t *ticks)
{
	uint64_t half_ticks = card_half_ticks(&frame->raster);
	uint64_t arrival = *ticks - card->clock.origin;
	int32_t delay = (int32_t)((uint32_t)arrival - frame->timestamp);
	uint64_t start = (2 * (arrival - delay) + half_ticks / 2) / half_ticks * half_ticks / 2;

	if (labs(delay) > MAX_GENLOCK_DELAY_TICKS ||
	    llabs((int64_t)(arrival - delay - start)) > MAX_GRID_ERROR_TICKS)
		return false;
	*ticks = card->clock.origin + start;
	return true;
}

/* A frame has the time at which it began to arrive, with the jitter taken out. */
static void time_frame(const struct turn *turn, struct input *input, struct card_arrival *arrival)
{
	const struct receiver_frame *frame = input->next;
	int64_t period = frame->raster.frame_ticks;
	int64_t age = sdi_ns_to_ticks((int64_t)(turn->now_ns - frame->arrival_ns));
	bool on_grid;

	arrival->ticks = turn->ticks - age;
	on_grid = find_on_grid(turn->card, frame, &arrival->ticks);
	if (is_continuous(input) && input->epoch == turn->card->clock.epoch) {
		int64_t change = (int64_t)(arrival->ticks - input->ticks - period);

		if (!on_grid)
			change /= SMOOTHING;
		/* Times must not go back, even when a drifting source comes onto the grid. */
		arrival->ticks =
			input->ticks + period + (change < -period / 2 ? -period / 2 : change);
	}
	arrival->missed = input->timed ? input->skipped + frame->missed : 0;
	input->timed = true;
	input->skipped = 0;
	input->ticks = arrival->ticks;
	input->epoch = turn->card->clock.epoch;
}

static void put(const struct turn *turn, unsigned int cable)
{
	struct input *input = &turn->inputs[cable];
	const struct receiver_frame *frame = input->next;
	struct card_arrival arrival = {
		.raster = frame->raster,
		.multiplex = frame->multiplex,
		.plane = frame->plane,
		.reports = { frame->reports[0], frame->reports[1] },
		.damaged = frame->lost_runs,
	};

	if (!card_raster_equal(&frame->raster, &wire_of(turn, cable)->raster))
		input->timed = false;
	time_frame(turn, input, &arrival);
	card_live_put(turn->card, cable, &arrival);
	input->current = frame;
	input->next = NULL;
	input->aligned = false;
}

static void lose(const struct turn *turn, unsigned int cable)
{
	if (wire_of(turn, cable)->raster.lines)
		card_live_lose(turn->card, cable);
	turn->inputs[cable].timed = false;
}

/* Level B fills an odd stream and the next, whose own connector it then shuts out. */
static bool is_misplaced(const struct turn *turn, unsigned int cable)
{
	return cable % 2 &&
	       (turn->inputs[cable].next->multiplex || wire_of(turn, cable)->multiplex);
}

void input_release(struct input *input, const struct card *card, unsigned int cable)
{
	if (input->current && !card_live_busy(card, cable)) {
		receiver_release(input->receiver, input->current);
		input->current = NULL;
	}
}

bool input_is_steady(const struct input *input)
{
	return !input->next && receiver_has_signal(input->receiver) &&
	       !receiver_has_frame(input->receiver);
}

unsigned int input_waiting(const struct input *input, const struct card *card, unsigned int cable)
{
	return !!input->next + card->wire[CARD_STREAMS + cable].pending;
}

/* Give back what the card has finished with, and fetch what comes next. */
static void refresh(const struct turn *turn, unsigned int cable)
{
	struct input *input = &turn->inputs[cable];

	input_release(input, turn->card, cable);
	if (!input->next)
		input->next = receiver_take(input->receiver);
	while (input->next && is_misplaced(turn, cable)) {
		input->misplaced = true;
		drop_next(input);
		lose(turn, cable);
	}
	if (!input->current && !input->next && !receiver_has_signal(input->receiver))
		lose(turn, cable);
}

/* A cable with no signal counts, since its flow may be just starting. */
static bool belongs(const struct turn *turn, unsigned int cable, const struct card_group *group)
{
	const struct receiver_frame *next = turn->inputs[cable].next;
	const struct card_wire *wire = wire_of(turn, cable);

	if (!turn->inputs[cable].receiver || cable % (1U << group->multiplex))
		return false;
	if (next)
		return card_raster_equal(&next->raster, &group->raster) &&
		       next->multiplex == group->multiplex;
	return !wire->raster.lines || (card_raster_equal(&wire->raster, &group->raster) &&
				       wire->multiplex == group->multiplex);
}

static bool is_heard(const struct input *input)
{
	struct receiver_counts counts;

	receiver_get_counts(input->receiver, &counts);
	return counts.path[0].active || counts.path[1].active;
}

/* Whether a frame to go with one that arrived at @oldest may still come. */
static bool is_awaited(const struct turn *turn, const struct input *input, uint64_t oldest,
		       uint64_t period)
{
	return receiver_has_signal(input->receiver) ||
	       (turn->now_ns < oldest + 2 * period + input->patience_ns && is_heard(input));
}

static bool stay_aligned(const struct turn *turn, uint32_t cables)
{
	for_each_cable(cable, cables) {
		const struct input *input = &turn->inputs[cable];

		if (!input->next || !input->aligned || !is_continuous(input))
			return false;
	}
	return true;
}

/* Drop the frames whose partners have gone ahead, or passed before the port started. */
static void drop_stragglers(const struct turn *turn, uint32_t cables,
			    const struct card_group *group)
{
	uint64_t half = period_ns(&group->raster) / 2;
	uint64_t newest = 0;

	for_each_cable(cable, cables) {
		const struct receiver_frame *next = turn->inputs[cable].next;

		if (next && next->arrival_ns > newest)
			newest = next->arrival_ns;
	}
	for_each_cable(cable, cables) {
		struct input *input = &turn->inputs[cable];
		/* A cable that took part in the last frame has no straggler, however fast it comes. */
		uint64_t limit = input->timed ? 0 : input->port_ns + half;

		if (!group->sequence && newest > half)
			limit = newest - half;
		while (input->next && input->next->arrival_ns < limit)
			drop_next(input);
	}
}

static void move_port(const struct turn *turn, uint32_t cables, const struct card_group *group)
{
	uint64_t period = period_ns(&group->raster), oldest = UINT64_MAX;
	uint32_t chosen = 0;
	bool aligned;

	for_each_cable(cable, cables)
		if (turn->inputs[cable].current)
			return;
	aligned = stay_aligned(turn, cables);
	if (!aligned)
		drop_stragglers(turn, cables, group);
	for_each_cable(cable, cables) {
		const struct receiver_frame *next = turn->inputs[cable].next;

		if (next && next->arrival_ns < oldest)
			oldest = next->arrival_ns;
	}
	if (oldest == UINT64_MAX)
		return;

	for_each_cable(cable, cables) {
		const struct input *input = &turn->inputs[cable];

		if (!input->next && is_awaited(turn, input, oldest, period))
			return;
		if (input->next && (aligned || input->next->arrival_ns - oldest <= period / 2))
			chosen |= 1U << cable;
	}
	for_each_cable(cable, chosen)
		put(turn, cable);
	for_each_cable(cable, cables) {
		if (!(chosen & 1U << cable))
			lose(turn, cable);
		turn->inputs[cable].aligned = chosen == cables;
		turn->inputs[cable].port_ns = oldest;
	}
}

void inputs_move(struct input inputs[CARD_STREAMS], struct card *card, uint64_t now_ns,
		 uint64_t ticks)
{
	const struct turn turn = { inputs, card, now_ns, ticks };
	uint32_t alone = 0;

	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		if (inputs[cable].receiver) {
			refresh(&turn, cable);
			alone |= 1U << cable;
		}
	}
	for (unsigned int unit = CARD_STREAMS; unit < CARD_UNITS; unit++) {
		const struct card_group *group = &card->group[unit];
		uint32_t cables = 0;

		for_each_cable(cable, card_group_runs(group) ? group->streams : 0)
			cables |= (uint32_t)belongs(&turn, cable, group) << cable;
		if (__builtin_popcount(cables) > 1) {
			move_port(&turn, cables, group);
			alone &= ~cables;
		}
	}
	for_each_cable(cable, alone)
		if (inputs[cable].next && !inputs[cable].current && !is_misplaced(&turn, cable))
			put(&turn, cable);
}
