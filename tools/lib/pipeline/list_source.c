// SPDX-License-Identifier: MIT
/* The source that opens each kind of input, and plays several inputs as one. */
#include <sys/param.h>

#include "lib/cli/options.h"
#include "lib/pipeline/sources.h"

/* The input that is playing is base.inner. */
struct list {
	struct source base;
	char *const *names;
	unsigned int count, index;
	struct request request;
	uint64_t given, given_at_last_lap;
	struct sdi_timecode timecode;
	bool ended;
};

static bool is_stream(const struct source_context *context, const char *name)
{
	return stream_is_input(name) && !context->media->has_signature(name);
}

static bool has_filters(const struct input_config *config)
{
	return config->key || config->filter || config->audio_filter;
}

/* Whether an option changes what a stream file holds, so that it cannot be copied word for word. */
static bool changes_content(const struct source_context *context)
{
	const struct common_config *common = context->common;

	return has_filters(context->config) || context->config->timecode ||
	       common->channels != UNSET || common->transfer != UNSET ||
	       common->colorimetry != UNSET || common->payload_id.placement ||
	       common->payload_id.flags || common->payload_id.override;
}

/* Bring a pattern or a stream file to what was requested. A media file sees to that itself. */
static int adapt(const struct source_context *context, const char *name,
		 const struct request *request, bool frames, struct source **source)
{
	struct request decoding = *request;
	int ret = 0;

	decoding.wants_v210 &= !has_filters(context->config);
	if (frames)
		ret = decode_source(name, &decoding, source) ?: context->media->resample(source);
	if (!ret && (has_filters(context->config) || (frames && request->format)))
		ret = context->media->filter(name, request, source);
	return ret;
}

static int open_input(struct source_context *context, const char *name,
		      const struct request *request, struct source **source)
{
	bool pattern = cli_is_pattern(name), verbatim = false;
	int ret;

	if (pattern)
		ret = pattern_open(context, name, request, source);
	else if (is_stream(context, name))
		ret = stream_source_open(context, name, request, source, &verbatim);
	else
		return context->media->open(context, name, request, source);
	if (ret < 0 || verbatim)
		return ret;
	return adapt(context, name, request, !pattern, source);
}

static void drop_input(struct list *list)
{
	source_close(list->base.inner);
	list->base.inner = NULL;
}

/* On air, an input that has gone since the start is skipped. Returns 1, 0 at the end, or -errno. */
static int open_next(struct list *list)
{
	struct source_context *context = list->base.context;

	drop_input(list);
	while (!source_stopping(context)) {
		if (++list->index >= list->count) {
			if (!context->config->loop)
				return 0;
			if (list->given == list->given_at_last_lap)
				return tool_fail(-ENODATA, "no input gives a picture any more");
			list->given_at_last_lap = list->given;
			list->index = 0;
			list->request.quiet = true;
		}
		list->request.first = list->given;
		if (!open_input(context, list->names[list->index], &list->request,
				&list->base.inner))
			return 1;
		drop_input(list);
		if (!source_stopping(context)) {
			source_note(context, "%s", tool_error());
			context->damage.skipped++;
		}
	}
	return 0;
}

/* An input that fails part-way has only ended early. The run fails if it can deliver nothing. */
static int read_input(struct list *list, struct item *item)
{
	struct source *input = list->base.inner;
	int ret = input ? input->read(input, item) : 0;

	if (ret >= 0 || source_stopping(list->base.context))
		return MAX(ret, 0);
	if (!list->given && list->index + 1 == list->count)
		return ret;
	source_note(list->base.context, "%s; the rest of this input is left out", tool_error());
	list->base.context->damage.damaged++;
	return 0;
}

static int list_read(struct source *source, struct item *item)
{
	struct list *list = (struct list *)source;
	uint64_t count = config_limit(source->context->common, source->format);
	int ret;

	if (list->given >= count || source_stopping(source->context))
		return 0;
	while (!(ret = read_input(list, item))) {
		item_clear(item);
		ret = open_next(list);
		list->ended = !ret && !source_stopping(source->context);
		if (ret <= 0)
			return ret;
	}
	if (ret < 0)
		return ret;
	if (item->words.frame && list->given + item_pictures(item) > count)
		item->words.info.filler_slots = 1U << 1;
	list->given += item_pictures(item);
	ret = source->context->config->timecode ? item_set_timecode(item, &list->timecode) : 0;
	return ret < 0 ? ret : 1;
}

