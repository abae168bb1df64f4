/* SPDX-License-Identifier: MIT */
/*
 * A QuickTime recording that opens whenever it ends. It is written in fragments, each with its own
 * index, so a killed one is whole up to its last picture. Editors want one index, so closing adds
 * that, and rewrites the first bytes to hide the fragments' own. No picture is moved.
 *
 * The calls stand in for FFmpeg's, so they return an AVERROR.
 */
#ifndef TOOLS_MEDIA_SAFE_MOV_H
#define TOOLS_MEDIA_SAFE_MOV_H

#include "lib/media/write/outfile.h"

struct safe_mov;

/*
 * Whether the tracks of a QuickTime or MP4 muxer can be indexed. FFmpeg finds that out only at the
 * end of a file, and in a fragmented file it then ignores the failure.
 */
int safe_mov_try_index(AVFormatContext *muxer);

/* Takes the place of avformat_write_header(). Track 0 is the picture, with no reordering. */
int safe_mov_open(AVFormatContext *muxer, struct outfile *file, struct safe_mov **mov);
/* Takes the packet's content. A picture ends a fragment. */
int safe_mov_write(struct safe_mov *mov, AVPacket *packet);
/* Takes the place of av_write_trailer(), also after a failure, and frees it. */
int safe_mov_close(struct safe_mov *mov);

#endif
