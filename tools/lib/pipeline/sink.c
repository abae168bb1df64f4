// SPDX-License-Identifier: MIT
/* What all sinks share. */
#include <stdlib.h>

#include "lib/cli/json.h"
#include "lib/pipeline/sink.h"

void *sink_new(size_t size, struct sink_context *context,
	       int (*write)(struct sink *, struct item *), int (*close)(struct sink *, bool))
{
	struct sink *sink = calloc(1, size);

	if (sink)
		*sink = (struct sink){ write, close, context, .room = UINT16_MAX };
	return sink;
}

void sink_context_free(struct sink_context *context)
{
	file_guard_free(&context->guard);
	json_object_put(context->files);
}
