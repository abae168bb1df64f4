// SPDX-License-Identifier: MIT
/*
 * The conversion of one picture, as the list of steps at the end of this file.
 *
 * libswscale changes depth by shifting, so it misses full-range white by a few codes, and it knows
 * no R'G'B' at video levels. So it is never asked to change levels. Where they must change, a
 * lookup table takes them from where libswscale leaves them.
 */
#include <math.h>

#include "lib/media/filter/steps.h"

#define TABLE_SIZE 100

/* Black, the distance from there to white, and the span of chroma, all as 16-bit codes. */
struct levels_16 {
	double black, span, chroma;
};

static const struct levels_16 video_levels = { 16 << 8, 219 << 8, 224 << 8 };

struct plan {
	struct graph *graph;
	struct conversion_end from, to; /* steps move @from on, as far as later ones need */
	bool legal;
	int width, height; /* of the picture, without the bars */
	int depth; /* of the planes that hold the result */
	bool resample; /* false if the samples only move */
	bool fill_alpha; /* the result has alpha, and the source has none */
	bool alpha_aside; /* it is converted apart from the colour */
};

static struct levels_16 levels_of(const struct conversion_end *end)
{
	double top = 65536 - (1 << (16 - pixels_depth(end->props.pixels)));

	return end->full ? (struct levels_16){ 0, top, top } : video_levels;
}

static const char *matrix_name(enum AVColorSpace matrix, bool for_user)
{
	switch (matrix) {
	case AVCOL_SPC_BT470BG:
		return for_user ? "BT.601" : "bt470";
	case AVCOL_SPC_BT2020_NCL:
		return for_user ? "BT.2020" : "bt2020";
	case AVCOL_SPC_SMPTE240M:
		return for_user ? "ST 240" : "smpte240m";
	default:
		return for_user ? "BT.709" : "bt709";
	}
}

/* Where chroma lies, in 256ths of a luma sample. -513 leaves it to the filter. */
static int chroma_position(const struct image_props *props, bool vertical)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(props->pixels);

	if (!vertical && desc->log2_chroma_w && props->siting != AVCHROMA_LOC_CENTER)
		return 0;
	if (vertical && desc->log2_chroma_h && !props->fields &&
	    props->siting == AVCHROMA_LOC_TOPLEFT)
		return 0;
	return -513;
}

/* Bring @now to @pixels at the picture's final size. Fields are scaled apart. */
static void scale(const struct plan *p, struct image_props *now, enum AVPixelFormat pixels)
{
	bool from_ycbcr = pixels_family(now->pixels) == FAMILY_YCBCR;
	bool to_ycbcr = pixels_family(pixels) == FAMILY_YCBCR;
	/* To libswscale grey is full range and BT.601, so the other side must be too. */
	bool grey = pixels_are_grey(now->pixels) || pixels_are_grey(pixels);
	const char *matrix =
		grey ? "bt470" : matrix_name(to_ycbcr ? p->to.props.matrix : now->matrix, false);
	struct image_props next = *now;

	next.pixels = pixels;
	next.siting = p->to.props.siting;
	graph_add(p->graph,
		  "scale=%d:%d:interl=%d:flags=bicubic+accurate_rnd+full_chroma_int+full_chroma_inp"
		  ":in_range=%s:out_range=%s:in_color_matrix=%s:out_color_matrix=%s"
		  ":in_h_chr_pos=%d:in_v_chr_pos=%d:out_h_chr_pos=%d:out_v_chr_pos=%d,format=%s",
		  p->width, p->height, now->fields != FIELDS_NONE,
		  from_ycbcr && to_ycbcr && !grey ? "tv" : "pc", to_ycbcr && !grey ? "tv" : "pc",
		  matrix, matrix, chroma_position(now, false), chroma_position(now, true),
		  chroma_position(&next, false), chroma_position(&next, true),
		  av_get_pix_fmt_name(pixels));
	*now = next;
}

