/* SPDX-License-Identifier: MIT */
/*
 * The routines of rows.h, for whichever vectors with lanes of 16 bytes this is compiled for. Words
 * are moved by multiplying, because on Zen 2 shifts compete with stores.
 */
#include <stdlib.h>

#include "base/vector.h"
#include "line/fold.h"
#include "wire/rows_pieces.h"

/* With one plane, a lane takes three groups. */
#define LANE_BYTES ((size_t)3 * SDI_GROUP_BYTES)
#define STEP_BYTES (VEC_LANES * LANE_BYTES)
/* Three steps make a turn of the loop. */
#define TURN_BYTES (3 * STEP_BYTES)
/* A piece may be overrun, so its turns can be longer. */
#define PIECES_TURN_BYTES (6 * STEP_BYTES)
/* A row may be in a frame that is not in the cache, and a store waits for what it replaces. */
#define PREFETCH_BYTES 2048
/* Words 0 and 2 of a group. */
#define EVEN_BITS 0xff, 0x03, 0xf0, 0x3f, 0x00
/* An index that picks zero. */
#define ZERO 0x80

#define EACH_LANE(type, ...) vec_load((const type[32 / sizeof(type)]){ __VA_ARGS__, __VA_ARGS__ })
#define PICK(v, ...) vec_pick(v, EACH_LANE(uint8_t, __VA_ARGS__), ~(vec){ 0 })
#define SIX_ZEROS ZERO, ZERO, ZERO, ZERO, ZERO, ZERO

typedef uint8_t vec8 __attribute__((vector_size(VEC_BYTES)));

/* Each lane gets eight words, from @step bytes past those of the last. */
VEC_INLINE vec load_words(const uint8_t *bytes, size_t step, vec64 shift)
{
	vec v = vec_load_lanes(bytes, step);

	v = (vec)((vec64)PICK(v, 7, 6, 5, 4, 3, 2, 1, 0, 12, 11, 10, 9, 8, 7, 6, 5) << shift);
	v = PICK(v, 6, 7, 5, 6, 4, 5, 3, 4, 14, 15, 13, 14, 12, 13, 11, 12);
	return vec_down(v * EACH_LANE(uint16_t, 1, 4, 16, 64, 1, 4, 16, 64), 6);
}

/*
 * Each lane has the words of its two groups by turns. Each byte of a group is the low byte of one
 * word and the high byte of the word before.
 */
VEC_INLINE void store_woven_words(uint8_t *row, vec words)
{
	vec v = words * EACH_LANE(uint16_t, 1, 1, 4, 4, 16, 16, 64, 64);

	v = PICK(v, 0, 4, 8, 12, ZERO, 2, 6, 10, 14, ZERO, SIX_ZEROS) |
	    PICK(v, ZERO, 1, 5, 9, 13, ZERO, 3, 7, 11, 15, SIX_ZEROS);
	vec_store_lanes(row, v, VEC_LANE_GROUP_BYTES);
}

/* A plan, as vectors. */
struct steps {
	vec even_index, odd_index;
	vec64 even_down, odd_shift;
	bool odd_up;
};

/*
 * Two lanes' words share a byte. The even words of the first do not need it, nor the odd words of
 * the second, so two plain loads that are a byte apart put every word in its own lane.
 */
VEC_INLINE struct steps plan_steps(const struct sdi_rows_plan *plan, bool odd_up)
{
	static const uint8_t lane_numbers[32] = { [16 ... 31] = 1 };
	const vec8 lane = (vec8)vec_load(lane_numbers);

	return (struct steps){
		.even_index = (vec)((vec8)vec_load_lanes(plan->even, 0) + (VEC_LANES - 1) - lane),
		.odd_index = (vec)((vec8)vec_load_lanes(plan->odd, 0) - lane),
		.even_down = (vec64){ 0 } + (unsigned int)plan->even_down,
		.odd_shift = (vec64){ 0 } + (unsigned int)abs(plan->odd_down),
		.odd_up = odd_up,
	};
}

