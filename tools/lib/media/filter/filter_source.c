// SPDX-License-Identifier: MIT
/* A source that applies --format, --key and --filter to the pictures of a pattern or a stream. */
#include "lib/media/filter/video.h"
#include "lib/media/media.h"
#include "lib/pipeline/packets.h"

struct filter_source {
	struct source base;
	const struct sdi_format *format; /* NULL to keep each picture's own */
	struct video_config config;
	struct video_filter *video;
};

static int convert(struct filter_source *f, struct item *item, const struct sdi_format *format)
{
	AVFrame *image;
	int ret = 0;

	if (!f->video || format != f->config.format) {
		video_filter_free(f->video);
		f->video = NULL;
		f->config.format = format;
		ret = video_filter_new(&f->config, &f->video);
	}
	if (ret < 0)
		return ret;
	image = image_from_item(item);
	if (!image)
		return tool_fail_memory();
	item->format = format;
	ret = video_filter_convert(f->video, &image) ?: image_to_item(image, item);
	av_frame_free(&image);
	return ret;
}

static int filter_read(struct source *source, struct item *item)
{
	struct filter_source *f = (struct filter_source *)source;
	int ret = source->inner->read(source->inner, item);
	const struct sdi_format *from = item->format, *format = f->format ?: from;

	if (ret <= 0 || (format == item->format && !f->config.key && !f->config.graph))
		return ret;
	ret = convert(f, item, format);
	if (!ret && format != from)
		ret = item_convert_packets(item, from, source->context->common);
	return ret ?: 1;
}

static void filter_close(struct source *source)
{
	video_filter_free(((struct filter_source *)source)->video);
}

/* Put a black picture through --filter, so that a graph that cannot work is refused at once. */
static int try_graph(struct filter_source *f)
{
	struct filter_source trial = { .config = f->config };
	struct item item = { .format = f->base.format };
	int ret = picture_new_black(item.format, picture_layout(item.format, false), &item.picture);

	trial.config.note = NULL;
	if (ret >= 0)
		ret = convert(&trial, &item, item.format);
	video_filter_free(trial.video);
	item_clear(&item);
	return ret;
}

int filter_source(const char *name, const struct request *request, struct source **source)
{
	const struct source_context *context = (*source)->context;
	struct filter_source *f =
		source_new(sizeof(*f), (*source)->context, *source, filter_read, filter_close);

	if (!f)
		return tool_fail_memory();
	*source = &f->base;
	f->format = request->format;
	f->base.format = request->format ?: f->base.format;
	f->config = video_config_of_input(context, name, request);
	if (context->config->audio_filter)
		tool_note(f->config.note,
			  "%s is not a media file, so --audio-filter is not applied to it", name);
	return f->config.graph && f->base.format ? try_graph(f) : 0;
}
