// SPDX-License-Identifier: MIT
/* A source that brings embedded audio to 48 kHz, and counts what of it cannot be carried. */
#include <libswresample/swresample.h>

#include "lib/media/media.h"

#define GROUP 4
#define GROUPS (SDI_AUDIO_CHANNELS / GROUP)
#define MAX_SAMPLES 4096 /* of a picture */
/* In samples at 48 kHz: what the resampler holds for its filter, and how far that may wander. */
#define DELAY 64
#define JITTER 8

struct resample_source {
	struct source base;
	struct group {
		SwrContext *resampler;
		unsigned int rate;
		struct sdi_st337 bursts[GROUP / 2];
	} groups[GROUPS];
	unsigned int said_rate;
	uint64_t number;
	int32_t in[MAX_SAMPLES][GROUP], out[MAX_SAMPLES][GROUP];
};

static int start_group(struct resample_source *r, struct group *g, unsigned int rate)
{
	AVChannelLayout layout = AV_CHANNEL_LAYOUT_QUAD;

	if (rate != r->said_rate)
		source_note(r->base.context, "converted: audio from %u Hz to 48000 Hz", rate);
	r->said_rate = g->rate = rate;
	swr_free(&g->resampler);
	if (swr_alloc_set_opts2(&g->resampler, &layout, AV_SAMPLE_FMT_S32, SDI_AUDIO_RATE, &layout,
				AV_SAMPLE_FMT_S32, (int)rate, 0, NULL) < 0 ||
	    swr_init(g->resampler) < 0 ||
	    swr_inject_silence(g->resampler, (int)(DELAY * rate / SDI_AUDIO_RATE)) < 0)
		return tool_fail(-EINVAL, "cannot resample audio of %u Hz", rate);
	return 0;
}

/* Replace the @count samples of a group, from channel @first on, with @due at 48 kHz. */
static int resample(struct resample_source *r, struct item *item, unsigned int first, int count,
		    int due)
{
	struct group *g = &r->groups[first / GROUP];
	unsigned int data = item->status.non_pcm >> first & 0xf;
	int32_t *samples = item->samples + first;
	int error;

	for (int i = 0; i < GROUP; i += 2)
		data |= sdi_st337_scan(&g->bursts[i / 2], samples + i, samples + i + 1,
				       item->channels, count)
			<< i;
	drop(r->base.context->common, PART_NON_PCM, !!data,
	     "data at %u Hz cannot be resampled, so its channels are silent", g->rate);
	item->status.non_pcm &= ~(0xfU << first);
	item->status.own_status &= ~(0xfU << first);
	for (int i = 0; i < count; i++)
		for (int c = 0; c < GROUP; c++)
			r->in[i][c] = data >> c & 1 ? 0 : samples[i * item->channels + c];
	memset(r->out, 0, due * sizeof(*r->out));
	if (swr_convert(g->resampler, (uint8_t *[]){ (uint8_t *)r->out }, due,
			(const uint8_t *[]){ (uint8_t *)r->in }, count) < 0)
		return tool_fail_memory();
	for (int i = 0; i < due; i++)
		for (int c = 0; c < GROUP; c++)
			samples[i * item->channels + c] = r->out[i][c] & ~0xff;
	/* Such audio is often not locked to the picture, so its drift is made up over a second. */
	error = DELAY - (int)swr_get_delay(g->resampler, SDI_AUDIO_RATE);
	if (abs(error) > JITTER && swr_set_compensation(g->resampler, error, SDI_AUDIO_RATE) < 0)
		return tool_fail_memory();
	return 0;
}

static int resample_read(struct source *source, struct item *item)
{
	struct resample_source *r = (struct resample_source *)source;
	int ret = source->inner->read(source->inner, item);
	unsigned int count = FFMIN(item->sample_count, MAX_SAMPLES), due = count, flags = 0;

	if (ret <= 0)
		return ret;
	if (item->audio_rate && item->audio_rate != SDI_AUDIO_RATE)
		due = sdi_audio_picture_samples(item->format, r->number);
	r->number++;
	ret = item_resize_audio(item, FFMAX(count, due));
	for (unsigned int i = 0; !ret && i < GROUPS; i++) {
		const struct sdi_audio_group *group = &item->groups[i];
		struct group *g = &r->groups[i];

		flags |= group->flags;
		if (!group->rate || group->rate == SDI_AUDIO_RATE || !item->samples) {
			g->rate = 0;
			continue;
		}
		ret = g->rate == group->rate ? 0 : start_group(r, g, group->rate);
		if (!ret)
			ret = resample(r, item, i * GROUP, (int)FFMIN(group->sample_count, count),
				       (int)due);
	}
	item->sample_count = due;
	drop(source->context->common, PART_AUDIO_STATUS,
	     !!(flags & (SDI_GROUP_96K | SDI_GROUP_V_BITS | SDI_GROUP_U_BITS)),
	     "only a stream file keeps the audio's %s",
	     flags & SDI_GROUP_96K ? "mark that each pair is one channel at 96 kHz" :
				     "V and U bits");
	return ret ?: 1;
}

static void resample_close(struct source *source)
{
	for (int i = 0; i < GROUPS; i++)
		swr_free(&((struct resample_source *)source)->groups[i].resampler);
}

int resample_source(struct source **source)
{
	struct resample_source *r =
		source_new(sizeof(*r), (*source)->context, *source, resample_read, resample_close);

	if (!r)
		return tool_fail_memory();
	*source = &r->base;
	return 0;
}
