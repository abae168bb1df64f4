// SPDX-License-Identifier: MIT
/*
 * Filling and keeping a receiver's frames, and blanking the words that they lost.
 *
 * A line is repacked and examined in the cache, and then written past it. If the frame is in the
 * buffer that the program will get, nothing here or in the card touches that line again.
 */
#include <stdlib.h>

#include "card/model/words.h"
#include "codec/kernels.h"
#include "lib/cli/error.h"
#include "line/bits.h"
#include "line/fold.h"
#include "sdi-net/receiver_pool.h"
#include "wire/words.h"

/* Two planes of 1125 lines with 5500 words. Pages that a smaller raster leaves alone cost nothing. */
#define FRAME_BYTES ((size_t)RECEIVER_CABLE_PLANES * 1900 * SDI_PLANE_ALIGNMENT)
/* Every second packet of the largest frame. */
#define MAX_RUNS 5632
#define STAGE_ROW_BYTES (CARD_MAX_PITCH + SDI_PIECES_MARGIN)
/* Under a hypervisor, even a huge page may be mapped in these. */
#define PAGE_BYTES 4096
#define LOOK_UP_AHEAD (8L * PAGE_BYTES)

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
	struct sdi_frame frame; /* its memory is @own, or is borrowed */
	uint8_t *own;
	unsigned int examined; /* lines that came in order from the first */
	struct card_row_report reports[RECEIVER_CABLE_PLANES][SDI_MAX_LINES];
	struct receiver_run runs[MAX_RUNS];
};

struct pool_stage {
	_Alignas(SDI_CACHE_LINE) uint8_t row[RECEIVER_CABLE_PLANES][STAGE_ROW_BYTES];
	struct sdi_fold fold;
	const struct sdi_rows_ops *rows;
	const struct sdi_fold_ops *folding;
	const struct sdi_kernels *kernels;
};

int pool_init(struct pool *pool, unsigned int count)
{
	pool->slots = calloc(count, sizeof(*pool->slots));
	pool->stage = aligned_alloc(SDI_CACHE_LINE, sizeof(*pool->stage));
	if (!pool->slots || !pool->stage)
		return tool_fail_memory();
	*pool->stage = (struct pool_stage){ .rows = sdi_rows_ops(sdi_cpu_level()),
					    .folding = sdi_fold_ops(sdi_cpu_level()),
					    .kernels = sdi_kernels(sdi_cpu_level()) };
	pool->count = count;
	pool->sequence = 1;
	for (unsigned int i = 0; i < count; i++) {
		pool->slots[i].own = aligned_alloc(SDI_PLANE_ALIGNMENT, FRAME_BYTES);
		if (!pool->slots[i].own)
			return tool_fail_memory();
	}
	return 0;
}

void pool_free(struct pool *pool)
{
	for (unsigned int i = 0; i < pool->count; i++)
		free(pool->slots[i].own);
	free(pool->slots);
	free(pool->stage);
}

static struct pool_slot *oldest_ready(const struct pool *pool)
{
	struct pool_slot *oldest = NULL;

	for (struct pool_slot *slot = pool->slots; slot < pool->slots + pool->count; slot++)
		if (slot->state == SLOT_READY && (!oldest || slot->number < oldest->number))
			oldest = slot;
	return oldest;
}

static void place(struct pool_slot *slot, uint8_t *memory)
{
	slot->frame.memory = memory;
	for (unsigned int i = 0; i < slot->frame.geometry.planes; i++)
		slot->result.plane[i] = sdi_frame_line(&slot->frame, i, 1);
}

void pool_recall(struct pool *pool, const uint8_t *memory, size_t size)
{
	for (struct pool_slot *slot = pool->slots; slot < pool->slots + pool->count; slot++) {
		uintptr_t start = (uintptr_t)slot->frame.memory;

		if (slot->state == SLOT_FREE || start >= (uintptr_t)memory + size ||
		    start + slot->frame.geometry.size <= (uintptr_t)memory)
			continue;
		pool->stage->kernels->fence();
		memcpy(slot->own, slot->frame.memory, slot->frame.geometry.size);
		place(slot, slot->own);
	}
}

static uint8_t *borrow(struct pool *pool, const struct sdi_frame *frame)
{
	uint8_t *memory;

	if (!pool->borrow)
		return NULL;
	memory = pool->borrow(pool->context, &frame->raster, frame->geometry.planes, pool->ready);
	/* An earlier frame may be there, if the lender has changed its mind. */
	if (memory)
		pool_recall(pool, memory, frame->geometry.size);
	return memory;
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
		pool->ready--;
	}
	slot->state = SLOT_FREE;
	slot->examined = 0;
	slot->frame.raster = *layout;
	sdi_geometry_init(&slot->frame.geometry, layout, planes);
	slot->result = (struct receiver_frame){ .multiplex = planes - 1, .lost = slot->runs };
	place(slot, borrow(pool, &slot->frame) ?: slot->own);
	slot->state = SLOT_FILLING;
	pool->open = slot;
	pool->filling = &slot->frame;
}

