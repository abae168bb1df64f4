// SPDX-License-Identifier: MIT
#include <math.h>

#include <libavutil/fifo.h>

#include "lib/media/read/extras.h"
#include "lib/media/legacy.h"
#include "lib/media/st436.h"

#define TRIPLET 3
#define CC_VALID 0x04
#define CC_708 0x02
/* Half a minute of captions at the full rate. A file that gets further ahead loses the excess. */
#define MAX_TRIPLETS 18000

struct side_track {
	AVStream *stream;
	AVPacket *next;
};

struct extras {
	struct demux *demux;
	const struct sdi_format *format;
	struct side_track captions, packets;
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

struct extras *extras_open(struct demux *demux)
{
	const AVFormatContext *file = demux_file(demux);
	struct extras *e = calloc(1, sizeof(*e));
	int ret = 0;

	if (e) {
		e->demux = demux;
		e->cea608 = av_fifo_alloc2(MAX_TRIPLETS, TRIPLET, 0);
		e->cea708 = av_fifo_alloc2(MAX_TRIPLETS, TRIPLET, 0);
	}
	if (!e || !e->cea608 || !e->cea708)
		ret = fail_memory();
	for (unsigned int i = 0; !ret && i < file->nb_streams; i++) {
		AVStream *stream = file->streams[i];
		struct side_track *track = is_st436(stream) ? &e->packets : NULL;

		if (stream->codecpar->codec_id == AV_CODEC_ID_EIA_608)
			track = &e->captions;
		if (track && !track->stream) {
			track->stream = stream;
			ret = demux_want(demux, stream);
		}
	}
	if (!ret)
		return e;
	extras_close(e);
	return NULL;
}

void extras_close(struct extras *e)
{
	if (!e)
		return;
	av_packet_free(&e->captions.next);
	av_packet_free(&e->packets.next);
	av_fifo_freep2(&e->cea608);
	av_fifo_freep2(&e->cea708);
	free(e);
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

void extras_start(struct extras *e, const struct sdi_format *format, AVRational rate,
		  bool same_lines)
{
	const char *text = find_timecode(demux_file(e->demux));

	e->format = format;
	e->same_lines = same_lines;
	e->has_timecode = text && read_timecode(text, rate, sdi_format_rate(format), &e->timecode);
	if (text && !e->has_timecode)
		cli_note("%s: its time code %s does not exist at this rate, and is left out",
			 demux_name(e->demux), text);
}

/* Padding is dropped and made anew, so that a change of rate cannot build up a backlog. */
static void take_triplets(struct extras *e, const uint8_t *data, size_t size)
{
	bool behind = av_fifo_can_read(e->cea608) > 0;

	e->has_captions = true;
	for (; size >= TRIPLET; data += TRIPLET, size -= TRIPLET) {
		bool valid = data[0] & CC_VALID, empty = !((data[1] | data[2]) & 0x7f);

		if (data[0] & CC_708) {
			if (valid)
				av_fifo_write(e->cea708, data, 1);
		} else if (!behind || (valid && !empty)) {
			av_fifo_write(e->cea608, data, 1);
		}
	}
}

void extras_take_captions(struct extras *e, const AVFrame *image)
{
	const AVFrameSideData *side = av_frame_get_side_data(image, AV_FRAME_DATA_A53_CC);

	if (side && !e->captions.stream)
		take_triplets(e, side->data, side->size);
}

/* Each field of CEA-608 has 30 pairs a second, and its pairs come first in a packet. */
static int add_captions(struct extras *e, struct item *item, uint64_t number)
{
	struct sdi_captions captions = { .rate = sdi_format_rate(e->format),
					 .sequence = (uint16_t)number };
	int room = sdi_captions_per_picture(captions.rate);
	int pairs = (int)ceil(29.9 * captions.rate.den / captions.rate.num), taken[2] = { 0 };
	uint8_t *next = captions.data;
	struct sdi_packet packet;

	if (room < 0)
		return 0;
	while (av_fifo_peek(e->cea608, next, 1, 0) >= 0 && taken[next[0] & 1]++ < pairs) {
		av_fifo_drain2(e->cea608, 1);
		next += TRIPLET;
		captions.count++;
	}
	for (; captions.count < room && av_fifo_read(e->cea708, next, 1) >= 0; next += TRIPLET)
		captions.count++;
	if (sdi_captions_to_packet(&captions, &packet) < 0)
		return fail_sdi();
	return item_add_packet(item, &packet);
}

/* The encoder makes payload IDs and sound packets itself. */
static int add_packets(struct extras *e, struct item *item, const AVPacket *element)
{
	struct sdi_captions captions;
	struct sdi_packet packet;
	size_t offset = 0;

	while (st436_read(element->data, element->size, &offset, &packet)) {
		if ((packet.did == 0x41 && packet.sdid == 0x01) || (packet.did & 0xf8) == 0xe0)
			continue;
		if (!e->same_lines && packet_is_timecode(&packet))
			continue;
		if (!e->same_lines && !sdi_captions_from_packet(&packet, &captions)) {
			take_triplets(e, captions.data, (size_t)captions.count * TRIPLET);
			continue;
		}
		if (!e->same_lines)
			packet.line = packet.flags = 0;
		if (item_add_packet(item, &packet) < 0)
			return -1;
	}
	return 0;
}

static int read_track(struct extras *e, struct side_track *track, struct item *item, double end,
		      double until)
{
	while (track->stream) {
		int ret =
			track->next ? 1 : demux_read(e->demux, track->stream, until, &track->next);

		if (ret != 1)
			return ret < 0 ? -1 : 0;
		if (demux_seconds(track->stream, track->next->pts) >= end)
			break;
		if (track == &e->captions)
			take_triplets(e, track->next->data, track->next->size);
		else if (add_packets(e, item, track->next) < 0)
			return -1;
		av_packet_free(&track->next);
	}
	return 0;
}

int extras_read(struct extras *e, struct item *item, uint64_t number, double end, double until)
{
	bool timecode = false, captions = false;

	if (read_track(e, &e->packets, item, end, until) < 0 ||
	    read_track(e, &e->captions, item, end, until) < 0)
		return -1;
	/* Packets as they were recorded are better than any that we could make. */
	for (unsigned int i = 0; i < item->packet_count; i++) {
		timecode |= packet_is_timecode(&item->packets[i]);
		captions |= item->packets[i].did == 0x61 && item->packets[i].sdid == 0x01;
	}
	if (timecode)
		e->has_timecode = false;
	if (e->has_timecode && item_set_timecode(item, &e->timecode) < 0)
		return -1;
	return e->has_captions && !captions ? add_captions(e, item, number) : 0;
}
