// SPDX-License-Identifier: MIT
/* GStreamer's video formats that are also layouts of libsdi, so that no picture is converted. */
#include "plugin.h"

struct row {
	GstVideoFormat video;
	enum sdi_layout layout;
	enum sdi_sampling sampling;
	unsigned int depth; /* of the SDI format that such video is sent as */
};

/* In order of preference. */
static const struct row rows[] = {
	{ GST_VIDEO_FORMAT_v210, SDI_LAYOUT_V210, SDI_SAMPLING_YCBCR422, 10 },
	{ GST_VIDEO_FORMAT_I422_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR422, 10 },
	{ GST_VIDEO_FORMAT_I422_12LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR422, 12 },
	{ GST_VIDEO_FORMAT_I420_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR420, 10 },
	{ GST_VIDEO_FORMAT_I420_12LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR420, 12 },
	{ GST_VIDEO_FORMAT_P010_10LE, SDI_LAYOUT_P010, SDI_SAMPLING_YCBCR420, 10 },
	{ GST_VIDEO_FORMAT_P012_LE, SDI_LAYOUT_P010, SDI_SAMPLING_YCBCR420, 12 },
	{ GST_VIDEO_FORMAT_Y444_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR444, 10 },
	{ GST_VIDEO_FORMAT_Y444_12LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCR444, 12 },
	{ GST_VIDEO_FORMAT_A444_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_YCBCRA444, 10 },
	{ GST_VIDEO_FORMAT_GBR_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_RGB, 10 },
	{ GST_VIDEO_FORMAT_GBR_12LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_RGB, 12 },
	{ GST_VIDEO_FORMAT_r210, SDI_LAYOUT_R210, SDI_SAMPLING_RGB, 10 },
	{ GST_VIDEO_FORMAT_GBRA_10LE, SDI_LAYOUT_PLANAR, SDI_SAMPLING_RGBA, 10 },
	{ GST_VIDEO_FORMAT_RGBA64_LE, SDI_LAYOUT_RGBA64, SDI_SAMPLING_RGBA, 10 },
	{ GST_VIDEO_FORMAT_UYVY, SDI_LAYOUT_UYVY, SDI_SAMPLING_YCBCR422, 10 },
	{ GST_VIDEO_FORMAT_BGRx, SDI_LAYOUT_BGRA, SDI_SAMPLING_RGB, 10 },
	{ GST_VIDEO_FORMAT_BGRA, SDI_LAYOUT_BGRA, SDI_SAMPLING_RGBA, 10 },
};

/* Caps let no other video format in. */
static const struct row *find_row(GstVideoFormat video)
{
	const struct row *row = rows;

	while (row->video != video && row + 1 < rows + G_N_ELEMENTS(rows))
		row++;
	return row;
}

/* A planar picture has its values in the low bits, so it fits one depth only. */
static void list_formats(GValue *list, const struct sdi_format *format, bool own_depth)
{
	for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
		const struct row *row = &rows[i];
		GValue name = G_VALUE_INIT;

		if (row->sampling != sdi_format_sampling(format) ||
		    own_depth != (row->depth == sdi_format_depth(format)) ||
		    (!own_depth && row->layout == SDI_LAYOUT_PLANAR))
			continue;
		g_value_init(&name, G_TYPE_STRING);
		g_value_set_static_string(&name, gst_video_format_to_string(row->video));
		gst_value_list_append_and_take_value(list, &name);
	}
}

static GstCaps *add_format(GstCaps *caps, const struct sdi_format *format, bool any_depth)
{
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	struct sdi_rate rate = sdi_format_rate(format);
	GValue list = G_VALUE_INIT;
	GstStructure *video;

	g_value_init(&list, GST_TYPE_LIST);
	list_formats(&list, format, true);
	if (any_depth)
		list_formats(&list, format, false);
	/* GStreamer has no X'Y'Z'. */
	if (!gst_value_list_get_size(&list)) {
		g_value_unset(&list);
		return caps;
	}
	video = gst_structure_new("video/x-raw", "width", G_TYPE_INT, sdi_format_width(format),
				  "height", G_TYPE_INT, sdi_format_height(format), "framerate",
				  GST_TYPE_FRACTION, rate.num, rate.den, "pixel-aspect-ratio",
				  GST_TYPE_FRACTION, 1, 1, "interlace-mode", G_TYPE_STRING,
				  interlaced ? "interleaved" : "progressive", NULL);
	gst_structure_take_value(video, "format", &list);
	if (interlaced)
		gst_structure_set(video, "field-order", G_TYPE_STRING, "top-field-first", NULL);
	return gst_caps_merge_structure(caps, video);
}

