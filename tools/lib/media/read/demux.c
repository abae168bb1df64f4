// SPDX-License-Identifier: MIT
/* Opens a media file, and reads its packets in the order in which they are stored. */
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include <libavutil/avstring.h>
#include <libavutil/opt.h>
#include <libavutil/parseutils.h>

#include "lib/cli/filename.h"
#include "lib/media/log.h"
#include "lib/media/read/demux.h"

#define SIGNATURE_BYTES 2048
/* How far a file is searched for the start of an audio track that its header announces. */
#define DEEP_PROBE_SECONDS 60
#define DEEP_PROBE_BYTES (256 << 20)
/* How far short of its stated length a whole file may end, in microseconds. */
#define MAX_SHORTFALL 500000
/* A demuxer that fails this often without moving on is not going to recover. */
#define MAX_RETRIES 1000
#define Y4M_FRAME_HEADER 6
#define IS_TEXT "%s is text, not media; sdi-play takes a list of files with --playlist"

static int interrupted(void *context)
{
	return source_stopping(context);
}

/* Some demuxers have a list of names, as "matroska,webm". */
static bool is(const AVInputFormat *kind, const char *names)
{
	return av_match_list(kind->name, names, ',');
}

bool demux_is_pictures(const struct demux *d)
{
	return is(d->file->iformat, "image2") || strstr(d->file->iformat->name, "_pipe");
}

