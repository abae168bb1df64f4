// SPDX-License-Identifier: MIT
/* Pictures, sound and packets from a source of frames. */
#include <inttypes.h>
#include <stdlib.h>

#include "lib/media/filter/adapt.h"
#include "lib/pipeline/lines.h"
#include "lib/pipeline/source.h"

/* A longer gap in a file's frame numbers is a join, not a loss to fill. */
#define MAX_GAP_FRAMES 3600

struct unframe {
	struct source base;
	struct source *inner;
	const char *name;
	struct wish wish;

	struct sdi_decoder_config config;
	struct sdi_decoder *decoder;
	const struct sdi_frame *frame;
	struct image_pool pool;
	struct adapter adapter;

	struct item ready[2];
	unsigned int taken, slots;
	uint64_t number, next_sequence, gap;
	AVFrame *black;
};

static int decode_lines(void *opaque, unsigned int first, unsigned int count)
{
	struct unframe *u = opaque;
	int ret = 0;

	for (unsigned int slot = 0; slot < sdi_format_slots(u->config.format) && ret >= 0; slot++) {
		struct sdi_picture picture = image_picture(u->ready[slot].image);

		ret = sdi_decode_lines(u->decoder, u->frame, slot, &picture, first, count);
	}
	return ret;
}

static int follow_format(struct unframe *u, const struct sdi_file_info *info)
{
	if (u->decoder && u->config.format == info->format && u->config.division == info->division)
		return 0;
	if (u->wish.format && av_cmp_q(format_rate(u->wish.format), format_rate(info->format)))
		return fail(
			"%s is %s, which has another rate than %s: convert it to a .nut file first",
			u->name, sdi_format_name(info->format), sdi_format_name(u->wish.format));
	sdi_decoder_free(u->decoder);
	u->decoder = NULL;
	u->config.format = info->format;
	u->config.division = info->division;
	return sdi_decoder_new(&u->config, &u->decoder) < 0 ? fail_sdi() : 0;
}

static int new_pictures(struct unframe *u)
{
	const struct sdi_format *format = u->config.format;
	enum AVPixelFormat pixels = format_pixels(format);

	if (u->wish.wants_v210 && pixels == AV_PIX_FMT_YUV422P10LE &&
	    (!u->wish.format || u->wish.format == format))
		pixels = PIXELS_V210;
	for (unsigned int slot = 0; slot < sdi_format_slots(format); slot++) {
		struct item *item = &u->ready[slot];

		item_clear(item);
		item->format = format;
		item->image = image_new(&u->pool, pixels, (int)sdi_format_width(format),
					(int)sdi_format_height(format));
		if (!item->image)
			return fail_memory();
		image_read_payload_id(item->image, u->frame);
		image_tag(item->image, format);
	}
	return 0;
}

/* Other equipment keeps another cadence, so the last picture takes whatever is left. */
static int share_ancillary(struct unframe *u, uint32_t filler_slots)
{
	unsigned int slots = sdi_format_slots(u->config.format), used = 0;
	struct sdi_ancillary ancillary = { 0 };

	if (sdi_decode_ancillary(u->decoder, u->frame, &ancillary) < 0)
		return fail_sdi();
	damage.bad_packets += ancillary.bad_packets;
	u->taken = filler_slots & 1;
	u->slots = filler_slots & 2 ? 1 : slots;
	for (unsigned int slot = 0; slot < slots; slot++) {
		unsigned int count = sdi_audio_picture_samples(
			u->config.format, sdi_frame_completion(u->frame)->sequence * slots + slot);

		if (ancillary.sample_count &&
		    (slot == slots - 1 || count > ancillary.sample_count - used))
			count = ancillary.sample_count - used;
		if (item_take_ancillary(&u->ready[slot], &ancillary, used, count, (int)slot) < 0)
			return -1;
		used += count;
	}
	return 0;
}

static void find_gap(struct unframe *u)
{
	uint64_t sequence = sdi_frame_completion(u->frame)->sequence;
	uint64_t frames = sequence - u->next_sequence;

	if (u->number && frames && frames <= MAX_GAP_FRAMES) {
		u->gap = frames * sdi_format_slots(u->config.format);
		damage.lost += u->gap;
		cli_note("%s: %" PRIu64 " missing from picture %" PRIu64 " on; filled with black",
			 u->name, u->gap, u->number);
	}
	u->next_sequence = sequence + 1;
}

static int decode_frame(struct unframe *u)
{
	struct sdi_decode_report report = { 0 };
	struct item whole = { 0 };
	int ret = u->inner->read(u->inner, &whole);

	if (ret <= 0)
		return ret;
	u->frame = whole.words.frame;
	if (follow_format(u, &whole.words.info) < 0 || new_pictures(u) < 0)
		return -1;
	if (sdi_decode_begin(u->decoder, u->frame) < 0 ||
	    lines_run(u->config.format, decode_lines, u) < 0 ||
	    sdi_decode_end(u->decoder, u->frame, &report) < 0)
		return fail("%s: %s", u->name, sdi_last_error());
	find_gap(u);
	source_count_damage(u->name, u->number + u->gap, &report);
	return share_ancillary(u, whole.words.info.filler_slots) < 0 ? -1 : 1;
}

static int fill_gap(struct unframe *u, struct item *item)
{
	const struct sdi_format *format = u->config.format;

	if (!u->black)
		u->black = image_new_black(u->ready[0].image, format);
	item->format = format;
	item->lost = true;
	item->image = u->black ? av_frame_clone(u->black) : NULL;
	if (!--u->gap)
		av_frame_free(&u->black);
	if (!item->image)
		return fail_memory();
	return item_new_sound(item, sdi_audio_picture_samples(format, u->number), 0);
}

static int unframe_read(struct source *source, struct item *item)
{
	struct unframe *u = (struct unframe *)source;

	while (u->taken >= u->slots) {
		int ret = decode_frame(u);

		if (ret <= 0)
			return ret;
	}
	if (!u->gap) {
		*item = u->ready[u->taken];
		u->ready[u->taken++] = (struct item){ 0 };
	} else if (fill_gap(u, item) < 0) {
		return -1;
	}
	u->number++;
	if (!settings.key && (!u->wish.format || u->wish.format == item->format))
		return 1;

	/* The packets' lines and streams were those of the old format. */
	for (unsigned int i = 0; i < item->packet_count; i++)
		item->packets[i].line = item->packets[i].stream = 0;
	item->format = source->format;
	return adapt_to_format(&u->adapter, &item->image, item->format) < 0 ? -1 : 1;
}

static void unframe_close(struct source *source)
{
	struct unframe *u = (struct unframe *)source;

	item_clear(&u->ready[0]);
	item_clear(&u->ready[1]);
	av_frame_free(&u->black);
	sdi_decoder_free(u->decoder);
	adapter_free(&u->adapter);
	image_pool_free(&u->pool);
	source_close(u->inner);
	free(u);
}

struct source *unframe(struct source *frames, const char *name, const struct wish *wish)
{
	struct unframe *u =
		frames ? source_new(sizeof(*u), frames, unframe_read, unframe_close) : NULL;

	if (!u)
		return NULL;
	u->inner = frames;
	u->name = name;
	u->wish = *wish;
	u->adapter.name = wish->quiet ? NULL : name;
	u->base.frames = false;
	if (wish->format)
		u->base.format = wish->format;
	return &u->base;
}
