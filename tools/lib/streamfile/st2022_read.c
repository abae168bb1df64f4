// SPDX-License-Identifier: MIT
/* From a flow's packets to words: put them in order, drop each frame's padding, find the bounds. */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/error.h"
#include "lib/streamfile/st2022.h"

/* A packet may come this many places late. */
#define RING 1024
/* So many old numbers in a row mean that the sender has started again. */
#define RESTART_PACKETS 64
#define SEARCH_PACKETS 4000
#define PREAMBLE_BITS 60
#define HELD_BYTES 16

/* Vectors of a size that every 64-bit CPU has. */
typedef uint64_t two_groups __attribute__((vector_size(16)));
typedef uint8_t sixteen_bytes __attribute__((vector_size(16)));

struct st2022_source {
	struct word_source source;
	struct stream_input *input;
	struct st2022_capture *capture;

	/* Putting in order. Slots are indexed by sequence number. */
	struct st2022_packet ring[RING], incoming;
	bool filled[RING];
	unsigned int waiting, stale;
	uint16_t head;
	bool has_incoming, has_head, ended;

	/* Keeping count of bytes across gaps. */
	bool started;
	size_t gap; /* packets lost since the last one that was given */
	size_t lost_bytes; /* still to be given for them */
	size_t place; /* packets since the end of a frame */
	bool place_known;
	uint8_t next_frame_count;

	/* Cutting into words. */
	uint8_t bytes[HELD_BYTES + ST2022_MEDIA_BYTES + 2 * sizeof(sixteen_bytes)];
	bool lost[HELD_BYTES + ST2022_MEDIA_BYTES + 8];
	size_t size, next_bit, searched_bits;
	bool locked;
};

static int fetch(struct st2022_source *st)
{
	int ret = st2022_capture_next(st->capture, &st->incoming, &st->source.declared);

	st->has_incoming = ret > 0;
	st->ended = !ret;
	return ret;
}

/* Put the incoming packet in its slot. False if the ring must first move on. */
static bool shelve(struct st2022_source *st)
{
	uint16_t sequence = st->incoming.sequence, ahead;

	if (!st->has_head || (st->stale >= RESTART_PACKETS && !st->waiting)) {
		st->head = sequence - RING / 2;
		st->has_head = true;
		st->started = false;
		st->place_known = false;
	}
	ahead = sequence - st->head;
	if (ahead >= RING && (ahead <= INT16_MAX || st->stale >= RESTART_PACKETS))
		return false;
	st->has_incoming = false;
	st->stale = ahead < RING ? 0 : st->stale + 1;
	if (ahead < RING && !st->filled[sequence % RING]) {
		st->ring[sequence % RING] = st->incoming;
		st->filled[sequence % RING] = true;
		st->waiting++;
	}
	return true;
}

/* Move on until the head's slot is filled and can wait no longer. Returns 1, or 0 at the end. */
static int settle_head(struct st2022_source *st)
{
	for (;;) {
		int ret = st->has_incoming || st->ended ? 0 : fetch(st);

		if (ret < 0)
			return ret;
		if (st->has_incoming && shelve(st))
			continue;
		if (st->filled[st->head % RING])
			return 1;
		if (st->ended && !st->waiting)
			return 0;
		st->head++;
		st->gap += st->started;
	}
}

static size_t frame_bytes(const struct st2022_source *st)
{
	return st->source.declared ? st2022_frame_bytes(sdi_format_raster(st->source.declared)) : 0;
}

/* Lost packets count in full, but for the padding of those that ended a frame. */
static void account_for_gap(struct st2022_source *st, const struct st2022_packet *next)
{
	size_t per_frame = frame_bytes(st) / ST2022_MEDIA_BYTES + 1;
	size_t padding = per_frame * ST2022_MEDIA_BYTES - frame_bytes(st);
	size_t ends = (uint8_t)(next->frame_count - st->next_frame_count);

	if (st->place_known)
		ends = (st->place + st->gap) / per_frame;
	if (!frame_bytes(st) || ends > st->gap / per_frame + 1)
		ends = 0;
	st->lost_bytes = st->gap * ST2022_MEDIA_BYTES - ends * padding;
	st->place = (st->place + st->gap) % per_frame;
	st->gap = 0;
}

