// SPDX-License-Identifier: MIT
/* Keeping account of words that are still packed, and unpacking those that are needed. */
#include "line/packed.h"

static void unpack(const struct sdi_packed *packed, size_t first, size_t count)
{
	const struct sdi_bits_ops *ops = sdi_bits_ops(sdi_cpu_level());

	sdi_unpack_run(packed->msb_first ? ops->unpack_msb : ops->unpack, packed->bytes,
		       packed->bit + 10 * first, count, packed->words + first);
}

/* How many of the words belong before @end. */
static size_t count_before(const struct sdi_packed *packed, const uint16_t *end)
{
	if (!packed->count || end <= packed->words)
		return 0;
	return end < packed->words + packed->count ? (size_t)(end - packed->words) : packed->count;
}

void sdi_packed_skip(struct sdi_packed *packed, size_t count)
{
	packed->words += count;
	packed->count -= count;
	packed->bit += 10 * count;
}

void sdi_packed_unpack_to(struct sdi_packed *packed, const uint16_t *end)
{
	size_t count = count_before(packed, end);

	if (count) {
		unpack(packed, 0, count);
		sdi_packed_skip(packed, count);
	}
}

void sdi_packed_unpack(struct sdi_packed *packed)
{
	if (packed && packed->count)
		sdi_packed_unpack_to(packed, packed->words + packed->count);
}

void sdi_packed_peek(const struct sdi_packed *packed, const uint16_t *first)
{
	size_t from = count_before(packed, first),
	       to = count_before(packed, first + SDI_STEP_WORDS);

	if (from < to)
		unpack(packed, from, to - from);
}
