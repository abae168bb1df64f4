// SPDX-License-Identifier: MIT
/* Scrambled NRZI to words: descramble a chunk, look in it for timing references, cut it up. */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include <sdi/serial.h>

#include "format/error.h"

#define CHUNK_BYTES 4096
/* Room for the bits held over from the chunk before, and for loads that run past the end. */
#define SPARE_BYTES 32

/* 3FF 3FF 000 000 000 000: no other run of legal words holds it, at any bit offset. */
#define TRS_BITS 60
#define TRS_ONES 0xfffff

/* Places are in bits from the start of @plain. */
struct sdi_deserializer {
	uint64_t levels; /* the last ones, the newest in bit 63 */
	unsigned int bytes_seen; /* counted only as far as 2 */
	bool locked;
	size_t next_word;
	size_t next_search;
	size_t size;
	uint8_t plain[CHUNK_BYTES + SPARE_BYTES];
};

int sdi_deserializer_new(struct sdi_deserializer **deserializer)
{
	*deserializer = calloc(1, sizeof(**deserializer));
	return *deserializer ? 0 : sdi_fail_memory();
}

void sdi_deserializer_free(struct sdi_deserializer *deserializer)
{
	free(deserializer);
}

static uint64_t load64(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
	return le64toh(value);
}

/* Undo NRZI, then the scrambler, for 64 levels that follow @before. */
static uint64_t descramble(uint64_t levels, uint64_t before)
{
	uint64_t s = levels ^ (levels << 1 | before >> 63);
	uint64_t s_before = before ^ before << 1;

	return s ^ (s << 5 | s_before >> 59) ^ (s << 9 | s_before >> 55);
}

static void add_chunk(struct sdi_deserializer *d, const uint8_t *bits, size_t size)
{
	uint8_t *plain = d->plain + d->size;
	uint64_t before = d->levels;
	size_t i = 0;

	for (; i + 8 <= size; i += 8) {
		uint64_t levels = load64(bits + i);
		uint64_t data = htole64(descramble(levels, before));

		memcpy(plain + i, &data, sizeof(data));
		before = levels;
	}
	for (; i < size; i++) {
		plain[i] = descramble(bits[i], before);
		before = before >> 8 | (uint64_t)bits[i] << 56;
	}
	d->levels = before;
	d->size += size;

	/*
	 * The first ten bits depend on levels that we never saw. Taking them for ones lets a run
	 * that starts on a timing reference keep it.
	 */
	for (i = 0; i < size && d->bytes_seen < 2; i++)
		plain[i] |= d->bytes_seen++ ? 0x03 : 0xff;
}

/* At least 57 bits from a place. */
static uint64_t bits_at(const struct sdi_deserializer *d, size_t place)
{
	return load64(d->plain + place / 8) >> place % 8;
}

static bool is_trs(const struct sdi_deserializer *d, size_t place)
{
	return (bits_at(d, place) & TRS_ONES) == TRS_ONES && !(bits_at(d, place + 20) << 24);
}

/* The first timing reference that starts from @place on and before @end; else @end. */
static size_t find_trs(const struct sdi_deserializer *d, size_t place, size_t end)
{
	/*
	 * One that starts from 4 bits before a byte to 19 bits after it has only zeros in the
	 * sixth and seventh bytes from there. So one load rules out 24 places.
	 */
	for (size_t byte = (place + 4) / 8; byte * 8 < end + 4; byte += 3) {
		uint16_t pair;

		memcpy(&pair, d->plain + byte + 5, sizeof(pair));
		if (pair)
			continue;
		for (size_t late = byte * 8; late < byte * 8 + 24; late++) {
			if (late >= place + 4 && late < end + 4 && is_trs(d, late - 4))
				return late - 4;
		}
	}
	return end;
}

/* Give the whole words that end by @end. */
static uint16_t *give_words(struct sdi_deserializer *d, size_t end, uint16_t *words)
{
	size_t place = d->next_word;

	if (!d->locked)
		return words;
	for (; place + 40 <= end; place += 40, words += 4) {
		uint64_t four = bits_at(d, place);

		words[0] = four & 0x3ff;
		words[1] = four >> 10 & 0x3ff;
		words[2] = four >> 20 & 0x3ff;
		words[3] = four >> 30 & 0x3ff;
	}
	for (; place + 10 <= end; place += 10)
		*words++ = bits_at(d, place) & 0x3ff;
	d->next_word = place;
	return words;
}

static uint16_t *cut_chunk(struct sdi_deserializer *d, uint16_t *words)
{
	size_t end, trs, spent;

	if (d->size * 8 < TRS_BITS)
		return words;
	end = d->size * 8 - TRS_BITS + 1;

	while ((trs = find_trs(d, d->next_search, end)) < end) {
		words = give_words(d, trs, words);
		d->locked = true;
		d->next_word = trs;
		d->next_search = trs + 1;
	}
	words = give_words(d, end, words);
	if (!d->locked)
		d->next_word = end;

	spent = d->next_word / 8;
	d->size -= spent;
	memmove(d->plain, d->plain + spent, d->size);
	d->next_word -= spent * 8;
	d->next_search = end - spent * 8;
	return words;
}

size_t sdi_deserialize(struct sdi_deserializer *deserializer, const uint8_t *bits, size_t size,
		       uint16_t *words)
{
	uint16_t *out = words;

	for (size_t done = 0; done < size; done += CHUNK_BYTES) {
		add_chunk(deserializer, bits + done,
			  size - done < CHUNK_BYTES ? size - done : CHUNK_BYTES);
		out = cut_chunk(deserializer, out);
	}
	return out - words;
}

size_t sdi_deserialize_end(struct sdi_deserializer *deserializer, uint16_t *words)
{
	size_t count = give_words(deserializer, deserializer->size * 8, words) - words;

	memset(deserializer, 0, sizeof(*deserializer));
	return count;
}
