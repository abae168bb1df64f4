/* SPDX-License-Identifier: GPL-2.0-only */
/* What the parts of sdi-bench share. A call that cannot do its job ends the program. */
#ifndef BENCH_H
#define BENCH_H

#include <sdi/codec.h>

#include "lib/cli/json.h"
#include "format/format.h"
#include "base/cpu.h"

#define MAX_ROUNDS 1000
#define MIB ((size_t)1 << 20)

/* Memory that is handed out round and round, so that nothing is still cached when its turn comes. */
struct pool {
	uint8_t *memory;
	size_t size;
	size_t next;
	bool huge_pages;
};

struct bench {
	unsigned int rounds;
	size_t pool_size;
	struct pool pictures, frames, spare;
	struct json_object *json; /* NULL to print tables */
};

/* Milliseconds for one run. */
struct timing {
	double least;
	double median;
};

struct contender {
	void (*run)(void *context); /* NULL if it sits this race out */
	void *context;
	bool brief; /* has no target, so it takes part in only a few rounds, with one run */
	struct timing time;
};

/* Sorts @times. */
struct timing summarize(double *times, unsigned int count);

/* Time @runs runs of each contender by turns, for @rounds rounds. */
void race(struct contender *contenders, size_t count, unsigned int rounds, unsigned int runs);

/* End the program if a libsdi call failed, or if memory ran out. */
void must(int result);
void *must_have(void *memory);

void pool_init(struct pool *pool, size_t size);
void pool_free(struct pool *pool);
uint8_t *pool_take(struct pool *pool, size_t bytes);

struct bench_case {
	const struct sdi_format *format;
	enum sdi_layout layout;
	enum sdi_division division;
	bool unaligned; /* the picture starts as memory from malloc() does, off a cache line */
};

/* Its layout, and what else sets it apart; good until the next call. */
const char *case_label(const struct bench_case *of);

/* A copy of each of a frame's pictures, or of the packed words that carry it if they are more. */
struct yardstick {
	struct pool *pool;
	size_t bytes; /* for each picture */
	unsigned int pictures;
};

void yardstick_init(struct yardstick *copy, struct bench *bench, const struct bench_case *of);
void yardstick_memcpy(void *yardstick);

/* Both pools filled with one case's noise: pictures, and the frames that they make. */
struct stock {
	struct bench_case of;
	size_t picture_bytes;
	size_t picture_count, next_picture; /* in frames' worth */
	size_t frame_count, next_frame;
	struct sdi_picture *pictures;
	struct sdi_frame **frames;
};

void stock_init(struct stock *stock, struct bench *bench, const struct bench_case *of);
void stock_free(struct stock *stock);
const struct sdi_picture *stock_pictures(struct stock *stock);
struct sdi_frame *stock_frame(struct stock *stock);

/* How many runs of @bytes each make a slice that is well beyond the cache. */
unsigned int runs_for(size_t bytes);

/* An encoder and a decoder at work on a stock. */
struct coder {
	struct stock *stock;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;
};

/* @channels of sound on the first stream. */
void coder_init(struct coder *coder, struct stock *stock, enum sdi_cpu level,
		unsigned int channels);
void coder_free(struct coder *coder);
void coder_encode(void *coder);
void coder_decode(void *coder);

/* FFmpeg's v210 encoder and decoder, on planar 4:2:2 10-bit pictures. */
struct peer;
struct peer *peer_new(struct stock *stock, struct pool *spare);
void peer_free(struct peer *peer);
void peer_encode(void *peer);
void peer_decode(void *peer);

/* Each part prints a table, or adds to the JSON result. They return whether all output was right. */
bool bench_codec(struct bench *bench, const struct bench_case *cases, size_t count);
bool bench_serial(struct bench *bench);
bool bench_ancillary(struct bench *bench);
bool bench_check(struct bench *bench);
bool bench_files(struct bench *bench);
bool bench_memory(struct bench *bench);
void bench_profile(struct bench *bench, const struct bench_case *cases, size_t count);

#endif
