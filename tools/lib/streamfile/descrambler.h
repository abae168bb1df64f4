/* SPDX-License-Identifier: MIT */
/* Words from a cable's levels, with unknown words for the time before the first timing reference. */
#ifndef TOOLS_STREAMFILE_DESCRAMBLER_H
#define TOOLS_STREAMFILE_DESCRAMBLER_H

#include "line/packed.h"
#include "wire/words.h"

/* The most words that so many bytes can give. */
#define DESCRAMBLED_WORDS(bytes) ((bytes)*8 / 10 + 16)

/* It starts as all zeros but for @deserializer, which the caller makes and frees. */
struct descrambler {
	struct sdi_deserializer *deserializer;
	struct sdi_packed *packed; /* as for sdi_deserialize_packed() */
	int64_t searched_bits;
	bool locked;
};

size_t descramble(struct descrambler *descrambler, const uint8_t *levels, size_t size,
		  uint16_t *words);

#endif
