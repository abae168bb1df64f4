// SPDX-License-Identifier: MIT
/* The audio, the packets and the time code of an item. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "anc/audio_packet.h"
#include "anc/space.h"
#include "lib/pipeline/item.h"

unsigned int item_pictures(const struct item *item)
{
	if (!item->words.frame)
		return 1;
	return sdi_format_slots(item->format) - __builtin_popcount(item->words.info.filler_slots);
}

unsigned int item_channels(const struct item *item)
{
	return item->present ? 32 - __builtin_clz(item->present) : 0;
}

int item_new_audio(struct item *item, unsigned int sample_count, unsigned int channels)
{
	item->sample_count = 0;
	item->channels = channels;
	item->present = (1U << channels) - 1;
	return item_resize_audio(item, sample_count);
}

int item_resize_audio(struct item *item, unsigned int sample_count)
{
	size_t step = item->channels * sizeof(*item->samples);

	if (sample_count > item->sample_count && step) {
		int32_t *samples = realloc(item->samples, sample_count * step);

		if (!samples)
			return tool_fail_memory();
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
		return tool_fail_memory();
	item->packets = packets;
	packets[item->packet_count++] = *packet;
	return 0;
}

void item_remove_packets(struct item *item, enum part part)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < item->packet_count; i++)
		if (packet_part(&item->packets[i]) != part)
			item->packets[kept++] = item->packets[i];
	item->packet_count = kept;
}

bool item_find_timecode(const struct item *item, struct sdi_timecode *timecode)
{
	return sdi_timecode_find(item->packets, item->packet_count, sdi_format_rate(item->format),
				 timecode) >= 0;
}

bool item_packet_is_copy(const struct item *item, unsigned int index)
{
	const struct sdi_packet *packet = &item->packets[index];

	for (const struct sdi_packet *p = item->packets; packet->stream && p < packet; p++)
		if (p->stream != packet->stream && p->did == packet->did &&
		    p->sdid == packet->sdid && p->count == packet->count &&
		    !memcmp(p->words, packet->words, p->count * sizeof(*p->words)))
			return true;
	return false;
}

int item_set_timecode(struct item *item, struct sdi_timecode *timecode)
{
	bool fields = sdi_format_scan(item->format) != SDI_SCAN_PROGRESSIVE;
	enum sdi_timecode_kind last = fields ? SDI_TIMECODE_VITC2 : SDI_TIMECODE_VITC1;
	struct sdi_rate rate = sdi_format_rate(item->format);
	struct sdi_packet packet;
	int ret;

	item_remove_packets(item, PART_TIMECODE);
	for (enum sdi_timecode_kind kind = SDI_TIMECODE_LTC; kind <= last; kind++) {
		ret = sdi_timecode_to_packet(timecode, rate, kind, &packet);
		ret = ret < 0 ? tool_fail_sdi(ret) : item_add_packet(item, &packet);
		if (ret < 0)
			return ret;
	}
	ret = sdi_timecode_add(timecode, rate, 1);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

void item_drop_channels(const struct item *item, unsigned int kept,
			const struct common_config *common, const char *name, const char *why)
{
	unsigned int lost = item->present & ~kept;

	drop(common, PART_AUDIO_CHANNELS, !!lost, "%s %s", name, why);
	drop(common, PART_NON_PCM, !!(lost & item->status.non_pcm), "%s %s", name, why);
}

static void take_status(struct sdi_audio_config *status, const struct sdi_ancillary *ancillary)
{
	status->non_pcm = ancillary->non_pcm[0];
	sdi_audio_follow_status(status, ancillary, 0);
	for (unsigned int channel = 0; channel < SDI_AUDIO_CHANNELS; channel++) {
		uint8_t rest[SDI_AUDIO_STATUS_BYTES - 1]; /* less the CRC and the non-PCM flag */

		memcpy(rest, status->status[channel], sizeof(rest));
		rest[0] &= ~SDI_STATUS_NON_PCM;
		if (!memcmp(rest, sdi_default_status, sizeof(rest)))
			status->own_status &= ~(1U << channel);
	}
}

