/* SPDX-License-Identifier: MIT */
/*
 * The tests of scan.h. The file that includes this defines the vector type `dozens` and
 * load_dozens(). Each 16 bytes of it hold twelve words: six from bit 0 of the first half, and six
 * from bit 4 of the second.
 */
#include "check/scan.h"
#include "line/fold.h"

#define DOZEN_BYTES 15
#define STEP_BYTES (sizeof(dozens) / 16 * DOZEN_BYTES)
#define TURN_STEPS 4

/* A value in each C word, in each Y word, or in all. */
#define IN_C(value) (in_each_c_word() * (value))
#define IN_Y(value) (IN_C(value) << 10)
#define IN_ALL(value) (IN_C(value) | IN_Y(value))

#define SCAN_INLINE static inline __attribute__((always_inline))

SCAN_INLINE dozens in_each_c_word(void)
{
	static const uint64_t ones[] = { 0x10000100001, 0x100001000010, 0x10000100001,
					 0x100001000010 };
	dozens words;

	memcpy(&words, ones, sizeof(words));
	return words;
}

/* Of the bits that tested() has, gives those that lie in words that fail. The rest are anything. */
SCAN_INLINE dozens failures(dozens words, enum sdi_scan_test test)
{
	dozens steps = words ^ words >> 1, fours = steps ^ steps >> 2;

	switch (test) {
	case SDI_SCAN_PROTECTED:
		/* A code is protected if its top 8 bits are alike. Any difference borrows from b9. */
		return IN_ALL(0x200) - (steps & IN_ALL(0x1fc));
	case SDI_SCAN_PARITY:
		/* b0 gets the parity of the low 9 bits, and b8 whether b9 is the same as it. */
		return ((fours ^ fours >> 4 ^ words >> 8) & IN_Y(0x001)) | (~steps & IN_Y(0x100));
	case SDI_SCAN_FILLER:
		return words ^ IN_C(SDI_BLANK_C);
	default:
		return words;
	}
}

SCAN_INLINE dozens tested(enum sdi_scan_test test)
{
	if (test == SDI_SCAN_PROTECTED)
		return IN_ALL(0x200);
	if (test == SDI_SCAN_PARITY)
		return IN_Y(0x101);
	return test == SDI_SCAN_FILLER ? IN_C(0x3ff) : IN_Y(sdi_chroma_lsbs());
}

/*
 * The last step overlaps the one before. The CRC of the next line would wait for memory, so this
 * goes on fetching from where the CRC of this line stopped, for half a line.
 */
SCAN_INLINE bool all_pass(const uint8_t *active, size_t bytes, enum sdi_scan_test test)
{
	size_t last = bytes - STEP_BYTES, at = STEP_BYTES;
	dozens failed = failures(load_dozens(active, true), test) |
			failures(load_dozens(active + last, true), test);
	uint64_t any = 0;

	for (; at + (TURN_STEPS - 1) * STEP_BYTES < last; at += TURN_STEPS * STEP_BYTES) {
		sdi_prefetch(active + at / 2, (ptrdiff_t)bytes + SDI_FOLD_AHEAD);
#pragma GCC unroll 4
		for (size_t i = 0; i < TURN_STEPS; i++)
			failed |= failures(load_dozens(active + at + i * STEP_BYTES, false), test);
	}
	for (; at < last; at += STEP_BYTES)
		failed |= failures(load_dozens(active + at, false), test);
	failed &= tested(test);
	for (size_t i = 0; i < sizeof(failed) / 8; i++)
		any |= failed[i];
	return !any;
}

/* Each test gets a loop of its own. */
SCAN_INLINE bool scan_passes(const uint8_t *active, size_t bytes, enum sdi_scan_test test)
{
	switch (test) {
	case SDI_SCAN_PROTECTED:
		return all_pass(active, bytes, SDI_SCAN_PROTECTED);
	case SDI_SCAN_PARITY:
		return all_pass(active, bytes, SDI_SCAN_PARITY);
	case SDI_SCAN_FILLER:
		return all_pass(active, bytes, SDI_SCAN_FILLER);
	default:
		return all_pass(active, bytes, SDI_SCAN_FILLER_LSBS);
	}
}
