// SPDX-License-Identifier: MIT
/*
 * The audio of an input's events.
 *
 * Samples that came are passed on as they are, in whatever phase of the cadence the source is.
 * Silence is not counted from the gap's length but from the start of the format: it brings the
 * total to where the next picture's audio belongs, so no error outlives a gap or adds up.
 *
 * Audio at another rate than 48 kHz is counted in its own samples. It is often not locked to the
 * picture and must be resampled anyway, so its drift is left to the caller.
 */
#include "io/audio_queue.h"
#include "io/input.h"

/*
 * Audio that is locked to its picture is never this far from it, in any phase. Other audio, such
 * as that of a frame that is repeated, would drift without end, and so loses or gains a sample.
 */
#define MAX_DRIFT 4

int sdi_input_audio_init(struct sdi_input_audio *audio, uint32_t audio_streams)
{
	size_t streams = audio_streams ? __builtin_popcount(audio_streams) : 1;

	audio->rate = SDI_AUDIO_RATE;
	audio->unpairing.width = streams * SDI_AUDIO_CHANNELS;
	audio->padded = calloc((SDI_FRAME_MAX_SAMPLES + SDI_AUDIO_TOLERANCE + MAX_DRIFT) *
				       audio->unpairing.width,
			       sizeof(int32_t));
	return audio->padded ? 0 : sdi_fail_memory();
}

void sdi_input_audio_free(struct sdi_input_audio *audio)
{
	free(audio->padded);
	free(audio->unpairing.packets.packets);
}

static int64_t clamp(int64_t value, int64_t low, int64_t high)
{
	if (value < low)
		return low;
	return value > high ? high : value;
}

/* The samples that take as long as @count at 48 kHz. */
static uint64_t at_rate(const struct sdi_input_audio *audio, uint64_t count)
{
	return (count * audio->rate + SDI_AUDIO_RATE / 2) / SDI_AUDIO_RATE;
}

/* The samples that would bring the total to where the picture after @event starts. */
static int64_t samples_due(const struct sdi_input_audio *audio, const struct sdi_input_event *event)
{
	uint64_t pictures = event->number + event->count - audio->base_number;
	uint64_t since = at_rate(audio, sdi_audio_picture_start(event->format, pictures));

	return (int64_t)(audio->base_sample + since - audio->samples);
}

static void rebase(struct sdi_input_audio *audio, const struct sdi_input_event *event)
{
	audio->base_number = event->number;
	audio->base_sample = audio->samples;
}

/* Bring a picture's samples to @count. Those that are added are silent, or repeat the last. */
static void resize(struct sdi_input_audio *audio, struct sdi_ancillary *out, size_t count,
		   bool hold)
{
	size_t width = audio->unpairing.width, bytes = width * sizeof(int32_t);
	size_t have = out->sample_count;
	const int32_t *from = out->samples;

	out->sample_count = count;
	if (count <= have)
		return;
	out->samples = audio->padded;
	if (have)
		memcpy(audio->padded, from, have * bytes);
	memset(audio->padded + have * width, 0, (count - have) * bytes);
	for (size_t i = have; hold && have && i < count; i++)
		memcpy(audio->padded + i * width, from + (have - 1) * width, bytes);
}

static int give_picture(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	int64_t usual = (int64_t)at_rate(audio, sdi_audio_picture_samples(event->format, 0));
	int64_t due = clamp(samples_due(audio, event), usual - SDI_AUDIO_TOLERANCE,
			    usual + SDI_AUDIO_TOLERANCE);
	uint32_t total = audio->unpairing.frame.sample_count;
	bool whole = sdi_audio_is_whole(event->format, &audio->unpairing.frame);
	int err = sdi_unpair(&audio->unpairing, event->format, event->slot, due, &event->ancillary);
	int64_t have = event->ancillary.sample_count;
	int64_t count = whole ? clamp(have, due - MAX_DRIFT, due + MAX_DRIFT) : due;

	if (err)
		return err;
	if (whole && audio->rate != SDI_AUDIO_RATE)
		count = have;
	event->slipped = total ? (int32_t)(count - have) : 0;
	resize(audio, &event->ancillary, count, whole);
	audio->samples += count;
	return 0;
}

int sdi_input_audio_fill(struct sdi_input_audio *audio, struct sdi_input_event *event)
{
	uint32_t rate = event->type == SDI_INPUT_LOSS ? 0 : audio->unpairing.frame.audio_rate;
	int err = 0;

	if (event->type == SDI_INPUT_FORMAT || (rate && rate != audio->rate))
		rebase(audio, event);
	if (rate)
		audio->rate = rate;
	event->first_sample = audio->samples;
	if (event->type == SDI_INPUT_PICTURE) {
		err = give_picture(audio, event);
	} else if (event->type == SDI_INPUT_LOSS) {
		event->silence = clamp(samples_due(audio, event), 0, INT64_MAX);
		audio->samples += event->silence;
	}
	event->ancillary.audio_rate = audio->rate;
	return err;
}