/* Make the expression of a table that maps @code, of @depth bits, to codes of @bits times @step. */
static const char *table(char text[TABLE_SIZE], const char *code, struct levels_16 from,
			 struct levels_16 to, bool chroma, int depth, int bits, int step)
{
	double gain = chroma ? to.chroma / from.chroma : to.span / from.span;
	double offset = chroma ? 32768 * (1 - gain) : to.black - gain * from.black;

	snprintf(text, TABLE_SIZE, "'min(round(%s*%.9g%+.9g),%d)*%d'", code,
		 ldexp(gain, bits - depth), offset / (1 << (16 - bits)), (1 << bits) - 1, step);
	return text;
}

/* Change the levels of planes of @depth bits, and round them so that a shift to @bits is exact. */
static void set_levels(const struct plan *p, struct levels_16 from, struct levels_16 to, int depth,
		       int bits, bool chroma)
{
	char y[TABLE_SIZE], uv[TABLE_SIZE];

	table(y, "val", from, to, false, depth, bits, 1 << (depth - bits));
	table(uv, "val", from, to, chroma, depth, bits, 1 << (depth - bits));
	graph_add(p->graph, "lutyuv=y=%s:u=%s:v=%s", y, uv, uv);
}

static bool has_bars(const struct plan *p)
{
	return p->width != p->to.props.width || p->height != p->to.props.height;
}

static bool changes_matrix(const struct plan *p)
{
	return p->from.props.matrix != p->to.props.matrix &&
	       pixels_family(p->to.props.pixels) == FAMILY_YCBCR;
}

/* Give the picture the result's size, sampling, depth and levels, in planes named Y'CbCr. */
static void finish_planes(const struct plan *p, struct image_props *now, struct levels_16 have)
{
	enum AVPixelFormat to = p->to.props.pixels;
	/* A plane of alpha costs least here, but the colorspace filter takes none. */
	enum AVPixelFormat result =
		pixels_planar(FAMILY_YCBCR, to, p->depth, p->fill_alpha && !changes_matrix(p));
	struct levels_16 want = levels_of(&p->to);
	bool grey = pixels_are_grey(now->pixels);
	bool narrows = pixels_depth(now->pixels) > pixels_depth(to);
	/* More bits take longer. They are needed only to round well after a matrix or to narrow. */
	int depth = narrows || pixels_family(now->pixels) != FAMILY_YCBCR ? 16 : p->depth;

	if (narrows || have.black != want.black || have.span != want.span) {
		scale(p, now, pixels_planar(FAMILY_YCBCR, to, depth, false));
		set_levels(p, have, want, depth, pixels_depth(to),
			   pixels_family(to) == FAMILY_YCBCR);
		/* Planes made from grey claim full range, and the last scale corrects that. */
		if (now->pixels == result && !grey)
			return;
	}
	scale(p, now, result);
}

/* Grey is the exception: libswscale widens it by repeating its bits. */
static struct levels_16 widen_grey(const struct plan *p, struct image_props *now,
				   struct levels_16 have)
{
	double gain = 65535.0 / (65536 - (1 << (16 - pixels_depth(now->pixels))));

	graph_add(p->graph, "scale=in_range=pc:out_range=pc,format=gray16");
	now->pixels = AV_PIX_FMT_GRAY16;
	return (struct levels_16){ have.black * gain, have.span * gain, have.chroma };
}

/*
 * Y'CbCr gets the levels of the R'G'B' first, so that the matrix has a gain of exactly one. That is
 * done before scaling, because to widen samples that stay in place costs little more than a copy.
 */
static void ycbcr_to_rgb(const struct plan *p, struct image_props *now, struct levels_16 have)
{
	struct levels_16 rgb = levels_of(&p->to);
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(now->pixels);
	struct plan in_place = *p;

	/* To the scale filter, a size of 0 is the input's. */
	in_place.width = in_place.height = 0;
	in_place.to.props.siting = now->siting;
	/* 4:1:1 and 4:4:0 have no wide form, and the filter sites 4:2:0 fields only at 8 bits. */
	if (desc->log2_chroma_w > 1 ||
	    (desc->log2_chroma_h && (now->fields || !desc->log2_chroma_w)))
		scale(p, now, AV_PIX_FMT_YUV444P16);
	else
		scale(&in_place, now, pixels_planar(FAMILY_YCBCR, now->pixels, 16, false));
	set_levels(p, have, (struct levels_16){ rgb.black, rgb.span, rgb.span }, 16, 16, true);
	scale(p, now, pixels_planar(FAMILY_RGB, now->pixels, p->depth, p->fill_alpha));
}

