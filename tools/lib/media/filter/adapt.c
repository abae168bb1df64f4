// SPDX-License-Identifier: MIT
#include <math.h>
#include <string.h>

#include "lib/media/filter/adapt.h"
#include "lib/media/filter/colour.h"
#include "lib/media/legacy.h"

static bool is_jpeg(enum AVPixelFormat pixels)
{
	return !strncmp(av_get_pix_fmt_name(pixels), "yuvj", 4);
}

/* Whether the two differ only in where the samples lie. */
static bool same_samples(enum AVPixelFormat a, enum AVPixelFormat b)
{
	const AVPixFmtDescriptor *p = av_pix_fmt_desc_get(a), *q = av_pix_fmt_desc_get(b);

	return pixels_family(a) == pixels_family(b) && p->nb_components == q->nb_components &&
	       p->log2_chroma_w == q->log2_chroma_w && p->log2_chroma_h == q->log2_chroma_h &&
	       pixels_depth(a) == pixels_depth(b);
}

bool adapt_is_native(const AVFrame *image, const struct sdi_format *format)
{
	return image->width == (int)sdi_format_width(format) &&
	       image->height == (int)sdi_format_height(format) &&
	       same_samples(image->format, format_pixels(format));
}

static enum AVColorSpace matrix_of(const AVFrame *image)
{
	switch (image->colorspace) {
	case AVCOL_SPC_FCC:
	case AVCOL_SPC_BT470BG:
	case AVCOL_SPC_SMPTE170M:
		return AVCOL_SPC_BT470BG;
	case AVCOL_SPC_BT2020_NCL:
	case AVCOL_SPC_BT2020_CL:
		return AVCOL_SPC_BT2020_NCL;
	case AVCOL_SPC_BT709:
	case AVCOL_SPC_SMPTE240M:
		return image->colorspace;
	default:
		break;
	}
	if (image->color_primaries == AVCOL_PRI_BT2020 || settings.colorimetry > 0)
		return AVCOL_SPC_BT2020_NCL;
	/* Players make the same guess. Grey has no chroma for a matrix to act on. */
	if (FFMIN(image->width, image->height) <= 576 &&
	    FFMAX(image->width, image->height) < 1024 &&
	    pixels_family(image->format) == FAMILY_YCBCR &&
	    av_pix_fmt_desc_get(image->format)->nb_components >= 3)
		return AVCOL_SPC_BT470BG;
	return AVCOL_SPC_BT709;
}

static void read_look(const AVFrame *image, struct look *look)
{
	*look = (struct look){ 0 };
	look->width = image->width;
	look->height = image->height;
	look->aspect = image->sample_aspect_ratio;
	if (look->aspect.num <= 0 || look->aspect.den <= 0)
		look->aspect = (AVRational){ 1, 1 };
	look->pixels = image->format;
	look->matrix = matrix_of(image);
	look->siting = image->chroma_location;
	look->fields = image_fields(image);
	look->full = image->color_range == AVCOL_RANGE_JPEG || is_jpeg(image->format);
}

/* With no tag, R'G'B' and grey are full range by custom, and Y'CbCr is not. */
static bool is_full_by_custom(const AVFrame *image)
{
	return image->color_range == AVCOL_RANGE_UNSPECIFIED &&
	       (pixels_family(image->format) == FAMILY_RGB ||
		av_pix_fmt_desc_get(image->format)->nb_components < 3);
}

/* --levels keep: a change of depth is then a shift, and a matrix keeps the range that it finds. */
static void keep_levels(struct look *from, struct look *to)
{
	if (pixels_family(from->pixels) == pixels_family(to->pixels)) {
		from->full = false;
		to->matrix = from->matrix;
	}
	to->full = from->full;
	from->full_alpha = to->full_alpha = to->legal = false;
}

