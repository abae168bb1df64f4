// SPDX-License-Identifier: MIT
/* Frames from a source of pictures. */
#include <inttypes.h>

#include "codec/encoder.h"
#include "format/raster.h"
#include "io/slots.h"
#include "lib/pipeline/sources.h"

/* One frame is being written, some wait, and one is being encoded. */
#define RING (FRAMES_AHEAD + 2)

struct encode_source {
	struct source base;
	struct sdi_encoder_config config;
	struct sdi_encoder *encoder;
	struct sdi_workers *workers;
	struct sdi_pairing pairing;
	struct embedding embedding;
	struct picture_colour colour; /* as the payload ID states it */

	struct sdi_frame *ring[RING];
	const struct sdi_format *ring_format[RING];
	uint64_t number;

	struct item slots[2];
	unsigned int count; /* of the slots that have a picture */
	struct item early; /* read for a second slot, but of another format */
};

/* Make a new encoder if the format, the colour, the audio channels or their status have changed. */
static int follow_changes(struct encode_source *e)
{
	const struct common_config *common = e->base.context->common;
	const struct item *first = &e->slots[0];
	bool same_format = e->config.format == first->format, changed = !same_format;
	struct sdi_encoder *old = e->encoder;
	int ret;

	if (changed) {
		e->config.format = first->format;
		e->config.division = config_division(common);
		ret = embedding_start(&e->embedding, common, first);
		if (ret < 0)
			return ret;
	}
	if (changed || !colour_equal(&first->picture.colour, &e->colour)) {
		if (!changed)
			source_note(e->base.context,
				    "the transfer, primaries or range change at frame %" PRIu64,
				    e->number);
		e->colour = first->picture.colour;
		e->config.payload_id = colour_payload_id(&e->colour, first->format, common);
		changed = true;
	}
	for (unsigned int slot = 0; slot < e->count; slot++)
		changed |= embedding_follow(&e->embedding, common, &e->slots[slot],
					    e->number * sdi_format_slots(first->format) + slot);
	if (!changed)
		return 0;
	e->config.audio = e->embedding.audio;
	e->encoder = NULL;
	ret = sdi_encoder_new(&e->config, &e->encoder);
	if (!ret && same_format)
		sdi_encoder_continue(e->encoder, old, e->number);
	sdi_encoder_free(old);
	ret = ret ?: sdi_pairing_configure(&e->pairing, first->format, &e->config.audio);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

static int take_frame(struct encode_source *e, struct sdi_frame **frame)
{
	const struct sdi_format *format = e->config.format;
	unsigned int place = e->number % RING;
	int ret = 0;

	if (e->ring_format[place] != format) {
		sdi_frame_free(e->ring[place]);
		e->ring[place] = NULL;
		e->ring_format[place] = format;
		ret = sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format),
				    &e->ring[place]);
	}
	*frame = e->ring[place];
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

/* Audio in another cadence leaves a few samples in the queue, for the next frame. */
static int pair(struct encode_source *e)
{
	struct sdi_audio_queue *queue = &e->pairing.audio;

	sdi_pairing_begin(&e->pairing);
	for (unsigned int slot = 0; slot < e->count; slot++) {
		struct item *item = &e->slots[slot];
		int ret = item->samples ? 0 : item_new_audio(item, item->sample_count, 1);
		struct sdi_ancillary ancillary = item_ancillary(item);

		if (ret < 0)
			return ret;
		ret = sdi_pairing_add(&e->pairing, &ancillary, slot);
		if (ret < 0)
			return tool_fail_sdi(ret);
	}
	for (unsigned int slot = 0; slot < sdi_format_slots(e->config.format); slot++)
		sdi_audio_queue_drop(queue, sdi_pairing_place_audio(&e->pairing, e->number, slot));
	if (queue->count > SDI_FRAME_MAX_SAMPLES) {
		source_note(e->base.context,
			    "the audio runs ahead of the picture; left out %zu samples",
			    queue->count);
		sdi_audio_queue_drop(queue, queue->count);
	}
	return 0;
}

static int encode(struct encode_source *e, struct sdi_frame *frame)
{
	struct sdi_completion completion = *sdi_frame_completion(frame);
	const struct sdi_format *format = e->config.format;
	int ret = sdi_pairing_encode(&e->pairing, e->encoder, frame, e->number);

	for (unsigned int slot = 0; !ret && slot < sdi_format_slots(format); slot++)
		ret = sdi_encode_slot(e->workers, e->encoder, frame, slot,
				      &e->slots[slot < e->count ? slot : 0].picture.view);

	completion.sequence = completion.frame = e->number;
	completion.ticks = e->number * sdi_raster_half_ticks(sdi_format_raster(format)) / 2;
	ret = ret ?: sdi_frame_set_completion(frame, &completion);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

static int read_slots(struct encode_source *e)
{
	struct source *inner = e->base.inner;
	int ret = 1;

	e->count = 1;
	e->slots[0] = e->early;
	e->early = (struct item){ 0 };
	if (!e->slots[0].picture.buffer)
		ret = inner->read(inner, &e->slots[0]);
	if (ret <= 0 || sdi_format_slots(e->slots[0].format) == 1)
		return ret;

	ret = inner->read(inner, &e->early);
	if (ret > 0 && e->early.format == e->slots[0].format) {
		e->slots[e->count++] = e->early;
		e->early = (struct item){ 0 };
	} else if (ret >= 0) {
		source_note(
			e->base.context,
			"a frame of %s holds two pictures, so the last one is repeated, with silence",
			sdi_format_name(e->slots[0].format));
	}
	return ret < 0 ? ret : 1;
}

static int encode_read(struct source *source, struct item *item)
{
	struct encode_source *e = (struct encode_source *)source;
	int ret = read_slots(e);

	if (ret <= 0)
		return ret;
	ret = follow_changes(e);
	ret = ret ?: take_frame(e, &item->words.frame);
	ret = ret ?: pair(e);
	ret = ret ?: encode(e, item->words.frame);
	if (ret < 0)
		return ret;
	item->format = item->words.info.format = e->config.format;
	item->words.info.division = e->config.division;
	if (e->count < sdi_format_slots(item->format))
		item->words.info.filler_slots = 1U << 1;
	e->number++;
	item_clear(&e->slots[0]);
	item_clear(&e->slots[1]);
	return 1;
}

static void encode_close(struct source *source)
{
	struct encode_source *e = (struct encode_source *)source;

	item_clear(&e->slots[0]);
	item_clear(&e->slots[1]);
	item_clear(&e->early);
	for (int i = 0; i < RING; i++)
		sdi_frame_free(e->ring[i]);
	sdi_pairing_free(&e->pairing);
	sdi_workers_free(e->workers);
	sdi_encoder_free(e->encoder);
}

int encode_source(struct source **source)
{
	struct source_context *context = (*source)->context;
	struct encode_source *e =
		source_new(sizeof(*e), context, *source, encode_read, encode_close);
	int ret;

	if (!e)
		return tool_fail_memory();
	*source = &e->base;
	e->base.frames = true;
	e->embedding.most = e->base.channels;
	ret = sdi_workers_new(context->common->threads, &e->workers);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}
