// SPDX-License-Identifier: GPL-2.0-only
/* Finding ST 337 bursts, in each word size and mode, and not finding them in PCM. */
#include <sdi/sdi.h>

#include "kselftest_harness.h"

#define SAMPLES 12000

static const struct {
	unsigned int bits, pa, pb, data_type;
} modes[] = { { 16, 0xf872, 0x4e1f, 1 },
	      { 20, 0x6f872, 0x54e1f, 28 },
	      { 24, 0x96f872, 0xa54e1f, 16 } };

static int32_t pair[2 * SAMPLES];

static void put_burst(int32_t *at, size_t step, size_t mode)
{
	at[0] = (int32_t)(modes[mode].pa << (32 - modes[mode].bits));
	at[step] = (int32_t)(modes[mode].pb << (32 - modes[mode].bits));
	at[2 * step] = (int32_t)(modes[mode].data_type | mode << 5) << 16;
	for (size_t i = 3; i < 100; i++)
		at[i * step] = 0x12340000;
}

static unsigned int scan(struct sdi_st337 *state, size_t first, size_t count)
{
	return sdi_st337_scan(state, pair + 2 * first, pair + 2 * first + 1, 2, count);
}

TEST(bursts_are_found_in_every_size_and_mode_however_they_are_cut)
{
	for (size_t mode = 0; mode < ARRAY_SIZE(modes); mode++) {
		for (unsigned int channels = 1; channels <= 3; channels++) {
			struct sdi_st337 state = { 0 };
			size_t at_pb = channels == 3 ? 10 : 11;

			memset(pair, 0, sizeof(pair));
			put_burst(pair + 20 + (channels == 2), channels == 3 ? 1 : 2, mode);
			for (size_t i = 0; i < 20; i++)
				ASSERT_EQ(i < at_pb ? 0 : channels, scan(&state, i, 1));
			EXPECT_EQ(modes[mode].bits, state.bits);
			EXPECT_EQ(modes[mode].data_type, state.data_type);
			EXPECT_EQ(channels, scan(&state, 20, at_pb + 8191 - 20));
			EXPECT_EQ(channels, scan(&state, at_pb + 8191, 1));
			EXPECT_EQ(0, scan(&state, at_pb + 8192, 100));
		}
	}
}

TEST(a_lone_channel_needs_no_partner)
{
	struct sdi_st337 state = { 0 };

	put_burst(pair, 1, 1);
	EXPECT_EQ(1, sdi_st337_scan(&state, pair, NULL, 1, 200));
}

TEST(one_preamble_in_noise_is_chance_but_two_are_data)
{
	struct sdi_st337 state = { 0 };
	unsigned int seed = 3;

	for (size_t i = 0; i < ARRAY_SIZE(pair); i++)
		pair[i] = (int32_t)((uint32_t)rand_r(&seed) << 8);
	put_burst(pair + 100, 1, 0);
	put_burst(pair + 18000, 1, 0);
	put_burst(pair + 21072, 1, 0);
	EXPECT_EQ(0, scan(&state, 0, 10000));
	EXPECT_EQ(3, scan(&state, 10000, 2000));
}

TEST_HARNESS_MAIN
