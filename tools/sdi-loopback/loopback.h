/* SPDX-License-Identifier: MIT */
/* What the parts of sdi-loopback share. */
#ifndef SDI_LOOPBACK_H
#define SDI_LOOPBACK_H

#include "lib/pipeline/sinks.h"

struct verdict {
	const struct sdi_format *format;
	unsigned int channels;

	/* Compared. */
	uint64_t pictures, samples, audio_samples, packets;
	/* Samples in the ranges that SDI protects, which came back as the nearest legal code. */
	uint64_t clipped;
	/* The link's faults. */
	uint64_t changed, audio_changed, packets_changed, crc_errors, lost, crossed;
	uint64_t damaged; /* frames, by the card's account */
	bool interrupted; /* a signal stopped the test before its end */
	char first_fault[200];
	/* The machine's: pictures that it had no buffer for and sent again, and gaps between them. */
	uint64_t resent, idle;

	struct item last; /* the last picture that came back */
	int surplus; /* samples sent with it, less those received, if they go with the next */
	int32_t left_over[SDI_AUDIO_CHANNELS];
};

/* Keep the words for the first fault. */
void verdict_fault(struct verdict *verdict, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

void compare_items(const struct item *sent, const struct item *received, uint64_t number,
		   unsigned int slot, struct verdict *verdict);

/* Send all of @source, from streams as --streams says to those of @input_streams. */
int loopback_run(struct source *source, const struct card_config *card, uint32_t input_streams,
		 struct verdict *verdict);

#endif
