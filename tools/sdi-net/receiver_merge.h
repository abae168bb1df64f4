/* SPDX-License-Identifier: MIT */
/* Merges the packets of ST 2022-7's two paths, each already in order, into one sequence. */
#ifndef SDI_NET_RECEIVER_MERGE_H
#define SDI_NET_RECEIVER_MERGE_H

#include "sdi-net/receiver_lines.h"

#define MERGE_PATHS 2

struct merge_slot;

struct merge_path {
	uint64_t lost, strays;

	/* The rest is private. */
	bool member; /* it carries the sequence that is being merged */
	int64_t position;
};

struct merge {
	struct merge_path path[MERGE_PATHS];
	uint64_t packets, lost, repaired, sequences;

	/* The rest is private. A position is a sequence number that never wraps. */
	struct lines *lines;
	unsigned int paths;
	uint64_t wait_ns;
	bool started;
	int64_t start, head, newest;
	uint32_t ssrc, newest_timestamp;
	size_t gap;
	struct merge_slot *slots;
	int64_t capacity;
	uint8_t state[UINT16_MAX + 1];
};

/* @merge starts as all zeros. A packet waits for up to @wait_ns for those before it. */
int merge_init(struct merge *merge, unsigned int paths, uint64_t wait_ns, struct lines *lines);
void merge_free(struct merge *merge);

/* Returns true if the packet went straight on, and none is waiting. */
bool merge_add(struct merge *merge, unsigned int path, const struct sdi_ordered_packet *next);
void merge_add_burst(struct merge *merge, unsigned int path, const struct burst *burst);
void merge_advance(struct merge *merge, uint64_t now_ns);
/* A path has gone silent. When both have, the flow has stopped. */
void merge_leave(struct merge *merge, unsigned int path);

#endif
