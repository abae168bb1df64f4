/* SPDX-License-Identifier: MIT */
/* The streams of one signal as a receiver gets them, and how their format is found. */
#ifndef SDI_WIRE_STREAM_H
#define SDI_WIRE_STREAM_H

#include "wire/framer.h"

/*
 * One pair of data streams, C and Y, which fills one plane. A cable that multiplexes several pairs
 * feeds as many of these. It starts as all zeros, and the caller then sets what it knows.
 */
struct sdi_wire_stream {
	unsigned int
		number; /* from 1 and rising; 0 for a lone stream, which its payload ID places */
	int64_t total_words; /* 0 unless the input's length is known */
	bool in_packets; /* so its timing against the other streams means nothing */
	const struct sdi_format *declared; /* the single-link format that a packet header names */
	struct sdi_framer framer;

	/* The rest is private. */
	unsigned int plane;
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
	uint32_t absent_planes; /* those of the format that no stream fills */
	uint32_t
		streams; /* mask of the streams' numbers if they are not the format's own, else 0 */
};

/*
 * Find the format from @probe, which has a plane for each stream in order, and give each stream
 * its plane in that format. @whole says that no line of @probe is cut. Returns -ENODATA if the
 * configuration must name the format.
 */
int sdi_wire_identify(const struct sdi_wire_config *config, const struct sdi_frame *probe,
		      bool whole, struct sdi_wire_signal *signal);

static inline bool sdi_same_line_layout(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return a->line_words == b->line_words && a->active_words == b->active_words;
}

#endif
