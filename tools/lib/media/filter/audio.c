// SPDX-License-Identifier: MIT
/* Runs audio through a libavfilter graph, and gives interleaved 32-bit samples at 48 kHz. */
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>

#include "lib/media/filter/audio.h"
#include "lib/media/filter/graph.h"
#include "lib/media/log.h"

static int fail(int error)
{
	return tool_fail(error == AVERROR(ENOMEM) ? -ENOMEM : -EINVAL, "%s",
			 ffmpeg_log_reason(error));
}

static int add(struct audio_filter *f, const char *name, const char *options,
	       AVFilterContext **filter)
{
	return avfilter_graph_create_filter(filter, avfilter_get_by_name(name), name, options, NULL,
					    f->graph);
}

int audio_filter_open(struct audio_filter *f, const AVFrame *like, const char *graph)
{
	char layout[512], options[640];
	AVFilterContext *format = NULL;
	int ret;

	*f = (struct audio_filter){ .graph = avfilter_graph_alloc() };
	if (!f->graph)
		return tool_fail_memory();
	f->graph->nb_threads = 1;
	if (like->ch_layout.order == AV_CHANNEL_ORDER_NATIVE)
		av_channel_layout_describe(&like->ch_layout, layout, sizeof(layout));
	else
		snprintf(layout, sizeof(layout), "%dC", like->ch_layout.nb_channels);
	snprintf(options, sizeof(options), "sample_fmt=%s:sample_rate=%d:channel_layout=%s",
		 av_get_sample_fmt_name(like->format), like->sample_rate, layout);

	ffmpeg_log_clear();
	ret = add(f, "abuffer", options, &f->source);
	if (ret >= 0)
		ret = graph_connect(f->source, graph ? graph : "anull", "aformat",
				    "sample_fmts=s32:sample_rates=48000", &format);
	if (ret >= 0)
		ret = add(f, "abuffersink", NULL, &f->sink);
	if (ret >= 0)
		ret = avfilter_link(format, 0, f->sink, 0);
	if (ret >= 0)
		ret = avfilter_graph_config(f->graph, NULL);
	if (ret < 0) {
		audio_filter_close(f);
		return fail(ret);
	}
	f->channels = av_buffersink_get_channels(f->sink);
	return 0;
}

void audio_filter_close(struct audio_filter *f)
{
	avfilter_graph_free(&f->graph);
}

int audio_filter_push(struct audio_filter *f, AVFrame *frame)
{
	int ret;

	if (frame) {
		frame->pts = f->pushed;
		f->pushed += frame->nb_samples;
	}
	ffmpeg_log_clear();
	ret = av_buffersrc_add_frame(f->source, frame);
	return ret < 0 && ret != AVERROR_EOF ? fail(ret) : 0;
}

int audio_filter_pull(struct audio_filter *f, AVFrame *frame, int count)
{
	int ret;

	av_frame_unref(frame);
	ffmpeg_log_clear();
	ret = count ? av_buffersink_get_samples(f->sink, frame, count) :
		      av_buffersink_get_frame(f->sink, frame);
	if (ret >= 0 || ret == AVERROR_EOF)
		return ret >= 0;
	return ret == AVERROR(EAGAIN) ? -EAGAIN : fail(ret);
}
