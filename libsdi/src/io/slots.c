// SPDX-License-Identifier: MIT
/* Pairing pictures into frames, and taking frames apart into pictures. */
#include <sys/param.h>

#include "anc/space.h"
#include "format/format.h"
#include "io/common.h"
#include "io/slots.h"

int sdi_pairing_configure(struct sdi_pairing *pairing, const struct sdi_format *format,
			  const struct sdi_audio_config *audio)
{
	pairing->format = format;
	pairing->channels = audio->channels;
	if (pairing->samples || !audio->channels)
		return 0;
	/* There is room for every channel, so that more can be embedded with none moved. */
	pairing->audio.channels = SDI_AUDIO_CHANNELS;
	pairing->audio.streams = audio->streams ? __builtin_popcount(audio->streams) : 1;
	pairing->samples = calloc(SDI_FRAME_MAX_SAMPLES * sdi_audio_queue_width(&pairing->audio),
				  sizeof(int32_t));
	if (pairing->samples)
		return 0;
	pairing->channels = 0;
	return sdi_fail_memory();
}

void sdi_pairing_free(struct sdi_pairing *pairing)
{
	free(pairing->packets.packets);
	free(pairing->audio.samples);
	free(pairing->samples);
}

void sdi_pairing_begin(struct sdi_pairing *pairing)
{
	pairing->packets.count = 0;
	/* A lone slot is always placed whole. */
	if (pairing->channels && pairing->format->slots > 1)
		memset(pairing->samples, 0,
		       SDI_FRAME_MAX_SAMPLES * sdi_audio_queue_width(&pairing->audio) *
			       sizeof(int32_t));
}

int sdi_pairing_add(struct sdi_pairing *pairing, const struct sdi_ancillary *ancillary,
		    unsigned int slot)
{
	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		struct sdi_packet packet = ancillary->packets[i];
		int err;

		if (pairing->format->slots > 1)
			sdi_packet_set_slot(&packet, slot);
		packet.slot = slot;
		err = sdi_packet_list_add(&pairing->packets, &packet);
		if (err)
			return err;
	}
	if (!ancillary->samples || !pairing->channels)
		return 0;
	return sdi_audio_queue_push(&pairing->audio, ancillary->samples, ancillary->sample_count,
				    ancillary->channels ?: pairing->channels);
}

/* Where the samples of a slot go, and how many they are. */
static int32_t *slot_samples(const struct sdi_pairing *pairing, uint64_t number, unsigned int slot,
			     size_t *count)
{
	uint64_t first = number * pairing->format->slots;
	size_t offset = slot ? sdi_audio_picture_samples(pairing->format, first) : 0;

	*count = sdi_audio_picture_samples(pairing->format, first + slot);
	return pairing->samples + offset * sdi_audio_queue_width(&pairing->audio);
}

size_t sdi_pairing_place_audio(struct sdi_pairing *pairing, uint64_t number, unsigned int slot)
{
	int32_t *samples;
	size_t count;

	if (!pairing->channels)
		return 0;
	samples = slot_samples(pairing, number, slot, &count);
	return sdi_audio_queue_peek(&pairing->audio, samples, count);
}

void sdi_pairing_mute(struct sdi_pairing *pairing, uint64_t number, unsigned int slot)
{
	int32_t *samples;
	size_t count;

	if (!pairing->channels)
		return;
	samples = slot_samples(pairing, number, slot, &count);
	memset(samples, 0, count * sdi_audio_queue_width(&pairing->audio) * sizeof(int32_t));
}

int sdi_pairing_encode(const struct sdi_pairing *pairing, const struct sdi_encoder *encoder,
		       struct sdi_frame *frame, uint64_t number)
{
	struct sdi_ancillary ancillary = {
		.packets = pairing->packets.packets,
		.packet_count = pairing->packets.count,
	};

	if (pairing->channels) {
		ancillary.samples = pairing->samples;
		ancillary.channels = pairing->audio.channels;
		ancillary.sample_count = sdi_audio_frame_samples(pairing->format, number);
	}
	return sdi_encode_blanking(encoder, frame, number, &ancillary);
}

bool sdi_audio_is_whole(const struct sdi_format *format, const struct sdi_ancillary *frame)
{
	return frame->sample_count &&
	       sdi_cadence_fits(&format->raster, frame->audio_rate, frame->sample_count);
}

