// SPDX-License-Identifier: MIT
/*
 * Moves pictures through a chain of graphs. Each graph is built for the first picture that
 * reaches it. When the input changes, the whole chain is drained and built again.
 */
#include <stdlib.h>

#include "lib/media/filter/steps.h"
#include "lib/media/filter/timing.h"
#include "lib/media/filter/video.h"
#include "lib/media/log.h"

#define MAX_WIDTH 16384
#define MAX_HEIGHT 8640
/* Some broadcasts switch between fields and frames all the time. */
#define MAX_REPORTED_CHANGES 10

enum stage {
	STAGE_PREPARE, /* rotate and deinterlace */
	STAGE_FOR_USER, /* with --filter only: convert to what it expects */
	STAGE_USER,
	STAGE_RATE,
	STAGE_CONVERT, /* comes late, so that a picture that is dropped or repeated costs nothing */
	STAGE_WEAVE,
	STAGES
};

struct video_filter {
	struct video_config config;
	struct graph graphs[STAGES];
	struct timing timing;
	unsigned int changes;

	AVFrame *input; /* pushed, and not yet in the chain */
	AVRational input_rate;
	bool input_ended;

	/* The present run of like pictures. */
	struct image_props props;
	AVRational rate;
	int64_t end;
	bool draining, cropped;

	AVFrame *last_in, *last_out; /* of STAGE_CONVERT */
	AVFrame *first_field; /* waits for its second */
	AVFrame *waiting; /* comes after a first field that got none */
	int64_t due; /* the time of the next picture or field to go out */
};

static int fail_stage(const struct video_filter *f, enum stage stage, int error)
{
	const struct image_props *in = &f->graphs[stage].in;

	if (stage == STAGE_USER)
		return tool_fail(-EINVAL, "--filter: %s", ffmpeg_log_reason(error));
	return tool_fail(error == -ENOMEM ? error : -ENOTSUP,
			 "%s: cannot convert a %dx%d picture in %s: %s", f->config.name, in->width,
			 in->height, av_get_pix_fmt_name(in->pixels), ffmpeg_log_reason(error));
}

static int open_stage(struct video_filter *f, enum stage stage)
{
	struct graph *graph = &f->graphs[stage];
	bool doubled = stage > STAGE_PREPARE && f->timing.deinterlace;
	AVRational rate = { f->rate.num * (doubled ? 2 : 1), f->rate.den };
	int ret = graph_open(graph, rate, stage == STAGE_RATE ? 1 : f->config.threads);

	if (ret < 0)
		return fail_stage(f, stage, ret);
	if (graph->words[0])
		tool_note(f->config.note, "%s: converted: %s", f->config.name, graph->words);
	return 0;
}

static int plan_stage(struct video_filter *f, enum stage stage, const AVFrame *image)
{
	struct graph *graph = &f->graphs[stage];
	struct conversion conversion;

	graph->in = graph->out = props_read(image);
	if (stage == STAGE_PREPARE) {
		if (f->cropped)
			graph_say(graph, "cropped to %dx%d", image->width, image->height);
		f->timing = timing_plan(graph, &f->config, f->rate);
	} else if (stage == STAGE_FOR_USER && f->config.graph) {
		conversion = conversion_to_graph(graph->in, &f->config);
		steps_plan(graph, &conversion);
		graph_add(graph, "null"); /* so that the tags are completed in any case */
	} else if (stage == STAGE_USER) {
		graph->user_text = f->config.graph;
	} else if (stage == STAGE_RATE && !f->timing.each) {
		if (f->first_field && !f->timing.weave)
			f->due = f->first_field->pts + f->timing.interval;
		timing_plan_rate(graph, &f->timing, image->pts, f->due);
	} else if (stage == STAGE_CONVERT) {
		conversion = conversion_to_format(graph->in, &f->config);
		steps_plan(graph, &conversion);
		/* vflip leaves the lines running backwards, which libsdi does not take. */
		if (image->linesize[0] < 0)
			graph_add(graph, "copy");
	}
	return open_stage(f, stage);
}

static int send_picture(struct video_filter *f, enum stage stage, AVFrame *image)
{
	struct graph *graph = &f->graphs[stage];
	int ret = graph->open ? 0 : plan_stage(f, stage, image);

	if (!ret && stage == STAGE_RATE) {
		/* This stage holds a picture back, but the reader must know now if v210 can pass. */
		if (!f->graphs[STAGE_CONVERT].open)
			ret = plan_stage(f, STAGE_CONVERT, image);
		else if (image->width != graph->in.width || image->height != graph->in.height)
			ret = tool_fail(-EINVAL,
					"--filter: the size of its pictures must not change");
		image->pts -= f->timing.origin + f->timing.early;
	}
	if (ret < 0) {
		av_frame_free(&image);
		return ret;
	}
	ret = graph_send(graph, image);
	return ret < 0 ? fail_stage(f, stage, ret) : 0;
}

