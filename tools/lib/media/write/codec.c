// SPDX-License-Identifier: MIT
/* The names that --codec takes, and the table of each encoder's options. */
#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "lib/cli/filename.h"
#include "lib/media/log.h"
#include "lib/media/media.h"
#include "lib/media/pixels.h"
#include "lib/media/write/codec.h"
#include "lib/media/write/container.h"

/* FFmpeg numbers the ProRes profiles in this order. */
static const char *const prores_names[] = { "prores-proxy", "prores-lt",   "prores-422",
					    "prores-hq",    "prores-4444", "prores-xq" };
#define PRORES_HQ 3
#define PRORES_4444 4

/* 50 Mb/s at a constant rate, in groups of a fixed length, as in SMPTE RDD 9. */
#define XDCAM                                                                             \
	"b=50M minrate=50M maxrate=50M bufsize=17825792 rc_init_occupancy=17825792 bf=2 " \
	"sc_threshold=1000000000 intra_vlc=1 non_linear_quant=1 qmin=1 qmax=28"

/* FFmpeg cannot interlace DNxHR. The DNxHD of the same quality is chosen by its bit rate. */
static const struct preset presets[] = {
	{ "dnxhr-lb", "dnxhd", AV_PIX_FMT_YUV422P, "profile=dnxhr_lb", "b=120M" },
	{ "dnxhr-sq", "dnxhd", AV_PIX_FMT_YUV422P, "profile=dnxhr_sq", "b=120M" },
	{ "dnxhr-hq", "dnxhd", AV_PIX_FMT_YUV422P, "profile=dnxhr_hq", "b=185M" },
	{ "dnxhr-hqx", "dnxhd", AV_PIX_FMT_YUV422P10, "profile=dnxhr_hqx", "b=185M" },
	{ "dnxhr-444", "dnxhd", AV_PIX_FMT_YUV444P10, "profile=dnxhr_444", NULL },
	{ "xdcam-hd422", "mpeg2video", AV_PIX_FMT_YUV422P, XDCAM, XDCAM " flags=+ilme" },
};

