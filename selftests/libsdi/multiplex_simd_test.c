// SPDX-License-Identifier: GPL-2.0-only
/* The vector routines that a cable's words go through, against plain C or bit by bit. */
#include "kselftest_harness.h"

#include "check/scan.h"
#include "guarded.h"
#include "line/bits.h"
#include "wire/split.h"
#include "wire/words.h"

#define for_each_vector_level(level)                                                  \
	for (enum sdi_cpu level = SDI_CPU_C + 1; (level) < SDI_CPU_LEVELS; (level)++) \
		if (sdi_cpu_supports(level))

#define for_each_level(level)                                                     \
	for (enum sdi_cpu level = SDI_CPU_C; (level) < SDI_CPU_LEVELS; (level)++) \
		if (sdi_cpu_supports(level))

/* Rich in the words that sync bits change, and their neighbours. */
static uint16_t *some_words(size_t count, unsigned int seed)
{
	uint16_t *words = (uint16_t *)guarded_alloc(count * sizeof(*words), count % 2);

	for (size_t i = 0; i < count; i++)
		words[i] = rand_r(&seed) % 16 ? (rand_r(&seed) % 12 - 6) & 0x3ff : SDI_WORD_UNKNOWN;
	return words;
}

TEST(multiplex_equals_c_between_guard_pages)
{
	for_each_vector_level(level)
	{
		const struct sdi_multiplex_ops *ops[] = { &sdi_multiplex_c,
							  sdi_multiplex_ops(level) };

		for (size_t count = 1; count < 100; count++) {
			uint16_t *a = some_words(count, 1), *b = some_words(count, 2);
			uint16_t *both[2], *out[2][2];

			for (int i = 0; i < 2; i++) {
				both[i] = some_words(2 * count, 3 + i);
				out[i][0] = some_words(count, 5 + i);
				out[i][1] = some_words(count, 7 + i);
				ops[i]->zip(a, b, count, both[i]);
				for (size_t k = 0; k < count; k++) {
					ASSERT_EQ(a[k], both[i][2 * k]);
					ASSERT_EQ(b[k], both[i][2 * k + 1]);
				}
				memcpy(out[i][1], b, 2 * count);
				ops[i]->flip(a, count, 0, out[i][0]);
				ops[i]->flip(out[i][1], count, SDI_SYNC_BIT, out[i][1]);
			}
			ASSERT_EQ(0, memcmp(both[0], both[1], 4 * count));
			ASSERT_EQ(0, memcmp(out[0][0], out[1][0], 2 * count));
			ASSERT_EQ(0, memcmp(out[0][1], out[1][1], 2 * count));
			guarded_free_all();
		}
	}
}

TEST(fourteen_zero_bits_are_found_at_any_byte)
{
	const size_t size = 3UL * SDI_STEP_BYTES;
	uint8_t *bytes = guarded_alloc(size + 1, true);

	for (enum sdi_cpu level = SDI_CPU_C; level < SDI_CPU_LEVELS; level++) {
		for (size_t at = 0; sdi_cpu_supports(level) && at < size; at++) {
			memset(bytes, 0x20, size + 1);
			bytes[at] = 0;
			ASSERT_EQ(size, sdi_bits_ops(level)->find_zero_bits(bytes, size));
			bytes[at + 1] = 0xc0;
			ASSERT_EQ(at / 2 * 2, sdi_bits_ops(level)->find_zero_bits(bytes, size));
		}
	}
	guarded_free_all();
}

TEST(words_are_packed_from_their_most_significant_bit)
{
	const size_t count = 3UL * SDI_STEP_WORDS;
	uint8_t *bytes = guarded_alloc(count * 10 / 8 + SDI_STEP_BYTES, true);
	uint16_t *words = some_words(count, 1), all = 0;

	for (size_t i = 0; i < count; i++) {
		words[i] ^= i * 37 & 0x3ff;
		all |= words[i];
	}
	for (enum sdi_cpu level = SDI_CPU_C; level < SDI_CPU_LEVELS; level++) {
		if (!sdi_cpu_supports(level))
			continue;
		memset(bytes, 0, count * 10 / 8);
		ASSERT_EQ(all, sdi_bits_ops(level)->pack_msb(words, count, bytes));
		for (size_t bit = 0; bit < count * 10; bit++)
			ASSERT_EQ(words[bit / 10] >> (9 - bit % 10) & 1,
				  bytes[bit / 8] >> (7 - bit % 8) & 1);
	}
	guarded_free_all();
}

static unsigned int bit_at(const uint8_t *bytes, size_t bit, bool msb_first)
{
	return bytes[bit / 8] >> (msb_first ? 7 - bit % 8 : bit % 8) & 1;
}

static uint16_t word_at(const uint8_t *bytes, size_t bit, bool msb_first)
{
	uint16_t word = 0;

	for (unsigned int i = 0; i < 10; i++)
		word |= bit_at(bytes, bit + i, msb_first) << (msb_first ? 9 - i : i);
	return word;
}

