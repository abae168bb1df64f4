// SPDX-License-Identifier: MIT
/* What a media file has besides pictures and audio: time code, captions and other packets. */
#include <libavutil/fifo.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/timecode.h>

#include "lib/media/read/ancillary.h"
#include "lib/media/st436.h"
#include "lib/media/tags.h"

#define DAY_SECONDS (24 * 60 * 60)

struct data_track {
	struct track *track;
	AVPacket *next;
};

/* The captions, the AFD and the time code of one picture, which wait for its time. */
struct user_data {
	int64_t time;
	AVBufferRef *triplets; /* or NULL */
	bool has_afd;
	struct sdi_afd afd;
	bool has_sei, has_gop;
	uint32_t timecode; /* packed as FFmpeg gives it for an SEI or for a GOP header */
};

struct ancillary {
	const struct demux *demux;
	const struct sdi_format *format;
	const struct common_config *common;
	struct sdi_caption_pacer *pacer;
	struct data_track captions, packets;
	AVFifo *user_data;

	struct packet_origin origin;
	struct sdi_rate own_rate;
	bool same_lines;
	struct sdi_timecode timecode; /* of the next picture that is given */
	int next_count; /* the time code that would follow the file's last one, or -1 */
	int next_sei_count; /* the same for the time code of the codec's SEI */
	struct sdi_afd afd;
	bool has_timecode, has_afd;
	/* What the ST 436 track has is better than any other copy. */
	bool has_cdp, has_afd_packets;
	int cdp_index; /* where among the item's packets its captions were, or -1 */
};

static bool is_st436(const AVStream *stream)
{
	return stream->codecpar->codec_type == AVMEDIA_TYPE_DATA &&
	       (stream->codecpar->codec_tag == ST436_TAG ||
		!strcmp(tags_get(stream->metadata, "data_type"), "vbi_vanc_smpte_436M"));
}

/* Name a track that is neither picture, audio nor the time code's, and that nothing reads. */
static void drop_track(const struct ancillary *a, const AVStream *stream)
{
	const AVCodecParameters *codec = stream->codecpar;

	if ((codec->codec_type == AVMEDIA_TYPE_DATA ||
	     codec->codec_type == AVMEDIA_TYPE_SUBTITLE) &&
	    codec->codec_tag != MKTAG('t', 'm', 'c', 'd'))
		report_drop_track(a->demux->report, "track %d (%s) is left out", stream->index,
				  codec->codec_id ? avcodec_get_name(codec->codec_id) : "data");
}

