/* SPDX-License-Identifier: MIT */
/*
 * Audio data packets in vectors, for the instruction set of the file that includes this.
 *
 * Each 16 bytes of a vector hold one group: its four samples become the packet's sample bytes in
 * place, and the ECC, the parities and the checksum of all the groups are worked out together. A
 * line's packets are built as words, and packed a few lines later into whole cache lines that go
 * straight to memory. Only the first of those, which holds the CRC, is read.
 *
 * The including file gives these, which work within each 16 bytes:
 *
 * group_repeat(p)			the same 16 bytes in each
 * group_pick(v, index)			bytes by index; 80h gives 0
 * group_zip_low(a, b), _high(a, b)	the bytes of one half of @a and @b, by turns
 * load_samples(p, first, count)	the values from @first on, with zeros for those from @count on
 * store_packets(p, a, b, c, d)		each group's four parts together, 31 words after the last's
 */
#ifndef SDI_ANC_EMBED_VECTOR_H
#define SDI_ANC_EMBED_VECTOR_H

#include "anc/embed.h"
#include "line/fold.h"

#define VEC_GROUPS (VEC_BYTES / 16)
#define VEC_WORDS (VEC_BYTES / 2)

/* A word that was just stored cannot be loaded at once as part of another vector. */
#define LINES_IN_FLIGHT 4

/* Between frames the picture pushes the line starts and the samples out of the near caches. */
#define PREFETCH_LINES 16
#define PREFETCH_BYTES 1024

/* Packing reads this far before a line's words, and this far past them. */
#define MARGIN_WORDS 32

/* Whole vectors of packets and of blanking are stored past the words that are wanted. */
struct line_words {
	uint16_t words[MARGIN_WORDS + SDI_EMBED_LINE_WORDS + 4 * MARGIN_WORDS];
};

static const uint8_t constants[][16] = {
	/* By nibble: its parity, and b9 and b8 of a word with that parity. */
	{ 0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1, 0 },
	{ 2, 1, 1, 2, 1, 2, 2, 1, 1, 2, 2, 1, 2, 1, 1, 2 },
	/* Shuffles: the halves swapped, and neighbouring words swapped. */
	{ 8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7 },
	{ 2, 3, 0, 1, 6, 7, 4, 5, 10, 11, 8, 9, 14, 15, 12, 13 },
	{ 4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11 },
	/* The second half; what makes b9 and b8 of the flag right; the checksum's word. */
	{ 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff },
	{ 0, 2, 0, 1, 0, 1 },
	{ [12] = 0xff, 0xff },
};

enum constant {
	PARITY,
	TOP_BITS,
	SWAP_8,
	SWAP_2,
	SWAP_4,
	SECOND_HALF,
	FLAG_FIX,
	CHECKSUM_WORD,
};

/* By channel: how far its bit of a mask is from the top of 32 bits. */
static const uint32_t to_top[SDI_AUDIO_CHANNELS] = {
	31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16,
};

VEC_INLINE vec constant(enum constant name)
{
	return group_repeat(constants[name]);
}

VEC_INLINE vec by_parity(vec bytes, enum constant table)
{
	return group_pick(constant(table), (bytes ^ bytes >> 4) & 0x0f0f);
}

/* The samples of the channels from @first on, as AES3 subframes. */
VEC_INLINE vec subframes(const struct sdi_embed_cursor *at, uint32_t status, unsigned int first)
{
	vec32 samples = (vec32)load_samples(at->samples, first, at->channels);
	vec32 c = (((vec32){ 0 } + status) << (vec32)vec_load(to_top + first)) >> 1;
	vec32 bits = (samples >> 4 & SDI_AES_SAMPLE) | (c & SDI_AES_C);

	/* The product's top bit is the low bit of the sum of the four bytes' parities. */
	bits |= (vec32)by_parity((vec)bits, PARITY) * 0x80808080 & SDI_AES_P;
	return (vec)((vec64)bits | (at->block_sample ? 0 : SDI_AES_Z));
}

