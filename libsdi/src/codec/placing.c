// SPDX-License-Identifier: MIT
/* Where packets go: their usual places, and the room that is left in each. */
#include "codec/placing.h"

#include <string.h>

#include "anc/payload_id.h"
#include "base/error.h"

/* Lines of the first field. Switching disturbs those before line 9. */
#define LINE_VITC 9
#define LINE_LTC 10
#define LINE_CAPTIONS 9
#define LINE_AFD 11
#define LINE_SCTE104 12
#define LINE_OTHERS 13

unsigned int sdi_line_set_next(const struct sdi_line_set *set, unsigned int line)
{
	for (line++; line <= SDI_MAX_LINES; line = (line / 64 + 1) * 64) {
		uint64_t rest = set->bits[line / 64] >> line % 64;

		if (rest)
			return line + __builtin_ctzll(rest);
	}
	return 0;
}

static const char *space_name(enum sdi_space space)
{
	return space == SDI_SPACE_HANC ? "HANC" : "VANC";
}

int sdi_place_check(const struct sdi_format *format, const struct sdi_place *place)
{
	if (place->space > SDI_SPACE_HANC || place->channel > SDI_CHANNEL_C)
		return sdi_fail(-EINVAL, "a packet has an unknown space or channel");
	if (!place->line || place->line > format->raster.lines)
		return sdi_fail(-EINVAL, "%s has no line %u: it has %u", format->name, place->line,
				format->raster.lines);
	if (place->space == SDI_SPACE_HANC)
		return 0;
	if (!sdi_line_has_vanc(format, place->plane, place->line))
		return sdi_fail(
			-EINVAL,
			"line %u of stream %u holds picture in %s, or is marked so by its V bit; use its HANC, or line 0 for the default place",
			place->line, place->plane + 1, format->name);
	if (place->line == format->raster.lines)
		return sdi_fail(
			-EINVAL,
			"line %u stays blank, as the next frame's CRC covers it; use its HANC or another line",
			place->line);
	return 0;
}

int sdi_packet_check_for(const struct sdi_format *format, const struct sdi_packet *packet)
{
	if (packet->stream >= format->streams)
		return sdi_fail(-EINVAL, "a packet is for stream %u, and %s has %u",
				packet->stream + 1, format->name, format->streams);
	if (packet->slot >= format->slots)
		return sdi_fail(-EINVAL,
				"a packet is for slot %u, and a frame of %s ends at slot %u",
				packet->slot, format->name, format->slots - 1);
	return sdi_packet_check(packet);
}

/* The distributed bits that tell the kinds of time code apart are all 0 for LTC. */
static bool is_ltc(const struct sdi_packet *packet)
{
	return packet->count >= 2 && !((packet->words[0] | packet->words[1]) & 0x08);
}

static unsigned int usual_line(const struct sdi_packet *packet)
{
	switch (sdi_packet_kind(packet)) {
	case SDI_KIND_TIMECODE:
		return is_ltc(packet) ? LINE_LTC : LINE_VITC;
	case SDI_KIND_CEA708:
	case SDI_KIND_CEA608:
		return LINE_CAPTIONS;
	case SDI_KIND_AFD:
		return LINE_AFD;
	case SDI_KIND_SCTE104:
		return LINE_SCTE104;
	default:
		return LINE_OTHERS;
	}
}

struct sdi_place sdi_packet_place(const struct sdi_format *format, const struct sdi_packet *packet)
{
	struct sdi_place place = { packet->stream, packet->line, packet->space, packet->channel };
	bool second = packet->slot;

	if (!packet->line) {
		place.line = usual_line(packet);
		place.space = sdi_packet_kind(packet) == SDI_KIND_TIMECODE ? SDI_SPACE_HANC :
									     SDI_SPACE_VANC;
		place.channel = SDI_CHANNEL_Y;
		if (format->scan != SDI_SCAN_PROGRESSIVE)
			second = packet->flags & SDI_PACKET_SECOND_FIELD;
	}
	if (second && place.line < SDI_SECOND_SLOT_LINE)
		place.line += SDI_FIELD_LINES;
	return place;
}

