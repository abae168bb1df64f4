/* SPDX-License-Identifier: MIT */
/* A media file's packets, a track at a time. Times are in seconds, as the file counts them. */
#ifndef TOOLS_MEDIA_DEMUX_H
#define TOOLS_MEDIA_DEMUX_H

#include <stdbool.h>

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

struct demux;

/* Whether the file starts as only media does, whatever its extension is. */
bool demux_has_signature(const char *path);

/* @name, which must outlive it, is a file, a numbered sequence of pictures, or "-". */
struct demux *demux_open(const char *name);
void demux_close(struct demux *demux);

AVFormatContext *demux_file(const struct demux *demux);
const char *demux_name(const struct demux *demux);
/* Whether it could be opened a second time, unlike a pipe. */
bool demux_is_file(const struct demux *demux);

/* Keep this track's packets. All others are skipped. */
int demux_want(struct demux *demux, AVStream *track);
/* The same, with a decoder for them. */
AVCodecContext *demux_decoder(struct demux *demux, AVStream *track);

#define DEMUX_LATER 2

/*
 * The track's next packet, which the caller frees. Returns 1, 0 at the end, or -1; or DEMUX_LATER
 * if it has none before the other tracks reach @until, since all that is passed must be kept.
 */
int demux_read(struct demux *demux, const AVStream *track, double until, AVPacket **packet);

/* At the end: whether the file stops inside a picture that was not given at all. */
bool demux_dropped_part(const struct demux *demux);

/* At the end: how much longer the file says that the track is than what has been read. */
double demux_shortfall(const struct demux *demux, const AVStream *track);

/* NAN for no time. */
double demux_seconds(const AVStream *track, int64_t timestamp);

#endif