VEC_INLINE vec repack_step(const struct steps *steps, const uint8_t *bytes)
{
	const vec even_bits = EACH_LANE(uint8_t, EVEN_BITS, EVEN_BITS, EVEN_BITS, 0);
	vec v = vec_pick(vec_load(bytes - (VEC_LANES - 1)), steps->even_index, ~(vec){ 0 });
	vec64 odd = (vec64)vec_pick(vec_load(bytes), steps->odd_index, ~(vec){ 0 });

	odd = steps->odd_up ? odd << steps->odd_shift : odd >> steps->odd_shift;
	v = (vec)((vec64)v >> steps->even_down);
	v = PICK(v, 0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15, ZERO);
	return (v & even_bits) | ((vec)odd & ~even_bits);
}

/* Storing a lane writes one byte too many, so the last step is copied out instead. */
VEC_INLINE void repack(const uint8_t *bytes, const struct sdi_rows_plan *plan, size_t size,
		       uint8_t *row, bool odd_up)
{
	const struct steps steps = plan_steps(plan, odd_up);
	size_t last = size - STEP_BYTES, at = 0;
	vec v;

	for (; at + TURN_BYTES < size; at += TURN_BYTES) {
		VEC_UNROLL
		for (size_t i = 0; i < TURN_BYTES; i += SDI_CACHE_LINE)
			sdi_prefetch(row + at + i, PREFETCH_BYTES);
		VEC_UNROLL
		for (size_t i = 0; i < TURN_BYTES; i += STEP_BYTES)
			vec_store_lanes(row + at + i, repack_step(&steps, bytes + at + i),
					LANE_BYTES);
	}
	for (; at < last; at += STEP_BYTES)
		vec_store_lanes(row + at, repack_step(&steps, bytes + at), LANE_BYTES);
	v = repack_step(&steps, bytes + last);
	VEC_UNROLL
	for (size_t lane = 0; lane < VEC_LANES; lane++)
		memcpy(row + last + lane * LANE_BYTES, (uint8_t *)&v + lane * VEC_LANE, LANE_BYTES);
}

static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	const struct sdi_rows_plan *plan = &sdi_rows_plans[shift];
	size_t size = groups * SDI_GROUP_BYTES;

	if (size < STEP_BYTES)
		sdi_rows_c.one(bytes, shift, groups, row);
	else if (plan->odd_down < 0)
		repack(bytes, plan, size, row, true);
	else
		repack(bytes, plan, size, row, false);
}

VEC_INLINE void repack_pieces(struct piece piece, const struct sdi_rows_plan *plan, uint8_t *row,
			      bool odd_up)
{
	const struct steps steps = plan_steps(plan, odd_up);

	do {
		for (size_t at = 0; at < piece.size; at += PIECES_TURN_BYTES) {
			fetch_ahead(piece.bytes + at, PIECES_TURN_BYTES);
			VEC_UNROLL
			for (size_t i = 0; i < PIECES_TURN_BYTES; i += STEP_BYTES)
				vec_store_lanes(row + piece.at + at + i,
						repack_step(&steps, piece.bytes + at + i),
						LANE_BYTES);
		}
	} while (next_piece(&piece));
}

static void one_from_pieces(const struct sdi_line_pieces *pieces, unsigned int shift, size_t groups,
			    uint8_t *row)
{
	const struct sdi_rows_plan *plan = &sdi_rows_plans[shift];

	if (plan->odd_down < 0)
		repack_pieces(first_piece(pieces, 1, shift, groups), plan, row, true);
	else
		repack_pieces(first_piece(pieces, 1, shift, groups), plan, row, false);
}

static void two_from_pieces(const struct sdi_line_pieces *pieces, unsigned int shift, size_t groups,
			    uint8_t *a, uint8_t *b)
{
	const size_t step = 2 * VEC_LANE_GROUP_BYTES;
	const vec64 shifts = (vec64){ 0 } + shift;
	struct piece piece = first_piece(pieces, 2, shift, groups);

	do {
		for (size_t at = 0; at < piece.size; at += VEC_LANES * VEC_LANE_GROUP_BYTES) {
			const uint8_t *bytes = piece.bytes + 2 * at;
			vec early = load_words(bytes, step, shifts);
			vec late = load_words(bytes + VEC_LANE_GROUP_BYTES, step, shifts);

			fetch_ahead(bytes, 1);
			store_woven_words(a + piece.at + at, vec_weave(early, false, late, false));
			store_woven_words(b + piece.at + at, vec_weave(early, true, late, true));
		}
	} while (next_piece(&piece));
}
