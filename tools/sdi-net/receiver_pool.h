/* SPDX-License-Identifier: MIT */
/* A receiver's frames: the one being filled, those that wait, and those that are taken. */
#ifndef SDI_NET_RECEIVER_POOL_H
#define SDI_NET_RECEIVER_POOL_H

#include "frame/frame.h"
#include "sdi-net/receiver_frame.h"
#include "wire/rows.h"

struct pool_slot;
struct pool_stage;

struct pool {
	struct sdi_frame *filling; /* NULL between frames */
	unsigned int ready; /* frames that wait to be taken */
	uint64_t frames, damaged, dropped;
	receiver_borrow_fn *borrow; /* the caller may set these two */
	void *context;

	/* The rest is private. */
	struct pool_slot *slots, *open;
	struct pool_stage *stage;
	unsigned int count;
	uint64_t sequence, taken_sequence;
	uint32_t taken_timestamp;
};

/* @pool starts as all zeros. It must be freed even if this fails. */
int pool_init(struct pool *pool, unsigned int count);
void pool_free(struct pool *pool);

/*
 * Start a frame with these lines, whose scan is a guess. If every frame is taken, it is dropped and
 * none is filling.
 */
void pool_open(struct pool *pool, const struct sdi_raster *layout, unsigned int planes);
/* Store the line that starts @bit bits into @pieces. */
void pool_store(struct pool *pool, unsigned int line, const struct sdi_line_pieces *pieces,
		size_t bit);
/* Mark the cable's words from @first to @end - 1 as lost. This replaces any marks after @first. */
void pool_lose(struct pool *pool, uint32_t first, uint32_t end);
/* Blank what was lost, and queue the frame. */
void pool_close(struct pool *pool, const struct sdi_raster *raster, uint64_t arrival_ns,
		uint32_t timestamp);
void pool_discard(struct pool *pool);
/* The timestamps of later frames have nothing to do with those before. */
void pool_restart(struct pool *pool);

const struct receiver_frame *pool_take(struct pool *pool);
void pool_release(struct pool *pool, const struct receiver_frame *frame);
void pool_recall(struct pool *pool, const uint8_t *memory, size_t size);

#endif
