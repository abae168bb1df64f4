// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <libavutil/avstring.h>
#include <libavutil/fifo.h>
#include <libavutil/parseutils.h>

#include "lib/media/read/demux.h"
#include "lib/cli/filename.h"
#include "lib/media/legacy.h"

/* What may pile up while one track is awaited. */
#define MAX_QUEUED_BYTES (768 << 20)
/* Sixteen 4096x2160 pictures' worth. A file that claims more is refused before it is believed. */
#define MAX_PIXELS (16384L * 8640)
#define SIGNATURE_BYTES 2048
#define IS_TEXT "%s is text, not media; sdi-play takes a list of files with --playlist"

struct demux {
	AVFormatContext *file;
	const char *name;
	AVFifo **queues; /* of packets; NULL for a track that is not wanted */
	unsigned int tracks;
	size_t queued_bytes;
	double clock; /* the time of the last packet read */
	double end; /* of the latest */
	int64_t end_byte; /* of the last */
	bool ended, is_file;
};

static int interrupted(void *opaque)
{
	(void)opaque;
	return source_interrupted();
}

/* Some demuxers have a list of names, as "matroska,webm". */
static bool is(const AVInputFormat *kind, const char *names)
{
	return av_match_list(kind->name, names, ',');
}

static int find_sequence(struct demux *d, AVDictionary **options)
{
	char path[PATH_MAX];
	struct stat status;
	int64_t range[2];

	name_range(d->name, range);
	if (range[0] < 0 || range[0] > INT_MAX)
		return fail("%s: no file has that name, with any number for the %%d", d->name);
	/* At a hole FFmpeg either fails or takes it for the end, depending on where it lies. */
	for (int64_t number = range[0]; number <= range[1]; number++) {
		if (name_expand(d->name, number, path) < 0)
			return -1;
		if (stat(path, &status) || !status.st_size)
			return fail("%s is missing or empty, in a sequence from %" PRId64
				    " to %" PRId64 ": supply it, or number the pictures anew",
				    path, range[0], range[1]);
	}
	av_dict_set_int(options, "start_number", range[0], 0);
	av_dict_set(options, "pattern_type", "sequence", 0);
	d->is_file = true;
	return 0;
}

static int find_input(struct demux *d, AVDictionary **options)
{
	struct stat status;

	if (!strcmp(d->name, "-"))
		return isatty(STDIN_FILENO) ? fail("standard input is a terminal: pipe media in") :
					      0;
	if (stat(d->name, &status)) {
		if (errno == ENOENT && name_is_numbered(d->name))
			return find_sequence(d, options);
		if (strstr(d->name, "://"))
			return fail(
				"%s: only files are read; pipe it in with 'ffmpeg -i URL ... -f nut -'",
				d->name);
		return fail("cannot read %s: %s", d->name, strerror(errno));
	}
	if (S_ISDIR(status.st_mode))
		return fail("%s is a folder: name a file, or its pictures as in name%%04d.dpx",
			    d->name);
	d->is_file = S_ISREG(status.st_mode);
	if (d->is_file && !status.st_size)
		return fail("%s is empty", d->name);
	av_dict_set(options, "pattern_type", "none", 0);
	return 0;
}

static int explain(const struct demux *d, int error)
{
	if (source_interrupted())
		return fail("stopped before %s was read", d->name);
	if (error != AVERROR_INVALIDDATA && error != AVERROR_EOF && error != AVERROR(EINVAL))
		return fail("cannot read %s: %s", d->name, av_err2str(error));
	if (name_is_pipe(d->name))
		return fail(
			"%s holds no media: send NUT, as 'ffmpeg ... -f nut -' does, or name a stream file's kind, as sdi:%s",
			strcmp(d->name, "-") ? d->name : "standard input", d->name);
	if (demux_has_signature(d->name))
		return fail(
			"cannot read %s: its header or index is damaged or missing; is it still being written or copied?",
			d->name);
	if (av_match_ext(d->name, "m3u,m3u8,txt"))
		return fail(IS_TEXT, d->name);
	return fail(
		"cannot read %s: it is neither media nor a stream file, or its start is damaged",
		d->name);
}

