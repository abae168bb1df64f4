// SPDX-License-Identifier: MIT
/* A file's decoded pictures, with their times and with all that the container says about them. */
#include <libavutil/intreadwrite.h>

#include "lib/media/compat.h"
#include "lib/media/filter/video.h"
#include "lib/media/read/video_track.h"
#include "lib/media/tags.h"

#define MATRIX_BYTES (9 * sizeof(int32_t))
/* This many even intervals make a new rate. They may differ by the rounding of timestamps. */
#define RATE_RUN 4
#define ROUNDING_US 1500

/* Rasters that are stored with lines that are not picture. */
static const struct stored_raster {
	enum AVCodecID codec; /* AV_CODEC_ID_NONE for any */
	int width, height;
	int top, bottom;
} stored_rasters[] = {
	/* 1080 lines, padded to whole macroblocks. */
	{ AV_CODEC_ID_NONE, 1920, 1088, 0, 8 },
	{ AV_CODEC_ID_NONE, 1440, 1088, 0, 8 },
	{ AV_CODEC_ID_NONE, 1280, 1088, 0, 8 },
	{ AV_CODEC_ID_NONE, 2048, 1088, 0, 8 },
	/* D-10 (IMX) and the MPEG-2 4:2:2 profile code the vertical blanking too. */
	{ AV_CODEC_ID_MPEG2VIDEO, 720, 608, 32, 0 },
	{ AV_CODEC_ID_MPEG2VIDEO, 720, 512, 32, 0 },
	/* So does Avid's Motion JPEG. */
	{ AV_CODEC_ID_MJPEG, 720, 592, 16, 0 },
	{ AV_CODEC_ID_MJPEG, 720, 496, 10, 0 },
};

int video_track_open(struct video_track *v, struct timeline *timeline, struct demux *demux)
{
	/* A sleeve picture would cut the music down to one picture's worth. */
	if (!demux->video || demux->video->disposition & AV_DISPOSITION_ATTACHED_PIC)
		return tool_fail(-EINVAL,
				 "%s has no pictures; audio alone can join an input with --sound",
				 demux->report->name);
	for (unsigned int i = 0; i < demux->file->nb_streams; i++) {
		const AVStream *other = demux->file->streams[i];

		if (other != demux->video && other->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
		    !(other->disposition & AV_DISPOSITION_ATTACHED_PIC))
			report_drop_track(
				demux->report,
				"only video track %d is used; other views, tiles or alpha in tracks of their own are not",
				demux->video->index);
	}
	v->demux = demux;
	v->rate = av_guess_frame_rate(demux->file, demux->video, NULL);
	if (v->rate.num <= 0 || v->rate.den <= 0)
		v->rate = (AVRational){ 25, 1 };
	return decoder_open(&v->decoder, timeline, demux, demux->video);
}

/*
 * A codec that calls its picture progressive may just have no way to say otherwise, so the
 * container counts then. But film with pulldown flags is progressive, whatever the container says.
 */
static void set_fields(struct video_track *v, AVFrame *image)
{
	enum AVFieldOrder order = v->demux->field_order;

	v->pulldown |= image->repeat_pict;
	if (image_fields(image) != FIELDS_NONE || order <= AV_FIELD_PROGRESSIVE || v->pulldown)
		return;
	/*
	 * FFmpeg's header says that AV_FIELD_TB shows the bottom field first. But it stands for
	 * QuickTime's field detail 9, which is top field first, and FFmpeg writes it for such video.
	 */
	image_set_fields(image, order == AV_FIELD_TT || order == AV_FIELD_TB ? FIELDS_TOP_FIRST :
									       FIELDS_BOTTOM_FIRST);
}

/* A stated shape of 4:3 or 16:9 is that of the picture proper, even if it has more lines. */
static void crop_lines(AVFrame *image, int top, int bottom)
{
	AVRational *aspect = &image->sample_aspect_ratio;
	AVRational shape = av_mul_q(*aspect, (AVRational){ image->width, image->height });

	image->crop_top = top;
	image->crop_bottom = bottom;
	if (!av_cmp_q(shape, (AVRational){ 4, 3 }) || !av_cmp_q(shape, (AVRational){ 16, 9 }))
		*aspect =
			av_mul_q(shape, (AVRational){ image->height - top - bottom, image->width });
}

