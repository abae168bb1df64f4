/* SPDX-License-Identifier: MIT */
/* Opens a media file, and reads its packets in the order in which they are stored. */
#ifndef TOOLS_MEDIA_DEMUX_H
#define TOOLS_MEDIA_DEMUX_H

#include <libavformat/avformat.h>

#include "lib/media/read/report.h"

/* The largest picture, which has the area of sixteen of 4096x2160. */
#define MAX_PIXELS (16384L * 8640)
#define MAX_PIXELS_TEXT "the limit is 16384x8640 pixels"

struct demux {
	AVFormatContext *file;
	struct report *report;
	bool is_file; /* it can be opened a second time, unlike a pipe */
	bool ended;
	/* The best video track, or NULL, and its field order as the container alone states it. */
	AVStream *video;
	enum AVFieldOrder field_order;

	/* The rest is private. */
	char template[PATH_MAX];
	bool is_sequence;
	int64_t numbers[2]; /* of the next and the last file of a sequence */
	unsigned int tracks; /* that the file had on opening */
	int64_t pictures, end_time, end_byte; /* of the video that has been read */
	int last_size; /* of a video packet */
	bool skipped; /* the demuxer has passed damage that is yet to be reported */
	int suspect; /* video packets to come before a break in a transport stream is damage */
};

/* Whether the file starts as only media does, whatever its extension is. */
bool demux_has_signature(const char *path);

/*
 * Open the file, numbered sequence or "-" that @report names. @demux starts zeroed, and must be
 * closed even on failure. A track is read only once its discard field has been reset.
 */
int demux_open(struct demux *demux, struct report *report);
void demux_close(struct demux *demux);

/* Whether the file is a still or a sequence of stills. */
bool demux_is_pictures(const struct demux *demux);
/* Whether it is a stream that may be cut and joined anywhere, as MPEG-TS is. */
bool demux_is_stream(const struct demux *demux);

/* Returns 1, 0 at the end, or -errno. Damage is reported and skipped. */
int demux_read(struct demux *demux, AVPacket *packet);

#endif
