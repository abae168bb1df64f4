// SPDX-License-Identifier: MIT
/* Scanning packed words with vectors of a size that every 64-bit CPU has. */
#include "check/scan.h"

typedef uint64_t dozens __attribute__((vector_size(16)));

static inline dozens load_dozens(const uint8_t *bytes, bool at_end)
{
	(void)at_end;
	return (dozens){ sdi_load64(bytes), sdi_load64(bytes + 7) };
}

#include "check/scan_tests.h"

static bool passes(const uint8_t *active, size_t bytes, enum sdi_scan_test test)
{
#ifdef __x86_64__
	if (sdi_cpu_level() != SDI_CPU_C)
		return sdi_scan_passes_avx2(active, bytes, test);
#endif
	return scan_passes(active, bytes, test);
}

int sdi_scan(const uint8_t *active, size_t bytes, enum sdi_scan_test test)
{
	size_t last = bytes - STEP_BYTES;

	if (passes(active, bytes, test))
		return -1;
	for (size_t at = 0;; at = at + STEP_BYTES < last ? at + STEP_BYTES : last) {
		dozens failed = failures(load_dozens(active + at, true), test) & tested(test);

		if (failed[0])
			return (int)(at * 8 + __builtin_ctzll(failed[0])) / 10;
		if (failed[1])
			return (int)((at + 7) * 8 + __builtin_ctzll(failed[1])) / 10;
		/* The memory may be a card's, and change meanwhile. */
		if (at == last)
			return -1;
	}
}
