// SPDX-License-Identifier: MIT
/*
 * The audio of an input's events.
 *
 * Samples that came are passed on as they are, in whatever phase of the cadence the source is.
 * Silence is not counted from the gap's length but from the start of the format: it brings the
 * total to where the next picture's audio belongs, so no error outlives a gap or adds up.
 */
#include "io/audio_queue.h"
#include "io/input.h"

/* A frame's count may be this far from the usual, by its cadence or its drift, and be whole. */
#define TOLERANCE 16
/*
 * Audio that is locked to its picture is never this far from it, in any phase. Other audio, such
 * as that of a frame that is repeated, would drift without end, and so loses or gains a sample.
 */
#define MAX_DRIFT 4

int sdi_input_audio_init(struct sdi_input_audio *audio, uint32_t audio_streams)
{
	size_t streams = audio_streams ? __builtin_popcount(audio_streams) : 1;

	audio->width = streams * SDI_AUDIO_CHANNELS;
	audio->padded = calloc((SDI_FRAME_MAX_SAMPLES + TOLERANCE + MAX_DRIFT) * audio->width,
			       sizeof(int32_t));
	return audio->padded ? 0 : sdi_fail_memory();
}

void sdi_input_audio_free(struct sdi_input_audio *audio)
{
	free(audio->padded);
	free(audio->packets.packets);
}

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
	if (value < low)
		return low;
	return value > high ? high : value;
}

/* The samples that would bring the total to where the picture after @event starts. */
static int64_t samples_due(const struct sdi_input_audio *audio, const struct sdi_input_event *event)
{
	uint64_t pictures = event->number + event->count - audio->base_number;

	return (int64_t)(audio->base_sample + sdi_audio_picture_start(event->format, pictures) -
			 audio->samples);
}

/* Give @count samples, of which the frame has @have. The rest are silent, or hold the last. */
static void give(struct sdi_input_audio *audio, struct sdi_ancillary *out, size_t have,
		 size_t count, bool hold)
{
	size_t bytes = audio->width * sizeof(int32_t);
	const int32_t *from = have ? audio->frame.samples + audio->used * audio->width : NULL;

	audio->used += have;
	out->sample_count = count;
	out->samples = count <= have ? from : audio->padded;
	if (count <= have)
		return;
	if (have)
		memcpy(audio->padded, from, have * bytes);
	memset(audio->padded + have * audio->width, 0, (count - have) * bytes);
	for (size_t i = have; hold && have && i < count; i++)
		memcpy(audio->padded + i * audio->width, from + (have - 1) * audio->width, bytes);
}

static void give_samples(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	unsigned int slots = sdi_format_slots(event->format);
	int64_t usual = sdi_audio_picture_samples(event->format, 0);
	int64_t total = audio->frame.sample_count, have = total - audio->used;
	int64_t due = clamp(samples_due(audio, event), usual - TOLERANCE, usual + TOLERANCE);

	if (llabs(total - usual * slots) > TOLERANCE) {
		/* What a first picture has too many of is the second's. */
		if (event->slot + 1 < slots && have > due)
			have = due;
		event->slipped = total ? (int32_t)(due - have) : 0;
		give(audio, &event->ancillary, have, due, false);
		return;
	}
	/* Nothing in the signal says which of two pictures an odd sample is of. */
	if (event->slot + 1 < slots)
		have = clamp(due, total / 2, (total + 1) / 2);
	event->slipped = (int32_t)(clamp(have, due - MAX_DRIFT, due + MAX_DRIFT) - have);
	give(audio, &event->ancillary, have, have + event->slipped, true);
}

static int give_packets(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	audio->packets.count = 0;
	for (uint32_t i = 0; i < audio->frame.packet_count; i++) {
		const struct sdi_packet *packet = &audio->frame.packets[i];
		int err = packet->slot == event->slot ?
				  sdi_packet_list_add(&audio->packets, packet) :
				  0;

		if (err)
			return err;
	}
	event->ancillary.packets = audio->packets.packets;
	event->ancillary.packet_count = audio->packets.count;
	return 0;
}

static int give_picture(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	struct sdi_ancillary *out = &event->ancillary;

	*out = audio->frame;
	if (sdi_format_slots(event->format) > 1) {
		int err = give_packets(audio, event);

		if (err)
			return err;
	}
	/* The frame's errors go with its first picture, so that they can be summed. */
	if (event->slot) {
		out->corrected_packets = 0;
		out->bad_packets = 0;
		out->dropped_packets = 0;
	}
	give_samples(audio, event);
	audio->samples += out->sample_count;
	return 0;
}

int sdi_input_audio_fill(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	event->first_sample = audio->samples;
	if (event->type == SDI_INPUT_PICTURE)
		return give_picture(audio, event);
	if (event->type == SDI_INPUT_LOSS) {
		event->silence = clamp(samples_due(audio, event), 0, INT64_MAX);
		audio->samples += event->silence;
	} else {
		audio->base_number = event->number;
		audio->base_sample = audio->samples;
	}
	return 0;
}
