/* SPDX-License-Identifier: MIT */
/* Phones and cameras store a picture as the sensor saw it, with a tag that says how to show it. */
#ifndef TOOLS_MEDIA_UPRIGHT_H
#define TOOLS_MEDIA_UPRIGHT_H

#include <libavformat/avformat.h>

#include "lib/media/filter/adapt.h"

/* Zero is ready to use. */
struct upright {
	struct adapter adapter;
	struct image_pool pool;
};

/* Turn and mirror @image as its tag or its track's says. Returns 1 if it did, 0, or -1. */
int upright_turn(struct upright *upright, const AVStream *track, AVFrame **image);

void upright_free(struct upright *upright);

#endif