/* libswscale would take R'G'B' through Y'CbCr, so the planes go under that name themselves. */
static void rgb_as_ycbcr(const struct plan *p, struct image_props *now, bool alpha)
{
	int depth = pixels_depth(now->pixels);
	bool planar = now->pixels == pixels_planar(FAMILY_RGB, now->pixels, depth, alpha);

	now->pixels = pixels_planar(FAMILY_YCBCR, now->pixels, depth, alpha);
	/* At the graph's input, planes change their name with no copy. */
	if (planar && !p->graph->text[0])
		p->graph->in.pixels = now->pixels;
	else
		graph_add(p->graph, "extractplanes=r+g+b%smergeplanes=map1s=1:map2s=2%s:format=%s",
			  alpha ? "+a[r][g][b][a];[g][b][r][a]" : "[r][g][b];[g][b][r]",
			  alpha ? ":map3s=3" : "", av_get_pix_fmt_name(now->pixels));
}

/* Whether R'G'B'A stays that, in planes that need no filter to give them the result's name. */
static bool stays_rgba(const struct plan *p)
{
	enum AVPixelFormat from = p->from.props.pixels, to = p->graph->out.pixels;
	int depth = pixels_depth(from);

	return pixels_family(from) == FAMILY_RGB && pixels_have_alpha(from) && p->depth > 8 &&
	       to == pixels_planar(FAMILY_RGB, to, p->depth, true) && !has_bars(p) &&
	       pixels_depth(pixels_planar(FAMILY_YCBCR, from, depth, true)) == depth;
}

/*
 * All four planes then go through the same filters. With alpha, lutyuv takes planes of 8 or 16
 * bits only, but the codes that go in and come out may lie in the low bits.
 */
static void rgba_to_rgba(const struct plan *p, struct image_props *now)
{
	bool scaled = p->width != now->width || p->height != now->height;
	struct conversion_end from = p->from, to = p->to;
	int own = pixels_depth(now->pixels), depth = 16, top = 65536 - (1 << (16 - own));
	char colour[TABLE_SIZE], alpha[TABLE_SIZE], code[32] = "val";

	rgb_as_ycbcr(p, now, true);
	if (!scaled && own > 8 && !p->graph->text[0]) {
		p->graph->in.pixels = AV_PIX_FMT_YUVA444P16;
		depth = own;
	} else if (scaled || own < 16) {
		scale(p, now, AV_PIX_FMT_YUVA444P16);
		/* Scaled alpha overshoots, and libswscale widens other alpha by repeating its bits. */
		snprintf(code, sizeof(code), "%s(val,%d)", scaled ? "min" : "bitand", top);
	}
	table(colour, "val", levels_of(&from), levels_of(&to), false, depth, p->depth, 1);
	from.full = from.full_alpha;
	to.full = to.full_alpha;
	table(alpha, code, levels_of(&from), levels_of(&to), false, depth, p->depth, 1);
	graph_add(p->graph, "lutyuv=y=%s:u=%s:v=%s:a=%s", colour, colour, colour, alpha);
	now->pixels = p->graph->out.pixels;
}