int item_take_ancillary(struct item *item, const struct sdi_ancillary *ancillary)
{
	int ret = item_new_audio(item, ancillary->sample_count, SDI_AUDIO_CHANNELS);

	item->present = ancillary->present[0];
	take_status(&item->status, ancillary);
	item->audio_rate = ancillary->audio_rate;
	if (ancillary->groups)
		memcpy(item->groups, ancillary->groups, sizeof(item->groups));
	if (!ret && ancillary->samples && item->samples && ancillary->channels == item->channels)
		memcpy(item->samples, ancillary->samples,
		       sizeof(*item->samples) * item->sample_count * item->channels);

	for (unsigned int i = 0; !ret && i < ancillary->packet_count; i++) {
		struct sdi_packet packet = ancillary->packets[i];

		/* The picture may be sent in the other slot next time. */
		if (packet.slot)
			sdi_packet_set_slot(&packet, 0);
		ret = item_add_packet(item, &packet);
	}
	return ret;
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
	picture_unref(&item->picture);
	free(item->samples);
	free(item->packets);
	*item = (struct item){ 0 };
}

void frame_copy_words(struct sdi_frame *to, const struct sdi_frame *from)
{
	const struct sdi_geometry *in = sdi_frame_geometry(from), *out = sdi_frame_geometry(to);
	unsigned int lines = sdi_frame_raster(from)->lines;
	size_t bytes = (sdi_frame_raster(from)->line_words * 10U + 7) / 8;
	const uint8_t *source = sdi_frame_data(from);
	uint8_t *data = sdi_frame_edit(to);

	/* Whatever the two pitches are, a line ends where its pitch does. */
	for (unsigned int plane = 0; plane < out->planes && plane < in->planes; plane++)
		for (size_t line = 1; line <= lines; line++)
			memcpy(data + out->offset[plane] + line * out->pitch - bytes,
			       source + in->offset[plane] + line * in->pitch - bytes, bytes);
}

/* A channel that is absent for a while, as in a loss, keeps its status. */
static void follow_status(struct sdi_audio_config *audio, const struct item *item)
{
	uint32_t embedded = (1U << audio->channels) - 1, came = item->present & embedded;

	audio->non_pcm = (audio->non_pcm & embedded & ~came) | (item->status.non_pcm & came);
	audio->own_status =
		(audio->own_status & embedded & ~came) | (item->status.own_status & came);
	for (unsigned int channel = 0; channel < audio->channels; channel++)
		if ((item->status.own_status & came) >> channel & 1)
			memcpy(audio->status[channel], item->status.status[channel],
			       SDI_AUDIO_STATUS_BYTES);
}

int embedding_start(struct embedding *embedding, const struct common_config *common,
		    const struct item *first)
{
	unsigned int room = sdi_audio_room(first->format), channels;

	embedding->most = MAX(embedding->most, item_channels(first));
	channels = common->channels == UNSET ? embedding->most : (unsigned int)common->channels;
	embedding->audio.channels = channels;
	follow_status(&embedding->audio, first);
	if (channels > room)
		return tool_fail(
			-EINVAL,
			"%s has room for %u channels of audio, not %u: give --channels %u to take the first",
			sdi_format_name(first->format), room, channels, room);
	return 0;
}

bool embedding_follow(struct embedding *embedding, const struct common_config *common,
		      const struct item *item, uint64_t number)
{
	struct sdi_audio_config *audio = &embedding->audio, before = *audio;

	if (common->channels == UNSET && item_channels(item) > embedding->most) {
		embedding->most = item_channels(item);
		audio->channels = MIN(embedding->most, sdi_audio_room(item->format));
		tool_note(common->note,
			  "picture %" PRIu64
			  " brings %u channels of audio; %u are embedded from there on",
			  number, embedding->most, audio->channels);
	}
	item_drop_channels(item, (1U << audio->channels) - 1, common, "the signal",
			   common->channels == UNSET ?
				   "has room for only 8 channels in this format" :
				   "has only the channels that --channels asks for");
	follow_status(audio, item);
	return memcmp(audio, &before, sizeof(before)) != 0;
}
