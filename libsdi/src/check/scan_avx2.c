// SPDX-License-Identifier: MIT
/* Scanning packed words with AVX2, which a CPU with AVX-512 uses too. */
#include "base/vector.h"

typedef vec64 dozens;

/*
 * From a byte before the words, one load has a dozen in each lane. At an end of the words, the lanes
 * are loaded singly so that no load passes it.
 */
VEC_INLINE dozens load_dozens(const uint8_t *bytes, bool at_end)
{
	const vec64 end_index = { 0x0706050403020100, 0x0e0d0c0b0a090807, 0x0807060504030201,
				  0x0f0e0d0c0b0a0908 };
	const vec64 index = { 0x0807060504030201, 0x0f0e0d0c0b0a0908, 0x0706050403020100,
			      0x0e0d0c0b0a090807 };

	if (at_end)
		return (dozens)vec_pick(vec_load_lanes(bytes, 14), (vec)end_index, ~(vec){ 0 });
	return (dozens)vec_pick(vec_load(bytes - 1), (vec)index, ~(vec){ 0 });
}

#include "check/scan_tests.h"

bool sdi_scan_passes_avx2(const uint8_t *active, size_t bytes, enum sdi_scan_test test)
{
	return scan_passes(active, bytes, test);
}
