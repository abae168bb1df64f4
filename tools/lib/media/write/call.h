/* SPDX-License-Identifier: MIT */
/* Calls into an encoder that a stop signal can cut short, although FFmpeg cannot interrupt them. */
#ifndef TOOLS_MEDIA_CALL_H
#define TOOLS_MEDIA_CALL_H

#include <libavcodec/avcodec.h>

enum call_kind {
	CALL_OPEN,
	CALL_SEND, /* takes an image, or NULL to drain */
	CALL_RECEIVE, /* fills a packet */
	CALL_FREE,
};

/*
 * Returns FFmpeg's result, and after a failure the error text is FFmpeg's reason. A slow call is
 * abandoned once a stop is @patience seconds old. The result is then AVERROR_EXIT and *@context is
 * NULL, because the call runs on and frees the encoder itself.
 */
int encoder_call(AVCodecContext **context, enum call_kind kind, const AVFrame *image,
		 AVPacket *packet, double patience);

#endif
