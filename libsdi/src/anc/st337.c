// SPDX-License-Identifier: MIT
/* Finding ST 337 data bursts, such as Dolby E, among audio samples. */
#include <sdi/audio.h>

#include "base/error.h"

/* The data counts as present this many samples after a preamble. E-AC-3 has one in 6144. */
#define HOLD_SAMPLES 8192

/* The words before a preamble that a sender must leave zero at least now and then. */
#define SPACING_WORDS 4

#define PC_DATA_TYPE(word) ((word) >> 16 & 0x1f)
#define TYPE_NULL 0
#define TYPE_PAUSE 3

/* Pa and Pb, in the top of 32 bits. */
static const struct {
	uint32_t pa, pb;
	uint8_t bits;
} preambles[] = {
	{ 0xf8720000, 0x4e1f0000, 16 },
	{ 0x6f872000, 0x54e1f000, 20 },
	{ 0x96f87200, 0xa54e1f00, 24 },
};

/* The word size that two words are the preamble of, or 0. */
static unsigned int preamble_bits(uint32_t first, uint32_t second)
{
	for (size_t i = 0; i < ARRAY_SIZE(preambles); i++) {
		uint32_t mask = ~(~0U >> preambles[i].bits);

		if ((first & mask) == preambles[i].pa && (second & mask) == preambles[i].pb)
			return preambles[i].bits;
	}
	return 0;
}

/*
 * Loud PCM holds the 16-bit preamble about once a day in each pair. So a preamble is believed only
 * after zeros, or if another came shortly before it.
 */
static void take_word(struct sdi_st337 *found, struct sdi_st337_lane *lane, uint32_t word)
{
	unsigned int bits = preamble_bits(lane->last, word);

	if (lane->at_pc && PC_DATA_TYPE(word) != TYPE_NULL && PC_DATA_TYPE(word) != TYPE_PAUSE)
		found->data_type = PC_DATA_TYPE(word);
	lane->at_pc = false;
	if (bits) {
		lane->sure = !(lane->nonzero >> 1 & ((1U << SPACING_WORDS) - 1)) || lane->hold;
		lane->hold = HOLD_SAMPLES;
		lane->at_pc = lane->sure;
		if (lane->sure)
			found->bits = bits;
	}
	lane->nonzero = lane->nonzero << 1 | !!(word >> 8);
	lane->last = word;
}

unsigned int sdi_st337_scan(struct sdi_st337 *state, const int32_t *left, const int32_t *right,
			    size_t stride, size_t count)
{
	/* The channels of each lane: subframe mode in either one, and frame mode in both. */
	static const uint8_t channels[] = { 1, 2, 3 };
	unsigned int mask = 0;

	for (size_t i = 0; i < count; i++) {
		take_word(state, &state->lanes[0], left[i * stride]);
		if (right) {
			take_word(state, &state->lanes[1], right[i * stride]);
			take_word(state, &state->lanes[2], left[i * stride]);
			take_word(state, &state->lanes[2], right[i * stride]);
		}
		for (size_t n = 0; n < ARRAY_SIZE(channels); n++) {
			struct sdi_st337_lane *lane = &state->lanes[n];

			if (lane->hold && lane->hold-- && lane->sure)
				mask |= channels[n];
		}
	}
	return mask;
}
