// SPDX-License-Identifier: MIT
/* A media file as a source: its pictures at the format's rate, each with its audio and packets. */
#include "lib/media/filter/video.h"
#include "lib/media/media.h"
#include "lib/media/pixels.h"
#include "lib/media/read/ancillary.h"
#include "lib/media/read/audio_tracks.h"
#include "lib/media/read/video_track.h"
#include "lib/media/tags.h"

struct clip {
	struct source base;
	struct request request;
	struct report report, audio_report;

	/* Most files are opened again for all but their pictures, so that no track piles up. */
	struct demux pictures, others, audio_file;
	struct timeline *timeline, *audio_timeline;
	struct video_track video;
	struct audio_tracks *audio;
	struct ancillary *ancillary;
	struct video_filter *filter;

	const struct sdi_format *recorded; /* the format that the file's tags state, or NULL */
	AVFrame *v210; /* the tags for v210 packets, if those may pass without decoding */
	AVFrame *image; /* the picture being given, which is kept if it may be a still */
	AVFrame *ahead; /* the picture after it, if that has been made */
	uint64_t given;
};

/* Returns as video_track_read(). */
static int decode_picture(struct clip *c, AVFrame **image)
{
	int ret = video_track_read(&c->video, image);

	if (ret > 0 &&
	    ancillary_take_user_data(c->ancillary, *image, c->video.origin, c->video.time) < 0) {
		av_frame_free(image);
		return -ENOMEM;
	}
	return ret;
}

static int feed_filter(struct clip *c)
{
	AVRational rate = c->video.rate;
	AVFrame *image = NULL;
	int ret;

	c->video.decoder.v210 = video_filter_takes_v210(c->filter, rate) ? c->v210 : NULL;
	ret = decode_picture(c, &image);
	return ret < 0 ? ret : video_filter_push(c->filter, image, rate);
}

/* Have the next picture of the format in c->ahead. Returns 1, 0 at the end, or -errno. */
static int look_ahead(struct clip *c)
{
	int ret = 1;

	while (!c->ahead && (ret = video_filter_pull(c->filter, &c->ahead)) == -EAGAIN) {
		ret = feed_filter(c);
		if (ret < 0)
			return ret;
	}
	return ret;
}

/* Move it to c->image. */
static int next_picture(struct clip *c)
{
	int ret = look_ahead(c);

	if (ret > 0) {
		av_frame_free(&c->image);
		FFSWAP(AVFrame *, c->image, c->ahead);
	}
	if (!ret && c->image && c->video.count == 1)
		return c->given < duration_pictures(&c->request.hold, c->base.format);
	return ret;
}

static int clip_read(struct source *source, struct item *item)
{
	struct clip *c = (struct clip *)source;
	AVRational rate = format_rate(source->format);
	uint64_t number = c->request.first + c->given;
	int64_t time;
	int ret = next_picture(c);

	if (ret <= 0)
		return ret;
	c->given++;
	/* Packets go with the nearest picture. */
	if (av_cmp_q(c->video.rate, rate) > 0)
		rate = c->video.rate;
	time = c->video.origin + av_rescale_q(c->image->pts, VIDEO_TIME_BASE, AV_TIME_BASE_Q) +
	       av_rescale(AV_TIME_BASE / 2, rate.den, rate.num);

	item->format = source->format;
	ret = image_to_item(c->image, item);
	if (!demux_is_pictures(&c->pictures))
		av_frame_free(&c->image);
	if (ret >= 0)
		ret = audio_tracks_read(c->audio,
					c->audio_timeline ? AV_NOPTS_VALUE : c->video.origin, item,
					sdi_audio_picture_samples(item->format, number));
	/* At a lower rate the file's last pictures may be dropped, but their packets are not. */
	if (ret >= 0 && ancillary_has_packets(c->ancillary) &&
	    av_cmp_q(rate, format_rate(item->format)) > 0 && !(ret = look_ahead(c)))
		time += av_rescale_q(2, av_inv_q(format_rate(item->format)), AV_TIME_BASE_Q);
	if (ret >= 0)
		ret = ancillary_read(c->ancillary, item, time);
	if (ret < 0)
		return ret;
	/* What a stop has cut short is not given out. */
	return !source_stopping(source->context);
}

static void clip_close(struct source *source)
{
	struct clip *c = (struct clip *)source;

	av_frame_free(&c->image);
	av_frame_free(&c->ahead);
	av_frame_free(&c->v210);
	video_filter_free(c->filter);
	ancillary_close(c->ancillary);
	audio_tracks_close(c->audio);
	decoder_close(&c->video.decoder);
	timeline_free(c->timeline);
	timeline_free(c->audio_timeline);
	demux_close(&c->pictures);
	demux_close(&c->others);
	demux_close(&c->audio_file);
}

static int open_audio_file(struct clip *c, const char *name)
{
	int ret;

	c->audio_report = (struct report){ c->base.context, name, .quiet = c->request.quiet };
	c->audio_timeline = timeline_new();
	ret = c->audio_timeline ? demux_open(&c->audio_file, &c->audio_report) : tool_fail_memory();
	if (!ret)
		ret = audio_tracks_open(c->audio_timeline, &c->audio_file, &c->audio);
	if (!ret && !audio_tracks_channels(c->audio) && c->base.context->common->channels)
		return tool_fail(-EINVAL, "--sound: %s has no audio", name);
	return ret;
}

