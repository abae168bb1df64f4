// SPDX-License-Identifier: MIT
/* Frames from a source of pictures. */
#include <stdlib.h>
#include <string.h>

#include "lib/pipeline/lines.h"
#include "lib/pipeline/source.h"

/* One is being written, some wait, and one is being encoded. */
#define RING (FRAMES_AHEAD + 2)
/* Two pictures at the slowest rate, and what another cadence may leave over. */
#define MAX_SAMPLES 4200

struct enframe {
	struct source base;
	struct source *inner;
	struct sdi_encoder_config config;
	struct sdi_encoder *encoder;

	struct sdi_frame *ring[RING];
	const struct sdi_format *ring_format[RING];
	struct sdi_frame *frame;
	uint64_t number;

	struct item slots[2];
	struct item early; /* read for a second slot, but of another format */
	int32_t samples[MAX_SAMPLES][SDI_AUDIO_CHANNELS];
	unsigned int sample_count;
};

static int encode_lines(void *opaque, unsigned int first, unsigned int count)
{
	struct enframe *e = opaque;
	int ret = 0;

	for (unsigned int slot = 0; slot < sdi_format_slots(e->config.format) && ret >= 0; slot++) {
		struct sdi_picture picture = image_picture(
			e->slots[slot].image ? e->slots[slot].image : e->slots[0].image);

		ret = sdi_encode_lines(e->encoder, e->frame, slot, &picture, first, count);
	}
	return ret;
}

static int follow_format(struct enframe *e, const struct item *item)
{
	unsigned int place = e->number % RING;

	if (e->config.format != item->format) {
		sdi_encoder_free(e->encoder);
		e->encoder = NULL;
		e->config.format = item->format;
		e->config.division = settings_division();
		e->config.payload_id = image_payload_id(item->image, item->format);
		if (source_audio_config(e->inner, item, &e->config.audio) < 0)
			return -1;
		if (sdi_encoder_new(&e->config, &e->encoder) < 0)
			return fail_sdi();
	}
	if (e->ring_format[place] != item->format) {
		sdi_frame_free(e->ring[place]);
		e->ring[place] = NULL;
		if (sdi_frame_new(sdi_format_raster(item->format), sdi_format_streams(item->format),
				  &e->ring[place]) < 0)
			return fail_sdi();
		e->ring_format[place] = item->format;
	}
	e->frame = e->ring[place];
	return 0;
}

/* Whatever lies past the count is silence. */
static void queue_sound(struct enframe *e, const struct item *item)
{
	for (size_t i = 0; i < item->sample_count && e->sample_count < MAX_SAMPLES; i++) {
		if (item->samples)
			memcpy(e->samples[e->sample_count], item->samples + i * item->channels,
			       item->channels * sizeof(*item->samples));
		e->sample_count++;
	}
}

static void drop_sound(struct enframe *e, unsigned int count)
{
	unsigned int left = e->sample_count > count ? e->sample_count - count : 0;

	memmove(e->samples, e->samples + count, left * sizeof(e->samples[0]));
	memset(e->samples + left, 0, (e->sample_count - left) * sizeof(e->samples[0]));
	e->sample_count = left;
}

static int encode(struct enframe *e)
{
	struct sdi_completion completion = *sdi_frame_completion(e->frame);
	struct item *first = &e->slots[0], *second = &e->slots[1];
	struct sdi_ancillary ancillary;

	for (unsigned int i = 0; i < second->packet_count; i++) {
		second->packets[i].slot = 1;
		if (item_add_packet(first, &second->packets[i]) < 0)
			return -1;
	}
	queue_sound(e, first);
	queue_sound(e, second);
	ancillary = item_ancillary(first);
	ancillary.samples = e->config.audio.channels ? &e->samples[0][0] : NULL;
	ancillary.channels = SDI_AUDIO_CHANNELS;
	ancillary.sample_count = sdi_audio_frame_samples(first->format, e->number);

	completion.sequence = completion.frame = e->number;
	completion.ticks = e->number * sdi_format_raster(first->format)->frame_ticks;
	if (sdi_encode_blanking(e->encoder, e->frame, e->number, &ancillary) < 0 ||
	    lines_run(first->format, encode_lines, e) < 0 ||
	    sdi_frame_set_completion(e->frame, &completion) < 0)
		return fail_sdi();
	drop_sound(e, ancillary.sample_count);
	return 0;
}

static int read_slots(struct enframe *e)
{
	int ret = 1;

	e->slots[0] = e->early;
	e->early = (struct item){ 0 };
	if (!e->slots[0].image)
		ret = e->inner->read(e->inner, &e->slots[0]);
	if (ret <= 0 || sdi_format_slots(e->slots[0].format) == 1)
		return ret;

	ret = e->inner->read(e->inner, &e->early);
	if (ret > 0 && e->early.format == e->slots[0].format) {
		e->slots[1] = e->early;
		e->early = (struct item){ 0 };
	} else if (ret >= 0) {
		cli_note(
			"a frame of %s holds two pictures, so the last one is repeated, with silence",
			sdi_format_name(e->slots[0].format));
	}
	return ret < 0 ? -1 : 1;
}

static int enframe_read(struct source *source, struct item *item)
{
	struct enframe *e = (struct enframe *)source;
	int ret = read_slots(e);

	if (ret > 0 && (follow_format(e, &e->slots[0]) < 0 || encode(e) < 0))
		ret = -1;
	if (ret > 0) {
		item->format = item->words.info.format = e->config.format;
		item->words.frame = e->frame;
		item->words.info.division = e->config.division;
		if (sdi_format_slots(item->format) == 2 && !e->slots[1].image)
			item->words.info.filler_slots = 1U << 1;
		e->number++;
	}
	item_clear(&e->slots[0]);
	item_clear(&e->slots[1]);
	return ret;
}

static void enframe_close(struct source *source)
{
	struct enframe *e = (struct enframe *)source;

	item_clear(&e->early);
	for (int i = 0; i < RING; i++)
		sdi_frame_free(e->ring[i]);
	sdi_encoder_free(e->encoder);
	source_close(e->inner);
	free(e);
}

struct source *enframe(struct source *pictures)
{
	struct enframe *e =
		pictures ? source_new(sizeof(*e), pictures, enframe_read, enframe_close) : NULL;

	if (!e)
		return NULL;
	e->inner = pictures;
	e->base.frames = true;
	return &e->base;
}
