// SPDX-License-Identifier: MIT
/* Runs a video encoder, and bounds the number of pictures that it holds during a recording. */
#include <libavutil/imgutils.h>

#include "lib/cli/signals.h"
#include "lib/media/log.h"
#include "lib/media/write/call.h"
#include "lib/media/write/container.h"
#include "lib/media/write/encoder.h"
#include "lib/media/write/outfile.h"

/* How long after a stop signal an encoder is waited for. The rest of the second is for the file. */
#define PATIENCE_SECONDS 0.7

/* *@image is to be freed even after a failure. */
static int get_image(struct encoder *e, const struct item *item, AVFrame **image)
{
	*image = image_from_item(item);
	if (!*image)
		return tool_fail_memory();
	if ((*image)->format == PIXELS_V210)
		return 0;
	return video_filter_to_pixels(e->filter, image, e->codec.pixels);
}

static void describe(AVCodecContext *context, const AVFrame *image, const char *name)
{
	struct container container = container_of_name(name);

	context->width = image->width;
	context->height = image->height;
	context->sample_aspect_ratio = (AVRational){ 1, 1 };
	context->color_range = image->color_range;
	context->colorspace = image->colorspace;
	context->color_primaries = image->color_primaries;
	context->color_trc = image->color_trc;
	context->chroma_sample_location = image->chroma_location;
	context->field_order = AV_FIELD_PROGRESSIVE;
	if (image_fields(image) != FIELDS_NONE) {
		/* QuickTime's code for interleaved fields, top first, is FFmpeg's "TB". */
		context->field_order =
			container.flags & CONTAINER_QUICKTIME ? AV_FIELD_TB : AV_FIELD_TT;
		if (context->codec_id != AV_CODEC_ID_MJPEG)
			context->flags |= AV_CODEC_FLAG_INTERLACED_DCT;
	}
	if (container.muxer->flags & AVFMT_GLOBALHEADER)
		context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
}

static void free_context(struct encoder *e)
{
	/* An encoder waits here for the pictures that its threads have begun. */
	if (e->context)
		encoder_call(&e->context, CALL_FREE, NULL, NULL, e->patience);
	avcodec_free_context(&e->context);
}

/* @image has been converted, so its tags are those of the file. */
static int open_context(struct encoder *e, const AVFrame *image, const struct sdi_format *format)
{
	const struct sink_context *run = e->sink->context;
	int ret;

	free_context(e);
	e->context = avcodec_alloc_context3(e->codec.encoder);
	if (!e->context)
		return tool_fail_memory();
	e->held = 0;
	e->context->pix_fmt = e->codec.pixels;
	e->context->framerate = format_rate(format);
	e->context->time_base = av_inv_q(e->context->framerate);
	/* Each thread may hold a picture. */
	e->context->thread_count = FFMIN((int)run->common->threads, e->max_held);
	describe(e->context, image, e->name);
	ffmpeg_log_clear();
	ret = codec_set_options(&e->codec, e->context, run->config);
	ret = ret ?: encoder_call(&e->context, CALL_OPEN, NULL, NULL, e->patience);
	if (!e->context)
		return tool_fail(-EINTR, "%s: stopped while the encoder was starting", e->name);
	if (ret < 0)
		return tool_fail(averror_errno(ret),
				 "%s: the encoder %s refuses %s (%s); choose another with --codec",
				 e->name, e->codec.encoder->name, sdi_format_name(format),
				 tool_error());
	return 0;
}

int encoder_open(struct encoder *e, const struct item *first)
{
	const struct output_config *config = e->sink->context->config;
	const struct common_config *common = e->sink->context->common;
	const struct video_config conversion = { .name = e->name,
						 .note = common->note,
						 .levels = common->levels,
						 .threads = common->threads };
	AVFrame *image = NULL;
	int ret;

	e->max_held = config->live ? (int)(av_q2d(format_rate(first->format)) / 2) : INT_MAX;
	e->patience = PATIENCE_SECONDS;
	e->container_flags = container_of_name(e->name).flags;
	e->colour = first->picture.colour;
	e->packet = av_packet_alloc();
	if (!e->packet)
		return tool_fail_memory();
	ret = codec_choose(&e->codec, e->name, config->codec, format_pixels(first->format),
			   sdi_format_scan(first->format) == SDI_SCAN_INTERLACED);
	if (ret >= 0)
		ret = video_filter_new(&conversion, &e->filter);
	if (ret >= 0)
		ret = get_image(e, first, &image);
	if (ret >= 0)
		ret = open_context(e, image, first->format);
	av_frame_free(&image);
	if (ret >= 0 && e->codec.remark)
		sink_note(e->sink->context, "%s: %s", e->name, e->codec.remark);
	if (ret >= 0 && !config->codec && e->codec.preset)
		sink_note(e->sink->context, "%s: written with --codec %s, which is lossy", e->name,
			  e->codec.preset->name);
	if (ret >= 0 && !config->codec && e->codec.prores_profile != UNSET)
		sink_note(
			e->sink->context,
			"%s: written as ProRes 4444 XQ, since QuickTime has no lossless codec for %s; .nut keeps every bit",
			e->name, sdi_format_name(first->format));
	return ret;
}

bool encoder_is_long_gop(const struct encoder *e)
{
	return e->context && !(e->context->codec_descriptor->props & AV_CODEC_PROP_INTRA_ONLY);
}

static int deliver(struct encoder *e)
{
	int ret;

	e->packet->duration = 1;
	e->packet->time_base = e->context->time_base;
	ret = e->deliver(e->sink, e->packet);
	av_packet_unref(e->packet);
	return ret;
}