static int end_stage(struct video_filter *f, enum stage stage)
{
	int64_t end = f->end;
	int ret;

	if (stage == STAGE_RATE && f->draining && f->input) {
		end -= f->timing.early;
	} else if (stage == STAGE_RATE) {
		/* If --filter ends the clip, it does so at the picture that came last. */
		end -= f->timing.tail + (f->draining ? 0 : f->timing.period);
		/* However short a clip is, it gives a picture. */
		end = FFMAX(end, 1000);
	}
	ret = graph_end(&f->graphs[stage], stage == STAGE_RATE ? end - f->timing.origin : end);
	return ret < 0 ? fail_stage(f, stage, ret) : 0;
}

static int take_input(struct video_filter *f, AVFrame **image)
{
	if (f->draining)
		return 0;
	*image = f->input;
	f->input = NULL;
	return *image ? 1 : -EAGAIN;
}

/* Get a picture from STAGE_RATE, going back along the chain as far as is needed to feed it. */
static int run_chain(struct video_filter *f, AVFrame **image)
{
	int stage = STAGE_RATE;

	for (;;) {
		/* The input comes before the first stage. */
		int ret =
			stage < 0 ? take_input(f, image) : graph_receive(&f->graphs[stage], image);

		if (ret == -EAGAIN && stage >= 0) {
			stage--;
			continue;
		}
		if (ret < 0)
			return ret == -EAGAIN ? ret : fail_stage(f, stage, ret);
		if (stage == STAGE_RATE)
			return ret;
		/* An overlay that loops would go on for ever. */
		if (ret && stage == STAGE_USER && f->config.graph && f->draining &&
		    (*image)->pts >= f->end)
			av_frame_free(image);
		stage++;
		ret = ret && *image ? send_picture(f, stage, *image) : end_stage(f, stage);
		*image = NULL;
		if (ret < 0)
			return ret;
	}
}

/* Replace @image with what STAGE_CONVERT makes of it. */
static int run_convert(struct video_filter *f, AVFrame **image)
{
	struct graph *graph = &f->graphs[STAGE_CONVERT];
	int ret = send_picture(f, STAGE_CONVERT, *image);

	*image = NULL;
	if (ret < 0)
		return ret;
	ret = graph_receive(graph, image);
	if (ret <= 0)
		return fail_stage(f, STAGE_CONVERT, ret);
	/* v210 passes STAGE_RATE under the name of its planar form, but has only one plane. */
	if ((*image)->format == AV_PIX_FMT_YUV422P10LE && !(*image)->data[1])
		(*image)->format = PIXELS_V210;
	return 0;
}

/* Give STAGE_WEAVE every other line of @image, from @line on. */
static int send_field(struct graph *graph, const AVFrame *image, int line)
{
	AVFrame *field = av_frame_clone(image);

	if (!field)
		return -ENOMEM;
	field->width = graph->in.width;
	field->height = graph->in.height;
	for (int i = 0; i < 4 && field->data[i]; i++) {
		field->data[i] += (ptrdiff_t)line * field->linesize[i];
		field->linesize[i] *= 2;
	}
	return graph_send(graph, field);
}

/* Replace @first with its lines from @line on as the top field, and the bottom field of @second. */
static int weave(struct video_filter *f, AVFrame **first, int line, const AVFrame *second)
{
	struct graph *graph = &f->graphs[STAGE_WEAVE];
	struct image_props props = props_read(*first), field = props;
	AVFrame *both = NULL;
	int ret = 0;

	field.height /= 2;
	/* No filter takes v210, but its lines can pass for lines of grey. */
	if ((*first)->format == PIXELS_V210) {
		field.pixels = AV_PIX_FMT_GRAY8;
		field.width = v210_stride(props.width);
	}
	if (!graph->open || graph->in.pixels != field.pixels) {
		graph_close(graph);
		graph->in = graph->out = field;
		graph_add(graph, "weave=top");
		ret = graph_open(graph, f->rate, 1);
	}
	if (ret >= 0)
		ret = send_field(graph, *first, line);
	if (ret >= 0)
		ret = send_field(graph, second, 1);
	if (ret >= 0)
		ret = graph_receive(graph, &both);
	if (ret <= 0)
		return fail_stage(f, STAGE_WEAVE, ret);
	props_write(&props, both);
	both->format = (*first)->format;
	both->width = props.width;
	both->pts = (*first)->pts;
	av_frame_free(first);
	*first = both;
	return 0;
}

