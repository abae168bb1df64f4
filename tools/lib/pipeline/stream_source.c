// SPDX-License-Identifier: MIT
/* A stream file as a source. */
#include <sys/stat.h>

#include "lib/pipeline/sources.h"

struct stream_source {
	struct source base;
	struct stream_reader *reader;
	struct stream_frame first; /* read when opening, to learn the format */
	uint64_t counted; /* of the reader's damage */
};

/* This cannot wait until the source is closed, because a stop may not wait for that. */
static void count_damage(struct stream_source *s)
{
	uint64_t found = s->reader ? stream_reader_damage(s->reader) : 0;

	s->base.context->damage.damaged += found - s->counted;
	s->counted = found;
}

static int stream_source_read(struct source *source, struct item *item)
{
	struct stream_source *s = (struct stream_source *)source;
	int ret = 1;

	if (s->first.frame)
		item->words = s->first;
	else
		ret = stream_read(s->reader, &item->words);
	s->first.frame = NULL;
	count_damage(s);
	if (!item->words.division_known)
		item->words.info.division = config_division(source->context->common);
	item->format = item->words.info.format;
	return ret;
}

static void stream_source_close(struct source *source)
{
	struct stream_source *s = (struct stream_source *)source;

	count_damage(s);
	stream_reader_close(s->reader);
}

/* Whether the file itself settles its format. Then --format asks for a conversion. */
static bool knows_its_format(const char *name, const struct stream_options *options)
{
	struct stream_reader *reader;
	struct stream_paths paths;
	struct stream_frame frame;
	struct stat status;
	bool knows;

	stream_list_input_paths(name, &paths);
	if (!paths.count || (!stat(paths.path[0], &status) && !S_ISREG(status.st_mode)) ||
	    stream_reader_open(name, options, &reader) < 0)
		return false;
	knows = stream_read(reader, &frame) > 0 && !frame.format_guessed;
	stream_reader_close(reader);
	return knows;
}

int stream_source_open(struct source_context *context, const char *name,
		       const struct request *request, struct source **source, bool *verbatim)
{
	struct stream_source *s =
		source_new(sizeof(*s), context, NULL, stream_source_read, stream_source_close);
	const struct common_config *common = context->common;
	struct stream_options options = {
		.flow = common->stream.flow,
		.columns = common->stream.columns,
		.valid = common->stream.valid,
	};
	int ret;

	if (!s)
		return tool_fail_memory();
	*source = &s->base;
	if (common->format && !knows_its_format(name, &options))
		options.format = common->format;
	options.note = request->quiet ? NULL : common->note;
	/* Only a copy word for word can take partial frames. */
	options.keep_excerpt = request->frames && request->takes_excerpt && !request->in_list &&
			       (!request->format || request->format == options.format);
	ret = stream_reader_open(name, &options, &s->reader);
	if (ret >= 0)
		ret = stream_read(s->reader, &s->first);
	if (ret < 0)
		return ret;
	s->base.format = s->first.info.format;
	s->base.frames = true;
	*verbatim = request->frames && (!request->format || request->format == s->base.format) &&
		    (!s->first.division_known || common->division == UNSET ||
		     config_division(common) == s->first.info.division);
	if (s->first.partial && !*verbatim)
		return tool_fail(-EINVAL, "%s is an excerpt, which can only be copied as it is",
				 name);
	return 0;
}
