// SPDX-License-Identifier: MIT
/* An output's name as a sink: it picks the kind of file, and starts a new one when it must. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/json.h"
#include "lib/cli/pipe.h"
#include "lib/cli/signals.h"
#include "lib/pipeline/sinks.h"

struct files_sink {
	struct sink base;
	const char *name;
	unsigned int channels;
	bool stream, pictures, pipe;

	struct sink *file;
	char dated[PATH_MAX]; /* the name, with the date and time of this file */
	char file_name[PATH_MAX]; /* a path for a movie, and a template for the other kinds */
	const struct sdi_format *format;
	struct picture_colour colour; /* of the last picture */
	unsigned int index; /* of the next file */
	uint64_t written; /* pictures, to this file */
	uint64_t total;

	struct item last; /* only the channels and the packets of the last picture that came */
	uint64_t last_number;
};

/* Whether a file that f->file_name stands for exists. */
static bool is_taken(const struct files_sink *f)
{
	struct stream_paths paths = { .count = 1 };
	int64_t range[2] = { -1, -1 };

	if (f->stream) {
		stream_list_paths(f->file_name, &paths);
	} else if (f->pictures) {
		name_range(f->file_name, range);
		name_expand(f->file_name, 0, paths.path[0]);
	} else {
		return !access(f->file_name, F_OK);
	}
	for (unsigned int i = 0; i < paths.count; i++)
		if (!access(paths.path[i], F_OK))
			return true;
	return range[1] >= 0;
}

/* Make the name of the next file. If @joined is set, its number goes before the extension. */
static int make_name(struct files_sink *f, bool joined)
{
	const char *extension = name_extension(f->dated);
	int stem = (int)(strlen(f->dated) - strlen(extension)) - (*extension != '\0');
	char number[16] = "", name[PATH_MAX];

	if (joined)
		snprintf(number, sizeof(number), "-%04u", f->index);
	if (snprintf(name, PATH_MAX, "%.*s%s%s", stem, f->dated, number, f->dated + stem) >=
	    PATH_MAX)
		return tool_fail(-ENAMETOOLONG, "%.60s...: the name is too long", f->dated);
	if (!f->stream && !f->pictures)
		return name_expand(name, f->index, f->file_name);
	memcpy(f->file_name, name, sizeof(name));
	return 0;
}

/*
 * A movie's number takes the place of %d. If %d is absent or counts pictures or cables, the number
 * joins the name. A recording replaces only a file that the user has named in full. A name with
 * a date gets a number only if it is taken.
 */
static int next_name(struct files_sink *f)
{
	const struct output_config *config = f->base.context->config;
	bool numbered = name_is_numbered(f->dated), segments = duration_is_set(&config->segment);
	bool placed = numbered && !f->stream && !f->pictures;
	bool cables = numbered && f->stream && !stream_is_pipe(f->dated);
	bool joined;

	if (config->strftime && !placed)
		f->index = 0;
	do {
		int ret;

		joined = !placed && (f->index || (segments && !config->strftime));
		ret = make_name(f, joined);
		if (ret < 0)
			return ret;
		f->index++;
	} while ((config->strftime ? !stream_is_pipe(f->dated) :
				     config->live && (placed || joined || cables)) &&
		 is_taken(f));
	if (joined && !segments && !f->total)
		sink_note(f->base.context, "%s has files already, so the recording goes to %s",
			  f->dated, f->file_name);
	return 0;
}

/* A recording goes on after the pictures of an earlier one. */
static int open_pictures(struct files_sink *f, struct sink_file *file)
{
	struct sink_context *context = f->base.context;
	int64_t range[2] = { -1, -1 };

	if (context->config->live)
		name_range(file->name, range);
	file->first_number = range[1] + 1;
	if (file->first_number)
		sink_note(context, "%s has pictures already, so the new ones start at %" PRIu64,
			  file->name, file->first_number);
	return context->media->open_pictures(context, file, &f->file);
}

static int remember(struct files_sink *f, const struct item *item)
{
	int ret = 0;

	f->last.format = item->format;
	f->last.present = item->present;
	f->last.packet_count = 0;
	f->last_number = f->total;
	for (unsigned int i = 0; !ret && i < item->packet_count; i++)
		ret = item_add_packet(&f->last, &item->packets[i]);
	return ret;
}

/* A file's first picture settles its tracks. During a loss, it takes those of the programme. */
static int open_movie(struct files_sink *f, struct sink_file file)
{
	struct sdi_rate rate = sdi_format_rate(file.first->format);
	struct sdi_timecode timecode;
	struct item first;
	int ret = 0;

	if (file.first->lost && file.first->format == f->last.format) {
		if (item_find_timecode(&f->last, &timecode) &&
		    !sdi_timecode_add(&timecode, rate, (int64_t)(f->total - f->last_number)))
			ret = item_set_timecode(&f->last, &timecode);
		f->last_number = f->total;
		first = f->last;
		first.picture = file.first->picture;
		file.first = &first;
	}
	return ret ?: f->base.context->media->open_movie(f->base.context, &file, &f->file);
}

static int close_file(struct files_sink *f, bool failed)
{
	int ret = f->file ? f->file->close(f->file, failed) : 0;

	f->file = NULL;
	return ret;
}

