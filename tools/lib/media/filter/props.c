// SPDX-License-Identifier: MIT
/* Reads a picture's tags, and holds the rules for levels, matrices and field order. */
#include <stdlib.h>

#include "lib/media/filter/props.h"

/* The matrix shows (x, y) at (m[0] x + m[3] y, m[1] x + m[4] y). Take the nearest right angle. */
static int rotation_of(const AVFrame *image)
{
	const AVFrameSideData *tag = av_frame_get_side_data(image, AV_FRAME_DATA_DISPLAYMATRIX);
	const int32_t *m = tag && tag->size >= 9 * sizeof(*m) ? (const int32_t *)tag->data : NULL;
	bool swap = m && llabs(m[1]) > llabs(m[0]);

	if (!m)
		return 0;
	return (swap ? ROTATE_TRANSPOSE : 0) | (m[swap ? 1 : 0] < 0 ? ROTATE_HFLIP : 0) |
	       (m[swap ? 3 : 4] < 0 ? ROTATE_VFLIP : 0);
}

struct image_props props_read(const AVFrame *image)
{
	enum AVPixelFormat pixels = pixels_without_range(image->format);
	AVRational aspect = image->sample_aspect_ratio;

	return (struct image_props){
		.width = image->width - (int)(image->crop_left + image->crop_right),
		.height = image->height - (int)(image->crop_top + image->crop_bottom),
		.aspect = aspect.num > 0 && aspect.den > 0 ? aspect : (AVRational){ 1, 1 },
		.pixels = pixels == PIXELS_V210 ? AV_PIX_FMT_YUV422P10LE : pixels,
		.fields = image_fields(image),
		.rotation = rotation_of(image),
		.range = pixels == image->format ? image->color_range : AVCOL_RANGE_JPEG,
		.matrix = image->colorspace,
		.primaries = image->color_primaries,
		.transfer = image->color_trc,
		.siting = image->chroma_location,
		.tagged = image_is_tagged(image),
	};
}

void props_write(const struct image_props *props, AVFrame *image)
{
	image->sample_aspect_ratio = props->aspect;
	image_set_fields(image, props->fields);
	av_frame_remove_side_data(image, AV_FRAME_DATA_DISPLAYMATRIX);
	image->color_range = props->range;
	image->colorspace =
		pixels_family(image->format) == FAMILY_YCBCR ? props->matrix : AVCOL_SPC_RGB;
	image->color_primaries = props->primaries;
	image->color_trc = props->transfer;
	image->chroma_location = props->siting;
	image->opaque = NULL;
	if (props->tagged)
		image_set_tagged(image);
}

struct image_props props_rotated(struct image_props props)
{
	if (props.rotation & ROTATE_TRANSPOSE) {
		FFSWAP(int, props.width, props.height);
		props.aspect = av_inv_q(props.aspect);
		props.fields = FIELDS_NONE;
	} else if (props.rotation & ROTATE_VFLIP) {
		props.fields = fields_swapped(props.fields);
	}
	props.rotation = 0;
	return props;
}

const char *props_difference(const struct image_props *a, const struct image_props *b)
{
	if (a->width != b->width || a->height != b->height)
		return "size";
	if (a->pixels != b->pixels)
		return "pixel format";
	if (a->fields != b->fields)
		return "field order";
	if (av_cmp_q(a->aspect, b->aspect) || a->rotation != b->rotation)
		return "shape";
	if (a->range != b->range || a->matrix != b->matrix || a->primaries != b->primaries ||
	    a->transfer != b->transfer || a->siting != b->siting)
		return "colour";
	return NULL;
}

bool props_are_native(const struct image_props *props, const struct sdi_format *format)
{
	return props->width == (int)sdi_format_width(format) &&
	       props->height == (int)sdi_format_height(format) &&
	       pixels_same_samples(props->pixels, format_pixels(format));
}

static enum AVColorSpace matrix_of(const struct image_props *props, int colorimetry)
{
	switch (props->matrix) {
	case AVCOL_SPC_FCC:
	case AVCOL_SPC_BT470BG:
	case AVCOL_SPC_SMPTE170M:
		return AVCOL_SPC_BT470BG;
	case AVCOL_SPC_BT2020_NCL:
	case AVCOL_SPC_BT2020_CL:
		return AVCOL_SPC_BT2020_NCL;
	case AVCOL_SPC_BT709:
	case AVCOL_SPC_SMPTE240M:
		return props->matrix;
	default:
		break;
	}
	if (props->primaries == AVCOL_PRI_BT2020 || colorimetry == SDI_COLORIMETRY_BT2020)
		return AVCOL_SPC_BT2020_NCL;
	/* Players make the same guess. Grey has no chroma for a matrix to act on. */
	if (FFMIN(props->width, props->height) <= 576 &&
	    FFMAX(props->width, props->height) < 1024 &&
	    pixels_family(props->pixels) == FAMILY_YCBCR && !pixels_are_grey(props->pixels))
		return AVCOL_SPC_BT470BG;
	return AVCOL_SPC_BT709;
}

