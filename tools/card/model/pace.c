// SPDX-License-Identifier: MIT
/* What makes time move: the real, auto and manual clocks of docs/virtual-card.md. */
#include <stdlib.h>

#include "model.h"

#define MS 1000000ULL
#define DEFAULT_FRAME_TICKS 900000

/* The real clock moves lines this often, so that little is left to do when a frame ends. */
#define QUANTUM_NS (2 * MS)
/* A model that is further behind than this gives those frames up, and counts them as missed. */
#define MAX_LAG_TICKS (2ULL * SDI_TICKS_PER_SECOND)
/* In one burst, paced outputs make up this share of their lag, and no more than this. */
#define CATCH_UP_SHARE 32
#define MAX_BURST_TICKS (SDI_TICKS_PER_SECOND / 250)
/* A time scale that is further from the card's than this has been stepped. */
#define MAX_TIME_ERROR_TICKS (SDI_TICKS_PER_SECOND / 10000)
/* With a stalled ring the auto clock has nothing to wait for, and must not spin. */
#define STALLED_FRAME_NS (5 * MS)
/* After a change of format, how long a receiver has to stop its port, and then to start another. */
#define NOTICE_NS (1000 * MS)
#define REOPEN_NS (3000 * MS)

static double ticks_per_ns(const struct card_clock *clock)
{
	return SDI_TICKS_PER_SECOND / 1e9 * (1 + clock->ppm / 1e6) *
	       (1 + clock->steering / 1e6 / SDI_HW_RATE_PER_PPM);
}

/* Where the model should be by the host's clock. */
static uint64_t real_time(const struct card_clock *clock, uint64_t host_ns)
{
	return clock->base_ticks +
	       (uint64_t)((double)(host_ns - clock->base_ns) * ticks_per_ns(clock));
}

static uint64_t host_time(const struct card_clock *clock, uint64_t time)
{
	if (time == CARD_NEVER)
		return CARD_NEVER;
	if (time <= clock->base_ticks)
		return clock->base_ns;
	return clock->base_ns +
	       (uint64_t)((double)(time - clock->base_ticks) / ticks_per_ns(clock)) + 1;
}

static uint64_t present(const struct card_clock *clock, uint64_t host_ns)
{
	return card_max(clock->now, clock->mode == CARD_CLOCK_REAL ? real_time(clock, host_ns) : 0);
}

uint64_t card_ticks(const struct card *card, uint64_t host_ns)
{
	return card_count_at(card, present(&card->clock, host_ns));
}

static void rebase(struct card_clock *clock)
{
	clock->base_ticks = present(clock, clock->host_ns);
	clock->base_ns = clock->host_ns;
}

void card_set_ppm(struct card *card, int32_t ppm)
{
	rebase(&card->clock);
	card->clock.ppm = ppm;
}

void card_steer(struct card *card, int32_t rate)
{
	if (rate == card->clock.steering)
		return;
	rebase(&card->clock);
	card->clock.steering = rate;
}

void card_restart_count(struct card *card)
{
	struct card_clock *clock = &card->clock;

	clock->now = 0;
	clock->origin = 0;
	clock->drift = 0;
	clock->drift_since = 0;
	clock->grace_until = 0;
	clock->base_ticks = 0;
	clock->base_ns = clock->host_ns;
}

void card_set_clock(struct card *card, enum card_clock_mode mode)
{
	struct card_clock *clock = &card->clock;

	if (mode == clock->mode)
		return;
	rebase(clock);
	/* The host may have seen that time already. */
	while (clock->now < clock->base_ticks)
		card_advance(card, clock->base_ticks);
	clock->mode = mode;
	clock->due_ns = CARD_NEVER;
	clock->step_frames = 0;
	clock->step_lines = 0;
}

void card_leap(struct card *card, uint64_t ticks, bool missed)
{
	struct card_clock *clock = &card->clock;

	rebase(clock);
	card_pass(card, clock->base_ticks + ticks, missed);
	clock->base_ticks = clock->now;
}

void card_follow_time(struct card *card, uint64_t host_ns, uint64_t ticks)
{
	struct card_clock *clock = &card->clock;
	int64_t error;

	if (clock->mode != CARD_CLOCK_REAL || clock->ppm || clock->state == SDI_HW_CLOCK_LOCKED)
		return;
	error = (int64_t)(real_time(clock, host_ns) - clock->origin - ticks);
	if (llabs(error) <= MAX_TIME_ERROR_TICKS)
		return;

	/* The count cannot go back, so a step back moves the origin instead. */
	clock->host_ns = host_ns;
	if (ticks > present(clock, host_ns))
		card_leap(card, ticks - present(clock, host_ns), false);
	clock->origin = real_time(clock, host_ns) - ticks;
	card_new_epoch(card);
	card_flush(card);
}

unsigned int card_running_ports(const struct card *card)
{
	unsigned int running = 0;

	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		running += card_group_runs(&card->group[unit]);
	return running;
}

void card_count_ports(struct card *card)
{
	unsigned int running = card_running_ports(card);

	if (!running || running >= card->clock.ports)
		card->clock.released = running;
	if (!running)
		card->clock.pause_until_ns = 0;
}

