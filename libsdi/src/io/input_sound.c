// SPDX-License-Identifier: MIT
/*
 * The sound of an input's events.
 *
 * Samples that came are passed on as they are, in whatever phase of the cadence the source is.
 * Silence is not counted from the gap's length but from the start of the format: it brings the
 * total to where the next picture's sound belongs, so no error outlives a gap or adds up.
 */
#include "io/audio_queue.h"
#include "io/input.h"

/* A frame's count may be this far from the usual, by its cadence or its drift, and be whole. */
#define TOLERANCE 16

int sdi_input_sound_init(struct sdi_input_sound *sound, uint32_t audio_streams)
{
	size_t streams = audio_streams ? __builtin_popcount(audio_streams) : 1;

	sound->padded = calloc((SDI_FRAME_MAX_SAMPLES + TOLERANCE) * streams * SDI_AUDIO_CHANNELS,
			       sizeof(int32_t));
	return sound->padded ? 0 : sdi_fail_memory();
}

void sdi_input_sound_free(struct sdi_input_sound *sound)
{
	free(sound->padded);
	free(sound->packets.packets);
}

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
	if (value < low)
		return low;
	return value > high ? high : value;
}

/* The samples that would bring the total to where the picture after @event starts. */
static int64_t samples_due(const struct sdi_input_sound *sound, const struct sdi_input_event *event)
{
	uint64_t pictures = event->number + event->count - sound->base_number;

	return (int64_t)(sound->base_sample + sdi_audio_picture_start(event->format, pictures) -
			 sound->samples);
}

static void give_samples(struct sdi_input_sound *sound, struct sdi_input_event *event, size_t width)
{
	struct sdi_ancillary *out = &event->ancillary;
	unsigned int slots = sdi_format_slots(event->format);
	int64_t usual = sdi_audio_picture_samples(event->format, 0);
	int64_t total = sound->frame.sample_count, left = total - sound->used;
	int64_t due = samples_due(sound, event), have;

	if (llabs(total - usual * slots) <= TOLERANCE) {
		have = event->slot + 1 == slots ? left : clamp(due, total / 2, (total + 1) / 2);
		out->samples = sound->frame.samples + sound->used * width;
		out->sample_count = have;
	} else {
		due = clamp(due, usual - TOLERANCE, usual + TOLERANCE);
		have = left < due ? left : due;
		if (have)
			memcpy(sound->padded, sound->frame.samples + sound->used * width,
			       have * width * sizeof(int32_t));
		memset(sound->padded + have * width, 0, (due - have) * width * sizeof(int32_t));
		out->samples = sound->padded;
		out->sample_count = due;
	}
	sound->used += have;
}

static int give_packets(struct sdi_input_sound *sound, struct sdi_input_event *event)
{
	sound->packets.count = 0;
	for (uint32_t i = 0; i < sound->frame.packet_count; i++) {
		const struct sdi_packet *packet = &sound->frame.packets[i];
		int err = packet->slot == event->slot ?
				  sdi_packet_list_add(&sound->packets, packet) :
				  0;

		if (err)
			return err;
	}
	event->ancillary.packets = sound->packets.packets;
	event->ancillary.packet_count = sound->packets.count;
	return 0;
}

static int give_picture(struct sdi_input_sound *sound, struct sdi_input_event *event)
{
	struct sdi_ancillary *out = &event->ancillary;

	*out = sound->frame;
	if (sdi_format_slots(event->format) > 1) {
		int err = give_packets(sound, event);

		if (err)
			return err;
	}
	/* The frame's errors go with its first picture, so that they can be summed. */
	if (event->slot) {
		out->corrected_packets = 0;
		out->bad_packets = 0;
		out->dropped_packets = 0;
	}
	give_samples(sound, event, sound->width);
	sound->samples += out->sample_count;
	return 0;
}

int sdi_input_sound_give(struct sdi_input_sound *sound, struct sdi_input_event *event)
{
	event->first_sample = sound->samples;
	if (event->type == SDI_INPUT_PICTURE)
		return give_picture(sound, event);
	if (event->type == SDI_INPUT_LOSS) {
		event->silence = clamp(samples_due(sound, event), 0, INT64_MAX);
		sound->samples += event->silence;
	} else {
		sound->base_number = event->number;
		sound->base_sample = sound->samples;
	}
	return 0;
}
