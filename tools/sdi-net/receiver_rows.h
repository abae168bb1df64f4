/* SPDX-License-Identifier: MIT */
/* Repacks a line into the rows of its planes, from a buffer or from the packets that it came in. */
#ifndef SDI_NET_RECEIVER_ROWS_H
#define SDI_NET_RECEIVER_ROWS_H

#include "frame/frame.h"
#include "wire/rows.h"

/*
 * A line starts in the @size bytes at @bytes. What they lack is in the packets of a burst, whose
 * media is at @next and every @stride bytes after it. The repacking may read nine bytes before
 * @bytes, and SDI_ROWS_MARGIN after the line and after each piece.
 */
struct line_pieces {
	const uint8_t *bytes;
	size_t size;
	const uint8_t *next;
	size_t stride;
};

/* Make a row for each plane of @like, one or two. The line starts @bit bits into @pieces. */
void rows_unpack(const struct sdi_frame *like, const struct line_pieces *pieces, size_t bit,
		 uint8_t *const rows[2]);

#endif
