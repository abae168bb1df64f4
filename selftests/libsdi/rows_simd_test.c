// SPDX-License-Identifier: GPL-2.0-only
/*
 * The routines that repack ST 2022-6 lines agree with a model that moves one bit at a time.
 * Every buffer ends with its margin, so a sanitiser sees any access beyond that.
 */
#include <sys/param.h>

#include "kselftest_harness.h"

#include "wire/rows.h"
#include "wire/st2022.h"

#define MEDIA_BYTES ((size_t)SDI_ST2022_MEDIA_BYTES)
#define STRIDE ((size_t)SDI_ST2022_DATAGRAM_BYTES)
#define OVERLAP_BYTES 10
#define MOST_GROUPS 700
#define UNTOUCHED 0xa5

static uint8_t line[2 * MOST_GROUPS * SDI_GROUP_BYTES + 1];
/* The row that has every word of the line, or every second word, from each bit on. */
static uint8_t model_rows[2][18][MOST_GROUPS * SDI_GROUP_BYTES];

static void model_row(size_t planes, size_t first)
{
	for (size_t bit = 0; bit < 8 * sizeof(model_rows[0][0]); bit++) {
		size_t from = first + bit / 10 * 10 * planes + 9 - bit % 10;

		if (line[from / 8] & 0x80 >> from % 8)
			model_rows[planes - 1][first][bit / 8] |= 1 << bit % 8;
	}
}

static void make_line(void)
{
	for (size_t i = 0; i < sizeof(line); i++)
		line[i] = i * 2654435761U >> 13;
	for (size_t first = 0; first < 18; first++) {
		model_row(1, first);
		model_row(2, first);
	}
}

static uint8_t *new_buffer(size_t size)
{
	return memset(malloc(size), UNTOUCHED, size);
}

static bool has_words(const uint8_t *row, size_t groups, size_t first, size_t planes)
{
	return !memcmp(row, model_rows[planes - 1][first], groups * SDI_GROUP_BYTES);
}

static bool repacks_whole(const struct sdi_rows_ops *ops, unsigned int shift, size_t groups)
{
	size_t size = groups * SDI_GROUP_BYTES, used = size + !!shift;
	uint8_t *buffer = new_buffer(SDI_ROWS_MARGIN + used + SDI_ROWS_MARGIN);
	uint8_t *row = new_buffer(size + 1);
	bool right;

	ops->one(memcpy(buffer + SDI_ROWS_MARGIN, line, used), shift, groups, row);
	right = has_words(row, groups, shift, 1) && row[size] == UNTOUCHED;
	free(buffer);
	free(row);
	return right;
}

/* The @size bytes of the line from byte @first on, as packets. */
static uint8_t *new_packets(size_t first, size_t size)
{
	size_t gaps = size ? (size - 1) / MEDIA_BYTES * (STRIDE - MEDIA_BYTES) : 0;
	uint8_t *packets = new_buffer(SDI_PIECES_MARGIN + size + gaps + SDI_PIECES_MARGIN);
	uint8_t *to = packets + SDI_PIECES_MARGIN - OVERLAP_BYTES;

	for (size_t at = 0; at < size; at += MEDIA_BYTES, to += STRIDE)
		memcpy(to, line + first + at - OVERLAP_BYTES,
		       OVERLAP_BYTES + MIN(MEDIA_BYTES, size - at));
	return packets;
}

static bool repacks_pieces(const struct sdi_rows_ops *ops, size_t planes, unsigned int shift,
			   size_t groups, size_t cut)
{
	size_t size = groups * SDI_GROUP_BYTES, used = planes * size + !!shift;
	size_t first = MIN(cut, used);
	uint8_t *start = new_buffer(SDI_PIECES_MARGIN + first + SDI_PIECES_MARGIN);
	uint8_t *packets = new_packets(first, used - first);
	uint8_t *a = new_buffer(size + SDI_PIECES_MARGIN),
		*b = new_buffer(size + SDI_PIECES_MARGIN);
	const struct sdi_line_pieces pieces = { memcpy(start + SDI_PIECES_MARGIN, line, first),
						first, packets + SDI_PIECES_MARGIN, STRIDE };
	bool right;

	if (planes == 1)
		ops->one_from_pieces(&pieces, shift, groups, a);
	else
		ops->two_from_pieces(&pieces, shift, groups, a, b);
	right = has_words(a, groups, shift, planes) &&
		(planes == 1 || has_words(b, groups, shift + 10, planes));
	free(start);
	free(packets);
	free(a);
	free(b);
	return right;
}

TEST(a_whole_line_fills_exactly_its_row)
{
	make_line();
	for (enum sdi_cpu level = 0; level < SDI_CPU_LEVELS; level++)
		for (size_t i = 0; sdi_cpu_supports(level) && i < 8UL * 64; i++)
			ASSERT_TRUE(repacks_whole(sdi_rows_ops(level), i % 8, i / 8));
}

/* The cut falls at each place in a group, and the last piece ends at each place in a loop's turn. */
TEST(a_line_in_pieces_gives_the_same_words)
{
	make_line();
	for (enum sdi_cpu level = 0; level < SDI_CPU_LEVELS; level++) {
		for (size_t i = 0; sdi_cpu_supports(level) && i < 8UL * 100; i++) {
			const struct sdi_rows_ops *ops = sdi_rows_ops(level);
			size_t step = i / 8, cut = OVERLAP_BYTES + step % 11;

			for (size_t planes = 1; planes <= 2; planes++) {
				ASSERT_TRUE(repacks_pieces(ops, planes, i % 8, 1 + step, SIZE_MAX));
				ASSERT_TRUE(repacks_pieces(ops, planes, i % 8, 520 + step, cut));
			}
		}
	}
}

TEST_HARNESS_MAIN
