// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <strings.h>

#include "base/cpu.h"

static enum sdi_cpu current;

const char *sdi_cpu_name(enum sdi_cpu level)
{
	static const char *const names[SDI_CPU_LEVELS] = { "c", "avx2", "avx512", "neon" };

	return names[level];
}

bool sdi_cpu_supports(enum sdi_cpu level)
{
#if defined(__x86_64__)
	bool avx2;

	__builtin_cpu_init();
	avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
	       __builtin_cpu_supports("pclmul");
	if (level == SDI_CPU_AVX2)
		return avx2;
	if (level == SDI_CPU_AVX512)
		return avx2 && __builtin_cpu_supports("avx512f") &&
		       __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
		       __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("vpclmulqdq");
#elif defined(__aarch64__)
	if (level == SDI_CPU_NEON)
		return true;
#endif
	return level == SDI_CPU_C;
}

static enum sdi_cpu highest_allowed(void)
{
	const char *name = secure_getenv("SDI_CPU");

	if (!name || !*name)
		return SDI_CPU_LEVELS - 1;
	for (enum sdi_cpu level = SDI_CPU_C; level < SDI_CPU_LEVELS; level++)
		if (!strcasecmp(name, sdi_cpu_name(level)))
			return level;
	return SDI_CPU_C;
}

/* Early, so that a statically linked program's own constructors may use the library. */
static void __attribute__((constructor(101))) choose_level(void)
{
	current = highest_allowed();
	while (!sdi_cpu_supports(current))
		current--;
}

enum sdi_cpu sdi_cpu_level(void)
{
	return current;
}

void sdi_cpu_set_level(enum sdi_cpu level)
{
	current = level;
}
