/* SPDX-License-Identifier: MIT */
/* Packets that came in one buffer and in order, which each part of a receiver takes in one step. */
#ifndef SDI_NET_RECEIVER_BURST_H
#define SDI_NET_RECEIVER_BURST_H

#include "wire/reorder.h"

/* As many as receive offload joins. */
#define BURST_PACKETS 48
/* A packet lasts about 200 ticks. A larger step than this needs a closer look. */
#define BURST_STEP_TICKS 1000
/* More than a group of words of each of two planes, and less than the headers. */
#define BURST_OVERLAP_BYTES 16

/*
 * The headers are all that of @first, except that the sequence number counts up and the timestamp
 * gains up to BURST_STEP_TICKS. Only a burst of one packet can have a marker.
 *
 * The media of each later packet has the last BURST_OVERLAP_BYTES of the one before in front of it,
 * in place of its headers. So words that span two packets can be read in one piece.
 */
struct burst {
	struct sdi_st2022_packet first;
	size_t count;
	size_t stride; /* from one packet's media to the next's */
	uint32_t timestamps[BURST_PACKETS];
};

static inline const uint8_t *burst_media(const struct burst *burst, size_t index)
{
	return burst->first.media + index * burst->stride;
}

static inline struct sdi_ordered_packet burst_packet(const struct burst *burst, size_t index)
{
	struct sdi_ordered_packet next = { .packet = burst->first };

	next.packet.sequence += index;
	next.packet.timestamp = burst->timestamps[index];
	next.packet.media = burst_media(burst, index);
	return next;
}

#endif
