/* SPDX-License-Identifier: MIT */
/* The routines of bits.h, for whichever vectors this is compiled for. */
#include "line/bits.h"
#include "base/vector.h"

#define VEC_WORDS (VEC_BYTES / 2)
#define VEC_PACKED_BYTES (VEC_BYTES / 8 * SDI_GROUP_BYTES)
/* Packed words usually come from memory, row after row, and the CPU stops fetching at each page. */
#define PREFETCH_BYTES 2048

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

		__builtin_prefetch(bytes + PREFETCH_BYTES);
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

/* Where a group's five bytes are in its first and third words, and in its second and fourth. */
#define NO_BYTE 0x80
#define EVEN_BYTES(n) (n) + 1, (n), (n) + 5, (n) + 4, NO_BYTE
#define ODD_BYTES(n) NO_BYTE, (n) + 3, (n) + 2, (n) + 7, (n) + 6
#if VEC_LANE == 64
#define EACH_GROUP(of)                                                       \
	{                                                                    \
		of(0), of(8), of(16), of(24), of(32), of(40), of(48), of(56) \
	}
#elif VEC_LANES == 2
#define EACH_GROUP(of)                                  \
	{                                               \
		of(0), of(8), [VEC_LANE] = of(0), of(8) \
	}
#else
#define EACH_GROUP(of)       \
	{                    \
		of(0), of(8) \
	}
#endif

typedef uint8_t vec8 __attribute__((vector_size(VEC_BYTES)));

/* Multiplying moves each word to its place within two bytes, and shuffles then merge those. */
static uint16_t bits_pack_msb(const uint16_t *words, size_t count, uint8_t *bytes)
{
	static const uint8_t index[2][VEC_BYTES] = { EACH_GROUP(EVEN_BYTES),
						     EACH_GROUP(ODD_BYTES) };
	vec8 even = (vec8)vec_load(index[0]), odd = (vec8)vec_load(index[1]);
	vec factors = (vec)((vec64){ 0 } + 0x0001000400100040);
	vec64 seen = { 0 };
	uint64_t all = 0;

	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec some = vec_load(words + i), placed = (some & 0x3ff) * factors;

		vec_store_lanes(bytes,
				vec_pick(placed, (vec)even, (vec)(even != NO_BYTE)) |
					vec_pick(placed, (vec)odd, (vec)(odd != NO_BYTE)),
				VEC_LANE_GROUP_BYTES);
		seen |= (vec64)some;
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
