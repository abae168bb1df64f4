/* SPDX-License-Identifier: MIT */
/* The cables of one signal as a receiver gets them, and how their format is found. */
#ifndef SDI_WIRE_STREAM_H
#define SDI_WIRE_STREAM_H

#include "wire/framer.h"

/* The words of one cable. It starts as all zeros, and the caller then sets what it knows. */
struct sdi_wire_stream {
	/* From 1 and rising; 0 for a lone cable, which its payload ID places. */
	unsigned int number;
	int64_t total_words; /* 0 unless the input's length is known */
	bool in_packets; /* so its timing against the other cables means nothing */
	bool serial; /* the words were descrambled, so 6G and 12G must have sync bits */
	const struct sdi_format *declared; /* what sdi_st2022_format() gave */
	struct sdi_framer framer;

	/* The rest is private. */
	unsigned int plane; /* the first of those that it fills */
	unsigned int next_line;
	int64_t wait; /* frames that pass before its first */
	int32_t skew_words;
	bool done, ended;
};

struct sdi_wire_config {
	struct sdi_wire_stream *streams; /* the caller's; they outlive whatever is given this */
	unsigned int count;
	const struct sdi_format *format; /* NULL to find it from the words */
	bool any_fields; /* accept @format even if the F and V bits contradict it */
};

struct sdi_wire_signal {
	const struct sdi_format *format;
	bool guessed; /* no payload ID, packet header or configuration settled the format */
	bool square; /* the payload IDs are those of four quadrants */
	uint32_t absent_planes; /* those of the format that no cable fills */
	uint32_t streams; /* mask of the cables' numbers if they are not the format's own, else 0 */
};

/*
 * Find the format from @probe, which has the planes of each cable in order, and give each cable
 * its planes in that format. @whole says that no line of @probe is cut. Returns -ENODATA if the
 * configuration must name the format.
 */
int sdi_wire_identify(const struct sdi_wire_config *config, const struct sdi_frame *probe,
		      bool whole, struct sdi_wire_signal *signal);

/* The planes on each cable, once the framers are locked. */
static inline unsigned int sdi_wire_cable_planes(const struct sdi_wire_config *config)
{
	return config->streams->framer.multiplex.planes;
}

static inline bool sdi_same_line_layout(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return a->line_words == b->line_words && a->active_words == b->active_words;
}

#endif
