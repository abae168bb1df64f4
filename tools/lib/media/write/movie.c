// SPDX-License-Identifier: MIT
/* A media file as a sink: picture, 24-bit sound, time code, and what packets it can hold. */
#include <stdlib.h>
#include <unistd.h>

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

#include "lib/media/write/coder.h"
#include "lib/media/read/extras.h"
#include "lib/media/write/safe_mov.h"
#include "lib/media/legacy.h"
#include "lib/media/write/writer.h"
#include "lib/media/st436.h"
#include "lib/media/tags.h"

#define SAMPLE_BYTES 3
#define FIRST_FIELD_PAIR 0xfc

struct movie {
	struct sink base;
	char name[PATH_MAX];
	struct outfile file;
	AVFormatContext *muxer;
	struct safe_mov *safe;
	struct coder coder;
	AVPacket *packet;

	AVStream *video, *audio, *captions, *packets;
	AVRational period;
	uint16_t channels; /* mask */
	int64_t pictures, samples;
	int64_t whole; /* where the file ended after the last picture */
	int error; /* of writing */
	bool begun, said_left_out;
};

static bool is(const struct movie *m, const char *containers)
{
	return av_match_name(m->muxer->oformat->name, containers);
}

static AVStream *new_track(struct movie *m, enum AVMediaType type, enum AVCodecID codec)
{
	AVStream *track = avformat_new_stream(m->muxer, NULL);

	if (track) {
		track->codecpar->codec_type = type;
		track->codecpar->codec_id = codec;
		track->time_base = m->period;
	}
	return track;
}

static int add_video(struct movie *m, const struct item *first)
{
	if (m->muxer->oformat->video_codec == AV_CODEC_ID_NONE)
		return 0;
	if (coder_open(&m->coder, m->name, first) < 0)
		return -1;
	m->video = new_track(m, AVMEDIA_TYPE_VIDEO, AV_CODEC_ID_NONE);
	if (!m->video || avcodec_parameters_from_context(m->video->codecpar, m->coder.context) < 0)
		return fail_memory();
	m->video->avg_frame_rate = m->video->r_frame_rate = av_inv_q(m->period);
	m->video->sample_aspect_ratio = (AVRational){ 1, 1 };
	if (is(m, "nut") && m->coder.context->pix_fmt == format_pixels(first->format)) {
		AVFrame *image = image_from_item(first);

		if (!image)
			return fail_memory();
		tags_write(&m->video->metadata, image, first->format);
		av_frame_free(&image);
	}
	return 0;
}

static int add_audio(struct movie *m, const struct sink_file *source, const struct item *first)
{
	const AVOutputFormat *container = m->muxer->oformat;
	AVCodecParameters *codec;
	int count;

	m->channels = first->present | ((1U << source->channels) - 1);
	if (settings.channels != UNSET)
		m->channels = (1U << settings.channels) - 1;
	else if (container->audio_codec != AV_CODEC_ID_NONE)
		m->base.room = m->channels;
	count = av_popcount(m->channels);
	if (!count)
		return m->video ? 0 : fail("%s is for sound, and the input has none", m->name);
	if (container->audio_codec == AV_CODEC_ID_NONE) {
		cli_note("%s cannot hold the sound; .mov, .nut and .wav can", m->name);
		return 0;
	}
	if (!is(m, "mxf") &&
	    avformat_query_codec(container, AV_CODEC_ID_PCM_S24LE, FF_COMPLIANCE_NORMAL) <= 0)
		return fail(
			"%s cannot hold 24-bit PCM: use .mov, .mkv or .wav, or leave the sound out with --channels 0",
			m->name);
	if (m->channels & (m->channels + 1))
		cli_note(
			"%s: the channels of sound that are present (mask %04x) follow each other; --channels 16 keeps their places",
			m->name, m->channels);

	m->audio = new_track(m, AVMEDIA_TYPE_AUDIO, AV_CODEC_ID_PCM_S24LE);
	if (!m->audio)
		return fail_memory();
	m->audio->time_base = (AVRational){ 1, SDI_AUDIO_RATE };
	codec = m->audio->codecpar;
	codec->format = AV_SAMPLE_FMT_S32;
	codec->sample_rate = SDI_AUDIO_RATE;
	codec->bits_per_coded_sample = codec->bits_per_raw_sample = 8 * SAMPLE_BYTES;
	codec->block_align = count * SAMPLE_BYTES;
	codec->bit_rate = 8L * SDI_AUDIO_RATE * codec->block_align;
	/* Beyond two, nothing says what the channels are for. */
	codec->ch_layout.nb_channels = count;
	if (count <= 2)
		av_channel_layout_default(&codec->ch_layout, count);
	return 0;
}

static bool is_captions(const struct sdi_packet *packet)
{
	return packet->did == 0x61 && (packet->sdid == 0x01 || packet->sdid == 0x02);
}

