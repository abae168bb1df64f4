// SPDX-License-Identifier: MIT
/* What a media file has besides pictures and audio: time code, captions and other packets. */
#include <libavutil/fifo.h>

#include "lib/media/read/ancillary.h"
#include "lib/media/st436.h"

#define TRIPLET 3
#define CC_VALID 0x04
#define CC_708 0x02
/* Half a minute of captions at the full rate. */
#define MAX_TRIPLETS 18000

struct data_track {
	struct track *track;
	AVPacket *next;
};

/* The captions of one picture, which wait for its time. */
struct user_data {
	int64_t time;
	AVBufferRef *triplets;
};

struct ancillary {
	const struct demux *demux;
	const struct sdi_format *format;
	struct data_track captions, packets;
	AVFifo *user_data;
	AVFifo *cea608, *cea708; /* of triplets */
	struct sdi_timecode timecode;
	bool has_timecode, has_captions, same_lines;
};

static bool is_st436(const AVStream *stream)
{
	const AVDictionaryEntry *type = av_dict_get(stream->metadata, "data_type", NULL, 0);

	return stream->codecpar->codec_type == AVMEDIA_TYPE_DATA &&
	       (stream->codecpar->codec_tag == ST436_TAG ||
		(type && !strcmp(type->value, "vbi_vanc_smpte_436M")));
}

int ancillary_open(struct timeline *timeline, struct demux *demux, struct ancillary **ancillary)
{
	struct ancillary *a = calloc(1, sizeof(*a));

	*ancillary = a;
	if (!a)
		return tool_fail_memory();
	a->demux = demux;
	a->user_data = av_fifo_alloc2(8, sizeof(struct user_data), AV_FIFO_FLAG_AUTO_GROW);
	a->cea608 = av_fifo_alloc2(MAX_TRIPLETS, TRIPLET, 0);
	a->cea708 = av_fifo_alloc2(MAX_TRIPLETS, TRIPLET, 0);
	if (!a->user_data || !a->cea608 || !a->cea708)
		return tool_fail_memory();
	for (unsigned int i = 0; i < demux->file->nb_streams; i++) {
		AVStream *stream = demux->file->streams[i];
		struct data_track *data = is_st436(stream) ? &a->packets : NULL;

		if (stream->codecpar->codec_id == AV_CODEC_ID_EIA_608)
			data = &a->captions;
		if (data && data->track) {
			report_note(demux->report,
				    "track %u is a second data track of its kind, and is left out",
				    i);
		} else if (data) {
			data->track = timeline_add(timeline, demux, stream);
			if (!data->track)
				return tool_fail_memory();
		}
	}
	return 0;
}

void ancillary_close(struct ancillary *a)
{
	struct user_data data;

	if (!a)
		return;
	while (a->user_data && av_fifo_read(a->user_data, &data, 1) >= 0)
		av_buffer_unref(&data.triplets);
	av_packet_free(&a->captions.next);
	av_packet_free(&a->packets.next);
	av_fifo_freep2(&a->user_data);
	av_fifo_freep2(&a->cea608);
	av_fifo_freep2(&a->cea708);
	free(a);
}

static const char *find_timecode(const AVFormatContext *file)
{
	const AVDictionaryEntry *entry = av_dict_get(file->metadata, "timecode", NULL, 0);

	for (unsigned int i = 0; !entry && i < file->nb_streams; i++)
		entry = av_dict_get(file->streams[i]->metadata, "timecode", NULL, 0);
	return entry ? entry->value : NULL;
}

/* At another rate the time stays, and the pictures within its second are counted anew. */
static bool read_timecode(const char *text, AVRational own, struct sdi_rate rate,
			  struct sdi_timecode *timecode)
{
	unsigned int from = (unsigned int)lround(av_q2d(own));
	unsigned int to = (rate.num + rate.den - 1) / rate.den;

	if (!from || sdi_timecode_from_text(text, (struct sdi_rate){ own.num, own.den }, timecode))
		return !sdi_timecode_from_text(text, rate, timecode);
	timecode->frames = timecode->frames * to / from;
	if (rate.den == 1 || to % 30)
		timecode->flags &= ~SDI_TIMECODE_DROP;
	return sdi_timecode_to_count(timecode, rate) >= 0;
}

void ancillary_start(struct ancillary *a, const struct sdi_format *format, AVRational rate,
		     bool same_lines)
{
	const char *text = find_timecode(a->demux->file);

	a->format = format;
	a->same_lines = same_lines;
	a->has_timecode = text && read_timecode(text, rate, sdi_format_rate(format), &a->timecode);
	if (text && !a->has_timecode)
		report_note(a->demux->report,
			    "its time code %s does not exist at this rate, and is left out", text);
}

