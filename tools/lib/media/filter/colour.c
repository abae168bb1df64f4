// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/common.h>

#include "lib/media/filter/colour.h"

#define ALPHA 3
#define WIDE_MAX 65535

/* A component's value, 0 to 1 or -0.5 to 0.5, is coded as zero + value x span. */
struct scale {
	double zero, span;
};

struct matrix {
	double m[3][3];
};

bool colour_needs_matrix(const struct look *from, const struct look *to)
{
	enum family family = pixels_family(from->pixels);

	return family != pixels_family(to->pixels) ||
	       (family == FAMILY_YCBCR && from->matrix != to->matrix);
}

/* Where a pixel format keeps the component of wide plane @plane; -1 if it has none. */
static int component_of(const AVPixFmtDescriptor *desc, int plane)
{
	if (plane == ALPHA)
		return desc->flags & AV_PIX_FMT_FLAG_ALPHA ? desc->nb_components - 1 : -1;
	return plane == 0 || desc->nb_components >= 3 ? plane : -1;
}

static bool is_chroma(enum AVPixelFormat pixels, int plane)
{
	return (plane == 1 || plane == 2) && pixels_family(pixels) == FAMILY_YCBCR;
}

static struct scale scale_of(const struct look *look, int plane)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(look->pixels);
	int depth = desc->comp[FFMAX(component_of(desc, plane), 0)].depth;
	bool chroma = is_chroma(look->pixels, plane);

	if (plane == ALPHA ? look->full_alpha : look->full)
		return (struct scale){ chroma ? 32768 : 0, 65536 - (1 << (16 - depth)) };
	return chroma ? (struct scale){ 32768, 224 << 8 } : (struct scale){ 16 << 8, 219 << 8 };
}

/* The part of one plane that @area covers. */
static struct area plane_area(const AVPixFmtDescriptor *desc, int plane, const struct area *area)
{
	int across = plane == 1 || plane == 2 ? desc->log2_chroma_w : 0;
	int down = plane == 1 || plane == 2 ? desc->log2_chroma_h : 0;

	return (struct area){ area->x >> across, area->y >> down,
			      AV_CEIL_RSHIFT(area->width, across),
			      AV_CEIL_RSHIFT(area->height, down) };
}

static uint16_t *row_of(const AVFrame *frame, int plane, int y)
{
	return (uint16_t *)(frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane]);
}

static bool is_plain_plane(const AVPixFmtDescriptor *desc, int component)
{
	const AVComponentDescriptor *c = &desc->comp[component];

	return (desc->flags & AV_PIX_FMT_FLAG_PLANAR) && !(desc->flags & AV_PIX_FMT_FLAG_BE) &&
	       c->step == 2 && c->depth > 8 && !c->shift;
}

static void fill(uint16_t *row, int count, uint16_t value)
{
	for (int x = 0; x < count; x++)
		row[x] = value;
}

static void widen_row(const AVFrame *from, int component, int y, int width, uint16_t *row)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(from->format);
	int shift = 16 - desc->comp[component].depth;

	if (is_plain_plane(desc, component))
		memcpy(row, row_of(from, desc->comp[component].plane, y), width * sizeof(*row));
	else
		av_read_image_line2(row, (const uint8_t **)from->data, from->linesize, desc, 0, y,
				    component, width, 0, sizeof(*row));
	for (int x = 0; x < width; x++)
		row[x] <<= shift;
}

void colour_widen(const AVFrame *from, AVFrame *wide)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(wide->format);
	const struct area whole = { 0, 0, wide->width, wide->height };

	for (int plane = 0; plane < desc->nb_components; plane++) {
		int component = component_of(av_pix_fmt_desc_get(from->format), plane);
		struct area size = plane_area(desc, plane, &whole);

		for (int y = 0; y < size.height; y++) {
			if (component < 0)
				fill(row_of(wide, plane, y), size.width, 32768);
			else
				widen_row(from, component, y, size.width, row_of(wide, plane, y));
		}
	}
}

static void luma_weights(enum AVColorSpace matrix, double *red, double *blue)
{
	switch (matrix) {
	case AVCOL_SPC_BT470BG:
		*red = 0.299;
		*blue = 0.114;
		break;
	case AVCOL_SPC_BT2020_NCL:
		*red = 0.2627;
		*blue = 0.0593;
		break;
	case AVCOL_SPC_SMPTE240M:
		*red = 0.212;
		*blue = 0.087;
		break;
	default:
		*red = 0.2126;
		*blue = 0.0722;
	}
}

static struct matrix rgb_matrix(const struct look *look, bool to_rgb)
{
	double r, g, b;

	if (pixels_family(look->pixels) != FAMILY_YCBCR)
		return (struct matrix){ { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } } };
	luma_weights(look->matrix, &r, &b);
	g = 1 - r - b;
	if (to_rgb)
		return (struct matrix){ { { 1, 0, 2 * (1 - r) },
					  { 1, -2 * b * (1 - b) / g, -2 * r * (1 - r) / g },
					  { 1, 2 * (1 - b), 0 } } };
	return (struct matrix){ { { r, g, b },
				  { -r / (2 * (1 - b)), -g / (2 * (1 - b)), 0.5 },
				  { 0.5, -g / (2 * (1 - r)), -b / (2 * (1 - r)) } } };
}

