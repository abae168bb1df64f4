/* SPDX-License-Identifier: MIT */
/* A line's HANC or VANC in a frame, one channel at a time. Offsets count one channel's words. */
#ifndef SDI_ANC_SPACE_H
#define SDI_ANC_SPACE_H

#include "anc/packet.h"
#include "format/format.h"
#include "frame/frame.h"

/* The HANC of 720p24 is the longest. */
#define SDI_SPACE_MAX_WORDS 2833

/* The first field's switching line. */
#define SDI_SWITCH_LINE 7

/* The second picture of a frame starts on this line, and repeats the first's places 562 later. */
#define SDI_SECOND_SLOT_LINE 563
#define SDI_FIELD_LINES 562

struct sdi_place {
	unsigned int plane;
	unsigned int line;
	enum sdi_space space;
	enum sdi_channel channel;
};

static inline unsigned int sdi_space_room(const struct sdi_raster *raster, enum sdi_space space)
{
	if (space == SDI_SPACE_VANC)
		return raster->active_words / 2;
	return (sdi_raster_sav_word(raster) - SDI_WORD_HANC) / 2;
}

/* A word's number in its line. */
static inline unsigned int sdi_space_word(const struct sdi_raster *raster, enum sdi_space space,
					  enum sdi_channel channel, unsigned int offset)
{
	unsigned int first =
		space == SDI_SPACE_VANC ? sdi_raster_active_word(raster) : SDI_WORD_HANC;

	return first + 2 * offset + (channel == SDI_CHANNEL_Y);
}

/*
 * Whether a line's active words are ancillary space. Where the two disagree, both the V bit and
 * the mapping must say that it has no picture.
 */
static inline bool sdi_line_has_vanc(const struct sdi_format *format, unsigned int link,
				     unsigned int line)
{
	unsigned int slot;

	return sdi_raster_v(&format->raster, line) &&
	       sdi_format_line_row(format, link, line, &slot) < 0;
}

/* Both channels of a space, by enum sdi_channel. */
struct sdi_space_words {
	unsigned int count;
	uint16_t words[2][SDI_SPACE_MAX_WORDS];
};

/*
 * A quick test: false if the space can hold no packet. VANC is examined whole. HANC counts as empty
 * if it starts with blanking, since packets must start there and every line has one.
 */
bool sdi_space_in_use(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		      enum sdi_space space);

void sdi_space_read(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		    enum sdi_space space, struct sdi_space_words *out);

/*
 * Write up to SDI_PACKET_LONGEST words of one channel. This keeps the blanking cache and mends no
 * CRC.
 */
void sdi_space_write(struct sdi_frame *frame, const struct sdi_place *place, unsigned int offset,
		     const uint16_t *words, unsigned int count);

/*
 * Give a packet that came with, or is meant for, one picture to the picture in @slot of a frame
 * that holds two. Its line moves with it.
 */
static inline void sdi_packet_set_slot(struct sdi_packet *packet, unsigned int slot)
{
	packet->slot = slot;
	if (!slot && packet->line >= SDI_SECOND_SLOT_LINE && packet->line <= 2 * SDI_FIELD_LINES)
		packet->line -= SDI_FIELD_LINES;
}

#endif
