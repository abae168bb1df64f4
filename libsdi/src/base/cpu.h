/* SPDX-License-Identifier: MIT */
/* Which routines this CPU may run. */
#ifndef SDI_BASE_CPU_H
#define SDI_BASE_CPU_H

#include <stdbool.h>

enum sdi_cpu {
	SDI_CPU_C,
	SDI_CPU_AVX2, /* with BMI2 and PCLMULQDQ */
	SDI_CPU_AVX512, /* F, BW, VL and VBMI, with VPCLMULQDQ */
	SDI_CPU_NEON,
	SDI_CPU_LEVELS,
};

/* An array by level: @plain, and the addresses of whichever of @name_avx2 and so on are built. */
#if defined(__x86_64__)
#define SDI_CPU_TABLE(plain, name)                                                        \
	{                                                                                 \
		(plain), [SDI_CPU_AVX2] = &name##_avx2, [SDI_CPU_AVX512] = &name##_avx512 \
	}
#elif defined(__aarch64__)
#define SDI_CPU_TABLE(plain, name)                     \
	{                                              \
		(plain), [SDI_CPU_NEON] = &name##_neon \
	}
#else
#define SDI_CPU_TABLE(plain, name) \
	{                          \
		(plain)            \
	}
#endif

/* "c", "avx2", "avx512" or "neon". */
const char *sdi_cpu_name(enum sdi_cpu level);

bool sdi_cpu_supports(enum sdi_cpu level);

/*
 * The best level that the CPU has, and no higher than the one that SDI_CPU names in the
 * environment. Any other name there gives plain C.
 */
enum sdi_cpu sdi_cpu_level(void);

/*
 * Use a level that the CPU supports from now on: for tests and benchmarks, while no other thread
 * is in the library. Encoders and decoders keep the level that they were made under.
 */
void sdi_cpu_set_level(enum sdi_cpu level);

#endif