static size_t bytes_before_zeros(const struct st2022_packet *packet)
{
	size_t size = ST2022_MEDIA_BYTES;

	while (size && !packet->media[size - 1])
		size--;
	return size;
}

/* The bytes of a packet that are not padding. A signal has no more than 7 zero bytes in a row. */
static size_t media_size(const struct st2022_source *st, const struct st2022_packet *packet)
{
	/* What is left for the last packet at 50, 25, 60, 30 and 24 frames/s. */
	static const size_t tails[] = { 52, 104, 502, 1004, 1255 };
	size_t size = bytes_before_zeros(packet), tail = frame_bytes(st) % ST2022_MEDIA_BYTES;

	if (size + TRS_WORDS > ST2022_MEDIA_BYTES)
		return ST2022_MEDIA_BYTES;
	for (size_t i = 0; !tail && i < ARRAY_SIZE(tails); i++)
		if (tails[i] >= size)
			tail = tails[i];
	if (st->ended && st->waiting == 1)
		return size + 1 == tail ? tail : size;
	if (!packet->marker)
		return ST2022_MEDIA_BYTES;
	return tail > size ? tail : size;
}

static void append(struct st2022_source *st, const uint8_t *media, size_t size)
{
	/* The filler must not look like part of a preamble. */
	if (media)
		memcpy(st->bytes + st->size, media, size);
	else
		memset(st->bytes + st->size, 0x55, size);
	memset(st->lost + st->size, !media, size);
	st->size += size;
	st->source.has_unknown |= !media;
}

/* Add up to a packet's bytes. Returns 1, or 0 at the end. */
static int take_bytes(struct st2022_source *st)
{
	int ret = st->lost_bytes ? 1 : settle_head(st);
	const struct st2022_packet *packet = &st->ring[st->head % RING];

	if (ret <= 0)
		return ret;
	if (st->gap)
		account_for_gap(st, packet);
	if (st->lost_bytes) {
		size_t size =
			st->lost_bytes < ST2022_MEDIA_BYTES ? st->lost_bytes : ST2022_MEDIA_BYTES;

		append(st, NULL, size);
		st->lost_bytes -= size;
		return 1;
	}
	append(st, packet->media, media_size(st, packet));
	st->started = true;
	st->place = packet->marker ? 0 : st->place + 1;
	st->place_known |= packet->marker;
	st->next_frame_count = packet->frame_count + packet->marker;
	st->filled[st->head++ % RING] = false;
	st->waiting--;
	return 1;
}

static unsigned int word_at(const struct st2022_source *st, size_t bit)
{
	const uint8_t *at = st->bytes + bit / 8;

	return (at[0] << 16 | at[1] << 8 | at[2]) >> (14 - bit % 8) & 0x3ff;
}

static bool preamble_at(const struct st2022_source *st, size_t bit)
{
	for (size_t i = 0; i < PREAMBLE_WORDS; i++)
		if (word_at(st, bit + 10 * i) != (i < 2 ? 0x3ffu : 0))
			return false;
	return true;
}

