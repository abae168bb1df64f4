// SPDX-License-Identifier: MIT
/*
 * A conversion is a chain, and each step is there only if it is needed:
 *
 *   unpack (palettes, floats, X'Y'Z') - widen - resize - matrix - subsample - narrow - to X'Y'Z'
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/avstring.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libswscale/swscale.h>

#include "lib/media/filter/colour.h"

#define WHOLE (-1) /* in place of a field's number */

/* One run of libswscale, or one for each field. */
struct resampler {
	struct SwsContext *context[2];
	int from_field[2], to_field[2];
	AVFrame *result;
};

struct converter {
	struct look from, to; /* after unpacking, and before the step to X'Y'Z' */
	struct area area; /* where the picture goes */
	struct resampler unpack, resize, subsample, to_xyz;
	AVFrame *wide, *rgb;
	bool mix, swap_fields;
	int threads;
	char description[400];
};

static AVFrame *new_frame(enum AVPixelFormat pixels, int width, int height)
{
	AVFrame *frame = av_frame_alloc();

	if (!frame)
		return NULL;
	frame->format = pixels;
	frame->width = width;
	frame->height = height;
	if (av_frame_get_buffer(frame, 64) < 0)
		av_frame_free(&frame);
	return frame;
}

/* To libswscale every wide picture is Y'CbCr, so that it leaves the colours alone. */
static enum AVPixelFormat wide_pixels(enum AVPixelFormat like, bool alpha)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(like);

	if (desc->log2_chroma_h)
		return alpha ? AV_PIX_FMT_YUVA420P16 : AV_PIX_FMT_YUV420P16;
	if (desc->log2_chroma_w)
		return alpha ? AV_PIX_FMT_YUVA422P16 : AV_PIX_FMT_YUV422P16;
	return alpha ? AV_PIX_FMT_YUVA444P16 : AV_PIX_FMT_YUV444P16;
}

static bool same_sampling(enum AVPixelFormat a, enum AVPixelFormat b)
{
	const AVPixFmtDescriptor *p = av_pix_fmt_desc_get(a), *q = av_pix_fmt_desc_get(b);

	return p->log2_chroma_w == q->log2_chroma_w && p->log2_chroma_h == q->log2_chroma_h;
}

/* Where chroma lies, in 256ths of a luma sample. */
static void set_siting(struct SwsContext *context, const char *across, const char *down,
		       const struct look *look, int field)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(look->pixels);
	int row = look->siting == AVCHROMA_LOC_TOPLEFT ? 0 : 128;

	if (desc->log2_chroma_w && look->siting != AVCHROMA_LOC_CENTER)
		av_opt_set_int(context, across, 0, 0);
	if (desc->log2_chroma_h == 1)
		av_opt_set_int(context, down, field == WHOLE ? row : 64 + 128 * field, 0);
}

static int field_height(int height, int field)
{
	return field == WHOLE ? height : height / 2;
}

static int add_pass(struct resampler *resampler, int pass, const struct look *from,
		    const struct look *to, int threads)
{
	struct SwsContext *context = sws_alloc_context();

	if (!context)
		return -ENOMEM;
	resampler->context[pass] = context;
	av_opt_set_int(context, "srcw", from->width, 0);
	av_opt_set_int(context, "srch", field_height(from->height, resampler->from_field[pass]), 0);
	av_opt_set_int(context, "src_format", from->pixels, 0);
	av_opt_set_int(context, "dstw", to->width, 0);
	av_opt_set_int(context, "dsth", field_height(to->height, resampler->to_field[pass]), 0);
	av_opt_set_int(context, "dst_format", to->pixels, 0);
	av_opt_set_int(context, "sws_flags", SWS_BICUBIC | SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT,
		       0);
	/* Equal ranges mean no change of levels. The JPEG pixel formats insist on this one. */
	av_opt_set_int(context, "src_range", 1, 0);
	av_opt_set_int(context, "dst_range", 1, 0);
	av_opt_set_int(context, "threads", threads, 0);
	set_siting(context, "src_h_chr_pos", "src_v_chr_pos", from, resampler->from_field[pass]);
	set_siting(context, "dst_h_chr_pos", "dst_v_chr_pos", to, resampler->to_field[pass]);
	return sws_init_context(context, NULL, NULL) < 0 ? -ENOTSUP : 0;
}

/* Fields are never mixed: each is scaled alone, or the first alone makes a progressive picture. */
static int resampler_init(struct resampler *resampler, const struct look *from,
			  const struct look *to, int threads)
{
	bool fields = from->fields != FIELDS_NONE && from->height >= 8;
	int passes = fields && to->fields != FIELDS_NONE ? 2 : 1;

	for (int pass = 0; pass < passes; pass++) {
		int first = fields ? from->fields == FIELDS_BOTTOM_FIRST : WHOLE;
		int ret;

		resampler->from_field[pass] = passes == 2 ? pass : first;
		resampler->to_field[pass] = passes == 2 ? pass : WHOLE;
		ret = add_pass(resampler, pass, from, to, threads);
		if (ret < 0)
			return ret;
	}
	resampler->result = new_frame(to->pixels, to->width, to->height);
	return resampler->result ? 0 : -ENOMEM;
}