/* Padding is dropped and made anew, so that a change of rate cannot build up a backlog. */
static void take_triplets(struct ancillary *a, const uint8_t *data, size_t size)
{
	bool behind = av_fifo_can_read(a->cea608) > 0;

	a->has_captions = true;
	for (; size >= TRIPLET; data += TRIPLET, size -= TRIPLET) {
		bool valid = data[0] & CC_VALID, empty = !((data[1] | data[2]) & 0x7f);
		bool cea708 = data[0] & CC_708;
		bool keep = cea708 ? valid : !behind || (valid && !empty);

		if (keep && av_fifo_write(cea708 ? a->cea708 : a->cea608, data, 1) < 0)
			report_once(
				a->demux->report,
				"captions come faster than they can be sent, and some are left out");
	}
}

int ancillary_take_captions(struct ancillary *a, const AVFrame *image, int64_t time)
{
	const AVFrameSideData *side = av_frame_get_side_data(image, AV_FRAME_DATA_A53_CC);
	struct user_data data = { .time = time };

	if (!side || a->captions.track)
		return 0;
	data.triplets = av_buffer_ref(side->buf);
	if (data.triplets && av_fifo_write(a->user_data, &data, 1) >= 0)
		return 0;
	av_buffer_unref(&data.triplets);
	return tool_fail_memory();
}

/* Each field of CEA-608 has 30 pairs a second, and its pairs come first in a packet. */
static int add_captions(struct ancillary *a, struct item *item, uint64_t number)
{
	struct sdi_captions captions = { .rate = sdi_format_rate(a->format),
					 .sequence = (uint16_t)number };
	int room = sdi_captions_per_picture(captions.rate);
	int pairs = (int)ceil(29.9 * captions.rate.den / captions.rate.num), taken[2] = { 0 };
	uint8_t *next = captions.data;
	struct sdi_packet packet;
	int ret;

	if (room < 0) {
		report_once(
			a->demux->report,
			"its captions are left out, as caption packets have no code for the rate of %s",
			sdi_format_name(a->format));
		av_fifo_reset2(a->cea608);
		av_fifo_reset2(a->cea708);
		return 0;
	}
	while (av_fifo_peek(a->cea608, next, 1, 0) >= 0 && taken[next[0] & 1]++ < pairs) {
		av_fifo_drain2(a->cea608, 1);
		next += TRIPLET;
		captions.count++;
	}
	for (; captions.count < room && av_fifo_read(a->cea708, next, 1) >= 0; next += TRIPLET)
		captions.count++;
	ret = sdi_captions_to_packet(&captions, &packet);
	return ret < 0 ? tool_fail_sdi(ret) : item_add_packet(item, &packet);
}

/* The encoder makes payload IDs and audio packets itself. */
static int add_packets(struct ancillary *a, struct item *item, const AVPacket *element)
{
	struct sdi_captions captions;
	struct sdi_packet packet;
	size_t offset = 0;

	while (st436_read(element->data, element->size, &offset, &packet)) {
		if ((packet.did == 0x41 && packet.sdid == 0x01) || (packet.did & 0xf8) == 0xe0)
			continue;
		if (!a->same_lines && packet_is_timecode(&packet))
			continue;
		if (!a->same_lines && !sdi_captions_from_packet(&packet, &captions)) {
			take_triplets(a, captions.data, (size_t)captions.count * TRIPLET);
			continue;
		}
		if (!a->same_lines)
			packet.line = packet.flags = 0;
		if (item_add_packet(item, &packet) < 0)
			return -ENOMEM;
	}
	return 0;
}

static int read_track(struct ancillary *a, struct data_track *data, struct item *item, int64_t end)
{
	int ret = 0;

	while (data->track && ret >= 0) {
		ret = data->next ? 1 : timeline_read(data->track, end, &data->next);
		if (ret <= 0 || data->next->pts >= end)
			break;
		if (data == &a->captions)
			take_triplets(a, data->next->data, data->next->size);
		else
			ret = add_packets(a, item, data->next);
		av_packet_free(&data->next);
	}
	return ret == -EAGAIN ? 0 : ret;
}

int ancillary_read(struct ancillary *a, struct item *item, uint64_t number, int64_t end)
{
	int ret = read_track(a, &a->packets, item, end);
	struct user_data data;
	bool captions = false;

	if (ret >= 0)
		ret = read_track(a, &a->captions, item, end);
	while (av_fifo_peek(a->user_data, &data, 1, 0) >= 0 && data.time < end) {
		take_triplets(a, data.triplets->data, data.triplets->size);
		av_buffer_unref(&data.triplets);
		av_fifo_drain2(a->user_data, 1);
	}
	/* Packets as they were recorded are better than any that we could make. */
	for (unsigned int i = 0; i < item->packet_count; i++) {
		a->has_timecode &= !packet_is_timecode(&item->packets[i]);
		captions |= item->packets[i].did == 0x61 && item->packets[i].sdid == 0x01;
	}
	if (ret >= 0 && a->has_timecode)
		ret = item_set_timecode(item, &a->timecode);
	if (ret >= 0 && a->has_captions && !captions)
		ret = add_captions(a, item, number);
	return FFMIN(ret, 0);
}