static int open_file(struct demux *d, AVDictionary **options)
{
	/* The prefix keeps a colon in a name from naming a protocol. */
	char *url = strcmp(d->name, "-") ? av_asprintf("file:%s", d->name) : av_strdup("pipe:0");
	int ret = AVERROR(ENOMEM);

	d->file = avformat_alloc_context();
	if (url && d->file) {
		d->file->interrupt_callback.callback = interrupted;
		av_dict_set(options, "protocol_whitelist", "file,pipe", 0);
		ret = avformat_open_input(&d->file, url, NULL, options);
	}
	av_free(url);
	if (ret < 0)
		return explain(d, ret);
	/* FFmpeg would draw a text file as a picture, and follow a list to files that we do not see. */
	if (is(d->file->iformat, "tty,bin,xbin,adf,idf,concat,hls,dash"))
		return fail(IS_TEXT, d->name);
	for (unsigned int i = 0; i < d->file->nb_streams; i++) {
		const AVCodecParameters *codec = d->file->streams[i]->codecpar;

		if ((int64_t)codec->width * codec->height > MAX_PIXELS)
			return fail("%s claims %dx%d pixels; the limit is 16384x8640", d->name,
				    codec->width, codec->height);
	}
	ret = avformat_find_stream_info(d->file, NULL);
	return ret < 0 ? explain(d, ret) : 0;
}

bool demux_has_signature(const char *path)
{
	uint8_t head[SIGNATURE_BYTES + AVPROBE_PADDING_SIZE] = { 0 };
	AVProbeData probe = { .filename = "", .buf = head };
	FILE *file = name_is_pipe(path) ? NULL : fopen(path, "re");
	int score = AVPROBE_SCORE_EXTENSION;
	const AVInputFormat *kind;

	if (!file)
		return false;
	probe.buf_size = (int)fread(head, 1, SIGNATURE_BYTES, file);
	fclose(file);
	kind = av_probe_input_format2(&probe, 1, &score);
	/* Other kinds are known only by patterns, which SDI words may have too. */
	return kind && is(kind, "mov,matroska,nut,avi,mxf,yuv4mpegpipe,png_pipe,dpx_pipe");
}

struct demux *demux_open(const char *name)
{
	struct demux *d = calloc(1, sizeof(*d));
	AVDictionary *options = NULL;
	int ret;

	if (!d) {
		tool_set_error("out of memory");
		return NULL;
	}
	d->name = name;
	d->clock = -INFINITY;
	ret = find_input(d, &options);
	if (!ret)
		ret = open_file(d, &options);
	av_dict_free(&options);
	if (!ret) {
		d->queues = calloc(d->file->nb_streams + 1, sizeof(AVFifo *));
		ret = d->queues ? 0 : fail_memory();
	}
	if (ret) {
		demux_close(d);
		return NULL;
	}
	d->tracks = d->file->nb_streams;
	for (unsigned int i = 0; i < d->tracks; i++)
		d->file->streams[i]->discard = AVDISCARD_ALL;
	return d;
}

void demux_close(struct demux *d)
{
	AVPacket *packet;

	if (!d)
		return;
	for (unsigned int i = 0; d->queues && i < d->tracks; i++) {
		while (d->queues[i] && av_fifo_read(d->queues[i], &packet, 1) >= 0)
			av_packet_free(&packet);
		av_fifo_freep2(&d->queues[i]);
	}
	avformat_close_input(&d->file);
	free(d->queues);
	free(d);
}

AVFormatContext *demux_file(const struct demux *demux)
{
	return demux->file;
}

const char *demux_name(const struct demux *demux)
{
	return demux->name;
}

bool demux_is_file(const struct demux *demux)
{
	return demux->is_file;
}

int demux_want(struct demux *d, AVStream *track)
{
	track->discard = AVDISCARD_DEFAULT;
	d->queues[track->index] = av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW);
	return d->queues[track->index] ? 0 : fail_memory();
}