static void step_describe(struct plan *p)
{
	const struct image_props *from = &p->from.props, *to = &p->to.props;
	enum family source = pixels_family(from->pixels), result = pixels_family(to->pixels);

	if (p->width != from->width || p->height != from->height)
		graph_say(p->graph, "scaled from %dx%d to %dx%d", from->width, from->height,
			  p->width, p->height);
	if (!pixels_same_samples(from->pixels, to->pixels))
		graph_say(p->graph, "%s to %s", av_get_pix_fmt_name(from->pixels),
			  av_get_pix_fmt_name(to->pixels));
	if ((source == FAMILY_YCBCR) != (result == FAMILY_YCBCR))
		graph_say(p->graph, "%s matrix",
			  matrix_name(source == FAMILY_YCBCR ? from->matrix : to->matrix, true));
	if (p->from.full != p->to.full && source != FAMILY_XYZ && result != FAMILY_XYZ)
		graph_say(p->graph, "%s",
			  p->to.full ? "video levels to full range" : "full range to video levels");
}

/* Palettes, floats and the like become ordinary R'G'B'. So does X'Y'Z' for another family. */
static void step_unpack(struct plan *p)
{
	enum AVPixelFormat *pixels = &p->from.props.pixels;
	bool xyz = pixels_family(*pixels) == FAMILY_XYZ;
	bool to_xyz = pixels_family(p->to.props.pixels) == FAMILY_XYZ;
	int depth = pixels_depth(*pixels);
	bool bit_fields = pixels_family(*pixels) == FAMILY_RGB && depth % 8 &&
			  av_pix_fmt_count_planes(*pixels) == 1;

	if (!p->resample)
		return;
	if (xyz && to_xyz) {
		*pixels = *pixels == AV_PIX_FMT_XYZ12LE ? AV_PIX_FMT_RGB48LE : AV_PIX_FMT_RGB48BE;
		p->graph->in.pixels = *pixels;
		return;
	}
	if (to_xyz) {
		p->to.props.pixels = AV_PIX_FMT_RGB48;
		p->to.full = true;
		p->legal = false;
	}
	if (pixels_are_plain(*pixels) && !xyz && !bit_fields)
		return;
	p->from.full |= xyz;
	if (pixels_have_alpha(*pixels))
		*pixels = depth <= 8 ? AV_PIX_FMT_RGBA : AV_PIX_FMT_RGBA64;
	else
		*pixels = depth <= 8 ? AV_PIX_FMT_RGB24 : AV_PIX_FMT_RGB48;
	graph_add(p->graph, "scale=flags=accurate_rnd+full_chroma_int,format=%s",
		  av_get_pix_fmt_name(*pixels));
}

/* Scaling two fields as one picture would mix them. */
static void step_first_field(struct plan *p)
{
	struct image_props *from = &p->from.props;

	if (!from->fields || p->to.props.fields || p->height == from->height)
		return;
	graph_add(p->graph, "field=%s", from->fields == FIELDS_TOP_FIRST ? "top" : "bottom");
	graph_say(p->graph, "first field only");
	from->fields = FIELDS_NONE;
	from->height /= 2;
}

/* Alpha has levels of its own, so as a rule it goes aside as a grey picture until step_merge(). */
static void step_alpha(struct plan *p)
{
	bool as_grey = pixels_family(p->from.props.pixels) == FAMILY_YCBCR &&
		       pixels_family(p->to.props.pixels) == FAMILY_RGB;
	struct plan alpha = *p;
	struct levels_16 have;

	if (!p->resample || !pixels_have_alpha(p->to.props.pixels))
		return;
	p->fill_alpha = !pixels_have_alpha(p->from.props.pixels);
	if (p->fill_alpha)
		return;
	alpha.from.full = p->from.full_alpha;
	alpha.to.full = p->to.full_alpha;
	/* Alpha is merged in the colour's pixel format, or as grey, and then less chroma is less work. */
	alpha.to.props.pixels = pixels_planar(
		FAMILY_YCBCR, as_grey ? AV_PIX_FMT_YUV420P : p->to.props.pixels, p->depth, false);
	/* After split, extractplanes fails on big-endian samples, such as those of a 16-bit PNG. */
	if (av_pix_fmt_desc_get(p->from.props.pixels)->flags & AV_PIX_FMT_FLAG_BE) {
		p->from.props.pixels = av_pix_fmt_swap_endianness(p->from.props.pixels);
		graph_add(p->graph, "scale,format=%s", av_get_pix_fmt_name(p->from.props.pixels));
	}
	p->alpha_aside = !stays_rgba(p);
	if (!p->alpha_aside)
		return;
	graph_add(p->graph, "split[colour][aside];[aside]extractplanes=a");
	have = widen_grey(p, &alpha.from.props, levels_of(&alpha.from));
	finish_planes(&alpha, &alpha.from.props, have);
	graph_add(p->graph, "null[alpha];[colour]null");
}

