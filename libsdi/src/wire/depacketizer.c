// SPDX-License-Identifier: MIT
/* From packets in order to words: drop each frame's padding, and find where the words start. */
#include "base/error.h"
#include "wire/depacketizer.h"
#include "wire/rows.h"

#define MEDIA_BYTES ((size_t)SDI_ST2022_MEDIA_BYTES)
#define PREAMBLE_BITS 60
/* Level B has two more words of 3FF before those. */
#define LEAD_BITS 20

static size_t frame_bytes(const struct sdi_depacketizer *state)
{
	return state->format ? sdi_st2022_frame_bytes(state->format) : 0;
}

static void follow_format(struct sdi_depacketizer *state, const struct sdi_st2022_packet *packet)
{
	if (packet->video != state->video)
		sdi_st2022_format(packet, &state->format);
	state->video = packet->video;
}

/* Lost packets count in full, but for the padding of those that ended a frame. */
static size_t lost_bytes(struct sdi_depacketizer *state, const struct sdi_ordered_packet *next)
{
	size_t per_frame = frame_bytes(state) / MEDIA_BYTES + 1, gap = next->lost_before;
	size_t padding = per_frame * MEDIA_BYTES - frame_bytes(state);
	size_t ends = (uint8_t)(next->packet.frame_count - state->next_frame_count);

	if (state->place_known)
		ends = (state->place + gap) / per_frame;
	if (!state->format || ends > gap / per_frame + 1)
		ends = 0;
	state->place = (state->place + gap) % per_frame;
	return gap * MEDIA_BYTES - ends * padding;
}

/*
 * The bytes of a packet that are not padding, if it is the @last of its sender's or not. A signal has
 * no more than 7 zero bytes in a row.
 */
static size_t media_size(const struct sdi_depacketizer *state,
			 const struct sdi_st2022_packet *packet, bool last)
{
	/* What is left for the last packet in each raster, at 1.5G and in level B. */
	static const size_t tails[] = { 52, 104, 208, 502, 632, 1004, 1134, 1255 };
	size_t size = MEDIA_BYTES - sizeof(uint64_t), tail;

	if ((!packet->marker && !last) || sdi_load64(packet->media + size))
		return MEDIA_BYTES;
	while (size && !packet->media[size - 1])
		size--;
	tail = frame_bytes(state) % MEDIA_BYTES;
	for (size_t i = 0; !tail && i < ARRAY_SIZE(tails); i++)
		if (tails[i] >= size)
			tail = tails[i];
	if (last)
		return size + 1 == tail ? tail : size;
	return tail > size ? tail : size;
}

/* The first preamble that starts from @bit on and before @end; else @end. */
static size_t find_preamble(const struct sdi_depacketizer *state, size_t bit, size_t end)
{
	const struct sdi_bits_ops *ops = sdi_bits_ops(sdi_cpu_level());

	/* If one starts in the 16 bits from a byte, the sixth and seventh bytes are zero. */
	for (size_t byte = bit / 8; byte * 8 < end; byte += 2) {
		size_t span = (end / 8 - byte + SDI_STEP_BYTES) / SDI_STEP_BYTES * SDI_STEP_BYTES;
		uint64_t early;
		size_t at;

		byte += ops->find_zeros(state->bytes + byte + 5, span);
		if (byte * 8 >= end)
			break;
		/* The last one in the five bytes before those would be its 20th. */
		early = sdi_bits_from(state->bytes, byte * 8) >> 24;
		at = early ? byte * 8 + 40 - __builtin_ctzll(early) : 0;
		if (at >= bit + 20 && at < end + 20 &&
		    sdi_bits_from(state->bytes, at - 20) >> 44 == 0xfffff &&
		    !(sdi_bits_from(state->bytes, at) >> 24))
			return at - 20;
	}
	return end;
}

/* Give the whole words that end by bit @end. */
static uint16_t *give_words(struct sdi_depacketizer *state, size_t end, uint16_t *words)
{
	size_t count = state->next_bit < end ? (end - state->next_bit) / 10 : 0;

	if (state->locked && count)
		sdi_packed_add(state->packed, (struct sdi_packed){ words, count, state->bytes,
								   state->next_bit, true });
	for (size_t i = 0; !state->locked && i < count; i++)
		words[i] = SDI_WORD_UNKNOWN;
	state->next_bit += 10 * count;
	return words + count;
}

