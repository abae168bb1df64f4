/* SPDX-License-Identifier: MIT */
/* A file's audio tracks, side by side in their order, at 48 kHz and through --audio-filter. */
#ifndef TOOLS_MEDIA_AUDIO_TRACKS_H
#define TOOLS_MEDIA_AUDIO_TRACKS_H

#include "lib/media/read/timeline.h"

struct audio_tracks;

/* Sets *@audio even on failure. A file with no audio gives no channels. */
int audio_tracks_open(struct timeline *timeline, struct demux *demux, struct audio_tracks **audio);
void audio_tracks_close(struct audio_tracks *audio);

unsigned int audio_tracks_channels(const struct audio_tracks *audio);

/*
 * Give @item the next @count samples, with silence where a track has none. @origin is the time on
 * the timeline of the very first sample. If it is AV_NOPTS_VALUE, each track starts at once.
 */
int audio_tracks_read(struct audio_tracks *audio, int64_t origin, struct item *item,
		      unsigned int count);

#endif