/* Give up on the encoder. The file keeps the packets that it has, and is finished as usual. */
static int abandon(struct encoder *e)
{
	free_context(e);
	if (e->held > 0) {
		sink_note(e->sink->context, "%s: stopped with %d picture%s not yet encoded",
			  e->name, e->held, e->held == 1 ? "" : "s");
		e->sink->context->abandoned += e->held;
	}
	e->held = 0;
	return 0;
}

/* A long lookahead takes seconds to drain. A conversion can be run again, so it gives up sooner. */
static bool is_too_late_to_drain(const struct encoder *e)
{
	return e->held > 0 && encoder_is_long_gop(e) &&
	       (e->sink->context->config->live ? cli_stop_age() >= e->patience :
						 cli_stop_overdue());
}

/* A NULL @image drains the encoder. */
static int encode(struct encoder *e, const AVFrame *image)
{
	int ret = encoder_call(&e->context, CALL_SEND, image, NULL, e->patience);

	while (!ret &&
	       !(ret = encoder_call(&e->context, CALL_RECEIVE, NULL, e->packet, e->patience))) {
		e->held--;
		ret = deliver(e);
		if (ret < 0)
			return ret;
		if (!image && is_too_late_to_drain(e))
			return abandon(e);
	}
	if (!e->context)
		return abandon(e);
	if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
		return 0;
	return tool_fail(averror_errno(ret), "%s: cannot encode: %s", e->name, tool_error());
}

int encoder_drain(struct encoder *e)
{
	return e->context && avcodec_is_open(e->context) ? encode(e, NULL) : 0;
}

/* This bounds the delay of any encoder, whatever options it has or lacks. */
static int restart(struct encoder *e, const AVFrame *image, const struct sdi_format *format)
{
	int ret;

	if (!e->restarted)
		sink_note(
			e->sink->context,
			"%s: %s holds over half a second of pictures, so it is flushed that often",
			e->name, e->codec.encoder->name);
	e->restarted = true;
	ret = encoder_drain(e);
	if (!ret && e->context)
		ret = open_context(e, image, format);
	return ret == -EINTR && !e->context ? 0 : ret;
}

/* The size of the packet that the image already is, or 0 if it needs the encoder. */
static int bypass_size(const struct encoder *e, const AVFrame *image)
{
	uint8_t *data[4];
	int stride[4], size;

	if (image->format == PIXELS_V210)
		return image->linesize[0] * image->height;
	if (e->context->codec_id != AV_CODEC_ID_RAWVIDEO || image->buf[1])
		return 0;
	size = av_image_fill_arrays(data, stride, image->data[0], image->format, image->width,
				    image->height, 1);
	for (int i = 0; i < 4; i++)
		if (data[i] != image->data[i] || (data[i] && stride[i] != image->linesize[i]))
			return 0;
	return size;
}

static int write_image(struct encoder *e, AVFrame *image)
{
	AVPacket *packet = e->packet;

	if (!e->context) {
		e->held++;
		return abandon(e);
	}
	image->pts = e->count++;
	packet->size = bypass_size(e, image);
	if (!packet->size) {
		image->pict_type = AV_PICTURE_TYPE_NONE;
		image->quality = e->context->global_quality;
		e->held++;
		return encode(e, image);
	}
	packet->buf = av_buffer_ref(image->buf[0]);
	packet->data = image->data[0];
	packet->pts = packet->dts = image->pts;
	packet->flags = AV_PKT_FLAG_KEY;
	return packet->buf ? deliver(e) : tool_fail_memory();
}

static void check_tags(const struct encoder *e, const struct item *item)
{
	const struct common_config *common = e->sink->context->common;
	const struct picture_colour *colour = &item->picture.colour;
	unsigned int flags = e->container_flags;
	/* A long-GOP codec states these in its own headers. */
	bool bare = !encoder_is_long_gop(e);

	if (bare && (flags & CONTAINER_NO_COLOUR) && (colour->transfer || colour->bt2020))
		drop(common, PART_COLOUR, 1,
		     "%s cannot say that its picture is HDR or BT.2020; .mxf, .mov and .nut can",
		     e->name);
	else if (bare && colour->full_range &&
		 (flags & (CONTAINER_QUICKTIME | CONTAINER_NO_FIELDS)) &&
		 !(flags & CONTAINER_IMAGES))
		drop(common, PART_COLOUR, 1,
		     "%s cannot say that its picture is full range; .nut and .mkv can", e->name);
	else if (!(flags & CONTAINER_IMAGES) && !colour_same_tags(colour, &e->colour))
		drop(common, PART_COLOUR, 1,
		     "the matrix, transfer, primaries or range change, but %s keeps its first tags",
		     e->name);
	if (bare && (flags & CONTAINER_NO_FIELDS) &&
	    sdi_format_scan(item->format) == SDI_SCAN_INTERLACED)
		drop(common, PART_FIELD_ORDER, 1,
		     "%s cannot say that its picture is interlaced; .mxf, .mov and .nut can",
		     e->name);
}

int encoder_write(struct encoder *e, const struct item *item)
{
	AVFrame *image;
	int ret = get_image(e, item, &image);

	check_tags(e, item);
	if (ret >= 0 && e->held >= e->max_held && encoder_is_long_gop(e))
		ret = restart(e, image, item->format);
	if (ret >= 0)
		ret = write_image(e, image);
	av_frame_free(&image);
	return ret;
}

void encoder_close(struct encoder *e)
{
	free_context(e);
	av_packet_free(&e->packet);
	video_filter_free(e->filter);
}
