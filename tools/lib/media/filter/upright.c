// SPDX-License-Identifier: MIT
#include <string.h>

#include <libavutil/imgutils.h>

#include "lib/media/compat.h"
#include "lib/media/filter/colour.h"
#include "lib/media/legacy.h"
#include "lib/media/filter/upright.h"

#define MATRIX_BYTES (9 * sizeof(int32_t))
/* A quarter turn reads down columns, so it goes by strips that stay in the cache. */
#define STRIP 64

struct turn {
	bool swap; /* rows become columns */
	bool from_right, from_bottom; /* where the stored picture is read from */
};

static const int32_t *find_matrix(const AVStream *track, const AVFrame *image)
{
	const AVFrameSideData *own = av_frame_get_side_data(image, AV_FRAME_DATA_DISPLAYMATRIX);

	if (own && own->size >= MATRIX_BYTES)
		return (const int32_t *)own->data;
	return compat_stream_side_data(track, AV_PKT_DATA_DISPLAYMATRIX, MATRIX_BYTES);
}

/* The matrix shows (x, y) at (m[0] x + m[3] y, m[1] x + m[4] y). Take the nearest right angle. */
static struct turn read_turn(const int32_t *m)
{
	bool swap = llabs(m[1]) > llabs(m[0]);

	return (struct turn){ swap, m[swap ? 1 : 0] < 0, m[swap ? 3 : 4] < 0 };
}

/* Whether each plane can be turned by itself: not so with packed chroma, or 4:2:2 on its side. */
static bool turns_by_plane(enum AVPixelFormat pixels, struct turn turn)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(pixels);

	return pixels_are_plain(pixels) && (desc->log2_chroma_w == desc->log2_chroma_h ||
					    (!turn.swap && desc->flags & AV_PIX_FMT_FLAG_PLANAR));
}

static enum AVPixelFormat turnable_pixels(enum AVPixelFormat pixels)
{
	bool alpha = pixels_have_alpha(pixels);

	if (pixels_family(pixels) != FAMILY_YCBCR)
		return alpha ? AV_PIX_FMT_GBRAP12 : AV_PIX_FMT_GBRP12;
	if (pixels_depth(pixels) > 10)
		return alpha ? AV_PIX_FMT_YUVA444P12 : AV_PIX_FMT_YUV444P12;
	return alpha ? AV_PIX_FMT_YUVA444P10 : AV_PIX_FMT_YUV444P10;
}

static void copy_row(uint8_t *to, const uint8_t *from, ptrdiff_t step, int count, size_t bytes)
{
	for (int i = 0; i < count; i++, to += bytes, from += step) {
		/* A size that the compiler knows saves a call for each sample. */
		if (bytes == 1)
			*to = *from;
		else if (bytes == 2)
			memcpy(to, from, 2);
		else
			memcpy(to, from, bytes);
	}
}

static void turn_plane(AVFrame *to, const AVFrame *from, int plane, struct turn turn)
{
	const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(from->format);
	bool chroma = plane == 1 || plane == 2;
	int width = AV_CEIL_RSHIFT(from->width, chroma ? desc->log2_chroma_w : 0);
	int height = AV_CEIL_RSHIFT(from->height, chroma ? desc->log2_chroma_h : 0);
	ptrdiff_t across, down = from->linesize[plane];
	const uint8_t *first = from->data[plane];
	int bytes[4];

	av_image_fill_max_pixsteps(bytes, NULL, desc);
	across = bytes[plane];
	if (turn.from_right) {
		first += (width - 1) * across;
		across = -across;
	}
	if (turn.from_bottom) {
		first += (height - 1) * down;
		down = -down;
	}
	if (turn.swap) {
		FFSWAP(ptrdiff_t, across, down);
		FFSWAP(int, width, height);
	}
	for (ptrdiff_t x = 0; x < width; x += STRIP)
		for (ptrdiff_t y = 0; y < height; y++)
			copy_row(to->data[plane] + y * to->linesize[plane] + x * bytes[plane],
				 first + y * down + x * across, across,
				 (int)FFMIN(STRIP, width - x), bytes[plane]);
}

int upright_turn(struct upright *upright, const AVStream *track, AVFrame **image)
{
	const int32_t *matrix = find_matrix(track, *image);
	struct turn turn = matrix ? read_turn(matrix) : (struct turn){ 0 };
	const AVFrame *from;
	AVFrame *to;

	if (!turn.swap && !turn.from_right && !turn.from_bottom)
		return 0;
	if (!turns_by_plane((*image)->format, turn) &&
	    adapt_to_pixels(&upright->adapter, image, turnable_pixels((*image)->format)) < 0)
		return -1;
	from = *image;
	to = image_new(&upright->pool, from->format, turn.swap ? from->height : from->width,
		       turn.swap ? from->width : from->height);
	if (!to || av_frame_copy_props(to, from) < 0) {
		av_frame_free(&to);
		return fail_memory();
	}
	for (int plane = 0; plane < av_pix_fmt_count_planes(from->format); plane++)
		turn_plane(to, from, plane, turn);

	av_frame_remove_side_data(to, AV_FRAME_DATA_DISPLAYMATRIX);
	if (turn.swap) {
		to->sample_aspect_ratio = av_inv_q(to->sample_aspect_ratio);
		image_set_fields(to, FIELDS_NONE);
	} else if (turn.from_bottom && image_fields(to) != FIELDS_NONE) {
		image_set_fields(to, image_fields(to) == FIELDS_TOP_FIRST ? FIELDS_BOTTOM_FIRST :
									    FIELDS_TOP_FIRST);
	}
	av_frame_free(image);
	*image = to;
	return 1;
}

void upright_free(struct upright *upright)
{
	adapter_free(&upright->adapter);
	image_pool_free(&upright->pool);
}
