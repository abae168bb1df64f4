// SPDX-License-Identifier: MIT
/*
 * Whole ancillary packets and AES3 channel status, as metadata of a buffer.
 *
 * Our own metadata are of GStreamer's "custom" kind, so an application needs no header of ours.
 */
#include "plugin.h"

#define PACKET_META "GstSdiAncillaryMeta"
#define STATUS_META "GstSdiChannelStatusMeta"

/* Every raster with two fields has 1125 lines. */
#define SECOND_FIELD_LINE 564
#define SECOND_SLOT_OFFSET 562

void gst_sdi_meta_register(void)
{
	/* A filter keeps metadata with no tags, and drops the status if it may mix or resample. */
	static const char *packet_tags[] = { NULL };
	static const char *status_tags[] = { GST_META_TAG_AUDIO_STR,
					     GST_META_TAG_AUDIO_CHANNELS_STR,
					     GST_META_TAG_AUDIO_RATE_STR, NULL };

	gst_meta_register_custom(PACKET_META, packet_tags, NULL, NULL, NULL);
	gst_meta_register_custom(STATUS_META, status_tags, NULL, NULL, NULL);
}

bool gst_sdi_in_second_field(const struct sdi_packet *packet, const struct sdi_format *format)
{
	return sdi_format_scan(format) != SDI_SCAN_PROGRESSIVE &&
	       (packet->flags & SDI_PACKET_SECOND_FIELD || packet->line >= SECOND_FIELD_LINE);
}

static void add_own_meta(GstBuffer *buffer, const struct sdi_packet *packet)
{
	GstCustomMeta *meta = gst_buffer_add_custom_meta(buffer, PACKET_META);
	GstStructure *fields = gst_custom_meta_get_structure(meta);
	g_autoptr(GBytes) words = g_bytes_new(packet->words, packet->count * sizeof(uint16_t));

	gst_structure_set(fields, "did", G_TYPE_UINT, packet->did, NULL);
	gst_structure_set(fields, "sdid", G_TYPE_UINT, packet->sdid, NULL);
	gst_structure_set(fields, "words", G_TYPE_BYTES, words, NULL);
	gst_structure_set(fields, "stream", G_TYPE_UINT, packet->stream, NULL);
	gst_structure_set(fields, "line", G_TYPE_UINT, packet->line, NULL);
	gst_structure_set(fields, "hanc", G_TYPE_BOOLEAN, packet->space == SDI_SPACE_HANC, NULL);
	gst_structure_set(fields, "chroma", G_TYPE_BOOLEAN, packet->channel == SDI_CHANNEL_C, NULL);
	gst_structure_set(fields, "second-field", G_TYPE_BOOLEAN,
			  !!(packet->flags & SDI_PACKET_SECOND_FIELD), NULL);
}

void gst_sdi_meta_add_packets(GstBuffer *buffer, const struct sdi_format *format,
			      const struct sdi_ancillary *ancillary)
{
	bool fields = sdi_format_scan(format) != SDI_SCAN_PROGRESSIVE;

	for (uint32_t i = 0; i < ancillary->packet_count; i++) {
		struct sdi_packet packet = ancillary->packets[i];

		/* A buffer is one picture, which may go out in either half of a frame of two. */
		if (packet.slot)
			packet.line -= SECOND_SLOT_OFFSET;
		if (gst_sdi_in_second_field(&packet, format))
			packet.flags |= SDI_PACKET_SECOND_FIELD;
		/* GStreamer's own metadata cannot name a stream. */
		if (packet.stream || !gst_sdi_compat_add_packet(buffer, &packet, fields))
			add_own_meta(buffer, &packet);
	}
}

/* A field that is absent is 0, and one that is above @most is @otherwise. */
static guint get_number(const GstStructure *fields, const char *name, guint most, guint otherwise)
{
	guint value = 0;

	gst_structure_get_uint(fields, name, &value);
	return value <= most ? value : otherwise;
}

static bool get_flag(const GstStructure *fields, const char *name)
{
	gboolean value = FALSE;

	gst_structure_get_boolean(fields, name, &value);
	return value;
}

/* Copy as much of a field as fits. Returns its whole size. */
static size_t get_bytes(const GstStructure *fields, const char *name, void *to, size_t room)
{
	g_autoptr(GBytes) bytes = NULL;
	size_t size;

	gst_structure_get(fields, name, G_TYPE_BYTES, &bytes, NULL);
	size = bytes ? g_bytes_get_size(bytes) : 0;
	if (size)
		memcpy(to, g_bytes_get_data(bytes, NULL), MIN(size, room));
	return size;
}

/* What is out of range gives a DID of 0 or too many words, both of which libsdi refuses. */
static void read_own_meta(const GstStructure *fields, struct sdi_packet *packet)
{
	guint sdid = get_number(fields, "sdid", G_MAXUINT, 0);
	size_t size;

	*packet = (struct sdi_packet){
		.did = sdid <= UINT8_MAX ? get_number(fields, "did", UINT8_MAX, 0) : 0,
		.sdid = sdid,
		.stream = get_number(fields, "stream", SDI_MAX_STREAMS - 1, 0),
		.line = get_number(fields, "line", UINT16_MAX, 0),
		.space = get_flag(fields, "hanc") ? SDI_SPACE_HANC : SDI_SPACE_VANC,
		.channel = get_flag(fields, "chroma") ? SDI_CHANNEL_C : SDI_CHANNEL_Y,
		.flags = get_flag(fields, "second-field") ? SDI_PACKET_SECOND_FIELD : 0,
	};
	size = get_bytes(fields, "words", packet->words, sizeof(packet->words));
	packet->count = MIN(size / sizeof(uint16_t), UINT16_MAX);
}

void gst_sdi_meta_read_packets(GstBuffer *buffer, const struct sdi_format *format, GArray *packets)
{
	const GstMetaInfo *own = gst_meta_get_info(PACKET_META);
	gpointer state = NULL;
	GstMeta *meta;

	while ((meta = gst_buffer_iterate_meta(buffer, &state))) {
		struct sdi_packet packet;

		if (meta->info == own)
			read_own_meta(gst_custom_meta_get_structure((GstCustomMeta *)meta),
				      &packet);
		else if (!gst_sdi_compat_read_packet(meta, sdi_format_width(format), &packet))
			continue;
		g_array_append_val(packets, packet);
	}
}

void gst_sdi_meta_add_status(GstBuffer *buffer, const struct sdi_audio_config *audio)
{
	g_autoptr(GBytes) status = g_bytes_new(audio->status, sizeof(audio->status));
	GstCustomMeta *meta = gst_buffer_add_custom_meta(buffer, STATUS_META);

	gst_structure_set(gst_custom_meta_get_structure(meta), "status", G_TYPE_BYTES, status,
			  NULL);
}

struct sdi_audio_config gst_sdi_meta_read_status(GstBuffer *buffer)
{
	GstCustomMeta *meta = gst_buffer_get_custom_meta(buffer, STATUS_META);
	uint8_t status[SDI_AUDIO_CHANNELS][SDI_AUDIO_STATUS_BYTES] = { 0 };
	struct sdi_audio_config audio = { 0 };

	if (meta)
		get_bytes(gst_custom_meta_get_structure(meta), "status", status, sizeof(status));
	sdi_audio_follow_status(&audio, &(struct sdi_ancillary){ .status = status }, 0);
	return audio;
}
