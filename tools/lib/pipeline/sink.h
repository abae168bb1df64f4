/* SPDX-License-Identifier: MIT */
/* Where items go, and the loop that takes them there. */
#ifndef TOOLS_PIPELINE_SINK_H
#define TOOLS_PIPELINE_SINK_H

#include "lib/cli/json.h"
#include "lib/pipeline/source.h"

struct sink {
	/* Returns 1; 0 if it has not taken the item and wants no more; or -1. May change the item. */
	int (*write)(struct sink *sink, struct item *item);
	/* Finish and free it. With @failed the run has been explained already, and it says no more. */
	int (*close)(struct sink *sink, bool failed);

	uint16_t room; /* mask of the channels of sound whose arrival needs no new file */
};

/* Check what can be known of an output, as that it is no input, and say what it would like to be given. */
int sink_prepare(const char *name, struct wish *wish);
/* Whether a name that has passed that check means a file for each picture. */
bool sink_is_pictures(const char *name);

/* The files of @name: one, or as --segment and --on-change say. Each is made for its first item. */
struct sink *files_sink_open(const char *name, const struct source *source);

/* The kinds of file. @name is copied. */
struct sink *movie_open(const char *name, const struct source *source, const struct item *first);
struct sink *pictures_open(const char *name, const struct item *first);
struct sink *stream_sink_open(const char *name, const struct item *first);

/* Whether there is a card: better known before a long list of inputs has been opened. */
int card_check(void);
/* The card's output, claimed at the first item. Closing fills in @status. */
struct sink *card_sink_open(const struct source *source, struct sdi_output_status *status);
/* The same output bare, for a caller that has its own loop. */
int card_output_open(const struct source *source, const struct item *first, unsigned int buffers,
		     struct sdi_output **output);

/* @size zeroed bytes that start with a struct sink. */
void *sink_new(size_t size, int (*write)(struct sink *, struct item *),
	       int (*close)(struct sink *, bool));

struct outcome {
	const struct sdi_format *format; /* of the last picture; NULL if there was none */
	uint64_t pictures;
	bool sink_ended; /* it wanted no more, as when its pipe was closed */
};

/* Move every item, showing progress, and close both. Either may be NULL, after a failure. */
int pump(struct source *source, struct sink *sink, struct outcome *outcome);

/* The exit status that what was read deserves. */
int damage_status(void);
/* Print the result of a run that wrote the files of @name, and give the exit status. */
int report_files(const char *verb, const char *name, const struct outcome *outcome);
/* Add "; WHAT: COUNT" to a result, unless the count is 0. */
void report_count(FILE *to, const char *what, uint64_t count);
/* For a sink to say that it has begun a file, which the report then lists. */
int report_add_file(const char *path);

#endif
