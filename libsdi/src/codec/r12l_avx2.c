// SPDX-License-Identifier: MIT
/*
 * R12L to samples and back. Its pixels take four and a half bytes, so the general kernels would need
 * windows that overlap, and could not write past the cache.
 */
#include "codec/kernels.h"
#include "base/vector.h"

#define FIELDS 3
#define FIELD_BITS 12
#define PIXEL_BITS (FIELDS * FIELD_BITS)
#define BYTES(pixels) ((size_t)(pixels)*PIXEL_BITS / 8)

/* A field lies in this byte and the next. It starts at bit 4 if @pixel + @field is odd, else at 0. */
#define LOW_BYTE(pixel, field) (((pixel)*PIXEL_BITS + (field)*FIELD_BITS) / 8)

static const unsigned int component_of[FIELDS] = { SDI_R, SDI_G, SDI_B };

/* For a shuffle of a window that starts @start bytes into four pixels. */
#define TAKE(pixel, field, start) (0x0100 + 0x0101 * (LOW_BYTE(pixel, field) - (start)))
#define TAKE2(pixel, field, start) TAKE(pixel, field, start), TAKE((pixel) + 1, field, start)
#define ALL_R TAKE2(0, 0, 0), TAKE2(2, 0, 0)
#define ALL_B TAKE2(0, 2, 2), TAKE2(2, 2, 2)
#define EARLY_G TAKE2(0, 1, 0), 0, 0
#define LATE_G 0, 0, TAKE2(2, 1, 2)
#define BOTH_LANES(...) ((vec){ __VA_ARGS__, __VA_ARGS__ })

VEC_INLINE __m256i pick_window(const uint8_t *from, vec index)
{
	return (__m256i)vec_pick(vec_load_lanes(from, BYTES(8)), index, index);
}

/*
 * A lane takes eight pixels. The 18 bytes of each four are seen through two windows: the first has
 * all of R, the second all of B, and each has half of G.
 */
VEC_INLINE void load_fields(const uint8_t *from, vec field[FIELDS])
{
	__m256i r0 = pick_window(from, BOTH_LANES(ALL_R, EARLY_G));
	__m256i b0 = pick_window(from + 2, BOTH_LANES(ALL_B, LATE_G));
	__m256i r1 = pick_window(from + BYTES(4), BOTH_LANES(EARLY_G, ALL_R));
	__m256i b1 = pick_window(from + BYTES(4) + 2, BOTH_LANES(LATE_G, ALL_B));

	field[0] = (vec)_mm256_blend_epi32(r0, r1, 0xcc);
	field[1] = (vec)_mm256_alignr_epi8(_mm256_blend_epi32(r1, b1, 0x22),
					   _mm256_blend_epi32(r0, b0, 0x88), 8);
	field[2] = (vec)_mm256_blend_epi32(b0, b1, 0xcc);
}

static void unpack(const struct sdi_pack_plan *plan, const uint8_t *from,
		   const struct sdi_samples *to, size_t pixels, ptrdiff_t ahead)
{
	const struct sdi_samples rows = *to;
	const unsigned int down = 16 - plan->depth;

	for (size_t x = 0; x < pixels; x += 32) {
		VEC_UNROLL
		for (size_t at = 0; at < BYTES(32); at += SDI_CACHE_LINE)
			if (ahead)
				sdi_prefetch(from + at, ahead);
		VEC_UNROLL
		for (size_t step = 0; step < 2; step++, from += BYTES(16)) {
			vec field[FIELDS];

			load_fields(from, field);
			VEC_UNROLL
			for (size_t i = 0; i < FIELDS; i++) {
				vec up = i % 2 ? vec_pairs(1, 16) : vec_pairs(16, 1);

				vec_store(rows.row[component_of[i]] + 2 * x + step * VEC_BYTES,
					  vec_down(field[i] * up, down));
			}
		}
	}
}

/* The least that is whole vectors. Vector i of it touches only the eight pixels from 7 i on. */
#define RUN_PIXELS 64
#define RUN_VECTORS (BYTES(RUN_PIXELS) / VEC_BYTES)
#define FIRST_PIXEL(vector) (7 * (vector))

/* The last pixel whose @field starts by @byte, and which byte of its sample goes there, if any. */
#define PIXEL(field, byte) ((8 * (byte) + 7 - (field)*FIELD_BITS) / PIXEL_BITS)
#define PART(field, byte) ((byte)-LOW_BYTE(PIXEL(field, byte), field))
#define PUT(field, byte)          \
	(PART(field, byte) & ~1 ? \
		 0x80 :           \
		 2 * (PIXEL(field, byte) - FIRST_PIXEL((byte) / VEC_BYTES)) + PART(field, byte))
#define PUT4(field, at) \
	PUT(field, at), PUT(field, (at) + 1), PUT(field, (at) + 2), PUT(field, (at) + 3)
#define PUT16(field, at) \
	PUT4(field, at), PUT4(field, (at) + 4), PUT4(field, (at) + 8), PUT4(field, (at) + 12)
#define PUT96(field, at)                                                    \
	PUT16(field, at), PUT16(field, (at) + 16), PUT16(field, (at) + 32), \
		PUT16(field, (at) + 48), PUT16(field, (at) + 64), PUT16(field, (at) + 80)

static _Alignas(VEC_BYTES) const uint8_t places[FIELDS][BYTES(RUN_PIXELS)] = {
	{ PUT96(0, 0), PUT96(0, 96), PUT96(0, 192) },
	{ PUT96(1, 0), PUT96(1, 96), PUT96(1, 192) },
	{ PUT96(2, 0), PUT96(2, 96), PUT96(2, 192) },
};

VEC_INLINE void pack_runs(struct sdi_samples from, uint8_t *to, size_t pixels, unsigned int depth,
			  bool stream)
{
	const uint16_t low = 1 << (FIELD_BITS - depth), high = low << 4;
	const vec up[2] = { vec_pairs(low, high), vec_pairs(high, low) };

	for (size_t x = 0; x < pixels; x += RUN_PIXELS) {
		VEC_UNROLL
		for (size_t v = 0; v < RUN_VECTORS; v++, to += VEC_BYTES) {
			vec bytes = { 0 };

			VEC_UNROLL
			for (size_t i = 0; i < FIELDS; i++) {
				vec samples = vec_repeat_lane(from.row[component_of[i]] +
							      2 * (x + FIRST_PIXEL(v)));

				bytes |= vec_pick(samples * up[(FIRST_PIXEL(v) + i) % 2],
						  vec_load(places[i] + v * VEC_BYTES), bytes);
			}
			vec_put(to, bytes, stream);
		}
	}
}

static void pack(const struct sdi_pack_plan *plan, const struct sdi_samples *from, uint8_t *to,
		 size_t pixels, bool stream)
{
	if (stream)
		pack_runs(*from, to, pixels, plan->depth, true);
	else
		pack_runs(*from, to, pixels, plan->depth, false);
}

const struct sdi_packing sdi_r12l_avx2 = { unpack, pack };
