/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A slow model of what goes on the wire, written from the standards: a word at a time, and a bit
 * at a time for the CRC and the scrambler. It shares no code, table or header with libsdi.
 * Streams and lines count from 1, as the standards do.
 */
#ifndef SELFTESTS_MODEL_H
#define SELFTESTS_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MODEL_MAX_FORMATS 800
#define MODEL_MAX_LINE_WORDS 8250

struct model_format {
	char name[64];
	char system[4]; /* of ST 435-1, or the one whose mapping the interface borrows */
	char interface[12]; /* the suffix of the name, or "" */
	char scan[4]; /* "p", "i" or "psf" */
	char sampling[12];
	int width, height, depth;
	int rate; /* pictures a second, before any division by 1.001 */
	bool slow; /* divided by 1.001 */
	int streams, pictures;
	int lines, line_words, active_words;
	bool two_fields;
	int cables;
	bool paired; /* odd streams are link A, and even ones link B with the rest of each pixel */
	bool doubled; /* each stream runs at 2.97 Gb/s */
	int id; /* the first byte of the payload ID */
};

/* List the formats of ST 435-1. Those that differ only in rate are neighbours. Returns the count. */
int model_formats(struct model_format formats[MODEL_MAX_FORMATS]);
/* The same, followed by the formats of the 3G, 6G and 12G interfaces. */
int model_all_formats(struct model_format formats[MODEL_MAX_FORMATS]);
bool model_format_named(const char *name, struct model_format *format);

/* Components: Y' Cb Cr A, G' B' R' A, or Y' Z' X'. Strides are in samples. */
struct model_picture {
	const uint16_t *samples[4];
	ptrdiff_t stride[4];
};

/* A code as it is sent: kept out of the protected ranges. */
int model_clip(const struct model_format *format, int code);

/* The active words of one line, in wire order. @pictures has two entries where a frame does. */
void model_active_words(const struct model_format *format, bool square,
			const struct model_picture *pictures, int stream, int line,
			uint16_t *words);

/* The two CRC registers: C first. */
struct model_crc {
	uint32_t channel[2];
};

uint32_t model_crc_word(uint32_t crc, uint16_t word);
void model_crc_words(struct model_crc *crc, const uint16_t *words, int count);
uint16_t model_crc_low(uint32_t crc);
uint16_t model_crc_high(uint32_t crc);

/* A line from its EAV to its SAV. @crc has been fed the active words of the line before. */
void model_line_start(const struct model_format *format, int stream, int line, struct model_crc crc,
		      uint16_t *words);

/* Fill active words with blanking, and put the payload ID first if the line has it after SAV. */
void model_blanking(const struct model_format *format, int stream, int line, uint16_t *words,
		    int count);

void model_payload_id(const struct model_format *format, int stream, uint8_t bytes[4]);

/*
 * One line of @cable, multiplexed. @lines has that line of every stream of the format, and @words
 * gets line_words for each stream that the cable carries. Returns the count.
 */
int model_cable_line(const struct model_format *format, int cable, const uint16_t *const lines[],
		     uint16_t *words);
/* Change such a line as 6G and 12G do before the scrambler. Other interfaces change nothing. */
void model_insert_sync_bits(const struct model_format *format, uint16_t *words);

/* Scrambled NRZI, one level a byte. @state holds the scrambler's nine bits, then the level. */
void model_scramble(unsigned int *state, const uint16_t *words, size_t count, uint8_t *levels);

#endif
