// SPDX-License-Identifier: MIT
/* The names that --codec takes, and the table of each encoder's options. */
#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "lib/media/media.h"
#include "lib/media/pixels.h"
#include "lib/media/write/codec.h"
#include "lib/media/write/container.h"

/* FFmpeg numbers the ProRes profiles in this order. */
static const char *const prores_names[] = { "prores-proxy", "prores-lt",   "prores-422",
					    "prores-hq",    "prores-4444", "prores-xq" };
#define PRORES_HQ 3
#define PRORES_4444 4

/* For a recording, live_options are added. They keep the encoder's delay under 11 pictures. */
static const struct {
	const char *encoders, *options, *live_options;
} tunings[] = {
	/* Some pictures bypass these encoders, so they must hold none back. */
	{ "rawvideo,v210", "threads=1", NULL },
	{ "ffv1", "level=3 g=1", NULL },
	/* Left alone, these aim at 200 kb/s. The value is quantiser 2 times FF_QP2LAMBDA. */
	{ "mjpeg,mpeg2video,mpeg4", "flags=+qscale global_quality=236", NULL },
	{ "png", "compression_level=2", NULL },
	{ "libx264,libx264rgb", NULL, "rc-lookahead=6 thread_type=slice" },
	{ "libx265", "x265-params=log-level=none",
	  "x265-params=log-level=none:rc-lookahead=4:bframes=2:frame-threads=2" },
	{ "libvpx,libvpx-vp9,libaom-av1", NULL, "lag-in-frames=6" },
	{ "libsvtav1", NULL, "svtav1-params=pred-struct=1" },
	{ "librav1e", NULL, "rav1e-params=low_latency=true:rdo_lookahead_frames=1" },
};

static enum AVPixelFormat nearest_pixels(const struct codec *codec, enum AVPixelFormat own)
{
	static const enum AVPixelFormat y4m[] = { AV_PIX_FMT_YUV420P10LE, AV_PIX_FMT_YUV422P10LE,
						  AV_PIX_FMT_YUV444P10LE, AV_PIX_FMT_YUV420P12LE,
						  AV_PIX_FMT_YUV422P12LE, AV_PIX_FMT_YUV444P12LE,
						  AV_PIX_FMT_NONE };
	const enum AVPixelFormat *list = compat_encoder_pixels(codec->encoder);
	bool alpha = pixels_have_alpha(own);

	if (codec->prores_profile >= PRORES_4444)
		return alpha ? AV_PIX_FMT_YUVA444P10 : AV_PIX_FMT_YUV444P10;
	if (codec->prores_profile != UNSET)
		return AV_PIX_FMT_YUV422P10;
	if (codec->encoder->id == AV_CODEC_ID_WRAPPED_AVFRAME)
		list = y4m;
	return list ? avcodec_find_best_pix_fmt_of_list(list, own, alpha, NULL) : own;
}

static int prores_profile(const char *name, enum AVPixelFormat pixels)
{
	for (size_t i = 0; i < ARRAY_SIZE(prores_names); i++)
		if (!av_strcasecmp(name, prores_names[i]))
			return (int)i;
	if (!av_match_name(name, "prores,prores_aw,prores_ks"))
		return UNSET;
	return av_pix_fmt_desc_get(pixels)->log2_chroma_w ? PRORES_HQ : PRORES_4444;
}

/* @name is that of an encoder or of a codec. */
static const AVCodec *find_encoder(const char *name)
{
	const AVCodecDescriptor *descriptor = avcodec_descriptor_get_by_name(name);
	const AVCodec *encoder = avcodec_find_encoder_by_name(name);

	return encoder || !descriptor ? encoder : avcodec_find_encoder(descriptor->id);
}

