// SPDX-License-Identifier: MIT
/* The routine of split.h in plain C, and the choice of routine. */
#include "line/bits.h"
#include "wire/split.h"

uint16_t sdi_split_c(const uint16_t *words, size_t planes, size_t groups, uint8_t *const rows[])
{
	uint64_t all = 0;

	for (size_t place = 0; place < planes; place++) {
		const uint16_t *at = words + place;

		for (size_t i = 0; i < groups; i++, at += SDI_GROUP_WORDS * planes) {
			uint64_t four = at[0] | (uint64_t)at[planes] << 16 |
					(uint64_t)at[2 * planes] << 32 |
					(uint64_t)at[3 * planes] << 48;
			uint64_t group = sdi_group_pack(four);

			memcpy(rows[place] + i * SDI_GROUP_BYTES, &group, SDI_GROUP_BYTES);
			all |= four;
		}
	}
	return all | all >> 16 | all >> 32 | all >> 48;
}

sdi_split_fn *sdi_split_for(enum sdi_cpu level)
{
	/* A CPU with AVX-512 uses the routine for AVX2. */
#if defined(__x86_64__)
	return level == SDI_CPU_C ? sdi_split_c : sdi_split_avx2;
#elif defined(__aarch64__)
	return level == SDI_CPU_C ? sdi_split_c : sdi_split_neon;
#else
	(void)level;
	return sdi_split_c;
#endif
}