static struct conversion no_conversion(struct image_props props, int colorimetry)
{
	struct conversion_end end = { .props = props, .full = props.range == AVCOL_RANGE_JPEG };

	end.props.matrix = matrix_of(&props, colorimetry);
	return (struct conversion){ .from = end, .to = end };
}

/* With --levels keep, a change of depth is a shift, and a matrix keeps the range that it finds. */
static struct conversion settle_levels(struct conversion c, enum levels levels)
{
	enum family from = pixels_family(c.from.props.pixels);
	enum family to = pixels_family(c.to.props.pixels);

	if (from == FAMILY_XYZ && to != FAMILY_XYZ) {
		c.to.props.primaries = AVCOL_PRI_BT709;
		c.to.props.transfer = AVCOL_TRC_BT709;
	}
	if (levels != LEVELS_KEEP) {
		c.to.props.range = c.to.full ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
		return c;
	}
	if (from == to) {
		c.from.full = false;
		c.to.props.matrix = c.from.props.matrix;
	}
	c.to.full = c.from.full;
	c.from.full_alpha = c.to.full_alpha = c.legal = false;
	return c;
}

static struct conversion aim_at_format(struct image_props from, const struct video_config *config)
{
	bool native = props_are_native(&from, config->format) && !config->key && !config->graph;
	struct conversion c = no_conversion(from, config->colorimetry);
	enum sdi_scan scan = sdi_format_scan(config->format);
	struct image_props *to = &c.to.props;

	/* With no tag, R'G'B' and grey are full range by custom, and Y'CbCr is not. */
	if (from.range == AVCOL_RANGE_UNSPECIFIED && (!native || config->levels == LEVELS_NARROW))
		c.from.full =
			pixels_family(from.pixels) == FAMILY_RGB || pixels_are_grey(from.pixels);
	if (pixels_family(from.pixels) == FAMILY_XYZ)
		c.from.full = false;
	c.from.full_alpha = c.from.full || (!native && !from.tagged);

	to->width = (int)sdi_format_width(config->format);
	to->height = (int)sdi_format_height(config->format);
	to->aspect = (AVRational){ 1, 1 };
	to->pixels = config->key ? AV_PIX_FMT_YUVA422P10LE : format_pixels(config->format);
	to->siting = AVCHROMA_LOC_TOPLEFT;
	/* PsF sends the top lines first, so fields that it carries must be in that order too. */
	if (scan == SDI_SCAN_PROGRESSIVE ||
	    (scan != SDI_SCAN_INTERLACED && from.height != to->height))
		to->fields = FIELDS_NONE;
	else if (from.fields != FIELDS_NONE)
		to->fields = FIELDS_TOP_FIRST;
	c.to.full = false;
	c.legal = !native || c.from.full;
	if (!native && config->colorimetry != UNSET)
		to->matrix = config->colorimetry ? AVCOL_SPC_BT2020_NCL : AVCOL_SPC_BT709;
	else if (!native && to->matrix != AVCOL_SPC_BT2020_NCL)
		to->matrix = AVCOL_SPC_BT709;
	return c;
}

struct conversion conversion_to_format(struct image_props from, const struct video_config *config)
{
	/* On 3G, 6G and 12G, full range that needs no other change is signalled, not scaled. */
	bool signalled = config->levels == LEVELS_AUTO && from.range == AVCOL_RANGE_JPEG &&
			 sdi_format_interface(config->format) != SDI_INTERFACE_1G5 &&
			 props_are_native(&from, config->format) && !config->key &&
			 !config->graph && !config->in_list;

	return settle_levels(aim_at_format(from, config), signalled ? LEVELS_KEEP : config->levels);
}

/* FFmpeg's filters take R'G'B' and alpha to be full range. */
struct conversion conversion_to_graph(struct image_props from, const struct video_config *config)
{
	struct conversion c = aim_at_format(from, config);

	c.to.full = pixels_family(c.to.props.pixels) == FAMILY_RGB;
	c.to.full_alpha = true;
	c.to.props.tagged = c.legal = false;
	return settle_levels(c, config->levels);
}

struct conversion conversion_to_pixels(struct image_props from, enum AVPixelFormat pixels,
				       const struct video_config *config)
{
	struct conversion c = no_conversion(from, UNSET);
	bool jpeg = pixels_without_range(pixels) != pixels;

	c.to.props.pixels = pixels;
	if (!pixels_same_samples(from.pixels, pixels) || jpeg) {
		c.to.full |= pixels_family(pixels) == FAMILY_RGB || jpeg;
		c.to.full_alpha = true;
	}
	if (jpeg) {
		c.to.props.matrix = AVCOL_SPC_BT470BG;
		c.to.props.siting = AVCHROMA_LOC_CENTER;
	}
	return settle_levels(c, config->levels);
}