static void list_close(struct source *source)
{
	struct source_context *context = source->context;
	struct sdi_caption_pacer_status status;

	if (!context->pacer)
		return;
	if (((struct list *)source)->ended)
		sdi_caption_pacer_flush(context->pacer);
	sdi_caption_pacer_get_status(context->pacer, &status);
	drop(context->common, PART_CAPTIONS, status.dropped_cea608 + status.dropped_cea708,
	     "they came faster than they may be sent, or were still waiting at the end");
	drop(context->common, PART_CAPTIONS, status.dropped_sections,
	     "the time code and service sections of caption packets do not survive a new rate");
	sdi_caption_pacer_free(context->pacer);
	context->pacer = NULL;
}

/* Open a later input now, so that a mistake shows before going on air, and count its channels. */
static int probe(struct list *list, const char *name)
{
	struct source_context *context = list->base.context;
	struct request request = list->request;
	struct source *source = NULL;
	struct item item = { 0 };
	int ret;

	if (stream_is_pipe(name)) {
		list->request.frames = false;
		return 0;
	}
	request.quiet = true;
	ret = open_input(context, name, &request, &source);
	if (!ret && source->frames)
		ret = decode_source(name, &request, &source);
	else
		list->request.frames = false;
	/* Damage in the first frame is reported when its turn comes. */
	if (!ret && is_stream(context, name))
		source->read(source, &item);
	if (!ret)
		list->base.channels =
			MAX(list->base.channels, MAX(source->channels, item_channels(&item)));
	item_clear(&item);
	source_close(source);
	return ret;
}

static int open_first(struct list *list)
{
	struct source_context *context = list->base.context;
	struct source **first = &list->base.inner;
	int ret = open_input(context, list->names[0], &list->request, first);
	struct damage damage = context->damage;

	if (ret < 0)
		return ret;
	list->base.format = list->request.format = (*first)->format;
	list->base.channels = (*first)->channels;
	list->request.frames = (*first)->frames;

	for (unsigned int i = 1; !ret && i < list->count && !source_stopping(context); i++)
		ret = probe(list, list->names[i]);
	context->damage = damage;
	list->base.frames = list->request.frames;
	if (!ret && (*first)->frames && !list->base.frames)
		ret = adapt(context, list->names[0], &list->request, true, first);
	if (!ret && context->config->timecode &&
	    sdi_timecode_from_text(context->config->timecode, sdi_format_rate(list->base.format),
				   &list->timecode) < 0)
		return tool_fail(-EINVAL, "--timecode: %s", sdi_last_error());
	return ret;
}

int list_source_open(struct source_context *context, char *const *names, unsigned int count,
		     const struct request *request, struct source **source)
{
	const struct input_config *config = context->config;
	struct list *list;

	if (config->audio_file &&
	    (count > 1 || cli_is_pattern(names[0]) || is_stream(context, names[0])))
		return tool_fail(-EINVAL,
				 "--sound goes with one media file or one sequence of pictures");
	for (unsigned int i = 0; config->loop && i < count; i++)
		if (stream_is_pipe(names[i]))
			return tool_fail(
				-ESPIPE,
				"--loop cannot read the pipe %s a second time: save it as a file",
				names[i]);

	list = source_new(sizeof(*list), context, NULL, list_read, list_close);
	if (!list)
		return tool_fail_memory();
	*source = &list->base;
	if (sdi_caption_pacer_new(&context->pacer) < 0)
		return tool_fail_memory();
	list->names = names;
	list->count = count;
	list->request = *request;
	list->request.format = context->common->format;
	list->request.in_list = count > 1;
	list->request.hold = config->hold;
	/* A lone still is decoded once, however long it is shown. */
	if (count == 1 && !duration_is_set(&config->hold) &&
	    (context->common->count || duration_is_set(&context->common->duration) || config->loop))
		list->request.hold.pictures = UINT64_MAX;
	list->request.frames &= !changes_content(context);
	list->request.takes_v210 &= !config->key;
	return open_first(list);
}