int ancillary_open(struct timeline *timeline, struct demux *demux, struct ancillary **ancillary)
{
	struct ancillary *a = calloc(1, sizeof(*a));

	*ancillary = a;
	if (!a)
		return tool_fail_memory();
	a->demux = demux;
	a->user_data = av_fifo_alloc2(8, sizeof(struct user_data), AV_FIFO_FLAG_AUTO_GROW);
	a->common = demux->report->context->common;
	a->pacer = demux->report->context->pacer;
	a->next_count = -1;
	if (!a->user_data)
		return tool_fail_memory();
	for (unsigned int i = 0; i < demux->file->nb_streams; i++) {
		AVStream *stream = demux->file->streams[i];
		struct data_track *data = is_st436(stream) ? &a->packets : NULL;

		if (stream->codecpar->codec_id == AV_CODEC_ID_EIA_608)
			data = &a->captions;
		if (!data || data->track) {
			drop_track(a, stream);
		} else {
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
	free(a);
}

static const char *find_timecode(const AVFormatContext *file)
{
	const AVDictionaryEntry *entry = av_dict_get(file->metadata, "timecode", NULL, 0);

	for (unsigned int i = 0; !entry && i < file->nb_streams; i++)
		entry = av_dict_get(file->streams[i]->metadata, "timecode", NULL, 0);
	return entry ? entry->value : NULL;
}

static unsigned int whole_rate(struct sdi_rate rate)
{
	return (rate.num + rate.den / 2) / rate.den;
}

/* At another rate the time stays, and the pictures within its second are counted anew. */
static bool set_timecode(struct ancillary *a, struct sdi_timecode timecode)
{
	struct sdi_rate rate = sdi_format_rate(a->format);

	timecode.frames = timecode.frames * whole_rate(rate) / FFMAX(whole_rate(a->own_rate), 1);
	if (rate.den == 1 || whole_rate(rate) % 30)
		timecode.flags &= ~SDI_TIMECODE_DROP;
	a->timecode = timecode;
	return sdi_timecode_to_count(&timecode, rate) >= 0;
}

void ancillary_start(struct ancillary *a, const struct sdi_format *format, AVRational rate,
		     const struct packet_origin *origin, bool same_lines)
{
	const char *text = find_timecode(a->demux->file);
	struct sdi_timecode timecode;

	a->format = format;
	a->origin = *origin;
	a->own_rate = (struct sdi_rate){ rate.num, rate.den };
	a->same_lines = same_lines;
	if (text && !sdi_timecode_from_text(text, a->own_rate, &timecode))
		a->has_timecode = set_timecode(a, timecode);
	else if (text)
		a->has_timecode =
			!sdi_timecode_from_text(text, sdi_format_rate(format), &a->timecode);
	drop(a->common, PART_TIMECODE, text && !a->has_timecode && !a->demux->report->quiet,
	     "%s: its time code %s does not exist at this rate", a->demux->report->name, text);
}

bool ancillary_has_packets(const struct ancillary *a)
{
	return a->packets.track;
}

static void take_timecode(struct user_data *data, const AVFrame *image, int64_t elapsed)
{
	const AVFrameSideData *sei = av_frame_get_side_data(image, AV_FRAME_DATA_S12M_TIMECODE);
	const AVFrameSideData *gop = av_frame_get_side_data(image, AV_FRAME_DATA_GOP_TIMECODE);

	if (sei && AV_RN32(sei->data)) {
		data->has_sei = true;
		data->timecode = AV_RN32(sei->data + sizeof(uint32_t));
	} else if (gop) {
		uint32_t code = AV_RN64(gop->data);
		int seconds = (code >> 19 & 31) * 3600 + (code >> 13 & 63) * 60 + (code >> 6 & 63);

		/* The header must have one, so an encoder that was given none counts from zero. */
		data->has_gop = seconds > elapsed / AV_TIME_BASE + 1;
		data->timecode = code;
	}
}

int ancillary_take_user_data(struct ancillary *a, const AVFrame *image, int64_t origin,
			     int64_t elapsed)
{
	const AVFrameSideData *captions = av_frame_get_side_data(image, AV_FRAME_DATA_A53_CC);
	const AVFrameSideData *afd = av_frame_get_side_data(image, AV_FRAME_DATA_AFD);
	double shape = (av_q2d(image->sample_aspect_ratio) ?: 1) * image->width / image->height;
	struct user_data data = { .time = origin + elapsed, .has_afd = afd };

	take_timecode(&data, image, elapsed);
	if (a->captions.track)
		captions = NULL;
	if (afd)
		data.afd = (struct sdi_afd){ .code = afd->data[0] & 0xf, .wide = shape > 1.5 };
	data.triplets = captions ? av_buffer_ref(captions->buf) : NULL;
	if ((!captions || data.triplets) && av_fifo_write(a->user_data, &data, 1) >= 0)
		return 0;
	av_buffer_unref(&data.triplets);
	return tool_fail_memory();
}

static int add_captions(struct ancillary *a, struct item *item)
{
	struct sdi_packet packet;
	int ret = sdi_caption_pacer_next(a->pacer, sdi_format_rate(a->format), &packet);

	drop(a->common, PART_CAPTIONS, ret == -ENOTSUP,
	     "%s: its captions are left out, as caption packets have no code for the rate of %s",
	     a->demux->report->name, sdi_format_name(a->format));
	if (ret <= 0)
		return 0;
	ret = item_add_packet(item, &packet);
	for (int i = (int)item->packet_count - 1; !ret && a->cdp_index >= 0 && i > a->cdp_index;
	     i--)
		FFSWAP(struct sdi_packet, item->packets[i], item->packets[i - 1]);
	return ret;
}

/* The time code that is sent counts on at its own rate, and starts anew at each break. */
static void follow_timecode(struct ancillary *a, const struct item *element)
{
	struct sdi_timecode found;
	int count = -1;

	if (sdi_timecode_find(element->packets, element->packet_count, a->own_rate, &found) >= 0) {
		count = sdi_timecode_to_count(&found, a->own_rate);
		if (count != a->next_count || !a->has_timecode)
			a->has_timecode = set_timecode(a, found);
		a->timecode.user_bits = found.user_bits;
		count++;
	} else if (a->next_count >= 0) {
		a->has_timecode = false;
	}
	a->next_count = count;
}

static int read_timecode(const struct ancillary *a, const struct user_data *data,
			 char text[AV_TIMECODE_STR_SIZE], struct sdi_timecode *timecode)
{
	AVRational rate = { (int)a->own_rate.num, (int)a->own_rate.den };

	if (data->has_sei)
		av_timecode_make_smpte_tc_string2(text, rate, data->timecode, 0, 0);
	else
		av_timecode_make_mpeg_tc_string(text, data->timecode);
	return sdi_timecode_from_text(text, a->own_rate, timecode);
}

/* A GOP header's time code is not followed: FFmpeg often gives it with another picture. */
static void follow_sei(struct ancillary *a, const struct user_data *data)
{
	char text[AV_TIMECODE_STR_SIZE];
	struct sdi_timecode found;
	int count;

	if (!data->has_sei || a->next_count >= 0 || find_timecode(a->demux->file) ||
	    read_timecode(a, data, text, &found) < 0)
		return;
	count = sdi_timecode_to_count(&found, a->own_rate);
	if (count != a->next_sei_count || !a->has_timecode)
		a->has_timecode = set_timecode(a, found);
	a->next_sei_count = count + 1;
}

static int seconds_of(const struct sdi_timecode *timecode)
{
	return timecode->hours * 3600 + timecode->minutes * 60 + timecode->seconds;
}

/* Name the codec's time code, unless the item has the same to within a second. */
static void check_timecode(const struct ancillary *a, const struct user_data *data,
			   const struct item *item)
{
	char text[AV_TIMECODE_STR_SIZE];
	struct sdi_timecode found, sent;

	if (!read_timecode(a, data, text, &found) && item_find_timecode(item, &sent) &&
	    (seconds_of(&found) - seconds_of(&sent) + DAY_SECONDS + 1) % DAY_SECONDS <= 2)
		return;
	drop(a->common, PART_TIMECODE, !a->demux->report->context->config->timecode,
	     "%s: the time code %s in its %s is left out; --timecode can set one",
	     a->demux->report->name, text, data->has_sei ? "SEI" : "GOP header");
}

/* The pacer takes one service, so bare CEA-608 gives way to CDPs. It is usually a copy of theirs. */
static bool absorb_cea608(struct ancillary *a, const struct item *element,
			  const struct sdi_packet *packet)
{
	struct sdi_captions cdp;

	for (unsigned int i = 0; !a->has_cdp && i < element->packet_count; i++)
		a->has_cdp = !sdi_captions_from_packet(&element->packets[i], &cdp);
	if (!a->has_cdp)
		return !sdi_caption_pacer_add_packet(a->pacer, packet);
	if (!item_repeats_cea608(element, packet))
		drop_packet(
			a->common, packet, a->demux->report->name,
			"has other CEA-608 beside its CEA-708 packets, which only its own format keeps");
	return true;
}

/* Take in a packet of @element that is made anew for each picture. Returns false for any other. */
static bool absorb(struct ancillary *a, const struct item *item, const struct item *element,
		   const struct sdi_packet *packet)
{
	bool cdp = sdi_packet_kind(packet) == SDI_KIND_CEA708;

	if (cdp && !sdi_caption_pacer_add_packet(a->pacer, packet)) {
		a->has_cdp = true;
		a->cdp_index = (int)item->packet_count;
		return true;
	}
	a->has_afd_packets |= packet_part(packet) == PART_AFD;
	if (a->same_lines)
		return false;
	if (!sdi_afd_from_packet(packet, &a->afd)) {
		a->has_afd = true;
		return true;
	}
	if (packet_part(packet) == PART_CAPTIONS && !cdp)
		return absorb_cea608(a, element, packet);
	return sdi_packet_kind(packet) == SDI_KIND_TIMECODE && a->next_count >= 0;
}

/* Every packet goes out once, so a cue is neither repeated nor lost at another rate. */
static int add_packets(struct ancillary *a, struct item *item, const AVPacket *bytes)
{
	struct item element = { 0 };
	struct sdi_packet packet;
	size_t offset = 0;
	int unread = bytes->size >= 2 ? AV_RB16(bytes->data) : 0;
	int ret = 0;

	while (!ret && st436_read(bytes->data, bytes->size, &offset, &packet)) {
		unread--;
		/* The encoder makes payload IDs and audio packets itself. */
		if (sdi_packet_kind(&packet) == SDI_KIND_PAYLOAD_ID || (packet.did & 0xf8) == 0xe0)
			continue;
		if (!a->same_lines)
			packet_unplace(&packet, a->origin.fields);
		ret = item_add_packet(&element, &packet);
	}
	drop(a->common, PART_OTHER_PACKETS, FFMAX(unread, 0),
	     "%s: its ST 436 track has packets that are cut off or not valid",
	     a->demux->report->name);
	if (!a->same_lines)
		follow_timecode(a, &element);
	a->has_afd &= !a->has_afd_packets;
	for (unsigned int i = 0; !ret && i < element.packet_count; i++)
		if (!absorb(a, item, &element, &element.packets[i]))
			ret = item_add_packet(item, &element.packets[i]);
	item_clear(&element);
	return ret;
}

static int read_track(struct ancillary *a, struct data_track *data, struct item *item, int64_t end)
{
	int ret = 0;

	while (data->track && ret >= 0) {
		ret = data->next ? 1 : timeline_read(data->track, end, &data->next);
		if (ret <= 0 || data->next->pts >= end)
			break;
		if (data == &a->packets)
			ret = add_packets(a, item, data->next);
		else if (!a->has_cdp)
			sdi_caption_pacer_add(a->pacer, data->next->data, data->next->size);
		av_packet_free(&data->next);
	}
	return ret == -EAGAIN ? 0 : ret;
}

int ancillary_read(struct ancillary *a, struct item *item, int64_t end)
{
	struct user_data data, timed = { 0 };
	int ret;

	a->cdp_index = -1;
	ret = read_track(a, &a->packets, item, end);
	if (ret >= 0)
		ret = read_track(a, &a->captions, item, end);
	while (av_fifo_peek(a->user_data, &data, 1, 0) >= 0 && data.time < end) {
		if (data.triplets && !a->has_cdp)
			sdi_caption_pacer_add(a->pacer, data.triplets->data, data.triplets->size);
		/* A codec's AFD holds until the next. */
		if (data.has_afd && !a->has_afd_packets) {
			a->afd = data.afd;
			a->has_afd = true;
		}
		av_buffer_unref(&data.triplets);
		follow_sei(a, &data);
		if (data.has_sei || data.has_gop)
			timed = data;
		av_fifo_drain2(a->user_data, 1);
	}
	if (ret >= 0)
		ret = add_captions(a, item);
	/* Packets as they were recorded are better than any that we could make. */
	for (unsigned int i = 0; a->same_lines && i < item->packet_count; i++) {
		a->has_timecode &= sdi_packet_kind(&item->packets[i]) != SDI_KIND_TIMECODE;
		a->has_afd &= !a->has_afd_packets;
	}
	if (ret >= 0 && a->has_timecode)
		ret = item_set_timecode(item, &a->timecode);
	if (ret >= 0 && (timed.has_sei || timed.has_gop))
		check_timecode(a, &timed, item);
	if (ret >= 0 && a->has_afd)
		ret = item_set_afd(item, a->afd, &a->origin, a->common);
	item_place_packets(item, a->common);
	return FFMIN(ret, 0);
}
