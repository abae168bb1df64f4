// SPDX-License-Identifier: MIT
/*
 * Audio data packets with AVX2, two at a time. A 128-bit lane holds one group: four samples
 * become the packet's 16 sample bytes in place, and a second vector holds its other 15 bytes.
 */
#include <immintrin.h>
#include <string.h>

#include "anc/embed.h"
#include "line/line.h"

#define DATA_COUNT (SDI_AUDIO_DATA_WORDS - SDI_PACKET_OVERHEAD)

static inline __m256i both_lanes(const void *bytes)
{
	return _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes));
}

/* For each byte, @odd if it has an odd number of ones, else @even. */
static inline __m256i by_parity(__m256i bytes, char even, char odd)
{
	const __m256i table = _mm256_broadcastsi128_si256(
		_mm_setr_epi8(even, odd, odd, even, odd, even, even, odd, odd, even, even, odd,
			      even, odd, odd, even));
	__m256i folded = _mm256_xor_si256(bytes, _mm256_srli_epi16(bytes, 4));

	return _mm256_shuffle_epi8(table, _mm256_and_si256(folded, _mm256_set1_epi8(0x0f)));
}

/* Eight samples as AES3 subframes. Bit n of @status is the C bit of the nth. */
static inline __m256i subframes(__m256i samples, unsigned int status, bool block_start)
{
	const __m256i to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
	const __m256i sign = _mm256_set1_epi32(INT32_MIN);
	__m256i bits = _mm256_slli_epi32(_mm256_srli_epi32(samples, 8), 4);
	__m256i c =
		_mm256_and_si256(_mm256_sllv_epi32(_mm256_set1_epi32((int)status), to_sign), sign);
	__m256i p;

	bits = _mm256_or_si256(bits, _mm256_srli_epi32(c, 1));
	/* The product's top bit is the low bit of the sum of the four bytes' parities. */
	p = _mm256_mullo_epi32(by_parity(bits, 0, 1), _mm256_set1_epi8(INT8_MIN));
	bits = _mm256_or_si256(bits, _mm256_and_si256(p, sign));
	if (block_start)
		bits = _mm256_or_si256(bits, _mm256_set1_epi64x(SDI_AES_Z));
	return bits;
}

/* What the sample bytes add to the ECC, in bytes 8 to 13 of each lane. */
static inline __m256i sample_ecc(const struct sdi_embedder *embedder, __m256i bytes)
{
	__m256i sum = _mm256_setzero_si256();

#pragma GCC unroll 8
	for (unsigned int row = 0; row < SDI_EMBED_TAP_ROWS; row++)
		sum = _mm256_xor_si256(
			sum, _mm256_shuffle_epi8(bytes, both_lanes(embedder->ecc_taps[row])));
	return _mm256_bslli_epi128(_mm256_xor_si256(sum, _mm256_bsrli_epi128(sum, 8)), 8);
}

/* A header byte in its place, and what it adds to the ECC: the two halves of a lane. */
static inline __m128i header_byte(unsigned int word, uint64_t byte)
{
	return _mm_set_epi64x((long long)(byte * sdi_audio_ecc_terms[word]),
			      (long long)(byte << 8 * word));
}

static inline __m128i fixed_header(unsigned int group)
{
	return header_byte(1, 0xff) ^ header_byte(2, 0xff) ^
	       header_byte(SDI_PACKET_DC, DATA_COUNT) ^
	       header_byte(SDI_PACKET_DID, SDI_DID_AUDIO_DATA - group);
}

/* The checksum word, in every word of each lane, from a lane's eight partial sums. */
static inline __m256i checksum(__m256i sum)
{
	const __m256i b8 = _mm256_set1_epi16(0x100);

	sum = _mm256_add_epi16(sum, _mm256_alignr_epi8(sum, sum, 8));
	sum = _mm256_add_epi16(sum, _mm256_alignr_epi8(sum, sum, 4));
	sum = _mm256_add_epi16(sum, _mm256_alignr_epi8(sum, sum, 2));
	/* The flag was summed too: twice 3FFh is -2 in nine bits. */
	sum = _mm256_add_epi16(sum, _mm256_set1_epi16(2));
	return _mm256_or_si256(_mm256_and_si256(sum, _mm256_set1_epi16(0x1ff)),
			       _mm256_slli_epi16(_mm256_andnot_si256(sum, b8), 1));
}

