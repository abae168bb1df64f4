/* SPDX-License-Identifier: MIT */
/* A media file's sound tracks, side by side in their order, at 48 kHz. */
#ifndef TOOLS_MEDIA_SOUND_H
#define TOOLS_MEDIA_SOUND_H

#include "lib/media/read/demux.h"
#include "lib/pipeline/item.h"

struct sound;

/* A file with no sound gives one with no channels. */
struct sound *sound_open(struct demux *demux, bool quiet);
void sound_close(struct sound *sound);

unsigned int sound_channels(const struct sound *sound);

/* Say which time of the file goes with the first picture. NAN is each track's own start. */
void sound_set_origin(struct sound *sound, double seconds);

/* Give @item the next @count samples, with silence for any that have not come by @until. */
int sound_read(struct sound *sound, struct item *item, unsigned int count, double until);
/* Whether a packet has failed to decode since the last call. */
bool sound_take_damage(struct sound *sound);

#endif
