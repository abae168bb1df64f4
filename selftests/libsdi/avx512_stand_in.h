/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The AVX-512 intrinsics that libsdi uses, in plain C. "make test-avx512" puts this ahead of the
 * AVX-512 sources, so that their tests can run on a CPU that has only AVX2. QEMU cannot emulate
 * these instructions, and Debian 12's SIMDe lacks six of them.
 */
#ifndef SELFTESTS_AVX512_STAND_IN_H
#define SELFTESTS_AVX512_STAND_IN_H

#include <assert.h>
#include <immintrin.h>
#include <stdint.h>
#include <string.h>

/* The sources use only empty statements, which name registers that this CPU lacks. */
#define __asm__(...) ((void)0)
#define __builtin_cpu_supports(name) __builtin_cpu_supports("avx2")

typedef union {
	__m512i whole;
	__m256i halves[2];
	__m128i lanes[4];
	uint64_t qwords[8];
	uint32_t dwords[16];
	uint16_t words[32];
	uint8_t bytes[64];
} zmm;

#define ZMM(v) ((zmm){ .whole = (v) })

/* Defines NAME(), whose result has VALUE in each element i of PART. */
#define STAND_IN(name, part, value, ...)                                         \
	static __attribute__((noinline, unused)) zmm name(__VA_ARGS__)           \
	{                                                                        \
		zmm r;                                                           \
                                                                                 \
		for (unsigned int i = 0; i < sizeof(r) / sizeof(r.part[0]); i++) \
			r.part[i] = (value);                                     \
		return r;                                                        \
	}

STAND_IN(zmm_repeat, lanes, a, __m128i a)
STAND_IN(zmm_widen, dwords, ((__v16hu)a)[i], __m256i a)
STAND_IN(zmm_narrow, words, (uint16_t)a.dwords[i % 16], zmm a)
STAND_IN(zmm_load, dwords, mask >> i & 1 ? p[i] : 0, unsigned int mask, const uint32_t *p)
STAND_IN(zmm_min, halves, _mm256_min_epu16(a.halves[i], b.halves[i]), zmm a, zmm b)
STAND_IN(zmm_max, halves, _mm256_max_epu16(a.halves[i], b.halves[i]), zmm a, zmm b)
STAND_IN(zmm_shuffle, lanes, _mm_shuffle_epi8(a.lanes[i], b.lanes[i]), zmm a, zmm b)
STAND_IN(zmm_zip_low, lanes, _mm_unpacklo_epi8(a.lanes[i], b.lanes[i]), zmm a, zmm b)
STAND_IN(zmm_zip_high, lanes, _mm_unpackhi_epi8(a.lanes[i], b.lanes[i]), zmm a, zmm b)
STAND_IN(zmm_lanes, lanes, (i < 2 ? &a : &b)->lanes[n >> 2 * i & 3], zmm a, zmm b, int n)
STAND_IN(zmm_lookup, bytes, (n.bytes[i] & 64 ? &b : &a)->bytes[n.bytes[i] & 63], zmm a, zmm n,
	 zmm b)
STAND_IN(zmm_bits, bytes,
	 (((unsigned __int128)a.qwords[i / 8] << 64) | a.qwords[i / 8]) >> n.bytes[i] % 64, zmm n,
	 zmm a)
STAND_IN(zmm_product_0x00, lanes, _mm_clmulepi64_si128(a.lanes[i], b.lanes[i], 0x00), zmm a, zmm b)
STAND_IN(zmm_product_0x11, lanes, _mm_clmulepi64_si128(a.lanes[i], b.lanes[i], 0x11), zmm a, zmm b)

static inline unsigned int zmm_zeros(zmm a, zmm b)
{
	unsigned int mask = 0;

	for (unsigned int i = 0; i < 32; i++)
		mask |= (unsigned int)!(a.words[i] & b.words[i]) << i;
	return mask;
}

static inline void zmm_stream(void *p, zmm a)
{
	assert((uintptr_t)p % sizeof(a) == 0);
	memcpy(p, &a, sizeof(a));
}

static inline void zmm_store(uint8_t *p, uint64_t mask, zmm a)
{
	for (unsigned int i = 0; i < sizeof(a); i++)
		if (mask >> i & 1)
			p[i] = a.bytes[i];
}

#define _mm512_broadcast_i32x4(a) zmm_repeat(a).whole
#define _mm512_castsi512_si256(a) ZMM(a).halves[0]
#define _mm512_clmulepi64_epi128(a, b, n) zmm_product_##n(ZMM(a), ZMM(b)).whole
#define _mm512_cvtepi32_epi16(a) zmm_narrow(ZMM(a)).halves[0]
#define _mm512_cvtepu16_epi32(a) zmm_widen(a).whole
#define _mm512_extracti64x4_epi64(a, n) ZMM(a).halves[n]
#define _mm512_mask_storeu_epi8(p, mask, a) zmm_store(p, mask, ZMM(a))
#define _mm512_maskz_loadu_epi32(mask, p) zmm_load(mask, (const uint32_t *)(p)).whole
#define _mm512_max_epu16(a, b) zmm_max(ZMM(a), ZMM(b)).whole
#define _mm512_min_epu16(a, b) zmm_min(ZMM(a), ZMM(b)).whole
#define _mm512_multishift_epi64_epi8(n, a) zmm_bits(ZMM(n), ZMM(a)).whole
#define _mm512_permutex2var_epi8(a, n, b) zmm_lookup(ZMM(a), ZMM(n), ZMM(b)).whole
#define _mm512_permutexvar_epi8(n, a) zmm_lookup(ZMM(a), ZMM(n), ZMM(a)).whole
#define _mm512_shuffle_epi8(a, b) zmm_shuffle(ZMM(a), ZMM(b)).whole
#define _mm512_shuffle_i64x2(a, b, n) zmm_lanes(ZMM(a), ZMM(b), n).whole
#define _mm512_stream_si512(p, a) zmm_stream(p, ZMM(a))
#define _mm512_testn_epi16_mask(a, b) zmm_zeros(ZMM(a), ZMM(b))
#define _mm512_unpackhi_epi8(a, b) zmm_zip_high(ZMM(a), ZMM(b)).whole
#define _mm512_unpacklo_epi8(a, b) zmm_zip_low(ZMM(a), ZMM(b)).whole

#endif