static int convert(struct video_filter *f, AVFrame **image)
{
	bool repeated = f->last_in && f->last_in->data[0] == (*image)->data[0];
	int64_t pts = (*image)->pts;
	int ret;

	if (!repeated) {
		av_frame_free(&f->last_in);
		av_frame_free(&f->last_out);
		f->last_in = *image;
		f->last_out = av_frame_clone(*image);
		*image = NULL;
		ret = f->last_out ? run_convert(f, &f->last_out) : tool_fail_memory();
		if (ret < 0) {
			av_frame_free(&f->last_in);
			return ret;
		}
		image_tag(f->last_out, f->config.format,
			  &(struct common_config){ .transfer = f->config.transfer,
						   .colorimetry = f->config.colorimetry });
	}
	av_frame_free(image);
	*image = av_frame_clone(f->last_out);
	if (!*image)
		return tool_fail_memory();
	(*image)->pts = pts;
	/* To fill a gap with a whole frame would go back to its first field. */
	if (repeated && !f->timing.each && f->graphs[STAGE_CONVERT].out.fields)
		return weave(f, image, 1, *image);
	return 0;
}

static void close_graphs(struct video_filter *f)
{
	for (int stage = 0; stage < STAGES; stage++)
		graph_close(&f->graphs[stage]);
	av_frame_free(&f->last_in);
	av_frame_free(&f->last_out);
}

static void begin_run(struct video_filter *f)
{
	close_graphs(f);
	f->props = props_read(f->input);
	f->rate = f->input_rate;
	f->end = f->input->pts + av_rescale_q(1, av_inv_q(f->rate), VIDEO_TIME_BASE);
	f->draining = false;
}

/* The next picture or field, converted. Returns as video_filter_pull() does. */
static int next_picture(struct video_filter *f, AVFrame **image)
{
	int ret;

	while (!(ret = run_chain(f, image)) && f->draining && f->input)
		begin_run(f);
	if (ret <= 0)
		return ret;
	(*image)->pts += f->timing.origin;
	f->due = (*image)->pts + f->timing.interval;
	ret = convert(f, image);
	return ret < 0 ? ret : 1;
}

int video_filter_pull(struct video_filter *f, AVFrame **image)
{
	int ret = 1;

	ffmpeg_log_clear();
	*image = f->waiting;
	f->waiting = NULL;
	if (!*image)
		ret = next_picture(f, image);
	if (ret > 0 && f->timing.weave && !f->first_field) {
		f->first_field = *image;
		*image = NULL;
		ret = next_picture(f, image);
	}
	if (ret >= 0 && f->first_field) {
		AVFrame *second = *image;

		*image = f->first_field;
		f->first_field = NULL;
		/* A first field that has no second is shown for both. */
		if (!f->timing.weave)
			FFSWAP(AVFrame *, second, f->waiting);
		ret = 1;
		if (second && second->data[0] != (*image)->data[0])
			ret = weave(f, image, 0, second) ?: 1;
		av_frame_free(&second);
	}
	if (ret < 0)
		av_frame_free(image);
	return ret;
}

static int crop(struct video_filter *f, AVFrame *image)
{
	f->cropped = image->crop_left || image->crop_right || image->crop_top || image->crop_bottom;
	if (!f->cropped)
		return 0;
	if (image->crop_top % 2)
		image_set_fields(image, fields_swapped(image_fields(image)));
	if (av_frame_apply_cropping(image, AV_FRAME_CROP_UNALIGNED) < 0)
		return tool_fail(-EINVAL,
				 "%s asks for more to be cropped than its %dx%d picture has",
				 f->config.name, image->width, image->height);
	return 0;
}

static void follow_change(struct video_filter *f, const char *what)
{
	const AVFrame *image = f->input;

	if (f->changes++ == MAX_REPORTED_CHANGES) {
		tool_note(f->config.note,
			  "%s keeps changing; further changes are followed but not reported",
			  f->config.name);
		f->config.note = NULL;
	}
	tool_note(f->config.note,
		  "%s: the %s changes at %.3f s: now %dx%d%c %s, %.5g frames a second",
		  f->config.name, what, (double)image->pts * av_q2d(VIDEO_TIME_BASE), image->width,
		  image->height, image_fields(image) ? 'i' : 'p',
		  av_get_pix_fmt_name(props_read(image).pixels), av_q2d(f->input_rate));
	f->end = image->pts;
	f->draining = true;
}