static sixteen_bytes load16(const uint8_t *bytes)
{
	sixteen_bytes value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

/* The first preamble that starts from @bit on and before @end; else @end. */
static size_t find_preamble(const struct st2022_source *st, size_t bit, size_t end)
{
	/* One that starts in a byte has only zeros in the three from four bytes on. Data never has. */
	for (size_t byte = bit / 8; byte * 8 < end; byte += sizeof(sixteen_bytes)) {
		const uint8_t *next = st->bytes + byte + 4;
		sixteen_bytes zero =
			(sixteen_bytes)((load16(next) | load16(next + 1) | load16(next + 2)) == 0);

		if (!(((two_groups)zero)[0] | ((two_groups)zero)[1]))
			continue;
		for (size_t i = 0; i < sizeof(zero); i++)
			for (size_t at = (byte + i) * 8; zero[i] && at < (byte + i + 1) * 8; at++)
				if (at >= bit && at < end && preamble_at(st, at))
					return at;
	}
	return end;
}

static uint64_t get_be64(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
	return be64toh(value);
}

static uint16_t *give_words(struct st2022_source *st, size_t end, uint16_t *words)
{
	size_t bit = st->next_bit;

	if (!st->locked) {
		st->next_bit = end;
		return words;
	}
	if (!st->source.has_unknown) {
		for (const unsigned int shift = bit % 8; bit + 80 <= end; bit += 80, words += 8) {
			const uint8_t *at = st->bytes + bit / 8;
			two_groups v = (two_groups){ get_be64(at), get_be64(at + 5) } << shift;

			v = v >> 44 | (v << 8 & 0xfffff00000000);
			v = (v >> 10 & 0x3ff000003ff) | (v << 16 & 0x3ff000003ff0000);
			memcpy(words, &v, sizeof(v));
		}
	}
	for (; bit + 10 <= end; bit += 10)
		*words++ = st->lost[bit / 8] || st->lost[(bit + 9) / 8] ? WORD_UNKNOWN :
									  word_at(st, bit);
	st->next_bit = bit;
	return words;
}

/* Give the words that cannot be the start of a preamble. Each preamble sets the bounds anew. */
static uint16_t *cut_words(struct st2022_source *st, uint16_t *words)
{
	size_t end = st->size * 8 - PREAMBLE_BITS, spent;

	if (st->size * 8 <= PREAMBLE_BITS + st->next_bit)
		return words;
	for (size_t bit = find_preamble(st, st->next_bit, end); bit < end;
	     bit = find_preamble(st, bit + 1, end)) {
		words = give_words(st, bit, words);
		if (!st->locked)
			st->source.skipped_words = (int64_t)(st->searched_bits + bit) / 10;
		st->locked = true;
		st->next_bit = bit;
	}
	words = give_words(st, end, words);
	spent = st->next_bit / 8;
	st->size -= spent;
	st->next_bit -= spent * 8;
	st->searched_bits += st->locked ? 0 : spent * 8;
	memmove(st->bytes, st->bytes + spent, st->size);
	memmove(st->lost, st->lost + spent, st->size);
	return words;
}

static ssize_t st2022_read(struct word_source *source, uint16_t *words, size_t room)
{
	struct st2022_source *st = (struct st2022_source *)source;
	uint16_t *at = words;

	while ((size_t)(at - words) + sizeof(st->bytes) <= room) {
		int ret = take_bytes(st);

		if (ret <= 0)
			return ret ?: give_words(st, st->size * 8, at) - words;
		at = cut_words(st, at);
		if (st->searched_bits > (size_t)SEARCH_PACKETS * ST2022_MEDIA_BYTES * 8)
			return tool_fail(
				-EBADMSG,
				"%s is not SDI: no timing reference in the flow's first %d packets",
				st->input->path, SEARCH_PACKETS);
	}
	return at - words;
}

static void st2022_close(struct word_source *source)
{
	st2022_capture_close(((struct st2022_source *)source)->capture);
	free(source);
}

int st2022_open_source(struct stream_input *input, struct word_source **source)
{
	struct st2022_source *st = calloc(1, sizeof(*st));
	int err = st ? st2022_capture_open(input, &st->capture) : tool_fail_memory();

	if (err) {
		free(st);
		return err;
	}
	st->source.read = st2022_read;
	st->source.close = st2022_close;
	st->source.in_packets = true;
	st->input = input;
	*source = &st->source;
	return 0;
}