void card_receiver_changed(struct card *card, bool started)
{
	struct card_clock *clock = &card->clock;

	if (clock->host_ns < clock->pause_until_ns)
		clock->pause_until_ns = started ? 0 : clock->host_ns + REOPEN_NS;
}

void card_set_ports(struct card *card, unsigned int ports)
{
	card->clock.ports = ports;
	card->clock.released = false;
	card_count_ports(card);
}

/* Whether moving on now would make a group underrun or drop. */
static bool starves(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];
	uint64_t now = card->clock.now;

	if (group->state != SDI_HW_STATE_RUNNING || group->taken != group->doorbell ||
	    group->next.made || card_group_stalled(card, unit))
		return false;
	return card_next_start(card, unit) == now ||
	       (!card_clock_is_patient(card) && card_early_decision(card, unit) == now);
}

/*
 * When the model has been kept waiting for a CPU, its completions were late, and so are the
 * buffers that the host sends in answer. For a while, then, a port that has kept up so far is
 * waited for by as long as the model was late.
 */
static void note_lateness(struct card_clock *clock, uint64_t target)
{
	if (clock->due_ns != CARD_NEVER && clock->host_ns > clock->due_ns + QUANTUM_NS) {
		clock->grace_ticks = card_max(clock->grace_ticks, target - clock->now);
		clock->grace_ticks = card_min(clock->grace_ticks, MAX_LAG_TICKS);
		if (target - clock->now > clock->grace_ticks / 2)
			clock->grace_until = target + MAX_LAG_TICKS;
	} else if (clock->now > clock->grace_until) {
		clock->grace_ticks = 0;
	}
}

static bool owes_grace(const struct card *card, uint64_t target)
{
	if (target >= card->clock.now + card->clock.grace_ticks)
		return false;
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (card->group[unit].fed && starves(card, unit))
			return true;
	return false;
}

static bool paces_outputs(const struct card *card)
{
	for (unsigned int i = 0; card->config.burst_ns && i < CARD_STREAMS; i++)
		if (card->wire[i].raster.lines)
			return true;
	return false;
}

/* Outputs that are behind catch up at twice their rate, and faster only when they are far behind. */
static uint64_t burst_end(const struct card *card, uint64_t target)
{
	uint64_t two_bursts = (uint64_t)(2 * card->config.burst_ns * ticks_per_ns(&card->clock));
	uint64_t lag = target - card->clock.now;
	uint64_t share = card_min(lag / CATCH_UP_SHARE, MAX_BURST_TICKS);

	return card->clock.now + card_min(lag, card_max(two_bursts, share));
}

static uint64_t run_real(struct card *card)
{
	struct card_clock *clock = &card->clock;
	uint64_t target = present(clock, clock->host_ns);
	bool paced = paces_outputs(card);
	uint64_t limit, due;

	note_lateness(clock, target);
	if (target - clock->now > 2 * MAX_LAG_TICKS && card_next_event(card) != CARD_NEVER)
		card_pass(card, target - MAX_LAG_TICKS, true);

	limit = paced && clock->now < target ? burst_end(card, target) : target;
	if (clock->now < target && !owes_grace(card, target))
		card_advance(card, limit);
	if (clock->now < target) {
		if (owes_grace(card, target))
			return host_time(clock, clock->now + clock->grace_ticks);
		/* Decide now, so that one interrupt serves the whole boundary. */
		card_begin_frames(card);
		return clock->host_ns + (clock->now < limit ? 0 : card->config.burst_ns);
	}

	/* A frame that begins at this very tick is decided when time leaves it. */
	due = host_time(clock, card_max(card_next_event(card), clock->now + 1));
	clock->event_ns = paced ? 0 : due;
	if (paced)
		due = card_min(due, clock->host_ns + card->config.burst_ns);
	else if (card_running_ports(card) || card->has_feed)
		due = card_min(due, clock->host_ns + QUANTUM_NS);
	return card_max(due, clock->host_ns + 1);
}

static bool has_work(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];

	if (!card_group_runs(group) ||
	    (group->taken == group->doorbell && !group->busy && !group->next.has_entry))
		return false;
	if (card_direction(unit) == SDI_TRANSMIT || card_group_stalled(card, unit))
		return true;
	if (!card->has_feed || card->loopback)
		return false;
	return !card->live || card_live_busy(card, __builtin_ctz(group->streams));
}

/* Whether the frame that has just ended showed a receive group a new format. */
static bool saw_new_format(struct card *card, struct card_group *group)
{
	const struct card_input *input = &card->input[__builtin_ctz(group->streams)];
	bool other_signal = input->wire && !card_input_matches(input, group);
	bool changed = other_signal && !group->other_signal;

	group->other_signal = other_signal;
	if (input->has_payload_id) {
		changed |= group->payload_id && group->payload_id != input->payload_id;
		group->payload_id = input->payload_id;
	}
	return changed;
}

/*
 * A receiver that follows a change closes its port and opens another. Closed ports never hold
 * time, so the player would be done before it was back. Not all receivers follow, hence the limits.
 */
