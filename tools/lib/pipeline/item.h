/* SPDX-License-Identifier: MIT */
/* What moves from a source to a sink: a picture with its sound and packets, or a whole frame. */
#ifndef TOOLS_PIPELINE_ITEM_H
#define TOOLS_PIPELINE_ITEM_H

#include <sdi/anc.h>

#include "lib/streamfile/streams.h"
#include "lib/media/image.h"

/* Zero is an empty item. */
struct item {
	const struct sdi_format *format;

	AVFrame *image;
	int32_t *samples; /* interleaved, as in struct sdi_ancillary */
	unsigned int sample_count, channels;
	uint16_t present; /* mask of the channels that came; the rest are silent */
	uint16_t non_pcm;
	struct sdi_packet *packets;
	unsigned int packet_count;
	bool lost; /* black and silence, in place of a picture that never came */

	/* With no image. The frame is the source's, until the next read. */
	struct stream_frame words;
};

/* How many pictures it counts for. */
unsigned int item_pictures(const struct item *item);

/* Give it silence, with every channel present. */
int item_new_sound(struct item *item, unsigned int sample_count, unsigned int channels);
/* Cut its sound, or lengthen it with silence. */
int item_resize_sound(struct item *item, unsigned int sample_count);
int item_add_packet(struct item *item, const struct sdi_packet *packet);
/* Take what a decoder found: some of its samples, and the packets of @slot (-1 for all). */
int item_take_ancillary(struct item *item, const struct sdi_ancillary *ancillary,
			unsigned int first_sample, unsigned int sample_count, int slot);
struct sdi_ancillary item_ancillary(const struct item *item);

void item_clear(struct item *item);

#endif
