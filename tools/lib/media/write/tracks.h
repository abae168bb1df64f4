/* SPDX-License-Identifier: MIT */
/* The tracks that go with the picture: audio, and ancillary data or captions. */
#ifndef TOOLS_MEDIA_TRACKS_H
#define TOOLS_MEDIA_TRACKS_H

#include "lib/media/write/container.h"
#include "lib/pipeline/sink.h"

/* The caller sets the first five fields and zeroes the rest. */
struct tracks {
	struct sink *sink;
	const char *name; /* of the file */
	const struct container *container;
	AVFormatContext *muxer;
	/* Takes the content of each packet. Returns -errno with a text, or 0. */
	int (*deliver)(struct sink *sink, AVPacket *packet);

	AVStream *audio; /* the first such track */
	uint16_t channels; /* mask of those that are written */
	int64_t samples;
	struct sdi_st337 bursts[SDI_AUDIO_CHANNELS / 2];

	AVStream *captions, *st436;
	bool captions_wait; /* the track is empty until captions come */
	bool has_text; /* a pair that is not padding has come */
	int caption_kind; /* of the packets that the track follows */
	bool has_timecode;
	struct sdi_timecode timecode; /* of the first picture */
	int64_t pictures;
};

/* Returns NULL if there is no memory. The video track is added first. */
AVStream *tracks_new(struct tracks *tracks, enum AVMediaType type, enum AVCodecID codec,
		     AVRational rate);
/* Deliver @packet with its @time and @duration, which count at @rate. */
int tracks_deliver(struct tracks *tracks, AVPacket *packet, int index, AVRational rate,
		   int64_t time, int64_t duration);

int tracks_add_audio(struct tracks *tracks, const struct sink_file *file);
/* With @sparse, the muxer can do with a track that has no packets. */
int tracks_add_ancillary(struct tracks *tracks, const struct item *first, bool sparse);

/* Each writes what the file has a track for, and counts the rest as dropped. */
int tracks_write_audio(struct tracks *tracks, const struct item *item, AVPacket *packet);
int tracks_write_ancillary(struct tracks *tracks, const struct item *item, AVPacket *packet);

#endif
