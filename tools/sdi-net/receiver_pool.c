// SPDX-License-Identifier: MIT
/* Keeping a receiver's frames, and blanking the words that they lost. */
#include <stdlib.h>

#include "lib/cli/error.h"
#include "sdi-net/receiver_pool.h"
#include "wire/words.h"

/* Two planes of 1125 lines with 5500 words. Pages that a smaller raster leaves alone cost nothing. */
#define FRAME_BYTES ((size_t)RECEIVER_CABLE_PLANES * 1900 * SDI_PLANE_ALIGNMENT)
/* Every second packet of the largest frame. */
#define MAX_RUNS 5632

enum slot_state {
	SLOT_FREE,
	SLOT_FILLING,
	SLOT_READY,
	SLOT_TAKEN
};

struct pool_slot {
	struct receiver_frame result;
	enum slot_state state;
	uint64_t number, sequence;
	struct sdi_frame frame;
	struct receiver_run runs[MAX_RUNS];
};

int pool_init(struct pool *pool, unsigned int count)
{
	pool->slots = calloc(count, sizeof(*pool->slots));
	if (!pool->slots)
		return tool_fail_memory();
	pool->count = count;
	pool->sequence = 1;
	for (unsigned int i = 0; i < count; i++) {
		pool->slots[i].frame.memory = aligned_alloc(SDI_PLANE_ALIGNMENT, FRAME_BYTES);
		if (!pool->slots[i].frame.memory)
			return tool_fail_memory();
	}
	return 0;
}

void pool_free(struct pool *pool)
{
	for (unsigned int i = 0; i < pool->count; i++)
		free(pool->slots[i].frame.memory);
	free(pool->slots);
}

static struct pool_slot *oldest_ready(const struct pool *pool)
{
	struct pool_slot *oldest = NULL;

	for (struct pool_slot *slot = pool->slots; slot < pool->slots + pool->count; slot++)
		if (slot->state == SLOT_READY && (!oldest || slot->number < oldest->number))
			oldest = slot;
	return oldest;
}

void pool_open(struct pool *pool, const struct sdi_raster *layout, unsigned int planes)
{
	struct pool_slot *slot = pool->slots;

	while (slot < pool->slots + pool->count && slot->state != SLOT_FREE)
		slot++;
	if (slot == pool->slots + pool->count) {
		pool->dropped++;
		slot = oldest_ready(pool);
		if (!slot)
			return;
	}
	slot->state = SLOT_FILLING;
	slot->frame.raster = *layout;
	sdi_geometry_init(&slot->frame.geometry, layout, planes);
	slot->result = (struct receiver_frame){ .multiplex = planes - 1, .lost = slot->runs };
	for (unsigned int i = 0; i < planes; i++)
		slot->result.plane[i] = sdi_frame_line(&slot->frame, i, 1);
	pool->open = slot;
	pool->filling = &slot->frame;
}

void pool_lose(struct pool *pool, uint32_t first, uint32_t end)
{
	struct receiver_run *runs = pool->open->runs;
	size_t count = pool->open->result.lost_runs;

	if (first >= end)
		return;
	while (count && runs[count - 1].first >= first)
		count--;
	if (count && (runs[count - 1].first + runs[count - 1].count >= first || count == MAX_RUNS))
		first = runs[--count].first;
	runs[count] = (struct receiver_run){ first, end - first };
	pool->open->result.lost_runs = count + 1;
}

/* @words is a line of blanking. Lost CRCs become blanking too, so a check sees the damage. */
static void blank_words(struct sdi_frame *frame, unsigned int plane, unsigned int line,
			unsigned int first, unsigned int end, uint16_t *words)
{
	const struct sdi_raster *raster = &frame->raster;

	sdi_line_start_words(raster, line, words);
	sdi_trs_words(raster, line, false, words + sdi_raster_sav_word(raster));
	/* A row that never came still has the padding of whatever raster was here before. */
	if (!first && end == raster->line_words)
		memset(sdi_frame_line(frame, plane, line), 0,
		       (frame->geometry.padding_bits + 7) / 8);
	sdi_frame_put(frame, plane, line, first, end - first, words + first);
}

static void blank_run(struct sdi_frame *frame, struct receiver_run run, uint16_t *words)
{
	unsigned int planes = frame->geometry.planes, length = frame->raster.line_words;

	for (unsigned int plane = 0; plane < planes; plane++) {
		unsigned int round = planes - 1 - sdi_plane_place(planes, plane);
		uint32_t at = (run.first + round) / planes;
		uint32_t end = (run.first + run.count + round) / planes;

		while (at < end) {
			uint32_t start = at - at % length;
			uint32_t stop = end < start + length ? end : start + length;

			blank_words(frame, plane, start / length + 1, at - start, stop - start,
				    words);
			at = stop;
		}
	}
}

static void blank_lost(struct pool_slot *slot)
{
	uint16_t words[SDI_MAX_LINE_WORDS];

	for (unsigned int i = 0; i < SDI_MAX_LINE_WORDS; i++)
		words[i] = sdi_blank_word(i, 1);
	for (size_t i = 0; i < slot->result.lost_runs; i++)
		blank_run(&slot->frame, slot->runs[i], words);
}

static void leave_open(struct pool *pool, enum slot_state state)
{
	pool->open->state = state;
	pool->open = NULL;
	pool->filling = NULL;
}

void pool_close(struct pool *pool, const struct sdi_raster *raster, uint64_t arrival_ns,
		uint32_t timestamp)
{
	struct pool_slot *slot = pool->open;

	slot->frame.raster = slot->result.raster = *raster;
	slot->result.arrival_ns = arrival_ns;
	slot->result.timestamp = timestamp;
	if (slot->result.lost_runs)
		blank_lost(slot);
	slot->number = pool->frames++;
	slot->sequence = pool->sequence;
	pool->damaged += slot->result.lost_runs > 0;
	leave_open(pool, SLOT_READY);
}

void pool_discard(struct pool *pool)
{
	leave_open(pool, SLOT_FREE);
}

void pool_restart(struct pool *pool)
{
	pool->sequence++;
}

const struct receiver_frame *pool_take(struct pool *pool)
{
	struct pool_slot *slot = oldest_ready(pool);
	int64_t period, ticks;

	if (!slot)
		return NULL;
	period = slot->result.raster.frame_ticks;
	ticks = (int32_t)(slot->result.timestamp - pool->taken_timestamp);
	if (slot->sequence == pool->taken_sequence && ticks > period)
		slot->result.missed = (ticks - period / 2) / period;
	slot->result.follows = slot->sequence == pool->taken_sequence && !slot->result.missed;
	pool->taken_sequence = slot->sequence;
	pool->taken_timestamp = slot->result.timestamp;
	slot->state = SLOT_TAKEN;
	return &slot->result;
}

void pool_release(struct pool *pool, const struct receiver_frame *frame)
{
	for (unsigned int i = 0; i < pool->count; i++)
		if (&pool->slots[i].result == frame)
			pool->slots[i].state = SLOT_FREE;
}
