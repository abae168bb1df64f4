// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "lib/pipeline/item.h"
#include "lib/pipeline/settings.h"

/* Where a frame holds two pictures, the second one's lines are this much further on. */
#define SECOND_SLOT_LINES 562

unsigned int item_pictures(const struct item *item)
{
	if (item->image)
		return 1;
	return sdi_format_slots(item->format) - av_popcount(item->words.info.filler_slots);
}

int item_new_sound(struct item *item, unsigned int sample_count, unsigned int channels)
{
	item->sample_count = 0;
	item->channels = channels;
	item->present = (1U << channels) - 1;
	return item_resize_sound(item, sample_count);
}

int item_resize_sound(struct item *item, unsigned int sample_count)
{
	size_t step = item->channels * sizeof(*item->samples);

	if (sample_count > item->sample_count && step) {
		int32_t *samples = realloc(item->samples, sample_count * step);

		if (!samples)
			return fail_memory();
		memset(samples + (size_t)item->sample_count * item->channels, 0,
		       (sample_count - item->sample_count) * step);
		item->samples = samples;
	}
	item->sample_count = sample_count;
	return 0;
}

int item_add_packet(struct item *item, const struct sdi_packet *packet)
{
	struct sdi_packet *packets;

	packets = reallocarray(item->packets, item->packet_count + 1, sizeof(*packets));
	if (!packets)
		return fail_memory();
	item->packets = packets;
	packets[item->packet_count++] = *packet;
	return 0;
}

int item_take_ancillary(struct item *item, const struct sdi_ancillary *ancillary,
			unsigned int first_sample, unsigned int sample_count, int slot)
{
	if (item_new_sound(item, sample_count, SDI_AUDIO_CHANNELS) < 0)
		return -1;
	item->present = ancillary->present[0];
	item->non_pcm = ancillary->non_pcm[0];
	if (ancillary->samples && item->samples && ancillary->channels == SDI_AUDIO_CHANNELS &&
	    first_sample + sample_count <= ancillary->sample_count)
		memcpy(item->samples, ancillary->samples + (size_t)first_sample * item->channels,
		       sizeof(*item->samples) * sample_count * item->channels);

	for (unsigned int i = 0; i < ancillary->packet_count; i++) {
		struct sdi_packet packet = ancillary->packets[i];

		if (slot >= 0 && packet.slot != slot)
			continue;
		/* The picture may be sent in the other slot next time. */
		if (packet.slot && packet.line > SECOND_SLOT_LINES)
			packet.line -= SECOND_SLOT_LINES;
		packet.slot = 0;
		if (item_add_packet(item, &packet) < 0)
			return -1;
	}
	return 0;
}

struct sdi_ancillary item_ancillary(const struct item *item)
{
	return (struct sdi_ancillary){ .samples = item->samples,
				       .sample_count = item->samples ? item->sample_count : 0,
				       .channels = item->channels,
				       .packets = item->packets,
				       .packet_count = item->packet_count };
}

void item_clear(struct item *item)
{
	av_frame_free(&item->image);
	free(item->samples);
	free(item->packets);
	*item = (struct item){ 0 };
}
