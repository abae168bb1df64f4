// SPDX-License-Identifier: MIT
/* What packets say, as GStreamer's metadata for time code, captions, AFD and bar data. */
#include "plugin.h"

/* The first byte of a triplet of cc_data that holds CEA-608 of the first field. */
#define CC_FIELD_1 0xfc
/* GStreamer refuses the reserved codes, with a warning for each. */
#define VALID_AFD_CODES 0xef1d

void gst_sdi_meta_add_timecode(GstBuffer *buffer, const struct sdi_format *format,
			       const struct sdi_ancillary *ancillary)
{
	struct sdi_rate rate = sdi_format_rate(format);
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	GstVideoTimeCodeFlags flags = interlaced ? GST_VIDEO_TIME_CODE_FLAGS_INTERLACED : 0;
	struct sdi_timecode found;

	if (sdi_timecode_find(ancillary->packets, ancillary->packet_count, rate, &found) < 0)
		return;
	if (found.flags & SDI_TIMECODE_DROP)
		flags |= GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME;
	gst_buffer_add_video_time_code_meta_full(buffer, rate.num, rate.den, NULL, flags,
						 found.hours, found.minutes, found.seconds,
						 found.frames, 0);
}

static void add_caption_packet(GstBuffer *buffer, const struct sdi_packet *packet)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int size = sdi_packet_bytes(packet, bytes);

	if (size > 0 && GST_SDI_IDS(packet) == GST_SDI_IDS_CEA708)
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_CDP, bytes,
						  size);
	else if (size == GST_SDI_TRIPLET && GST_SDI_IDS(packet) == GST_SDI_IDS_CEA608)
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A,
						  bytes, size);
}

static void collect_cc_data(const struct sdi_packet *packet, GByteArray *cea708, GByteArray *cea608)
{
	struct sdi_captions captions;
	struct sdi_cea608 pair;

	if (!sdi_captions_from_packet(packet, &captions)) {
		g_byte_array_append(cea708, captions.data, captions.count * GST_SDI_TRIPLET);
	} else if (!sdi_cea608_from_packet(packet, &pair)) {
		const uint8_t triplet[] = { CC_FIELD_1 | pair.field, pair.data[0], pair.data[1] };

		g_byte_array_append(cea608, triplet, sizeof(triplet));
	}
}

void gst_sdi_meta_add_captions(GstBuffer *buffer, enum gst_sdi_caption_format as,
			       const struct sdi_ancillary *ancillary)
{
	g_autoptr(GByteArray) cea708 = g_byte_array_new();
	g_autoptr(GByteArray) cea608 = g_byte_array_new();
	const GByteArray *cc_data;
	int stream = -1;

	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		const struct sdi_packet *packet = &ancillary->packets[i];

		/* Some equipment repeats the captions on every link. */
		if (gst_sdi_packet_part(packet) != GST_SDI_PART_CAPTIONS ||
		    (stream >= 0 && packet->stream != stream))
			continue;
		stream = packet->stream;
		if (as == GST_SDI_CAPTIONS_CC_DATA)
			collect_cc_data(packet, cea708, cea608);
		else
			add_caption_packet(buffer, packet);
	}
	/* A CEA-708 packet holds the CEA-608 data too. */
	cc_data = cea708->len ? cea708 : cea608;
	if (cc_data->len)
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
						  cc_data->data, cc_data->len);
}

void gst_sdi_meta_add_afd(GstBuffer *buffer, const struct sdi_format *format,
			  const struct sdi_ancillary *ancillary)
{
	bool interlaced = sdi_format_scan(format) == SDI_SCAN_INTERLACED;
	bool done[2] = { false, false };

	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		const struct sdi_packet *packet = &ancillary->packets[i];
		bool field = interlaced && gst_sdi_in_second_field(packet, format);
		struct sdi_afd afd;

		if (done[field] || sdi_afd_from_packet(packet, &afd))
			continue;
		done[field] = true;
		if (VALID_AFD_CODES >> afd.code & 1)
			gst_buffer_add_video_afd_meta(buffer, field,
						      GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1, afd.code);
		if (afd.bars)
			gst_buffer_add_video_bar_meta(buffer, field, afd.bars == SDI_AFD_LETTERBOX,
						      afd.bar[0], afd.bar[1]);
	}
}
