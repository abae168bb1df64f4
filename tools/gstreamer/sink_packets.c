// SPDX-License-Identifier: MIT
/*
 * The ancillary packets of each of sdisink's pictures.
 *
 * A buffer from sdisrc has its time code, captions and AFD twice: as whole packets, and as
 * GStreamer's metadata for each. While the two agree, the packets are sent, since they say more.
 * If they differ, an element has edited the metadata, and that is sent in their place.
 */
#include "sink.h"

/* The DIDs of embedded audio and its control packets. */
#define DID_AUDIO_FIRST 0xe0
#define DID_AUDIO_LAST 0xe7

static bool has_fields(const GstSdiSink *self)
{
	return sdi_format_scan(self->format) != SDI_SCAN_PROGRESSIVE;
}

/* These describe their picture. Any other packet is a message, which must be sent just once. */
static bool is_description(const struct sdi_packet *packet)
{
	enum gst_sdi_part part = gst_sdi_packet_part(packet);

	return part == GST_SDI_PART_TIMECODE || part == GST_SDI_PART_AFD;
}

static bool contains(const GArray *list, const struct sdi_packet *packet)
{
	for (guint i = 0; i < list->len; i++)
		if (!memcmp(gst_sdi_packet_at(list, i), packet, sizeof(*packet)))
			return true;
	return false;
}

void gst_sdi_packets_drop(GstSdiSink *self, enum gst_sdi_part part, const char *why)
{
	GArray *list = self->packets.list;

	for (guint i = list->len; i--;) {
		if (gst_sdi_packet_part(gst_sdi_packet_at(list, i)) != part)
			continue;
		gst_sdi_drop_packet(&self->common.dropped, gst_sdi_packet_at(list, i), why);
		g_array_remove_index(list, i);
	}
}

static bool is_sendable(GstSdiSink *self, const struct sdi_packet *packet)
{
	uint16_t words[SDI_PACKET_MAX_WORDS + SDI_PACKET_OVERHEAD];

	/* The output makes its own, from the caps. */
	if (GST_SDI_IDS(packet) == GST_SDI_IDS_PAYLOAD_ID)
		return false;
	if (packet->did >= DID_AUDIO_FIRST && packet->did <= DID_AUDIO_LAST)
		gst_sdi_drop_packet(&self->common.dropped, packet,
				    "audio must come through the audio pad");
	else if (sdi_packet_to_words(packet, words, G_N_ELEMENTS(words)) < 0)
		gst_sdi_drop_packet(&self->common.dropped, packet, sdi_last_error());
	else
		return true;
	return false;
}

static bool has_first_field_of(const GArray *list, enum gst_sdi_part part)
{
	for (guint i = 0; i < list->len; i++) {
		const struct sdi_packet *packet = gst_sdi_packet_at(list, i);

		if (gst_sdi_packet_part(packet) == part && !packet->flags)
			return true;
	}
	return false;
}

/* Move a packet from a field or a stream that the output lacks. False if it is there already. */
static bool suit_format(GstSdiSink *self, struct sdi_packet *packet)
{
	if (packet->flags & SDI_PACKET_SECOND_FIELD && !has_fields(self)) {
		if (is_description(packet) &&
		    has_first_field_of(self->packets.list, gst_sdi_packet_part(packet)))
			return false;
		packet->line = 0;
	}
	packet->flags = gst_sdi_in_second_field(packet, self->format) ? SDI_PACKET_SECOND_FIELD : 0;
	if (packet->stream < sdi_format_streams(self->format))
		return true;
	packet->stream = 0;
	return !contains(self->packets.list, packet);
}

static void read_packets(GstSdiSink *self, GstBuffer *buffer)
{
	g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(struct sdi_packet));

	g_array_set_size(self->packets.list, 0);
	gst_sdi_meta_read_packets(buffer, self->format, all);
	for (guint i = 0; i < all->len; i++) {
		struct sdi_packet *packet = gst_sdi_packet_at(all, i);

		if (is_sendable(self, packet) && suit_format(self, packet))
			g_array_append_vals(self->packets.list, packet, 1);
	}
}

/* videorate marks a repeated picture as a gap, and repeats its metadata. */
static void remove_repeats(struct gst_sdi_packets *packets, GstBuffer *buffer)
{
	g_autoptr(GArray) previous = packets->previous;
	GArray *list = packets->list;

	packets->previous = g_array_new(FALSE, FALSE, sizeof(struct sdi_packet));
	g_array_append_vals(packets->previous, list->data, list->len);
	if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP))
		return;
	for (guint i = list->len; i--;)
		if (!is_description(gst_sdi_packet_at(list, i)) &&
		    contains(previous, gst_sdi_packet_at(list, i)))
			g_array_remove_index(list, i);
}

