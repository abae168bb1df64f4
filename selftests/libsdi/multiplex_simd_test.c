// SPDX-License-Identifier: GPL-2.0-only
/* Each vector routine of the multiplex and the sync bits, against the plain one. */
#include "kselftest_harness.h"

#include "guarded.h"
#include "line/bits.h"
#include "wire/words.h"

#define for_each_vector_level(level)                                                  \
	for (enum sdi_cpu level = SDI_CPU_C + 1; (level) < SDI_CPU_LEVELS; (level)++) \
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
				ops[i]->unzip(both[i], count, out[i][0], out[i][1]);
				ASSERT_EQ(0, memcmp(a, out[i][0], 2 * count));
				ASSERT_EQ(0, memcmp(b, out[i][1], 2 * count));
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

TEST_HARNESS_MAIN