static void repack_line(struct pool_stage *stage, const struct sdi_frame *frame,
			const struct sdi_line_pieces *pieces, size_t bit)
{
	size_t planes = frame->geometry.planes;
	size_t groups = (frame->raster.line_words + SDI_GROUP_WORDS - 1) / SDI_GROUP_WORDS;
	size_t start = frame->geometry.pitch - groups * SDI_GROUP_BYTES;
	/* Groups count from the end of a row, so the first may begin in its padding. */
	ptrdiff_t first = (ptrdiff_t)(bit - (frame->geometry.padding_bits - start * 8) * planes);
	const struct sdi_line_pieces from = { pieces->bytes + (first >> 3),
					      pieces->size - (first >> 3), pieces->next,
					      pieces->stride };

	if (planes == 1)
		stage->rows->one_from_pieces(&from, first & 7, groups, stage->row[0] + start);
	else
		stage->rows->two_from_pieces(&from, first & 7, groups, stage->row[1] + start,
					     stage->row[0] + start);
	for (size_t plane = 0; plane < planes; plane++)
		sdi_row_clear_padding(&frame->geometry, stage->row[plane]);
}

/* A store past the cache holds up all later ones while the CPU looks up its page. So look early. */
static void look_up_pages(const uint8_t *row, size_t pitch)
{
	for (size_t at = -(uintptr_t)row % PAGE_BYTES; at < pitch; at += PAGE_BYTES)
		sdi_prefetch(row + at, LOOK_UP_AHEAD);
}

static void store_row(struct pool_stage *stage, struct pool_slot *slot, unsigned int plane,
		      unsigned int line)
{
	const struct sdi_frame *frame = &slot->frame;
	size_t active = sdi_frame_active_bytes(frame), blanking = frame->geometry.pitch - active;
	struct card_row_report *report = &slot->reports[plane][line - 1];
	uint8_t *to = sdi_frame_line(frame, plane, line);
	const uint8_t *row = stage->row[plane];
	struct sdi_crc crc;

	look_up_pages(to, frame->geometry.pitch);
	/* The finish must wait for the stores before it, so other work goes between them. */
	stage->folding->write(&stage->fold, row + blanking, active, to + blanking);
	card_row_examine(&frame->raster, line, row,
			 line > 1 ? report[-1].crc : (struct card_crc){ 0 }, report);
	crc = stage->folding->finish(&stage->fold);
	report->crc = (struct card_crc){ crc.c, crc.y };
	stage->kernels->copy(to, row, blanking);
}

void pool_store(struct pool *pool, unsigned int line, const struct sdi_line_pieces *pieces,
		size_t bit)
{
	struct pool_slot *slot = pool->open;

	repack_line(pool->stage, &slot->frame, pieces, bit);
	for (unsigned int plane = 0; plane < slot->frame.geometry.planes; plane++)
		store_row(pool->stage, slot, plane, line);
	slot->examined += line == slot->examined + 1;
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
	pool->stage->kernels->fence();
	pool->open->state = state;
	pool->open = NULL;
	pool->filling = NULL;
}

void pool_close(struct pool *pool, const struct sdi_raster *raster, uint64_t arrival_ns,
		uint32_t timestamp)
{
	struct pool_slot *slot = pool->open;
	bool examined = slot->examined == raster->lines && !slot->result.lost_runs &&
			sdi_raster_interlaced(raster) == sdi_raster_interlaced(&slot->frame.raster);

	for (unsigned int i = 0; examined && i < slot->frame.geometry.planes; i++)
		slot->result.reports[i] = slot->reports[i];
	slot->frame.raster = slot->result.raster = *raster;
	slot->result.arrival_ns = arrival_ns;
	slot->result.timestamp = timestamp;
	if (slot->result.lost_runs)
		blank_lost(slot);
	slot->number = pool->frames++;
	slot->sequence = pool->sequence;
	pool->damaged += slot->result.lost_runs > 0;
	pool->ready++;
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
	pool->ready--;
	return &slot->result;
}

void pool_release(struct pool *pool, const struct receiver_frame *frame)
{
	for (unsigned int i = 0; i < pool->count; i++)
		if (&pool->slots[i].result == frame)
			pool->slots[i].state = SLOT_FREE;
}
