// SPDX-License-Identifier: MIT
/* A sink that multiplexes the picture and its tracks into one media file. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include <libavutil/opt.h>

#include "lib/cli/filename.h"
#include "lib/media/log.h"
#include "lib/media/media.h"
#include "lib/media/tags.h"
#include "lib/media/write/encoder.h"
#include "lib/media/write/mxf.h"
#include "lib/media/write/safe_mov.h"
#include "lib/media/write/tracks.h"

struct muxer_sink {
	struct sink base;
	const char *name;
	struct container container;
	struct encoder encoder; /* not opened for a file of audio alone */
	struct tracks tracks;
	AVPacket *packet;

	AVFormatContext *muxer;
	struct safe_mov *safe_mov;
	struct outfile file;
	int64_t whole_size; /* of the file after its last whole picture */
	int mxf_fd; /* to correct the header of an MXF file, or -1 */
	bool has_header, header_corrected;
	bool broken; /* the muxer has failed, so it is given nothing more */
};

/* FFmpeg's muxers overlook some failed writes, so this asks the file too. */
static int check(struct muxer_sink *s, int ret)
{
	if (s->file.io->error < 0)
		ret = s->file.io->error;
	s->broken |= ret < 0;
	return ret < 0 ? outfile_fail(s->name, ret) : 0;
}

static int write_packet(struct sink *sink, AVPacket *packet)
{
	struct muxer_sink *s = (struct muxer_sink *)sink;
	AVRational time_base = s->muxer->streams[packet->stream_index]->time_base;
	int ret;

	ffmpeg_log_clear();
	av_packet_rescale_ts(packet, packet->time_base, time_base);
	packet->time_base = time_base;
	if (s->safe_mov)
		ret = safe_mov_write(s->safe_mov, packet);
	else if ((s->container.flags & CONTAINER_UNSORTED) && !encoder_is_long_gop(&s->encoder))
		ret = av_write_frame(s->muxer, packet);
	else
		ret = av_interleaved_write_frame(s->muxer, packet);
	av_packet_unref(packet);
	return check(s, ret);
}

/* Returns an AVERROR. */
static int correct_header(struct muxer_sink *s)
{
	int ret = outfile_flush(&s->file);

	if (ret < 0 || s->mxf_fd < 0 || s->header_corrected)
		return ret;
	ret = mxf_correct_header(s->mxf_fd, s->muxer->streams[0]->codecpar->field_order !=
						    AV_FIELD_PROGRESSIVE);
	s->header_corrected = ret > 0;
	return FFMIN(ret, 0);
}

/* The picture goes last, so that the reader of a pipe then has all that belongs to it. */
static int muxer_sink_write(struct sink *sink, struct item *item)
{
	struct muxer_sink *s = (struct muxer_sink *)sink;
	int ret = tracks_write_ancillary(&s->tracks, item, s->packet);

	if (ret >= 0)
		ret = tracks_write_audio(&s->tracks, item, s->packet);
	if (ret >= 0 && s->encoder.context)
		ret = encoder_write(&s->encoder, item);
	if (ret >= 0)
		ret = check(s, correct_header(s));
	if (ret < 0)
		return ret;
	s->whole_size = avio_tell(s->file.io);
	return 1;
}

/* After a failure too, this leaves the best file that it can. Returns an AVERROR. */
static int write_trailer(struct muxer_sink *s)
{
	ffmpeg_log_clear();
	if (s->safe_mov)
		return safe_mov_close(s->safe_mov);
	s->header_corrected = false;
	if (s->has_header && !s->broken)
		return av_write_trailer(s->muxer) ?: correct_header(s);
	if (s->file.regular && (s->container.flags & CONTAINER_TRUNCATE))
		return ftruncate(s->file.fd, s->whole_size) ? AVERROR(errno) : 0;
	return 0;
}

static int muxer_sink_close(struct sink *sink, bool failed)
{
	struct muxer_sink *s = (struct muxer_sink *)sink;
	int ret = 0, trailer, closed;

	if (s->has_header && !s->broken)
		ret = encoder_drain(&s->encoder);
	trailer = write_trailer(s);
	closed = outfile_close(&s->file);
	if (s->mxf_fd >= 0)
		close(s->mxf_fd);
	if (!ret && !s->broken && (trailer < 0 || closed < 0))
		ret = outfile_fail(s->name, closed < 0 ? closed : trailer);
	/* The caller reports only a run's first failure, and a recording is kept after it. */
	if (ret < 0 && failed && sink->context->config->live)
		sink_note(sink->context, "%s", tool_error());
	avformat_free_context(s->muxer);
	encoder_close(&s->encoder);
	av_packet_free(&s->packet);
	free(s);
	return ret;
}

