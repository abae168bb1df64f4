// SPDX-License-Identifier: MIT
/* Pictures, audio and packets from a source of frames. */
#include <inttypes.h>
#include <stdlib.h>

#include "format/format.h"
#include "io/slots.h"
#include "lib/pipeline/sources.h"

/* A longer gap in a file's frame numbers is a join, not a loss to fill. */
#define MAX_GAP_FRAMES 3600
/* An input that starts with this many frames that cannot be decoded is refused. */
#define MAX_BAD_START 25

struct decode_source {
	struct source base;
	const char *name;
	struct request request;

	struct sdi_decoder_config config;
	struct sdi_decoder *decoder;
	struct sdi_workers *workers;
	struct sdi_unpairing unpairing;
	struct buffer_pool pool;

	struct item ready[2]; /* the pictures of the last frame */
	unsigned int taken, slots;
	uint64_t number, next_sequence;
	uint64_t gap; /* black pictures that are due before those */
	struct picture_colour colour; /* of the last frame */
	struct picture black;
};

static int follow_format(struct decode_source *d, const struct sdi_file_info *info)
{
	const struct sdi_format *wanted = d->request.format ?: info->format;
	struct sdi_rate from = sdi_format_rate(info->format), to = sdi_format_rate(wanted);
	int ret;

	if (d->decoder && d->config.format == info->format && d->config.division == info->division)
		return 0;
	if (from.num != to.num || from.den != to.den)
		return tool_fail(
			-EINVAL,
			"%s is %s, which has another rate than %s: convert it to a .nut file first",
			d->name, sdi_format_name(info->format), sdi_format_name(wanted));
	sdi_decoder_free(d->decoder);
	d->decoder = NULL;
	d->config.format = info->format;
	d->config.division = info->division;
	picture_unref(&d->black);
	ret = sdi_decoder_new(&d->config, &d->decoder);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

static int decode_slot(struct decode_source *d, const struct sdi_frame *frame, unsigned int slot)
{
	const struct sdi_format *format = d->config.format;
	bool v210 = d->request.wants_v210 && (!d->request.format || d->request.format == format);
	uint64_t number = sdi_frame_completion(frame)->sequence * sdi_format_slots(format) + slot;
	uint32_t due = sdi_audio_picture_samples(format, number);
	struct item *item = &d->ready[slot];
	struct sdi_ancillary share;
	int ret;

	item_clear(item);
	item->format = format;
	ret = picture_new(&d->pool, format, picture_layout(format, v210), &item->picture);
	if (ret < 0)
		return ret;
	colour_follow_frame(&d->colour, frame, d->base.context->common);
	item->picture.colour = d->colour;
	ret = sdi_decode_slot(d->workers, d->decoder, frame, slot, &item->picture.view, 1,
			      sdi_format_raster(format)->lines);
	if (!ret)
		ret = sdi_unpair(&d->unpairing, format, slot, due, &share);
	if (ret < 0)
		return tool_fail(ret, "%s: %s", d->name, sdi_last_error());
	if (!d->unpairing.frame.sample_count)
		share.sample_count = due;
	drop_unread(d->base.context->common, &share);
	return item_take_ancillary(item, &share);
}

static void find_gap(struct decode_source *d, uint64_t sequence)
{
	uint64_t frames = sequence - d->next_sequence;

	if (d->number && frames && frames <= MAX_GAP_FRAMES) {
		d->gap = frames * sdi_format_slots(d->config.format);
		d->base.context->damage.lost += d->gap;
		source_note(d->base.context,
			    "%s: %" PRIu64 " missing from picture %" PRIu64
			    " on; filled with black",
			    d->name, d->gap, d->number);
	}
	d->next_sequence = sequence + 1;
}

static uint32_t planes_with_picture(const struct sdi_format *format,
				    const struct sdi_decode_report *report)
{
	uint32_t planes = 0;

	for (unsigned int i = 0; i < SDI_MAX_STREAMS; i++)
		if (report->link[i] != SDI_NO_LINK && format->picture_planes >> report->link[i] & 1)
			planes |= 1U << i;
	return planes;
}

static int decode_frame(struct decode_source *d, const struct stream_frame *words)
{
	unsigned int slots = sdi_format_slots(d->config.format);
	struct sdi_decode_report report = { 0 };
	int ret = sdi_decode_ancillary(d->decoder, words->frame, &d->unpairing.frame);

	if (ret < 0)
		return tool_fail_sdi(ret);
	d->unpairing.used = 0;
	for (unsigned int slot = 0; slot < slots; slot++) {
		ret = decode_slot(d, words->frame, slot);
		if (ret < 0)
			return ret;
	}
	ret = sdi_decode_end(d->decoder, words->frame, &report);
	if (ret < 0)
		return tool_fail_sdi(ret);
	find_gap(d, sdi_frame_completion(words->frame)->sequence);
	source_take_report(d->base.context, d->name, d->number + d->gap, &report);
	source_count_damage(d->base.context, d->name, d->number + d->gap, words->frame,
			    planes_with_picture(d->config.format, &report), &report);
	d->base.context->damage.bad_packets += d->unpairing.frame.bad_packets;
	d->taken = words->info.filler_slots & 1;
	d->slots = words->info.filler_slots & 2 ? 1 : slots;
	return 1;
}

/* A frame that the decoder refuses is left out, and the gap in the numbers is then filled. */
static int next_frame(struct decode_source *d)
{
	char reason[TOOL_MESSAGE_SIZE];
	struct source *inner = d->base.inner;
	struct item item = { 0 };
	unsigned int refused = 0;
	int ret;

	while ((ret = inner->read(inner, &item)) > 0) {
		int err = follow_format(d, &item.words.info);

		if (err < 0)
			return err;
		if (sdi_decode_begin(d->decoder, item.words.frame) >= 0)
			break;
		snprintf(reason, sizeof(reason), "%s: %s", d->name, sdi_last_error());
		ret = 0;
		if (source_stopping(d->base.context) || (++refused == MAX_BAD_START && !d->number))
			break;
		item_clear(&item);
	}
	if (refused && !d->number && !ret)
		return tool_fail(-ENOLINK, "%s", reason);
	if (refused)
		source_note(d->base.context, "%s; left out %u frame%s", reason, refused,
			    refused == 1 ? "" : "s");
	d->base.context->damage.damaged += (uint64_t)refused * sdi_format_slots(d->base.format);
	return ret > 0 ? decode_frame(d, &item.words) : ret;
}

static int fill_gap(struct decode_source *d, struct item *item)
{
	const struct picture *next = &d->ready[0].picture;
	int ret = 0;

	d->gap--;
	item->format = d->config.format;
	item->lost = true;
	if (!d->black.buffer)
		ret = picture_new_black(item->format, next->view.layout, &d->black);
	item->picture = picture_ref(&d->black);
	item->picture.colour = next->colour;
	return ret ?: item_new_audio(item, sdi_audio_picture_samples(item->format, d->number), 0);
}

static int decode_read(struct source *source, struct item *item)
{
	struct decode_source *d = (struct decode_source *)source;
	int ret = 0;

	while (d->taken >= d->slots) {
		ret = next_frame(d);
		if (ret <= 0)
			return ret;
	}
	if (d->gap) {
		ret = fill_gap(d, item);
	} else {
		*item = d->ready[d->taken];
		d->ready[d->taken++] = (struct item){ 0 };
	}
	d->number++;
	return ret < 0 ? ret : 1;
}

static void decode_close(struct source *source)
{
	struct decode_source *d = (struct decode_source *)source;

	item_clear(&d->ready[0]);
	item_clear(&d->ready[1]);
	picture_unref(&d->black);
	buffer_pool_free(&d->pool);
	free(d->unpairing.packets.packets);
	sdi_workers_free(d->workers);
	sdi_decoder_free(d->decoder);
}

int decode_source(const char *name, const struct request *request, struct source **source)
{
	struct source_context *context = (*source)->context;
	struct decode_source *d =
		source_new(sizeof(*d), context, *source, decode_read, decode_close);
	int ret;

	if (!d)
		return tool_fail_memory();
	*source = &d->base;
	d->name = name;
	d->request = *request;
	d->unpairing.width = SDI_AUDIO_CHANNELS;
	d->base.frames = false;
	ret = sdi_workers_new(context->common->threads, &d->workers);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}
