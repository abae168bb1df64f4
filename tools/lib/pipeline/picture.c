// SPDX-License-Identifier: MIT
/* Memory for pictures, and their colour to and from a payload ID. */
#include <sdi/detect.h>

#include "io/slots.h"
#include "lib/pipeline/picture.h"

#define H273_BT709 1
#define H273_BT2020_NCL 9

enum sdi_layout picture_layout(const struct sdi_format *format, bool wants_v210)
{
	enum sdi_sampling sampling = sdi_format_sampling(format);

	if (wants_v210 && sampling == SDI_SAMPLING_YCBCR422 && sdi_format_depth(format) == 10)
		return SDI_LAYOUT_V210;
	return sampling == SDI_SAMPLING_XYZ ? SDI_LAYOUT_XYZ48 : SDI_LAYOUT_PLANAR;
}

int picture_new(struct buffer_pool *pool, const struct sdi_format *format, enum sdi_layout layout,
		struct picture *picture)
{
	size_t offsets[ARRAY_SIZE(picture->view.data) + 1] = { 0 }, bytes;
	unsigned int count, rows;

	*picture = (struct picture){ .view.layout = layout };
	for (count = 0; !sdi_picture_plane_size(format, layout, count, &bytes, &rows); count++) {
		picture->view.stride[count] = (ptrdiff_t)bytes;
		offsets[count + 1] = offsets[count] + bytes * rows;
	}
	picture->buffer = buffer_pool_get(pool, offsets[count]);
	if (!picture->buffer)
		return tool_fail_memory();
	for (unsigned int i = 0; i < count; i++)
		picture->view.data[i] = (char *)picture->buffer->data + offsets[i];
	return 0;
}

int picture_new_black(const struct sdi_format *format, enum sdi_layout layout,
		      struct picture *picture)
{
	struct buffer_pool pool = { 0 };
	struct sdi_black black = { 0 };
	int ret = picture_new(&pool, format, layout, picture);

	buffer_pool_free(&pool);
	if (ret < 0)
		return ret;
	ret = sdi_decode_black(&black, format, &picture->view);
	sdi_decoder_free(black.decoder);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

struct picture picture_ref(const struct picture *picture)
{
	buffer_ref(picture->buffer);
	return *picture;
}

void picture_unref(struct picture *picture)
{
	buffer_unref(picture->buffer);
	*picture = (struct picture){ 0 };
}

bool colour_equal(const struct picture_colour *a, const struct picture_colour *b)
{
	return a->transfer == b->transfer && a->bt2020 == b->bt2020 &&
	       a->full_range == b->full_range;
}

bool colour_same_tags(const struct picture_colour *a, const struct picture_colour *b)
{
	return colour_equal(a, b) && colour_matrix(a) == colour_matrix(b);
}

unsigned int colour_matrix(const struct picture_colour *colour)
{
	return colour->matrix ?: colour->bt2020 ? H273_BT2020_NCL : H273_BT709;
}

void colour_overrule(struct picture_colour *colour, const struct common_config *common)
{
	if (common->transfer != UNSET)
		colour->transfer = common->transfer;
	if (common->colorimetry != UNSET) {
		colour->bt2020 = common->colorimetry;
		colour->matrix = 0;
	}
}

void colour_follow_frame(struct picture_colour *colour, const struct sdi_frame *frame,
			 const struct common_config *common)
{
	struct sdi_payload_id id;
	uint8_t bytes[4];

	if (sdi_frame_payload_id(frame, 0, bytes) >= 0 && sdi_payload_id_parse(bytes, &id) >= 0) {
		bool hdr = id.transfer == SDI_TRANSFER_HLG || id.transfer == SDI_TRANSFER_PQ;

		colour->transfer = hdr ? id.transfer : SDI_TRANSFER_SDR;
		colour->bt2020 = id.colorimetry == SDI_COLORIMETRY_BT2020;
		colour->full_range = id.flags & SDI_PAYLOAD_FULL_RANGE;
		if (!colour->assumed && common->colorimetry == UNSET &&
		    sdi_payload_id_assumption(bytes)) {
			tool_note(common->note, "%s; --colorimetry bt2020 overrules that",
				  sdi_payload_id_assumption(bytes));
			colour->assumed = true;
		}
	}
	colour_overrule(colour, common);
}

struct sdi_payload_id_config colour_payload_id(const struct picture_colour *colour,
					       const struct sdi_format *format,
					       const struct common_config *common)
{
	struct sdi_payload_id_config id = common->payload_id, tags = {
		.transfer = colour->transfer,
		.colorimetry = colour->bt2020 ? SDI_COLORIMETRY_BT2020 : SDI_COLORIMETRY_BT709,
		/* --levels keep is for pictures whose tag is not to be trusted. */
		.flags = colour->full_range && common->levels != LEVELS_KEEP ?
				 SDI_PAYLOAD_FULL_RANGE :
				 0,
	};
	unsigned int streams = sdi_format_streams(format);
	uint8_t bytes[4];

	if (id.override >> streams && id.override != (1U << SDI_MAX_STREAMS) - 1)
		tool_note(common->note,
			  "--payload-id: %s ends with stream %u, so an ID is not sent",
			  sdi_format_name(format), streams);
	id.override &= (1U << streams) - 1;
	if (sdi_payload_id_build(format, &tags, 0, bytes) < 0) {
		drop(common, PART_COLOUR, 1, "the receiver must be told the colour: %s",
		     sdi_last_error());
		return id;
	}
	id.transfer = tags.transfer;
	id.colorimetry = tags.colorimetry;
	id.flags |= tags.flags;
	return id;
}
