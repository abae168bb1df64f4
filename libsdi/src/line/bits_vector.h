/* SPDX-License-Identifier: MIT */
/* The routines of bits.h, for whichever vectors this is compiled for. */
#include "line/bits.h"
#include "base/vector.h"

#define VEC_WORDS (VEC_BYTES / 2)
#define VEC_PACKED_BYTES (VEC_BYTES / 8 * SDI_GROUP_BYTES)

static void bits_pack(const uint16_t *words, size_t count, uint8_t *bytes)
{
	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec64 fours = (vec64)vec_load(words + i);

		vec_store_groups(bytes, sdi_group_pack(fours));
	}
}

static void bits_unpack(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words)
{
	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec64 groups = vec_load_groups(bytes) >> shift;

		vec_store(words + i, (vec)sdi_group_unpack(groups));
	}
}

static void bits_descramble(const uint8_t *levels, size_t size, uint8_t *plain)
{
	for (size_t i = 0; i < size; i += VEC_BYTES) {
		vec64 these = (vec64)vec_load(levels + i), before = (vec64)vec_load(levels + i - 8);

		vec_store(plain + i, (vec)sdi_descramble64(these, before));
	}
}

static size_t bits_find_zeros(const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i += VEC_BYTES) {
		unsigned int at = vec_first_zero(vec_load(bytes + i));

		if (at < VEC_BYTES)
			return i + at;
	}
	return size;
}

static size_t bits_find_zero_bits(const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i += VEC_BYTES) {
		vec even = vec_load(bytes + i) & 0x3fff, odd = vec_load(bytes + i + 1) & 0x3fff;
		unsigned int at = vec_first_zero(vec_min(even, odd));

		if (at < VEC_BYTES)
			return i + at;
	}
	return size;
}

#define FIVE_DOWN(n) (n) + 4, (n) + 3, (n) + 2, (n) + 1, (n)
#define TEN_DOWN(n) FIVE_DOWN(n), FIVE_DOWN((n) + 8)

static uint16_t bits_pack_msb(const uint16_t *words, size_t count, uint8_t *bytes)
{
#if VEC_LANE == 64
	static const uint8_t index[64] = { TEN_DOWN(0), TEN_DOWN(16), TEN_DOWN(32), TEN_DOWN(48) };
#else
	static const uint8_t index[32] = { TEN_DOWN(0), [VEC_LANE] = TEN_DOWN(0) };
#endif
	vec64 seen = { 0 };
	uint64_t all = 0;

	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec64 fours = (vec64)vec_load(words + i);
		vec groups = (vec)sdi_group_pack_msb(fours);

		vec_store_lanes(bytes, vec_pick(groups, vec_load(index), ~(vec){ 0 }),
				VEC_LANE_GROUP_BYTES);
		seen |= fours;
	}
	for (size_t i = 0; i < VEC_BYTES / 8; i++)
		all |= seen[i];
	return all | all >> 16 | all >> 32 | all >> 48;
}

#define BITS_OPS                                                                               \
	{                                                                                      \
		bits_pack, bits_unpack, bits_descramble, bits_find_zeros, bits_find_zero_bits, \
			bits_pack_msb                                                          \
	}
