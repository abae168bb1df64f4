// SPDX-License-Identifier: MIT
/* Makes the tracks and packets of 24-bit PCM. */
#include <libavutil/intreadwrite.h>

#include "lib/media/compat.h"
#include "lib/media/write/tracks.h"

#define SAMPLE_BYTES 3

AVStream *tracks_new(struct tracks *t, enum AVMediaType type, enum AVCodecID codec, AVRational rate)
{
	AVStream *track = avformat_new_stream(t->muxer, NULL);

	if (track) {
		track->codecpar->codec_type = type;
		track->codecpar->codec_id = codec;
		track->time_base = av_inv_q(rate);
	}
	return track;
}

int tracks_deliver(struct tracks *t, AVPacket *packet, int index, AVRational rate, int64_t time,
		   int64_t duration)
{
	packet->stream_index = index;
	packet->flags = AV_PKT_FLAG_KEY;
	packet->time_base = av_inv_q(rate);
	packet->pts = packet->dts = time;
	packet->duration = duration;
	return t->deliver(t->sink, packet);
}

/* SDI does not say what the channels are for, so over two get a layout only where they must. */
static void set_layout(struct tracks *t, AVChannelLayout *layout, int count, bool needed)
{
	layout->nb_channels = count;
	if (count <= 2 || (needed && count <= 8))
		av_channel_layout_default(layout, count);
	else if (needed)
		av_channel_layout_from_mask(layout, (1U << count) - 1);
	if (count > 2 && needed)
		sink_note(
			t->sink->context,
			"%s labels its %d audio channels as surround; .mov leaves them unlabelled",
			t->name, count);
}

static int add_track(struct tracks *t, int channels)
{
	AVStream *track = tracks_new(t, AVMEDIA_TYPE_AUDIO, AV_CODEC_ID_PCM_S24LE,
				     av_make_q(SDI_AUDIO_RATE, 1));
	AVCodecParameters *codec;

	if (!track)
		return tool_fail_memory();
	t->audio = t->audio ?: track;
	codec = track->codecpar;
	codec->format = AV_SAMPLE_FMT_S32;
	codec->sample_rate = SDI_AUDIO_RATE;
	codec->bits_per_coded_sample = codec->bits_per_raw_sample = 8 * SAMPLE_BYTES;
	codec->block_align = channels * SAMPLE_BYTES;
	codec->bit_rate = 8L * SDI_AUDIO_RATE * codec->block_align;
	set_layout(t, &codec->ch_layout, channels, t->container->flags & CONTAINER_SPEAKERS);
	return 0;
}

/* In MXF a channel keeps its number. A recording has the 8 or 16 tracks that servers expect. */
static uint16_t choose_channels(const struct tracks *t, const struct sink_file *file)
{
	const struct sink_context *context = t->sink->context;
	unsigned int count = FFMAX(file->channels, item_channels(file->first));

	if (context->common->channels != UNSET)
		return (1U << context->common->channels) - 1;
	if (!(t->container->flags & CONTAINER_MXF))
		return file->first->present | ((1U << file->channels) - 1);
	if (context->config->live)
		count = count > 8 ? 16 : 8;
	return (1U << count) - 1;
}

int tracks_add_audio(struct tracks *t, const struct sink_file *file)
{
	const struct sink_context *context = t->sink->context;
	const struct container *container = t->container;
	int count, width, ret = 0;

	if (container->muxer->audio_codec == AV_CODEC_ID_NONE)
		return 0;
	t->channels = choose_channels(t, file);
	if (context->common->channels == UNSET)
		t->sink->room = t->channels;
	count = av_popcount(t->channels);
	if (!count && !t->muxer->nb_streams)
		return tool_fail(-EINVAL, "%s is for audio, and the input has none", t->name);
	if (count && !(container->flags & CONTAINER_PCM) &&
	    avformat_query_codec(container->muxer, AV_CODEC_ID_PCM_S24LE, FF_COMPLIANCE_NORMAL) < 1)
		return tool_fail(
			-EINVAL,
			"%s cannot hold 24-bit PCM: use .mov, .mkv or .wav, or leave the audio out with --channels 0",
			t->name);
	if (t->channels & (t->channels + 1))
		sink_note(
			context,
			"%s: the audio channels that are present (mask %04x) follow each other; --channels 16 keeps their places",
			t->name, t->channels);
	width = container->flags & CONTAINER_MXF ? 1 : count;
	for (; !ret && count; count -= width)
		ret = add_track(t, width);
	return ret;
}

/* A file has no channel status. Its reader can tell data from PCM only by the bursts. */
static void check_audio(struct tracks *t, const struct item *item)
{
	const struct common_config *common = t->sink->context->common;
	unsigned int unmarked = item->status.non_pcm & t->channels;
	const char *why = "has no room for channels that start late; --channels 16 makes room";

	if (common->channels != UNSET)
		why = "has only the channels that --channels asks for";
	else if (!t->audio && t->sink->room)
		why = "cannot hold the audio; .mxf, .mov, .nut and .wav can";
	item_drop_channels(item, t->channels, common, t->name, why);

	for (unsigned int i = 0; item->samples && i + 1 < item->channels; i += 2)
		if (unmarked >> i & 3)
			unmarked &= ~(sdi_st337_scan(&t->bursts[i / 2], item->samples + i,
						     item->samples + i + 1, item->channels,
						     item->sample_count)
				      << i);
	drop(common, PART_NON_PCM, !!unmarked,
	     "%s keeps the samples of channel %d, but not their non-PCM flag where they have no ST 337 burst",
	     t->name, __builtin_ffs((int)unmarked));
	drop(common, PART_AUDIO_STATUS, !!(item->status.own_status & t->channels),
	     "%s has no place for AES3 channel status; a stream file has", t->name);
}

static void pack_audio(const struct item *item, unsigned int channels, uint8_t *to)
{
	for (size_t i = 0; i < item->sample_count; i++) {
		for (unsigned int rest = channels; rest; rest &= rest - 1) {
			unsigned int channel = __builtin_ctz(rest);
			uint32_t sample = 0;

			if (channel < item->channels)
				sample = item->samples[i * item->channels + channel];
			AV_WL24(to, sample >> 8);
			to += SAMPLE_BYTES;
		}
	}
}

int tracks_write_audio(struct tracks *t, const struct item *item, AVPacket *packet)
{
	bool mono = t->container->flags & CONTAINER_MXF;
	int count = mono ? av_popcount(t->channels) : !!t->audio, ret = 0;

	check_audio(t, item);
	for (int i = 0; !ret && item->sample_count && i < count; i++) {
		if (av_new_packet(packet,
				  (int)item->sample_count * t->audio->codecpar->block_align) < 0)
			return tool_fail_memory();
		pack_audio(item, mono ? 1U << i : t->channels, packet->data);
		ret = tracks_deliver(t, packet, t->audio->index + i, av_make_q(SDI_AUDIO_RATE, 1),
				     t->samples, item->sample_count);
	}
	t->samples += item->sample_count;
	return ret;
}