static void set_crop(const struct video_track *v, AVFrame *image)
{
	const AVCodecParameters *codec = v->demux->video->codecpar;
	const uint8_t *crop = compat_stream_crop(v->demux->video);

	if (crop && (int64_t)AV_RL32(crop) + AV_RL32(crop + 4) < image->height &&
	    (int64_t)AV_RL32(crop + 8) + AV_RL32(crop + 12) < image->width) {
		image->crop_top = AV_RL32(crop);
		image->crop_bottom = AV_RL32(crop + 4);
		image->crop_left = AV_RL32(crop + 8);
		image->crop_right = AV_RL32(crop + 12);
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(stored_rasters) && !demux_is_pictures(v->demux); i++) {
		const struct stored_raster *raster = &stored_rasters[i];

		if (image->width == raster->width && image->height == raster->height &&
		    (raster->codec == AV_CODEC_ID_NONE || raster->codec == codec->codec_id))
			crop_lines(image, raster->top, raster->bottom);
	}
}

static int set_rotation(const AVStream *stream, AVFrame *image)
{
	const void *matrix =
		compat_stream_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, MATRIX_BYTES);
	AVFrameSideData *side;

	if (!matrix || av_frame_get_side_data(image, AV_FRAME_DATA_DISPLAYMATRIX))
		return 0;
	side = av_frame_new_side_data(image, AV_FRAME_DATA_DISPLAYMATRIX, MATRIX_BYTES);
	if (!side)
		return tool_fail_memory();
	memcpy(side->data, matrix, MATRIX_BYTES);
	return 0;
}

/* Few codecs announce a new rate, so it is measured. The codec may know it more exactly. */
static void follow_rate(struct video_track *v, int64_t time)
{
	AVRational stated = v->decoder.codec->framerate;
	double interval = (double)(time - v->time), mean;

	if (!v->run_length ||
	    fabs(interval - (double)(v->time - v->run_start) / v->run_length) > ROUNDING_US) {
		v->run_start = v->time;
		v->run_length = 0;
	}
	mean = (double)(time - v->run_start) / ++v->run_length / AV_TIME_BASE;
	if (v->run_length < RATE_RUN || mean < 1e-3 || fabs(mean * av_q2d(v->rate) - 1) < 0.03)
		return;
	v->rate = fabs(mean * av_q2d(stated) - 1) < 0.03 ? stated : av_d2q(1 / mean, 1001);
}

static void set_time(struct video_track *v, AVFrame *image)
{
	int64_t stamp = image->best_effort_timestamp, time = v->due;
	int fields = 2 + image->repeat_pict;

	if (stamp != AV_NOPTS_VALUE && !v->has_origin) {
		v->origin = stamp - v->due;
		v->has_origin = true;
	}
	if (stamp != AV_NOPTS_VALUE)
		time = FFMAX(stamp - v->origin, v->time);
	if (v->count && stamp != AV_NOPTS_VALUE && !v->pulldown)
		follow_rate(v, time);
	v->time = time;
	v->due = time + av_rescale(fields * AV_TIME_BASE / 2, v->rate.den, v->rate.num);
	image->pts = av_rescale_q(time, AV_TIME_BASE_Q, VIDEO_TIME_BASE);
}

int video_track_read(struct video_track *v, AVFrame **result)
{
	AVStream *stream = v->demux->video;
	AVFrame *image = av_frame_alloc();
	int ret = image ? decoder_read(&v->decoder, TIMELINE_WAIT, image) : tool_fail_memory();

	if (ret > 0 && set_rotation(stream, image) < 0)
		ret = -ENOMEM;
	if (ret <= 0) {
		av_frame_free(&image);
		return ret;
	}
	image->sample_aspect_ratio = av_guess_sample_aspect_ratio(v->demux->file, stream, image);
	set_fields(v, image);
	set_crop(v, image);
	tags_read(stream->metadata, image);
	set_time(v, image);
	v->count++;
	*result = image;
	return 1;
}
