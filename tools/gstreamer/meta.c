// SPDX-License-Identifier: MIT
/* Time code, captions and AFD, as GStreamer's metadata and as packets. */
#include <string.h>

#include "plugin.h"

#define DID_CAPTIONS 0x61
#define SDID_CEA708 0x01
#define SDID_CEA608 0x02
#define TRIPLET 3
/* Line 21 of a 525-line picture, as ST 334-1 counts. */
#define CEA608_LINE_OFFSET 12

/* Keep the packet that has just been made in the next place, unless making it failed. */
static void keep(struct gst_sdi_packets *packets, int err)
{
	if (err)
		GST_WARNING("metadata left out: %s", sdi_last_error());
	else if (packets->count + 1 == GST_SDI_MAX_PACKETS)
		GST_WARNING("metadata left out: a picture has too much");
	else
		packets->count++;
}

static struct sdi_packet *next(struct gst_sdi_packets *packets)
{
	return &packets->packet[packets->count];
}

static void add_timecode(const GstVideoTimeCode *from, struct sdi_rate rate,
			 struct gst_sdi_packets *packets)
{
	const struct sdi_timecode timecode = {
		.hours = from->hours,
		.minutes = from->minutes,
		.seconds = from->seconds,
		.frames = from->frames,
		.flags = from->config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME ?
				 SDI_TIMECODE_DROP :
				 0,
	};

	keep(packets, sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_VITC1, next(packets)));
	keep(packets, sdi_timecode_to_packet(&timecode, rate, SDI_TIMECODE_LTC, next(packets)));
}

static void add_cc_data(const GstVideoCaptionMeta *meta, struct sdi_rate rate,
			struct gst_sdi_packets *packets)
{
	struct sdi_captions captions = { .rate = rate, .sequence = packets->caption_sequence++ };

	if (meta->size > sizeof(captions.data)) {
		GST_WARNING("captions left out: %zu bytes are too many", meta->size);
		return;
	}
	captions.count = meta->size / TRIPLET;
	memcpy(captions.data, meta->data, meta->size);
	keep(packets, sdi_captions_to_packet(&captions, next(packets)));
}

static void add_captions(const GstVideoCaptionMeta *meta, struct sdi_rate rate,
			 struct gst_sdi_packets *packets)
{
	struct sdi_cea608 pair = { .line_offset = CEA608_LINE_OFFSET };

	switch (meta->caption_type) {
	case GST_VIDEO_CAPTION_TYPE_CEA708_CDP:
		keep(packets, sdi_packet_init(next(packets), DID_CAPTIONS, SDID_CEA708, meta->data,
					      meta->size));
		break;
	case GST_VIDEO_CAPTION_TYPE_CEA708_RAW:
		add_cc_data(meta, rate, packets);
		break;
	case GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A:
		for (size_t at = 0; at + TRIPLET <= meta->size; at += TRIPLET)
			keep(packets, sdi_packet_init(next(packets), DID_CAPTIONS, SDID_CEA608,
						      meta->data + at, TRIPLET));
		break;
	case GST_VIDEO_CAPTION_TYPE_CEA608_RAW:
		for (size_t at = 0; at + sizeof(pair.data) <= meta->size; at += sizeof(pair.data)) {
			memcpy(pair.data, meta->data + at, sizeof(pair.data));
			keep(packets, sdi_cea608_to_packet(&pair, next(packets)));
		}
		break;
	default:
		GST_WARNING("captions of unknown type %d left out", meta->caption_type);
	}
}

void gst_sdi_meta_to_packets(GstBuffer *buffer, const struct sdi_format *format,
			     struct gst_sdi_packets *packets)
{
	GstVideoTimeCodeMeta *timecode = gst_buffer_get_video_time_code_meta(buffer);
	GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta(buffer);
	struct sdi_rate rate = sdi_format_rate(format);
	gpointer state = NULL;
	GstMeta *meta;

	packets->count = 0;
	if (timecode)
		add_timecode(&timecode->tc, rate, packets);
	while ((meta = gst_buffer_iterate_meta_filtered(buffer, &state,
							GST_VIDEO_CAPTION_META_API_TYPE)))
		add_captions((GstVideoCaptionMeta *)meta, rate, packets);
	if (afd)
		keep(packets, sdi_afd_to_packet(&(struct sdi_afd){ .code = afd->afd, .wide = 1 },
						next(packets)));
}

static void take_timecode(GstBuffer *buffer, const struct sdi_format *format,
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

static void take_captions(GstBuffer *buffer, const struct sdi_packet *packet)
{
	uint8_t bytes[SDI_PACKET_MAX_WORDS];
	int size = sdi_packet_bytes(packet, bytes);

	if (size > 0 && packet->sdid == SDID_CEA708)
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_CDP, bytes,
						  size);
	else if (size == TRIPLET && packet->sdid == SDID_CEA608)
		gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A,
						  bytes, size);
}

void gst_sdi_meta_from_packets(GstBuffer *buffer, const struct sdi_format *format,
			       const struct sdi_ancillary *ancillary)
{
	take_timecode(buffer, format, ancillary);
	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		const struct sdi_packet *packet = &ancillary->packets[i];
		struct sdi_afd afd;

		/* GStreamer refuses the reserved codes, with a warning for each. */
		const unsigned int valid_afd = 0xef1d;

		if (packet->did == DID_CAPTIONS)
			take_captions(buffer, packet);
		else if (!sdi_afd_from_packet(packet, &afd) && valid_afd >> afd.code & 1 &&
			 !gst_buffer_get_video_afd_meta(buffer))
			gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
						      afd.code);
	}
}