static AVFrame *field_view(const AVFrame *frame, int field)
{
	AVFrame *view = av_frame_clone(frame);

	if (!view || field == WHOLE)
		return view;
	view->height /= 2;
	for (int i = 0; i < av_pix_fmt_count_planes(frame->format); i++) {
		view->data[i] += (ptrdiff_t)field * view->linesize[i];
		view->linesize[i] *= 2;
	}
	return view;
}

/* Moves @picture on to the result, if this step is in the chain. */
static int resample(struct resampler *resampler, const AVFrame **picture)
{
	int ret = 0;

	for (int pass = 0; pass < 2 && resampler->context[pass] && ret >= 0; pass++) {
		AVFrame *from = field_view(*picture, resampler->from_field[pass]);
		AVFrame *to = field_view(resampler->result, resampler->to_field[pass]);

		ret = from && to ? sws_scale_frame(resampler->context[pass], to, from) : -ENOMEM;
		av_frame_free(&from);
		av_frame_free(&to);
	}
	if (resampler->result)
		*picture = resampler->result;
	return ret < 0 ? ret : 0;
}

static void resampler_free(struct resampler *resampler)
{
	sws_freeContext(resampler->context[0]);
	sws_freeContext(resampler->context[1]);
	av_frame_free(&resampler->result);
}

/* The largest place that keeps the picture's shape, on whole chroma samples and field pairs. */
static struct area fit(const struct look *from, const struct look *to)
{
	double shape = av_q2d(from->aspect) * from->width / from->height;
	struct area area = { 0, 0, to->width, to->height };

	if (from->width == to->width && from->height == to->height)
		return area;
	if (shape * to->height < to->width)
		area.width = FFMAX(2 * (int)(shape * to->height / 2 + 0.5), 8);
	else
		area.height = FFMAX(2 * (int)(to->width / shape / 2 + 0.5), 8);
	area.x = (to->width - area.width) / 4 * 2;
	area.y = (to->height - area.height) / 4 * 2;
	return area;
}

/* The ends of the chain, for what colour.c cannot read or write. */
static int plan_ends(struct converter *c)
{
	bool from_xyz = pixels_family(c->from.pixels) == FAMILY_XYZ;
	bool to_xyz = pixels_family(c->to.pixels) == FAMILY_XYZ;
	struct look from = c->from, to = c->to;
	int ret = 0;

	from.fields = to.fields = FIELDS_NONE;
	if (!pixels_are_plain(from.pixels) || (from_xyz && !to_xyz)) {
		if (pixels_depth(from.pixels) <= 8)
			c->from.pixels = AV_PIX_FMT_RGBA;
		else if (pixels_have_alpha(from.pixels))
			c->from.pixels = AV_PIX_FMT_RGBA64;
		else
			c->from.pixels = AV_PIX_FMT_RGB48;
		c->from.full |= from_xyz;
		ret = resampler_init(&c->unpack, &from, &c->from, 1);
	}
	if (ret < 0 || !to_xyz || from_xyz)
		return ret;
	from = to;
	from.pixels = c->to.pixels = AV_PIX_FMT_RGB48;
	c->to.full = true;
	c->to.legal = false;
	c->rgb = new_frame(from.pixels, to.width, to.height);
	return c->rgb ? resampler_init(&c->to_xyz, &from, &to, 1) : -ENOMEM;
}

static int plan_middle(struct converter *c)
{
	bool alpha = pixels_have_alpha(c->from.pixels) && pixels_have_alpha(c->to.pixels);
	bool resized = c->area.width != c->from.width || c->area.height != c->from.height;
	struct look from = c->from, work = c->to, last;
	bool resampled;
	int ret = 0;

	c->mix = colour_needs_matrix(&c->from, &c->to);
	work.width = c->area.width;
	work.height = c->area.height;
	work.pixels = wide_pixels(c->mix ? AV_PIX_FMT_YUV444P : c->to.pixels, alpha);
	if (work.height == from.height || from.fields == FIELDS_NONE)
		work.fields = from.fields;
	resampled = resized || !same_sampling(from.pixels, work.pixels);

	if (!resampled || pixels_family(from.pixels) != FAMILY_YCBCR ||
	    av_pix_fmt_desc_get(from.pixels)->nb_components < 3) {
		from.pixels = wide_pixels(from.pixels, alpha);
		c->wide = new_frame(from.pixels, from.width, from.height);
		if (!c->wide)
			return -ENOMEM;
	}
	if (resampled)
		ret = resampler_init(&c->resize, &from, &work, c->threads);
	last = work;
	last.pixels = wide_pixels(c->to.pixels, alpha);
	if (ret >= 0 && last.pixels != work.pixels)
		ret = resampler_init(&c->subsample, &work, &last, c->threads);
	return ret;
}

