/* SPDX-License-Identifier: MIT */
/* The tracks that go with the picture: audio, and ancillary data or captions. */
#ifndef TOOLS_MEDIA_TRACKS_H
#define TOOLS_MEDIA_TRACKS_H

#include "lib/media/write/container.h"
#include "lib/pipeline/sink.h"

/* The caller sets the first three fields and zeroes the rest. */
struct tracks {
	struct sink *sink;
	const char *name; /* of the file */
	AVFormatContext *muxer;

	AVStream *audio, *captions, *st436;
	uint16_t channels; /* mask */
	int64_t pictures, samples;
};

/* Each adds its track if the file can hold it and the input needs it. The video track is first. */
int tracks_add_audio(struct tracks *tracks, const struct container *container,
		     const struct sink_file *file);
int tracks_add_ancillary(struct tracks *tracks, const struct container *container,
			 const struct item *first);

/* Each returns 1 if it has filled @packet from the item, 0 if there is none, or -errno. */
int tracks_pack_audio(struct tracks *tracks, const struct item *item, AVPacket *packet);
int tracks_pack_ancillary(struct tracks *tracks, const struct item *item, AVPacket *packet);

#endif
