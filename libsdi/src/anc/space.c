// SPDX-License-Identifier: MIT
/* Moving one channel's words between a frame's ancillary spaces and plain arrays. */
#include "anc/space.h"

#include <endian.h>
#include <string.h>

#include "line/line.h"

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

/* One channel of two groups, given the 32 bits of each that start with its first word. */
static inline void unpack_channel(uint16_t words[4], uint32_t first, uint32_t second)
{
	const uint64_t low = 0x000003ff000003ff;
	uint64_t both = first | (uint64_t)second << 32;

	both = (both & low) | (both >> 4 & low << 16);
	memcpy(words, &both, sizeof(both));
}

static inline uint32_t load32(const uint8_t *bytes)
{
	uint32_t value;

	memcpy(&value, bytes, sizeof(value));
	return le32toh(value);
}

/* Every space ends on a group, so all but its first few pairs of words unpack four at a time. */
void sdi_space_read(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		    enum sdi_space space, struct sdi_space_words *out)
{
	const unsigned int first = sdi_space_word(&frame->raster, space, SDI_CHANNEL_C, 0);
	const size_t count = sdi_space_room(&frame->raster, space), odd = count % 4;
	const uint8_t *bytes = sdi_frame_line(frame, plane, line) +
			       (frame->geometry.padding_bits + 10 * (first + 2 * odd)) / 8;
	uint16_t *c = out->words[SDI_CHANNEL_C], *y = out->words[SDI_CHANNEL_Y];
	uint16_t pairs[6];

	out->count = count;
	sdi_frame_get(frame, plane, line, first, 2 * odd, pairs);
	for (size_t i = 0; i < odd; i++) {
		c[i] = pairs[2 * i];
		y[i] = pairs[2 * i + 1];
	}
	for (size_t i = odd; i < count; i += 4, bytes += (size_t)2 * SDI_GROUP_BYTES) {
		const uint8_t *next = bytes + SDI_GROUP_BYTES;

		unpack_channel(c + i, load32(bytes), load32(next));
		unpack_channel(y + i, load32(bytes + 1) >> 2, load32(next + 1) >> 2);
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