static int add_extras(struct movie *m, const struct item *first)
{
	bool captions = false, others = settings.packets;
	char text[SDI_TIMECODE_TEXT_SIZE];
	struct sdi_timecode timecode;

	if (!m->video)
		return 0;
	if (sdi_timecode_find(first->packets, first->packet_count, sdi_format_rate(first->format),
			      &timecode) >= 0) {
		sdi_timecode_to_text(&timecode, text);
		av_dict_set(&m->muxer->metadata, "timecode", text, 0);
	}
	for (unsigned int i = 0; i < first->packet_count; i++) {
		captions |= is_captions(&first->packets[i]);
		others |= !packet_is_timecode(&first->packets[i]);
	}
	if (is(m, "nut") && others) {
		m->packets = new_track(m, AVMEDIA_TYPE_DATA, AV_CODEC_ID_NONE);
		if (!m->packets)
			return fail_memory();
		m->packets->codecpar->codec_tag = ST436_TAG;
	} else if (is(m, "mov") && (captions || settings.packets)) {
		m->captions = new_track(m, AVMEDIA_TYPE_SUBTITLE, AV_CODEC_ID_EIA_608);
		if (!m->captions)
			return fail_memory();
	}
	return 0;
}

/* Such an encoder gives a picture long after its sound, and starts its times below zero. */
static bool is_long_gop(const struct movie *m)
{
	return m->video && !(m->coder.context->codec_descriptor->props & AV_CODEC_PROP_INTRA_ONLY);
}

static int write_header(struct movie *m)
{
	AVDictionary *options = NULL;
	int ret;

	/* A long-GOP codec's packets may be reordered or rewritten; that file stays in fragments. */
	if (is(m, "mov") && settings.live && m->file.regular && !is_long_gop(m))
		return safe_mov_open(m->muxer, &m->file, &m->safe);
	if (coder_is_quicktime(m->muxer->oformat) && (settings.live || !m->file.io->seekable)) {
		av_dict_set(&options, "frag_duration", "500000", 0);
		/* Only then is there an edit list, which keeps the pictures on their sound. */
		if (is_long_gop(m))
			av_dict_set(&options, "movflags", "delay_moov", 0);
	}
	av_dict_set(&options, "cluster_time_limit", "500", 0);
	av_dict_set(&options, "rf64", "auto", 0);
	ret = avformat_write_header(m->muxer, &options);
	av_dict_free(&options);
	return ret;
}

static int explain(const struct movie *m, int error)
{
	return tool_fail(error, "cannot write %s: %s",
			 strcmp(m->name, "-") ? m->name : "standard output", av_err2str(error));
}

/* Write m->packet, whose times count @unit. A failure is kept in m->error. */
static void put(struct movie *m, const AVStream *track, AVRational unit)
{
	int ret = m->error;

	m->packet->stream_index = track->index;
	av_packet_rescale_ts(m->packet, unit, track->time_base);
	if (ret >= 0 && m->safe)
		ret = safe_mov_write(m->safe, m->packet);
	else if (ret >= 0 && is(m, "nut,mov") && !is_long_gop(m))
		ret = av_write_frame(m->muxer, m->packet);
	else if (ret >= 0)
		ret = av_interleaved_write_frame(m->muxer, m->packet);
	m->error = FFMIN(ret, 0);
	av_packet_unref(m->packet);
}

static uint8_t *new_packet(struct movie *m, size_t size, int64_t time, int64_t duration)
{
	if (av_new_packet(m->packet, (int)size) < 0) {
		m->error = AVERROR(ENOMEM);
		return NULL;
	}
	m->packet->pts = m->packet->dts = time;
	m->packet->duration = duration;
	m->packet->flags = AV_PKT_FLAG_KEY;
	return m->packet->data;
}

static void put_sound(struct movie *m, const struct item *item)
{
	size_t size = (size_t)item->sample_count * m->audio->codecpar->block_align;
	uint8_t *to = size ? new_packet(m, size, m->samples, item->sample_count) : NULL;

	if (!to)
		return;
	for (size_t i = 0; i < item->sample_count; i++) {
		for (unsigned int channel = 0; m->channels >> channel; channel++) {
			uint32_t sample = 0;

			if (!(m->channels >> channel & 1))
				continue;
			if (channel < item->channels)
				sample = item->samples[i * item->channels + channel];
			AV_WL24(to, sample >> 8);
			to += SAMPLE_BYTES;
		}
	}
	m->samples += item->sample_count;
	put(m, m->audio, (AVRational){ 1, SDI_AUDIO_RATE });
}

/* The pairs of CEA-608's first field, which is all that FFmpeg's QuickTime muxer takes. */
static size_t gather_triplets(const struct item *item, uint8_t (*triplets)[3])
{
	struct sdi_captions captions;
	struct sdi_cea608 pair;
	size_t count = 0;

	for (unsigned int i = 0; i < item->packet_count && !count; i++) {
		if (!sdi_cea608_from_packet(&item->packets[i], &pair) && !pair.field)
			memcpy(&triplets[count++][1], pair.data, 2);
		if (sdi_captions_from_packet(&item->packets[i], &captions) < 0)
			continue;
		for (size_t j = 0; j < captions.count; j++)
			if ((captions.data[3 * j] & 7) == (FIRST_FIELD_PAIR & 7))
				memcpy(&triplets[count++][1], captions.data + 3 * j + 1, 2);
	}
	return count;
}