/* A group's samples come first among the frame's, so a slow group has few in the second picture. */
static void unpair_groups(struct sdi_unpairing *unpairing, struct sdi_ancillary *part)
{
	for (size_t i = 0; part->groups && i < unpairing->width / SDI_GROUP_CHANNELS; i++) {
		struct sdi_audio_group *group = &unpairing->groups[i];

		*group = part->groups[i];
		group->sample_count -= MIN(group->sample_count, unpairing->used);
		group->sample_count = MIN(group->sample_count, part->sample_count);
	}
	part->groups = unpairing->groups;
}

static int unpair_packets(struct sdi_unpairing *unpairing, unsigned int slot,
			  struct sdi_ancillary *part)
{
	int err = 0;

	unpairing->packets.count = 0;
	for (uint32_t i = 0; !err && i < unpairing->frame.packet_count; i++)
		if (unpairing->frame.packets[i].slot == slot)
			err = sdi_packet_list_add(&unpairing->packets,
						  &unpairing->frame.packets[i]);
	part->packets = unpairing->packets.packets;
	part->packet_count = unpairing->packets.count;
	return err;
}

int sdi_unpair(struct sdi_unpairing *unpairing, const struct sdi_format *format, unsigned int slot,
	       uint32_t due, struct sdi_ancillary *part)
{
	uint32_t total = unpairing->frame.sample_count, count = total - unpairing->used;

	if (slot + 1 < format->slots) {
		/* Nothing in the signal says which of two pictures an odd sample belongs to. */
		if (sdi_audio_is_whole(format, &unpairing->frame))
			due = due > total / 2 ? (total + 1) / 2 : total / 2;
		count = MIN(count, due);
	}
	*part = unpairing->frame;
	part->samples = count ? part->samples + unpairing->used * unpairing->width : NULL;
	part->sample_count = count;
	unpair_groups(unpairing, part);
	unpairing->used += count;
	/* The frame's errors go with its first picture, so that they can be summed. */
	if (slot) {
		part->corrected_packets = 0;
		part->bad_packets = 0;
		part->dropped_packets = 0;
	}
	return format->slots > 1 ? unpair_packets(unpairing, slot, part) : 0;
}

struct encoding {
	const struct sdi_encoder *encoder;
	struct sdi_frame *frame;
	unsigned int slot;
	const struct sdi_picture *picture;
};

static int encode_lines(void *context, unsigned int first, unsigned int count)
{
	const struct encoding *job = context;

	return sdi_encode_lines(job->encoder, job->frame, job->slot, job->picture, first, count);
}

int sdi_encode_slot(struct sdi_workers *workers, const struct sdi_encoder *encoder,
		    struct sdi_frame *frame, unsigned int slot, const struct sdi_picture *picture)
{
	struct encoding job = { encoder, frame, slot, picture };

	return sdi_workers_run(workers, encode_lines, &job, 1, frame->raster.lines);
}

struct decoding {
	struct sdi_decoder *decoder;
	const struct sdi_frame *frame;
	unsigned int slot;
	const struct sdi_picture *picture;
};

static int decode_lines(void *context, unsigned int first, unsigned int count)
{
	const struct decoding *job = context;

	return sdi_decode_lines(job->decoder, job->frame, job->slot, job->picture, first, count);
}

int sdi_decode_slot(struct sdi_workers *workers, struct sdi_decoder *decoder,
		    const struct sdi_frame *frame, unsigned int slot,
		    const struct sdi_picture *picture, unsigned int first, unsigned int count)
{
	struct decoding job = { decoder, frame, slot, picture };

	return sdi_workers_run(workers, decode_lines, &job, first, count);
}

int sdi_decode_black(struct sdi_black *black, const struct sdi_format *format,
		     const struct sdi_picture *picture)
{
	const struct sdi_decoder_config config = { .format = format };
	int err;

	if (black->format != format) {
		sdi_decoder_free(black->decoder);
		memset(black, 0, sizeof(*black));
		err = sdi_decoder_new(&config, &black->decoder);
		if (err)
			return err;
		black->format = format;
		black->frame.raster = format->raster;
		sdi_geometry_init(&black->frame.geometry, &format->raster, format->streams);
	}
	err = sdi_decode_begin(black->decoder, &black->frame);
	if (err)
		return err;
	return sdi_decode_lines(black->decoder, &black->frame, 0, picture, 1, format->raster.lines);
}
