// SPDX-License-Identifier: MIT
/* A source that converts the pictures of another to the format that was requested. */
#include "lib/media/filter/adapt.h"
#include "lib/media/filter/filter_source.h"

struct filter_source {
	struct source base;
	const struct sdi_format *format; /* NULL to keep each picture's own */
	struct adapter adapter;
};

static int filter_read(struct source *source, struct item *item)
{
	struct filter_source *f = (struct filter_source *)source;
	int ret = source->inner->read(source->inner, item);
	const struct sdi_format *format = f->format ?: item->format;
	AVFrame *image;

	if (ret <= 0 || (format == item->format && !source->context->config->key))
		return ret;
	image = image_from_item(item);
	if (!image)
		return tool_fail_memory();
	/* The packets' lines and streams were those of the old format. */
	for (unsigned int i = 0; i < item->packet_count; i++)
		item->packets[i].line = item->packets[i].stream = 0;
	item->format = format;
	ret = adapt_to_format(&f->adapter, &image, format) ?: image_to_item(image, item);
	av_frame_free(&image);
	return ret ?: 1;
}

static void filter_close(struct source *source)
{
	adapter_free(&((struct filter_source *)source)->adapter);
}

int filter_source(const char *name, const struct request *request, struct source **source)
{
	struct filter_source *f =
		source_new(sizeof(*f), (*source)->context, *source, filter_read, filter_close);

	if (!f)
		return tool_fail_memory();
	*source = &f->base;
	f->format = request->format;
	f->base.format = request->format ?: f->base.format;
	f->adapter.name = request->quiet ? NULL : name;
	return 0;
}
