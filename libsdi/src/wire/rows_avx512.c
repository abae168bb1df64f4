// SPDX-License-Identifier: MIT
/* The routines of rows.h for AVX-512, which can take each byte of a vector from any bit. */
#define VEC_AVX512
#include "base/vector.h"
#include "line/fold.h"
#include "wire/rows_pieces.h"

#define PREFETCH_BYTES 1024
#define STEP_BYTES ((size_t)SDI_ROWS_WIDE_WORDS / SDI_GROUP_WORDS * SDI_GROUP_BYTES)
/* What a turn of the loop over a piece reads. The margin must cover it. */
#define TURN_BYTES (4 * STEP_BYTES)

/* A plan, as vectors. */
struct step {
	vec index[2], start[2], even_bits;
};

/* The first word starts at bit @first, and the others are @planes words apart. */
VEC_INLINE struct step plan_step(size_t planes, unsigned int first)
{
	const struct sdi_rows_wide_plan *plan = &sdi_rows_wide_plans[planes - 1][first % 8 / 2];

	return (struct step){
		.index = { vec_load(plan->index[0]), vec_load(plan->index[1]) },
		.start = { vec_load(plan->start[0]), vec_load(plan->start[1]) },
		.even_bits = vec_load(plan->even_bits),
	};
}

/* The even or the odd words, each in its place. */
VEC_INLINE vec place_words(const struct step *step, bool odd, vec a, vec b, size_t planes)
{
	vec words = planes == 1 ? vec_pick(a, step->index[odd], ~(vec){ 0 }) :
				  vec_lookup(a, b, step->index[odd]);

	return (vec)_mm512_multishift_epi64_epi8((__m512i)step->start[odd], (__m512i)words);
}

/* Make STEP_BYTES of a row. A whole store of them runs on into the next step. */
VEC_INLINE vec repack_step(const struct step *step, const uint8_t *bytes, size_t planes)
{
	vec a = vec_load_lanes(bytes, VEC_LANE), b = a;

	if (planes > 1)
		b = vec_load_lanes(bytes + VEC_BYTES, VEC_LANE);
	return (place_words(step, false, a, b, planes) & step->even_bits) |
	       (place_words(step, true, a, b, planes) & ~step->even_bits);
}

/* At an odd shift some words span three bytes, which is more than the plans have room for. */
static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	const struct step step = plan_step(1, shift);
	size_t size = groups * SDI_GROUP_BYTES, at = 0;

	if (shift % 2) {
		sdi_rows_avx2.one(bytes, shift, groups, row);
		return;
	}
	for (; at + VEC_BYTES <= size; at += STEP_BYTES) {
		vec_store(row + at, repack_step(&step, bytes + at, 1));
		sdi_prefetch(bytes + at, PREFETCH_BYTES);
	}
	_mm512_mask_storeu_epi8(row + at, (1ULL << (size - at)) - 1,
				(__m512i)repack_step(&step, bytes + at, 1));
}

/* Fill a row with every word, or with every second word, from bit @first on. */
VEC_INLINE void repack_pieces(struct piece piece, unsigned int first, uint8_t *row)
{
	const size_t planes = piece.planes, turn = TURN_BYTES / planes;
	const struct step step = plan_step(planes, first);

	do {
		const uint8_t *bytes = piece.bytes + first / 8;

		for (size_t at = 0; at < piece.size; at += turn) {
			fetch_ahead(bytes + planes * at, TURN_BYTES);
			VEC_UNROLL
			for (size_t i = 0; i < turn; i += STEP_BYTES)
				vec_store(row + piece.at + at + i,
					  repack_step(&step, bytes + planes * (at + i), planes));
		}
	} while (next_piece(&piece));
}

static void one_from_pieces(const struct sdi_line_pieces *pieces, unsigned int shift, size_t groups,
			    uint8_t *row)
{
	if (shift % 2)
		sdi_rows_avx2.one_from_pieces(pieces, shift, groups, row);
	else
		repack_pieces(first_piece(pieces, 1, shift, groups), shift, row);
}

static void two_from_pieces(const struct sdi_line_pieces *pieces, unsigned int shift, size_t groups,
			    uint8_t *a, uint8_t *b)
{
	if (shift % 2) {
		sdi_rows_avx2.two_from_pieces(pieces, shift, groups, a, b);
		return;
	}
	repack_pieces(first_piece(pieces, 2, shift, groups), shift, a);
	repack_pieces(first_piece(pieces, 2, shift, groups), shift + 10, b);
}

const struct sdi_rows_ops sdi_rows_avx512 = { rows_one, one_from_pieces, two_from_pieces };