int video_filter_push(struct video_filter *f, AVFrame *image, AVRational rate)
{
	struct image_props props;
	const char *change;
	int ret;

	if (!image) {
		f->draining = true;
		return 0;
	}
	if ((int64_t)image->width * image->height > (int64_t)MAX_WIDTH * MAX_HEIGHT)
		ret = tool_fail(-EFBIG, "%s has a picture of %dx%d pixels; the limit is %dx%d",
				f->config.name, image->width, image->height, MAX_WIDTH, MAX_HEIGHT);
	else if (image->format == PIXELS_V210 && !video_filter_takes_v210(f, rate))
		ret = tool_fail(-EINVAL, "%s: v210 must be decoded to be converted",
				f->config.name);
	else
		ret = crop(f, image);
	if (ret < 0) {
		av_frame_free(&image);
		return ret;
	}
	f->input = image;
	f->input_rate = rate.num > 0 && rate.den > 0 ? rate : (AVRational){ 25, 1 };
	if (!f->rate.num)
		begin_run(f);
	props = props_read(image);
	change = props_difference(&props, &f->props);
	if (change || av_cmp_q(f->rate, f->input_rate))
		follow_change(f, change ? change : "rate");
	else
		f->end = image->pts + av_rescale_q(1, av_inv_q(f->rate), VIDEO_TIME_BASE);
	return 0;
}

bool video_filter_takes_v210(const struct video_filter *f, AVRational rate)
{
	/* Another rate begins another run, which may need filters. */
	return !f->graphs[STAGE_PREPARE].filters && !f->graphs[STAGE_CONVERT].filters &&
	       !f->config.graph && !f->cropped && !f->timing.weave && !av_cmp_q(rate, f->rate);
}

int video_filter_convert(struct video_filter *f, AVFrame **image)
{
	AVFrame *extra = NULL;
	int ret;

	f->config.timing = VIDEO_EACH_ALWAYS;
	(*image)->pts = f->end;
	ret = video_filter_push(f, *image, format_rate(f->config.format));
	*image = NULL;
	if (ret >= 0)
		ret = video_filter_pull(f, image);
	if (ret > 0)
		ret = video_filter_pull(f, &extra);
	av_frame_free(&extra);
	if (ret == -EAGAIN && *image)
		return 0;
	if (ret < 0 && ret != -EAGAIN)
		return ret;
	return tool_fail(
		-EINVAL,
		"--filter holds back, adds or drops pictures, which only a media file allows: convert %s to a .nut file first",
		f->config.name);
}

int video_filter_to_pixels(struct video_filter *f, AVFrame **image, enum AVPixelFormat pixels)
{
	struct graph *graph = &f->graphs[STAGE_CONVERT];
	struct image_props props = props_read(*image);
	int64_t pts = (*image)->pts;
	int ret = 0;

	if ((*image)->format == pixels)
		return 0;
	ffmpeg_log_clear();
	if (!graph->open || graph->out.pixels != pixels || props_difference(&props, &f->props)) {
		struct conversion conversion = conversion_to_pixels(props, pixels, &f->config);

		graph_close(graph);
		steps_plan(graph, &conversion);
		f->props = props;
		f->rate = (AVRational){ 25, 1 };
		ret = open_stage(f, STAGE_CONVERT);
	}
	if (ret < 0)
		return ret;
	/* Filters that join planes wait for a later time. */
	f->due += VIDEO_TIME_BASE.den;
	(*image)->pts = f->due;
	ret = run_convert(f, image);
	if (ret >= 0)
		(*image)->pts = pts;
	return ret;
}

/* Build --filter once now, so that a mistake in it shows before anything is on air. */
static int try_user_graph(const struct video_config *config)
{
	const struct image_props any = { .pixels = AV_PIX_FMT_YUV422P10LE };
	struct graph graph = { .in = conversion_to_graph(any, config).to.props,
			       .user_text = config->graph };
	int ret;

	ffmpeg_log_clear();
	ret = graph_open(&graph, format_rate(config->format), 1);
	graph_close(&graph);
	return ret < 0 ? tool_fail(-EINVAL, "--filter: %s", ffmpeg_log_reason(ret)) : 0;
}

struct video_config video_config_of_input(const struct source_context *context, const char *name,
					  const struct request *request)
{
	return (struct video_config){
		.name = name,
		.note = request->quiet ? NULL : context->common->note,
		.graph = context->config->filter,
		.levels = context->common->levels,
		.transfer = context->common->transfer,
		.colorimetry = context->common->colorimetry,
		.key = context->config->key,
		.in_list = request->in_list,
		.threads = context->common->threads,
	};
}

int video_filter_new(const struct video_config *config, struct video_filter **filter)
{
	int ret = config->graph ? try_user_graph(config) : 0;

	if (ret < 0)
		return ret;
	*filter = calloc(1, sizeof(**filter));
	if (!*filter)
		return tool_fail_memory();
	(*filter)->config = *config;
	return 0;
}

void video_filter_free(struct video_filter *f)
{
	if (!f)
		return;
	close_graphs(f);
	av_frame_free(&f->input);
	av_frame_free(&f->first_field);
	av_frame_free(&f->waiting);
	free(f);
}
