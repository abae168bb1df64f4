/* SPDX-License-Identifier: MIT */
/* The first group of each direction, run from its registers, with the first stream in 720p60. */
#ifndef COMPLIANCE_RAW_GROUP_H
#define COMPLIANCE_RAW_GROUP_H

#include "raw_plane.h"

struct raw_group {
	uint32_t registers; /* the offset of its block */
	uint32_t at; /* of the window that has its rings */
	uint16_t written; /* entries */
};

/* Write the settings of a stopped group, whose ring is then empty. */
struct raw_group group_setup(enum sdi_direction direction, enum sdi_raw_window rings);
/* Add an entry and ring the doorbell. A @frame of zero means the next that is free. */
void group_queue(struct raw_group *group, const struct raw_plane *plane, uint64_t frame);
/* Set RUN. @idle may be NULL. */
void group_start(const struct raw_group *group, const struct raw_plane *idle);
void group_stop(const struct raw_group *group);

uint32_t group_read(const struct raw_group *group, uint32_t reg);
void group_write(const struct raw_group *group, uint32_t reg, uint32_t value);
unsigned int status_state(uint32_t status);
/* Wait for a state. False if it has not come within @ms. */
bool group_await(const struct raw_group *group, unsigned int state, unsigned int ms);

/* Where the completion of an entry is, and what it holds, in the host's byte order. */
uint32_t group_completion_at(const struct raw_group *group, uint16_t entry);
struct sdi_hw_completion group_completion(const struct raw_group *group, uint16_t entry);

/* An output that sends one plane over and over, and the input that it reaches. */
struct raw_loop {
	struct raw_group output, input;
	uint64_t first_frame; /* that the output sent */
	bool had_last_word; /* it was in memory when RETIRED first counted the last frame */
};

/* Start both groups. The input has its rings in window @rings, and no entry yet. */
void raw_loop_start(struct raw_loop *loop, const struct raw_plane *sent, enum sdi_raw_window rings);
/* Receive one whole frame of the output's into @plane, waiting for the input to lock. */
void raw_loop_receive(struct raw_loop *loop, const struct raw_plane *plane);

#endif
