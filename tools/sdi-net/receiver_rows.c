// SPDX-License-Identifier: MIT
/* Each piece of a line is repacked where it lies. A group that spans two goes with the second. */
#include <sys/param.h>

#include "line/bits.h"
#include "sdi-net/receiver_rows.h"
#include "wire/st2022.h"

/* Fill @rows from byte @at to byte @end, with the words from bit @first of @pieces on. */
static inline __attribute__((always_inline)) void repack(struct line_pieces pieces, size_t first,
							 size_t planes, uint8_t *const rows[2],
							 size_t at, size_t end)
{
	const struct sdi_rows_ops *ops = sdi_rows_ops(sdi_cpu_level());
	const uint8_t *bytes = pieces.bytes + first / 8;
	size_t size = pieces.size - first / 8;
	unsigned int shift = first % 8;

	for (;; pieces.next += pieces.stride) {
		size_t usable = (size - !!shift) >> (planes - 1);
		size_t groups = MIN(usable, end - at) / SDI_GROUP_BYTES;

		if (planes == 1)
			ops->one(bytes, shift, groups, rows[0] + at);
		else
			ops->two(bytes, shift, groups, rows[1] + at, rows[0] + at);
		at += groups * SDI_GROUP_BYTES;
		if (at == end)
			return;
		size -= groups * SDI_GROUP_BYTES * planes;
		bytes = pieces.next - size;
		size += SDI_ST2022_MEDIA_BYTES;
	}
}

void rows_unpack(const struct sdi_frame *like, const struct line_pieces *pieces, size_t bit,
		 uint8_t *const rows[2])
{
	size_t planes = like->geometry.planes, padding = like->geometry.padding_bits;
	size_t groups = (like->raster.line_words + SDI_GROUP_WORDS - 1) / SDI_GROUP_WORDS;
	size_t start = like->geometry.pitch - groups * SDI_GROUP_BYTES;
	struct line_pieces early = *pieces;

	/* Groups count from the end of a row, so the first may begin in its padding. */
	early.bytes -= 8;
	early.size += 8;
	bit += 64 - (padding - start * 8) * planes;
	/* With a constant number of planes, each piece takes fewer steps to set up. */
	if (planes == 1)
		repack(early, bit, 1, rows, start, like->geometry.pitch);
	else
		repack(early, bit, 2, rows, start, like->geometry.pitch);
	for (unsigned int plane = 0; plane < planes; plane++)
		sdi_row_clear_padding(&like->geometry, rows[plane]);
}
