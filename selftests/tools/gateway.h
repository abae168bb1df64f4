/* SPDX-License-Identifier: GPL-2.0-only */
/* An ST 2022-6 sender for tests. It takes its words from the model, and shares no code with libsdi. */
#ifndef SELFTESTS_GATEWAY_H
#define SELFTESTS_GATEWAY_H

#include "libsdi/model/model.h"

#define GATEWAY_MEDIA_BYTES 1376
#define GATEWAY_DATAGRAM_BYTES 1400
/* Frames take turns between this many contents, so that one left in a buffer shows. */
#define GATEWAY_CONTENTS 2

struct gateway {
	/* A test may change these. */
	uint32_t codes; /* MAP, FRAME, FRATE and SAMPLE; 0 for a header with no format */
	uint32_t ssrc, timestamp;
	uint16_t sequence; /* of packet 0, like @timestamp */
	bool video_timestamps;
	size_t early_bits; /* of the frame before, that start each frame's first packet */
	int ppm;

	struct model_format format;
	int planes;
	size_t line_words, frame_words; /* of the cable */
	size_t frame_bytes, frame_packets, pitch;
	double period_ns;
	uint16_t *words; /* of each content in turn */
	uint8_t *bits;
	uint8_t *plane[GATEWAY_CONTENTS][2]; /* as a card lays them out */
};

void gateway_init(struct gateway *gateway, const char *format, uint32_t codes);
void gateway_free(struct gateway *gateway);
/* Call this after changing @words. */
void gateway_pack(struct gateway *gateway);

/* Packets count from the first of frame 0. Returns the size. */
size_t gateway_datagram(const struct gateway *gateway, size_t packet, uint8_t *datagram);
uint64_t gateway_time_ns(const struct gateway *gateway, size_t packet);

#endif
