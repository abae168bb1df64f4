// SPDX-License-Identifier: MIT
/* Writes time code, CEA-608 captions and ST 436 elements, and counts the packets that are left. */
#include <inttypes.h>

#include "lib/media/compat.h"
#include "lib/media/image.h"
#include "lib/media/st436.h"
#include "lib/media/write/mxf.h"
#include "lib/media/write/tracks.h"
#include "lib/pipeline/packets.h"

#define TRIPLET 3
#define FIRST_FIELD_PAIR 0xfc
#define KEEPERS "; .mxf, .nut and stream files have"

/* The kinds of caption packets, in the order of their SDIDs. */
enum {
	CDP,
	BARE,
	KINDS
};

static int add_timecode(struct tracks *t, const struct item *first)
{
	char text[SDI_TIMECODE_TEXT_SIZE];

	t->has_timecode = item_find_timecode(first, &t->timecode);
	t->sink->lacks_timecode = !t->has_timecode && !(t->container->flags & CONTAINER_ST436);
	if (!t->has_timecode)
		return 0;
	sdi_timecode_to_text(&t->timecode, text);
	return av_dict_set(&t->muxer->metadata, "timecode", text, 0) < 0 ? tool_fail_memory() : 0;
}

/* The tracks are made whatever the first picture has, because packets may start at any time. */
int tracks_add_ancillary(struct tracks *t, const struct item *first, bool sparse)
{
	AVRational rate = format_rate(first->format);
	unsigned int flags = t->container->flags;

	if (flags & CONTAINER_ST436) {
		t->st436 = tracks_new(t, AVMEDIA_TYPE_DATA, AV_CODEC_ID_NONE, rate);
		if (!t->st436)
			return tool_fail_memory();
		if (!(flags & CONTAINER_MXF))
			t->st436->codecpar->codec_tag = ST436_TAG;
		else if (compat_set_st436(t->st436) < 0)
			return tool_fail_memory();
	} else if (flags & CONTAINER_CEA608) {
		t->captions = tracks_new(t, AVMEDIA_TYPE_SUBTITLE, AV_CODEC_ID_EIA_608, rate);
		if (!t->captions)
			return tool_fail_memory();
		t->captions_wait = sparse && !t->sink->context->config->packets;
	}
	return flags & CONTAINER_TIMECODE ? add_timecode(t, first) : 0;
}

static int write_element(struct tracks *t, const struct item *item, AVPacket *packet)
{
	enum AVCodecID codec = t->muxer->streams[0]->codecpar->codec_id;
	bool fixed = (t->container->flags & CONTAINER_MXF) &&
		     (codec == AV_CODEC_ID_DNXHD || codec == AV_CODEC_ID_DVVIDEO);
	size_t room = fixed ? MXF_FIXED_ELEMENT_BYTES : ST436_ROOM(item->packet_count), size = 2;

	if (av_new_packet(packet, (int)room) < 0)
		return tool_fail_memory();
	memset(packet->data, 0, room);
	for (unsigned int i = 0; i < item->packet_count; i++)
		if (!item_packet_is_copy(item, i) &&
		    !st436_append(&item->packets[i], item->format, packet->data, room, &size))
			drop_packet(t->sink->context->common, &item->packets[i], t->name,
				    "has room for 8 KiB of packets in each picture of this codec");
	if (!fixed)
		av_shrink_packet(packet, (int)size);
	return tracks_deliver(t, packet, t->st436->index, format_rate(item->format), t->pictures,
			      1);
}

/* The file states only its first time code, so any that does not follow from that one is lost. */
static void check_timecode(struct tracks *t, const struct item *item,
			   const struct sdi_packet *packet)
{
	const struct common_config *common = t->sink->context->common;
	struct sdi_rate rate = sdi_format_rate(item->format);
	/* Above 30 pictures a second, not every kind of packet tells the pictures of a pair apart. */
	int pair = rate.num > 30 * rate.den ? 2 : 1;
	struct sdi_timecode due = t->timecode, found;
	char text[SDI_TIMECODE_TEXT_SIZE];

	if (sdi_timecode_from_packet(packet, rate, &found) < 0) {
		drop_packet(common, packet, t->name, "cannot hold a time code that is not valid");
		return;
	}
	sdi_timecode_add(&due, rate, t->pictures);
	sdi_timecode_to_text(&found, text);
	if (sdi_timecode_to_count(&found, rate) / pair != sdi_timecode_to_count(&due, rate) / pair)
		drop(common, PART_TIMECODE, 1,
		     "%s has no place for the break in time code at its picture %" PRId64
		     ", to %s" KEEPERS,
		     t->name, t->pictures, text);
	else if (found.user_bits)
		drop(common, PART_TIMECODE, 1,
		     "%s has no place for the user bits of time code" KEEPERS, t->name);
}

/*
 * FFmpeg's QuickTime muxer takes only the first field of CEA-608. Append those pairs of @packet to
 * @kept, and return whether that is all that it says.
 */