int codec_choose(struct codec *codec, const char *path, const char *name, enum AVPixelFormat pixels)
{
	struct container container = container_of_name(path);

	if (!name)
		name = container_default_codec(&container, pixels);
	if (!name)
		return tool_fail(
			-EINVAL,
			"%s: this kind of file would lose quality; use .mov, .nut, .mkv or .wav, or choose with --codec",
			path);
	codec->prores_profile = prores_profile(name, pixels);
	if (codec->prores_profile != UNSET && !strchr(name, '_'))
		name = "prores";
	if (!strcmp(name, "v410") && av_pix_fmt_desc_get(COMPAT_PIX_FMT_V410)) {
		name = "rawvideo";
		pixels = COMPAT_PIX_FMT_V410;
	}
	codec->encoder = find_encoder(name);
	if (!codec->encoder || codec->encoder->type != AVMEDIA_TYPE_VIDEO)
		return tool_fail(
			-EINVAL,
			"there is no video encoder '%s': give --codec v210, prores, ffv1 or a name from 'ffmpeg -encoders'",
			name);
	codec->pixels = nearest_pixels(codec, pixels);
	if (!pixels_are_plain(codec->pixels))
		return tool_fail(-EINVAL,
				 "%s: %s takes no integer samples; use .png, .tiff, .dpx or .mov",
				 path, name);
	return 0;
}

static int set_options(AVCodecContext *context, const char *options)
{
	return av_set_options_string(context, options, "=", " ");
}

int codec_set_options(const struct codec *codec, AVCodecContext *context, bool live)
{
	int ret = 0;

	if (codec->prores_profile != UNSET)
		context->profile = codec->prores_profile;
	/* DNxHR cannot be interlaced. The 10-bit profile of DNxHD is chosen by its bit rate. */
	if (context->codec_id == AV_CODEC_ID_DNXHD && context->field_order != AV_FIELD_PROGRESSIVE)
		context->bit_rate = 185000000;
	else if (context->codec_id == AV_CODEC_ID_DNXHD)
		ret = av_opt_set(context->priv_data, "profile",
				 codec->pixels == AV_PIX_FMT_YUV422P10 ? "dnxhr_hqx" : "dnxhr_444",
				 0);
	for (size_t i = 0; ret >= 0 && i < ARRAY_SIZE(tunings); i++) {
		if (!av_match_name(codec->encoder->name, tunings[i].encoders))
			continue;
		ret = set_options(context, tunings[i].options);
		if (ret >= 0 && live)
			ret = set_options(context, tunings[i].live_options);
	}
	return ret;
}

/* Few containers have tags for planar pictures of over 8 bits, but most would write them. */
static bool holds(const struct container *container, const struct codec *codec)
{
	if (codec->encoder->id == AV_CODEC_ID_RAWVIDEO && codec->pixels != COMPAT_PIX_FMT_V410)
		return container->flags & CONTAINER_RAW;
	return avformat_query_codec(container->muxer, codec->encoder->id, FF_COMPLIANCE_UNOFFICIAL);
}

int writer_check(const struct sink_context *context, const char *name, bool *v210)
{
	struct container container = container_of_name(name);
	const char *wanted = context->config->codec;
	struct codec codec;
	int ret;

	if (!container.muxer)
		return tool_fail(
			-EINVAL,
			"%s: the name does not say what to write; end it in .mov, .nut, .mkv, .y4m, .png, .dpx, .wav, .sdi, .u16, .hex, .bits or .pcap",
			name);
	if (container.muxer->video_codec == AV_CODEC_ID_NONE)
		return 0;
	ret = codec_choose(&codec, name, wanted, AV_PIX_FMT_YUV422P10LE);
	if (ret < 0)
		return ret;
	if (wanted && (container.flags & CONTAINER_IMAGES))
		return tool_fail(-EINVAL, "%s: the extension says the codec, so leave --codec out",
				 name);
	if (wanted && !holds(&container, &codec))
		return tool_fail(-EINVAL, "%s cannot hold %s: use .nut, or another --codec", name,
				 wanted);
	*v210 = codec.encoder->id == AV_CODEC_ID_V210;
	return 0;
}
