/* SPDX-License-Identifier: MIT */
/* A frame of one cable, as a receiver gives it. */
#ifndef SDI_NET_RECEIVER_FRAME_H
#define SDI_NET_RECEIVER_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sdi/base.h>

#define RECEIVER_CABLE_PLANES 2

struct card_row_report;

/*
 * Memory for the planes of a frame that begins, in the card's layout, or NULL to use the receiver's
 * own. Only the lines and words of @layout are known. @waiting frames have yet to be taken.
 */
typedef uint8_t *receiver_borrow_fn(void *context, const struct sdi_raster *layout,
				    unsigned int planes, unsigned int waiting);

/* Words of the cable, counted from the EAV of line 1. */
struct receiver_run {
	uint32_t first, count;
};

struct receiver_frame {
	struct sdi_raster raster;
	unsigned int multiplex; /* as the card's: the frame has 1 << multiplex planes */
	const uint8_t *plane[RECEIVER_CABLE_PLANES]; /* in the card's layout */
	/* What the card's input would find in each row of each plane, or NULL if it must look. */
	const struct card_row_report *reports[RECEIVER_CABLE_PLANES];
	uint64_t arrival_ns; /* of its start, judged by its least delayed line */
	uint32_t timestamp; /* the RTP timestamp of its start, to within a packet */
	/* Whole frames lost or dropped since the last one taken; 0 if the flow has restarted. */
	unsigned int missed;
	bool follows; /* it comes straight after the last one taken */

	/* A frame is damaged if it has any of these. Their words are those of a blank raster. */
	const struct receiver_run *lost;
	size_t lost_runs;
};

#endif
