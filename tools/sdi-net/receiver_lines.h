/* SPDX-License-Identifier: MIT */
/* Cuts a flow's packets, which come in order, into the lines of a pool's frames. */
#ifndef SDI_NET_RECEIVER_LINES_H
#define SDI_NET_RECEIVER_LINES_H

#include "sdi-net/receiver_burst.h"
#include "sdi-net/receiver_lock.h"
#include "sdi-net/receiver_pool.h"

#define LINES_BYTES (LOCK_BYTES + SDI_ST2022_MEDIA_BYTES)

/* It starts as all zeros, and the caller sets up and frees @pool. */
struct lines {
	struct pool pool;
	bool signal;
	uint64_t signal_losses;

	/* The rest is private. */
	struct sdi_st2022_packet packet; /* the last one; its media is gone */
	size_t place; /* packets since a marker */
	bool place_known;
	uint64_t span_ticks, span_bytes; /* these measure the rate */
	size_t last_size;

	bool locked;
	struct lock lock; /* its line is the next */
	size_t hunted, resting; /* bytes since the lock was lost, and to skip before the next try */
	unsigned int wrong_lines; /* in a row */
	bool interlaced;

	/* Of the frame being filled. */
	unsigned int good_line; /* the last whose EAV was right */
	int interlace_votes;
	unsigned int first_line; /* the first whose EAV was right */
	uint32_t first_timestamp; /* of its end */
	/* Of the good lines that ended at each time, only the last can date the frame. */
	unsigned int end_count;
	struct line_end {
		unsigned int line;
		uint64_t arrival_ns;
	} ends[SDI_MAX_LINES];

	size_t size;
	bool any_lost;
	uint8_t lost[LINES_BYTES]; /* 1 for each byte that stands in for a lost one */
	uint8_t buffer[SDI_PIECES_MARGIN + LINES_BYTES + SDI_PIECES_MARGIN];
};

void lines_add(struct lines *lines, const struct sdi_ordered_packet *next);
/* Add the packets of @burst from @next on. The one before them was the last to be added. */
void lines_add_burst(struct lines *lines, const struct burst *burst, size_t next);
/* The flow has stopped: give what there is of the last frame. */
void lines_stop(struct lines *lines);

#endif
