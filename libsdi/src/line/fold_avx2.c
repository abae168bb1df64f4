// SPDX-License-Identifier: MIT
#include "line/fold_vector.h"

#define WIDE __attribute__((target("vpclmulqdq")))

/* Half as many multiplications, each of which is slow on Zen 3. */
VEC_INLINE WIDE struct sdi_crc finish_wide(struct sdi_fold *fold, vec64 more,
					   const uint64_t *weights)
{
	__m256i products = { 0 };

	VEC_UNROLL
	for (size_t i = 0; i < PENDING_GROUPS; i += VEC_BYTES / 8) {
		__m256i groups = (__m256i)load_channels(fold, i, more);
		__m256i factors = (__m256i)vec_load(weights + i);

		products ^= _mm256_clmulepi64_epi128(groups, factors, 0x00) ^
			    _mm256_clmulepi64_epi128(groups, factors, 0x11);
		/* As in finish(). */
		__asm__("" : "+v"(products));
	}
	return end_line(fold, vec_lane((vec)products, 0) ^ vec_lane((vec)products, 1));
}

static WIDE struct sdi_crc fold_finish_wide(struct sdi_fold *fold)
{
	return finish_wide(fold, (vec64){ 0 }, sdi_fold_weights + SDI_START_GROUPS);
}

static WIDE struct sdi_crc fold_finish_line_wide(struct sdi_fold *fold, uint64_t eav0,
						 uint64_t eav1, uint64_t number)
{
	return finish_wide(fold, (vec64){ eav0, eav1, number }, sdi_fold_weights);
}

const struct sdi_fold_ops sdi_fold_avx2 = { fold_read, fold_write, fold_finish, fold_finish_line };
const struct sdi_fold_ops sdi_fold_avx2_vpclmulqdq = { fold_read, fold_write, fold_finish_wide,
						       fold_finish_line_wide };