static void pause_for_new_formats(struct card *card)
{
	for (unsigned int unit = CARD_STREAMS; unit < CARD_UNITS; unit++) {
		struct card_group *group = &card->group[unit];

		if (card_group_runs(group) && group->start && !group->moving &&
		    saw_new_format(card, group)) {
			card->clock.pause_until_ns = card->clock.host_ns + NOTICE_NS;
		}
	}
}

/* A frame comes back from the network after it has left, perhaps when its player has no more. */
static bool receive_meanwhile(struct card *card)
{
	for (unsigned int unit = CARD_STREAMS; unit < CARD_UNITS; unit++)
		if (starves(card, unit))
			return false;
	return card->live && card_live_pass_at_once(card);
}

static uint64_t run_auto(struct card *card)
{
	bool stalled = false;
	bool work = false;

	if (!card->clock.released)
		return CARD_NEVER;
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		if (unit < CARD_STREAMS && card_next_start(card, unit) == card->clock.now)
			card_group_pass_over(card, unit, card->clock.now);
		if (starves(card, unit))
			return receive_meanwhile(card) ? card->clock.host_ns : CARD_NEVER;
		work |= has_work(card, unit);
		stalled |= has_work(card, unit) && card_group_stalled(card, unit);
	}
	if (!work)
		return CARD_NEVER;
	if (card->clock.host_ns < card->clock.pause_until_ns)
		return card->clock.pause_until_ns;
	if (stalled && card->clock.due_ns != CARD_NEVER && card->clock.host_ns < card->clock.due_ns)
		return card->clock.due_ns;
	card_advance(card, CARD_NEVER);
	pause_for_new_formats(card);
	return card->clock.host_ns + (stalled ? STALLED_FRAME_NS : 0);
}

/* The frame that steps are counted in: the first running port's, else the first signal's. */
static const struct sdi_raster *pace_frame(const struct card *card, uint64_t *start)
{
	static const struct sdi_raster none = { DEFAULT_FRAME_TICKS, .lines = CARD_MAX_LINES };

	*start = card->clock.now;
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++) {
		const struct card_group *group = &card->group[unit];

		if (card_group_runs(group)) {
			*start = group->moving ? group->start : card_next_start(card, unit);
			if (*start == CARD_NEVER)
				*start = card->clock.now;
			return &group->raster;
		}
	}
	for (unsigned int i = 0; i < 2 * CARD_STREAMS; i++) {
		if (card->wire[i].raster.lines) {
			if (card->wire[i].moving)
				*start = card->wire[i].start;
			return &card->wire[i].raster;
		}
	}
	return &none;
}

uint32_t card_pace_half_ticks(const struct card *card)
{
	uint64_t start;

	return card_half_ticks(pace_frame(card, &start));
}

bool card_stepping(const struct card *card)
{
	return card->clock.step_frames || card->clock.step_lines;
}

static uint64_t run_manual(struct card *card)
{
	struct card_clock *clock = &card->clock;
	uint64_t start, line, until, current;
	struct sdi_raster raster;

	if (!card_stepping(card))
		return CARD_NEVER;

	raster = *pace_frame(card, &start);
	line = raster.lines;
	if (clock->step_frames) {
		clock->step_frames--;
	} else {
		uint64_t done = (card_max(clock->now, start) - start) * line / raster.frame_ticks;

		line = card_min(line, done + clock->step_lines);
		clock->step_lines -= line - done;
	}
	clock->to_boundary = line == raster.lines;
	until = start + (line * raster.frame_ticks + raster.lines - 1) / raster.lines;
	while (clock->now < until)
		card_advance(card, until);
	/* With half a tick in the period, every other frame has one more tick to go. */
	pace_frame(card, &current);
	if (line == raster.lines && raster.flags & SDI_RASTER_HALF_TICK && current == start)
		card_advance(card, until + 1);
	return card_stepping(card) ? clock->host_ns : CARD_NEVER;
}

uint64_t card_run(struct card *card, uint64_t host_ns)
{
	static uint64_t (*const run[])(struct card * card) = {
		[CARD_CLOCK_REAL] = run_real,
		[CARD_CLOCK_AUTO] = run_auto,
		[CARD_CLOCK_MANUAL] = run_manual,
	};

	card->clock.host_ns = host_ns;
	card->clock.event_ns = 0;
	card_end_frames(card);
	card->clock.due_ns = run[card->clock.mode](card);
	if (card->clock.due_ns > host_ns && card_clock_is_patient(card))
		card_retire_until(card, CARD_NEVER - 1);
	card_flush(card);
	return card->clock.due_ns;
}

bool card_put_off(struct card *card, uint64_t host_ns)
{
	struct card_clock *clock = &card->clock;

	/* A call that is overdue must stay so, for note_lateness(). */
	if (host_ns >= card_min(clock->due_ns, clock->event_ns))
		return false;
	clock->due_ns = card_min(clock->event_ns, host_ns + QUANTUM_NS);
	return true;
}

void card_catch_up(struct card *card, uint64_t host_ns)
{
	while (card->clock.mode == CARD_CLOCK_REAL && card_run(card, host_ns) <= host_ns)
		;
}
