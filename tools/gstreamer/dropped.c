// SPDX-License-Identifier: MIT
/* Counts the parts of a programme that an element drops, and names each kind once. */
#include "plugin.h"

/* The commands use the same names in their reports. */
static const char *const names[GST_SDI_PARTS] = {
	[GST_SDI_PART_TIMECODE] = "timecode",
	[GST_SDI_PART_CAPTIONS] = "captions",
	[GST_SDI_PART_TELETEXT] = "teletext",
	[GST_SDI_PART_AFD] = "afd",
	[GST_SDI_PART_SCTE104] = "scte104",
	[GST_SDI_PART_OTHER_PACKETS] = "other_packets",
	[GST_SDI_PART_AUDIO_CHANNELS] = "audio_channels",
	[GST_SDI_PART_NON_PCM] = "non_pcm_audio",
	[GST_SDI_PART_AUDIO_STATUS] = "audio_status",
	[GST_SDI_PART_COLOUR] = "colour",
	[GST_SDI_PART_FIELD_ORDER] = "field_order",
	[GST_SDI_PART_AUDIO_SAMPLES] = "audio_samples",
};

enum gst_sdi_part gst_sdi_packet_part(const struct sdi_packet *packet)
{
	static const struct {
		int first, last;
	} ids[] = {
		[GST_SDI_PART_TIMECODE] = { 0x6060, 0x6061 },
		[GST_SDI_PART_CAPTIONS] = { GST_SDI_IDS_CEA708, GST_SDI_IDS_CEA608 },
		[GST_SDI_PART_TELETEXT] = { 0x4302, 0x4303 },
		[GST_SDI_PART_AFD] = { 0x4105, 0x4105 },
		[GST_SDI_PART_SCTE104] = { 0x4107, 0x4107 },
	};

	for (unsigned int part = 0; part < G_N_ELEMENTS(ids); part++)
		if (GST_SDI_IDS(packet) >= ids[part].first && GST_SDI_IDS(packet) <= ids[part].last)
			return part;
	return GST_SDI_PART_OTHER_PACKETS;
}

void gst_sdi_drop(struct gst_sdi_dropped *dropped, enum gst_sdi_part part, uint64_t count,
		  const char *format, ...)
{
	g_autofree char *reason = NULL;
	va_list args;
	bool first;

	GST_OBJECT_LOCK(dropped->element);
	first = count && !dropped->count[part];
	dropped->count[part] += count;
	GST_OBJECT_UNLOCK(dropped->element);
	if (!first)
		return;
	va_start(args, format);
	reason = g_strdup_vprintf(format, args);
	va_end(args);
	GST_ELEMENT_WARNING_WITH_DETAILS(
		dropped->element, STREAM, FORMAT, ("dropped %s: %s", names[part], reason), (NULL),
		("kind", G_TYPE_STRING, names[part], "reason", G_TYPE_STRING, reason, NULL));
}

void gst_sdi_drop_packet(struct gst_sdi_dropped *dropped, const struct sdi_packet *packet,
			 const char *why)
{
	gst_sdi_drop(dropped, gst_sdi_packet_part(packet), 1, "%s (%02X/%02X, %s)", why,
		     packet->did, packet->sdid,
		     sdi_packet_name(packet->did, packet->sdid) ?: "unknown");
}

GstStructure *gst_sdi_dropped_to_structure(const struct gst_sdi_dropped *dropped)
{
	GstStructure *counts = gst_structure_new_empty("sdi-dropped");

	for (unsigned int part = 0; part < GST_SDI_PARTS; part++)
		if (dropped->count[part])
			gst_structure_set(counts, names[part], G_TYPE_UINT64, dropped->count[part],
					  NULL);
	return counts;
}