static bool same_look(const struct look *a, const struct look *b)
{
	return a->width == b->width && a->height == b->height && !av_cmp_q(a->aspect, b->aspect) &&
	       a->pixels == b->pixels && a->matrix == b->matrix && a->siting == b->siting &&
	       a->fields == b->fields && a->full == b->full && a->full_alpha == b->full_alpha &&
	       a->legal == b->legal;
}

static int plan(struct adapter *adapter, const struct look *from, const struct look *to)
{
	const char *words;
	int ret;

	if (adapter->converter && same_look(from, &adapter->from) && same_look(to, &adapter->to))
		return 0;
	converter_free(adapter->converter);
	adapter->converter = NULL;
	ret = converter_new(from, to, (int)settings.threads, &adapter->converter);
	if (ret < 0)
		return fail("cannot convert a %dx%d picture in %s: %s", from->width, from->height,
			    av_get_pix_fmt_name(from->pixels), av_err2str(ret));
	adapter->from = *from;
	adapter->to = *to;
	words = converter_describe(adapter->converter);
	if (adapter->name && *words)
		cli_note("%s: converted: %s", adapter->name, words);
	return 0;
}

static int convert(struct adapter *adapter, AVFrame **image, const struct look *from,
		   const struct look *to)
{
	AVFrame *result;
	int ret;

	if (plan(adapter, from, to) < 0)
		return -1;
	result = image_new(&adapter->pool, to->pixels, to->width, to->height);
	if (!result)
		return fail_memory();
	ret = converter_run(adapter->converter, *image, result);
	if (ret >= 0)
		ret = av_frame_copy_props(result, *image);
	if (ret < 0) {
		av_frame_free(&result);
		return fail("cannot convert a picture: %s", av_err2str(ret));
	}
	result->colorspace = pixels_family(to->pixels) == FAMILY_YCBCR ? to->matrix : AVCOL_SPC_RGB;
	if (settings.levels != LEVELS_KEEP)
		result->color_range = to->full ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
	if (pixels_family(from->pixels) == FAMILY_XYZ && pixels_family(to->pixels) != FAMILY_XYZ) {
		result->color_primaries = AVCOL_PRI_BT709;
		result->color_trc = AVCOL_TRC_BT709;
	}
	av_frame_free(image);
	*image = result;
	return 0;
}

int adapt_to_format(struct adapter *adapter, AVFrame **image, const struct sdi_format *format)
{
	bool native = adapt_is_native(*image, format) && !settings.key;
	struct look from, to;

	read_look(*image, &from);
	to = from;
	if (!native || settings.levels == LEVELS_NARROW)
		from.full |= is_full_by_custom(*image);
	if (pixels_family(from.pixels) == FAMILY_XYZ)
		from.full = false;
	from.full_alpha = from.full || (!native && !image_is_tagged(*image));

	to.width = (int)sdi_format_width(format);
	to.height = (int)sdi_format_height(format);
	to.pixels = settings.key ? AV_PIX_FMT_YUVA422P10LE : format_pixels(format);
	to.siting = AVCHROMA_LOC_TOPLEFT;
	to.fields = sdi_format_scan(format) == SDI_SCAN_INTERLACED ? FIELDS_TOP_FIRST : FIELDS_NONE;
	to.full = false;
	to.legal = !native || from.full;
	if (!native && settings.colorimetry != UNSET)
		to.matrix = settings.colorimetry ? AVCOL_SPC_BT2020_NCL : AVCOL_SPC_BT709;
	else if (!native && from.matrix != AVCOL_SPC_BT2020_NCL)
		to.matrix = AVCOL_SPC_BT709;
	if (settings.levels == LEVELS_KEEP)
		keep_levels(&from, &to);

	if ((!native || from.full || from.pixels != to.pixels ||
	     (from.fields == FIELDS_BOTTOM_FIRST && to.fields == FIELDS_TOP_FIRST)) &&
	    convert(adapter, image, &from, &to) < 0)
		return -1;
	image_tag(*image, format, settings.common);
	return 0;
}

