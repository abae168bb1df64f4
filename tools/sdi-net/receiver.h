/* SPDX-License-Identifier: MIT */
/*
 * A receiver turns the datagrams of one ST 2022-6 flow, on one or two paths, into frames.
 * It has no socket, thread, lock or clock, and allocates nothing after receiver_new(). Times are
 * nanoseconds on any one clock of the caller's.
 */
#ifndef SDI_NET_RECEIVER_H
#define SDI_NET_RECEIVER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#include "sdi-net/receiver_frame.h"

#define RECEIVER_PATHS 2
#define RECEIVER_MAX_FRAMES 64
#define RECEIVER_MAX_SKEW_NS 100000000
/* Packets that are lost or out of order may delay a frame by this much, besides the skew. */
#define RECEIVER_WAIT_NS 15000000

struct receiver;

struct receiver_config {
	unsigned int paths; /* 2 for ST 2022-7 */
	/*
	 * The one being filled, those that wait and those that are taken. When a gap closes, all the
	 * frames of the last @skew_ns + RECEIVER_WAIT_NS come at once.
	 */
	unsigned int frames;
	uint64_t skew_ns; /* the longest delay between two paths */
	uint64_t timeout_ns; /* a sender that is silent for this long has stopped */
	receiver_borrow_fn *borrow; /* optional */
	void *context;
};

struct receiver_path_counts {
	uint64_t packets; /* from the sender */
	uint64_t lost, reordered, duplicates;
	uint64_t strays; /* too late, or part of no sequence */
	uint64_t malformed; /* not ST 2022-6, or encrypted */
	uint64_t fec;
	uint64_t foreign; /* from a second sender */
	uint64_t jitter_ns; /* as in RFC 3550 */
	bool active; /* the sender has been heard within the timeout */
};

struct receiver_counts {
	struct receiver_path_counts path[RECEIVER_PATHS];
	uint64_t packets; /* after merging */
	uint64_t lost; /* on every path */
	uint64_t repaired; /* lost on one path, and supplied by the other */
	uint64_t restarts; /* new sequences after the first */
	uint64_t frames, damaged_frames;
	uint64_t dropped_frames; /* they were not taken or released in time */
	uint64_t signal_losses;
	int64_t path_delay_ns; /* of the second path after the first; 0 unless both are active */
	bool signal;
};

/* Returns 0, or a negative errno value with tool_error() set. */
int receiver_new(const struct receiver_config *config, struct receiver **receiver);
void receiver_free(struct receiver *receiver);

/*
 * Take UDP payloads that lie end to end, as GRO gives them: each has @segment bytes, but the last
 * may have fewer. A @segment of 0 means one datagram. @sender is a sockaddr_in or sockaddr_in6.
 * The headers of all but the first datagram may be overwritten.
 */
void receiver_add(struct receiver *receiver, unsigned int path, const struct sockaddr *sender,
		  uint8_t *data, size_t size, size_t segment, uint64_t arrival_ns);

/*
 * Give up on whatever is overdue. Call it every few milliseconds, but only when every datagram
 * that arrived before @now_ns has been added.
 */
void receiver_advance(struct receiver *receiver, uint64_t now_ns);

bool receiver_has_frame(const struct receiver *receiver);
/* The oldest complete frame, or NULL. It stays unchanged until it is released, in any order. */
const struct receiver_frame *receiver_take(struct receiver *receiver);
void receiver_release(struct receiver *receiver, const struct receiver_frame *frame);
/* Move any frame that overlaps this borrowed memory into the receiver's own, even a taken one. */
void receiver_recall(struct receiver *receiver, const uint8_t *memory, size_t size);

/* True from the first complete frame until the flow stops or its words have no raster. */
bool receiver_has_signal(const struct receiver *receiver);
void receiver_get_counts(const struct receiver *receiver, struct receiver_counts *counts);

#endif