int sdi_place_next(const struct sdi_format *format, const struct sdi_packet *packet,
		   struct sdi_place *place, unsigned int free_words)
{
	if (packet->line)
		return sdi_fail(
			-ENOSPC,
			"packet %02Xh/%02Xh takes %u words, and the %s of line %u of stream %u has %u free in its %c channel; use another line",
			packet->did, packet->sdid, packet->count + SDI_PACKET_OVERHEAD,
			space_name(place->space), place->line, place->plane + 1, free_words,
			place->channel == SDI_CHANNEL_Y ? 'Y' : 'C');
	place->line++;
	if (!sdi_line_has_vanc(format, place->plane, place->line))
		return sdi_fail(
			-ENOSPC,
			"stream %u has no room for packet %02Xh/%02Xh in the %s before line %u; name another line, channel or stream",
			place->plane + 1, packet->did, packet->sdid, space_name(place->space),
			place->line);
	return 0;
}

bool sdi_place_has_id(const struct sdi_occupants *occupants, const struct sdi_place *place)
{
	const struct sdi_format *format = occupants->format;

	return occupants->payload_id[place->space] &&
	       sdi_raster_after_switch(&format->raster, place->line, SDI_ID_LINE_DISTANCE) &&
	       (place->channel == SDI_CHANNEL_Y || sdi_interfaces[format->interface].id_in_c);
}

void sdi_placer_init(struct sdi_placer *placer, const struct sdi_occupants *occupants)
{
	placer->occupants = *occupants;
	memset(placer->lines, 0, sizeof(placer->lines));
}

/*
 * The words that the encoder's own packets take. With @most, those that they take in any frame,
 * so that a packet that fits once fits all through the cadence.
 */
static unsigned int own_words(const struct sdi_occupants *own, const struct sdi_place *place,
			      bool most)
{
	const struct sdi_raster *raster = &own->format->raster;
	unsigned int groups =
		own->embedder && place->space == SDI_SPACE_HANC ? own->embedder->groups : 0;
	unsigned int id = sdi_place_has_id(own, place) ? SDI_PAYLOAD_ID_WORDS : 0;
	unsigned int samples;

	if (place->channel == SDI_CHANNEL_Y) {
		if (sdi_raster_after_switch(raster, place->line, SDI_CONTROL_LINE_DISTANCE))
			return groups * SDI_AUDIO_CONTROL_WORDS;
		return id;
	}
	if (!groups || sdi_raster_after_switch(raster, place->line, 1))
		return id;
	samples = most ? sdi_cadence_line_limit(raster) :
			 sdi_embedder_table(own->embedder, own->number)->line_samples[place->line];
	return id + samples * groups * SDI_AUDIO_DATA_WORDS;
}

static uint16_t *taken_words(struct sdi_placer *placer, const struct sdi_place *place)
{
	uint16_t *both = placer->taken[place->space][place->line];

	if (!sdi_line_set_has(&placer->lines[place->space], place->line)) {
		sdi_line_set_add(&placer->lines[place->space], place->line);
		both[SDI_CHANNEL_Y] = 0;
		both[SDI_CHANNEL_C] = 0;
	}
	return &both[place->channel];
}

int sdi_placer_add(struct sdi_placer *placer, const struct sdi_packet *packet,
		   struct sdi_place *place, unsigned int *offset)
{
	const struct sdi_occupants *own = &placer->occupants;
	unsigned int length = packet->count + SDI_PACKET_OVERHEAD;
	int err;

	*place = sdi_packet_place(own->format, packet);
	err = sdi_place_check(own->format, place);
	while (!err) {
		uint16_t *taken = taken_words(placer, place);
		unsigned int free_words = sdi_space_room(&own->format->raster, place->space) -
					  own_words(own, place, true) - *taken;

		if (length <= free_words) {
			*offset = own_words(own, place, false) + *taken;
			*taken += length;
			return 0;
		}
		err = sdi_place_next(own->format, packet, place, free_words);
	}
	return err;
}
