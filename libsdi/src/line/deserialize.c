// SPDX-License-Identifier: MIT
/* Scrambled NRZI to words: descramble a chunk, look in it for timing references, cut it up. */
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "line/packed.h"

#define CHUNK_BYTES 4096
/* Room for loads that run past the end. */
#define SPARE_BYTES (2 * SDI_STEP_BYTES)

/* 3FF 3FF 000 000 000 000: no other run of legal words holds it, at any bit offset. */
#define TRS_BITS 60
#define TRS_ONES 0xfffff
/* The same words with the sync bits of 6G and 12G: 3FD 3FF 000 000 002. */
#define TRS_SYNCED (0x3fd | 0x3ff << 10 | 0x002ULL << 40)
/* A timing reference that starts three bits before a byte has zeros up to this bit from there. */
#define ZEROS_REACH 38
/* In a multiplex, two or six more words of 3FF come first. */
#define LEVEL_B_LEAD_BITS 20
#define MOST_LEAD_BITS 60

/* Places are in bits from the start of @plain. */
struct sdi_deserializer {
	uint64_t levels; /* the last ones, the newest in bit 63 */
	unsigned int bytes_seen; /* counted only as far as 2 */
	bool locked;
	size_t lead; /* the bits that came first in the last timing reference */
	size_t next_word;
	size_t next_search;
	size_t size;
	/* Only the first chunk of this is used, unless words are left packed. */
	uint8_t plain[SDI_PACKED_BYTES + SPARE_BYTES];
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

static void add_chunk(struct sdi_deserializer *d, const uint8_t *bits, size_t size)
{
	uint8_t *plain = d->plain + d->size;
	uint64_t before = d->levels;
	size_t i = 0;

	if (size >= 8) {
		uint64_t first = sdi_load64(bits);
		size_t steps = (size - 8) / SDI_STEP_BYTES * SDI_STEP_BYTES;

		sdi_store64(plain, sdi_descramble64(first, before));
		sdi_bits_ops(sdi_cpu_level())->descramble(bits + 8, steps, plain + 8);
		i = 8 + steps;
		before = sdi_load64(bits + steps);
	}
	while (i < size) {
		size_t some = size - i < 8 ? 1 : 8;
		uint64_t levels = some == 8 ? sdi_load64(bits + i) : bits[i];

		sdi_store64(plain + i, sdi_descramble64(levels, before));
		before = some == 8 ? levels : before >> 8 | levels << 56;
		i += some;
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
	return sdi_load64(d->plain + place / 8) >> place % 8;
}

static bool is_trs(const struct sdi_deserializer *d, size_t place)
{
	uint64_t bits = bits_at(d, place);

	if ((bits & TRS_ONES) == TRS_ONES)
		return !(bits_at(d, place + 20) << 24);
	return !((bits ^ TRS_SYNCED) << 14);
}

/* How far before @trs the timing reference really starts. */
static size_t find_lead(const struct sdi_deserializer *d, size_t trs)
{
	size_t lead = 0;

	while (lead < MOST_LEAD_BITS && trs >= d->next_word + lead + 10 &&
	       (bits_at(d, trs - lead - 10) & 0x3fd) == 0x3fd)
		lead += 10;
	if (lead == MOST_LEAD_BITS)
		return lead;
	return lead >= LEVEL_B_LEAD_BITS ? LEVEL_B_LEAD_BITS : 0;
}

/* The first timing reference that starts from @place on and before @end; else @end. */
static size_t find_trs(const struct sdi_deserializer *d, size_t place, size_t end)
{
	const struct sdi_bits_ops *ops = sdi_bits_ops(sdi_cpu_level());

	/* Its zeros start 20 bits in, so the first whole byte of them is 20 to 27 bits in. */
	for (size_t byte = place / 8; byte * 8 < end + 3; byte += 2) {
		size_t steps = ((end + 3) / 8 - byte) / SDI_STEP_BYTES + 1, at;
		uint64_t early;

		byte += ops->find_zero_bits(d->plain + byte + 3, steps * SDI_STEP_BYTES);
		if (byte * 8 >= end + 3)
			break;
		/* The zeros would last beyond these bits, so the last one here would be its 20th. */
		early = sdi_load64(d->plain + byte) << (64 - ZEROS_REACH);
		at = early ? byte * 8 + ZEROS_REACH - __builtin_clzll(early) : 0;
		if (at >= place + 20 && at < end + 20 && is_trs(d, at - 20))
			return at - 20;
	}
	return end;
}

/* Give the whole words that end by @end. */
static uint16_t *give_words(struct sdi_deserializer *d, size_t end, uint16_t *words,
			    struct sdi_packed *packed)
{
	size_t count = d->next_word < end ? (end - d->next_word) / 10 : 0;

	if (!d->locked || !count)
		return words;
	sdi_packed_add(packed, (struct sdi_packed){ words, count, d->plain, d->next_word, false });
	d->next_word += 10 * count;
	return words + count;
}

static uint16_t *cut_chunk(struct sdi_deserializer *d, uint16_t *words, struct sdi_packed *packed)
{
	size_t end, trs, held;

	if (d->size * 8 < TRS_BITS)
		return words;
	end = d->size * 8 - TRS_BITS + 1;

	while ((trs = find_trs(d, d->next_search, end)) < end) {
		d->lead = find_lead(d, trs);
		/* The first word of a run is only a guess, and here it would have a sync bit. */
		if (!d->locked && d->lead && !(bits_at(d, trs) & 0x002))
			d->plain[(trs - d->lead + 1) / 8] &= ~(1 << (trs - d->lead + 1) % 8);
		words = give_words(d, trs - d->lead, words, packed);
		d->locked = true;
		d->next_word = trs - d->lead;
		d->next_search = trs + 1;
	}
	held = d->locked ? d->lead : MOST_LEAD_BITS;
	held = held < end ? held : end;
	words = give_words(d, end - held, words, packed);
	if (!d->locked)
		d->next_word = end - held;
	d->next_search = end;
	return words;
}

/* Drop the bytes whose words have been given, unless @packed needs them and there is room. */
static void make_room(struct sdi_deserializer *d, struct sdi_packed *packed)
{
	size_t spent = d->next_word / 8;

	if (packed && packed->count && d->size + CHUNK_BYTES <= SDI_PACKED_BYTES)
		return;
	sdi_packed_unpack(packed);
	d->size -= spent;
	memmove(d->plain, d->plain + spent, d->size);
	d->next_word -= spent * 8;
	d->next_search -= spent * 8;
}

size_t sdi_deserialize_packed(struct sdi_deserializer *deserializer, const uint8_t *bits,
			      size_t size, uint16_t *words, struct sdi_packed *packed)
{
	uint16_t *out = words;

	for (size_t done = 0; done < size; done += CHUNK_BYTES) {
		make_room(deserializer, packed);
		add_chunk(deserializer, bits + done,
			  size - done < CHUNK_BYTES ? size - done : CHUNK_BYTES);
		out = cut_chunk(deserializer, out, packed);
	}
	return out - words;
}

size_t sdi_deserialize(struct sdi_deserializer *deserializer, const uint8_t *bits, size_t size,
		       uint16_t *words)
{
	return sdi_deserialize_packed(deserializer, bits, size, words, NULL);
}

size_t sdi_deserialize_end(struct sdi_deserializer *deserializer, uint16_t *words)
{
	size_t count = give_words(deserializer, deserializer->size * 8, words, NULL) - words;

	memset(deserializer, 0, offsetof(struct sdi_deserializer, plain));
	return count;
}
