// SPDX-License-Identifier: GPL-2.0-only
/* The vector routines that store ST 2022-6 lines agree with plain C, and write no further. */
#include "kselftest_harness.h"

#include "wire/rows.h"

TEST(every_cpu_level_stores_the_same_rows)
{
	uint8_t buffer[SDI_ROWS_MARGIN + 300 + SDI_ROWS_MARGIN];
	const uint8_t *bytes = buffer + SDI_ROWS_MARGIN;

	for (size_t i = 0; i < sizeof(buffer); i++)
		buffer[i] = i * 2654435761U >> 13;
	for (enum sdi_cpu level = 0; level < SDI_CPU_LEVELS; level++) {
		for (size_t i = 0; sdi_cpu_supports(level) && i < 8UL * 24; i++) {
			uint8_t want[3][160] = { 0 }, got[3][160] = { 0 };

			sdi_rows_c.one(bytes, i % 8, i / 8, want[0]);
			sdi_rows_c.two(bytes, i % 8, i / 8, want[1], want[2]);
			sdi_rows_ops(level)->one(bytes, i % 8, i / 8, got[0]);
			sdi_rows_ops(level)->two(bytes, i % 8, i / 8, got[1], got[2]);
			ASSERT_EQ(0, memcmp(want, got, sizeof(want)));
		}
	}
}

TEST_HARNESS_MAIN
