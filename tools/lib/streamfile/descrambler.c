// SPDX-License-Identifier: MIT
/* The deserializer gives nothing before the first timing reference, but that time has to pass. */
#include "lib/streamfile/descrambler.h"

size_t descramble(struct descrambler *descrambler, const uint8_t *levels, size_t size,
		  uint16_t *words)
{
	size_t count = sdi_deserialize_packed(descrambler->deserializer, levels, size, words,
					      descrambler->locked ? descrambler->packed : NULL);
	int64_t skipped;

	if (descrambler->locked)
		return count;
	descrambler->searched_bits += (int64_t)size * 8;
	descrambler->locked = count;
	/* The deserializer holds the last words back. */
	skipped = descrambler->searched_bits / 10 - SDI_PREAMBLE_WORDS - (int64_t)count;
	if (skipped <= 0)
		return count;
	descrambler->searched_bits -= skipped * 10;
	memmove(words + skipped, words, count * sizeof(*words));
	for (int64_t i = 0; i < skipped; i++)
		words[i] = SDI_WORD_UNKNOWN;
	return count + skipped;
}
