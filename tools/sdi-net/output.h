/* SPDX-License-Identifier: MIT */
/* An output turns the lines that leave one of the card's connectors into batches of datagrams. */
#ifndef SDI_NET_OUTPUT_H
#define SDI_NET_OUTPUT_H

#include "card/model/card.h"
#include "socket.h"

/* Takes at most SOCKET_SEND_BATCH datagrams, end to end. */
typedef void output_send_fn(void *context, const uint8_t *datagrams, unsigned int count);

struct output {
	uint8_t payload_type; /* the caller may change it after output_init() */
	uint64_t frames, packets;
	uint64_t largest_burst; /* the most packets that were due at once */
	bool shadowed; /* its stream has travelled on another connector's cable */

	/* The rest is private. */
	unsigned int connector;
	uint32_t ssrc;
	output_send_fn *send;
	void *context;
	struct sdi_st2022_sender sender;
	const struct sdi_format *format; /* of the frame in progress, or NULL */
	struct sdi_stream_status signal; /* what @format was found from */
	uint64_t start; /* of that frame */
	unsigned int lines; /* of it, sent */
	unsigned int batched;
	uint8_t batch[SOCKET_SEND_BATCH][SDI_ST2022_DATAGRAM_BYTES];
};

void output_init(struct output *output, unsigned int connector, uint32_t ssrc, uint16_t sequence,
		 output_send_fn *send, void *context);
/* Send the lines that have left since the last call. Call it from the card's moved() callback. */
void output_move(struct output *output, struct card *card);

#endif
