/* SPDX-License-Identifier: MIT */
/* For the routines of rows.h: going through the pieces of a line, each of which stays in place. */
#ifndef SDI_WIRE_ROWS_PIECES_H
#define SDI_WIRE_ROWS_PIECES_H

#include "line/fold.h"
#include "wire/rows.h"
#include "wire/st2022.h"

/* The kernel copies more packets at a time than stay in the cache, so they are fetched again. */
#define PACKETS_AHEAD 8192

struct piece {
	const uint8_t *bytes;
	size_t at, size; /* the bytes of each row that it makes */

	struct sdi_line_pieces rest;
	size_t planes, end;
	bool shifted; /* a group then reaches into one more byte */
};

static inline void measure_piece(struct piece *piece)
{
	size_t usable = (piece->rest.size - piece->shifted) / piece->planes;
	size_t wanted = piece->end - piece->at;

	piece->bytes = piece->rest.bytes;
	piece->size = (usable < wanted ? usable : wanted) / SDI_GROUP_BYTES * SDI_GROUP_BYTES;
}

static inline struct piece first_piece(const struct sdi_line_pieces *pieces, size_t planes,
				       unsigned int shift, size_t groups)
{
	struct piece piece = { .rest = *pieces,
			       .planes = planes,
			       .end = groups * SDI_GROUP_BYTES,
			       .shifted = shift };

	measure_piece(&piece);
	return piece;
}

static inline __attribute__((always_inline)) void fetch_ahead(const uint8_t *bytes, size_t size)
{
#pragma GCC unroll 4
	for (size_t at = 0; at < size; at += SDI_CACHE_LINE)
		sdi_prefetch(bytes + at, PACKETS_AHEAD);
}

/* False if the rows are complete. */
static inline bool next_piece(struct piece *piece)
{
	struct sdi_line_pieces *rest = &piece->rest;
	size_t left = rest->size - piece->size * piece->planes;

	piece->at += piece->size;
	if (piece->at == piece->end)
		return false;
	rest->bytes = rest->next - left;
	rest->size = left + SDI_ST2022_MEDIA_BYTES;
	rest->next += rest->stride;
	measure_piece(piece);
	return true;
}

#endif
