// SPDX-License-Identifier: MIT
/* A stream file as a sink. */
#include <stdlib.h>

#include "lib/pipeline/sinks.h"

struct stream_sink {
	struct sink base;
	struct stream_writer *writer;
};

static int stream_sink_write(struct sink *sink, struct item *item)
{
	int ret = stream_write(((struct stream_sink *)sink)->writer, &item->words);

	return ret < 0 ? ret : 1;
}

static int stream_sink_close(struct sink *sink, bool failed)
{
	int ret = stream_writer_close(((struct stream_sink *)sink)->writer);

	free(sink);
	return failed ? 0 : ret;
}

int stream_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink)
{
	struct stream_sink *s = sink_new(sizeof(*s), context, stream_sink_write, stream_sink_close);
	struct stream_options options = context->common->stream;
	struct stream_paths paths;
	int ret = 0;

	if (!s)
		return tool_fail_memory();
	*sink = &s->base;
	options.note = context->common->note;
	options.absent_planes = file->first->words.partial ? file->first->words.absent_planes : 0;
	stream_list_paths(file->name, &paths);
	for (unsigned int i = 0; i < paths.count && !ret; i++)
		ret = file_guard_prepare(&context->guard, paths.path[i]);
	return ret ?: stream_writer_open(file->name, file->first->format, &options, &s->writer);
}