TEST(a_run_of_any_length_is_unpacked_from_any_bit)
{
	unsigned int seed = 1;

	for (size_t count = 1; count < 100; count++) {
		size_t bit = count % 11, size = (bit + count * 10) / 8 + SDI_STEP_BYTES;
		uint16_t *words = (uint16_t *)guarded_alloc(count * sizeof(*words), count % 2);
		uint8_t *bytes = guarded_alloc(size, true);

		for (size_t i = 0; i < size; i++)
			bytes[i] = rand_r(&seed);
		for_each_level(level)
		{
			const struct sdi_bits_ops *ops = sdi_bits_ops(level);

			for (int msb = 0; msb < 2; msb++) {
				sdi_unpack_run(msb ? ops->unpack_msb : ops->unpack, bytes, bit,
					       count, words);
				for (size_t i = 0; i < count; i++)
					ASSERT_EQ(word_at(bytes, bit + i * 10, msb), words[i]);
			}
		}
		guarded_free_all();
	}
}

TEST(words_are_dealt_to_rows_and_packed)
{
	unsigned int seed = 1;

	for (size_t turn = 0; turn < 120; turn++) {
		size_t planes = 1 << turn % 3, groups = 1 + turn / 3, count = planes * groups * 4;
		uint16_t *words = (uint16_t *)guarded_alloc(count * sizeof(*words), turn % 2);
		uint8_t *rows[SDI_MAX_CABLE_PLANES];

		for (size_t i = 0; i < planes; i++)
			rows[i] = guarded_alloc(groups * SDI_GROUP_BYTES, true);
		for_each_level(level)
		{
			sdi_split_fn *split = sdi_split_for(level);

			for (size_t i = 0; i < count; i++)
				words[i] = rand_r(&seed) & 0x3ff;
			ASSERT_GE(0x3ff, split(words, planes, groups, rows));
			for (size_t i = 0; i < count; i++)
				ASSERT_EQ(words[i],
					  word_at(rows[i % planes], i / planes * 10, false));
			for (size_t i = 0; i < count; i++) {
				words[i] ^= SDI_WORD_UNKNOWN;
				ASSERT_LT(0x3ff, split(words, planes, groups, rows));
				words[i] ^= SDI_WORD_UNKNOWN;
			}
		}
		guarded_free_all();
	}
}

TEST(a_scan_finds_one_wrong_word_anywhere)
{
	static const struct {
		enum sdi_scan_test test;
		unsigned int channel;
		uint16_t right, wrong;
	} cases[] = {
		{ SDI_SCAN_PROTECTED, 0, 0x004, 0x003 },   { SDI_SCAN_PROTECTED, 1, 0x3fb, 0x3fc },
		{ SDI_SCAN_PARITY, 1, 0x104, 0x204 },	   { SDI_SCAN_FILLER, 0, 0x200, 0x201 },
		{ SDI_SCAN_FILLER_LSBS, 1, 0x2c0, 0x1c4 },
	};
	const size_t count = 128, size = count * 10 / 8;
	uint8_t *row = guarded_alloc(size, true);
	uint16_t words[128];

	for_each_level(level)
	{
		sdi_cpu_set_level(level);
		for (size_t k = 0; k < ARRAY_SIZE(cases); k++) {
			for (size_t at = cases[k].channel; at < count + 2; at += 2) {
				for (size_t i = 0; i < count; i++)
					words[i] = i == at ? cases[k].wrong : cases[k].right;
				sdi_split_c(words, 1, count / SDI_GROUP_WORDS, &row);
				ASSERT_EQ(at < count ? (int)at : -1,
					  sdi_scan(row, size, cases[k].test));
			}
		}
	}
	guarded_free_all();
}

/* The row is long enough for each of the scan's loops. */
TEST(a_scan_judges_every_value)
{
	uint16_t words[256];
	const size_t count = ARRAY_SIZE(words), size = count * 10 / 8;
	uint8_t *row = guarded_alloc(size, false);

	for_each_level(level)
	{
		sdi_cpu_set_level(level);
		for (unsigned int turn = 0; turn < 8 * 1024; turn++) {
			unsigned int value = turn % 1024, at = (turn + turn / 1024 * 37) % count;
			bool legal = value >= 0x004 && value <= 0x3fb;
			bool has_parity =
				!__builtin_parity(value & 0x1ff) && value >> 9 != (value >> 8 & 1);

			for (size_t i = 0; i < count; i++)
				words[i] = i == at ? value : 0x104;
			sdi_split_c(words, 1, count / SDI_GROUP_WORDS, &row);
			ASSERT_EQ(legal ? -1 : (int)at, sdi_scan(row, size, SDI_SCAN_PROTECTED));
			ASSERT_EQ(has_parity || at % 2 == 0 ? -1 : (int)at,
				  sdi_scan(row, size, SDI_SCAN_PARITY));
		}
	}
	guarded_free_all();
}

TEST_HARNESS_MAIN
