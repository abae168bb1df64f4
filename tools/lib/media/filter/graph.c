// SPDX-License-Identifier: MIT
/* Builds and runs one libavfilter graph. */
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/avstring.h>
#include <libavutil/opt.h>

#include "lib/media/filter/graph.h"

static void __attribute__((format(printf, 4, 0)))
append(char *list, size_t size, const char *separator, const char *fmt, va_list args)
{
	size_t used = list[0] ? av_strlcat(list, separator, size) : 0;

	if (used < size)
		vsnprintf(list + used, size - used, fmt, args);
}

void graph_add(struct graph *graph, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	append(graph->text, sizeof(graph->text), ",", fmt, args);
	va_end(args);
}

void graph_say(struct graph *graph, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	append(graph->words, sizeof(graph->words), ", ", fmt, args);
	va_end(args);
}

int graph_connect(AVFilterContext *source, const char *text, const char *name, const char *options,
		  AVFilterContext **last)
{
	AVFilterInOut *in = NULL, *out = NULL;
	int ret = avfilter_graph_parse2(source->graph, text, &in, &out);

	if (ret >= 0 && (!in || !out || in->next || out->next)) {
		av_log(NULL, AV_LOG_ERROR,
		       "the graph must have one input and one output, so a pad is not connected\n");
		ret = AVERROR(EINVAL);
	}
	if (ret >= 0)
		ret = avfilter_link(source, 0, in->filter_ctx, in->pad_idx);
	/* FFmpeg 5.1 can only settle channel layouts in the order in which the filters were made. */
	if (ret >= 0)
		ret = avfilter_graph_create_filter(last, avfilter_get_by_name(name), name, options,
						   NULL, source->graph);
	if (ret >= 0)
		ret = avfilter_link(out->filter_ctx, out->pad_idx, *last, 0);
	avfilter_inout_free(&in);
	avfilter_inout_free(&out);
	return ret;
}

static int add_source(struct graph *graph, AVRational rate)
{
	const struct image_props *in = &graph->in;
	char options[200];

	graph->source =
		avfilter_graph_alloc_filter(graph->filters, avfilter_get_by_name("buffer"), "in");
	if (!graph->source)
		return -ENOMEM;
	if (graph->user_text) {
		/* Before FFmpeg 7 these options are missing, and the pictures' tags are enough. */
		av_opt_set_int(graph->source, "colorspace", in->matrix, AV_OPT_SEARCH_CHILDREN);
		av_opt_set_int(graph->source, "range", in->range, AV_OPT_SEARCH_CHILDREN);
	}
	snprintf(options, sizeof(options),
		 "video_size=%dx%d:pix_fmt=%s:time_base=1/%d:pixel_aspect=%d/%d:frame_rate=%d/%d",
		 in->width, in->height, av_get_pix_fmt_name(in->pixels), VIDEO_TIME_BASE.den,
		 in->aspect.num, in->aspect.den, rate.num, rate.den);
	return avfilter_init_str(graph->source, options);
}

int graph_open(struct graph *graph, AVRational rate, unsigned int threads)
{
	const char *text = graph->user_text ? graph->user_text : graph->text;
	int ret;

	graph->open = true;
	if (!graph->user_text && !text[0])
		return 0;
	graph->filters = avfilter_graph_alloc();
	if (!graph->filters)
		return -ENOMEM;
	graph->filters->nb_threads = (int)threads;
	/* For the conversions that libavfilter adds itself. Its default makes white too dark. */
	graph->filters->scale_sws_opts = av_strdup("flags=bicubic+accurate_rnd+full_chroma_int");
	ret = add_source(graph, rate);
	if (ret >= 0)
		ret = graph_connect(graph->source, text, "buffersink", NULL, &graph->sink);
	return ret < 0 ? ret : avfilter_graph_config(graph->filters, NULL);
}

int graph_send(struct graph *graph, AVFrame *image)
{
	int ret;

	if (!graph->filters) {
		graph->passing = image;
		return 0;
	}
	image->format = graph->in.pixels;
	image->sample_aspect_ratio = graph->in.aspect;
	if (!graph->user_text) {
		/* Each version of FFmpeg acts on other tags, so our steps say everything in options. */
		image->color_range = AVCOL_RANGE_UNSPECIFIED;
		image->colorspace = AVCOL_SPC_UNSPECIFIED;
		image->color_primaries = AVCOL_PRI_UNSPECIFIED;
		image->color_trc = AVCOL_TRC_UNSPECIFIED;
		image->chroma_location = AVCHROMA_LOC_UNSPECIFIED;
	}
	ret = av_buffersrc_add_frame(graph->source, image);
	av_frame_free(&image);
	return ret;
}

int graph_end(struct graph *graph, int64_t pts)
{
	graph->ended = true;
	return graph->filters ? av_buffersrc_close(graph->source, pts, 0) : 0;
}

int graph_receive(struct graph *graph, AVFrame **image)
{
	int ret;

	if (!graph->filters) {
		*image = graph->passing;
		graph->passing = NULL;
		if (*image)
			return 1;
		return graph->ended ? 0 : -EAGAIN;
	}
	*image = av_frame_alloc();
	ret = *image ? av_buffersink_get_frame(graph->sink, *image) : -ENOMEM;
	if (ret < 0) {
		av_frame_free(image);
		return ret == AVERROR_EOF || (ret == -EAGAIN && graph->ended) ? 0 : ret;
	}
	(*image)->pts = av_rescale_q((*image)->pts, av_buffersink_get_time_base(graph->sink),
				     VIDEO_TIME_BASE);
	if (graph->user_text)
		return 1;
	if (graph->out.pixels != AV_PIX_FMT_NONE)
		(*image)->format = graph->out.pixels;
	props_write(&graph->out, *image);
	return 1;
}

void graph_close(struct graph *graph)
{
	avfilter_graph_free(&graph->filters);
	av_frame_free(&graph->passing);
	*graph = (struct graph){ 0 };
}
