/* SPDX-License-Identifier: MIT */
/* Which video encoder an output gets, with which pixel format and options. */
#ifndef TOOLS_MEDIA_CODEC_H
#define TOOLS_MEDIA_CODEC_H

#include "lib/media/compat.h"
#include "lib/pipeline/config.h"

/* A name for an encoder with all its settings. */
struct preset {
	const char *name, *encoder;
	enum AVPixelFormat pixels;
	const char *options;
	const char *interlaced_options; /* in place of @options; NULL if there are none */
};

struct codec {
	const AVCodec *encoder;
	enum AVPixelFormat pixels;
	int prores_profile; /* or UNSET */
	const struct preset *preset; /* or NULL */
	const char *remark; /* for the user, or NULL */
};

/* For the file @path, whose pictures come as @pixels. @name is that of --codec, or NULL. */
int codec_choose(struct codec *codec, const char *path, const char *name, enum AVPixelFormat pixels,
		 bool interlaced);
/* Set the options of a @context that has been given the picture's properties. */
int codec_set_options(const struct codec *codec, AVCodecContext *context,
		      const struct output_config *config);

#endif
