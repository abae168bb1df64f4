// SPDX-License-Identifier: MIT
/* What all sources share, and the source that plays several inputs as one. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/media/read/extras.h"
#include "lib/cli/filename.h"
#include "lib/pipeline/source.h"

struct list {
	struct source base;
	char *const *names;
	unsigned int count, index;
	struct source *current;
	struct wish wish;
	uint64_t given, given_at_last_lap;
	struct sdi_timecode timecode;
};

struct damage damage;

void *source_new(size_t size, struct source *inner, int (*read)(struct source *, struct item *),
		 void (*close)(struct source *))
{
	struct source *source = calloc(1, size);

	if (!source) {
		cli_note("out of memory");
		source_close(inner);
		return NULL;
	}
	if (inner)
		*source = *inner;
	source->read = read;
	source->close = close;
	return source;
}

void source_close(struct source *source)
{
	if (source)
		source->close(source);
}

void source_count_damage(const char *name, uint64_t picture, const struct sdi_decode_report *report)
{
	bool lacks_lines = report->missing_links;

	for (int i = 0; i < SDI_MAX_STREAMS; i++) {
		if (report->crc_errors[i] && !damage.crc_errors)
			cli_note("%s: the first CRC error is in picture %" PRIu64
				 ", link %d, line %u",
				 name, picture, i + 1, report->first_crc_line[i]);
		damage.crc_errors += report->crc_errors[i];
		lacks_lines |= report->missing_lines[i] > 0;
	}
	if (lacks_lines && !damage.damaged++)
		cli_note("%s: picture %" PRIu64 " lacks lines, which are black", name, picture);
	if (report->crossed && !picture)
		cli_note("%s: links are crossed, and have been put right", name);
}

static unsigned int channels_up_to_last(uint16_t present)
{
	return present ? av_log2(present) + 1 : 0;
}

int source_audio_config(const struct source *source, const struct item *first,
			struct sdi_audio_config *audio)
{
	unsigned int room = sdi_audio_room(first->format);

	*audio = (struct sdi_audio_config){ 0 };
	audio->channels = FFMAX(source->channels, channels_up_to_last(first->present));
	if (settings.channels != UNSET)
		audio->channels = settings.channels;
	audio->non_pcm = first->non_pcm & ((1U << audio->channels) - 1);
	if (audio->channels > room)
		return fail(
			"%s has room for %u channels of sound, not %u: give --channels %u to take the first",
			sdi_format_name(first->format), room, audio->channels, room);
	return 0;
}

static bool is_stream(const char *name)
{
	return stream_is_input(name) && !demux_has_signature(name);
}

static struct source *open_one(const char *name, const struct wish *wish)
{
	if (cli_is_pattern(name))
		return pattern_open(name, wish);
	return is_stream(name) ? stream_source_open(name, wish) : clip_open(name, wish);
}

static void drop_current(struct list *list)
{
	source_close(list->current);
	list->current = NULL;
}

/* On air, an input that has gone since the start is skipped. Returns 1, 0 at the end, or -1. */
static int open_next(struct list *list)
{
	while (!list->current && !source_interrupted()) {
		if (++list->index == list->count) {
			if (!settings.loop)
				return 0;
			if (list->given == list->given_at_last_lap)
				return fail("no input gives a picture any more");
			list->given_at_last_lap = list->given;
			list->index = 0;
			list->wish.quiet = true;
		}
		list->wish.first = list->given;
		list->current = open_one(list->names[list->index], &list->wish);
		damage.skipped += !list->current && !source_interrupted();
	}
	return list->current != NULL;
}

static int list_read(struct source *source, struct item *item)
{
	struct list *list = (struct list *)source;
	int ret;

	if ((settings.count && list->given >= settings.count) || source_interrupted())
		return 0;
	while (!(ret = list->current ? list->current->read(list->current, item) : 0)) {
		item_clear(item);
		drop_current(list);
		ret = open_next(list);
		if (ret <= 0)
			return ret;
	}
	if (ret < 0)
		return -1;
	if (!item->image && settings.count && list->given + item_pictures(item) > settings.count)
		item->words.info.filler_slots = 1U << 1;
	list->given += item_pictures(item);
	if (settings.timecode && extras_add_timecode(item, &list->timecode) < 0)
		return -1;
	return 1;
}

