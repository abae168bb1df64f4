// SPDX-License-Identifier: MIT
/* The routines of rows.h in plain C, the plans of the vector ones, and the choice between them. */
#include "wire/rows_pieces.h"

struct sdi_rows_plan sdi_rows_plans[8];

/* Pick the bytes that put the word that ends at stream bit @last at bit @place of a lane. */
static void pick_word(uint8_t *index, int last, int place)
{
	for (int byte = place / 8; byte <= (place + 9) / 8; byte++)
		index[byte] = last / 8 - (byte - place / 8);
}

/*
 * Word 6 would cross the middle of the lane, so it and the even words after it go a byte too high.
 * The odd words are where they belong, with room to come from two bits above or five below.
 */
static void __attribute__((constructor(101))) make_plans(void)
{
	for (int shift = 0; shift < 8; shift++) {
		struct sdi_rows_plan *plan = &sdi_rows_plans[shift];

		plan->even_down = (14 - shift) % 8;
		plan->odd_down = 2 - shift;
		for (int word = 0; word < 12; word += 2) {
			int last = shift + 10 * word + 9;

			pick_word(plan->even, last,
				  10 * word + (word < 6 ? 0 : 8) + plan->even_down);
			pick_word(plan->odd, last + 10, 10 * word + 10 + plan->odd_down);
		}
	}
}

#ifdef __x86_64__
struct sdi_rows_wide_plan sdi_rows_wide_plans[2][4];

/* Word @word of a row starts at stream bit @bit. An element has at most four words of each kind. */
static void plan_wide_word(struct sdi_rows_wide_plan *plan, int word, int bit)
{
	int odd = word % 2, slot = word / 2 % 4;

	for (int byte = 10 * word / 8; byte <= (10 * word + 9) / 8; byte++) {
		int into_word = 8 * byte - 10 * word;

		plan->index[odd][byte / 8 * 8 + 2 * slot] = bit / 8 + 1;
		plan->index[odd][byte / 8 * 8 + 2 * slot + 1] = bit / 8;
		plan->start[odd][byte] = (16 * slot + 6 - bit % 8 + into_word) & 63;
		if (!odd)
			plan->even_bits[byte] = 0x3ff00 >> (8 + into_word);
	}
}

/* This runs on every CPU, so it cannot be in the file that is compiled for AVX-512. */
static void __attribute__((constructor(101))) make_wide_plans(void)
{
	for (int planes = 1; planes <= 2; planes++)
		for (int shift = 0; shift < 8; shift += 2)
			for (int word = 0; word < SDI_ROWS_WIDE_WORDS; word++)
				plan_wide_word(&sdi_rows_wide_plans[planes - 1][shift / 2], word,
					       shift + 10 * planes * word);
}
#endif

/* A group of four words that lie @step bits apart, from @bit on. */
static void store_group(const uint8_t *bytes, size_t bit, size_t step, uint8_t *to)
{
	uint64_t group = 0;

	for (size_t i = 0; i < SDI_GROUP_WORDS; i++, bit += step)
		group |= sdi_bits_from(bytes, bit) >> 54 << 10 * i;
	memcpy(to, &group, SDI_GROUP_BYTES);
}

static void one_c(const uint8_t *bytes, unsigned int shift, size_t groups, uint8_t *row)
{
	for (size_t at = 0; at < groups * SDI_GROUP_BYTES; at += SDI_GROUP_BYTES)
		store_group(bytes + at, shift, 10, row + at);
}

static void one_from_pieces_c(const struct sdi_line_pieces *pieces, unsigned int shift,
			      size_t groups, uint8_t *row)
{
	struct piece piece = first_piece(pieces, 1, shift, groups);

	do
		one_c(piece.bytes, shift, piece.size / SDI_GROUP_BYTES, row + piece.at);
	while (next_piece(&piece));
}

static void two_from_pieces_c(const struct sdi_line_pieces *pieces, unsigned int shift,
			      size_t groups, uint8_t *a, uint8_t *b)
{
	struct piece piece = first_piece(pieces, 2, shift, groups);

	do {
		for (size_t at = 0; at < piece.size; at += SDI_GROUP_BYTES) {
			store_group(piece.bytes + 2 * at, shift, 20, a + piece.at + at);
			store_group(piece.bytes + 2 * at, shift + 10, 20, b + piece.at + at);
		}
	} while (next_piece(&piece));
}

const struct sdi_rows_ops sdi_rows_c = { one_c, one_from_pieces_c, two_from_pieces_c };

const struct sdi_rows_ops *sdi_rows_ops(enum sdi_cpu level)
{
	static const struct sdi_rows_ops *const by_level[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(&sdi_rows_c, sdi_rows);

	return by_level[level];
}
