/* SPDX-License-Identifier: MIT */
/* Taking rows of a picture through the kernels. The arguments have been checked. */
#ifndef SDI_CODEC_ROWS_H
#define SDI_CODEC_ROWS_H

#include <stdatomic.h>

#include "codec/links.h"
#include "codec/path.h"

#define SDI_PAGE_BYTES 4096

/* What a decoder knows of the current frame. */
struct sdi_reception {
	struct sdi_links links;
	/*
	 * SDI_CRC_BAD_* by plane, and by the line that carries the CRC. Each byte has one writer,
	 * so threads need no lock.
	 */
	uint8_t bad[SDI_MAX_STREAMS][SDI_MAX_LINES + 1];
	bool comparing; /* pictures are compared with, and not written */
	atomic_bool differs;
	/* A chunk of black on each link, which stands in for lines that did not come. */
	uint8_t black[SDI_MAX_LINKS][SDI_CHUNK_WORD_BYTES + SDI_SLACK];
};

/* Start to fetch the EAV, number and CRCs of a line, which may lie across two cache lines. */
static inline void sdi_prefetch_line_start(const struct sdi_frame *frame, unsigned int plane,
					   unsigned int line)
{
	const uint8_t *start =
		sdi_frame_line(frame, plane, line) + frame->geometry.padding_bits / 8;

	sdi_prefetch(start, 0);
	sdi_prefetch(start, SDI_WORD_HANC * 10 / 8);
}

/*
 * Have the CPU look up the pages that the rows after @row lie in. Any access waits for its page to
 * be looked up, even a prefetch, and holds up all that follows. But the CPU can look up several
 * pages at once, so this asks for a batch of them whenever the rows enter the batch before.
 */
static inline void sdi_look_up_pages(const uint8_t *row, ptrdiff_t stride)
{
	const uintptr_t batch = 8UL * SDI_PAGE_BYTES, at = (uintptr_t)row;
	uintptr_t next = (at + stride) & -batch;

	if (!row || next == (at & -batch))
		return;
	next += stride < 0 ? -batch : batch;
	/* A line further into each page, or all would compete for one set of the cache. */
	for (uintptr_t page = 0; page < batch; page += SDI_PAGE_BYTES + SDI_CACHE_LINE)
		sdi_prefetch(row, (ptrdiff_t)(next + page - at));
}

/* @picture is NULL for black. */
void sdi_encode_rows(struct sdi_rows *rows, const struct sdi_picture *picture,
		     struct sdi_frame *frame);

/* @picture is NULL to check only. */
void sdi_decode_rows(struct sdi_rows *rows, struct sdi_reception *reception,
		     const struct sdi_frame *frame, const struct sdi_picture *picture);

#endif
