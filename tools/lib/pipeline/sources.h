/* SPDX-License-Identifier: MIT */
/* The sources that a command can open, and the wrappers that it can stack on them. */
#ifndef TOOLS_PIPELINE_SOURCES_H
#define TOOLS_PIPELINE_SOURCES_H

#include "lib/pipeline/source.h"

/* Inputs of any kind, one after another, as --loop and --count say. @names must outlive it. */
int list_source_open(struct source_context *context, char *const *names, unsigned int count,
		     const struct request *request, struct source **source);

int pattern_open(struct source_context *context, const char *name, const struct request *request,
		 struct source **source);
/* This gives frames. @verbatim says whether they meet the request as they are. */
int stream_source_open(struct source_context *context, const char *name,
		       const struct request *request, struct source **source, bool *verbatim);
/* A change of format ends the card's input, unless @split is set. */
int card_source_open(struct source_context *context, const struct card_config *card, bool split,
		     const struct request *request, struct source **source);

/* Turn frames into pictures of the same format. */
int decode_source(const char *name, const struct request *request, struct source **source);
/* Turn pictures into frames. Each stays valid for FRAMES_AHEAD + 1 further reads. */
int encode_source(struct source **source);
#define FRAMES_AHEAD 1

/*
 * Give the black before a programme the audio channels and the time code of that programme. The
 * source must be prefetched, which repeats its end or its failure at every later read.
 */
int lead_in(struct source **source);

/* Read up to @depth items ahead on another thread. Frames must stay valid that long. */
int prefetch(unsigned int depth, struct source **source);

#endif
