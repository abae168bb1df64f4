// SPDX-License-Identifier: MIT
/* A sink that writes each picture to a file of its own: PNG, DPX, TIFF and the like. */
#include <stdlib.h>

#include "lib/media/write/coder.h"
#include "lib/cli/filename.h"
#include "lib/media/write/outfile.h"
#include "lib/media/legacy.h"
#include "lib/media/write/writer.h"

struct pictures {
	struct sink base;
	char name[PATH_MAX];
	struct coder coder;
	AVPacket *packet;
	uint64_t first;
};

/* For these codecs a packet is a whole file. */
static int save_packets(struct pictures *p)
{
	char path[PATH_MAX];
	struct outfile file;
	int ret;

	while ((ret = coder_receive(&p->coder, p->packet)) > 0) {
		if (name_expand(p->name, p->first + p->packet->pts, path) < 0 ||
		    outfile_open(&file, path) < 0)
			return -1;
		avio_write(file.io, p->packet->data, p->packet->size);
		av_packet_unref(p->packet);
		ret = outfile_close(&file);
		if (ret < 0)
			return fail("cannot write %s: %s", path, av_err2str(ret));
		if (settings.live)
			file_guard_settle(&settings.sink->guard, true);
	}
	return ret;
}

static int pictures_write(struct sink *sink, struct item *item)
{
	struct pictures *p = (struct pictures *)sink;
	AVFrame *image;
	int ret;

	if (p->coder.count && !name_is_numbered(p->name)) {
		cli_note("%s holds only the first picture; put %%d in the name for them all",
			 p->name);
		return 0;
	}
	image = image_from_item(item);
	ret = image ? coder_send(&p->coder, &image) : fail_memory();
	av_frame_free(&image);
	return ret < 0 || save_packets(p) < 0 ? -1 : 1;
}

static int pictures_close(struct sink *sink, bool failed)
{
	struct pictures *p = (struct pictures *)sink;
	int ret = !failed && (coder_send(&p->coder, NULL) < 0 || save_packets(p) < 0) ? -1 : 0;

	av_packet_free(&p->packet);
	coder_close(&p->coder);
	free(p);
	return ret;
}

int pictures_open(struct sink_context *context, const struct sink_file *file, struct sink **sink)
{
	struct pictures *p = sink_new(sizeof(*p), context, pictures_write, pictures_close);

	if (!p)
		return fail_memory();
	*sink = &p->base;
	snprintf(p->name, sizeof(p->name), "%s", file->name);
	p->first = file->first_number;
	p->packet = av_packet_alloc();
	if ((p->packet ? coder_open(&p->coder, p->name, file->first) : fail_memory()) < 0)
		return -EINVAL;
	if (file->first->present)
		cli_note("%s cannot hold the sound; a .wav file can", p->name);
	return 0;
}
