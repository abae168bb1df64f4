/* SPDX-License-Identifier: MIT */
/* What each kind of output file can hold, and how it is written. */
#ifndef TOOLS_MEDIA_CONTAINER_H
#define TOOLS_MEDIA_CONTAINER_H

#include <libavformat/avformat.h>

enum container_flag {
	CONTAINER_IMAGES = 1 << 0, /* each picture is a file */
	CONTAINER_RAW = 1 << 1, /* holds rawvideo in any pixel format */
	CONTAINER_PCM = 1 << 2, /* holds 24-bit PCM, although its muxer does not say so */
	CONTAINER_SPEAKERS = 1 << 3, /* needs a loudspeaker position for each audio channel */
	CONTAINER_ST436 = 1 << 4, /* holds all ancillary data */
	CONTAINER_CEA608 = 1 << 5, /* holds a caption track */
	CONTAINER_QUICKTIME = 1 << 6, /* is unreadable until closed, unless it is fragmented */
	CONTAINER_REINDEX = 1 << 7, /* is recorded through safe_mov.h */
	CONTAINER_UNSORTED = 1 << 8, /* takes one picture's packets in any order */
	CONTAINER_TRUNCATE = 1 << 9, /* is valid when cut after any picture */
	CONTAINER_TAGS = 1 << 10, /* holds the metadata of tags.h */
	CONTAINER_TIMECODE = 1 << 11, /* states the time code of its first picture */
	CONTAINER_NO_COLOUR = 1 << 12, /* cannot state the transfer or the primaries */
	CONTAINER_NO_FIELDS = 1 << 13, /* cannot state the field order */
	CONTAINER_MXF = 1 << 14, /* has a track for each audio channel, and needs mxf.h */
};

struct container {
	const char *names; /* of FFmpeg's muxers, with commas */
	unsigned int flags;
	/* The first entry that has the picture's pixel format, or has none, is the default. */
	struct {
		const char *name;
		enum AVPixelFormat pixels;
	} codecs[5];
	const char *options; /* for the muxer, as "key=value key=value" */
	const AVOutputFormat *muxer;
};

/* The container that a file's name stands for. Its muxer is NULL if there is none. */
struct container container_of_name(const char *name);
/* NULL if the user must choose. */
const char *container_default_codec(const struct container *container, enum AVPixelFormat pixels);

#endif