static void step_resample(struct plan *p)
{
	struct image_props *now = &p->from.props;
	bool from_ycbcr = pixels_family(now->pixels) == FAMILY_YCBCR;
	bool to_ycbcr = pixels_family(p->to.props.pixels) == FAMILY_YCBCR;
	struct levels_16 have = levels_of(&p->from);

	if (!p->resample)
		return;
	if (stays_rgba(p)) {
		rgba_to_rgba(p, now);
		return;
	}
	if (pixels_are_grey(now->pixels)) {
		graph_add(p->graph, "extractplanes=y");
		have = widen_grey(p, now, have);
	}
	if (from_ycbcr && !to_ycbcr) {
		ycbcr_to_rgb(p, now, have);
		return;
	}
	if (!from_ycbcr && to_ycbcr) {
		have = (struct levels_16){ video_levels.black + have.black * 219 / 255,
					   have.span * 219 / 255, have.span * 224 / 255 };
		now->matrix = p->to.props.matrix;
	} else if (!from_ycbcr) {
		rgb_as_ycbcr(p, now, false);
	}
	finish_planes(p, now, have);
}

static void step_matrix(struct plan *p)
{
	enum AVColorSpace from = p->from.props.matrix, to = p->to.props.matrix;
	const char *range = p->to.full ? "pc" : "tv";

	if (!changes_matrix(p))
		return;
	graph_add(p->graph,
		  "colorspace=iall=bt709:all=bt709:ispace=%d:space=%d:irange=%s:range=%s:fast=1",
		  from, to, range, range);
	graph_say(p->graph, "%s to %s matrix", matrix_name(from, true), matrix_name(to, true));
}

/* A source with no alpha is opaque. The limiter writes that value in place, to alpha alone. */
static void step_opaque(struct plan *p)
{
	struct image_props *now = &p->from.props;
	int white = p->to.full_alpha ? (1 << p->depth) - 1 : 235 << (p->depth - 8);

	if (!p->fill_alpha)
		return;
	if (!pixels_have_alpha(now->pixels))
		scale(p, now, pixels_planar(FAMILY_YCBCR, now->pixels, p->depth, true));
	graph_add(p->graph, "limiter=%d:%d:planes=8", white, white);
}

/* Join alpha on again, and give R'G'B' planes their name back. */
static void step_merge(struct plan *p)
{
	enum AVPixelFormat to = p->to.props.pixels;
	bool alpha = pixels_have_alpha(to);
	enum AVPixelFormat planar = pixels_planar(pixels_family(to), to, p->depth, alpha);
	const char *name = av_get_pix_fmt_name(planar);

	if (!p->resample || planar == p->from.props.pixels)
		return;
	/*
	 * The inputs of mergeplanes need one pixel format, which for R'G'B' is grey. If only the name
	 * is wrong and no later step needs it, the graph's output changes it with no copy.
	 */
	if (pixels_family(p->from.props.pixels) == FAMILY_RGB)
		graph_add(p->graph,
			  "extractplanes=r+g+b[r][g][b];[alpha]extractplanes=y[a];"
			  "[g][b][r][a]mergeplanes=map1s=1:map2s=2:map3s=3:format=%s",
			  name);
	else if (p->alpha_aside)
		graph_add(p->graph,
			  "null[done];[done][alpha]mergeplanes=map1p=1:map2p=2:map3s=1:format=%s",
			  name);
	else if (has_bars(p) || planar != p->graph->out.pixels)
		graph_add(p->graph, "mergeplanes=map1p=1:map2p=2:map3p=%d:format=%s", 3 * alpha,
			  name);
	p->from.props.pixels = planar;
}

