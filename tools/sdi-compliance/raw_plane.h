/* SPDX-License-Identifier: MIT */
/* One plane of 720p60 in a window, with a scatter list of the check's own making. */
#ifndef COMPLIANCE_RAW_PLANE_H
#define COMPLIANCE_RAW_PLANE_H

#include "raw.h"

#define PLANE_LINES 750
#define PLANE_PITCH 4160
#define PLANE_BYTES ((size_t)PLANE_LINES * PLANE_PITCH)
#define PLANE_MAX_SEGMENTS 2040

/* A window has the plane's segments first, then its tables, and last a group's two rings. */
#define WINDOW_TABLES_AT (SDI_RAW_WINDOW_BYTES - 32 * SDI_HW_BLOCK_BYTES)
#define WINDOW_RING_AT (SDI_RAW_WINDOW_BYTES - 2 * SDI_HW_BLOCK_BYTES)
#define WINDOW_COMPLETIONS_AT (SDI_RAW_WINDOW_BYTES - SDI_HW_BLOCK_BYTES)

/* What fills the memory that the card has not written. */
#define PLANE_MARK 0xa5
#define PLANE_MARK_WORD 0xa5a5a5a5U

enum plane_shape {
	PLANE_WHOLE, /* one segment */
	PLANE_SCATTERED, /* short segments, out of order and with gaps, in a chain of tables */
};

struct raw_plane {
	uint32_t at; /* of its window */
	uint64_t list; /* on the bus */
	unsigned int count;
	struct {
		uint32_t at; /* in the window */
		uint32_t bytes;
	} segments[PLANE_MAX_SEGMENTS];
};

/*
 * Lay a plane out in window @data, write its list in window @tables, and mark all its memory.
 * The plane lasts until the check ends.
 */
struct raw_plane *plane_new(enum plane_shape shape, enum sdi_raw_window data,
			    enum sdi_raw_window tables);

/* Put the test frame in the plane. */
void plane_fill(const struct raw_plane *plane);
/* Where the last word of the plane is. */
uint32_t plane_last_word_at(const struct raw_plane *plane);

/* Demand that @got holds the test frame, and that the card wrote nowhere between its segments. */
void plane_require_received(const struct raw_plane *got);
/* The same for a whole plane, where the fault would lie in how @sent was read. */
void plane_require_sent(const struct raw_plane *sent, const struct raw_plane *got);

/* Mark a whole plane again, and first the rows from @row on. */
void plane_mark(const struct raw_plane *plane, unsigned int row);
/* The first row of a whole plane that has lost its mark, or -1. */
int plane_written_row(const struct raw_plane *plane);

#endif
