// SPDX-License-Identifier: MIT
/* Muxes a monitor's stream, whose tracks stay the same whatever the programme does. */
#include <libavutil/imgutils.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/opt.h>

#include "lib/media/tags.h"
#include "lib/media/write/monitor_stream.h"

enum {
	VIDEO_TRACK,
	AUDIO_TRACK
};

static const AVRational tick = { 1, MONITOR_TICKS_PER_SECOND };

static int write_header(struct monitor_stream *s, const struct sdi_format *format,
			const AVFrame *image)
{
	AVStream *video, *audio;

	if (avformat_alloc_output_context2(&s->muxer, NULL, "nut", NULL) < 0)
		return -ENOMEM;
	s->muxer->pb = s->io;
	video = avformat_new_stream(s->muxer, NULL);
	audio = avformat_new_stream(s->muxer, NULL);
	if (!video || !audio || tags_write(&video->metadata, image, format) < 0)
		return -ENOMEM;
	video->time_base = tick;
	video->avg_frame_rate = format_rate(format);
	video->sample_aspect_ratio = (AVRational){ 1, 1 };
	video->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
	video->codecpar->codec_id = AV_CODEC_ID_RAWVIDEO;
	video->codecpar->format = format_pixels(format);
	video->codecpar->codec_tag = avcodec_pix_fmt_to_codec_tag(format_pixels(format));
	video->codecpar->width = image->width;
	video->codecpar->height = image->height;
	audio->codecpar->codec_type = AVMEDIA_TYPE_AUDIO;
	audio->codecpar->codec_id = AV_CODEC_ID_PCM_S32LE;
	audio->codecpar->sample_rate = SDI_AUDIO_RATE;
	audio->codecpar->ch_layout.nb_channels = SDI_AUDIO_CHANNELS;
	/* An index would grow for as long as the run lasts. */
	if (av_opt_set_int(s->muxer->priv_data, "write_index", 0, 0) < 0)
		return -EINVAL;
	return avformat_write_header(s->muxer, NULL);
}

static int write_packet(struct monitor_stream *s, AVPacket *packet, int track, int64_t ticks)
{
	int ret;

	packet->stream_index = track;
	packet->flags = AV_PKT_FLAG_KEY;
	packet->pts = packet->dts = av_rescale_q(ticks, tick, s->muxer->streams[track]->time_base);
	ret = av_write_frame(s->muxer, packet);
	av_packet_unref(packet);
	avio_flush(s->io);
	return ret < 0 ? ret : s->io->error;
}

/* Non-PCM data would be loud noise in the operator's speakers, so it is muted. */
static int pack_audio(const struct item *item, AVPacket *packet)
{
	if (av_new_packet(packet, (int)(item->sample_count * SDI_AUDIO_CHANNELS * 4)) < 0)
		return -ENOMEM;
	for (size_t i = 0; i < item->sample_count; i++) {
		for (size_t channel = 0; channel < SDI_AUDIO_CHANNELS; channel++) {
			bool heard =
				channel < item->channels && !(item->status.non_pcm >> channel & 1);

			AV_WL32(packet->data + (i * SDI_AUDIO_CHANNELS + channel) * 4,
				heard ? item->samples[i * item->channels + channel] : 0);
		}
	}
	return 0;
}

static int unpack_v210(AVFrame *image, AVPacket *packet)
{
	AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_V210));
	int ret = -ENOMEM;

	packet->buf = av_buffer_ref(image->buf[0]);
	packet->data = image->data[0];
	packet->size = image->linesize[0] * image->height;
	if (decoder && packet->buf) {
		decoder->width = image->width;
		decoder->height = image->height;
		ret = avcodec_open2(decoder, NULL, NULL) ?: avcodec_send_packet(decoder, packet);
		ret = ret ?: avcodec_receive_frame(decoder, image);
	}
	av_packet_unref(packet);
	avcodec_free_context(&decoder);
	return ret;
}

/* A NUT track cannot change, so pictures of a later format are scaled to the first. */
static int pack_picture(struct monitor_stream *s, AVFrame *image, AVPacket *packet)
{
	const AVCodecParameters *to = s->muxer->streams[VIDEO_TRACK]->codecpar;
	int ret = image->format == PIXELS_V210 ? unpack_v210(image, packet) : 0;
	uint8_t *data[4];
	int strides[4];

	if (ret < 0)
		return ret;
	s->scaler = sws_getCachedContext(s->scaler, image->width, image->height, image->format,
					 to->width, to->height, to->format, SWS_BILINEAR, NULL,
					 NULL, NULL);
	if (!s->scaler ||
	    av_new_packet(packet, av_image_get_buffer_size(to->format, to->width, to->height, 1)))
		return -ENOMEM;
	av_image_fill_arrays(data, strides, packet->data, to->format, to->width, to->height, 1);
	ret = sws_scale(s->scaler, (const uint8_t *const *)image->data, image->linesize, 0,
			image->height, data, strides);
	return FFMIN(ret, 0);
}

int monitor_stream_write(struct monitor_stream *s, const struct item *item, int64_t ticks)
{
	AVFrame *image = item->picture.buffer ? image_from_item(item) : NULL;
	AVPacket *packet = av_packet_alloc();
	int ret = packet && (image || !item->picture.buffer) ? 0 : -ENOMEM;

	if (ret >= 0 && image && !s->muxer)
		ret = write_header(s, item->format, image);
	if (ret >= 0 && s->muxer && item->sample_count)
		ret = pack_audio(item, packet) ?: write_packet(s, packet, AUDIO_TRACK, ticks);
	if (ret >= 0 && image)
		ret = pack_picture(s, image, packet) ?: write_packet(s, packet, VIDEO_TRACK, ticks);
	av_packet_free(&packet);
	av_frame_free(&image);
	return ret;
}

void monitor_stream_free(struct monitor_stream *s)
{
	avformat_free_context(s->muxer);
	sws_freeContext(s->scaler);
	outfile_free_io(&s->io);
	*s = (struct monitor_stream){ 0 };
}