GstCaps *gst_sdi_video_caps(const struct sdi_format *format)
{
	return add_format(gst_caps_new_empty(), format, true);
}

GstCaps *gst_sdi_video_all_caps(uint32_t interfaces)
{
	GstCaps *caps = gst_caps_new_empty();
	const struct sdi_format *format;

	/* A source that could do anything gets the first, so make that the commonest. */
	if (interfaces >> SDI_INTERFACE_1G5 & 1 && !sdi_format_parse("1080p30", &format))
		caps = add_format(caps, format, false);
	for (unsigned int i = 0; (format = sdi_format_all_at(i)); i++)
		if (interfaces >> sdi_format_interface(format) & 1)
			caps = add_format(caps, format, false);
	return caps;
}

static void append_scan(GstCaps *caps, const GstStructure *preferred, const char *mode)
{
	GstStructure *video = gst_structure_copy(preferred);

	gst_structure_remove_field(video, "field-order");
	gst_structure_set(video, "interlace-mode", G_TYPE_STRING, mode, NULL);
	gst_caps_append_structure(caps, video);
}

/*
 * Decoders say "mixed" of any stream that may hold interlaced pictures, and some change to
 * "progressive" in the middle of one. These come last, so that a source that can choose does not.
 */
GstCaps *gst_sdi_video_widen_caps(GstCaps *caps)
{
	GstCaps *others = gst_caps_new_empty();

	for (guint i = 0; i < gst_caps_get_size(caps); i++) {
		const GstStructure *video = gst_caps_get_structure(caps, i);

		if (gst_structure_has_field(video, "field-order")) {
			append_scan(others, video, "interleaved");
			append_scan(others, video, "progressive");
		}
		append_scan(others, video, "mixed");
	}
	return gst_caps_merge(caps, others);
}

static const struct sdi_format *find_format(const GstVideoInfo *info, enum sdi_scan scan,
					    uint32_t interfaces)
{
	const struct row *row = find_row(GST_VIDEO_INFO_FORMAT(info));
	const struct sdi_rate rate = { info->fps_n, info->fps_d };
	const struct sdi_format *format;

	for (unsigned int interface = 0; sdi_interface_name(interface); interface++)
		if (interfaces >> interface & 1 &&
		    !sdi_format_find_on(interface, info->width, info->height, scan, rate,
					row->sampling, row->depth, &format))
			return format;
	return NULL;
}

const struct sdi_format *gst_sdi_video_format(const GstVideoInfo *info, uint32_t interfaces)
{
	bool interlaced = GST_VIDEO_INFO_IS_INTERLACED(info);

	return find_format(info, interlaced ? SDI_SCAN_INTERLACED : SDI_SCAN_PROGRESSIVE, interfaces) ?:
		       find_format(info, interlaced ? SDI_SCAN_PROGRESSIVE : SDI_SCAN_INTERLACED,
				   interfaces);
}

struct sdi_picture gst_sdi_video_picture(const GstVideoFrame *frame)
{
	struct sdi_picture picture = { .layout = find_row(GST_VIDEO_FRAME_FORMAT(frame))->layout };

	for (unsigned int plane = 0; plane < GST_VIDEO_FRAME_N_PLANES(frame); plane++) {
		picture.data[plane] = GST_VIDEO_FRAME_PLANE_DATA(frame, plane);
		picture.stride[plane] = GST_VIDEO_FRAME_PLANE_STRIDE(frame, plane);
	}
	return picture;
}

GstClockTime gst_sdi_video_time(const struct sdi_format *format, uint64_t pictures)
{
	struct sdi_rate rate = sdi_format_rate(format);

	return gst_util_uint64_scale_round(pictures, GST_SECOND * rate.den, rate.num);
}

