// SPDX-License-Identifier: MIT
/* Chooses the SDI format that changes a clip least. */
#include <math.h>

#include "lib/media/filter/props.h"
#include "lib/media/filter/video.h"

/* The smallest size that holds the picture, else the largest. */
static double size_cost(const struct image_props *image, int width, int height)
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

const struct sdi_format *video_choose_format(const AVFrame *image, AVRational rate,
					     const struct sdi_format *(*list)(unsigned int index))
{
	const struct image_props shown = props_rotated(props_read(image));
	enum sdi_scan scan = shown.fields ? SDI_SCAN_INTERLACED : SDI_SCAN_PROGRESSIVE;
	const struct sdi_format *best = NULL, *format;
	double least = INFINITY;

	for (unsigned int i = 0; (format = list(i)); i++) {
		int width = (int)sdi_format_width(format), height = (int)sdi_format_height(format);
		double cost = 1e9 * size_cost(&shown, width, height) +
			      1e6 * rate_cost(rate, format_rate(format)) +
			      sampling_cost(shown.pixels, format_pixels(format));

		if (sdi_format_scan(format) != scan)
			cost += 2000;
		/* Interlaced SD belongs in 1080 lines, which keep its fields. */
		if (scan == SDI_SCAN_INTERLACED && shown.height < 720 && height == 720)
			cost += 1e9;
		if (cost < least) {
			least = cost;
			best = format;
		}
	}
	return best;
}
