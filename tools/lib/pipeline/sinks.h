/* SPDX-License-Identifier: MIT */
/* The sinks that a command can open. */
#ifndef TOOLS_PIPELINE_SINKS_H
#define TOOLS_PIPELINE_SINKS_H

#include "lib/pipeline/sink.h"
#include "lib/pipeline/source.h"

/* Make an input and its audio file known, so that no output can overwrite them. */
int output_protect(struct sink_context *context, const char *input, const char *audio_file);
/* The template for a file that starts at @when. --strftime fills in @name, and makes its folders. */
int output_name(const struct output_config *config, const char *name, time_t when,
		char dated[PATH_MAX]);
/* Check what can be known of an output in advance, and add to @request what suits it best. */
int output_check(struct sink_context *context, const char *name, struct request *request);

/* The files of @name: one, or as --segment and --on-change say. Each is made for its first item. */
int files_sink_open(struct sink_context *context, const char *name, const struct source *source,
		    struct sink **sink);
int stream_sink_open(struct sink_context *context, const struct sink_file *file,
		     struct sink **sink);

/* Tell @sources which interfaces the card lacks, before they choose a format. */
int card_check(const struct card_config *card, struct source_context *sources);
/* The card's output, claimed at the first item. Closing it adds its counts to @status. */
int card_sink_open(const struct card_config *card, const struct source *source,
		   struct sdi_output_status *status, struct sink **sink);

/* The card's output alone, for a caller that has its own loop. It must not move while open. */
struct card_output {
	const struct card_config *card;
	const struct source_context *context;
	struct embedding embedding;
	unsigned int threads; /* if not 0, in place of --threads */

	struct sdi_output *output;
	const struct sdi_format *format;
};

/* The caller has set the first four fields, and closes @output in the end. */
int card_output_open(struct card_output *out, const struct item *first, unsigned int buffers);
/* Send picture @number. This fails as libsdi does. */
int card_output_write(struct card_output *out, const struct item *item, uint64_t number,
		      int timeout_ms);

#endif