#define SAY(c, ...)                                                                   \
	do {                                                                          \
		if ((c)->description[0])                                              \
			av_strlcat((c)->description, ", ", sizeof((c)->description)); \
		av_strlcatf((c)->description, sizeof((c)->description), __VA_ARGS__); \
	} while (0)

static const char *matrix_name(enum AVColorSpace matrix)
{
	switch (matrix) {
	case AVCOL_SPC_BT470BG:
		return "BT.601";
	case AVCOL_SPC_BT2020_NCL:
		return "BT.2020";
	case AVCOL_SPC_SMPTE240M:
		return "ST 240";
	default:
		return "BT.709";
	}
}

static void describe_geometry(struct converter *c, const struct look *from, const struct look *to)
{
	if (c->area.width != from->width || c->area.height != from->height)
		SAY(c, "scaled from %dx%d to %dx%d", from->width, from->height, c->area.width,
		    c->area.height);
	if (c->area.width != to->width || c->area.height != to->height)
		SAY(c, "black bars to keep its shape");
	if (from->fields != FIELDS_NONE && to->fields == FIELDS_NONE &&
	    c->area.height != from->height)
		SAY(c, "first field only");
	if (c->swap_fields)
		SAY(c, "moved up a line to put the top field first");
}

static void describe_colour(struct converter *c, const struct look *from, const struct look *to)
{
	enum family source = pixels_family(from->pixels), result = pixels_family(to->pixels);

	if (source != result || !same_sampling(from->pixels, to->pixels) ||
	    pixels_depth(from->pixels) != pixels_depth(to->pixels) ||
	    pixels_have_alpha(from->pixels) != pixels_have_alpha(to->pixels))
		SAY(c, "%s to %s", av_get_pix_fmt_name(from->pixels),
		    av_get_pix_fmt_name(to->pixels));
	if (c->mix && pixels_family(c->from.pixels) == result)
		SAY(c, "%s to %s matrix", matrix_name(from->matrix), matrix_name(to->matrix));
	else if (c->mix)
		SAY(c, "%s matrix",
		    matrix_name(source == FAMILY_YCBCR ? from->matrix : to->matrix));
	if (from->full != to->full && source != FAMILY_XYZ && result != FAMILY_XYZ)
		SAY(c, "%s",
		    to->full ? "video levels to full range" : "full range to video levels");
}

int converter_new(const struct look *from, const struct look *to, int threads,
		  struct converter **converter)
{
	struct converter *c = calloc(1, sizeof(*c));
	int ret;

	if (!c)
		return -ENOMEM;
	c->from = *from;
	c->to = *to;
	c->threads = threads;
	c->area = fit(from, to);
	c->swap_fields = from->fields == FIELDS_BOTTOM_FIRST && to->fields == FIELDS_TOP_FIRST;
	ret = plan_ends(c);
	if (ret >= 0)
		ret = plan_middle(c);
	if (ret < 0) {
		converter_free(c);
		return ret;
	}
	describe_geometry(c, from, to);
	describe_colour(c, from, to);
	*converter = c;
	return 0;
}

const char *converter_describe(const struct converter *converter)
{
	return converter->description;
}

/* The last row is lost to the move, so its neighbour in the same field stands in. */
static void move_up(AVFrame *frame)
{
	for (int i = 0; i < av_pix_fmt_count_planes(frame->format); i++) {
		size_t stride = frame->linesize[i];
		uint8_t *last = frame->data[i] + stride * (frame->height - 1);

		memmove(frame->data[i], frame->data[i] + stride, last - frame->data[i]);
		memcpy(last, last - 2 * stride, stride);
	}
}

int converter_run(struct converter *c, const AVFrame *from, AVFrame *to)
{
	const AVFrame *picture = from;
	int ret = resample(&c->unpack, &picture);

	if (ret >= 0 && c->wide) {
		colour_widen(picture, c->wide);
		picture = c->wide;
	}
	if (ret >= 0)
		ret = resample(&c->resize, &picture);
	if (ret >= 0 && c->mix)
		colour_matrix(c->resize.result ? c->resize.result : c->wide, &c->from, &c->to);
	if (ret >= 0)
		ret = resample(&c->subsample, &picture);
	if (ret >= 0)
		ret = colour_narrow(picture, &c->from, &c->to, c->mix, &c->area,
				    c->rgb ? c->rgb : to);
	if (ret >= 0 && c->rgb)
		ret = sws_scale_frame(c->to_xyz.context[0], to, c->rgb);
	if (ret >= 0 && c->swap_fields)
		move_up(to);
	return ret < 0 ? ret : 0;
}

void converter_free(struct converter *c)
{
	if (!c)
		return;
	resampler_free(&c->unpack);
	resampler_free(&c->resize);
	resampler_free(&c->subsample);
	resampler_free(&c->to_xyz);
	av_frame_free(&c->wide);
	av_frame_free(&c->rgb);
	free(c);
}
