// SPDX-License-Identifier: MIT
/*
 * The liberties that docs/hardware.md gives a card, which the awkward mode takes in full.
 *
 * The auto and manual clocks promise that a buffer queued in answer to a completion still gets the
 * next frame. So where time is about to stand on a boundary, a decision that would find no entry
 * waits until then, and retirements do not wait beyond it.
 */
#include <string.h>

#include "model.h"

#define RETUNE_TICKS (SDI_HW_RETUNE_MS * (SDI_TICKS_PER_SECOND / 1000))

void card_set_awkward(struct card *card, bool awkward)
{
	card->awkward = awkward;
	card->lock_frames = awkward ? SDI_HW_LOCK_FRAMES : 0;
	card_inputs_update(card);
}

bool card_clock_is_patient(const struct card *card)
{
	return card->clock.mode == CARD_CLOCK_AUTO ||
	       (card->clock.mode == CARD_CLOCK_MANUAL && card->clock.to_boundary);
}

uint64_t card_early_decision(const struct card *card, unsigned int unit)
{
	const struct card_group *group = &card->group[unit];

	if (!card->awkward || card_direction(unit) != SDI_TRANSMIT || !card_group_runs(group) ||
	    group->next.made)
		return CARD_NEVER;
	return card_next_start(card, unit) - CARD_LEAD_TICKS;
}

uint64_t card_retirement_time(const struct card *card, uint64_t boundary)
{
	return boundary + (card->awkward ? SDI_HW_RETIRE_TICKS : 0);
}

bool card_input_locks(struct card *card, unsigned int index, const struct card_wire *wire,
		      bool present)
{
	struct card_lock *lock = &card->input[index].lock;
	uint64_t frames = card_defect_lock_frames(card);
	uint64_t now = card->clock.now;

	if (!card_raster_equal(&lock->raster, &wire->raster) ||
	    lock->multiplex != wire->multiplex) {
		bool retunes = card->awkward && !card->loopback && !card->has_feed;

		*lock = (struct card_lock){ .raster = wire->raster,
					    .multiplex = wire->multiplex,
					    .valid_from = now + (retunes ? RETUNE_TICKS : 0) };
	}
	if (!present) {
		lock->state = CARD_LOCK_NO_SIGNAL;
	} else if (lock->state == CARD_LOCK_NO_SIGNAL) {
		lock->state = CARD_LOCK_WAITING;
		lock->valid_from = card_max(lock->valid_from, now);
	}
	if (present && (!frames || now >= lock->valid_from + frames * wire->raster.frame_ticks))
		lock->state = CARD_LOCK_GAINED;
	return lock->state == CARD_LOCK_GAINED;
}

void card_finish_locking(struct card *card)
{
	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		if (card->input[i].lock.state == CARD_LOCK_WAITING) {
			card_inputs_update(card);
			return;
		}
	}
}

void card_lock_now(struct card *card)
{
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		if (card->input[i].lock.state == CARD_LOCK_WAITING)
			card->input[i].lock.state = CARD_LOCK_GAINED;
	card_inputs_update(card);
}

static struct card_fifo *fifo_of(struct card *card, unsigned int unit, unsigned int plane)
{
	return &card->fifo[card_stream_of(&card->group[unit], plane)];
}

bool card_open_ahead(struct card *card, unsigned int unit, unsigned int plane, uint64_t list)
{
	if (card_direction(unit) == SDI_TRANSMIT) {
		struct card_fifo *fifo = fifo_of(card, unit, plane);

		/* On the auto clock a host never sees a frame in progress, so spare the copies. */
		fifo->in_use = card->awkward && card->clock.mode != CARD_CLOCK_AUTO && !card->live;
		fifo->lines = 0;
	}
	return card->front->open(card, unit, plane, list);
}

static uint8_t *fifo_row(struct card *card, const struct card_fifo *fifo, uint32_t pitch,
			 unsigned int line)
{
	return card->fifo_bytes[fifo - card->fifo] +
	       (size_t)(line % (CARD_FIFO_BYTES / pitch)) * pitch;
}

const uint8_t *card_read_ahead(struct card *card, unsigned int unit, unsigned int plane,
			       uint32_t offset, uint32_t bytes)
{
	const struct sdi_raster *raster = &card->group[unit].raster;
	struct card_fifo *fifo = fifo_of(card, unit, plane);
	unsigned int first, end, reach;
	uint32_t pitch;

	if (!fifo->in_use)
		return card->front->read(card, unit, plane, offset, bytes);

	pitch = card_pitch(raster);
	first = offset / pitch;
	end = first + bytes / pitch;
	reach = card_min(end + CARD_LEAD_TICKS * raster->lines / raster->frame_ticks,
			 raster->lines);
	for (; fifo->lines < reach; fifo->lines++) {
		const uint8_t *row =
			card->front->read(card, unit, plane, fifo->lines * pitch, pitch);

		if (!row)
			return NULL;
		memcpy(fifo_row(card, fifo, pitch, fifo->lines), row, pitch);
	}
	for (unsigned int line = first; line < end; line++)
		memcpy(card->outgoing + (size_t)(line - first) * pitch,
		       fifo_row(card, fifo, pitch, line), pitch);
	return card->outgoing;
}