/* What the sample bytes add to the rest of the packet. */
VEC_INLINE vec sample_ecc(const struct sdi_embed_tables *tables, vec bytes)
{
	vec sum = { 0 };

	VEC_UNROLL
	for (unsigned int row = 0; row < SDI_EMBED_TAP_ROWS; row++)
		sum ^= group_pick(bytes, group_repeat(tables->sample_taps[row]));
	return (sum ^ group_pick(sum, constant(SWAP_8))) & constant(SECOND_HALF);
}

/* Give the bytes their b8 and b9, add the checksums, and store the packets. */
VEC_INLINE void finish_packets(uint16_t *words, vec samples, vec rest)
{
	vec sample_tops = by_parity(samples, TOP_BITS);
	vec rest_tops = by_parity(rest, TOP_BITS);
	vec a = group_zip_low(rest, rest_tops) ^ constant(FLAG_FIX);
	vec b = group_zip_low(samples, sample_tops);
	vec c = group_zip_high(samples, sample_tops);
	vec d = group_zip_high(rest, rest_tops);
	vec sum = a + b + c + d;

	sum += group_pick(sum, constant(SWAP_8));
	sum += group_pick(sum, constant(SWAP_4));
	/* The flag was summed too: twice 3FFh is -2 in nine bits. */
	sum += group_pick(sum, constant(SWAP_2)) + 2;
	/* Its word holds 200h so far, and b9 is to be the inverse of b8. */
	d ^= ((sum & 0x1ff) | (sum << 1 & 0x200)) & constant(CHECKSUM_WORD);
	store_packets(words, a, b, c, d);
}

/*
 * One instant's packets are a long chain of steps that each wait for the last. So it is cut in
 * three, and each turn works on three instants.
 */
struct pipeline {
	vec early_samples[SDI_AUDIO_GROUPS / VEC_GROUPS];
	vec samples[SDI_AUDIO_GROUPS / VEC_GROUPS];
	vec rest[SDI_AUDIO_GROUPS / VEC_GROUPS];
	struct sdi_embed_cursor at;
	uint32_t early_header; /* the DBN and the clock bytes */
	size_t left; /* instants, from that of @at on */
};

#define PIPELINE_DELAY 2

/* Take in an instant, and store the packets of the one that came PIPELINE_DELAY turns ago. */
VEC_INLINE void turn(const struct sdi_embedder *embedder, struct pipeline *pipe, size_t groups,
		     uint16_t *words)
{
	const struct sdi_embed_tables *tables = &embedder->tables;
	vec changing = (vec)((vec32){ 0 } + pipe->early_header);
	uint32_t status = pipe->at.status_bits[pipe->at.block_sample];
	vec header = { 0 };

	VEC_UNROLL
	for (unsigned int i = 0; i < 3; i++)
		header ^= group_pick(changing, group_repeat(tables->header_taps[i]));
	/* A vector's spare packets are overwritten by what comes next. */
	VEC_UNROLL
	for (size_t i = 0; i < SDI_AUDIO_GROUPS / VEC_GROUPS; i++) {
		const size_t group = i * VEC_GROUPS;

		if (group && group >= groups)
			break;
		finish_packets(words + group * SDI_AUDIO_DATA_WORDS, pipe->samples[i],
			       pipe->rest[i]);
		pipe->samples[i] = pipe->early_samples[i];
		pipe->rest[i] = header ^ vec_load(tables->fixed_rest[group]) ^
				sample_ecc(tables, pipe->samples[i]);
		pipe->early_samples[i] = subframes(&pipe->at, status, group * SDI_GROUP_CHANNELS);
	}
	pipe->early_header = pipe->at.dbn | (uint32_t)*pipe->at.clock_bytes << 8;
	sdi_prefetch(pipe->at.samples, PREFETCH_BYTES);
	/* The last instant is taken in again, to push the others out. */
	if (pipe->left > 1) {
		pipe->left--;
		sdi_embed_advance(&pipe->at);
	}
}

