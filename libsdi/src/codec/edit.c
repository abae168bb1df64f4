// SPDX-License-Identifier: MIT
/* Adding and deleting packets in a finished frame, as an inserter in a signal's path does. */
#include <sdi/anc.h>

#include "codec/placing.h"
#include "base/error.h"
#include "line/line.h"

/* Where a packet can go in a space. */
struct opening {
	unsigned int offset;
	unsigned int words;
	bool deleted; /* it is a deleted packet, not the free words at the end */
};

static int check_frame(const struct sdi_frame *frame, const struct sdi_format *format,
		       const struct sdi_place *place)
{
	return sdi_frame_check_format(frame, format) ?: sdi_place_check(format, place);
}

static bool is_deleted(const uint16_t *words, const struct sdi_found *found)
{
	return !(found->faults & SDI_FOUND_DAMAGED) &&
	       (words[found->offset + SDI_PACKET_DID] & 0xff) == SDI_DID_DELETED;
}

/* The first deleted packet that @length words can replace; else what follows the last packet. */
static struct opening find_opening(const uint16_t *words, unsigned int count, unsigned int length)
{
	struct sdi_found found = { 0 };
	unsigned int end = 0;

	while (sdi_packet_next(words, count, &found)) {
		/* What is left over must hold a deleted packet too, or the chain would break. */
		if (is_deleted(words, &found) &&
		    (found.length == length || found.length >= length + SDI_PACKET_OVERHEAD))
			return (struct opening){ found.offset, found.length, true };
		end = found.offset + found.length;
	}
	return (struct opening){ end, count - end, false };
}

/*
 * Write words as an edit. A VANC line's CRCs change by as much as its words change them, so that
 * an error that the line came with still shows.
 */
static void put_words(struct sdi_frame *frame, const struct sdi_place *place, unsigned int offset,
		      const uint16_t *words, unsigned int count)
{
	const uint8_t *active = sdi_frame_active(frame, place->plane, place->line);
	struct sdi_crc before, after, stored;

	sdi_frame_edit(frame);
	if (place->space == SDI_SPACE_HANC) {
		sdi_space_write(frame, place, offset, words, count);
		return;
	}
	before = sdi_crc_finish(sdi_crc_active(active, sdi_frame_active_bytes(frame)),
				&frame->raster, place->line + 1);
	sdi_space_write(frame, place, offset, words, count);
	after = sdi_crc_finish(sdi_crc_active(active, sdi_frame_active_bytes(frame)),
			       &frame->raster, place->line + 1);
	stored = sdi_line_get_crc(frame, place->plane, place->line + 1);
	stored.c ^= before.c ^ after.c;
	stored.y ^= before.y ^ after.y;
	sdi_line_put_crc(frame, place->plane, place->line + 1, stored);
}

static void fill_opening(struct sdi_frame *frame, const struct sdi_place *place,
			 struct opening opening, const struct sdi_packet *packet)
{
	uint16_t words[SDI_PACKET_LONGEST];
	unsigned int count = sdi_packet_lay_out(packet, words);

	if (opening.deleted && opening.words > count) {
		for (unsigned int i = count; i < opening.words; i++)
			words[i] = sdi_word8(0);
		count += sdi_packet_seal(words + count, SDI_DID_DELETED, 0,
					 opening.words - count - SDI_PACKET_OVERHEAD);
	}
	put_words(frame, place, opening.offset, words, count);
}

int sdi_frame_insert_packet(struct sdi_frame *frame, const struct sdi_format *format,
			    const struct sdi_packet *packet)
{
	unsigned int length = packet->count + SDI_PACKET_OVERHEAD;
	struct sdi_place place = sdi_packet_place(format, packet);
	int err = sdi_packet_check_for(format, packet);

	if (!err)
		err = check_frame(frame, format, &place);
	while (!err) {
		struct sdi_space_words both;
		struct opening opening;

		sdi_space_read(frame, place.plane, place.line, place.space, &both);
		opening = find_opening(both.words[place.channel], both.count, length);
		if (opening.words >= length) {
			fill_opening(frame, &place, opening, packet);
			return 0;
		}
		err = sdi_place_next(format, packet, &place, opening.words);
	}
	return err;
}

int sdi_frame_delete_packet(struct sdi_frame *frame, const struct sdi_format *format,
			    const struct sdi_packet *packet)
{
	struct sdi_place place = { packet->stream, packet->line, packet->space, packet->channel };
	int err = sdi_packet_check_for(format, packet);
	struct sdi_found found = { 0 };
	struct sdi_space_words both;

	if (!err)
		err = check_frame(frame, format, &place);
	if (err)
		return err;
	sdi_space_read(frame, place.plane, place.line, place.space, &both);
	while (sdi_packet_next(both.words[place.channel], both.count, &found)) {
		uint16_t *words = both.words[place.channel] + found.offset;

		if ((found.faults & SDI_FOUND_DAMAGED) ||
		    sdi_words_kind(words) != sdi_packet_kind(packet) ||
		    sdi_space_word(&frame->raster, place.space, place.channel, found.offset) !=
			    packet->word)
			continue;
		sdi_packet_seal(words, SDI_DID_DELETED, packet->sdid,
				found.length - SDI_PACKET_OVERHEAD);
		put_words(frame, &place, found.offset, words, found.length);
		return 0;
	}
	return sdi_fail(-ENOMSG, "stream %u has no packet %02Xh/%02Xh at word %u of line %u",
			place.plane + 1, packet->did, packet->sdid, packet->word, place.line);
}
