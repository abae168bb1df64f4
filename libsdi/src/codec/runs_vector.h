/* SPDX-License-Identifier: MIT */
/*
 * For vectors of two lanes: writing a run of bytes when each lane has only some of them.
 *
 * A store for each lane would often cross a 32-byte boundary, which takes Zen 2 up to five cycles,
 * while a load that does so costs little. So the bytes of the two lanes are made to meet in the
 * middle of their vector, the vectors are parked whole, and loads then close the gaps.
 */
#ifndef SDI_CODEC_RUNS_VECTOR_H
#define SDI_CODEC_RUNS_VECTOR_H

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
#endif

#endif
