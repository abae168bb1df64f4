// SPDX-License-Identifier: MIT
/* What was sent against what came back. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "loopback.h"

struct row {
	const uint16_t *sent, *received;
	size_t count;
	unsigned int plane, y;
};

void verdict_fault(struct verdict *verdict, const char *fmt, ...)
{
	va_list args;

	if (verdict->first_fault[0])
		return;
	va_start(args, fmt);
	vsnprintf(verdict->first_fault, sizeof(verdict->first_fault), fmt, args);
	va_end(args);
}

static const char *component_name(enum sdi_sampling sampling, const struct row *row, size_t index)
{
	static const char *const ycbcr[] = { "Y'", "Cb", "Cr", "A" };
	static const char *const rgb[] = { "G'", "B'", "R'", "A" };
	static const char *const xyz[] = { "X'", "Y'", "Z'" };

	if (sampling == SDI_SAMPLING_XYZ)
		return xyz[index % 3];
	return (sampling == SDI_SAMPLING_RGB || sampling == SDI_SAMPLING_RGBA ? rgb :
										ycbcr)[row->plane];
}

static void compare_row(const struct row *row, uint64_t number, struct verdict *verdict)
{
	enum sdi_sampling sampling = sdi_format_sampling(verdict->format);
	int depth = (int)sdi_format_depth(verdict->format);
	int low = 1 << (depth - 8), high = (1 << depth) - 1 - low;
	/* X'Y'Z' is packed, with its value in the high bits. */
	bool packed = sampling == SDI_SAMPLING_XYZ;
	int shift = packed ? 16 - depth : 0;

	for (size_t i = 0; i < row->count; i++) {
		int sent = row->sent[i] >> shift, received = row->received[i] >> shift;

		if (received == sent)
			continue;
		if (received == MIN(MAX(sent, low), high))
			verdict->clipped++;
		else if (!verdict->changed++)
			verdict_fault(
				verdict,
				"picture %" PRIu64
				", %s sample %zu of row %u went out as %d and came back as %d",
				number, component_name(sampling, row, i), packed ? i / 3 : i,
				row->y, sent, received);
	}
}

static void compare_pictures(const struct sdi_picture *sent, const struct sdi_picture *received,
			     uint64_t number, struct verdict *verdict)
{
	unsigned int rows;
	size_t bytes;

	for (unsigned int plane = 0;
	     !sdi_picture_plane_size(verdict->format, sent->layout, plane, &bytes, &rows);
	     plane++) {
		struct row row = { .count = bytes / 2, .plane = plane };

		for (; row.y < rows; row.y++) {
			row.sent = (void *)((char *)sent->data[plane] +
					    (ptrdiff_t)row.y * sent->stride[plane]);
			row.received = (void *)((char *)received->data[plane] +
						(ptrdiff_t)row.y * received->stride[plane]);
			if (row.sent != row.received && memcmp(row.sent, row.received, bytes) != 0)
				compare_row(&row, number, verdict);
		}
		verdict->samples += row.count * rows;
	}
}

/* An item's audio, after the sample that the picture before may have left over. */
struct track {
	const struct item *item;
	const int32_t *lead;
};

static size_t track_length(const struct track *track)
{
	return track->item->sample_count + (track->lead != NULL);
}

static int32_t sample_at(const struct track *track, size_t index, unsigned int channel)
{
	const struct item *item = track->item;

	if (track->lead && !index--)
		return track->lead[channel];
	if (index >= item->sample_count || channel >= item->channels)
		return 0;
	return item->samples[index * item->channels + channel];
}

static void compare_channel(const struct track *out, const struct track *back, size_t count,
			    unsigned int channel, uint64_t number, struct verdict *verdict)
{
	bool came = back->item->present >> channel & 1;

	for (size_t i = 0; i < count; i++) {
		if (came && sample_at(out, i, channel) == sample_at(back, i, channel))
			continue;
		if (!verdict->audio_changed++)
			verdict_fault(
				verdict, "picture %" PRIu64 ", audio sample %zu of channel %u %s",
				number, i, channel + 1, came ? "was changed" : "did not come back");
	}
	verdict->audio_samples += count;
}

/* Nothing in a frame of two pictures says which of them an odd sample is of. */
static void compare_audio(const struct item *sent, const struct item *received, uint64_t number,
			  unsigned int slot, struct verdict *verdict)
{
	struct track out = { sent, slot && verdict->surplus > 0 ? verdict->left_over : NULL };
	struct track back = { received, slot && verdict->surplus < 0 ? verdict->left_over : NULL };
	size_t count = MAX(track_length(&out), track_length(&back));

	verdict->surplus = (int)sent->sample_count - (int)received->sample_count;
	if (slot + 1 == sdi_format_slots(sent->format) || abs(verdict->surplus) != 1)
		verdict->surplus = 0;
	count -= verdict->surplus != 0;
	for (unsigned int channel = 0; channel < verdict->channels; channel++) {
		compare_channel(&out, &back, count, channel, number, verdict);
		verdict->left_over[channel] =
			sample_at(verdict->surplus > 0 ? &out : &back, count, channel);
	}
}

static bool same_packet(const struct sdi_packet *a, const struct sdi_packet *b)
{
	return a->did == b->did && a->sdid == b->sdid && a->count == b->count &&
	       !memcmp(a->words, b->words, a->count * sizeof(a->words[0]));
}

static unsigned int count_packet(const struct item *item, const struct sdi_packet *packet)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < item->packet_count; i++)
		count += same_packet(&item->packets[i], packet);
	return count;
}

void compare_items(const struct item *sent, const struct item *received, uint64_t number,
		   unsigned int slot, struct verdict *verdict)
{
	compare_pictures(&sent->picture.view, &received->picture.view, number, verdict);
	compare_audio(sent, received, number, slot, verdict);
	/* Packets come back in the order of their lines, which need not be the order given. */
	for (unsigned int i = 0; i < sent->packet_count; i++) {
		const struct sdi_packet *packet = &sent->packets[i];

		if (count_packet(received, packet) != count_packet(sent, packet) &&
		    !verdict->packets_changed++)
			verdict_fault(verdict,
				      "picture %" PRIu64
				      ", packet %02X/%02X did not come back whole",
				      number, packet->did, packet->sdid);
	}
	verdict->packets += sent->packet_count;
	verdict->pictures++;
}
