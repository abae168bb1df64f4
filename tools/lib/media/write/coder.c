// SPDX-License-Identifier: MIT
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>

#include "lib/media/compat.h"
#include "lib/media/write/coder.h"
#include "lib/media/filter/colour.h"
#include "lib/cli/filename.h"
#include "lib/media/legacy.h"
#include "lib/media/write/writer.h"

/* FFmpeg numbers the ProRes profiles in this order. */
static const char *const prores_names[] = { "prores-proxy", "prores-lt",   "prores-422",
					    "prores-hq",    "prores-4444", "prores-xq" };
enum {
	PRORES_HQ = 3,
	PRORES_4444 = 4,
};

struct choice {
	const AVCodec *codec;
	int profile; /* of ProRes, or UNSET */
};

const AVOutputFormat *coder_container(const char *name)
{
	char plain[40];

	/* Only the extension counts: FFmpeg would read more into a % or a colon. */
	snprintf(plain, sizeof(plain), "file.%s", name_extension(name));
	if (!*name_extension(name) && name_is_pipe(name))
		return av_guess_format("nut", NULL, NULL);
	return av_guess_format(NULL, plain, NULL);
}

static bool is(const AVOutputFormat *container, const char *names)
{
	return av_match_name(container->name, names);
}

bool coder_writes_pictures(const AVOutputFormat *container)
{
	return is(container, "image2");
}

bool coder_is_quicktime(const AVOutputFormat *container)
{
	return is(container, "mov,mp4,ipod");
}

/* What keeps every sample, or else what an editor would ask for. NULL if nothing will do. */
static const char *default_codec(const char *name, enum AVPixelFormat pixels)
{
	const AVOutputFormat *container = coder_container(name);
	char plain[40];

	if (is(container, "nut,rawvideo"))
		return "rawvideo";
	if (is(container, "yuv4mpegpipe"))
		return "wrapped_avframe";
	if (coder_writes_pictures(container)) {
		snprintf(plain, sizeof(plain), "file.%s", name_extension(name));
		return avcodec_get_name(
			av_guess_codec(container, NULL, plain, NULL, AVMEDIA_TYPE_VIDEO));
	}
	if (is(container, "mov,avi") && pixels == AV_PIX_FMT_YUV422P10LE)
		return "v210";
	if (is(container, "matroska,avi"))
		return "ffv1";
	if (!is(container, "mov"))
		return NULL;
	switch (pixels) {
	case AV_PIX_FMT_YUV420P10LE:
		return "v210";
	case AV_PIX_FMT_GBRP10LE:
		return "r210";
	case AV_PIX_FMT_YUV444P10LE:
		return avcodec_find_encoder_by_name("v410") ? "v410" : "prores-xq";
	default:
		return "prores-xq";
	}
}

static int choose(const char *name, enum AVPixelFormat pixels, struct choice *choice)
{
	const char *codec = settings.codec ? settings.codec : default_codec(name, pixels);
	const AVCodecDescriptor *kind;

	if (!codec)
		return fail(
			"%s: this kind of file would lose quality; use .mov, .nut, .mkv or .wav, or choose with --codec",
			name);
	choice->profile = UNSET;
	for (int i = 0; i < (int)ARRAY_SIZE(prores_names); i++)
		if (!av_strcasecmp(codec, prores_names[i]))
			choice->profile = i;
	if (av_stristart(codec, "prores", NULL) && (!codec[6] || codec[6] == '_'))
		choice->profile =
			av_pix_fmt_desc_get(pixels)->log2_chroma_w ? PRORES_HQ : PRORES_4444;
	if (choice->profile != UNSET && codec[6] != '_')
		codec = "prores";
	choice->codec = avcodec_find_encoder_by_name(codec);
	kind = avcodec_descriptor_get_by_name(codec);
	if (!choice->codec && kind)
		choice->codec = avcodec_find_encoder(kind->id);
	if (!choice->codec || choice->codec->type != AVMEDIA_TYPE_VIDEO)
		return fail(
			"there is no video encoder '%s': give --codec v210, prores, ffv1 or a name from 'ffmpeg -encoders'",
			codec);
	return 0;
}

