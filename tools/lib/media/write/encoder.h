/* SPDX-License-Identifier: MIT */
/* Turns the pictures of items into the packets of a video codec. */
#ifndef TOOLS_MEDIA_ENCODER_H
#define TOOLS_MEDIA_ENCODER_H

#include "lib/media/filter/video.h"
#include "lib/media/write/codec.h"
#include "lib/pipeline/sink.h"

/* The caller sets the first three fields and zeroes the rest. */
struct encoder {
	struct sink *sink;
	const char *name; /* of the file */
	/* Takes each packet, timed in pictures from 0. Returns -errno with a text, or 0. */
	int (*deliver)(struct sink *sink, AVPacket *packet);

	struct codec codec;
	unsigned int container_flags;
	struct picture_colour colour; /* of the first picture */
	struct video_filter *filter;
	AVCodecContext *context; /* NULL again once a stop has abandoned it */
	AVPacket *packet;
	int64_t count; /* of the pictures given */
	int held, max_held; /* pictures inside the encoder, which a killed recording loses */
	double patience; /* see encoder_call() */
	bool restarted;
};

/* Call encoder_close() even if this fails. */
int encoder_open(struct encoder *encoder, const struct item *first);
/* Whether pictures may depend on others, so that their packets may come late and reordered. */
bool encoder_is_long_gop(const struct encoder *encoder);
int encoder_write(struct encoder *encoder, const struct item *item);
/* Deliver the pictures that are still held. */
int encoder_drain(struct encoder *encoder);
void encoder_close(struct encoder *encoder);

#endif