static void add_timecode(GstSdiSink *self, const struct sdi_timecode *timecode,
			 enum sdi_timecode_kind kind)
{
	struct sdi_packet packet;

	if (sdi_timecode_to_packet(timecode, sdi_format_rate(self->format), kind, &packet))
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_TIMECODE, 1, "%s",
			     sdi_last_error());
	else
		g_array_append_val(self->packets.list, packet);
}

static bool list_has_timecode(const GstSdiSink *self, const struct sdi_timecode *wanted)
{
	const GArray *list = self->packets.list;
	struct sdi_timecode found;

	return sdi_timecode_find((const void *)list->data, list->len, sdi_format_rate(self->format),
				 &found) >= 0 &&
	       found.hours == wanted->hours && found.minutes == wanted->minutes &&
	       found.seconds == wanted->seconds && found.frames == wanted->frames &&
	       (found.flags & SDI_TIMECODE_DROP) == wanted->flags;
}

static bool counts_at(const GstVideoTimeCodeConfig *config, struct sdi_rate rate)
{
	return !config->fps_n || !config->fps_d ||
	       gst_util_uint64_scale_round(1, config->fps_n, config->fps_d) ==
		       gst_util_uint64_scale_round(1, rate.num, rate.den);
}

static void take_timecode(GstSdiSink *self, const GstVideoTimeCode *from)
{
	static const char other_rate[] =
		"the time code counts at another rate than the pictures; put 'timecodestamper set=always' before the sink";
	const struct sdi_timecode timecode = {
		.hours = from->hours,
		.minutes = from->minutes,
		.seconds = from->seconds,
		.frames = from->frames,
		.flags = from->config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME ?
				 SDI_TIMECODE_DROP :
				 0,
	};

	if (!counts_at(&from->config, sdi_format_rate(self->format))) {
		guint before = self->packets.list->len;

		gst_sdi_packets_drop(self, GST_SDI_PART_TIMECODE, other_rate);
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_TIMECODE,
			     self->packets.list->len == before, "%s", other_rate);
		return;
	}
	if (list_has_timecode(self, &timecode))
		return;
	gst_sdi_packets_drop(self, GST_SDI_PART_TIMECODE,
			     "a packet is replaced by the buffer's other time code");
	add_timecode(self, &timecode, SDI_TIMECODE_VITC1);
	add_timecode(self, &timecode, SDI_TIMECODE_LTC);
}

static void complete_vitc(GstSdiSink *self)
{
	const GArray *list = self->packets.list;
	struct sdi_timecode vitc1;
	bool found = false;

	for (guint i = 0; i < list->len; i++) {
		struct sdi_timecode timecode;
		int kind = sdi_timecode_from_packet(gst_sdi_packet_at(list, i),
						    sdi_format_rate(self->format), &timecode);

		if (kind == SDI_TIMECODE_VITC2)
			return;
		if (kind == SDI_TIMECODE_VITC1) {
			vitc1 = timecode;
			found = true;
		}
	}
	if (found)
		add_timecode(self, &vitc1, SDI_TIMECODE_VITC2);
}

/* Lay the buffer's AFD and bar metadata over @afd. Returns whether it has any. */
static bool read_afd_meta(GstBuffer *buffer, struct sdi_afd *afd)
{
	const GstVideoAFDMeta *code = gst_buffer_get_video_afd_meta(buffer);
	const GstVideoBarMeta *bars = gst_buffer_get_video_bar_meta(buffer);

	/* Bars belong to the code that they came with. */
	if (code && code->afd != afd->code)
		*afd = (struct sdi_afd){ .code = code->afd, .wide = 1 };
	if (bars) {
		afd->bars = bars->is_letterbox ? SDI_AFD_LETTERBOX : SDI_AFD_PILLARBOX;
		afd->bar[0] = MIN(bars->bar_data1, UINT16_MAX);
		afd->bar[1] = MIN(bars->bar_data2, UINT16_MAX);
	}
	return code || bars;
}

/* Returns the mask of the fields for which the list has AFD. @first gets the first of them. */
static unsigned int find_afd(const GArray *list, struct sdi_afd *first)
{
	unsigned int fields = 0;

	for (guint i = list->len; i--;) {
		const struct sdi_packet *packet = gst_sdi_packet_at(list, i);

		if (!sdi_afd_from_packet(packet, first))
			fields |= packet->flags & SDI_PACKET_SECOND_FIELD ? 2 : 1;
	}
	return fields;
}

