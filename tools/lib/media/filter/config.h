/* SPDX-License-Identifier: MIT */
/* The configuration of a video filter. */
#ifndef TOOLS_MEDIA_FILTER_CONFIG_H
#define TOOLS_MEDIA_FILTER_CONFIG_H

#include "lib/cli/error.h"
#include "lib/media/image.h"

/* The unit of every pts that goes in or comes out. */
#define VIDEO_TIME_BASE ((AVRational){ 1, 1000000000 })

enum video_timing {
	VIDEO_KEEP_LENGTH, /* repeat or drop pictures as their times say */
	/* For silent clips: one that has the format's size and sampling gives each picture once, */
	VIDEO_EACH_AT_SAME_RATE, /* if it has the format's rate too */
	VIDEO_EACH_AT_ANY_RATE, /* even if that changes its speed */
	VIDEO_EACH_ALWAYS, /* for stills and sequences, which have no rate */
};

/* The strings must outlive the filter. */
struct video_config {
	const char *name; /* of the input or output, for messages */
	tool_note_fn *note; /* is told of each conversion and each change; may be NULL */
	const struct sdi_format *format;
	const char *graph; /* --filter, or NULL */
	enum video_timing timing;
	int levels, transfer, colorimetry; /* as the options of those names */
	bool key; /* give 10-bit 4:2:2 with alpha */
	bool in_list; /* other inputs share the payload ID */
	unsigned int threads;
};

#endif
