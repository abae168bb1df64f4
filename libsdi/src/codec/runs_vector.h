/* SPDX-License-Identifier: MIT */
/*
 * For vectors of two lanes: reading and writing runs of bytes when each lane has only some of them.
 *
 * A store for each lane would often cross a 32-byte boundary, which takes Zen 2 up to five cycles,
 * while a load that does so costs little. So the bytes of the two lanes are made to meet in the
 * middle of their vector, the vectors are parked whole, and loads then close the gaps.
 */
#ifndef SDI_CODEC_RUNS_VECTOR_H
#define SDI_CODEC_RUNS_VECTOR_H

#include "codec/kernels.h"
#include "base/vector.h"

#if VEC_LANES == 2
/* So many parked vectors close up to whole ones. */
#define RUN_VECTORS 8

/* How many to park at a time: enough that the first have left the store queue when read. */
#define PARKED_VECTORS 64

/* Each lane of @count vectors has an even number of bytes, @used, and they meet. */
VEC_INLINE void close_up(uint8_t *to, const vec *parked, size_t count, size_t used)
{
	const size_t run = 2 * used, gap = VEC_BYTES - run;

	for (size_t done = 0; done < count; done += RUN_VECTORS, to += RUN_VECTORS * run) {
		const uint8_t *from = (const uint8_t *)(parked + done) + gap / 2;

		VEC_UNROLL
		for (size_t at = 0; at < RUN_VECTORS * run; at += VEC_BYTES) {
			vec v = vec_load(from + at + at / run * gap);

			VEC_UNROLL
			for (size_t i = 1; i < RUN_VECTORS; i++)
				if (i * run > at && i * run < at + VEC_BYTES)
					v = vec_splice(v, vec_load(from + at + i * gap),
						       i * run - at);
			vec_store(to + at, v);
		}
	}
}

/*
 * The words of a step of 16 pixels are four groups for each lane, and this loads two of each four:
 * the even or the odd ones under interleave, and otherwise the first or the last. @order picks from
 * their ten bytes. One load serves both lanes, because it starts where each then has its own.
 */
VEC_INLINE vec load_words(const struct sdi_words *from, bool interleave, size_t link, size_t step,
			  size_t half, vec order)
{
	const size_t pair = 2UL * SDI_GROUP_BYTES;
	const uint16_t early = VEC_LANE - pair, late = 2 * pair - VEC_LANE;
	const vec zero = { 0 };

	if (interleave)
		return vec_pick(vec_load(from->link[half][link] + step * 2 * pair - early),
				order + vec_constant_lanes(early * 0x101, 0), zero);
	return vec_pick(vec_load(from->link[0][link] + (step * 4 + half) * pair),
			order + vec_constant_lanes(0, late * 0x101), zero);
}

/* Start to fetch the next row's words for pixel @x. Once in 48 pixels is enough. */
VEC_INLINE void fetch_words(const struct sdi_words *from, size_t link, size_t x)
{
	sdi_prefetch(from->next[0][link], (ptrdiff_t)(x / 4 * SDI_GROUP_BYTES));
	sdi_prefetch(from->next[1][link], (ptrdiff_t)(x / 4 * SDI_GROUP_BYTES));
}

/*
 * Write a whole cache line at once. Parts of several lines by turns are slow to pass the cache on
 * Zen 3, above all if the lines are at the same place in their pages.
 */
VEC_INLINE void put_line(uint8_t *to, vec first, vec second, bool stream)
{
	if (stream) {
		vec_stream(to, first);
		vec_stream(to + VEC_BYTES, second);
	} else {
		vec_store(to, first);
		vec_store(to + VEC_BYTES, second);
	}
}
#endif

#endif
