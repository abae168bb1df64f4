/* SPDX-License-Identifier: MIT */
/* Marks say where a stream of words differed from the frame that was made of it. */
#ifndef SDI_MARKS_H
#define SDI_MARKS_H

#include <sdi/base.h>

/* Why words are missing. With no flag, they are merely left unchecked. */
#define SDI_MARK_CUT (1U << 0) /* they lie outside the capture */
#define SDI_MARK_LOST (1U << 1) /* they were lost on the way, or their values are unknown */
#define SDI_MARK_NO_SIGNAL (1U << 2) /* the line had neither of its timing references */
#define SDI_MARK_SKIPPED (1U << 3) /* the signal left the line out */
/* A surplus line followed this one. */
#define SDI_MARK_REPEATED (1U << 4)
/* A sync bit of 6G or 12G was wrong or missing. The frame has the word without it. */
#define SDI_MARK_SYNC_BITS (1U << 5)

/*
 * All zeros means a complete line of the right length. Where a cable carries several planes, the
 * mark of its first one speaks for all, except for sync bits. Places count a plane's words, but
 * @extra_words and the skew count the cable's.
 */
struct sdi_line_mark {
	uint16_t missing_first; /* the frame's words in this range are not the signal's */
	uint16_t missing_count;
	int16_t extra_words; /* the line's length less the raster's */
	uint16_t extra_at; /* the word at which the surplus or the shortfall starts */
	uint16_t flags; /* SDI_MARK_* */
	union {
		uint16_t padding;
		uint16_t sync_word; /* the first that SDI_MARK_SYNC_BITS is about */
	};
};

#define SDI_MARK_LINES 1125

/* Defects that a stream of words can have but a frame cannot represent. */
struct sdi_marks {
	struct sdi_line_mark line[SDI_MAX_STREAMS][SDI_MARK_LINES]; /* by plane; line 1 is first */
	int32_t skew_words[SDI_MAX_STREAMS]; /* how late each plane is */
	uint32_t reserved[16];
};

#endif /* SDI_MARKS_H */