bool demux_is_stream(const struct demux *d)
{
	return d->file->iformat->flags & AVFMT_TS_DISCONT ||
	       is(d->file->iformat, "mpegvideo,h264,hevc,m4v,vc1,mjpeg");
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

static int check_sequence(struct demux *d)
{
	char path[PATH_MAX];
	struct stat status;

	name_range(d->template, d->numbers);
	if (d->numbers[0] < 0)
		return tool_fail(-ENOENT, "%s: no file has that name, with any number for the %%d",
				 d->report->name);
	for (int64_t number = d->numbers[0]; number <= d->numbers[1]; number++) {
		int ret = name_expand(d->template, number, path);

		if (ret < 0)
			return ret;
		if (stat(path, &status) || !status.st_size)
			return tool_fail(-ENOENT,
					 "%s is missing or empty, in a sequence from %" PRId64
					 " to %" PRId64 ": supply it, or number the pictures anew",
					 path, d->numbers[0], d->numbers[1]);
	}
	return 0;
}

static int check_path(struct demux *d, const char *path)
{
	struct stat status;

	if (!strcmp(path, "-") && isatty(STDIN_FILENO))
		return tool_fail(-EINVAL, "standard input is a terminal: pipe media in");
	if (!strcmp(path, "-"))
		return 0;
	if (stat(path, &status)) {
		if (!strstr(path, "://"))
			return tool_fail_errno("read", path);
		return tool_fail(
			-EINVAL,
			"%s: only files are read; pipe it in with 'ffmpeg -i URL ... -f nut -'",
			path);
	}
	if (S_ISDIR(status.st_mode))
		return tool_fail(-EISDIR,
				 "%s is a folder: name a file, or its pictures as in name%%04d.dpx",
				 path);
	d->is_file = S_ISREG(status.st_mode);
	return d->is_file && !status.st_size ? tool_fail(-EINVAL, "%s is empty", path) : 0;
}

static int explain(const struct demux *d, const char *path, int error)
{
	if (source_stopping(d->report->context))
		return tool_fail(-EINTR, "stopped before %s was read", path);
	if (ffmpeg_log_flags() & FFMPEG_LOG_TOO_LARGE && !strstr(ffmpeg_log_reason(error), " 0x0"))
		return tool_fail(-EFBIG, "%s has too large a picture: " MAX_PIXELS_TEXT, path);
	if (error != AVERROR_INVALIDDATA && error != AVERROR_EOF && error != AVERROR(EINVAL))
		return tool_fail(-EIO, "cannot read %s: %s", path, av_err2str(error));
	if (name_is_pipe(path))
		return tool_fail(
			-EINVAL,
			"%s holds no media: send NUT, as 'ffmpeg ... -f nut -' does, or name a stream file's kind, as sdi:%s",
			strcmp(path, "-") ? path : "standard input", path);
	if (demux_has_signature(path))
		return tool_fail(
			-EINVAL,
			"cannot read %s: its header or index is damaged or missing; is it still being written or copied?",
			path);
	if (av_match_ext(path, "m3u,m3u8,txt"))
		return tool_fail(-EINVAL, IS_TEXT, path);
	return tool_fail(
		-EINVAL,
		"cannot read %s: it is neither media nor a stream file, or its start is damaged",
		path);
}

static int read_header(struct demux *d, const char *path, bool deep)
{
	/* The prefix keeps a colon in a name from naming a protocol. */
	char *url = strcmp(path, "-") ? av_asprintf("file:%s", path) : av_strdup("pipe:0");
	const AVInputFormat *kind = d->is_sequence ? av_find_input_format("image2") : NULL;
	AVDictionary *options = NULL;
	int ret = AVERROR(ENOMEM);

	av_dict_set(&options, "protocol_whitelist", "file,pipe", 0);
	av_dict_set(&options, "pattern_type", "none", 0);
	if (deep) {
		av_dict_set_int(&options, "probesize", DEEP_PROBE_BYTES, 0);
		av_dict_set_int(&options, "analyzeduration", DEEP_PROBE_SECONDS * 1000000L, 0);
	}
	d->file = avformat_alloc_context();
	if (url && d->file) {
		d->file->interrupt_callback = (AVIOInterruptCB){ interrupted, d->report->context };
		ffmpeg_log_clear();
		ret = avformat_open_input(&d->file, url, kind, &options);
	}
	av_free(url);
	av_dict_free(&options);
	if (ret < 0)
		return explain(d, path, ret);
	/* FFmpeg would draw a text file as a picture, and follow a list to other files. */
	if (is(d->file->iformat, "tty,bin,xbin,adf,idf,concat,hls,dash"))
		return tool_fail(-EINVAL, IS_TEXT, path);
	return 0;
}

static int check_size(const struct demux *d, const char *path)
{
	for (unsigned int i = 0; i < d->file->nb_streams; i++) {
		const AVCodecParameters *codec = d->file->streams[i]->codecpar;

		if ((int64_t)codec->width * codec->height > MAX_PIXELS)
			return tool_fail(-EFBIG, "%s claims %dx%d pixels; " MAX_PIXELS_TEXT, path,
					 codec->width, codec->height);
	}
	return 0;
}

/* Probing decodes pictures, so it needs the size limit too. It also overwrites the field order. */
static int probe(struct demux *d, const char *path)
{
	unsigned int count = d->file->nb_streams;
	AVDictionary **options = calloc(count + 1, sizeof(AVDictionary *));
	int before = av_find_best_stream(d->file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
	int index, ret;

	if (!options)
		return tool_fail_memory();
	if (before >= 0)
		d->field_order = d->file->streams[before]->codecpar->field_order;
	for (unsigned int i = 0; i < count; i++)
		av_dict_set_int(&options[i], "max_pixels", MAX_PIXELS, 0);
	ffmpeg_log_clear();
	ret = avformat_find_stream_info(d->file, options);
	for (unsigned int i = 0; i < count; i++)
		av_dict_free(&options[i]);
	free(options);
	if (ret < 0)
		return explain(d, path, ret);
	/* Probing keeps the packets that it reads, but what it skipped will not be seen again. */
	d->skipped = ffmpeg_log_flags() & FFMPEG_LOG_DEMUXER && !demux_is_stream(d);

	index = av_find_best_stream(d->file, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
	d->video = index < 0 ? NULL : d->file->streams[index];
	if (index != before)
		d->field_order = AV_FIELD_UNKNOWN;
	return check_size(d, path);
}

static int open_path(struct demux *d, const char *path, bool deep)
{
	int ret = read_header(d, path, deep);

	if (!ret)
		ret = check_size(d, path);
	return ret < 0 ? ret : probe(d, path);
}

static bool has_unknown_audio(const AVFormatContext *file)
{
	for (unsigned int i = 0; i < file->nb_streams; i++)
		if (file->streams[i]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO &&
		    file->streams[i]->codecpar->ch_layout.nb_channels <= 0)
			return true;
	return false;
}

int demux_open(struct demux *d, struct report *report)
{
	char path[PATH_MAX];
	int ret = name_of_input(report->name, d->template);

	d->report = report;
	d->is_sequence = !ret && name_is_numbered(d->template) && !strstr(d->template, "://");
	if (d->is_sequence)
		ret = check_sequence(d);
	if (!ret)
		ret = name_expand(d->template, d->numbers[0], path);
	if (!ret)
		ret = check_path(d, path);
	if (!ret)
		ret = open_path(d, path, false);
	if (!ret && d->is_file && has_unknown_audio(d->file)) {
		avformat_close_input(&d->file);
		ret = open_path(d, path, true);
	}
	if (ret < 0)
		return ret;
	d->tracks = d->file->nb_streams;
	for (unsigned int i = 0; i < d->tracks; i++)
		d->file->streams[i]->discard = AVDISCARD_ALL;
	return 0;
}

void demux_close(struct demux *d)
{
	avformat_close_input(&d->file);
}

/* Each file of a sequence is one packet. FFmpeg has rules of its own for names, so it sees none. */
static int read_next_file(struct demux *d, AVPacket *packet)
{
	char url[PATH_MAX + 5] = "file:";
	AVIOContext *file = NULL;
	int ret;

	if (d->numbers[0] > d->numbers[1])
		return AVERROR_EOF;
	ret = name_expand(d->template, d->numbers[0]++, url + strlen(url));
	if (ret >= 0)
		ret = avio_open(&file, url, AVIO_FLAG_READ);
	if (ret < 0)
		return ret;
	ret = av_get_packet(file, packet, (int)av_clip64(avio_size(file), 1, INT_MAX));
	avio_close(file);
	return ret == AVERROR_EOF ? AVERROR_INVALIDDATA : ret;
}

/* Whether there is less than the container states. FFmpeg's guess for other containers proves nothing. */
static bool ends_early(const struct demux *d)
{
	AVStream *video = d->video;
	const AVIndexEntry *last =
		avformat_index_get_entry(video, avformat_index_get_entries_count(video) - 1);
	const AVDictionaryEntry *tag = av_dict_get(video->metadata, "DURATION", NULL, 0);
	int64_t length = 0;

	if (is(d->file->iformat, "mov") && last)
		return last->pos + last->size >
		       (d->is_file ? avio_size(d->file->pb) : avio_tell(d->file->pb));
	if (is(d->file->iformat, "mxf"))
		return d->pictures < video->duration;
	/* An AVI file that was written to a pipe claims 2^30 pictures. */
	if (is(d->file->iformat, "avi") && video->nb_frames < 1 << 30)
		length = av_rescale_q(video->nb_frames, video->time_base, AV_TIME_BASE_Q);
	if (is(d->file->iformat, "matroska") && tag && av_parse_time(&length, tag->value, 1))
		return false;
	return length > av_sat_add64(d->end_time, MAX_SHORTFALL);
}

/* These demuxers drop a last part in silence. Others give a short packet or log an error. */
static bool ends_in_part(const struct demux *d)
{
	AVIOContext *bytes = d->file->pb;
	int64_t size;

	if (is(d->file->iformat, "yuv4mpegpipe"))
		return avio_tell(bytes) > d->end_byte;
	if (av_opt_get_int(d->file, "ts_packetsize", AV_OPT_SEARCH_CHILDREN, &size) < 0 || !size)
		return false;
	if (!d->is_file)
		return avio_tell(bytes) % size;
	/* The last transport packet must have its sync byte. M2TS has its extra bytes in front. */
	avio_seek(bytes, avio_size(bytes) - (size == 192 ? 188 : size), SEEK_SET);
	return avio_r8(bytes) != 0x47;
}

static void check_end(struct demux *d)
{
	/* A second demuxer of the same file would only repeat what the first one finds. */
	if (d->video && d->video->discard == AVDISCARD_ALL)
		return;
	if (d->skipped || d->suspect || ends_in_part(d))
		report_damage(d->report, DAMAGE_CONTAINER, "its end is cut off or damaged");
	else if (d->video && ends_early(d))
		report_damage(d->report, DAMAGE_CONTAINER,
			      "it is cut off: it ends before the length that it states");
}

static void check_packet(struct demux *d, const AVPacket *packet)
{
	/* A WAV file that was written to a pipe states no length, so its last packet is short. */
	bool corrupt = packet->flags & AV_PKT_FLAG_CORRUPT && !is(d->file->iformat, "wav,w64");

	if (d->video && packet->stream_index == d->video->index) {
		int64_t end = av_sat_add64(FFMAX(packet->pts, packet->dts), packet->duration);

		d->end_time =
			FFMAX(d->end_time, av_rescale_q(end, d->video->time_base, AV_TIME_BASE_Q));
		d->end_byte = packet->pos + packet->size;
		d->last_size = packet->size;
		d->pictures++;
		/*
		 * The continuity counters also break where two transport streams were joined. A key
		 * frame then follows, after the one picture that the parser still holds.
		 */
		if (d->suspect && packet->flags & AV_PKT_FLAG_KEY)
			d->suspect = 0;
		if (corrupt && is(d->file->iformat, "mpegts") && !d->suspect)
			d->suspect = 3;
		if (d->suspect)
			corrupt = --d->suspect == 0;
	}
	if (corrupt || d->skipped)
		report_damage(d->report, DAMAGE_CONTAINER, "part of it is damaged or cut off");
	d->skipped = false;
	if ((unsigned int)packet->stream_index >= d->tracks)
		report_once(d->report, "a track that starts in mid-file is left out");
}

/* Returns 1 if reading can go on after @error, 0 if the file ends here, or -errno. */
static int recover(struct demux *d, int error)
{
	AVIOContext *bytes = d->is_sequence ? NULL : d->file->pb;

	if (source_stopping(d->report->context))
		return 0;
	if (bytes && bytes->error)
		return tool_fail(-EIO, "cannot read %s to its end: %s", d->report->name,
				 av_err2str(bytes->error));
	if (!d->is_file && !d->end_byte && error != AVERROR_EOF && is(d->file->iformat, "mov"))
		return tool_fail(
			-ESPIPE,
			"%s: a pipe cannot go back from this file's index: name the file itself",
			d->report->name);
	if (error == AVERROR_EOF)
		return 0;
	/* Y4M's demuxer does not look for the next picture, but all pictures have the same size. */
	if (bytes && d->last_size && is(d->file->iformat, "yuv4mpegpipe")) {
		d->end_byte += Y4M_FRAME_HEADER + d->last_size;
		avio_seek(bytes, d->end_byte, SEEK_SET);
	}
	return 1;
}

static int64_t position(const struct demux *d)
{
	return d->file->pb && !d->is_sequence ? avio_tell(d->file->pb) : d->numbers[0];
}

int demux_read(struct demux *d, AVPacket *packet)
{
	int ret = 1, retries = 0;

	while (ret > 0 && retries < MAX_RETRIES) {
		int64_t start = position(d);

		ffmpeg_log_clear();
		ret = d->is_sequence ? read_next_file(d, packet) : av_read_frame(d->file, packet);
		d->skipped |= ffmpeg_log_flags() & FFMPEG_LOG_DEMUXER ||
			      (ret < 0 && ret != AVERROR_EOF && ret != AVERROR(EAGAIN));
		if (ret >= 0) {
			check_packet(d, packet);
			return 1;
		}
		ret = recover(d, ret);
		retries = position(d) > start ? 0 : retries + 1;
	}
	d->ended = true;
	if (ret >= 0)
		check_end(d);
	return FFMIN(ret, 0);
}
