// SPDX-License-Identifier: MIT
/* An output's name as a sink: it picks the kind of file, and starts a new one when it must. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <libavutil/avstring.h>

#include "lib/media/write/coder.h"
#include "lib/media/read/extras.h"
#include "lib/cli/filename.h"
#include "lib/pipeline/sink.h"

struct files_sink {
	struct sink base;
	const char *name;
	const struct source *source;
	bool stream, pictures;

	struct sink *file;
	const struct sdi_format *format;
	unsigned int index; /* of the next file */
	uint64_t written; /* pictures, to this file */
	uint64_t total;

	struct item last; /* only the channels and the packets of the last picture that came */
	uint64_t last_number;
};

bool sink_is_pictures(const char *name)
{
	return !stream_is_output(name) && coder_writes_pictures(coder_container(name));
}

/* A file's number takes the place of %d; if that is taken or absent, it joins the name. */
static int file_name(const struct files_sink *f, unsigned int index, char path[PATH_MAX])
{
	bool segments = settings.segment.seconds > 0 || settings.segment.pictures;
	const char *extension = name_extension(f->name);
	int stem = (int)(strlen(f->name) - strlen(extension)) - (*extension != '\0');

	if (!f->stream && !f->pictures && name_is_numbered(f->name))
		return name_expand(f->name, index, path);
	if (index || segments)
		stem = snprintf(path, PATH_MAX, "%.*s-%04u%s", stem, f->name, index,
				f->name + stem);
	else
		stem = snprintf(path, PATH_MAX, "%s", f->name);
	return stem < PATH_MAX ? 0 : fail("%.60s...: the name is too long", f->name);
}

static bool is_taken(const struct files_sink *f, const char *name)
{
	static struct stream_paths paths;

	if (f->stream)
		stream_list_paths(name, &paths);
	else if (name_expand(name, 0, paths.path[0]) < 0)
		return false;
	return !access(paths.path[0], F_OK);
}

/* The user did not name a file that we number, so an earlier recording under its name is kept. */
static int next_name(struct files_sink *f, char path[PATH_MAX])
{
	do {
		if (file_name(f, f->index++, path) < 0)
			return -1;
	} while (settings.live && strcmp(path, f->name) != 0 && is_taken(f, path));
	return 0;
}

static int close_file(struct files_sink *f, bool failed)
{
	int ret = f->file ? f->file->close(f->file, failed) : 0;

	f->file = NULL;
	return ret;
}

static int remember(struct files_sink *f, const struct item *item)
{
	f->last.format = item->format;
	f->last.present = item->present;
	f->last.packet_count = 0;
	f->last_number = f->total;
	for (unsigned int i = 0; i < item->packet_count; i++)
		if (item_add_packet(&f->last, &item->packets[i]) < 0)
			return -1;
	return 0;
}

/* A file's first picture settles its tracks. In a gap, it takes those of the programme. */
static struct sink *open_movie(struct files_sink *f, const char *path, const struct item *item)
{
	struct sdi_rate rate = sdi_format_rate(item->format);
	struct sdi_timecode timecode;
	struct item first;

	if (!item->lost || item->format != f->last.format)
		return movie_open(path, f->source, item);
	if (sdi_timecode_find(f->last.packets, f->last.packet_count, rate, &timecode) >= 0 &&
	    !sdi_timecode_add(&timecode, rate, (int64_t)(f->total - f->last_number)) &&
	    extras_add_timecode(&f->last, &timecode) < 0)
		return NULL;
	f->last_number = f->total;
	first = f->last;
	first.image = item->image;
	return movie_open(path, f->source, &first);
}

static int open_file(struct files_sink *f, const struct item *item)
{
	char path[PATH_MAX];

	if (close_file(f, false) < 0 || next_name(f, path) < 0)
		return -1;
	if (f->stream)
		f->file = stream_sink_open(path, item);
	else if (f->pictures)
		f->file = pictures_open(path, item);
	else
		f->file = open_movie(f, path, item);
	f->written = 0;
	return f->file ? report_add_file(path) : -1;
}

/* Returns 1 if the item needs a new file, 0 if not, or -1 to stop. */
static int follow_change(struct files_sink *f, const struct item *item)
{
	bool can_split = settings.on_change == ON_CHANGE_SPLIT && !name_is_pipe(f->name);
	/* Ours is the one kind of file that can change its format. */
	bool holds_any =
		f->stream && (av_match_ext(f->name, "sdi") || av_stristart(f->name, "sdi:", NULL));

	if (item->format != f->format) {
		bool goes_on = can_split || (holds_any && settings.on_change == ON_CHANGE_SPLIT);

		cli_note("picture %" PRIu64 " changes the format to %s%s", f->total,
			 sdi_format_name(item->format), goes_on ? "" : "; stopping");
		return goes_on ? !holds_any : -1;
	}
	if (!(item->present & ~f->file->room))
		return 0;
	can_split &= settings.live;
	cli_note("picture %" PRIu64
		 " brings more channels of sound, %s; --channels makes room from the start",
		 f->total, can_split ? "so a new file begins" : "which are left out");
	f->file->room |= item->present;
	return can_split;
}

