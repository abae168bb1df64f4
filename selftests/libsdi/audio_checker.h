/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A slow receiver of ST 299-1 sound that takes nothing on trust. It works a bit at a time, and
 * shares no code or table with libsdi.
 */
#ifndef SELFTESTS_AUDIO_CHECKER_H
#define SELFTESTS_AUDIO_CHECKER_H

#include <stdbool.h>
#include <stdint.h>

#define CHECKER_MAX_SAMPLES 2010

struct checker_group {
	int count; /* samples in this frame */
	int32_t samples[CHECKER_MAX_SAMPLES][4]; /* sign-extended from 24 bits */
	int controls; /* in this frame */
	int cadence, active; /* from the last of them */
	int first_dbn, first_z; /* of this frame; the second is a sample's index, or -1 */
	uint8_t status[4][24]; /* the last whole block */

	/* What carries on from frame to frame. */
	int dbn;
	int block_sample; /* from 1; 0 before the first Z */
	uint8_t block[4][24];
	long long first_time, steps;
};

/* Set the first five fields, and zero the rest. */
struct audio_checker {
	int lines, line_words, active_words;
	bool two_fields;
	double clocks_a_sample;
	long long lines_seen;
	struct checker_group groups[4];
};

/* Take the next line, from its EAV; the first is a line 1. Returns what is wrong, or NULL. */
const char *audio_checker_line(struct audio_checker *checker, const uint16_t *words);

#endif
