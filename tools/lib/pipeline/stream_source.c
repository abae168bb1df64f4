// SPDX-License-Identifier: MIT
/* A stream file as a source. */
#include <stdlib.h>
#include <sys/stat.h>

#include "lib/pipeline/source.h"

struct stream_source {
	struct source base;
	struct stream_reader *reader;
	struct stream_frame first; /* read when opening, to learn the format */
	bool first_waits;
};

static int stream_source_read(struct source *source, struct item *item)
{
	struct stream_source *s = (struct stream_source *)source;
	int ret = 1;

	if (s->first_waits)
		item->words = s->first;
	else
		ret = stream_read(s->reader, &item->words);
	s->first_waits = false;
	if (ret < 0)
		return source_interrupted() ? 0 : fail("%s", tool_error());
	if (!item->words.division_known)
		item->words.info.division = settings_division();
	item->format = item->words.info.format;
	return ret;
}

static void stream_source_close(struct source *source)
{
	stream_reader_close(((struct stream_source *)source)->reader);
	free(source);
}

/* Whether the file itself settles its format. Then --format asks for a conversion. */
static bool knows_its_format(const char *name)
{
	struct stream_options options = { .flow = settings.stream.flow };
	static _Thread_local struct stream_paths paths;
	struct stream_reader *reader;
	struct stream_frame frame;
	struct stat status;
	bool knows;

	stream_list_paths(name, &paths);
	if (!paths.count || (!stat(paths.path[0], &status) && !S_ISREG(status.st_mode)) ||
	    stream_reader_open(name, &options, &reader) < 0)
		return false;
	knows = stream_read(reader, &frame) > 0 && !frame.format_guessed;
	stream_reader_close(reader);
	return knows;
}

struct source *stream_source_open(const char *name, const struct wish *wish)
{
	struct stream_source *s =
		source_new(sizeof(*s), NULL, stream_source_read, stream_source_close);
	struct stream_options options = { .flow = settings.stream.flow };
	const struct stream_frame *first;

	if (!s)
		return NULL;
	options.note = wish->quiet ? NULL : settings.stream.note;
	if (settings.format && !knows_its_format(name))
		options.format = settings.format;
	if (stream_reader_open(name, &options, &s->reader) < 0 ||
	    stream_read(s->reader, &s->first) <= 0) {
		cli_note("%s", tool_error());
		stream_source_close(&s->base);
		return NULL;
	}
	first = &s->first;
	s->first_waits = true;
	s->base.format = first->info.format;
	s->base.frames = true;
	if (wish->frames && (!wish->format || wish->format == first->info.format) &&
	    (!first->division_known || settings.division == UNSET ||
	     settings_division() == first->info.division))
		return &s->base;
	return unframe(&s->base, name, wish);
}
