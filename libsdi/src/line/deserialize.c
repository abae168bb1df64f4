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

/* Vectors of a size that every 64-bit CPU has, so that none need be chosen at run time. */
typedef uint64_t two __attribute__((vector_size(16)));
typedef uint16_t eight __attribute__((vector_size(16)));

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

static two load_two(const uint8_t *bytes)
{
	two value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

/* Undo NRZI, then the scrambler, for each 64 levels that follow @before. */
static two descramble(two levels, two before)
{
	two s = levels ^ (levels << 1 | before >> 63);
	two s_before = before ^ before << 1;

	return s ^ (s << 5 | s_before >> 59) ^ (s << 9 | s_before >> 55);
}

static void add_chunk(struct sdi_deserializer *d, const uint8_t *bits, size_t size)
{
	uint8_t *plain = d->plain + d->size;
	uint64_t before = d->levels;
	size_t i = 0;

	for (; i + sizeof(two) <= size; i += sizeof(two)) {
		two levels = load_two(bits + i);
		two data =
			descramble(levels, i ? load_two(bits + i - 8) : (two){ before, levels[0] });

		memcpy(plain + i, &data, sizeof(data));
	}
	if (i)
		before = load64(bits + i - 8);
	for (; i < size; i++) {
		plain[i] = descramble((two){ bits[i] }, (two){ before })[0];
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
	 * One that starts in the first 16 bits from a byte has only zeros in the sixth and seventh
	 * bytes from there. So eight such pairs rule out 128 places.
	 */
	for (size_t byte = place / 8; byte * 8 < end; byte += sizeof(eight)) {
		eight zero = (eight)((eight)load_two(d->plain + byte + 5) == 0);

		if (!(((two)zero)[0] | ((two)zero)[1]))
			continue;
		for (size_t i = 0; i < 8 * sizeof(eight); i++) {
			size_t at = byte * 8 + i;

			if (!zero[i / 16])
				i += 15;
			else if (at >= place && at < end && is_trs(d, at))
				return at;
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
	for (const unsigned int shift = place % 8; place + 80 <= end; place += 80, words += 8) {
		const uint8_t *bytes = d->plain + place / 8;
		two v = (two){ load64(bytes), load64(bytes + 5) } >> shift;

		v = (v & 0xfffff) | (v << 12 & 0xfffff00000000);
		v = (v & 0x3ff000003ff) | (v << 6 & 0x3ff000003ff0000);
		memcpy(words, &v, sizeof(v));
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