static void step_legalise(struct plan *p)
{
	int margin = 1 << (p->depth - 8), step = 1 << (p->depth - pixels_depth(p->to.props.pixels));

	if (p->legal)
		graph_add(p->graph, "limiter=%d:%d", margin, (1 << p->depth) - margin - step);
}

/* The pad filter's black is two codes off in chroma, so fillborders paints the bars again. */
static void step_bars(struct plan *p)
{
	int across = p->to.props.width - p->width, down = p->to.props.height - p->height;
	/* On whole chroma samples and pairs of lines. */
	int left = across / 4 * 2, top = down / 4 * 2;
	bool lifted = pixels_family(p->to.props.pixels) != FAMILY_YCBCR && !p->to.full;

	if (!across && !down)
		return;
	graph_add(p->graph, "pad=%d:%d:%d:%d,fillborders=%d:%d:%d:%d:fixed:0x%s%s",
		  p->to.props.width, p->to.props.height, left, top, left, across - left, top,
		  down - top, lifted ? "101010" : "000000", p->to.full_alpha ? "00" : "10");
	graph_say(p->graph, "black bars to keep its shape");
	p->width += across;
	p->height += down;
}

static void step_field_order(struct plan *p)
{
	if (p->from.props.fields != FIELDS_BOTTOM_FIRST || p->to.props.fields != FIELDS_TOP_FIRST)
		return;
	/* fieldorder takes the last line from the right field only when it can work in place. */
	graph_add(p->graph, "copy,setfield=bff,fieldorder=tff");
	graph_say(p->graph, "moved up a line to put the top field first");
}

static void step_pack(struct plan *p)
{
	enum AVPixelFormat to = pixels_without_range(p->to.props.pixels);

	if (p->resample && pixels_family(to) == FAMILY_XYZ)
		to = AV_PIX_FMT_RGB48LE;
	p->from.props.fields = FIELDS_NONE;
	p->from.props.siting = p->to.props.siting;
	if (p->from.props.pixels != to)
		scale(p, &p->from.props, to);
	if (p->to.props.pixels != p->graph->out.pixels)
		graph_add(p->graph, "scale,format=%s", av_get_pix_fmt_name(p->graph->out.pixels));
}

/* Each adds its filters and its words if it has work to do. */
static void (*const steps[])(struct plan *plan) = {
	step_describe, step_unpack, step_first_field, step_alpha, step_resample,    step_matrix,
	step_opaque,   step_merge,  step_legalise,    step_bars,  step_field_order, step_pack,
};

/* The largest size that keeps the picture's shape. */
static void fit(struct plan *p)
{
	const struct image_props *from = &p->from.props, *to = &p->to.props;
	double shape = av_q2d(from->aspect) * from->width / from->height;

	p->width = to->width;
	p->height = to->height;
	if (from->width == to->width && from->height == to->height)
		return;
	if (shape * to->height < to->width)
		p->width = FFMAX(2 * (int)lround(shape * to->height / 2), 8);
	else
		p->height = FFMAX(2 * (int)lround(to->width / shape / 2), 8);
}

void steps_plan(struct graph *graph, const struct conversion *c)
{
	const struct image_props *from = &c->from.props, *to = &c->to.props;
	struct plan p = { .graph = graph, .from = c->from, .to = c->to, .legal = c->legal };
	enum family family = pixels_family(to->pixels);

	graph->in = *from;
	graph->out = *to;
	fit(&p);
	p.resample = from->width != to->width || from->height != to->height || c->legal ||
		     !pixels_same_samples(from->pixels, to->pixels) || c->from.full != c->to.full ||
		     (pixels_have_alpha(to->pixels) && c->from.full_alpha != c->to.full_alpha);
	p.depth = family == FAMILY_XYZ ? 16 : FFMAX(pixels_depth(to->pixels), 8);
	/* Fields of a few lines, or of unequal heights, cannot be scaled apart. */
	if (from->height < 8 || from->height % 2)
		p.from.props.fields = FIELDS_NONE;
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		steps[i](&p);
}