static int files_write(struct sink *sink, struct item *item)
{
	struct files_sink *f = (struct files_sink *)sink;
	uint64_t segment = span_pictures(&settings.segment, item->format);
	int ret = f->file ? follow_change(f, item) : 1;

	if (ret < 0) {
		damage.cut_short = true;
		return 0;
	}
	if ((ret || (segment && f->written >= segment)) && open_file(f, item) < 0)
		return -1;
	if (segment && !item->lost && remember(f, item) < 0)
		return -1;
	f->format = item->format;
	ret = f->file->write(f->file, item);
	if (ret <= 0)
		return ret;
	f->written += item_pictures(item);
	f->total += item_pictures(item);
	/* A recording is worth keeping from its first picture on, whatever happens later. */
	if (settings.live)
		file_guard_settle(&settings.guard, true);
	return 1;
}

static int files_close(struct sink *sink, bool failed)
{
	struct files_sink *f = (struct files_sink *)sink;
	int ret = close_file(f, failed);

	file_guard_settle(&settings.guard, !failed && ret >= 0 && f->total);
	item_clear(&f->last);
	free(f);
	return ret;
}

struct sink *files_sink_open(const char *name, const struct source *source)
{
	struct files_sink *f;

	if (!source)
		return NULL;
	f = sink_new(sizeof(*f), files_write, files_close);
	if (!f)
		return NULL;
	f->name = name;
	f->source = source;
	f->stream = stream_is_output(name);
	f->pictures = sink_is_pictures(name);
	return &f->base;
}

/* Better now than after an hour's wait for a signal. */
static int check_place(const char *name, bool stream)
{
	static struct stream_paths paths;
	char *path = paths.path[0], *slash;
	struct stat status;

	if (name_is_standard(name)) {
		if (isatty(STDOUT_FILENO) && !av_stristart(name, "hex:", NULL))
			return fail(
				"standard output is a terminal: pipe it on, as in '| ffplay -'");
		return 0;
	}
	if (stream)
		stream_list_paths(name, &paths);
	else if (name_expand(name, 0, path) < 0)
		return -1;
	if (!stat(path, &status) && S_ISDIR(status.st_mode))
		return fail("cannot write %s: it is a folder", name);
	if (!access(path, W_OK))
		return 0;
	if (errno == ENOENT) {
		slash = strrchr(path, '/');
		if (slash)
			slash[1] = '\0';
		if (!access(slash ? path : ".", W_OK))
			return 0;
	}
	return fail("cannot write %s: %s", name, strerror(errno));
}

static int check_options(const char *name, bool stream)
{
	const struct stream_options *options = &settings.stream;

	if (stream && settings.codec)
		return fail("--codec is for media files, and %s is a stream file", name);
	if (!stream && (options->fault_count || options->first_line || options->hex_width))
		return fail(
			"--fault, --lines and --hex-width are for stream files, and %s is media",
			name);
	if ((settings.segment.seconds > 0 || settings.segment.pictures) && name_is_pipe(name))
		return fail("--segment needs files, and %s is a pipe", name);
	if ((settings.segment.seconds > 0 || settings.segment.pictures) && options->fault_count)
		return fail(
			"--fault counts the frames of one file, so it cannot go with --segment");
	return 0;
}

static int check_output(const char *name, bool stream)
{
	struct stream_paths paths;
	int err = 0;

	if (!stream)
		return file_guard_check_output(&settings.guard, name) ? fail_tool() : 0;
	stream_list_paths(name, &paths);
	for (unsigned int i = 0; i < (paths.count ?: 1) && !err; i++)
		err = file_guard_check_path(&settings.guard,
					    paths.count ? paths.path[i] : "/dev/stdout");
	return err ? fail_tool() : 0;
}

int sink_prepare(const char *name, struct wish *wish)
{
	bool stream = stream_is_output(name);

	if (check_output(name, stream) < 0 || check_options(name, stream) < 0 ||
	    check_place(name, stream) < 0)
		return -1;
	wish->frames = wish->takes_v210 = stream;
	return stream ? 0 : coder_check(name, &wish->wants_v210);
}