int coder_check(const char *name, bool *v210)
{
	const AVOutputFormat *container = coder_container(name);
	struct choice choice;

	if (!container || ((container->flags & AVFMT_NOFILE) && !coder_writes_pictures(container)))
		return fail(
			"%s: the name does not say what to write; end it in .mov, .nut, .mkv, .y4m, .png, .dpx, .wav, .sdi, .u16, .hex, .bits or .pcap",
			name);
	if (container->video_codec == AV_CODEC_ID_NONE)
		return 0;
	if (choose(name, AV_PIX_FMT_YUV422P10LE, &choice) < 0)
		return -1;
	if (settings.codec && coder_writes_pictures(container))
		return fail(
			"%s: the extension of a picture's file says its codec, so leave --codec out",
			name);
	/* Few containers have tags for planar pictures of over 8 bits, but most would write them. */
	if (settings.codec &&
	    (choice.codec->id == AV_CODEC_ID_RAWVIDEO ?
		     !is(container, "nut,rawvideo") :
		     !avformat_query_codec(container, choice.codec->id, FF_COMPLIANCE_UNOFFICIAL)))
		return fail("%s cannot hold %s: use .nut, or another --codec", name,
			    settings.codec);
	*v210 = choice.codec->id == AV_CODEC_ID_V210;
	return 0;
}

static enum AVPixelFormat choose_pixels(const struct choice *choice, enum AVPixelFormat own)
{
	static const enum AVPixelFormat y4m[] = { AV_PIX_FMT_YUV420P10LE, AV_PIX_FMT_YUV422P10LE,
						  AV_PIX_FMT_YUV444P10LE, AV_PIX_FMT_YUV420P12LE,
						  AV_PIX_FMT_YUV422P12LE, AV_PIX_FMT_YUV444P12LE,
						  AV_PIX_FMT_NONE };
	const enum AVPixelFormat *list = compat_encoder_pixels(choice->codec);

	if (choice->profile >= PRORES_4444)
		return pixels_have_alpha(own) ? AV_PIX_FMT_YUVA444P10 : AV_PIX_FMT_YUV444P10;
	if (choice->profile != UNSET)
		return AV_PIX_FMT_YUV422P10;
	if (choice->codec->id == AV_CODEC_ID_WRAPPED_AVFRAME)
		list = y4m;
	return list ? avcodec_find_best_pix_fmt_of_list(list, own, pixels_have_alpha(own), NULL) :
		      own;
}

/* Apple names top-field-first pictures with their lines interleaved as FFmpeg's "TB". */
static void describe(AVCodecContext *context, const AVFrame *image, const AVOutputFormat *container)
{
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
		context->field_order = coder_is_quicktime(container) ? AV_FIELD_TB : AV_FIELD_TT;
		if (context->codec_id != AV_CODEC_ID_MJPEG)
			context->flags |= AV_CODEC_FLAG_INTERLACED_DCT;
	}
	if (container->flags & AVFMT_GLOBALHEADER)
		context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
}

static void tune(AVCodecContext *context, const struct choice *choice)
{
	if (choice->profile != UNSET)
		context->profile = choice->profile;
	context->thread_count = (int)settings.threads;
	switch (context->codec_id) {
	case AV_CODEC_ID_RAWVIDEO:
	case AV_CODEC_ID_V210:
		/* Some pictures pass the encoder by, so it must hold none back. */
		context->thread_count = 1;
		break;
	case AV_CODEC_ID_FFV1:
		context->level = 3;
		context->gop_size = 1;
		break;
	case AV_CODEC_ID_MJPEG:
	case AV_CODEC_ID_MPEG2VIDEO:
	case AV_CODEC_ID_MPEG4:
		/* Left alone, these aim at 200 kb/s. */
		context->flags |= AV_CODEC_FLAG_QSCALE;
		context->global_quality = 2 * FF_QP2LAMBDA;
		break;
	case AV_CODEC_ID_DNXHD:
		/* DNxHR has no interlaced kind; DNxHD's 10-bit one is named by its rate. */
		if (context->flags & AV_CODEC_FLAG_INTERLACED_DCT)
			context->bit_rate = 185000000;
		else
			av_opt_set(context->priv_data, "profile",
				   context->pix_fmt == AV_PIX_FMT_YUV422P10 ? "dnxhr_hqx" :
									      "dnxhr_444",
				   0);
		break;
	case AV_CODEC_ID_PNG:
		context->compression_level = 2;
		break;
	default:
		break;
	}
}

