// SPDX-License-Identifier: MIT
/* Decodes one video or audio track of the timeline, and reports the damage that it finds. */
#include "lib/media/image.h"
#include "lib/media/log.h"
#include "lib/media/read/decoder.h"
#include "lib/media/tags.h"

/* WebM keeps alpha beside each picture, where only libvpx looks for it. */
static const AVCodec *find_codec(const AVStream *stream)
{
	bool alpha = !strcmp(tags_get(stream->metadata, "alpha_mode"), "1");
	enum AVCodecID id = stream->codecpar->codec_id;
	const AVCodec *codec = NULL;

	if (alpha && (id == AV_CODEC_ID_VP8 || id == AV_CODEC_ID_VP9))
		codec = avcodec_find_decoder_by_name(id == AV_CODEC_ID_VP8 ? "libvpx" :
									     "libvpx-vp9");
	return codec ? codec : avcodec_find_decoder(id);
}

int decoder_open(struct decoder *d, struct timeline *timeline, struct demux *demux,
		 AVStream *stream)
{
	enum AVCodecID id = stream->codecpar->codec_id;
	const AVCodec *codec = find_codec(stream);
	int ret = AVERROR_DECODER_NOT_FOUND;

	d->report = demux->report;
	d->joining = demux_is_stream(demux);
	d->track = timeline_add(timeline, demux, stream);
	d->codec = avcodec_alloc_context3(codec);
	if (!d->track || !d->codec)
		return tool_fail_memory();
	ffmpeg_log_clear();
	if (codec)
		ret = avcodec_parameters_to_context(d->codec, stream->codecpar);
	if (ret >= 0) {
		d->codec->pkt_timebase = AV_TIME_BASE_Q;
		d->codec->max_pixels = MAX_PIXELS;
		d->codec->err_recognition = AV_EF_CRCCHECK;
		/* Without this, a crop on the left is rounded down to keep the memory aligned. */
		d->codec->flags |= AV_CODEC_FLAG_UNALIGNED;
		d->codec->opaque = &d->logged;
		/* v210 packets may bypass the decoder, which must then hold nothing back. */
		if (id != AV_CODEC_ID_V210)
			d->codec->thread_count = (int)d->report->context->common->threads;
		ret = avcodec_open2(d->codec, codec, NULL);
	}
	if (ret < 0)
		return tool_fail(-ENOTSUP, "%s: cannot decode its %s track: %s", d->report->name,
				 avcodec_get_name(id), ffmpeg_log_reason(ret));
	d->logged = 0;
	return 0;
}

void decoder_close(struct decoder *d)
{
	avcodec_free_context(&d->codec);
}

bool decoder_found_too_large(const struct decoder *d)
{
	return !d->started && d->logged & FFMPEG_LOG_TOO_LARGE;
}

/* Report what the decoder has logged, and that it has @failed or @patched a frame. */
static void check(struct decoder *d, bool failed, bool patched)
{
	unsigned int logged;

	/* If no picture ever fits, the file is refused and not called damaged. */
	if (decoder_found_too_large(d))
		return;
	logged = atomic_exchange(&d->logged, 0);
	if (d->joining || !(failed || patched || logged))
		return;
	d->resync = true;
	if (d->codec->codec_type == AVMEDIA_TYPE_AUDIO)
		report_damage(d->report, DAMAGE_AUDIO,
			      "some sound is damaged, and is patched or left out");
	else if (logged & FFMPEG_LOG_TOO_LARGE)
		report_damage(
			d->report, DAMAGE_PICTURE,
			"a picture has an impossible size, and is left out: " MAX_PIXELS_TEXT);
	else if (failed)
		report_damage(d->report, DAMAGE_PICTURE,
			      "a picture is damaged or cut off, and is left out");
	else
		report_damage(
			d->report, DAMAGE_PICTURE,
			"a picture is damaged, and its decoder has patched it or left it out");
}

static int wrap_v210(const AVFrame *tags, const AVPacket *packet, AVFrame *frame)
{
	frame->buf[0] = av_buffer_ref(packet->buf);
	if (!frame->buf[0] || av_frame_copy_props(frame, tags) < 0)
		return tool_fail_memory();
	frame->format = PIXELS_V210;
	frame->width = tags->width;
	frame->height = tags->height;
	frame->data[0] = packet->data;
	frame->linesize[0] = v210_stride(tags->width);
	frame->best_effort_timestamp = packet->pts;
	return 1;
}

/* Give the decoder a packet. Returns 1 if that is itself the @frame, 0 if not, or -errno. */
static int feed(struct decoder *d, int64_t until, AVFrame *frame)
{
	AVPacket *packet = NULL;
	int ret = timeline_read(d->track, until, &packet);

	if (ret < 0)
		return ret;
	d->resync |= packet && packet->opaque;
	if (packet && d->v210 && packet->size == v210_stride(d->v210->width) * d->v210->height) {
		ret = wrap_v210(d->v210, packet, frame);
	} else if (packet && !packet->size) {
		/* An empty packet repeats the last picture, but a decoder takes it for the end. */
		ret = 0;
	} else {
		ret = avcodec_send_packet(d->codec, packet);
		if (ret < 0 && ret != AVERROR_EOF)
			check(d, true, false);
		ret = 0;
	}
	d->draining = !packet;
	av_packet_free(&packet);
	return ret;
}

int decoder_read(struct decoder *d, int64_t until, AVFrame *frame)
{
	while (!source_stopping(d->report->context)) {
		int ret = avcodec_receive_frame(d->codec, frame);

		if (ret >= 0 || ret == AVERROR_EOF || (ret == AVERROR(EAGAIN) && d->draining)) {
			d->started |= ret >= 0;
			check(d, false,
			      frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT);
			d->joining = false;
			return ret >= 0;
		}
		if (ret != AVERROR(EAGAIN)) {
			check(d, true, false);
			continue;
		}
		ret = feed(d, until, frame);
		if (ret)
			return ret;
	}
	return 0;
}
