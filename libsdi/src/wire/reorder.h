/* SPDX-License-Identifier: MIT */
/* Puts one flow's ST 2022-6 packets in order, drops duplicates, and follows a restarted sender. */
#ifndef SDI_WIRE_REORDER_H
#define SDI_WIRE_REORDER_H

#include "wire/st2022.h"

struct sdi_reorder;

/* All but @restarts count packets. */
struct sdi_reorder_counts {
	uint64_t lost, reordered, duplicates, restarts;
	uint64_t strays; /* dropped because they came too late or belong to no sequence */
};

struct sdi_ordered_packet {
	struct sdi_st2022_packet packet; /* its media lasts until the next call */
	size_t lost_before;
	bool first; /* of all that the sender sent between two restarts */
};

/* A packet may come fewer than @window places late. @window is a power of two from 64 to 8192. */
int sdi_reorder_new(unsigned int window, struct sdi_reorder **reorder);
void sdi_reorder_free(struct sdi_reorder *reorder);

/* Copy a packet in. Take out all that sdi_reorder_next() gives before adding another. */
void sdi_reorder_add(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet);
/*
 * Returns true if @packet is simply the next, so that the caller can use it with no copy and must
 * not add it.
 */
bool sdi_reorder_pass(struct sdi_reorder *reorder, const struct sdi_st2022_packet *packet);
/* After that has returned true: @count more packets follow it in order, with these timestamps. */
void sdi_reorder_pass_more(struct sdi_reorder *reorder, const uint32_t *timestamps, size_t count);
/* Stop waiting for missing packets, because the flow has stopped. It may go on afterwards. */
void sdi_reorder_flush(struct sdi_reorder *reorder);
/* Whether no packet has been added since then. */
bool sdi_reorder_is_flushed(const struct sdi_reorder *reorder);
/* Returns false if no packet is ready. */
bool sdi_reorder_next(struct sdi_reorder *reorder, struct sdi_ordered_packet *next);
const struct sdi_reorder_counts *sdi_reorder_counts(const struct sdi_reorder *reorder);

#endif
