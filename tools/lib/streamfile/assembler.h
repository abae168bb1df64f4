/* SPDX-License-Identifier: MIT */
/* Frames from one file of words for each stream. */
#ifndef TOOLS_STREAMFILE_ASSEMBLER_H
#define TOOLS_STREAMFILE_ASSEMBLER_H

#include "lib/streamfile/framer.h"

/* One stream's file. */
struct lane {
	struct stream_input input;
	const struct stream_kind *kind;
	unsigned int number; /* what %d stood for; 0 if it was not in the name */
	unsigned int plane;
	struct framer *framer;
	int64_t wait; /* frames that pass before its first */
	int32_t skew_words;
};

struct lanes {
	const char *name;
	const struct stream_options *options;
	struct lane lane[SDI_MAX_STREAMS];
	unsigned int count;
};

struct assembler;

/* @lanes have their inputs open, and outlive the assembler. */
int assembler_new(struct lanes *lanes, struct assembler **assembler);
void assembler_free(struct assembler *assembler);
/* As stream_read(), with partial frames. */
int assembler_read(struct assembler *assembler, struct stream_frame *frame);

/*
 * Work out the format from a frame that has a plane for each lane, and set the lanes' planes.
 * Fills in the format, the streams, the absent planes and whether it was a guess.
 */
int identify_lanes(struct lanes *lanes, const struct sdi_frame *probe, bool whole,
		   struct stream_frame *result);

static inline bool same_geometry(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return a->line_words == b->line_words && a->active_words == b->active_words;
}

#endif
