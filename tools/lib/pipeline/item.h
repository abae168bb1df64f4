/* SPDX-License-Identifier: MIT */
/* What moves from a source to a sink: a picture with its audio and packets, or a whole frame. */
#ifndef TOOLS_PIPELINE_ITEM_H
#define TOOLS_PIPELINE_ITEM_H

#include <sdi/anc.h>
#include <sdi/timecode.h>

#include "lib/pipeline/picture.h"

/* Zero is an empty item. */
struct item {
	const struct sdi_format *format;
	time_t time; /* of day, when a card received it; else 0 */

	struct picture picture;
	int32_t *samples; /* interleaved, as in struct sdi_ancillary */
	unsigned int sample_count, channels;
	uint16_t present; /* mask of the channels that came; the rest are silent */
	/* As received, until the resampler has made all of it 48 kHz. Zero means 48 kHz too. */
	unsigned int audio_rate;
	struct sdi_audio_group groups[SDI_AUDIO_CHANNELS / 4];
	/* The non-PCM flags, and the channel status where it is not libsdi's default. */
	struct sdi_audio_config status;
	struct sdi_packet *packets;
	unsigned int packet_count;
	bool lost; /* black and silence, in place of a picture that never came */

	/* In place of all the above. The frame belongs to the source, until the next read. */
	struct stream_frame words;
};

/* The number of pictures that the item holds. */
unsigned int item_pictures(const struct item *item);
/* The number of audio channels, up to the last one that is present. */
unsigned int item_channels(const struct item *item);

/* Give the item silence, with every channel present. */
int item_new_audio(struct item *item, unsigned int sample_count, unsigned int channels);
/* Cut its audio, or lengthen it with silence. */
int item_resize_audio(struct item *item, unsigned int sample_count);
int item_add_packet(struct item *item, const struct sdi_packet *packet);
void item_remove_packets(struct item *item, enum part part);
/* Replace the item's time code with @timecode, and advance @timecode by one picture. */
int item_set_timecode(struct item *item, struct sdi_timecode *timecode);
bool item_find_timecode(const struct item *item, struct sdi_timecode *timecode);
/* Whether a packet only repeats, on another stream, one that comes before it. */
bool item_packet_is_copy(const struct item *item, unsigned int index);

/* Count the channels that are not in the mask @kept as dropped, for the reason "@name @why". */
void item_drop_channels(const struct item *item, unsigned int kept,
			const struct common_config *common, const char *name, const char *why);

/* Copy the audio and the packets that a decoder found for one picture. */
int item_take_ancillary(struct item *item, const struct sdi_ancillary *ancillary);
struct sdi_ancillary item_ancillary(const struct item *item);

void item_clear(struct item *item);

/* Copy the words of a frame into another of the same raster. */
void frame_copy_words(struct sdi_frame *to, const struct sdi_frame *from);

/* Which audio channels are embedded in a signal. */
struct embedding {
	struct sdi_audio_config audio;
	unsigned int most; /* channels that the input is known to have; the caller sets it first */
};

/* Settle them from the item @first on. Fails if its format has no room for them. */
int embedding_start(struct embedding *embedding, const struct common_config *common,
		    const struct item *first);
/* Follow the channels and the channel status of picture @number. Returns whether they changed. */
bool embedding_follow(struct embedding *embedding, const struct common_config *common,
		      const struct item *item, uint64_t number);

#endif