/* Give the bytes their b8 and b9, add the checksums, and store both packets. */
static inline void store_packets(uint16_t *words, __m256i samples, __m256i rest)
{
	const __m256i flag =
		_mm256_broadcastsi128_si256(_mm_setr_epi16(0x200, 0x100, 0x100, 0, 0, 0, 0, 0));
	__m256i sample_tops = by_parity(samples, 2, 1);
	__m256i rest_tops = by_parity(rest, 2, 1);
	__m256i a = _mm256_xor_si256(_mm256_unpacklo_epi8(rest, rest_tops), flag);
	__m256i b = _mm256_unpacklo_epi8(samples, sample_tops);
	__m256i c = _mm256_unpackhi_epi8(samples, sample_tops);
	__m256i d = _mm256_unpackhi_epi8(rest, rest_tops);
	__m256i sum = _mm256_add_epi16(_mm256_add_epi16(a, b), _mm256_add_epi16(c, d));

	d = _mm256_blend_epi16(d, checksum(sum), 1 << SDI_AUDIO_ECC_WORDS);
	_mm256_storeu_si256((void *)words, _mm256_permute2x128_si256(a, b, 0x20));
	_mm256_storeu_si256((void *)(words + 16), _mm256_permute2x128_si256(c, d, 0x20));
	words += SDI_AUDIO_DATA_WORDS;
	_mm256_storeu_si256((void *)words, _mm256_permute2x128_si256(a, b, 0x31));
	_mm256_storeu_si256((void *)(words + 16), _mm256_permute2x128_si256(c, d, 0x31));
}

/* Channels @first to @first + 7 of one instant; those that the cursor lacks are silent. */
static inline __m256i load_samples(const struct sdi_embed_cursor *cursor, unsigned int first)
{
	const __m256i index = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);

	if (cursor->channels >= first + 8)
		return _mm256_loadu_si256((const void *)(cursor->samples + first));
	if (cursor->channels <= first)
		return _mm256_setzero_si256();
	return _mm256_maskload_epi32(
		cursor->samples + first,
		_mm256_cmpgt_epi32(_mm256_set1_epi32((int)(cursor->channels - first)), index));
}

static void build(const struct sdi_embedder *embedder, struct sdi_embed_cursor *cursor,
		  unsigned int instants, uint16_t *words)
{
	const __m256i fixed[2] = {
		_mm256_setr_m128i(fixed_header(0), fixed_header(1)),
		_mm256_setr_m128i(fixed_header(2), fixed_header(3)),
	};
	const size_t groups = embedder->groups;
	struct sdi_embed_cursor at = *cursor;

	for (; instants; instants--, sdi_embed_advance(&at)) {
		unsigned int status = embedder->status_bits[at.block_sample];
		__m256i header = _mm256_broadcastsi128_si256(
			header_byte(SDI_PACKET_SDID, at.dbn) ^
			header_byte(SDI_AUDIO_CLOCK, *at.clock_bytes & 0xff) ^
			header_byte(SDI_AUDIO_CLOCK + 1, *at.clock_bytes >> 8));

		/* With an odd count of groups, the last packet is spare and gets overwritten. */
		for (size_t group = 0; group < groups; group += 2) {
			unsigned int first = group * SDI_GROUP_CHANNELS;
			__m256i bytes = subframes(load_samples(&at, first), status >> first,
						  !at.block_sample);

			store_packets(words + group * SDI_AUDIO_DATA_WORDS, bytes,
				      header ^ fixed[group / 2] ^ sample_ecc(embedder, bytes));
		}
		words += groups * SDI_AUDIO_DATA_WORDS;
	}
	*cursor = at;
}

/* Four groups' words as their first four bytes each. The fifth byte is always the same. */
static inline __m128i shifted(const uint16_t *words)
{
	__m128i pairs =
		_mm_mullo_epi16(_mm_loadu_si128((const void *)words), _mm_set1_epi32(0x00100001));

	return _mm_or_si128(pairs, _mm_set1_epi32(SDI_BLANK_Y << 10));
}

static void pack(uint8_t *bytes, const uint16_t *words, unsigned int groups)
{
	const __m128i spread = _mm_setr_epi8(0, 1, 2, 3, -1, 4, 5, 6, 7, -1, 8, 9, 10, 11, -1, 12);
	const __m128i fifth = _mm_and_si128(_mm_cmpeq_epi8(spread, _mm_set1_epi8(-1)),
					    _mm_set1_epi8(SDI_BLANK_Y >> 2));

	for (; groups > 3; groups -= 3, words += 6, bytes += 15)
		_mm_storeu_si128((void *)bytes, _mm_shuffle_epi8(shifted(words), spread) | fifth);
	for (; groups; groups--, words += 2, bytes += 5) {
		uint32_t bits = words[0] | SDI_BLANK_Y << 10 | (uint32_t)words[1] << 20;

		memcpy(bytes, &bits, 4);
		bytes[4] = SDI_BLANK_Y >> 2;
	}
}

void sdi_embed_ops_avx2(struct sdi_embed_ops *ops)
{
	ops->build = build;
	ops->pack = pack;
}
