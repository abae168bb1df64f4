/* SPDX-License-Identifier: MIT */
/* Finding each of a caller's packets its place in a plane. */
#ifndef SDI_CODEC_PLACING_H
#define SDI_CODEC_PLACING_H

#include "anc/embed.h"
#include "anc/space.h"
#include "format/format.h"

/* A set of line numbers. */
struct sdi_line_set {
	uint64_t bits[SDI_MAX_LINES / 64 + 1];
};

static inline void sdi_line_set_add(struct sdi_line_set *set, unsigned int line)
{
	set->bits[line / 64] |= 1ULL << line % 64;
}

static inline bool sdi_line_set_has(const struct sdi_line_set *set, unsigned int line)
{
	return set->bits[line / 64] >> line % 64 & 1;
}

/* The first line of the set after @line, or 0. */
unsigned int sdi_line_set_next(const struct sdi_line_set *set, unsigned int line);

/* What a plane of one frame holds before the caller's packets. */
struct sdi_occupants {
	const struct sdi_format *format;
	bool payload_id[2]; /* by enum sdi_space */
	const struct sdi_embedder *embedder; /* or NULL */
	uint64_t number;
};

/* Whether the payload ID is the first packet in this place. */
bool sdi_place_has_id(const struct sdi_occupants *occupants, const struct sdi_place *place);

struct sdi_placer {
	struct sdi_occupants occupants;
	/* By space: the lines that have packets of the caller's. Only those have their @taken set. */
	struct sdi_line_set lines[2];
	uint16_t taken[2][SDI_MAX_LINES + 1][2];
};

void sdi_placer_init(struct sdi_placer *placer, const struct sdi_occupants *occupants);

/* Give the next packet its place and its offset there, or refuse it. */
int sdi_placer_add(struct sdi_placer *placer, const struct sdi_packet *packet,
		   struct sdi_place *place, unsigned int *offset);

/* 0, or -EINVAL unless the format has this place, and packets may go there. */
int sdi_place_check(const struct sdi_format *format, const struct sdi_place *place);

/* 0, or -EINVAL unless the packet can be sent, and the format has its stream and slot. */
int sdi_packet_check_for(const struct sdi_format *format, const struct sdi_packet *packet);

/* Where a packet asks to go: its own place, or the usual one for its kind. */
struct sdi_place sdi_packet_place(const struct sdi_format *format, const struct sdi_packet *packet);

/* After no room in @place: move on to the next line if the packet allows, or give -ENOSPC. */
int sdi_place_next(const struct sdi_format *format, const struct sdi_packet *packet,
		   struct sdi_place *place, unsigned int free_words);

#endif
