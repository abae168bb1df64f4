/* SPDX-License-Identifier: MIT */
/* Recognising timing references in a stream of words, C before Y, that may be damaged. */
#ifndef SDI_WIRE_WORDS_H
#define SDI_WIRE_WORDS_H

#include "line/line.h"

#define SDI_PREAMBLE_WORDS 6

/* Stands for a word that was lost, or whose value a simulator did not know. */
#define SDI_WORD_UNKNOWN 0x8000

static inline bool sdi_is_preamble(const uint16_t *words)
{
	return words[0] == 0x3ff && words[1] == 0x3ff &&
	       !(words[2] | words[3] | words[4] | words[5]);
}

/* These go by the H bit of both channels, whatever the protection bits say. */
static inline bool sdi_is_eav(const uint16_t *words)
{
	return sdi_is_preamble(words) && (words[6] & words[7] & 0x240) == 0x240;
}

static inline bool sdi_is_sav(const uint16_t *words)
{
	return sdi_is_preamble(words) && ((words[6] | words[7]) & 0x240) == 0x200;
}

/* The line number after an EAV, or -1 unless both channels agree on one. */
static inline int sdi_line_number_at(const uint16_t *eav)
{
	if (eav[8] != eav[9] || eav[10] != eav[11] || (eav[8] | eav[10]) & SDI_WORD_UNKNOWN)
		return -1;
	return (int)sdi_ln_decode(eav[8], eav[10]);
}

static inline uint16_t sdi_blank_word(size_t index)
{
	return index % 2 ? SDI_BLANK_Y : SDI_BLANK_C;
}

#endif
