/* SPDX-License-Identifier: MIT */
/* Where items go. The caller closes a sink that has been set, even if opening it failed. */
#ifndef TOOLS_PIPELINE_SINK_H
#define TOOLS_PIPELINE_SINK_H

#include "lib/cli/overwrite.h"
#include "lib/pipeline/item.h"

struct sink {
	/*
	 * Returns 1; 0 if it has not taken the item and wants no more; or -errno. A pipe that has
	 * lost its reader is -EPIPE, and the caller judges that. It may change the item.
	 */
	int (*write)(struct sink *sink, struct item *item);
	/* Finish the output and free the sink. @failed says that the run has failed already. */
	int (*close)(struct sink *sink, bool failed);

	struct sink_context *context;
	uint16_t room; /* mask of the audio channels whose arrival needs no new file */
	bool lacks_timecode; /* the file could have stated a first time code, and has no other */
	bool one_colour; /* the file states one colour for all its pictures */
};

/* One file to be written, or one sequence of picture files. */
struct sink_file {
	const char *name; /* a path, or a template for a sequence; it outlives the sink */
	const struct item *first; /* settles the format and the tracks; it is written afterwards */
	unsigned int channels; /* the audio channels that the input is known to have */
	uint64_t first_number; /* of a sequence: the number in the first picture's name */
};

/* What lib/media does for the output side. A command hands it in. */
struct media_writer {
	/* Check @name against the options, and say whether 10-bit 4:2:2 is written as v210. */
	int (*check)(const struct sink_context *context, const char *name, bool *v210);
	/* Whether @name means a file for each picture. */
	bool (*is_pictures)(const char *name);
	int (*open_movie)(struct sink_context *context, const struct sink_file *file,
			  struct sink **sink);
	int (*open_pictures)(struct sink_context *context, const struct sink_file *file,
			     struct sink **sink);
};

/* What the file sinks of a run share. The command sets the pointers and zeroes the rest. */
struct sink_context {
	const struct common_config *common;
	const struct output_config *config;
	const struct media_writer *media;

	struct file_guard guard; /* call file_guard_prepare() before creating a file */
	struct json_object *files; /* an array of the names that have been begun, or NULL */
	uint64_t abandoned; /* pictures that were taken, but not encoded before an overdue stop */
	bool cut_short; /* a change of format ended the run */
};

#define sink_note(context, ...) tool_note((context)->common->note, __VA_ARGS__)

/* Allocate @size zeroed bytes that start with a struct sink. NULL if there is no memory. */
void *sink_new(size_t size, struct sink_context *context,
	       int (*write)(struct sink *, struct item *), int (*close)(struct sink *, bool));
void sink_context_free(struct sink_context *context);

#endif
