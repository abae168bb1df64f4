// SPDX-License-Identifier: MIT
/* A sink that writes each picture to a file of its own: PNG, DPX, TIFF and the like. */
#include <stdlib.h>

#include "lib/cli/filename.h"
#include "lib/media/media.h"
#include "lib/media/write/encoder.h"
#include "lib/media/write/outfile.h"

struct image_sink {
	struct sink base;
	struct encoder encoder;
	uint64_t first_number;
};

/* For these codecs a packet is a whole file. */
static int save_packet(struct sink *sink, AVPacket *packet)
{
	const struct image_sink *s = (struct image_sink *)sink;
	char path[PATH_MAX];
	struct outfile file;
	int ret;

	ret = name_expand(s->encoder.name, s->first_number + packet->pts, path);
	if (ret >= 0)
		ret = outfile_open(&file, path, &sink->context->guard);
	if (ret < 0)
		return ret;
	avio_write(file.io, packet->data, packet->size);
	ret = outfile_close(&file);
	if (ret < 0)
		return outfile_fail(path, ret);
	if (sink->context->config->live)
		file_guard_settle(&sink->context->guard, true);
	return 0;
}

static int image_sink_write(struct sink *sink, struct item *item)
{
	struct encoder *encoder = &((struct image_sink *)sink)->encoder;
	const struct common_config *common = sink->context->common;

	if (encoder->count && !name_is_numbered(encoder->name)) {
		sink_note(sink->context,
			  "%s holds only the first picture; put %%d in the name for them all",
			  encoder->name);
		return 0;
	}
	item_drop_channels(item, 0, common, encoder->name,
			   "cannot hold the audio; a .wav file can");
	for (unsigned int i = 0; i < item->packet_count; i++)
		drop_packet(common, &item->packets[i], encoder->name,
			    "has no place for ancillary data");
	return encoder_write(encoder, item) ?: 1;
}

static int image_sink_close(struct sink *sink, bool failed)
{
	struct image_sink *s = (struct image_sink *)sink;
	int ret = failed ? 0 : encoder_drain(&s->encoder);

	encoder_close(&s->encoder);
	free(s);
	return ret;
}

int image_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink)
{
	struct image_sink *s = sink_new(sizeof(*s), context, image_sink_write, image_sink_close);

	if (!s)
		return tool_fail_memory();
	*sink = &s->base;
	s->first_number = file->first_number;
	s->encoder = (struct encoder){ .sink = *sink, .name = file->name, .deliver = save_packet };
	return encoder_open(&s->encoder, file->first);
}
