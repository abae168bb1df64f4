// SPDX-License-Identifier: MIT
/*
 * Words to scrambled NRZI.
 *
 * The scrambler is s(n) = d(n) ^ s(n - 5) ^ s(n - 9). ST 292-1 writes it as x^9 + x^4 + 1, with
 * the newest bit as x^9; delays of 4 and 9 would also descramble, but only our own signal. NRZI
 * is level(n) = level(n - 1) ^ s(n). Both are linear, and the last ten levels hold all the state,
 * so the levels of four words are the XOR of five table entries.
 */
#include <pthread.h>
#include <stdlib.h>

#include <sdi/serial.h>

#include "base/error.h"
#include "line/line.h"

struct sdi_serializer {
	unsigned int last_levels; /* ten, the newest in bit 9 */
	unsigned int waiting; /* how many of them are not yet written */
};

/* Forty levels: from one word then zeros, starting at rest; and from zeros, starting in a state. */
static uint64_t from_word[1024], from_state[1024];

static uint64_t forty_levels(uint64_t last_levels, uint64_t data)
{
	uint64_t levels = last_levels;

	for (unsigned int n = 10; n < 50; n++) {
		uint64_t s = levels ^ levels << 1;
		uint64_t bit = data >> (n - 10) ^ s >> (n - 5) ^ s >> (n - 9) ^ levels >> (n - 1);

		levels |= (bit & 1) << n;
	}
	return levels >> 10;
}

static void fill_tables(void)
{
	for (unsigned int i = 0; i < 1024; i++) {
		from_word[i] = forty_levels(0, i);
		from_state[i] = forty_levels(i, 0);
	}
}

int sdi_serializer_new(struct sdi_serializer **serializer)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, fill_tables);
	*serializer = calloc(1, sizeof(**serializer));
	return *serializer ? 0 : sdi_fail_memory();
}

void sdi_serializer_free(struct sdi_serializer *serializer)
{
	free(serializer);
}

static uint8_t *send_word(struct sdi_serializer *serializer, uint16_t word, uint8_t *bits)
{
	unsigned int levels =
		(from_word[word & 0x3ff] ^ from_state[serializer->last_levels]) & 0x3ff;
	unsigned int run = (serializer->last_levels | levels << 10) >> (10 - serializer->waiting);

	serializer->last_levels = levels;
	for (serializer->waiting += 10; serializer->waiting >= 8; serializer->waiting -= 8) {
		*bits++ = run;
		run >>= 8;
	}
	return bits;
}

size_t sdi_serialize(struct sdi_serializer *serializer, const uint16_t *words, size_t count,
		     uint8_t *bits)
{
	uint8_t *out = bits;
	uint64_t state;

	for (; count && serializer->waiting; count--)
		out = send_word(serializer, *words++, out);

	/* Each store runs three bytes over, which the words after it are sure to cover. */
	for (state = serializer->last_levels; count >= 8; count -= 4, words += 4, out += 5) {
		uint64_t data = from_word[words[0] & 0x3ff] ^ from_word[words[1] & 0x3ff] << 10 ^
				from_word[words[2] & 0x3ff] << 20 ^
				from_word[words[3] & 0x3ff] << 30;

		sdi_store64(out, data ^ from_state[state]);
		state = (data >> 30 & 0x3ff) ^ from_state[state] >> 30;
	}
	serializer->last_levels = state;

	for (; count; count--)
		out = send_word(serializer, *words++, out);
	return out - bits;
}

size_t sdi_serialize_end(struct sdi_serializer *serializer, uint8_t *bits)
{
	unsigned int held = serializer->last_levels >> 9 ? 0xffU << 10 : 0;
	size_t size = serializer->waiting != 0;

	if (size)
		*bits = (serializer->last_levels | held) >> (10 - serializer->waiting);
	*serializer = (struct sdi_serializer){ 0 };
	return size;
}
