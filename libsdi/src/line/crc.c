// SPDX-License-Identifier: MIT
#include <endian.h>
#include <string.h>

#include "line/line.h"

#define POLYNOMIAL 0x23000
#define TAIL 320

static uint32_t after_word[2][1024];

static void __attribute__((constructor(101))) make_tables(void)
{
	for (uint32_t word = 0; word < 1024; word++) {
		uint32_t crc = word;

		for (unsigned int bit = 0; bit < 20; bit++) {
			crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
			after_word[bit / 10][word] = crc;
		}
	}
}

struct sdi_crc sdi_crc_words(struct sdi_crc crc, const uint16_t *words, size_t count)
{
	for (size_t i = 0; i < count; i += 2) {
		crc.c = crc.c >> 10 ^ after_word[0][(crc.c ^ words[i]) & 0x3ff];
		crc.y = crc.y >> 10 ^ after_word[0][(crc.y ^ words[i + 1]) & 0x3ff];
	}
	return crc;
}

static uint64_t load64(const uint8_t *bytes)
{
	uint64_t value;

	memcpy(&value, bytes, sizeof(value));
	return value;
}

struct sdi_crc sdi_crc_active(const uint8_t *active, size_t bytes)
{
	uint8_t memory[TAIL + SDI_MAX_ACTIVE_WORDS * 10 / 8], tail[TAIL + 8] = { 0 };
	uint8_t *rest = memory + TAIL;
	size_t stop = bytes - TAIL;
	struct sdi_crc crc = { 0, 0 };

	memset(memory, 0, TAIL);
	memset(rest + stop, 0, TAIL);
	for (size_t i = 0; i < bytes; i += 8) {
		uint64_t sum = load64(active + i) ^ load64(rest + i - 220) ^
			       load64(rest + i - 285) ^ load64(rest + i - 300);

		memcpy(i < stop ? rest + i : tail + i - stop, &sum, sizeof(sum));
	}
	for (size_t i = 0; i < TAIL; i += SDI_GROUP_BYTES) {
		uint64_t group = le64toh(load64(tail + i));

		crc.c = after_word[1][(crc.c ^ group) & 0x3ff] ^
			after_word[0][(crc.c >> 10 ^ group >> 20) & 0x3ff];
		crc.y = after_word[1][(crc.y ^ group >> 10) & 0x3ff] ^
			after_word[0][(crc.y >> 10 ^ group >> 30) & 0x3ff];
	}
	return crc;
}
