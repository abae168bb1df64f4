/* SPDX-License-Identifier: MIT */
/*
 * Words that have their place in an array, but are still packed in the buffer that they came in.
 * Most such words go on to a frame, which is packed too, so they need never be unpacked.
 */
#ifndef SDI_LINE_PACKED_H
#define SDI_LINE_PACKED_H

#include <sdi/serial.h>

#include "line/bits.h"

/* The buffers that hold packed words have this size, and a few steps more. */
#define SDI_PACKED_BYTES ((size_t)160 << 10)

/* It starts as all zeros. Two steps of bytes past the last word may be read. */
struct sdi_packed {
	uint16_t *words; /* where they belong */
	size_t count;
	const uint8_t *bytes; /* the start of the buffer */
	size_t bit; /* where the first word starts in it */
	bool msb_first;
};

/* Forget the first @count words, of which there must be as many. */
void sdi_packed_skip(struct sdi_packed *packed, size_t count);
/* Unpack and forget the words that belong before @end. */
void sdi_packed_unpack_to(struct sdi_packed *packed, const uint16_t *end);
/* Unpack and forget them all. @packed may be NULL. */
void sdi_packed_unpack(struct sdi_packed *packed);
/* Unpack the words that belong among the SDI_STEP_WORDS from @first on, and forget none. */
void sdi_packed_peek(const struct sdi_packed *packed, const uint16_t *first);

/*
 * Add @more to @packed if it follows on. Otherwise unpack the old words, and keep @more in their
 * stead. If @packed is NULL, @more is unpacked at once.
 */
static inline void sdi_packed_add(struct sdi_packed *packed, struct sdi_packed more)
{
	if (packed && packed->count && more.words == packed->words + packed->count &&
	    more.bit == packed->bit + 10 * packed->count) {
		packed->count += more.count;
	} else if (packed) {
		sdi_packed_unpack(packed);
		*packed = more;
	} else {
		sdi_packed_unpack(&more);
	}
}

/*
 * As sdi_deserialize(), but the last words may be left in @packed, unless that is NULL. They last
 * until the next call, and @packed must be empty before sdi_deserialize_end().
 */
size_t sdi_deserialize_packed(struct sdi_deserializer *deserializer, const uint8_t *bits,
			      size_t size, uint16_t *words, struct sdi_packed *packed);

#endif
