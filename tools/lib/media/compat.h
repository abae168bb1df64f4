/* SPDX-License-Identifier: MIT */
/* Every difference between the supported versions of FFmpeg, which are 5.1 and later. */
#ifndef TOOLS_MEDIA_COMPAT_H
#define TOOLS_MEDIA_COMPAT_H

#include <stdbool.h>

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

/* What an AVIOContext gives its write callback. It is const from FFmpeg 7. */
#if LIBAVFORMAT_VERSION_MAJOR >= 61
typedef const uint8_t avio_bytes;
#else
typedef uint8_t avio_bytes;
#endif

/* From FFmpeg 8, v410 is a pixel format of rawvideo. FFmpeg 9 has no codec of that name. */
#if LIBAVUTIL_VERSION_MAJOR >= 60
#define COMPAT_PIX_FMT_V410 AV_PIX_FMT_V30XLE
#else
#define COMPAT_PIX_FMT_V410 AV_PIX_FMT_NONE
#endif

/* The pixel formats that an encoder takes, ending in AV_PIX_FMT_NONE. NULL if it takes all. */
static inline const enum AVPixelFormat *compat_encoder_pixels(const AVCodec *codec)
{
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
	const void *list = NULL;

	avcodec_get_supported_config(NULL, codec, AV_CODEC_CONFIG_PIX_FORMAT, 0, &list, NULL);
	return list;
#else
	return codec->pix_fmts;
#endif
}

/* A stream's side data of @type. NULL if it has none of at least @size bytes. */
static inline const void *compat_stream_side_data(const AVStream *stream,
						  enum AVPacketSideDataType type, size_t size)
{
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
	const AVPacketSideData *all = stream->codecpar->coded_side_data;
	int count = stream->codecpar->nb_coded_side_data;
#else
	const AVPacketSideData *all = stream->side_data;
	int count = stream->nb_side_data;
#endif

	for (int i = 0; i < count; i++)
		if (all[i].type == type && all[i].size >= size)
			return all[i].data;
	return NULL;
}

/* The container's crop: top, bottom, left and right, in 32 bits each. FFmpeg reads it from 7.1. */
static inline const uint8_t *compat_stream_crop(const AVStream *stream)
{
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 10, 100)
	return compat_stream_side_data(stream, AV_PKT_DATA_FRAME_CROPPING, 16);
#else
	(void)stream;
	return NULL;
#endif
}

/* Make a data stream an ST 436 track for MXF. From FFmpeg 8 that has a codec of its own. */
static inline int compat_set_st436(AVStream *stream)
{
	const AVCodecDescriptor *codec = avcodec_descriptor_get_by_name("smpte_436m_anc");

	stream->codecpar->codec_id = codec ? codec->id : AV_CODEC_ID_NONE;
	return av_dict_set(&stream->metadata, "data_type", "vbi_vanc_smpte_436M", 0);
}

/* FFmpeg 6.1 moved a frame's field order into its flags. */
#ifdef AV_FRAME_FLAG_INTERLACED
static inline bool compat_is_interlaced(const AVFrame *frame)
{
	return frame->flags & AV_FRAME_FLAG_INTERLACED;
}

static inline bool compat_is_top_first(const AVFrame *frame)
{
	return frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
}

static inline void compat_set_fields(AVFrame *frame, bool interlaced, bool top_first)
{
	frame->flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
	frame->flags |= interlaced ? AV_FRAME_FLAG_INTERLACED : 0;
	frame->flags |= top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0;
}
#else
static inline bool compat_is_interlaced(const AVFrame *frame)
{
	return frame->interlaced_frame;
}

static inline bool compat_is_top_first(const AVFrame *frame)
{
	return frame->top_field_first;
}

static inline void compat_set_fields(AVFrame *frame, bool interlaced, bool top_first)
{
	frame->interlaced_frame = interlaced;
	frame->top_field_first = top_first;
}
#endif

#endif
