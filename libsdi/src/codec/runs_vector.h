/* SPDX-License-Identifier: MIT */
/* For vectors of two lanes: reading and writing runs of bytes, each lane having only some. */
#ifndef SDI_CODEC_RUNS_VECTOR_H
#define SDI_CODEC_RUNS_VECTOR_H

#include "codec/kernels.h"
#include "base/vector.h"

#if VEC_LANES == 2
/*
 * Words are written as two runs at a time, one from each lane. A lane takes four groups in a step,
 * so four steps make five whole lanes of words. Under interleave the runs go to the two sub images.
 * Otherwise the second run follows the first.
 */
#define RUN_STEPS 4
#define RUN_BYTES (5UL * VEC_LANE)
#define RUNS_PIXELS 64 /* of both runs */

/* Lane @i of both runs, from a row that has @size bytes for each group. */
VEC_INLINE vec load_runs(const uint8_t *row, size_t size, size_t i, bool interleave)
{
	if (interleave)
		return vec_deal(vec_load(row + i * VEC_BYTES), size);
	return vec_load_lanes(row + i * VEC_LANE, RUN_BYTES / SDI_GROUP_BYTES * size);
}

/* Where byte @at of a run is among the C words (@y is 0) or the Y words, which lie one byte up. */
#define PICK(y, at)                                \
	((at) % SDI_GROUP_BYTES == ((y) ? 0 : 4) ? \
		 0x80 :                            \
		 (at) / SDI_GROUP_BYTES % 4 * 4 + (at) % SDI_GROUP_BYTES - (y))
#define PICK4(y, at) PICK(y, at), PICK(y, (at) + 1), PICK(y, (at) + 2), PICK(y, (at) + 3)
#define PICK16(y, at) PICK4(y, at), PICK4(y, (at) + 4), PICK4(y, (at) + 8), PICK4(y, (at) + 12)
#define PICKS(y, lane) PICK16(y, (lane)*VEC_LANE), PICK16(y, (lane)*VEC_LANE)

/* Lane @i of both runs. It touches four groups, and group n is element n % 4 of @c and @y. */
VEC_INLINE vec make_lane(vec c, vec y, size_t i)
{
	static _Alignas(VEC_BYTES) const uint8_t picks[2][RUN_BYTES / VEC_LANE * VEC_BYTES] = {
		{ PICKS(0, 0), PICKS(0, 1), PICKS(0, 2), PICKS(0, 3), PICKS(0, 4) },
		{ PICKS(1, 0), PICKS(1, 1), PICKS(1, 2), PICKS(1, 3), PICKS(1, 4) },
	};

	return vec_pick(c, vec_load(picks[0] + i * VEC_BYTES), c) |
	       vec_pick(y, vec_load(picks[1] + i * VEC_BYTES), y);
}

/* Where two runs go, and what their last step left. */
struct runs {
	uint8_t *to[2];
	vec c, y, words;
};

VEC_INLINE struct runs start_runs(const struct sdi_words *words, size_t link, bool interleave)
{
	uint8_t *first = words->link[0][link];

	return (struct runs){ .to = { first,
				      interleave ? words->link[1][link] : first + RUN_BYTES } };
}

/*
 * Take the two C words and the two Y words of each group, every word shifted by its place in a
 * byte. After the last step, @runs is ready for the next pixels.
 */
VEC_INLINE void put_step(struct runs *runs, size_t step, vec c, vec y, bool interleave)
{
	const size_t fresh = VEC_LANE - 4 * step;
	vec words = step ? make_lane(vec_splice_lanes(c, runs->c, fresh),
				     vec_splice_lanes(y, runs->y, fresh), step) :
			   make_lane(c, y, 0);

	VEC_UNROLL
	for (size_t i = 0; i < 2; i++) {
		if (step % 2)
			vec_store(runs->to[i] + step / 2 * VEC_BYTES,
				  vec_lanes(runs->words, i, words, i));
		if (step + 1 < RUN_STEPS)
			continue;
		_mm_storeu_si128((void *)(runs->to[i] + RUN_BYTES - VEC_LANE),
				 vec_lane(make_lane(c, y, RUN_STEPS), i));
		runs->to[i] += RUN_BYTES << !interleave;
	}
	runs->c = c;
	runs->y = y;
	runs->words = words;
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

/* Start to fetch the next row's words for piece @i, of at most 48 @pixels. */
VEC_INLINE void fetch_words(const struct sdi_words *from, size_t link, size_t i, size_t pixels)
{
	sdi_prefetch(from->next[0][link], (ptrdiff_t)(i * (pixels / 4 * SDI_GROUP_BYTES)));
	sdi_prefetch(from->next[1][link], (ptrdiff_t)(i * (pixels / 4 * SDI_GROUP_BYTES)));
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

/* Two cache lines in a row, with one test of @stream. */
VEC_INLINE void put_lines(uint8_t *to, const vec v[4], bool stream)
{
	if (__builtin_expect(stream, true)) {
		put_line(to, v[0], v[1], true);
		put_line(to + SDI_CACHE_LINE, v[2], v[3], true);
	} else {
		put_line(to, v[0], v[1], false);
		put_line(to + SDI_CACHE_LINE, v[2], v[3], false);
	}
}
#endif

#endif
