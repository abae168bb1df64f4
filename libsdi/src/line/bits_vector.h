/* SPDX-License-Identifier: MIT */
/* The routines of bits.h, for whichever vectors this is compiled for. */
#include "line/bits.h"
#include "base/error.h"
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

/* The same @pattern of byte indices for each 64-bit element, @step bytes further on each time. */
VEC_INLINE vec pick_by_element(vec v, uint64_t pattern, uint64_t step)
{
	vec64 index;

	VEC_UNROLL
	for (size_t i = 0; i < VEC_BYTES / 8; i++)
		index[i] = pattern + i % (VEC_LANE / 8) * step * 0x0101010101010101;
	return vec_pick(v, (vec)index, ~(vec){ 0 });
}

/* Each word gets the two bytes that hold it, and multiplying moves it to the top of those. */
VEC_INLINE vec spread_groups(vec64 groups, uint64_t pattern, uint64_t factors)
{
	return pick_by_element((vec)groups, pattern, 8) * (vec)((vec64){ 0 } + factors) >> 6;
}

static void bits_unpack(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words)
{
	const vec64 shifts = (vec64){ 0 } + shift;

	for (size_t i = 0; i < count; i += SDI_STEP_WORDS) {
		__builtin_prefetch(bytes + PREFETCH_BYTES);
		VEC_UNROLL
		for (size_t k = 0; k < SDI_STEP_WORDS; k += VEC_WORDS, bytes += VEC_PACKED_BYTES)
			vec_store(words + i + k,
				  spread_groups(vec_load_groups(bytes) >> shifts,
						0x0403030202010100, 0x0001000400100040));
	}
}

static void bits_unpack_msb(const uint8_t *bytes, unsigned int shift, size_t count, uint16_t *words)
{
	const vec64 shifts = (vec64){ 0 } + shift;

#pragma GCC unroll 2
	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec groups = pick_by_element(vec_load_lanes(bytes, VEC_LANE_GROUP_BYTES),
					     0x0001020304050607, SDI_GROUP_BYTES);

		vec_store(words + i, spread_groups((vec64)groups << shifts, 0x0403050406050706,
						   0x0040001000040001));
	}
}

static void bits_descramble(const uint8_t *levels, size_t size, uint8_t *plain)
{
	for (size_t i = 0; i < size; i += VEC_BYTES) {
		vec64 these = (vec64)vec_load(levels + i), before = (vec64)vec_load(levels + i - 8);

		vec_store(plain + i, (vec)sdi_descramble64(these, before));
	}
}

/* Has a 16-bit zero wherever the search has found something. */
VEC_INLINE vec probe(const uint8_t *bytes, bool bits)
{
	return bits ? vec_min(vec_load(bytes) & 0x3fff, vec_load(bytes + 1) & 0x3fff) :
		      vec_load(bytes);
}

VEC_INLINE size_t search(const uint8_t *bytes, size_t size, bool bits)
{
	size_t i = 0;

	for (; i < size; i += SDI_STEP_BYTES) {
		vec least = probe(bytes + i, bits);

		VEC_UNROLL
		for (size_t k = VEC_BYTES; k < SDI_STEP_BYTES; k += VEC_BYTES)
			least = vec_min(least, probe(bytes + i + k, bits));
		if (vec_first_zero(least) < VEC_BYTES)
			break;
	}
	for (; i < size; i += VEC_BYTES) {
		unsigned int at = vec_first_zero(probe(bytes + i, bits));

		if (at < VEC_BYTES)
			return i + at;
	}
	return size;
}

static size_t bits_find_zeros(const uint8_t *bytes, size_t size)
{
	return search(bytes, size, false);
}

static size_t bits_find_zero_bits(const uint8_t *bytes, size_t size)
{
	return search(bytes, size, true);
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

VEC_INLINE uint16_t merge_elements(vec64 seen)
{
	uint64_t all = 0;

	for (size_t i = 0; i < VEC_BYTES / 8; i++)
		all |= seen[i];
	return all | all >> 16 | all >> 32 | all >> 48;
}

static uint16_t bits_merge(const uint16_t *words, size_t count)
{
	vec seen[SDI_STEP_WORDS / VEC_WORDS] = { 0 };

#pragma GCC unroll 2
	for (size_t i = 0; i < count; i += SDI_STEP_WORDS) {
		VEC_UNROLL
		for (size_t k = 0; k < ARRAY_SIZE(seen); k++)
			seen[k] |= vec_load(words + i + k * VEC_WORDS);
	}
	VEC_UNROLL
	for (size_t k = 1; k < ARRAY_SIZE(seen); k++)
		seen[0] |= seen[k];
	return merge_elements((vec64)seen[0]);
}

/* Multiplying moves each word to its place within two bytes, and shuffles then merge those. */
static uint16_t bits_pack_msb(const uint16_t *words, size_t count, uint8_t *bytes)
{
	static const uint8_t index[2][VEC_BYTES] = { EACH_GROUP(EVEN_BYTES),
						     EACH_GROUP(ODD_BYTES) };
	vec8 even = (vec8)vec_load(index[0]), odd = (vec8)vec_load(index[1]);
	vec factors = (vec)((vec64){ 0 } + 0x0001000400100040);
	vec64 seen = { 0 };

	for (size_t i = 0; i < count; i += VEC_WORDS, bytes += VEC_PACKED_BYTES) {
		vec some = vec_load(words + i), placed = (some & 0x3ff) * factors;

		vec_store_lanes(bytes,
				vec_pick(placed, (vec)even, (vec)(even != NO_BYTE)) |
					vec_pick(placed, (vec)odd, (vec)(odd != NO_BYTE)),
				VEC_LANE_GROUP_BYTES);
		seen |= (vec64)some;
	}
	return merge_elements(seen);
}

static void bits_shift(const uint8_t *from, unsigned int shift, size_t size, uint8_t *to)
{
	const vec64 down = (vec64){ 0 } + shift, up = 8 - down;

	for (size_t step = 0; step < size; step += SDI_STEP_BYTES) {
		VEC_UNROLL
		for (size_t k = 0, i = step; k < SDI_STEP_BYTES; k += VEC_BYTES, i += VEC_BYTES)
			vec_stream(to + i, (vec)((vec64)vec_load(from + i) >> down |
						 (vec64)vec_load(from + i + 1) << up));
	}
}

#define BITS_OPS                                                                               \
	{                                                                                      \
		bits_pack, bits_unpack, bits_descramble, bits_find_zeros, bits_find_zero_bits, \
			bits_pack_msb, bits_unpack_msb, bits_shift, bits_merge                 \
	}