static int add_video(struct muxer_sink *s, const struct item *first)
{
	int ret = encoder_open(&s->encoder, first);
	AVStream *video;
	AVFrame *image;

	if (ret < 0)
		return ret;
	s->base.one_colour = true;
	video = avformat_new_stream(s->muxer, NULL);
	if (!video || avcodec_parameters_from_context(video->codecpar, s->encoder.context) < 0)
		return tool_fail_memory();
	video->time_base = s->encoder.context->time_base;
	video->avg_frame_rate = video->r_frame_rate = s->encoder.context->framerate;
	video->sample_aspect_ratio = (AVRational){ 1, 1 };
	if (!(s->container.flags & CONTAINER_TAGS) ||
	    s->encoder.codec.pixels != format_pixels(first->format))
		return 0;
	image = image_from_item(first);
	ret = image ? tags_write(&video->metadata, image, first->format) : tool_fail_memory();
	av_frame_free(&image);
	return ret;
}

/* Returns an AVERROR. */
static int write_header(struct muxer_sink *s)
{
	bool live = s->base.context->config->live, long_gop = encoder_is_long_gop(&s->encoder);
	const char *options = s->container.options;
	int ret;

	s->muxer->pb = s->file.io;
	/* A long-GOP codec's packets may be reordered or rewritten, so its file stays fragmented. */
	if ((s->container.flags & CONTAINER_REINDEX) && live && s->file.regular && !long_gop)
		return safe_mov_open(s->muxer, &s->file, &s->safe_mov);
	/* delay_moov gives an edit list, which keeps reordered pictures in time with the audio. */
	if ((s->container.flags & CONTAINER_QUICKTIME) && (live || !s->file.io->seekable))
		options = long_gop ? "frag_duration=250000 movflags=delay_moov" :
				     "frag_duration=250000";
	if (s->container.flags & CONTAINER_MXF) {
		int height = s->encoder.context->height, width = s->encoder.context->width;

		s->mxf_fd = s->file.regular ? open(s->name, O_RDWR | O_CLOEXEC) : -1;
		if (s->file.regular && s->mxf_fd < 0)
			return AVERROR(errno);
		if (width <= 1920)
			options = height == 720 ? "signal_standard=smpte296m" :
						  "signal_standard=smpte274m";
	}
	ret = av_set_options_string(s->muxer, options, "=", " ");
	return ret < 0 ? ret : avformat_write_header(s->muxer, NULL);
}

static int start_file(struct muxer_sink *s)
{
	int ret;

	ffmpeg_log_clear();
	ret = s->container.flags & CONTAINER_QUICKTIME ? safe_mov_try_index(s->muxer) : 0;
	if (ret >= 0) {
		ret = outfile_open(&s->file, s->name, &s->base.context->guard);
		if (ret < 0)
			return ret;
		ret = write_header(s);
		s->has_header = ret >= 0;
		if (s->has_header || s->file.io->error < 0)
			return check(s, ret);
	}
	return tool_fail(averror_errno(ret),
			 "%s cannot hold these tracks (%s): use .mov, .mkv or .nut", s->name,
			 ffmpeg_log_reason(ret));
}

int muxer_sink_open(struct sink_context *context, const struct sink_file *file, struct sink **sink)
{
	struct muxer_sink *s = sink_new(sizeof(*s), context, muxer_sink_write, muxer_sink_close);
	int ret = 0;

	if (!s)
		return tool_fail_memory();
	*sink = &s->base;
	s->name = file->name;
	s->mxf_fd = -1;
	s->container = container_of_name(s->name);
	s->packet = av_packet_alloc();
	if (!s->packet ||
	    avformat_alloc_output_context2(&s->muxer, s->container.muxer, NULL, NULL) < 0)
		return tool_fail_memory();
	/* Y4M counts more than 8 bits as an extension. */
	s->muxer->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
	s->encoder = (struct encoder){ .sink = *sink, .name = s->name, .deliver = write_packet };
	s->tracks =
		(struct tracks){ *sink, s->name, &s->container, s->muxer, .deliver = write_packet };

	if (s->container.muxer->video_codec != AV_CODEC_ID_NONE)
		ret = add_video(s, file->first);
	if (ret >= 0)
		ret = tracks_add_audio(&s->tracks, file);
	/* A muxer that sorts or fragments by itself would wait for an empty track. */
	if (ret >= 0 && s->encoder.context)
		ret = tracks_add_ancillary(&s->tracks, file->first,
					   !encoder_is_long_gop(&s->encoder) &&
						   !name_is_pipe(s->name));
	return ret < 0 ? ret : start_file(s);
}
