/* SPDX-License-Identifier: MIT */
/* Part of vector.h. */
#include <arm_neon.h>

/* Arm cores notice whole cache lines being written, and pass the cache by themselves. */
VEC_INLINE void vec_stream(void *p, vec v)
{
	vec_store(p, v);
}

VEC_INLINE void vec_fence(void)
{
}

VEC_INLINE vec vec_min(vec a, vec b)
{
	return (vec)vminq_u16((uint16x8_t)a, (uint16x8_t)b);
}

VEC_INLINE vec vec_max(vec a, vec b)
{
	return (vec)vmaxq_u16((uint16x8_t)a, (uint16x8_t)b);
}

VEC_INLINE unsigned int vec_first_zero(vec v)
{
	uint64_t zeros =
		vget_lane_u64(vreinterpret_u64_u8(vmovn_u16(vceqzq_u16((uint16x8_t)v))), 0);

	return zeros ? __builtin_ctzll(zeros) / 4 : VEC_BYTES;
}

VEC_INLINE vec vec_widen(const void *p)
{
	return (vec)vmovl_u16(vreinterpret_u16_u8(vld1_u8(p)));
}

VEC_INLINE void vec_narrow(void *p, vec v, bool stream)
{
	(void)stream;
	vst1_u8(p, vreinterpret_u8_u16(vmovn_u32((uint32x4_t)v)));
}

#define vec_delay(before, v, n) ((vec)vextq_u8((uint8x16_t)(before), (uint8x16_t)(v), 16 - (n)))

VEC_INLINE vec vec_load_lanes(const uint8_t *p, size_t step)
{
	(void)step;
	return vec_load(p);
}

VEC_INLINE vec vec_pick(vec v, vec index, vec keep)
{
	(void)keep;
	return (vec)vqtbl1q_u8((uint8x16_t)v, (uint8x16_t)index);
}

VEC_INLINE vec vec_lookup(vec a, vec b, vec index)
{
	uint8x16x2_t table = { { (uint8x16_t)a, (uint8x16_t)b } };

	return (vec)vqtbl2q_u8(table, (uint8x16_t)index);
}