/* A command that is given up touches no file any more, since the disk may be what is slow. */
static void describe_unfinished(const struct files_sink *f)
{
	bool settled = f->pipe || (f->base.context->config->live && f->written);
	char loss[TOOL_MESSAGE_SIZE];

	snprintf(loss, sizeof(loss), "%s is unfinished%s", f->file_name,
		 settled ? "" : ", and any file that it replaces is beside it as .NAME.old-*");
	cli_set_unfinished(loss);
}

static int open_file(struct files_sink *f, const struct item *item)
{
	struct sink_file file = { .name = f->file_name, .first = item, .channels = f->channels };
	struct sink_context *context = f->base.context;
	int ret = output_name(context->config, f->name, item->time ?: time(NULL), f->dated);

	ret = ret ?: next_name(f);
	if (ret < 0)
		return ret;
	f->written = 0;
	describe_unfinished(f);
	json_add_text(context->files, NULL, f->file_name);
	if (f->stream)
		return stream_sink_open(context, &file, &f->file);
	return f->pictures ? open_pictures(f, &file) : open_movie(f, file);
}

enum response {
	GO_ON,
	NEW_FILE,
	STOP,
};

/* What the picture brings that the file has no place for, or NULL. The format is the same. */
static const char *find_change(const struct files_sink *f, const struct item *item)
{
	struct sdi_timecode timecode;

	if (item->present & ~f->file->room)
		return "brings more channels of audio, which --channels can make room for";
	if ((f->pictures || f->file->one_colour) &&
	    !colour_same_tags(&item->picture.colour, &f->colour))
		return "changes the matrix, transfer, primaries or range";
	if (f->file->lacks_timecode && item_find_timecode(item, &timecode))
		return "brings the first time code";
	return NULL;
}

static enum response follow_change(struct files_sink *f, const struct item *item)
{
	bool split = f->base.context->config->on_change == ON_CHANGE_SPLIT;
	const char *change = find_change(f, item);
	enum response response;

	if (item->format == f->format && !change)
		return GO_ON;
	response = split && !f->pipe ? NEW_FILE : STOP;
	if (item->format == f->format) {
		/* A file that goes on counts what it then drops. */
		if (f->pictures || response == NEW_FILE)
			sink_note(f->base.context, "picture %" PRIu64 " %s; %s", f->total, change,
				  f->pictures ? "the sequence goes on" : "a new file begins");
		return response == NEW_FILE && !f->pictures ? NEW_FILE : GO_ON;
	}
	/* Ours is the one kind of file that can change its format. */
	if (split && f->stream &&
	    (!strcasecmp(name_extension(f->name), "sdi") || !strncasecmp(f->name, "sdi:", 4)))
		response = GO_ON;
	sink_note(f->base.context, "picture %" PRIu64 " changes the format to %s%s", f->total,
		  sdi_format_name(item->format), response == STOP ? "; stopping" : "");
	return response;
}

/*
 * A reader that has seen enough closes its pipe. That is no failure, unless it has read nothing or
 * a recording has delivered no picture.
 */
static int judge_pipe(const struct files_sink *f, int ret)
{
	if (ret == -PIPE_UNREAD && f->pipe)
		return tool_fail(ret, "nothing was read from %s before its reader went away",
				 name_is_standard(f->name) ? "standard output" : f->name);
	return ret == -EPIPE && (f->total || !f->base.context->config->live) ? 0 : ret;
}

static int files_write(struct sink *sink, struct item *item)
{
	struct files_sink *f = (struct files_sink *)sink;
	struct sink_context *context = sink->context;
	uint64_t segment = duration_pictures(&context->config->segment, item->format);
	enum response response = f->file ? follow_change(f, item) : NEW_FILE;
	int ret = 0;

	if (response == STOP) {
		context->cut_short = true;
		return 0;
	}
	if (response == NEW_FILE || (segment && f->written >= segment)) {
		ret = close_file(f, false);
		/* A stop has cut that file short, so there is no time for another. */
		if (!ret && context->abandoned)
			return 0;
		ret = ret ?: open_file(f, item);
	}
	if (!ret && segment && !item->lost)
		ret = remember(f, item);
	f->format = item->format;
	f->colour = item->picture.colour;
	ret = ret ?: f->file->write(f->file, item);
	if (ret <= 0)
		return judge_pipe(f, ret);
	f->written += item_pictures(item);
	f->total += item_pictures(item);
	/* A recording is worth keeping from its first picture on, whatever happens later. */
	if (context->config->live) {
		file_guard_settle(&context->guard, true);
		describe_unfinished(f);
	}
	return 1;
}

static int files_close(struct sink *sink, bool failed)
{
	struct files_sink *f = (struct files_sink *)sink;
	int ret = judge_pipe(f, close_file(f, failed));

	file_guard_settle(&sink->context->guard,
			  !failed && ret >= 0 && f->total > sink->context->abandoned);
	cli_set_unfinished("");
	item_clear(&f->last);
	free(f);
	return ret;
}

int files_sink_open(struct sink_context *context, const char *name, const struct source *source,
		    struct sink **sink)
{
	struct files_sink *f;

	context->files = json_object_new_array();
	f = context->files ? sink_new(sizeof(*f), context, files_write, files_close) : NULL;
	if (!f)
		return tool_fail_memory();
	*sink = &f->base;
	f->name = name;
	f->channels = source->channels;
	f->stream = stream_is_output(name);
	f->pipe = stream_is_pipe(name);
	f->pictures = !f->stream && context->media->is_pictures(name);
	return 0;
}
