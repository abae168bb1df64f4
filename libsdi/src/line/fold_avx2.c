// SPDX-License-Identifier: MIT
#include "line/fold_vector.h"

/* Half as many multiplications, each of which is slow on Zen 3. */
static __attribute__((target("vpclmulqdq"))) struct sdi_crc fold_finish_wide(struct sdi_fold *fold)
{
	__m256i products = { 0 };

	VEC_UNROLL
	for (size_t i = 0; i < PENDING_GROUPS; i += VEC_BYTES / 8) {
		__m256i groups = (__m256i)load_channels(fold, i);
		__m256i weights = (__m256i)vec_load(sdi_fold_weights + i);

		products ^= _mm256_clmulepi64_epi128(groups, weights, 0x00) ^
			    _mm256_clmulepi64_epi128(groups, weights, 0x11);
		/* As in fold_finish(). */
		__asm__("" : "+v"(products));
	}
	return end_line(fold, vec_lane((vec)products, 0) ^ vec_lane((vec)products, 1));
}

const struct sdi_fold_ops sdi_fold_avx2 = { fold_read, fold_write, fold_finish };
const struct sdi_fold_ops sdi_fold_avx2_vpclmulqdq = { fold_read, fold_write, fold_finish_wide };
