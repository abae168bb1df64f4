/* SPDX-License-Identifier: MIT */
/* Which video encoder an output gets, with which pixel format and options. */
#ifndef TOOLS_MEDIA_CODEC_H
#define TOOLS_MEDIA_CODEC_H

#include "lib/media/compat.h"

struct codec {
	const AVCodec *encoder;
	enum AVPixelFormat pixels;
	int prores_profile; /* or UNSET */
};

/* For the file @path, whose pictures come as @pixels. @name is that of --codec, or NULL. */
int codec_choose(struct codec *codec, const char *path, const char *name,
		 enum AVPixelFormat pixels);
/* Set the options of a @context that has been given the picture's properties. */
int codec_set_options(const struct codec *codec, AVCodecContext *context, bool live);

#endif
