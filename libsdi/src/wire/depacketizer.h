/* SPDX-License-Identifier: MIT */
/* Turns ST 2022-6 packets into a cable's words, whatever bit the frames start at. */
#ifndef SDI_WIRE_DEPACKETIZER_H
#define SDI_WIRE_DEPACKETIZER_H

#include "line/packed.h"
#include "wire/reorder.h"

/* Words that may stay packed are given for this many packets at once, which is faster. */
#define SDI_DEPACKETIZER_PACKETS 6
/* More than the words of those, of a short packet, and those that wait from the packet before. */
#define SDI_DEPACKETIZER_WORDS ((SDI_DEPACKETIZER_PACKETS + 1) * 1101 + 20)

/* It starts as all zeros, and needs no freeing. */
struct sdi_depacketizer {
	const struct sdi_format *format; /* the last that a header named, or NULL */
	/* The caller may set this, and the last words may then be left in it until the next call. */
	struct sdi_packed *packed;

	/* The rest is private. */
	uint32_t video; /* the codes that @format was found from */
	size_t place; /* packets since the end of a frame */
	bool place_known;
	uint8_t next_frame_count;
	bool locked; /* a timing reference has shown where the words start */
	size_t unknown; /* words that are still to be given for lost packets */
	bool due; /* the words in @bytes are to be given before another packet is added */
	size_t doubtful; /* the last of @bytes, which are padding if their sender sends no more */
	size_t size, next_bit;
	uint8_t bytes[SDI_PACKED_BYTES + 2 * SDI_STEP_BYTES];
};

/*
 * Give the words of the packets that are ready in @reorder, and return their count. It is 0 only
 * if too few are ready, or if @room is less than SDI_DEPACKETIZER_WORDS. Lost words, and those before
 * the first timing reference, are SDI_WORD_UNKNOWN.
 */
size_t sdi_depacketize(struct sdi_depacketizer *state, struct sdi_reorder *reorder, uint16_t *words,
		       size_t room);
/*
 * Take a packet that sdi_reorder_pass() has passed. sdi_depacketize() must have ended with room to
 * spare. Returns whether it has to be called again before the next packet.
 */
bool sdi_depacketizer_add(struct sdi_depacketizer *state, const struct sdi_st2022_packet *packet);

#endif