static void list_close(struct source *source)
{
	drop_current((struct list *)source);
	free(source);
}

/* Open each later input now, so that a mistake shows before going on air, and count its sound. */
static int probe(struct list *list, const char *name)
{
	struct wish wish = list->wish;
	struct item item = { 0 };
	struct source *source;
	int ret = 0;

	if (name_is_pipe(name)) {
		list->wish.frames = false;
		return 0;
	}
	wish.quiet = true;
	source = open_one(name, &wish);
	if (source && !source->frames)
		list->wish.frames = false;
	if (source && source->frames)
		source = unframe(source, name, &wish);
	if (!source)
		return -1;
	if (!source->channels && is_stream(name))
		ret = source->read(source, &item);
	list->base.channels =
		FFMAX3(list->base.channels, source->channels, channels_up_to_last(item.present));
	item_clear(&item);
	source_close(source);
	return ret < 0 ? -1 : 0;
}

static int open_first(struct list *list)
{
	list->current = open_one(list->names[0], &list->wish);
	if (!list->current)
		return -1;
	list->base.format = list->wish.format = list->current->format;
	list->base.channels = list->current->channels;
	list->wish.frames = list->current->frames;

	for (unsigned int i = 1; i < list->count; i++)
		if (probe(list, list->names[i]) < 0)
			return -1;
	damage = (struct damage){ 0 };
	if (list->current->frames && !list->wish.frames)
		list->current = unframe(list->current, list->names[0], &list->wish);
	list->base.frames = list->wish.frames;
	if (list->current && settings.timecode &&
	    sdi_timecode_from_text(settings.timecode, sdi_format_rate(list->base.format),
				   &list->timecode) < 0)
		return fail("--timecode: %s", sdi_last_error());
	return list->current ? 0 : -1;
}

static int add_input(const char *name)
{
	struct stream_paths paths;
	int err = 0;

	if (!stream_is_input(name))
		return file_guard_add_input(&settings.guard, name) ? fail_tool() : 0;
	stream_list_paths(name, &paths);
	for (unsigned int i = 0; i < (paths.count ?: 1) && !err; i++)
		err = file_guard_add_path(&settings.guard,
					  paths.count ? paths.path[i] : "/dev/stdin");
	return err ? fail_tool() : 0;
}

int source_name_inputs(char *const *names, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		if (!cli_is_pattern(names[i]) && add_input(names[i]) < 0)
			return -1;
	return settings.sound ? add_input(settings.sound) : 0;
}

static int check_names(char *const *names, unsigned int count)
{
	if (settings.sound && (count > 1 || cli_is_pattern(names[0]) || is_stream(names[0])))
		return fail("--sound goes with one media file or one sequence of pictures");
	for (unsigned int i = 0; i < count; i++) {
		if (settings.loop && name_is_pipe(names[i]))
			return fail(
				"--loop cannot read the pipe %s a second time: save it as a file",
				names[i]);
	}
	return 0;
}

struct source *source_open(char *const *names, unsigned int count, const struct wish *wish)
{
	struct list *list = source_new(sizeof(*list), NULL, list_read, list_close);

	if (!list)
		return NULL;
	list->names = names;
	list->count = count;
	list->wish = *wish;
	list->wish.format = settings.format;
	list->wish.in_list = count > 1;
	list->wish.hold = settings.hold;
	/* A lone still is decoded once, however long it is shown. */
	if (count == 1 && !settings.hold.seconds && !settings.hold.pictures &&
	    (settings.count || settings.loop))
		list->wish.hold.pictures = UINT64_MAX;
	if (settings.key || settings.timecode || settings.channels != UNSET ||
	    settings_change_payload_id())
		list->wish.frames = false;
	if (settings.key)
		list->wish.takes_v210 = false;

	if (check_names(names, count) < 0 || open_first(list) < 0) {
		list_close(&list->base);
		return NULL;
	}
	return &list->base;
}
