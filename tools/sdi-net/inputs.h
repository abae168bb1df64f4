/* SPDX-License-Identifier: MIT */
/* Putting the receivers' frames on the card's inputs, with the cables of each port aligned. */
#ifndef SDI_NET_INPUTS_H
#define SDI_NET_INPUTS_H

#include "card/model/card.h"
#include "receiver.h"

/* It starts as all zeros, and the caller sets the first two. */
struct input {
	struct receiver *receiver; /* NULL if the cable is not used */
	uint64_t patience_ns; /* how long after its end a frame may become whole */
	uint64_t dropped_frames; /* they had no place beside the other cables' */
	bool misplaced; /* it has had a flow that its connector cannot take */

	/* The rest is private. */
	const struct receiver_frame *next; /* taken from the receiver, and waiting */
	const struct receiver_frame *current; /* the card has it */
	bool timed; /* the next two describe the frame before @next */
	uint64_t ticks;
	uint32_t epoch;
	unsigned int skipped; /* frames that have been dropped here since that one */
	bool aligned; /* that frame began together with those of all its port's cables */
	uint64_t port_ns; /* the arrival of its port's last frame */
};

/* @now_ns is on the receivers' clock, and @ticks is the card's count at that time. */
void inputs_move(struct input inputs[CARD_STREAMS], struct card *card, uint64_t now_ns,
		 uint64_t ticks);
/* Give the receiver back its frame, if the card has finished with it. */
void input_release(struct input *input, const struct card *card, unsigned int cable);
/* Whether it has a signal and no new frame, so that inputs_move() can wait. */
bool input_is_steady(const struct input *input);
/* The frames that have been taken from the receiver, and that the card has yet to begin. */
unsigned int input_waiting(const struct input *input, const struct card *card, unsigned int cable);

#endif
