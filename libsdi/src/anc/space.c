// SPDX-License-Identifier: MIT
/* Moving one channel's words between a frame's ancillary spaces and plain arrays. */
#include "anc/space.h"

#include <string.h>

#include "line/line.h"

/* Pairs of words unpacked at a time. */
#define CHUNK 256

static bool is_blank(uint16_t word)
{
	return word == SDI_BLANK_C || word == SDI_BLANK_Y;
}

bool sdi_space_in_use(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		      enum sdi_space space)
{
	uint16_t start[4];

	if (space == SDI_SPACE_VANC) {
		const uint8_t *active = sdi_frame_active(frame, plane, line);

		/* A flag cannot be among words that repeat with every group. */
		return memcmp(active, active + SDI_GROUP_BYTES,
			      sdi_frame_active_bytes(frame) - SDI_GROUP_BYTES) != 0;
	}
	sdi_frame_get(frame, plane, line, SDI_WORD_HANC, 4, start);
	return !is_blank(start[0]) || !is_blank(start[1]) || !is_blank(start[2]) ||
	       !is_blank(start[3]);
}

void sdi_space_read(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		    enum sdi_space space, struct sdi_space_words *out)
{
	uint16_t pairs[2 * CHUNK];

	out->count = sdi_space_room(&frame->raster, space);
	for (unsigned int done = 0; done < out->count; done += CHUNK) {
		unsigned int count = out->count - done < CHUNK ? out->count - done : CHUNK;

		sdi_frame_get(frame, plane, line,
			      sdi_space_word(&frame->raster, space, SDI_CHANNEL_C, done), 2 * count,
			      pairs);
		for (size_t i = 0; i < count; i++) {
			out->words[SDI_CHANNEL_C][done + i] = pairs[2 * i];
			out->words[SDI_CHANNEL_Y][done + i] = pairs[2 * i + 1];
		}
	}
}

void sdi_space_write(struct sdi_frame *frame, const struct sdi_place *place, unsigned int offset,
		     const uint16_t *words, unsigned int count)
{
	unsigned int first = sdi_space_word(&frame->raster, place->space, SDI_CHANNEL_C, offset);
	uint16_t pairs[2 * SDI_PACKET_LONGEST];

	sdi_frame_get(frame, place->plane, place->line, first, 2 * count, pairs);
	for (size_t i = 0; i < count; i++)
		pairs[2 * i + (place->channel == SDI_CHANNEL_Y)] = words[i];
	sdi_frame_put(frame, place->plane, place->line, first, 2 * count, pairs);
}