/* Give the words that cannot be the start of a preamble. Each preamble sets the bounds anew. */
static uint16_t *cut_words(struct sdi_depacketizer *state, uint16_t *words)
{
	size_t bits = (state->size - state->doubtful) * 8, end = bits - PREAMBLE_BITS;

	if (bits <= PREAMBLE_BITS + LEAD_BITS + state->next_bit)
		return words;
	for (size_t bit = find_preamble(state, state->next_bit, end); bit < end;
	     bit = find_preamble(state, bit + 1, end)) {
		bool leads = bit >= state->next_bit + LEAD_BITS &&
			     sdi_bits_from(state->bytes, bit - LEAD_BITS) >> 44 == 0xfffff;
		size_t start = leads ? bit - LEAD_BITS : bit;

		words = give_words(state, start, words);
		state->locked = true;
		state->next_bit = start;
	}
	return give_words(state, end - LEAD_BITS, words);
}

/* Drop the bytes whose words have been given, unless they are still packed and there is room. */
static void make_room(struct sdi_depacketizer *state)
{
	/* After a loss, the next word may start beyond the bytes that have come. */
	size_t spent = state->size ? state->next_bit / 8 : 0;

	if (state->packed && state->packed->count && state->size + MEDIA_BYTES <= SDI_PACKED_BYTES)
		return;
	sdi_packed_unpack(state->packed);
	state->size -= spent;
	state->next_bit -= spent * 8;
	memmove(state->bytes, state->bytes + spent, state->size);
}

/* Give the words that wait, then count each word that has any of its bits in @lost bytes. */
static uint16_t *break_off(struct sdi_depacketizer *state, size_t lost, uint16_t *words)
{
	size_t bits;

	words = give_words(state, state->size * 8, cut_words(state, words));
	sdi_packed_unpack(state->packed);
	bits = lost ? (state->size + lost) * 8 - state->next_bit : 0;
	state->unknown = (bits + 9) / 10;
	state->next_bit = state->unknown * 10 - bits;
	state->size = 0;
	return words;
}

/* The packet that was added last has turned out to be its sender's last. */
static uint16_t *end_sequence(struct sdi_depacketizer *state, uint16_t *words)
{
	state->size -= state->doubtful;
	state->doubtful = 0;
	state->place_known = false;
	return break_off(state, 0, words);
}

bool sdi_depacketizer_add(struct sdi_depacketizer *state, const struct sdi_st2022_packet *packet)
{
	size_t size;

	follow_format(state, packet);
	make_room(state);
	size = media_size(state, packet, false);
	state->doubtful = size - media_size(state, packet, true);
	sdi_copy_media(state->bytes + state->size, packet->media, size);
	state->size += size;
	state->place = packet->marker ? 0 : state->place + 1;
	state->place_known |= packet->marker;
	state->next_frame_count = packet->frame_count + packet->marker;
	state->due = !state->packed ||
		     state->size - state->next_bit / 8 >= SDI_DEPACKETIZER_PACKETS * MEDIA_BYTES;
	return state->due;
}

static uint16_t *take_packet(struct sdi_depacketizer *state, const struct sdi_ordered_packet *next,
			     uint16_t *words)
{
	follow_format(state, &next->packet);
	if (next->first)
		words = end_sequence(state, words);
	state->doubtful = 0;
	if (next->lost_before)
		words = break_off(state, lost_bytes(state, next), words);
	sdi_depacketizer_add(state, &next->packet);
	return words;
}

size_t sdi_depacketize(struct sdi_depacketizer *state, struct sdi_reorder *reorder, uint16_t *words,
		       size_t room)
{
	struct sdi_ordered_packet next;
	uint16_t *at = words;

	while (room - (at - words) >= SDI_DEPACKETIZER_WORDS) {
		if (state->unknown) {
			*at++ = SDI_WORD_UNKNOWN;
			state->unknown--;
		} else if (state->due) {
			at = cut_words(state, at);
			state->due = false;
		} else if (sdi_reorder_next(reorder, &next)) {
			at = take_packet(state, &next, at);
		} else if (state->size && sdi_reorder_is_flushed(reorder)) {
			at = end_sequence(state, at);
		} else {
			break;
		}
	}
	return at - words;
}