static inline uint16_t clip(float value, int low, int high)
{
	int code = (int)value;

	code = code < low ? low : code;
	return code > high ? high : code;
}

static void mix_row(uint16_t *restrict a, uint16_t *restrict b, uint16_t *restrict c, int width,
		    const float *restrict m)
{
	for (int x = 0; x < width; x++) {
		float p = a[x], q = b[x], r = c[x];

		a[x] = clip(m[0] * p + m[1] * q + m[2] * r + m[3], 0, WIDE_MAX);
		b[x] = clip(m[4] * p + m[5] * q + m[6] * r + m[7], 0, WIDE_MAX);
		c[x] = clip(m[8] * p + m[9] * q + m[10] * r + m[11], 0, WIDE_MAX);
	}
}

void colour_matrix(AVFrame *wide, const struct look *from, const struct look *to)
{
	struct matrix first = rgb_matrix(from, true), second = rgb_matrix(to, false);
	float m[12];

	for (int i = 0; i < 3; i++) {
		struct scale out = scale_of(to, i);
		double offset = out.zero + 0.5;

		for (int j = 0; j < 3; j++) {
			struct scale in = scale_of(from, j);
			double gain = 0;

			for (int k = 0; k < 3; k++)
				gain += second.m[i][k] * first.m[k][j] * out.span / in.span;
			m[4 * i + j] = (float)gain;
			offset -= gain * in.zero;
		}
		m[4 * i + 3] = (float)offset;
	}
	for (int y = 0; y < wide->height; y++)
		mix_row(row_of(wide, 0, y), row_of(wide, 1, y), row_of(wide, 2, y), wide->width, m);
}

/* From a wide sample to a code of the result. */
struct ramp {
	float gain, offset;
	int low, high;
	uint16_t zero, one;
};

static struct ramp ramp_of(struct scale in, struct scale out, int depth, bool legal)
{
	double step = 1 << (16 - depth), gain = out.span / in.span;
	int margin = legal ? 1 << (depth - 8) : 0;

	return (struct ramp){ .gain = (float)(gain / step),
			      .offset = (float)((out.zero - gain * in.zero) / step + 0.5),
			      .low = margin,
			      .high = (1 << depth) - 1 - margin,
			      .zero = (uint16_t)(out.zero / step),
			      .one = (uint16_t)((out.zero + out.span) / step) };
}

static void ramp_row(const uint16_t *restrict in, uint16_t *restrict out, int width,
		     struct ramp ramp)
{
	for (int x = 0; x < width; x++)
		out[x] = clip((float)in[x] * ramp.gain + ramp.offset, ramp.low, ramp.high);
}

/* A picture that has no alpha is opaque. The bars beside one that has are clear. */
static void narrow_plane(const AVFrame *wide, int plane, const struct ramp *ramp,
			 const struct area *area, AVFrame *out, uint16_t *spare)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(out->format);
	const struct area whole = { 0, 0, out->width, out->height };
	struct area size = plane_area(desc, plane, &whole), in = plane_area(desc, plane, area);
	int component = component_of(desc, plane);
	bool plain = is_plain_plane(desc, component), opaque = !wide->data[plane];

	for (int y = 0; y < size.height; y++) {
		uint16_t *row = plain ? row_of(out, desc->comp[component].plane, y) : spare;

		if (opaque || y < in.y || y >= in.y + in.height) {
			fill(row, size.width, opaque ? ramp->one : ramp->zero);
		} else {
			fill(row, in.x, ramp->zero);
			ramp_row(row_of(wide, plane, y - in.y), row + in.x, in.width, *ramp);
			fill(row + in.x + in.width, size.width - in.x - in.width, ramp->zero);
		}
		if (!plain)
			av_write_image_line2(row, out->data, out->linesize, desc, 0, y, component,
					     size.width, sizeof(*row));
	}
}

int colour_narrow(const AVFrame *wide, const struct look *from, const struct look *to, bool mixed,
		  const struct area *area, AVFrame *out)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(out->format);
	uint16_t *spare = calloc(out->width, sizeof(*spare));

	if (!spare)
		return -ENOMEM;
	/* av_write_image_line2() only sets bits. */
	for (int i = 0; i < AV_NUM_DATA_POINTERS && out->buf[i] && !is_plain_plane(desc, 0); i++)
		memset(out->buf[i]->data, 0, out->buf[i]->size);

	for (int plane = 0; plane <= ALPHA; plane++) {
		int component = component_of(desc, plane);
		struct ramp ramp;

		if (component < 0)
			continue;
		ramp = ramp_of(scale_of(mixed && plane != ALPHA ? to : from, plane),
			       scale_of(to, plane), desc->comp[component].depth, to->legal);
		narrow_plane(wide, plane, &ramp, area, out, spare);
	}
	free(spare);
	return 0;
}