/*
 * R'G'B' caps say full range unless they are told otherwise, and pipelines for 1.5 Gb/s streams
 * give video levels under such caps. So there only Y'CbCr is signalled as full range, and
 * R'G'B' is reported.
 */
static bool signals_full_range(const GstVideoInfo *info, const struct sdi_format *format)
{
	return info->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255 &&
	       sdi_payload_id_has_color(format) &&
	       (GST_VIDEO_INFO_IS_YUV(info) || sdi_format_interface(format) != SDI_INTERFACE_1G5);
}

bool gst_sdi_video_color_to_id(const GstVideoInfo *info, const struct sdi_format *format,
			       struct sdi_payload_id_config *id)
{
	struct sdi_payload_id_config wanted = { 0 };
	uint8_t bytes[4];

	if (info->colorimetry.primaries == GST_VIDEO_COLOR_PRIMARIES_BT2020)
		wanted.colorimetry = SDI_COLORIMETRY_BT2020;
	if (info->colorimetry.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67)
		wanted.transfer = SDI_TRANSFER_HLG;
	if (info->colorimetry.transfer == GST_VIDEO_TRANSFER_SMPTE2084)
		wanted.transfer = SDI_TRANSFER_PQ;
	if (signals_full_range(info, format))
		wanted.flags = SDI_PAYLOAD_FULL_RANGE;
	*id = (struct sdi_payload_id_config){ 0 };
	if (sdi_payload_id_build(format, &wanted, 0, bytes))
		return false;
	*id = wanted;
	return true;
}

/* Unless the matrix changes too, videoconvert changes the range's label and leaves the levels. */
const char *gst_sdi_video_color_problem(const GstVideoInfo *info, const struct sdi_format *format)
{
	const GstVideoColorimetry *color = &info->colorimetry;
	bool wrong_levels =
		color->range == GST_VIDEO_COLOR_RANGE_0_255 && !signals_full_range(info, format);

	if (!GST_VIDEO_INFO_IS_YUV(info))
		return wrong_levels ?
			       "full-range R'G'B' goes out unconverted, and is signalled as video levels; put 'videoconvert ! video/x-raw,format=A444_10LE,colorimetry=bt709 ! videoconvert ! video/x-raw,colorimetry=2:1:5:1' before the sink" :
			       NULL;
	if (color->matrix == GST_VIDEO_COLOR_MATRIX_BT601 ||
	    color->matrix == GST_VIDEO_COLOR_MATRIX_FCC)
		return "BT.601 video goes out unconverted, in wrong colours; put 'videoconvert ! video/x-raw,colorimetry=bt709' before the sink";
	if (wrong_levels)
		return "full-range video goes out unconverted, in wrong colours; put 'videoconvert ! video/x-raw,format=ARGB64 ! videoconvert ! video/x-raw,colorimetry=bt709' before the sink";
	return NULL;
}

static const char *color_name(const struct sdi_payload_id *id)
{
	if (id->transfer == SDI_TRANSFER_HLG)
		return GST_VIDEO_COLORIMETRY_BT2100_HLG;
	if (id->transfer == SDI_TRANSFER_PQ)
		return GST_VIDEO_COLORIMETRY_BT2100_PQ;
	return id->colorimetry == SDI_COLORIMETRY_BT2020 ? GST_VIDEO_COLORIMETRY_BT2020_10 :
							   GST_VIDEO_COLORIMETRY_BT709;
}

const char *gst_sdi_video_color_from_id(const struct sdi_format *format, const uint8_t bytes[4])
{
	g_autofree char *text = NULL;
	GstVideoColorimetry color;
	struct sdi_payload_id id;

	if (sdi_payload_id_parse(bytes, &id))
		id = (struct sdi_payload_id){ 0 };
	/* GStreamer's names all have video levels and a Y'CbCr matrix. */
	gst_video_colorimetry_from_string(&color, color_name(&id));
	if (sdi_format_sampling(format) > SDI_SAMPLING_YCBCRA444)
		color.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
	if (id.flags & SDI_PAYLOAD_FULL_RANGE)
		color.range = GST_VIDEO_COLOR_RANGE_0_255;
	text = gst_video_colorimetry_to_string(&color);
	return g_intern_string(text);
}
