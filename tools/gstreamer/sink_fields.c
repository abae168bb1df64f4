// SPDX-License-Identifier: MIT
/* The field order of sdisink's pictures: on SDI, the top field always comes first. */
#include "sink.h"

#define MOVED_UP "bottom-field-first pictures are moved up a line, to put the top field first"

static bool is_interlaced(const GstVideoInfo *info, GstBuffer *buffer)
{
	if (GST_VIDEO_INFO_INTERLACE_MODE(info) == GST_VIDEO_INTERLACE_MODE_MIXED)
		return GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
	return GST_VIDEO_INFO_IS_INTERLACED(info);
}

/* Caps can give the order only for a stream that is interlaced throughout. */
static bool is_top_first(const GstVideoInfo *info, GstBuffer *buffer)
{
	GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(info);

	if (GST_VIDEO_INFO_INTERLACE_MODE(info) == GST_VIDEO_INTERLACE_MODE_MIXED ||
	    order == GST_VIDEO_FIELD_ORDER_UNKNOWN)
		return GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
	return order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
}

/* Moving up a line makes the bottom field the top one. The last line repeats its field's last. */
static void move_up(const struct sdi_format *format, const struct sdi_picture *from,
		    const struct sdi_picture *to)
{
	unsigned int rows;
	size_t bytes;

	for (unsigned int plane = 0;
	     !sdi_picture_plane_size(format, from->layout, plane, &bytes, &rows); plane++) {
		for (ptrdiff_t row = 0; row < rows; row++) {
			ptrdiff_t source = row + 1 < rows ? row + 1 : row - 1;

			memcpy((char *)to->data[plane] + row * to->stride[plane],
			       (char *)from->data[plane] + source * from->stride[plane], bytes);
		}
	}
}

int gst_sdi_sink_order_fields(GstSdiSink *self, const GstVideoFrame *frame,
			      struct sdi_picture *picture)
{
	const GstBufferFlags uneven = GST_VIDEO_BUFFER_FLAG_RFF | GST_VIDEO_BUFFER_FLAG_ONEFIELD;
	bool interlaced = is_interlaced(&self->info, frame->buffer);

	*picture = gst_sdi_video_picture(frame);
	if (interlaced && sdi_format_scan(self->format) != SDI_SCAN_INTERLACED) {
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_FIELD_ORDER, 1,
			     "interlaced pictures go out as %s; put 'deinterlace' before the sink",
			     sdi_format_name(self->format));
		return 0;
	}
	if (GST_VIDEO_INFO_IS_INTERLACED(&self->info) && GST_BUFFER_FLAGS(frame->buffer) & uneven)
		gst_sdi_drop(
			&self->common.dropped, GST_SDI_PART_FIELD_ORDER, 1,
			"pictures of one or three fields go out as two; put 'deinterlace ! videorate' before the sink");
	if (!interlaced || is_top_first(&self->info, frame->buffer))
		return 0;
	if (!self->shifted.data[0]) {
		int err = sdi_picture_alloc(self->format, picture->layout, &self->shifted);

		if (err)
			return err;
		/* gst-launch-1.0 prints only the second text of such a message. */
		GST_ELEMENT_INFO(self, STREAM, FORMAT, (MOVED_UP), (MOVED_UP));
	}
	move_up(self->format, picture, &self->shifted);
	*picture = self->shifted;
	return 0;
}
