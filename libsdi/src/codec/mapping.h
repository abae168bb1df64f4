/* SPDX-License-Identifier: MIT */
/*
 * How two pixels become four words on each link. Every kernel is driven by these tables.
 *
 * The one-link row is from ST 292-1. The rest is ST 372, and has not been checked against that
 * standard's text: a correction belongs here and nowhere else in the library.
 */
#ifndef SDI_CODEC_MAPPING_H
#define SDI_CODEC_MAPPING_H

#include "format/format.h"

/* The first four are the planes of the planar layout. */
enum sdi_component {
	SDI_G, /* or Y' */
	SDI_B, /* or Cb, or Z' */
	SDI_R, /* or Cr, or X' */
	SDI_A,
	SDI_LSB, /* the word that holds a 12-bit pixel's low bits */
	SDI_SOURCES,
};

#define SDI_COMPONENTS 4
#define SDI_MAX_LINKS 2

struct sdi_word_source {
	uint8_t component;
	uint8_t odd; /* which pixel of the two */
};

struct sdi_word_map {
	unsigned int links;
	unsigned int depth; /* at 12 bits, a word of G, B or R holds bits 11 to 2 */
	bool subsampled; /* the odd pixel has no B or R */
	struct sdi_word_source word[SDI_MAX_LINKS][4]; /* C Y C Y */
};

/* clang-format off */
static const struct sdi_word_map sdi_word_maps[] = {
	[SDI_MAPPING_422_10] = { 1, 10, true, {
		{ { SDI_B, 0 }, { SDI_G, 0 },   { SDI_R, 0 }, { SDI_G, 1 } } } },
	[SDI_MAPPING_444_10] = { 2, 10, false, {
		{ { SDI_B, 0 }, { SDI_G, 0 },   { SDI_R, 0 }, { SDI_G, 1 } },
		{ { SDI_B, 1 }, { SDI_A, 0 },   { SDI_R, 1 }, { SDI_A, 1 } } } },
	[SDI_MAPPING_444_12] = { 2, 12, false, {
		{ { SDI_B, 0 }, { SDI_G, 0 },   { SDI_R, 0 }, { SDI_G, 1 } },
		{ { SDI_B, 1 }, { SDI_LSB, 0 }, { SDI_R, 1 }, { SDI_LSB, 1 } } } },
	[SDI_MAPPING_422_12] = { 2, 12, true, {
		{ { SDI_B, 0 }, { SDI_G, 0 },   { SDI_R, 0 }, { SDI_G, 1 } },
		{ { SDI_A, 0 }, { SDI_LSB, 0 }, { SDI_A, 1 }, { SDI_LSB, 1 } } } },
};
/* clang-format on */

/* Call an inline function with a row as a constant, so that the compiler unfolds the table. */
#define SDI_WITH_WORD_MAP(mapping, function, ...)                                  \
	do {                                                                       \
		if ((mapping) == SDI_MAPPING_422_10)                               \
			function(&sdi_word_maps[SDI_MAPPING_422_10], __VA_ARGS__); \
		else if ((mapping) == SDI_MAPPING_444_10)                          \
			function(&sdi_word_maps[SDI_MAPPING_444_10], __VA_ARGS__); \
		else if ((mapping) == SDI_MAPPING_444_12)                          \
			function(&sdi_word_maps[SDI_MAPPING_444_12], __VA_ARGS__); \
		else                                                               \
			function(&sdi_word_maps[SDI_MAPPING_422_12], __VA_ARGS__); \
	} while (0)

/* Where the two low bits of G, B and R go in an LSB word. b8 is even parity, and b9 = not b8. */
static const unsigned int sdi_lsb_shift[3] = { [SDI_G] = 6, [SDI_B] = 4, [SDI_R] = 2 };

/* The alpha word of a format that has no alpha. */
#define SDI_NO_ALPHA 0x040

/* The codes that are not kept for timing references. */
#define SDI_LOWEST(depth) (1u << ((depth)-8))
#define SDI_HIGHEST(depth) ((1u << (depth)) - SDI_LOWEST(depth) - 1)

#endif