AVCodecContext *demux_decoder(struct demux *d, AVStream *track)
{
	enum AVCodecID id = track->codecpar->codec_id;
	const AVCodec *codec = avcodec_find_decoder(id);
	AVCodecContext *decoder = codec ? avcodec_alloc_context3(codec) : NULL;
	int ret = AVERROR_DECODER_NOT_FOUND;

	if (decoder)
		ret = avcodec_parameters_to_context(decoder, track->codecpar);
	if (ret >= 0) {
		decoder->pkt_timebase = track->time_base;
		decoder->max_pixels = MAX_PIXELS;
		/* clip.c passes v210 round the decoder, which must then hold nothing back. */
		decoder->thread_count = id == AV_CODEC_ID_V210 ? 1 : (int)settings.threads;
		ret = avcodec_open2(decoder, codec, NULL);
	}
	if (ret < 0)
		tool_set_error("%s: cannot decode its %s track: %s", d->name, avcodec_get_name(id),
			       av_err2str(ret));
	if (ret < 0 || demux_want(d, track) < 0)
		avcodec_free_context(&decoder);
	return decoder;
}

double demux_seconds(const AVStream *track, int64_t timestamp)
{
	return timestamp == AV_NOPTS_VALUE ? NAN : (double)timestamp * av_q2d(track->time_base);
}

static int read_one(struct demux *d)
{
	AVPacket *packet = av_packet_alloc();
	int ret = packet ? av_read_frame(d->file, packet) : AVERROR(ENOMEM);
	unsigned int track = ret < 0 ? d->tracks : (unsigned int)packet->stream_index;

	if (track < d->tracks && d->queues[track]) {
		const AVStream *stream = d->file->streams[track];

		if (packet->dts != AV_NOPTS_VALUE)
			d->clock = demux_seconds(stream, packet->dts);
		d->end = fmax(d->end, demux_seconds(stream, packet->pts) +
					      demux_seconds(stream, packet->duration));
		d->end_byte = packet->pos + packet->size;
		ret = av_fifo_write(d->queues[track], &packet, 1);
		if (ret >= 0) {
			d->queued_bytes += packet->size;
			return 0;
		}
	}
	av_packet_free(&packet);
	if (ret >= 0)
		return 0;
	d->ended = true;
	/* A file that was cut off ends there, whatever its demuxer calls that. */
	if (ret == AVERROR_EOF || source_interrupted() ||
	    (d->file->pb && d->file->pb->eof_reached && !d->file->pb->error))
		return 0;
	if (!d->is_file && is(d->file->iformat, "mov"))
		return fail(
			"%s: a pipe cannot go back from this file's index: name the file itself",
			d->name);
	return fail("cannot read %s to its end: %s", d->name, av_err2str(ret));
}

int demux_read(struct demux *d, const AVStream *track, double until, AVPacket **packet)
{
	while (av_fifo_read(d->queues[track->index], packet, 1) < 0) {
		if (d->ended)
			return 0;
		if (isfinite(until) && (d->clock > until || d->queued_bytes > MAX_QUEUED_BYTES))
			return DEMUX_LATER;
		if (read_one(d) < 0)
			return -1;
	}
	d->queued_bytes -= (*packet)->size;
	return 1;
}

bool demux_dropped_part(const struct demux *d)
{
	/* Other demuxers give a short packet, which its decoder reports. */
	return is(d->file->iformat, "yuv4mpegpipe") &&
	       avio_tell(d->file->pb) > d->end_byte + (int64_t)strlen("FRAME\n");
}

double demux_shortfall(const struct demux *d, const AVStream *track)
{
	const AVDictionaryEntry *tag = av_dict_get(track->metadata, "DURATION", NULL, 0);
	int64_t us;

	/* Other containers state no length, and FFmpeg's guess at one proves nothing. */
	if (is(d->file->iformat, "mov,mxf") && track->duration > 0)
		return demux_seconds(track, track->duration) - d->end;
	if (is(d->file->iformat, "matroska") && tag && !av_parse_time(&us, tag->value, 1))
		return (double)us / 1e6 - d->end;
	return 0;
}
