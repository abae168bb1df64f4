/* SPDX-License-Identifier: MIT */
/*
 * The versions of GStreamer and GLib that the plugin is written for, and whatever differs between
 * them. Include it before any of their headers.
 */
#ifndef GST_SDI_COMPAT_H
#define GST_SDI_COMPAT_H

/*
 * GStreamer 1.20 accepts GLib 2.56. With these, any GLib warns of a call that is newer than that,
 * and keeps quiet about calls that it deprecated later.
 */
#define GLIB_VERSION_MIN_REQUIRED GLIB_VERSION_2_56
#define GLIB_VERSION_MAX_ALLOWED GLIB_VERSION_2_56

#include <string.h>

#include <gst/gst.h>
#include <gst/video/video.h>

#include <sdi/anc.h>

#if !GST_CHECK_VERSION(1, 20, 0)
#error "The plugin needs GStreamer 1.20 or later"
#endif

/*
 * GstAncillaryMeta came with 1.24. Before that, both of these functions return false.
 *
 * gst_sdi_compat_add_packet() adds a valid packet to a buffer. @fields says whether its frame has
 * two. gst_sdi_compat_read_packet() reads @meta if it is a packet, for a picture @width wide.
 */
#if GST_CHECK_VERSION(1, 24, 0)

/* The values of RFC 8331 that name no exact place. */
#define GST_SDI_LINE_ANY 0x7fd /* and those above it */
#define GST_SDI_OFFSET_VANC 0xffd
#define GST_SDI_OFFSET_HANC 0xffe

static inline bool gst_sdi_compat_add_packet(GstBuffer *buffer, const struct sdi_packet *packet,
					     bool fields)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD];
	int length = sdi_packet_to_words(packet, words, G_N_ELEMENTS(words));
	GstAncillaryMeta *meta;

	if (length < 0)
		return false;
	meta = gst_buffer_add_ancillary_meta(buffer);
	if (packet->flags & SDI_PACKET_SECOND_FIELD)
		meta->field = GST_ANCILLARY_META_FIELD_INTERLACED_SECOND;
	else if (fields)
		meta->field = GST_ANCILLARY_META_FIELD_INTERLACED_FIRST;
	meta->c_not_y_channel = packet->channel == SDI_CHANNEL_C;
	meta->line = packet->line;
	meta->offset = packet->space == SDI_SPACE_HANC ? GST_SDI_OFFSET_HANC : GST_SDI_OFFSET_VANC;
	/* The header follows the three words of the flag. */
	meta->DID = words[3];
	meta->SDID_block_number = words[4];
	meta->data_count = words[5];
	meta->data = g_new(guint16, packet->count + 1);
	memcpy(meta->data, packet->words, packet->count * sizeof(*meta->data));
	meta->checksum = words[length - 1];
	return true;
}

static inline bool gst_sdi_compat_read_packet(const GstMeta *meta, unsigned int width,
					      struct sdi_packet *packet)
{
	const GstAncillaryMeta *from = (const GstAncillaryMeta *)meta;
	bool hanc;

	if (meta->info->api != GST_ANCILLARY_META_API_TYPE)
		return false;
	hanc = from->offset == GST_SDI_OFFSET_HANC ||
	       (from->offset >= width && from->offset < GST_SDI_OFFSET_VANC);
	*packet = (struct sdi_packet){
		.line = from->line < GST_SDI_LINE_ANY ? from->line : 0,
		.space = hanc ? SDI_SPACE_HANC : SDI_SPACE_VANC,
		.channel = from->c_not_y_channel ? SDI_CHANNEL_C : SDI_CHANNEL_Y,
		.did = from->DID & 0xff,
		.sdid = from->SDID_block_number & 0xff,
		.count = from->data ? from->data_count & 0xff : 0,
	};
	if (from->field == GST_ANCILLARY_META_FIELD_INTERLACED_SECOND)
		packet->flags = SDI_PACKET_SECOND_FIELD;
	if (packet->count)
		memcpy(packet->words, from->data, packet->count * sizeof(*from->data));
	return true;
}

#else

static inline bool gst_sdi_compat_add_packet(G_GNUC_UNUSED GstBuffer *buffer,
					     G_GNUC_UNUSED const struct sdi_packet *packet,
					     G_GNUC_UNUSED bool fields)
{
	return false;
}

static inline bool gst_sdi_compat_read_packet(G_GNUC_UNUSED const GstMeta *meta,
					      G_GNUC_UNUSED unsigned int width,
					      G_GNUC_UNUSED struct sdi_packet *packet)
{
	return false;
}

#endif

#endif
