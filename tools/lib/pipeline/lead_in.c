// SPDX-License-Identifier: MIT
/*
 * A source that holds back the idle black at the start of a recording.
 *
 * A file's first picture settles its tracks. But a recorder is often started a moment before the
 * programme, on an idle output that has no audio and no time code. Those pictures wait here, and
 * are then given the channels and the time code of what follows them.
 */
#include <string.h>

#include "lib/pipeline/sources.h"

/* They cost no memory, but must all be written while the programme is already coming in. */
#define MAX_BYTES (512 << 20)
#define MAX_HELD 256

struct lead_in {
	struct source base;
	struct item held[MAX_HELD + 1];
	unsigned int count, given;
	struct picture black;
};

static bool is_idle(const struct item *item, const struct buffer *black)
{
	return !item->present && !item->packet_count && black &&
	       !memcmp(item->picture.buffer->data, black->data, black->size);
}

static int follow_programme(struct lead_in *l, const struct item *programme)
{
	struct sdi_rate rate = sdi_format_rate(programme->format);
	struct sdi_timecode timecode;
	bool timed = item_find_timecode(programme, &timecode) &&
		     !sdi_timecode_add(&timecode, rate, -(int64_t)(l->count - 1));
	int ret = 0;

	for (struct item *item = l->held; !ret && item != programme; item++) {
		item->present = programme->present;
		item->picture.colour = programme->picture.colour;
		if (timed)
			ret = item_set_timecode(item, &timecode);
	}
	return ret;
}

static int gather(struct lead_in *l)
{
	for (size_t bytes = 0; l->count < MAX_HELD && bytes < MAX_BYTES;) {
		struct item *item = &l->held[l->count];
		int ret = 0;

		/* An end or a failure comes again, after the pictures that are held. */
		if (l->base.inner->read(l->base.inner, item) <= 0)
			break;
		l->count++;
		if (item->format != l->held[0].format)
			break;
		if (!l->black.buffer && !item->present && !item->packet_count)
			ret = picture_new_black(item->format, item->picture.view.layout, &l->black);
		if (ret < 0 || !is_idle(item, l->black.buffer))
			return ret ?: follow_programme(l, item);
		l->black.colour = item->picture.colour;
		picture_unref(&item->picture);
		item->picture = picture_ref(&l->black);
		bytes += l->black.buffer->size;
	}
	return 0;
}

static int lead_in_read(struct source *source, struct item *item)
{
	struct lead_in *l = (struct lead_in *)source;
	int ret = l->count ? 0 : gather(l);

	if (ret < 0)
		return ret;
	if (l->given < l->count) {
		*item = l->held[l->given];
		l->held[l->given++] = (struct item){ 0 };
		return 1;
	}
	return source->inner->read(source->inner, item);
}

static void lead_in_close(struct source *source)
{
	struct lead_in *l = (struct lead_in *)source;

	for (size_t i = 0; i < ARRAY_SIZE(l->held); i++)
		item_clear(&l->held[i]);
	picture_unref(&l->black);
}

int lead_in(struct source **source)
{
	struct lead_in *l =
		source_new(sizeof(*l), (*source)->context, *source, lead_in_read, lead_in_close);

	if (!l)
		return tool_fail_memory();
	*source = &l->base;
	return 0;
}