static int open_tracks(struct clip *c)
{
	const char *audio_file = c->base.context->config->audio_file;
	struct demux *others = &c->pictures;
	int ret;

	c->timeline = timeline_new();
	ret = c->timeline ? demux_open(&c->pictures, &c->report) : tool_fail_memory();
	if (!ret)
		ret = video_track_open(&c->video, c->timeline, &c->pictures);
	if (ret < 0)
		return ret;
	/* In a stream, only the order of the packets shows which of them share a jump. */
	if (c->pictures.is_file && c->pictures.file->nb_streams > 1 &&
	    !demux_is_stream(&c->pictures)) {
		others = &c->others;
		ret = demux_open(others, &c->report);
	}
	if (!ret)
		ret = ancillary_open(c->timeline, others, &c->ancillary);
	if (ret < 0)
		return ret;
	return audio_file ? open_audio_file(c, audio_file) :
			    audio_tracks_open(c->timeline, others, &c->audio);
}

static const struct sdi_format *choose_format(const struct clip *c, const AVFrame *first)
{
	const struct sdi_format *best, *format;
	const struct source_context *context = c->base.context;
	enum sdi_interface wanted;

	if (c->request.format)
		return c->request.format;
	best = c->recorded ?: video_choose_format(first, c->video.rate, sdi_format_all_at);
	wanted = sdi_format_interface(best);
	format = source_carrier(context, best);
	format = format ?: video_choose_format(first, c->video.rate, sdi_format_at);
	if (sdi_format_interface(format) != wanted && !c->request.quiet)
		source_note(context, "%s: using %s, because %s %s", c->report.name,
			    sdi_format_name(format),
			    context->lacking >> wanted & 1 ?
				    "the card has no" :
				    "--streams, --division or --key rules out",
			    sdi_interface_name(wanted));
	return format;
}

/* A clip keeps its length, unless it has no rate, or no audio that could fall out of step. */
static enum video_timing choose_timing(const struct clip *c)
{
	if (demux_is_pictures(&c->pictures))
		return VIDEO_EACH_ALWAYS;
	if (c->base.channels)
		return VIDEO_KEEP_LENGTH;
	if (c->request.format && !c->request.in_list && !c->base.context->config->retime)
		return VIDEO_EACH_AT_ANY_RATE;
	return VIDEO_EACH_AT_SAME_RATE;
}

static void start_ancillary(struct clip *c, const AVFrame *first)
{
	const struct sdi_format *format = c->base.format;
	bool same_rate = fabs(av_q2d(av_div_q(c->video.rate, format_rate(format))) - 1) < 0.0003;
	bool same_scan = (image_fields(first) != FIELDS_NONE) ==
			 (sdi_format_scan(format) == SDI_SCAN_INTERLACED);
	/* Level A numbers its lines as one field, and level B as two. */
	bool same_slots = !c->recorded || sdi_format_slots(c->recorded) == sdi_format_slots(format);
	size_t height = first->height - first->crop_top - first->crop_bottom;
	const struct packet_origin origin = { first->width - first->crop_left - first->crop_right,
					      height,
					      c->recorded ? sdi_format_scan(c->recorded) !=
								    SDI_SCAN_PROGRESSIVE :
							    image_fields(first) != FIELDS_NONE };

	ancillary_start(
		c->ancillary, format, same_rate ? format_rate(format) : c->video.rate, &origin,
		same_rate && same_scan && same_slots && height == sdi_format_height(format));
}

static int start_filter(struct clip *c, const AVFrame *first)
{
	struct video_config config =
		video_config_of_input(c->base.context, c->report.name, &c->request);

	config.format = c->base.format;
	config.timing = choose_timing(c);
	if (config.key && !pixels_have_alpha(first->format))
		report_once(&c->report, "its decoder gives no alpha for the key");
	if (c->video.decoder.codec->codec_id == AV_CODEC_ID_V210 &&
	    (c->request.takes_v210 || c->request.wants_v210)) {
		c->v210 = av_frame_alloc();
		if (!c->v210 || av_frame_copy_props(c->v210, first) < 0)
			return tool_fail_memory();
		c->v210->width = first->width;
		c->v210->height = first->height;
	}
	return video_filter_new(&config, &c->filter);
}

static int start(struct clip *c)
{
	AVFrame *first;
	int ret = decode_picture(c, &first);

	if (!ret && decoder_found_too_large(&c->video.decoder))
		return tool_fail(-EFBIG, "%s has too large a picture: " MAX_PIXELS_TEXT,
				 c->report.name);
	if (!ret)
		return tool_fail(-EINVAL, "%s has no picture that can be decoded", c->report.name);
	if (ret < 0)
		return ret;
	c->recorded = tags_read(c->pictures.video->metadata, first);
	c->base.format = choose_format(c, first);
	c->base.channels = audio_tracks_channels(c->audio);
	start_ancillary(c, first);
	ret = start_filter(c, first);
	if (ret < 0) {
		av_frame_free(&first);
		return ret;
	}
	return video_filter_push(c->filter, first, c->video.rate);
}

int clip_open(struct source_context *context, const char *name, const struct request *request,
	      struct source **source)
{
	struct clip *c = source_new(sizeof(*c), context, NULL, clip_read, clip_close);
	int ret;

	if (!c)
		return tool_fail_memory();
	c->request = *request;
	c->report = (struct report){ context, name, .quiet = request->quiet };
	ret = open_tracks(c);
	if (!ret)
		ret = start(c);
	if (ret < 0) {
		source_close(&c->base);
		return ret;
	}
	*source = &c->base;
	return 0;
}
