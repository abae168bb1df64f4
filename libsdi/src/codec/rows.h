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

/* What the lines of a frame have in common, copied so that each line takes few instructions. */
struct sdi_lines {
	size_t pitch;
	size_t active_bytes;
	size_t next_head; /* from a line's active words */
	unsigned int head_bit;
};

static inline struct sdi_lines sdi_lines_of(const struct sdi_frame *frame)
{
	const size_t bytes = sdi_frame_active_bytes(frame);
	const unsigned int padding = frame->geometry.padding_bits;

	return (struct sdi_lines){ frame->geometry.pitch, bytes, bytes + padding / 8, padding % 8 };
}

/* The head that has the CRCs of some active words. */
static inline struct sdi_line_head sdi_next_head(const struct sdi_lines *lines, uint8_t *active)
{
	return (struct sdi_line_head){ active + lines->next_head, lines->head_bit };
}

/*
 * Start to fetch the blanking before some active words, although only its head is wanted. The CPU
 * fetches far ahead by itself only while the addresses have no gap. That is worth the extra bytes,
 * unless they are most of the line.
 */
static inline void sdi_prefetch_blanking(const struct sdi_lines *lines, const uint8_t *active)
{
	const ptrdiff_t bytes = (ptrdiff_t)(lines->pitch - lines->active_bytes);

	if (bytes > (ptrdiff_t)lines->active_bytes)
		return;
	for (ptrdiff_t at = -bytes; at < 0; at += SDI_CACHE_LINE)
		sdi_prefetch(active, at);
}

/*
 * Have the CPU look up the pages that the rows after @row lie in. Any access waits for its page to
 * be looked up, even a prefetch, and holds up all that follows. But the CPU can look up several
 * pages at once, so this asks for a batch of them whenever the rows enter the batch before.
 */
static inline void sdi_look_up_pages(const uint8_t *row, ptrdiff_t stride)
{
	/* A cache line of a page table maps eight pages. The first to ask for it waits for memory. */
	const uintptr_t pages = 8, table_lines = 4, batch = table_lines * pages * SDI_PAGE_BYTES;
	/* A line further into each page, or all would compete for one set of the cache. */
	const uintptr_t step = SDI_PAGE_BYTES + SDI_CACHE_LINE, at = (uintptr_t)row;
	uintptr_t next = at + stride;

	if (__builtin_expect((at ^ next) < batch, true))
		return;
	next = (next & -batch) + (stride < 0 ? -batch : batch);
	for (uintptr_t page = 0; page < pages; page++) {
#pragma GCC unroll 4
		for (uintptr_t line = 0; line < table_lines; line++)
			sdi_prefetch(row, (ptrdiff_t)(next + (line * pages + page) * step - at));
	}
}

/* @picture is NULL for black. */
void sdi_encode_rows(struct sdi_rows *rows, const struct sdi_picture *picture,
		     struct sdi_frame *frame);

/* @picture is NULL to check only. */
void sdi_decode_rows(struct sdi_rows *rows, struct sdi_reception *reception,
		     const struct sdi_frame *frame, const struct sdi_picture *picture);

#endif
