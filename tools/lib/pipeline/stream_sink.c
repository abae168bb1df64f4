// SPDX-License-Identifier: MIT
/* A stream file as a sink. */
#include <errno.h>
#include <stdlib.h>

#include "lib/cli/filename.h"
#include "lib/pipeline/sink.h"

struct stream_sink {
	struct sink base;
	struct stream_writer *writer;
	char name[PATH_MAX];
};

static int stream_sink_write(struct sink *sink, struct item *item)
{
	struct stream_sink *s = (struct stream_sink *)sink;
	int ret = stream_write(s->writer, &item->words);

	/* A reader that has seen enough closes its pipe, which is no failure. */
	if (ret == -EPIPE)
		return 0;
	return ret < 0 ? fail("%s", tool_error()) : 1;
}

static int stream_sink_close(struct sink *sink, bool failed)
{
	int ret = stream_writer_close(((struct stream_sink *)sink)->writer);

	free(sink);
	return ret < 0 && ret != -EPIPE && !failed && !cli_stopping() ? fail("%s", tool_error()) :
									0;
}

struct sink *stream_sink_open(const char *name, const struct item *first)
{
	struct stream_sink *s = sink_new(sizeof(*s), stream_sink_write, stream_sink_close);
	static struct stream_paths paths;
	int ret = 0;

	if (!s)
		return NULL;
	snprintf(s->name, sizeof(s->name), "%s", name);
	stream_list_paths(name, &paths);
	for (unsigned int i = 0; i < paths.count && !ret; i++)
		ret = file_guard_prepare(&settings.guard, paths.path[i]) ? fail_tool() : 0;
	if (!ret && stream_writer_open(s->name, first->format, &settings.stream, &s->writer) < 0)
		ret = fail("%s", tool_error());
	if (ret) {
		free(s);
		return NULL;
	}
	return &s->base;
}