static bool take_captions(const struct sdi_packet *packet, struct sdi_captions *kept)
{
	struct sdi_captions captions;
	struct sdi_cea608 pair;
	bool whole = true;

	if (!sdi_cea608_from_packet(packet, &pair))
		captions = (struct sdi_captions){ .count = 1,
						  .data = { FIRST_FIELD_PAIR | pair.field,
							    pair.data[0], pair.data[1] } };
	else if (sdi_captions_from_packet(packet, &captions) < 0)
		return false;
	for (size_t i = 0; i < captions.count; i++) {
		const uint8_t *triplet = captions.data + TRIPLET * i;

		if ((triplet[0] & 7) == (FIRST_FIELD_PAIR & 7) &&
		    kept->count < SDI_CAPTIONS_MAX_TRIPLETS)
			memcpy(kept->data + (size_t)TRIPLET * kept->count++, triplet, TRIPLET);
		else if (triplet[0] & CC_VALID)
			whole &= !(triplet[0] & CC_708) && cea608_is_padding(triplet + 1);
	}
	return whole;
}

static int write_pairs(struct tracks *t, const struct sdi_captions *pairs, AVPacket *packet,
		       int64_t time, int64_t duration)
{
	static const uint8_t padding[TRIPLET] = { FIRST_FIELD_PAIR, 0x80, 0x80 };

	if (av_new_packet(packet, TRIPLET * FFMAX(pairs->count, 1)) < 0)
		return tool_fail_memory();
	memcpy(packet->data, pairs->count ? pairs->data : padding, packet->size);
	return tracks_deliver(t, packet, t->captions->index, t->muxer->streams[0]->avg_frame_rate,
			      time, duration);
}

/* A track that stays empty is left out of the file. One that starts late begins with padding. */
static int write_captions(struct tracks *t, const struct sdi_captions *pairs, AVPacket *packet)
{
	int ret = 0;

	if (t->captions_wait && !pairs->count)
		return 0;
	if (t->captions_wait && t->pictures)
		ret = write_pairs(t, &(struct sdi_captions){ 0 }, packet, 0, t->pictures);
	t->captions_wait = false;
	return ret ?: write_pairs(t, pairs, packet, t->pictures, 1);
}

/* Copy the pairs that are not padding to @text, and return their bytes. */
static size_t text_of(const struct sdi_captions *pairs, uint8_t *text)
{
	size_t size = 0;

	for (size_t i = 0; i < pairs->count; i++) {
		memcpy(text + size, pairs->data + TRIPLET * i + 1, 2);
		size += cea608_is_padding(text + size) ? 0 : 2;
	}
	return size;
}

/*
 * The track has the pairs of CDPs or those of bare packets, since two services would garble each
 * other. The first kind that has text keeps the track for as long as its packets come.
 */
static const struct sdi_captions *choose_captions(struct tracks *t,
						  const struct sdi_captions pairs[KINDS],
						  const bool came[KINDS])
{
	uint8_t text[KINDS][2 * SDI_CAPTIONS_MAX_TRIPLETS];
	size_t size[KINDS] = { text_of(&pairs[CDP], text[CDP]), text_of(&pairs[BARE], text[BARE]) };
	int kept = t->caption_kind;

	if ((!t->has_text || !came[kept]) && (size[CDP] || size[BARE])) {
		t->caption_kind = kept = size[CDP] ? CDP : BARE;
		t->has_text = true;
	}
	drop(t->sink->context->common, PART_CAPTIONS,
	     size[!kept] &&
		     (size[CDP] != size[BARE] || memcmp(text[CDP], text[BARE], size[CDP]) != 0),
	     "%s has one caption track, so it has no place for the other CEA-608 in %s" KEEPERS,
	     t->name, kept == CDP ? "bare packets" : "CEA-708 packets");
	return &pairs[pairs[kept].count || size[!kept] ? kept : !kept];
}

int tracks_write_ancillary(struct tracks *t, const struct item *item, AVPacket *packet)
{
	const struct common_config *common = t->sink->context->common;
	struct sdi_captions pairs[KINDS] = { 0 };
	bool came[KINDS] = { false };
	int ret = t->st436 ? write_element(t, item, packet) : 0;

	for (unsigned int i = 0; !t->st436 && i < item->packet_count; i++) {
		const struct sdi_packet *p = &item->packets[i];

		if (item_packet_is_copy(item, i))
			continue;
		if (packet_part(p) == PART_CAPTIONS)
			came[p->sdid - 1] = true;
		if (t->has_timecode && sdi_packet_kind(p) == SDI_KIND_TIMECODE)
			check_timecode(t, item, p);
		else if (t->sink->lacks_timecode && sdi_packet_kind(p) == SDI_KIND_TIMECODE)
			drop_packet(common, p, t->name,
				    "has no place for time code that starts late" KEEPERS);
		else if (!t->captions || packet_part(p) != PART_CAPTIONS)
			drop_packet(common, p, t->name, "has no place for these packets" KEEPERS);
		else if (!take_captions(p, &pairs[p->sdid - 1]))
			drop_packet(common, p, t->name,
				    "has no place for CEA-708 or CEA-608's second field" KEEPERS);
	}
	if (t->captions)
		ret = write_captions(t, choose_captions(t, pairs, came), packet);
	t->pictures++;
	return ret;
}
