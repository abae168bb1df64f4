// SPDX-License-Identifier: MIT
/*
 * The line CRC of ST 292-1, fast enough to check eight streams beside an encoder and a decoder.
 *
 * A packed byte can be dropped if it is XORed into the bytes 220, 285 and 300 places later: both
 * CRCs stay the same (docs/performance.md says why). That folds a line into its last 320 bytes,
 * which are then taken word by word.
 */
#include <endian.h>
#include <string.h>

#include "words.h"

#define TAIL_BYTES 320
#define MAX_ACTIVE_BYTES 5120
#define PREFETCH_BYTES 2048

typedef uint8_t block __attribute__((vector_size(32), aligned(1), may_alias));

#ifdef __x86_64__
__attribute__((target_clones("avx2", "default")))
#endif
static void
fold(const uint8_t *data, size_t bytes, uint8_t *tail)
{
	_Alignas(64) uint8_t room[TAIL_BYTES + MAX_ACTIVE_BYTES];
	uint8_t *sum = room + TAIL_BYTES;
	size_t stop = bytes - TAIL_BYTES;

	memset(room, 0, TAIL_BYTES);
	memset(sum + stop, 0, TAIL_BYTES);
	for (size_t i = 0; i < bytes; i += sizeof(block)) {
		uint8_t *at = sum + i;

		/* The rows that follow are checked next, and have long left the cache. */
		__builtin_prefetch(data + i + PREFETCH_BYTES);
		*(block *)(i < stop ? at : tail + i - stop) =
			*(const block *)(data + i) ^ *(block *)(at - 220) ^ *(block *)(at - 285) ^
			*(block *)(at - 300);
	}
}

struct card_crc card_crc_active(const struct sdi_raster *raster, const uint8_t *row)
{
	size_t bytes = raster->active_words * 10U / 8;
	uint8_t tail[TAIL_BYTES + sizeof(uint64_t)] = { 0 };
	struct card_crc crc = { 0 };

	fold(row + card_pitch(raster) - bytes, bytes, tail);
	for (size_t i = 0; i < TAIL_BYTES; i += 5) {
		uint64_t words;

		memcpy(&words, tail + i, sizeof(words));
		crc = card_crc_add(crc, le64toh(words));
	}
	return crc;
}
