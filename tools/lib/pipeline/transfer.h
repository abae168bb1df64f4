/* SPDX-License-Identifier: MIT */
/* The loop from a source to a sink, and the account of a run. */
#ifndef TOOLS_PIPELINE_TRANSFER_H
#define TOOLS_PIPELINE_TRANSFER_H

#include "lib/pipeline/sink.h"
#include "lib/pipeline/source.h"

struct outcome {
	const struct sdi_format *format; /* of the last picture; NULL if there was none */
	uint64_t pictures;
	bool sink_ended; /* the sink wanted no more, as when its pipe was closed */
};

/* Move every item, and give @progress a line after each. */
int transfer(struct source *source, struct sink *sink, tool_note_fn *progress,
	     struct outcome *outcome);
/* Close both ends, which may be NULL, after a run that gave @result. Returns the first failure. */
int transfer_end(struct source *source, struct sink *sink, int result);

bool damage_any(const struct damage *damage);
/* Append "; WHAT: COUNT" to @line, unless the count is 0. */
void report_count(char line[TOOL_MESSAGE_SIZE], const char *what, uint64_t count);

/* The result of a run that wrote files, as a new JSON object or as @line, which is returned. */
struct json_object *report_json(const struct outcome *outcome, const struct damage *damage,
				const struct sink_context *sinks);
char *report_line(const char *verb, const struct outcome *outcome, const struct damage *damage,
		  const struct sink_context *sinks, char line[TOOL_MESSAGE_SIZE]);
/* Judge such a run. Returns the exit status 0 if it was clean or 1 if it had a fault, or -errno. */
int report_verdict(const struct outcome *outcome, const struct damage *damage,
		   const struct sink_context *sinks);

#endif