/* The vector that is @at bytes from the start of the first cache line. */
VEC_INLINE vec packed(const struct sdi_embed_tables *tables, const uint16_t *words, size_t at)
{
	const int16_t *first = &tables->first_word[at / 16];
	vec loaded = vec_load_lanes((const uint8_t *)(words + first[0]),
				    sizeof(*words) * (first[VEC_LANES - 1] - first[0]));

	return vec_pick(loaded * vec_pairs(1, 16), vec_load(tables->pick + at),
			vec_load(tables->keep + at)) |
	       vec_load(tables->fill + at);
}

/* Write @count words, and the blanking after them to the end of a cache line. */
VEC_INLINE void pack_line(const struct sdi_embed_tables *tables, uint8_t *bytes,
			  const uint16_t *words, size_t count, unsigned int line)
{
	const size_t block_bits = (size_t)8 * SDI_EMBED_BLOCK;
	size_t end =
		(tables->lead_bits + 20 * count + block_bits - 1) / block_bits * SDI_EMBED_BLOCK;
	size_t last = tables->span - SDI_EMBED_BLOCK;
	const uint8_t *sav = tables->sav[tables->line_fv[line]];
	size_t plain_end = end < last ? end : last;
	size_t at;

	for (at = 0; at < SDI_EMBED_BLOCK; at += VEC_BYTES) {
		vec old = vec_load(tables->before_hanc + at);

		vec_store(bytes + at,
			  (vec_load(bytes + at) & old) | (packed(tables, words, at) & ~old));
	}
	for (; at < plain_end; at += VEC_BYTES)
		vec_stream(bytes + at, packed(tables, words, at));
	for (; at < end; at += VEC_BYTES)
		vec_stream(bytes + at, packed(tables, words, at) ^ vec_load(sav + (at - last)));
}

VEC_INLINE void embed(const struct sdi_embedder *embedder, const struct sdi_embed_job *job)
{
	const struct sdi_embed_tables *tables = &embedder->tables;
	const size_t groups = embedder->groups, instant_words = groups * SDI_AUDIO_DATA_WORDS;
	const size_t lines = job->frame->raster.lines, pitch = job->frame->geometry.pitch;
	const vec blank = vec_pairs(embedder->blank_c, embedder->blank_c);
	uint8_t *const first = sdi_frame_active(job->frame, job->plane, 1) - tables->span;
	const uint8_t *const fresh = job->line_samples, *const stale = job->stale_samples;
	struct line_words ring[LINES_IN_FLIGHT] = { 0 };
	struct pipeline pipe = { .at = job->cursor, .left = job->instants };
	size_t counts[LINES_IN_FLIGHT];

	for (unsigned int i = 0; i < PIPELINE_DELAY; i++)
		turn(embedder, &pipe, groups, ring[0].words + MARGIN_WORDS);
	for (size_t line = 1; line < lines + LINES_IN_FLIGHT; line++) {
		size_t slot = line % LINES_IN_FLIGHT, oldest = (line + 1) % LINES_IN_FLIGHT;

		if (line + PREFETCH_LINES <= lines)
			__builtin_prefetch(first + (line - 1 + PREFETCH_LINES) * pitch, 1);
		if (line <= lines) {
			uint16_t *words = ring[slot].words + MARGIN_WORDS;
			size_t used = 0;

			for (size_t i = fresh[line]; i; i--, used += instant_words)
				turn(embedder, &pipe, groups, words + used);
			counts[slot] = (fresh[line] > stale[line] ? fresh[line] : stale[line]) *
				       instant_words;
			for (; used < counts[slot] + MARGIN_WORDS; used += VEC_WORDS)
				vec_store(words + used, blank);
		}
		if (line >= LINES_IN_FLIGHT)
			pack_line(tables, first + (line - LINES_IN_FLIGHT) * pitch,
				  ring[oldest].words + MARGIN_WORDS, counts[oldest],
				  line - LINES_IN_FLIGHT + 1);
	}
	vec_fence();
}

#endif
