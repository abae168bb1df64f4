// SPDX-License-Identifier: MIT
/* The routines of rows.h for AVX-512, which can take each byte of a vector from any bit. */
#define VEC_AVX512
#include "base/vector.h"
#include "line/fold.h"
#include "wire/rows.h"

/* The kernel has copied more packets than the first cache holds. */
#define PREFETCH_BYTES 1024
#define STEP_BYTES ((size_t)SDI_ROWS_WIDE_WORDS / SDI_GROUP_WORDS * SDI_GROUP_BYTES)

/* A plan, as vectors. */
struct step {
	vec index[2], start[2], even_bits;
};

/* The even or the odd words, each in its place. */
VEC_INLINE vec place_words(const struct step *step, bool odd, vec a, vec b, size_t planes)
{
	vec words = planes == 1 ? vec_pick(a, step->index[odd], ~(vec){ 0 }) :
				  vec_lookup(a, b, step->index[odd]);

	return (vec)_mm512_multishift_epi64_epi8((__m512i)step->start[odd], (__m512i)words);
}

/* Make @size bytes of a row. A second vector that has none of them could lie beyond the margin. */
VEC_INLINE vec repack_step(const struct step *step, const uint8_t *bytes, size_t planes,
			   size_t size)
{
	vec a = vec_load(bytes), b = planes * size > VEC_BYTES ? vec_load(bytes + VEC_BYTES) : a;

	return (place_words(step, false, a, b, planes) & step->even_bits) |
	       (place_words(step, true, a, b, planes) & ~step->even_bits);
}

/* Fill a row with every word, or with every second word, from bit @first on. */
VEC_INLINE void repack(const uint8_t *bytes, unsigned int first, size_t planes, size_t size,
		       uint8_t *row)
{
	const struct sdi_rows_wide_plan *plan = &sdi_rows_wide_plans[planes - 1][first % 8 / 2];
	const struct step step = {
		.index = { vec_load(plan->index[0]), vec_load(plan->index[1]) },
		.start = { vec_load(plan->start[0]), vec_load(plan->start[1]) },
		.even_bits = vec_load(plan->even_bits),
	};

	bytes += first / 8;
	/* A whole store runs on into the next step. */
	for (; size >= VEC_BYTES; size -= STEP_BYTES) {
		vec_store(row, repack_step(&step, bytes, planes, STEP_BYTES));
		sdi_prefetch(bytes, PREFETCH_BYTES);
		bytes += planes * STEP_BYTES;
		row += STEP_BYTES;
	}
	if (size)
		_mm512_mask_storeu_epi8(row, (1ULL << size) - 1,
					(__m512i)repack_step(&step, bytes, planes, size));
}

/* At an odd shift some words span three bytes, which is more than the plans have room for. */
static void rows_one(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	if (shift % 2)
		sdi_rows_avx2.one(bytes, shift, groups, row);
	else
		repack(bytes, shift, 1, groups * SDI_GROUP_BYTES, row);
}

static void rows_two(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *a,
		     uint8_t *b)
{
	if (shift % 2) {
		sdi_rows_avx2.two(bytes, shift, groups, a, b);
		return;
	}
	repack(bytes, shift, 2, groups * SDI_GROUP_BYTES, a);
	repack(bytes, shift + 10, 2, groups * SDI_GROUP_BYTES, b);
}

const struct sdi_rows_ops sdi_rows_avx512 = { rows_one, rows_two };
