// SPDX-License-Identifier: MIT
/* Makes the tracks and packets of 24-bit PCM, CEA-608 captions and ST 436 ancillary data. */
#include <libavutil/intreadwrite.h>

#include "lib/media/compat.h"
#include "lib/media/image.h"
#include "lib/media/st436.h"
#include "lib/media/write/tracks.h"

#define SAMPLE_BYTES 3
#define FIRST_FIELD_PAIR 0xfc

static AVStream *new_track(struct tracks *t, enum AVMediaType type, enum AVCodecID codec,
			   AVRational rate)
{
	AVStream *track = avformat_new_stream(t->muxer, NULL);

	if (track) {
		track->codecpar->codec_type = type;
		track->codecpar->codec_id = codec;
		track->time_base = av_inv_q(rate);
	}
	return track;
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

int tracks_add_audio(struct tracks *t, const struct container *container,
		     const struct sink_file *file)
{
	const struct sink_context *context = t->sink->context;
	bool holds_audio = container->muxer->audio_codec != AV_CODEC_ID_NONE;
	AVCodecParameters *codec;
	int count;

	t->channels = file->first->present | ((1U << file->channels) - 1);
	if (context->common->channels != UNSET)
		t->channels = (1U << context->common->channels) - 1;
	else if (holds_audio)
		t->sink->room = t->channels;
	count = av_popcount(t->channels);
	if (!count && !t->muxer->nb_streams)
		return tool_fail(-EINVAL, "%s is for audio, and the input has none", t->name);
	if (count && !holds_audio)
		sink_note(context, "%s cannot hold the audio; .mov, .nut and .wav can", t->name);
	if (!count || !holds_audio)
		return 0;
	if (!(container->flags & CONTAINER_PCM) &&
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

	t->audio = new_track(t, AVMEDIA_TYPE_AUDIO, AV_CODEC_ID_PCM_S24LE,
			     av_make_q(SDI_AUDIO_RATE, 1));
	if (!t->audio)
		return tool_fail_memory();
	codec = t->audio->codecpar;
	codec->format = AV_SAMPLE_FMT_S32;
	codec->sample_rate = SDI_AUDIO_RATE;
	codec->bits_per_coded_sample = codec->bits_per_raw_sample = 8 * SAMPLE_BYTES;
	codec->block_align = count * SAMPLE_BYTES;
	codec->bit_rate = 8L * SDI_AUDIO_RATE * codec->block_align;
	set_layout(t, &codec->ch_layout, count, container->flags & CONTAINER_SPEAKERS);
	return 0;
}

static bool is_captions(const struct sdi_packet *packet)
{
	return packet->did == 0x61 && (packet->sdid == 0x01 || packet->sdid == 0x02);
}

int tracks_add_ancillary(struct tracks *t, const struct container *container,
			 const struct item *first)
{
	bool captions = t->sink->context->config->packets, others = captions;
	AVRational rate = format_rate(first->format);
	char text[SDI_TIMECODE_TEXT_SIZE];
	struct sdi_timecode timecode;

	if (sdi_timecode_find(first->packets, first->packet_count, sdi_format_rate(first->format),
			      &timecode) >= 0) {
		sdi_timecode_to_text(&timecode, text);
		if (av_dict_set(&t->muxer->metadata, "timecode", text, 0) < 0)
			return tool_fail_memory();
	}
	for (unsigned int i = 0; i < first->packet_count; i++) {
		captions |= is_captions(&first->packets[i]);
		others |= !packet_is_timecode(&first->packets[i]);
	}
	if (others && (container->flags & CONTAINER_ST436)) {
		t->st436 = new_track(t, AVMEDIA_TYPE_DATA, AV_CODEC_ID_NONE, rate);
		if (!t->st436)
			return tool_fail_memory();
		t->st436->codecpar->codec_tag = ST436_TAG;
	} else if (captions && (container->flags & CONTAINER_CEA608)) {
		t->captions = new_track(t, AVMEDIA_TYPE_SUBTITLE, AV_CODEC_ID_EIA_608, rate);
		if (!t->captions)
			return tool_fail_memory();
	}
	return 0;
}

/* Time the packet at *@clock, which counts at @rate, and advance that by @duration. */
static int stamp(AVPacket *packet, const AVStream *track, AVRational rate, int64_t *clock,
		 int64_t duration)
{
	packet->stream_index = track->index;
	packet->flags = AV_PKT_FLAG_KEY;
	packet->time_base = av_inv_q(rate);
	packet->pts = packet->dts = *clock;
	packet->duration = duration;
	*clock += duration;
	return 1;
}

int tracks_pack_audio(struct tracks *t, const struct item *item, AVPacket *packet)
{
	uint8_t *to;

	if (!t->audio || !item->sample_count)
		return 0;
	if (av_new_packet(packet, (int)item->sample_count * t->audio->codecpar->block_align) < 0)
		return tool_fail_memory();
	to = packet->data;
	for (size_t i = 0; i < item->sample_count; i++) {
		for (unsigned int channel = 0; t->channels >> channel; channel++) {
			uint32_t sample = 0;

			if (!(t->channels >> channel & 1))
				continue;
			if (channel < item->channels)
				sample = item->samples[i * item->channels + channel];
			AV_WL24(to, sample >> 8);
			to += SAMPLE_BYTES;
		}
	}
	return stamp(packet, t->audio, av_make_q(SDI_AUDIO_RATE, 1), &t->samples,
		     item->sample_count);
}

/* FFmpeg's QuickTime muxer takes only the first field of CEA-608. Returns the bytes written. */
static size_t write_triplets(const struct item *item, uint8_t *bytes)
{
	struct sdi_captions captions;
	struct sdi_cea608 pair;
	size_t count = 0;

	memset(bytes, FIRST_FIELD_PAIR, 3 * (size_t)SDI_CAPTIONS_MAX_TRIPLETS);
	AV_WB16(bytes + 1, 0x8080); /* padding, for a picture that has no captions */
	for (unsigned int i = 0; i < item->packet_count && !count; i++) {
		if (!sdi_cea608_from_packet(&item->packets[i], &pair) && !pair.field)
			memcpy(bytes + 3 * count++ + 1, pair.data, 2);
		if (sdi_captions_from_packet(&item->packets[i], &captions) < 0)
			continue;
		for (size_t j = 0; j < captions.count; j++)
			if ((captions.data[3 * j] & 7) == (FIRST_FIELD_PAIR & 7))
				memcpy(bytes + 3 * count++ + 1, captions.data + 3 * j + 1, 2);
	}
	return 3 * FFMAX(count, 1);
}

static void report_left_out(struct tracks *t, const struct item *item)
{
	for (unsigned int i = 0; i < item->packet_count; i++) {
		const struct sdi_packet *packet = &item->packets[i];

		if (!packet_is_timecode(packet) && !(t->captions && is_captions(packet)))
			drop_packet(t->sink->context->common, packet, t->name,
				    "has no place for these packets");
	}
}

int tracks_pack_ancillary(struct tracks *t, const struct item *item, AVPacket *packet)
{
	size_t size =
		t->st436 ? ST436_ROOM(item->packet_count) : 3 * (size_t)SDI_CAPTIONS_MAX_TRIPLETS;

	if (!t->st436)
		report_left_out(t, item);
	if (!t->st436 && !t->captions)
		return 0;
	if (av_new_packet(packet, (int)size) < 0)
		return tool_fail_memory();
	size = t->st436 ? st436_write(item->packets, item->packet_count, packet->data) :
			  write_triplets(item, packet->data);
	av_shrink_packet(packet, (int)size);
	return stamp(packet, t->st436 ?: t->captions, format_rate(item->format), &t->pictures, 1);
}
