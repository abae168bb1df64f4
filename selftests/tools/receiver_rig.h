/* SPDX-License-Identifier: GPL-2.0-only */
/* A receiver with a gateway to feed it, a made-up clock, and a record of the frames that it gave. */
#ifndef SELFTESTS_RECEIVER_RIG_H
#define SELFTESTS_RECEIVER_RIG_H

#include <netinet/in.h>

#include "gateway.h"
#include "sdi-net/receiver.h"

#define MS 1000000ULL
#define START_NS (1000 * MS)
#define TIMEOUT_NS (100 * MS)
#define SKEW_NS (50 * MS)
#define MAX_FRAMES 32

/* What became of a frame. */
struct seen {
	struct receiver_frame frame;
	struct receiver_run first_run;
	size_t lost_words;
	int content; /* which of the gateway's it is, with its lost words blank; else -1 */
};

struct rig {
	struct gateway gateway;
	struct receiver *receiver;
	struct receiver_counts counts;
	struct sockaddr_in sender;
	uint64_t origin_ns, now_ns, advanced_ns;
	struct seen seen[MAX_FRAMES];
	size_t count;
	uint8_t *lent; /* what the receiver gets when it next asks for memory */
	bool holding; /* frames are left in the receiver */
};

void rig_open(struct rig *rig, const char *format, uint32_t codes, unsigned int paths);
void rig_close(struct rig *rig);
void collect(struct rig *rig);
void pass_time(struct rig *rig, uint64_t now_ns);
void give(struct rig *rig, unsigned int path, uint8_t *data, size_t size);
void send_late(struct rig *rig, unsigned int path, size_t packet, uint64_t delay_ns);
void send_packets(struct rig *rig, size_t first, size_t end);
void send_frames(struct rig *rig, size_t count);
void fall_silent(struct rig *rig);

#endif