int adapt_to_pixels(struct adapter *adapter, AVFrame **image, enum AVPixelFormat pixels)
{
	struct look from, to;

	if ((*image)->format == pixels)
		return 0;
	read_look(*image, &from);
	to = from;
	to.pixels = pixels;
	if (!same_samples(from.pixels, pixels) || is_jpeg(pixels)) {
		to.full |= pixels_family(pixels) == FAMILY_RGB || is_jpeg(pixels);
		to.full_alpha = true;
	}
	if (is_jpeg(pixels)) {
		to.matrix = AVCOL_SPC_BT470BG;
		to.siting = AVCHROMA_LOC_CENTER;
	}
	if (settings.levels == LEVELS_KEEP)
		keep_levels(&from, &to);
	return convert(adapter, image, &from, &to);
}

void adapter_free(struct adapter *adapter)
{
	converter_free(adapter->converter);
	adapter->converter = NULL;
	image_pool_free(&adapter->pool);
}

/* The smallest size that holds the picture, else the largest. */
static double size_cost(const AVFrame *image, int width, int height)
{
	if (image->width == width && image->height == height)
		return 0;
	if (image->width <= width && image->height <= height + 8)
		return 1 + width / 1000.0;
	return 20 - width / 1000.0;
}

/* A whole multiple only repeats or drops pictures evenly. */
static double rate_cost(AVRational from, AVRational to)
{
	double ratio = av_q2d(to) / av_q2d(from), times = fmax(ratio, 1 / ratio);

	if (ratio > 0.9995 && ratio < 1.0005)
		return 0;
	if (times > 1.5 && fabs(times / round(times) - 1) < 0.0005)
		return 0.01 + times / 1000 + (ratio < 1) / 10.0;
	return times < 1.002 ? 0.005 : 0.2 + log(times);
}

/* Losing anything costs more than any waste. */
static double sampling_cost(enum AVPixelFormat from, enum AVPixelFormat to)
{
	const AVPixFmtDescriptor *p = av_pix_fmt_desc_get(from), *q = av_pix_fmt_desc_get(to);
	int finer = p->log2_chroma_w + p->log2_chroma_h - q->log2_chroma_w - q->log2_chroma_h;
	int deeper = pixels_depth(to) - av_clip(pixels_depth(from), 10, 12);
	double cost = pixels_family(from) == pixels_family(to) ? 0 : 100;

	if (p->nb_components < 3)
		finer = 1 - q->log2_chroma_w + q->log2_chroma_h;
	if (pixels_family(to) == FAMILY_XYZ && cost)
		cost += 1000;
	if (pixels_have_alpha(from) != pixels_have_alpha(to))
		cost += pixels_have_alpha(from) ? 30 : 5;
	return cost + (finer < 0 ? -20 * finer : finer) + (deeper < 0 ? 10 : deeper);
}

const struct sdi_format *adapt_choose_format(const AVFrame *image, AVRational rate)
{
	enum sdi_scan scan = image_fields(image) ? SDI_SCAN_INTERLACED : SDI_SCAN_PROGRESSIVE;
	const struct sdi_format *best = NULL, *format;
	double least = INFINITY;

	if (rate.num <= 0 || rate.den <= 0)
		rate = (AVRational){ 25, 1 };
	for (unsigned int i = 0; (format = sdi_format_at(i)); i++) {
		int width = (int)sdi_format_width(format), height = (int)sdi_format_height(format);
		double cost = 1e9 * size_cost(image, width, height) +
			      1e6 * rate_cost(rate, format_rate(format)) +
			      sampling_cost(image->format, format_pixels(format));

		if (sdi_format_scan(format) != scan)
			cost += 2000;
		/* Interlaced SD belongs in 1080 lines, which keep its fields. */
		if (scan == SDI_SCAN_INTERLACED && image->height < 720 && height == 720)
			cost += 1e9;
		if (cost < least) {
			least = cost;
			best = format;
		}
	}
	return best;
}