static int convert(struct coder *coder, AVFrame **image)
{
	if ((*image)->format == PIXELS_V210)
		return 0;
	return adapt_to_pixels(&coder->adapter, image, coder->context->pix_fmt);
}

int coder_open(struct coder *coder, const char *name, const struct item *first)
{
	enum AVPixelFormat own = format_pixels(first->format);
	AVFrame *sample;
	struct choice choice;
	int ret;

	if (choose(name, own, &choice) < 0)
		return -1;
	coder->adapter.name = name;
	coder->context = avcodec_alloc_context3(choice.codec);
	coder->direct = av_packet_alloc();
	sample = coder->context && coder->direct ? image_from_item(first) : NULL;
	if (!sample)
		return fail_memory();
	coder->context->pix_fmt = choose_pixels(&choice, own);
	if (!pixels_are_plain(coder->context->pix_fmt)) {
		av_frame_free(&sample);
		return fail("%s: %s takes no whole-number samples; use .png, .tiff, .dpx or .mov",
			    name, choice.codec->name);
	}
	coder->context->framerate = format_rate(first->format);
	coder->context->time_base = av_inv_q(coder->context->framerate);
	/* The file's tags are those of a picture after its conversion. */
	ret = convert(coder, &sample);
	describe(coder->context, sample, coder_container(name));
	av_frame_free(&sample);
	if (ret < 0)
		return -1;
	tune(coder->context, &choice);
	ret = avcodec_open2(coder->context, choice.codec, NULL);
	if (ret < 0)
		return fail("%s: the encoder %s refuses %s (%s); choose another with --codec", name,
			    choice.codec->name, sdi_format_name(first->format), av_err2str(ret));
	if (!settings.codec && choice.profile != UNSET)
		cli_note(
			"%s: written as ProRes 4444 XQ, since QuickTime has no lossless codec for %s; .nut keeps every bit",
			name, sdi_format_name(first->format));
	return 0;
}

/* The size of the packet that the image already is, or 0 if it needs the encoder. */
static int direct_size(const struct coder *coder, const AVFrame *image)
{
	uint8_t *data[4];
	int stride[4], size;

	if (image->format == PIXELS_V210)
		return image->linesize[0] * image->height;
	if (coder->context->codec_id != AV_CODEC_ID_RAWVIDEO || image->buf[1])
		return 0;
	size = av_image_fill_arrays(data, stride, image->data[0], image->format, image->width,
				    image->height, 1);
	for (int i = 0; i < 4; i++)
		if (data[i] != image->data[i] || (data[i] && stride[i] != image->linesize[i]))
			return 0;
	return size;
}

int coder_send(struct coder *coder, AVFrame **image)
{
	AVPacket *packet = coder->direct;
	int ret;

	if (image && convert(coder, image) < 0)
		return -1;
	packet->size = image ? direct_size(coder, *image) : 0;
	if (packet->size) {
		packet->buf = av_buffer_ref((*image)->buf[0]);
		packet->data = (*image)->data[0];
		packet->pts = packet->dts = coder->count++;
		packet->flags = AV_PKT_FLAG_KEY;
		return packet->buf ? 0 : fail_memory();
	}
	if (image) {
		(*image)->pts = coder->count++;
		(*image)->pict_type = AV_PICTURE_TYPE_NONE;
		(*image)->quality = coder->context->global_quality;
	}
	ret = avcodec_send_frame(coder->context, image ? *image : NULL);
	return ret < 0 ? fail("%s: cannot encode: %s", coder->adapter.name, av_err2str(ret)) : 0;
}

int coder_receive(struct coder *coder, AVPacket *packet)
{
	int ret = 0;

	if (coder->direct->buf)
		av_packet_move_ref(packet, coder->direct);
	else
		ret = avcodec_receive_packet(coder->context, packet);
	if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
		return 0;
	packet->duration = 1;
	return ret < 0 ? fail("%s: cannot encode: %s", coder->adapter.name, av_err2str(ret)) : 1;
}

void coder_close(struct coder *coder)
{
	avcodec_free_context(&coder->context);
	av_packet_free(&coder->direct);
	adapter_free(&coder->adapter);
}

int writer_check(const struct sink_context *context, const char *name, bool *v210)
{
	(void)context;
	return coder_check(name, v210);
}

bool writer_is_pictures(const char *name)
{
	return coder_writes_pictures(coder_container(name));
}
