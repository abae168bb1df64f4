// SPDX-License-Identifier: GPL-2.0-only
/* The vector routines that store ST 2022-6 lines agree with plain C, and go no further. */
#include "kselftest_harness.h"

#include "wire/rows.h"

#define MOST_GROUPS 64

/* A sanitiser sees any read beyond the margins. */
static bool agrees(const struct sdi_rows_ops *ops, size_t planes, unsigned int shift, size_t groups)
{
	size_t size = SDI_ROWS_MARGIN + planes * groups * SDI_GROUP_BYTES + SDI_ROWS_MARGIN;
	uint8_t rows[2][2][(MOST_GROUPS + 16) * SDI_GROUP_BYTES] = { 0 };
	uint8_t *buffer = malloc(size), *bytes = buffer + SDI_ROWS_MARGIN;

	for (size_t i = 0; i < size; i++)
		buffer[i] = i * 2654435761U >> 13;
	if (planes == 1) {
		sdi_rows_c.one(bytes, shift, groups, rows[0][0]);
		ops->one(bytes, shift, groups, rows[1][0]);
	} else {
		sdi_rows_c.two(bytes, shift, groups, rows[0][0], rows[0][1]);
		ops->two(bytes, shift, groups, rows[1][0], rows[1][1]);
	}
	free(buffer);
	return !memcmp(rows[0], rows[1], sizeof(rows[0]));
}

TEST(every_cpu_level_stores_the_same_rows)
{
	for (enum sdi_cpu level = 0; level < SDI_CPU_LEVELS; level++) {
		for (size_t i = 0; sdi_cpu_supports(level) && i < 8UL * MOST_GROUPS; i++) {
			ASSERT_TRUE(agrees(sdi_rows_ops(level), 1, i % 8, i / 8));
			ASSERT_TRUE(agrees(sdi_rows_ops(level), 2, i % 8, i / 8));
		}
	}
}

TEST_HARNESS_MAIN