static void add_afd(GstSdiSink *self, const struct sdi_afd *afd, unsigned int except_fields)
{
	struct sdi_packet made[2];
	int count = sdi_afd_to_packets(afd, self->format, made);

	if (count < 0)
		gst_sdi_drop(&self->common.dropped, GST_SDI_PART_AFD, 1, "%s", sdi_last_error());
	for (int field = 0; field < count; field++)
		if (!(except_fields >> field & 1))
			g_array_append_val(self->packets.list, made[field]);
}

/* A decoder gives AFD only on some pictures, so it holds. An SDI source that stops it means to. */
static void take_afd(GstSdiSink *self, GstBuffer *buffer)
{
	struct gst_sdi_packets *packets = &self->packets;
	struct sdi_afd received, afd;
	unsigned int fields = find_afd(packets->list, &received);

	if (!fields) {
		if (!packets->have_afd)
			packets->afd = (struct sdi_afd){ .wide = 1 };
		packets->have_afd |= read_afd_meta(buffer, &packets->afd);
		if (packets->have_afd)
			add_afd(self, &packets->afd, 0);
		return;
	}
	packets->have_afd = false;
	afd = received;
	read_afd_meta(buffer, &afd);
	if (memcmp(&afd, &received, sizeof(afd)) != 0) {
		gst_sdi_packets_drop(self, GST_SDI_PART_AFD,
				     "a packet is replaced by the buffer's other AFD or bar data");
		fields = 0;
	}
	add_afd(self, &afd, fields);
}

void gst_sdi_packets_gather(GstSdiSink *self, GstBuffer *buffer)
{
	const GstVideoTimeCodeMeta *timecode = gst_buffer_get_video_time_code_meta(buffer);
	bool own_captions;

	self->packets.moved = false;
	read_packets(self, buffer);
	own_captions = gst_sdi_captions_are_own(self, buffer);
	remove_repeats(&self->packets, buffer);
	if (timecode)
		take_timecode(self, &timecode->tc);
	if (has_fields(self))
		complete_vitc(self);
	take_afd(self, buffer);
	if (own_captions)
		gst_sdi_captions_take_meta(self, buffer);
	else
		gst_sdi_captions_take_packets(self);
}

/* The last packet of the kind that a programme misses least. */
static guint least_needed(const GArray *list)
{
	static const enum gst_sdi_part order[] = { GST_SDI_PART_OTHER_PACKETS,
						   GST_SDI_PART_TELETEXT };

	for (size_t n = 0; n < G_N_ELEMENTS(order); n++)
		for (guint i = list->len; i--;)
			if (gst_sdi_packet_part(gst_sdi_packet_at(list, i)) == order[n])
				return i;
	return list->len - 1;
}

/* A line that suited the source's format may hold picture in this one, or be full. */
bool gst_sdi_packets_make_fit(GstSdiSink *self, int err)
{
	GArray *list = self->packets.list;
	guint victim;

	if (!list->len || (err != -EINVAL && err != -ENOSPC))
		return false;
	if (!self->packets.moved) {
		for (guint i = 0; i < list->len; i++)
			gst_sdi_packet_at(list, i)->line = 0;
		self->packets.moved = true;
		return true;
	}
	if (err != -ENOSPC)
		return false;
	victim = least_needed(list);
	gst_sdi_drop_packet(&self->common.dropped, gst_sdi_packet_at(list, victim),
			    "the picture has no room for a packet");
	g_array_remove_index(list, victim);
	return true;
}

void gst_sdi_packets_remember(GstSdiSink *self)
{
	uint32_t *counts = self->packets.history[self->written % GST_SDI_SINK_HISTORY];
	const GArray *list = self->packets.list;

	memset(counts, 0, sizeof(self->packets.history[0]));
	for (guint i = 0; i < list->len; i++)
		counts[gst_sdi_packet_part(gst_sdi_packet_at(list, i))]++;
}

void gst_sdi_packets_lost(GstSdiSink *self, uint64_t number)
{
	const uint32_t *counts = self->packets.history[number % GST_SDI_SINK_HISTORY];

	for (unsigned int part = 0; part < GST_SDI_PACKET_PARTS; part++)
		gst_sdi_drop(&self->common.dropped, part, counts[part],
			     "their picture was late or failed");
}
