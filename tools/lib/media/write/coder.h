/* SPDX-License-Identifier: MIT */
/* Which container and codec a name means, and pictures into that codec's packets. */
#ifndef TOOLS_MEDIA_CODER_H
#define TOOLS_MEDIA_CODER_H

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#include "lib/media/filter/adapt.h"
#include "lib/pipeline/item.h"

struct coder {
	AVCodecContext *context;
	struct adapter adapter;
	AVPacket *direct; /* a picture that is its own packet */
	int64_t count;
};

/* NULL if the name says none. */
const AVOutputFormat *coder_container(const char *name);
/* Whether it has a file for each picture. */
bool coder_writes_pictures(const AVOutputFormat *container);
bool coder_is_quicktime(const AVOutputFormat *container);

/* Whether @name and --codec make sense, and whether 10-bit 4:2:2 would be written as v210. */
int coder_check(const char *name, bool *v210);

/* @coder starts zeroed, and needs closing even after a failure. @name must outlive it. */
int coder_open(struct coder *coder, const char *name, const struct item *first);
/* Give it a picture, which may be replaced; NULL at the end. Then receive all that there is. */
int coder_send(struct coder *coder, AVFrame **image);
/* Returns 1 and a packet timed in pictures, 0 if there is none for now, or -1. */
int coder_receive(struct coder *coder, AVPacket *packet);
void coder_close(struct coder *coder);

#endif
