/* SPDX-License-Identifier: MIT */
/* Recognising timing references in a cable's words, which may be damaged or have sync bits. */
#ifndef SDI_WIRE_WORDS_H
#define SDI_WIRE_WORDS_H

#include "wire/multiplex.h"

#define SDI_PREAMBLE_WORDS 6

/* Stands for a word that was lost, or whose value a simulator did not know. */
#define SDI_WORD_UNKNOWN 0x8000

struct sdi_multiplex {
	size_t planes;
	unsigned int in_step; /* mask of the places whose data streams are aligned */
};

static inline struct sdi_multiplex sdi_aligned_multiplex(size_t planes)
{
	return (struct sdi_multiplex){ planes, (1u << 2 * planes) - 1 };
}

/* Timing references go by b9 and the H bit, whatever the protection bits say. */
enum sdi_trs {
	SDI_TRS_ANY = 0,
	SDI_TRS_SAV = 0x200,
	SDI_TRS_EAV = 0x200 | SDI_XYZ_H,
};

/* Whether the data stream that has words[0] starts a timing reference there. */
static inline bool sdi_starts_trs(const uint16_t *words, size_t planes, enum sdi_trs trs)
{
	unsigned int sync = planes == SDI_MAX_CABLE_PLANES ? SDI_SYNC_BIT : 0;

	return (words[0] | sync) == 0x3ff && !((words[2 * planes] | words[4 * planes]) & ~sync) &&
	       (trs == SDI_TRS_ANY || (words[6 * planes] & SDI_TRS_EAV) == trs);
}

/* The mask of the places whose data streams do. */
static inline unsigned int sdi_trs_places(const uint16_t *words, size_t planes, enum sdi_trs trs)
{
	unsigned int places = 0;

	for (size_t place = 0; place < 2 * planes; place++)
		places |= (unsigned int)sdi_starts_trs(words + place, planes, trs) << place;
	return places;
}

static inline bool sdi_is_trs(const uint16_t *words, struct sdi_multiplex multiplex,
			      enum sdi_trs trs)
{
	return (words[__builtin_ctz(multiplex.in_step)] | SDI_SYNC_BIT) == 0x3ff &&
	       !(multiplex.in_step & ~sdi_trs_places(words, multiplex.planes, trs));
}

/* The line number after an EAV, or -1 unless the aligned data streams agree on one. */
static inline int sdi_line_number_at(const uint16_t *eav, struct sdi_multiplex multiplex)
{
	const uint16_t *low = eav + SDI_WORD_LN * multiplex.planes;
	const uint16_t *high = low + 2 * multiplex.planes;
	unsigned int first = __builtin_ctz(multiplex.in_step);

	for (size_t i = first; i < 2 * multiplex.planes; i++)
		if (multiplex.in_step >> i & 1 && (low[i] != low[first] || high[i] != high[first]))
			return -1;
	if ((low[first] | high[first]) & SDI_WORD_UNKNOWN)
		return -1;
	return (int)sdi_ln_decode(low[first], high[first]);
}

/* The C data streams have the first half of the places. */
static inline uint16_t sdi_blank_word(size_t index, size_t planes)
{
	return index & planes ? SDI_BLANK_Y : SDI_BLANK_C;
}

/* @first is the place of words[0] in its line. */
static inline void sdi_fill_blank(uint16_t *words, size_t first, size_t count, size_t planes)
{
	for (size_t i = 0; i < count; i++)
		words[i] = sdi_blank_word(first + i, planes);
}

#endif