/* For a recording, live_options are added. They keep the encoder's delay under 11 pictures. */
static const struct {
	const char *encoders, *options, *live_options;
} tunings[] = {
	/* Some pictures bypass these encoders, so they must hold none back. */
	{ "rawvideo,v210", "threads=1", NULL },
	{ "ffv1", "level=3 g=1", NULL },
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

	if (codec->preset)
		return codec->preset->pixels;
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

static const struct preset *find_preset(const char *name, enum AVPixelFormat pixels,
					bool interlaced)
{
	if (av_match_name(name, "dnxhr,dnxhd"))
		name = interlaced || av_pix_fmt_desc_get(pixels)->log2_chroma_w ? "dnxhr-hqx" :
										  "dnxhr-444";
	for (size_t i = 0; i < ARRAY_SIZE(presets); i++)
		if (!av_strcasecmp(name, presets[i].name))
			return &presets[i];
	return NULL;
}

int codec_choose(struct codec *codec, const char *path, const char *name, enum AVPixelFormat pixels,
		 bool interlaced)
{
	struct container container = container_of_name(path);

	if (!name)
		name = container_default_codec(&container, pixels);
	if (!name)
		return tool_fail(
			-EINVAL,
			"%s: this kind of file would lose quality; use .mov, .mxf, .nut, .mkv or .wav, or choose with --codec",
			path);
	*codec = (struct codec){ .prores_profile = prores_profile(name, pixels),
				 .preset = find_preset(name, pixels, interlaced) };
	if (interlaced && codec->preset && !av_strncasecmp(name, "dnxhr", 5))
		codec->remark = "FFmpeg cannot interlace DNxHR, so the picture is DNxHD";
	if (codec->preset)
		name = codec->preset->encoder;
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
			"there is no video encoder '%s': give --codec v210, prores, dnxhr, xdcam-hd422, ffv1 or a name from 'ffmpeg -encoders'",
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
	int ret = av_set_options_string(context, options, "=", " ");

	return ret < 0 ? tool_fail(ret, "%s", ffmpeg_log_reason(ret)) : 0;
}

static int set_preset(const struct preset *preset, AVCodecContext *context)
{
	bool fields = context->field_order != AV_FIELD_PROGRESSIVE && preset->interlaced_options;
	long rate = lround(av_q2d(context->framerate));

	if (context->codec_id == AV_CODEC_ID_MPEG2VIDEO) {
		if (context->width != 1280 && (context->width != 1920 || rate > 30))
			return tool_fail(
				-EINVAL,
				"XDCAM HD422 is 1280x720, or 1920x1080 at up to 30 frames/s");
		context->gop_size = rate == 30 ? 15 : 12;
	}
	return set_options(context, fields ? preset->interlaced_options : preset->options);
}

static int set_user_options(AVCodecContext *context, const struct output_config *config)
{
	for (unsigned int i = 0; i < config->codec_option_count; i++) {
		const char *option = config->codec_options[i], *value = strchr(option, '=') + 1;
		char key[64];
		int ret;

		snprintf(key, sizeof(key), "%.*s", (int)(value - 1 - option), option);
		ffmpeg_log_clear();
		ret = av_opt_set(context, key, value, AV_OPT_SEARCH_CHILDREN);
		if (ret < 0)
			return tool_fail(-EINVAL,
					 "--codec-option %s: %s; see 'ffmpeg -h encoder=%s'",
					 option, ffmpeg_log_reason(ret), context->codec->name);
	}
	return 0;
}

int codec_set_options(const struct codec *codec, AVCodecContext *context,
		      const struct output_config *config)
{
	int ret = codec->preset ? set_preset(codec->preset, context) : 0;

	if (codec->prores_profile != UNSET)
		context->profile = codec->prores_profile;
	for (size_t i = 0; !ret && i < ARRAY_SIZE(tunings); i++) {
		if (!av_match_name(codec->encoder->name, tunings[i].encoders))
			continue;
		ret = set_options(context, tunings[i].options);
		if (!ret && config->live)
			ret = set_options(context, tunings[i].live_options);
	}
	if (ret < 0 || codec->preset ||
	    !av_match_name(codec->encoder->name, "mjpeg,mpeg2video,mpeg4"))
		return ret ?: set_user_options(context, config);
	/* Left alone, these aim at 200 kb/s. They get quantiser 2, unless the user gives a rate. */
	context->bit_rate = 0;
	context->global_quality = 2 * FF_QP2LAMBDA;
	ret = set_user_options(context, config);
	if (!context->bit_rate)
		context->flags |= AV_CODEC_FLAG_QSCALE;
	return ret;
}

/* Find a mistake in --codec-option now, and not when the signal comes. */
static int try_user_options(const struct codec *codec, const struct output_config *config)
{
	AVCodecContext *context = avcodec_alloc_context3(codec->encoder);
	int ret = context ? set_user_options(context, config) : tool_fail_memory();

	avcodec_free_context(&context);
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
	if ((container.flags & CONTAINER_MXF) && name_is_pipe(name))
		return tool_fail(-ESPIPE, "%s is a pipe, and MXF needs a file: use .nut", name);
	ret = codec_choose(&codec, name, wanted, AV_PIX_FMT_YUV422P10LE, false);
	if (ret < 0)
		return ret;
	if (wanted && (container.flags & CONTAINER_IMAGES))
		return tool_fail(-EINVAL, "%s: the extension says the codec, so leave --codec out",
				 name);
	if (wanted && !holds(&container, &codec))
		return tool_fail(-EINVAL, "%s cannot hold %s: use .nut, or another --codec", name,
				 wanted);
	*v210 = codec.encoder->id == AV_CODEC_ID_V210;
	return try_user_options(&codec, context->config);
}
