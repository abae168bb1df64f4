// SPDX-License-Identifier: MIT
/* The routines of rows.h for AVX-512, which can take each byte of a vector from any bit. */
#include <immintrin.h>

#include "wire/rows.h"

#define STEP_BYTES ((size_t)SDI_ROWS_WIDE_WORDS / SDI_GROUP_WORDS * SDI_GROUP_BYTES)

/* The plan, and which bits of the result are those of even words. */
struct step {
	__m512i index[2], start[2], even_bits;
};

static inline __m512i half(const struct step *step, unsigned int odd, __m512i a, __m512i b,
			   size_t planes)
{
	__m512i words = planes == 1 ? _mm512_permutexvar_epi8(step->index[odd], a) :
				      _mm512_permutex2var_epi8(a, step->index[odd], b);

	return _mm512_multishift_epi64_epi8(step->start[odd], words);
}

/* Make @size bytes of a row. A second vector that has none of them could lie beyond the margin. */
static inline __m512i repack_step(const struct step *step, const uint8_t *bytes, size_t planes,
				  size_t size)
{
	__m512i a = _mm512_loadu_si512(bytes);
	__m512i b = planes * size > sizeof(a) ? _mm512_loadu_si512(bytes + sizeof(a)) : a;

	return (half(step, 0, a, b, planes) & step->even_bits) |
	       (half(step, 1, a, b, planes) & ~step->even_bits);
}

/* Fill a row with every word, or with every second word, from bit @first on. */
static inline __attribute__((always_inline)) void repack(const uint8_t *bytes, unsigned int first,
							 size_t planes, size_t size, uint8_t *row)
{
	const struct sdi_rows_wide_plan *plan = &sdi_rows_wide_plans[planes - 1][first % 8 / 2];
	const struct step step = {
		.index = { _mm512_loadu_si512(plan->index[0]), _mm512_loadu_si512(plan->index[1]) },
		.start = { _mm512_loadu_si512(plan->start[0]), _mm512_loadu_si512(plan->start[1]) },
		.even_bits = _mm512_loadu_si512(plan->even_bits),
	};

	bytes += first / 8;
	/* A whole store runs on into the next step. */
	for (; size >= sizeof(__m512i); size -= STEP_BYTES) {
		_mm512_storeu_si512(row, repack_step(&step, bytes, planes, STEP_BYTES));
		bytes += planes * STEP_BYTES;
		row += STEP_BYTES;
	}
	_mm512_mask_storeu_epi8(row, (1ULL << size) - 1, repack_step(&step, bytes, planes, size));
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
