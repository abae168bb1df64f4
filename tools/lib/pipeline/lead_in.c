// SPDX-License-Identifier: MIT
/*
 * A file's tracks are settled by its first picture. But a recorder is often started a moment before
 * the programme, on an idle output: black, with no sound and no time code. Such pictures are held
 * back here, and then given the channels and the time code of what follows them.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/media/read/extras.h"
#include "lib/pipeline/source.h"

/* They cost no memory, but must all be written while the programme is already coming in. */
#define MAX_BYTES (512 << 20)
#define MAX_HELD 256

struct lead_in {
	struct source base;
	struct source *inner;
	struct item held[MAX_HELD + 1];
	unsigned int count, given;
	int result; /* of the last read */
	bool gathered;
};

static bool is_idle(const struct item *item, const AVFrame *black)
{
	const AVBufferRef *ours = item->image->buf[0];

	return !item->present && !item->packet_count && item->image->width == black->width &&
	       ours->size == black->buf[0]->size &&
	       !memcmp(ours->data, black->buf[0]->data, ours->size);
}

static int follow_programme(struct lead_in *l, const struct item *programme)
{
	struct sdi_rate rate = sdi_format_rate(programme->format);
	struct sdi_timecode timecode;
	bool timed = sdi_timecode_find(programme->packets, programme->packet_count, rate,
				       &timecode) >= 0 &&
		     !sdi_timecode_add(&timecode, rate, -(int64_t)(l->count - 1));

	for (struct item *item = l->held; item != programme; item++) {
		item->present = programme->present;
		if (av_frame_copy_props(item->image, programme->image) < 0)
			return fail_memory();
		if (timed && extras_add_timecode(item, &timecode) < 0)
			return -1;
	}
	return 0;
}

static int gather(struct lead_in *l)
{
	AVFrame *black = NULL;
	int ret = 0;

	while (l->count < MAX_HELD && (!black || l->count * black->buf[0]->size < MAX_BYTES)) {
		struct item *item = &l->held[l->count];

		l->result = l->inner->read(l->inner, item);
		if (l->result <= 0)
			break;
		l->count++;
		if (item->format != l->held[0].format)
			break;
		if (!black && !item->present && !item->packet_count)
			black = image_new_black(item->image, item->format);
		if (!black || !is_idle(item, black)) {
			ret = follow_programme(l, item);
			break;
		}
		av_frame_copy_props(black, item->image);
		av_frame_unref(item->image);
		if (av_frame_ref(item->image, black) < 0) {
			ret = fail_memory();
			break;
		}
	}
	av_frame_free(&black);
	return ret;
}

static int lead_in_read(struct source *source, struct item *item)
{
	struct lead_in *l = (struct lead_in *)source;

	if (!l->gathered && gather(l) < 0)
		return -1;
	l->gathered = true;
	if (l->given == l->count)
		return l->result > 0 ? l->inner->read(l->inner, item) : l->result;
	*item = l->held[l->given];
	l->held[l->given++] = (struct item){ 0 };
	return 1;
}

static void lead_in_close(struct source *source)
{
	struct lead_in *l = (struct lead_in *)source;

	for (size_t i = 0; i < ARRAY_SIZE(l->held); i++)
		item_clear(&l->held[i]);
	source_close(l->inner);
	free(l);
}

struct source *lead_in(struct source *pictures)
{
	struct lead_in *l =
		pictures ? source_new(sizeof(*l), pictures, lead_in_read, lead_in_close) : NULL;

	if (!l)
		return NULL;
	l->inner = pictures;
	return &l->base;
}