static void put_captions(struct movie *m, const struct item *item)
{
	uint8_t triplets[SDI_CAPTIONS_MAX_TRIPLETS][3] = { { 0, 0x80, 0x80 } }, *data;
	size_t count = gather_triplets(item, triplets);

	count = FFMAX(count, 1);
	for (size_t i = 0; i < count; i++)
		triplets[i][0] = FIRST_FIELD_PAIR;
	data = new_packet(m, 3 * count, m->pictures, 1);
	if (!data)
		return;
	memcpy(data, triplets, 3 * count);
	put(m, m->captions, m->period);
}

static void put_packets(struct movie *m, const struct item *item)
{
	uint8_t *bytes = new_packet(m, ST436_ROOM(item->packet_count), m->pictures, 1);

	if (!bytes)
		return;
	av_shrink_packet(m->packet, (int)st436_write(item->packets, item->packet_count, bytes));
	put(m, m->packets, m->period);
}

static void say_left_out(struct movie *m, const struct item *item)
{
	for (unsigned int i = 0; i < item->packet_count && !m->said_left_out; i++) {
		const struct sdi_packet *packet = &item->packets[i];
		const char *kind = sdi_packet_name(packet->did, packet->sdid);

		if (packet_is_timecode(packet) || (m->captions && is_captions(packet)))
			continue;
		cli_note(
			"%s has no place for packets such as %02X/%02X (%s); .sdi keeps all, and so does .nut with --packets",
			m->name, packet->did, packet->sdid, kind ? kind : "unknown");
		m->said_left_out = true;
	}
}

/* NULL at the end. */
static int put_picture(struct movie *m, AVFrame **image)
{
	int ret = coder_send(&m->coder, image);

	while (ret >= 0 && (ret = coder_receive(&m->coder, m->packet)) > 0)
		put(m, m->video, m->period);
	return ret;
}

/* The picture goes last, so that the reader of a pipe then has all that belongs to it. */
static int movie_write(struct sink *sink, struct item *item)
{
	struct movie *m = (struct movie *)sink;

	if (m->packets)
		put_packets(m, item);
	else if (m->video)
		say_left_out(m, item);
	if (m->captions)
		put_captions(m, item);
	if (m->audio)
		put_sound(m, item);
	if (m->video) {
		AVFrame *image = image_from_item(item);
		int ret = image ? put_picture(m, &image) : fail_memory();

		av_frame_free(&image);
		if (ret < 0)
			return ret;
	}
	if (!m->error)
		m->error = outfile_flush(&m->file);
	if (m->error)
		return explain(m, m->error);
	m->whole = avio_tell(m->file.io);
	m->pictures++;
	return 1;
}

/* A recording is finished as well as it can be, also after a failure. */
static int finish(struct movie *m, bool failed)
{
	int ret = 0;

	if (m->video && !m->error && put_picture(m, NULL) < 0)
		return -1;
	if (m->safe)
		ret = safe_mov_close(m->safe);
	else if (!m->error)
		ret = av_write_trailer(m->muxer);
	else if (m->file.regular && is(m, "nut,yuv4mpegpipe,rawvideo"))
		ret = ftruncate(m->file.fd, m->whole) ? AVERROR(errno) : 0;
	m->safe = NULL;
	if (ret >= 0)
		ret = m->error ? m->error : outfile_close(&m->file);
	return ret < 0 && !failed ? explain(m, ret) : 0;
}

static int movie_close(struct sink *sink, bool failed)
{
	struct movie *m = (struct movie *)sink;
	int ret = m->begun ? finish(m, failed) : 0;

	if (m->safe)
		safe_mov_close(m->safe);
	avformat_free_context(m->muxer);
	outfile_close(&m->file);
	coder_close(&m->coder);
	av_packet_free(&m->packet);
	free(m);
	return ret;
}

static int begin(struct movie *m, const struct sink_file *source, const struct item *first)
{
	int ret;

	m->packet = av_packet_alloc();
	if (!m->packet ||
	    avformat_alloc_output_context2(&m->muxer, coder_container(m->name), NULL, NULL) < 0)
		return fail_memory();
	/* Y4M counts more than 8 bits as an extension. */
	m->muxer->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
	m->period = av_inv_q(format_rate(first->format));
	if (add_video(m, first) < 0 || add_audio(m, source, first) < 0 ||
	    add_extras(m, first) < 0 || outfile_open(&m->file, m->name) < 0)
		return -1;
	m->muxer->pb = m->file.io;
	ret = write_header(m);
	m->error = m->file.io->error;
	if (ret < 0 && !m->error)
		return fail("%s cannot hold these tracks (%s): use .mov, .mkv or .nut", m->name,
			    av_err2str(ret));
	m->begun = true;
	return 0;
}

int movie_open(struct sink_context *context, const struct sink_file *file, struct sink **sink)
{
	struct movie *m = sink_new(sizeof(*m), context, movie_write, movie_close);

	if (!m)
		return fail_memory();
	*sink = &m->base;
	snprintf(m->name, sizeof(m->name), "%s", file->name);
	return begin(m, file, file->first);
}
