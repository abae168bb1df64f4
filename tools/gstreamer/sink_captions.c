// SPDX-License-Identifier: MIT
/* sdisink's captions, from metadata or from packets, through libsdi's pacer. */
#include "sink.h"

/* Line 21 of a 525-line picture, as ST 334-1 counts. */
#define CEA608_LINE_OFFSET 12

int gst_sdi_captions_start(struct gst_sdi_captions *captions)
{
	int err = sdi_caption_pacer_new(&captions->pacer);

	if (err)
		return err;
	captions->previous = g_bytes_new(NULL, 0);
	captions->reported = 0;
	return 0;
}

void gst_sdi_captions_stop(struct gst_sdi_captions *captions)
{
	g_clear_pointer(&captions->pacer, sdi_caption_pacer_free);
	g_clear_pointer(&captions->previous, g_bytes_unref);
}

static GstVideoCaptionMeta *next_meta(GstBuffer *buffer, gpointer *state)
{
	return (GstVideoCaptionMeta *)gst_buffer_iterate_meta_filtered(
		buffer, state, GST_VIDEO_CAPTION_META_API_TYPE);
}

/* All of a buffer's caption metadata in a row, for comparing. */
static GBytes *join_meta(GstBuffer *buffer)
{
	GByteArray *all = g_byte_array_new();
	GstVideoCaptionMeta *meta;
	gpointer state = NULL;

	while ((meta = next_meta(buffer, &state)))
		g_byte_array_append(all, meta->data, meta->size);
	return g_byte_array_free_to_bytes(all);
}

static bool is_made_from(GBytes *joined, const GArray *list, enum gst_sdi_caption_format as)
{
	const struct sdi_ancillary ancillary = { .packets = (const void *)list->data,
						 .packet_count = list->len };
	g_autoptr(GstBuffer) buffer = gst_buffer_new();
	g_autoptr(GBytes) made = NULL;

	gst_sdi_meta_add_captions(buffer, as, &ancillary);
	made = join_meta(buffer);
	return g_bytes_equal(joined, made);
}

bool gst_sdi_captions_are_own(GstSdiSink *self, GstBuffer *buffer)
{
	g_autoptr(GBytes) joined = join_meta(buffer);

	return g_bytes_get_size(joined) &&
	       !is_made_from(joined, self->packets.list, GST_SDI_CAPTIONS_PACKETS) &&
	       !is_made_from(joined, self->packets.list, GST_SDI_CAPTIONS_CC_DATA);
}

static void drop_malformed(GstSdiSink *self)
{
	gst_sdi_drop(&self->common.dropped, GST_SDI_PART_CAPTIONS, 1, "%s", sdi_last_error());
}

static void pace(GstSdiSink *self, const struct sdi_packet *packet)
{
	if (sdi_caption_pacer_add_packet(self->captions.pacer, packet))
		drop_malformed(self);
}

/* CEA-708 data already holds CEA-608. So beside it, pacing these pairs would double them. */
static void take_cea608(GstSdiSink *self, const GstVideoCaptionMeta *meta, bool beside_cea708)
{
	bool raw = meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW;
	struct sdi_cea608 pair = { .line_offset = CEA608_LINE_OFFSET };
	size_t step = raw ? sizeof(pair.data) : GST_SDI_TRIPLET;

	for (size_t at = 0; at + step <= meta->size; at += step) {
		struct sdi_packet packet;

		if (raw) {
			memcpy(pair.data, meta->data + at, step);
			sdi_cea608_to_packet(&pair, &packet);
		} else {
			sdi_packet_init(&packet, GST_SDI_IDS_CEA608 >> 8, GST_SDI_IDS_CEA608 & 0xff,
					meta->data + at, step);
		}
		if (beside_cea708)
			g_array_append_val(self->packets.list, packet);
		else
			pace(self, &packet);
	}
}

static bool has_cea708(GstBuffer *buffer)
{
	GstVideoCaptionMeta *meta;
	gpointer state = NULL;

	while ((meta = next_meta(buffer, &state)))
		if (meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP ||
		    meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW)
			return true;
	return false;
}

static void take_one_meta(GstSdiSink *self, GstBuffer *buffer, const GstVideoCaptionMeta *meta)
{
	struct sdi_packet packet;

	switch (meta->caption_type) {
	case GST_VIDEO_CAPTION_TYPE_CEA708_CDP:
		if (sdi_packet_init(&packet, GST_SDI_IDS_CEA708 >> 8, GST_SDI_IDS_CEA708 & 0xff,
				    meta->data, meta->size))
			drop_malformed(self);
		else
			pace(self, &packet);
		break;
	case GST_VIDEO_CAPTION_TYPE_CEA708_RAW:
		sdi_caption_pacer_add(self->captions.pacer, meta->data, meta->size);
		break;
	case GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A:
	case GST_VIDEO_CAPTION_TYPE_CEA608_RAW:
		take_cea608(self, meta, has_cea708(buffer));
		break;
	default:
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_CAPTIONS, 1,
			     "caption metadata has the unknown type %d", meta->caption_type);
	}
}

void gst_sdi_captions_take_meta(GstSdiSink *self, GstBuffer *buffer)
{
	g_autoptr(GBytes) previous = self->captions.previous;
	GstVideoCaptionMeta *meta;
	gpointer state = NULL;

	gst_sdi_packets_drop(self, GST_SDI_PART_CAPTIONS,
			     "a packet is replaced by the buffer's other caption metadata");
	self->captions.index = 0;
	self->captions.previous = join_meta(buffer);
	/* videorate marks a repeated picture as a gap, and repeats its metadata. */
	if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP) &&
	    g_bytes_equal(previous, self->captions.previous))
		return;
	while ((meta = next_meta(buffer, &state)))
		take_one_meta(self, buffer, meta);
}

/* Bare CEA-608 packets, and copies on other streams, stay in the list as they came. */
void gst_sdi_captions_take_packets(GstSdiSink *self)
{
	GArray *list = self->packets.list;

	self->captions.index = 0;
	for (guint i = 0; i < list->len;) {
		const struct sdi_packet *packet = gst_sdi_packet_at(list, i);

		if (GST_SDI_IDS(packet) != GST_SDI_IDS_CEA708 || packet->stream) {
			i++;
			continue;
		}
		pace(self, packet);
		self->captions.index = i;
		g_array_remove_index(list, i);
	}
}

static void report_losses(GstSdiSink *self, const char *why)
{
	struct sdi_caption_pacer_status status;
	uint64_t lost;

	sdi_caption_pacer_get_status(self->captions.pacer, &status);
	lost = status.dropped_cea608 + status.dropped_cea708 + status.dropped_sections;
	gst_sdi_drop(&self->common.dropped, GST_SDI_PART_CAPTIONS, lost - self->captions.reported,
		     "%s", why);
	self->captions.reported = lost;
}

void gst_sdi_captions_give(GstSdiSink *self)
{
	struct sdi_packet packet;
	int made = sdi_caption_pacer_next(self->captions.pacer, sdi_format_rate(self->format),
					  &packet);

	if (made > 0)
		g_array_insert_val(self->packets.list, self->captions.index, packet);
	report_losses(
		self,
		made < 0 ?
			"there is no caption packet for 47.95 or 48 pictures a second" :
			"captions come faster than the signal carries them, or a packet that was paced again lost its time code or service section");
}

void gst_sdi_captions_flush(GstSdiSink *self)
{
	if (!self->captions.pacer)
		return;
	sdi_caption_pacer_flush(self->captions.pacer);
	report_losses(self, "captions were still waiting at a seek or at the end of the stream");
}
