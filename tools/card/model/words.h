/* SPDX-License-Identifier: MIT */
/*
 * The little that a card knows about words: rasters, blanking, TRS, the CRC and the payload ID.
 * It shares no code with libsdi, so each checks the other. Lines count from 1.
 */
#ifndef CARD_WORDS_H
#define CARD_WORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sdi/smpte_sdi.h>

#define CARD_MAX_LINES 1125
#define CARD_MAX_PITCH 10368

/* The two running CRCs of a stream. */
struct card_crc {
	uint32_t c;
	uint32_t y;
};

/* All that an input learns from one row. */
struct card_row_report {
	struct card_crc crc; /* of its active words */
	uint32_t payload_id;
	bool has_payload_id;
	bool trs_good;
	uint8_t crc_errors;
};

/* A line of blanking words, and the CRCs of its active part. */
struct card_blank {
	uint8_t row[CARD_MAX_PITCH];
	struct card_crc crc;
};

bool card_raster_valid(const struct sdi_raster *raster);
bool card_raster_equal(const struct sdi_raster *a, const struct sdi_raster *b);

/* Whether it runs at 2.97 Gb/s. */
static inline bool card_raster_is_3g(const struct sdi_raster *raster)
{
	return raster->lines == CARD_MAX_LINES && raster->frame_ticks < SDI_TICKS_PER_SECOND / 30;
}

/* The frame period in half ticks, in which every period is a whole number. */
static inline uint32_t card_half_ticks(const struct sdi_raster *raster)
{
	return 2 * raster->frame_ticks + !!(raster->flags & SDI_RASTER_HALF_TICK);
}

static inline uint32_t card_pitch(const struct sdi_raster *raster)
{
	return (raster->line_words * 10U + 511) / 512 * 64;
}

static inline uint32_t card_padding_bits(const struct sdi_raster *raster)
{
	return card_pitch(raster) * 8 - raster->line_words * 10U;
}

static inline uint32_t card_plane_bytes(const struct sdi_raster *raster)
{
	return card_pitch(raster) * raster->lines;
}

/*
 * Add a C word and a Y word to the CRCs in the two halves of @both. The polynomial, 23000h in the
 * order of the wire, feeds back more than a word later, so all ten bits can go in at once.
 */
static inline uint64_t card_crc_pair(uint64_t both, uint64_t words)
{
	const uint64_t low = 0x3ff | 0x3ffULL << 32;
	uint64_t out = (both ^ (words & 0x3ff) ^ (words >> 10 & 0x3ff) << 32) & low;

	return (both & ~low) >> 10 ^ out << 8 ^ out << 4 ^ out << 3;
}

/* Add the four words in the lowest 40 bits of @words to the CRCs. */
static inline struct card_crc card_crc_add(struct card_crc crc, uint64_t words)
{
	uint64_t both =
		card_crc_pair(card_crc_pair(crc.c | (uint64_t)crc.y << 32, words), words >> 20);

	return (struct card_crc){ (uint32_t)both, both >> 32 };
}

/* The CRCs of a row's active words. */
struct card_crc card_crc_active(const struct sdi_raster *raster, const uint8_t *row);

void card_blank_init(struct card_blank *blank, const struct sdi_raster *raster);
/* Write the row that a blank raster has at @line. */
void card_blank_row(const struct card_blank *blank, const struct sdi_raster *raster,
		    unsigned int line, uint8_t *row);
void card_blank_hanc(const struct card_blank *blank, const struct sdi_raster *raster, uint8_t *row);

bool card_row_padding_is_zero(const struct sdi_raster *raster, const uint8_t *row);
void card_row_zero_padding(const struct sdi_raster *raster, uint8_t *row);
bool card_row_trs_good(const struct sdi_raster *raster, unsigned int line, const uint8_t *row);
/* How many of a row's two CRCs are wrong. @crc covers the active words of the row before. */
unsigned int card_row_crc_errors(const struct sdi_raster *raster, const uint8_t *row,
				 struct card_crc crc);
/* Look for an ST 352 packet in the Y channel. @id has byte 1 in its lowest bits. */
bool card_row_payload_id(const struct sdi_raster *raster, unsigned int line, const uint8_t *row,
			 uint32_t *id);
/* All three. @before covers the active words of the row before. The report's own CRC is not set. */
void card_row_examine(const struct sdi_raster *raster, unsigned int line, const uint8_t *row,
		      struct card_crc before, struct card_row_report *report);

#endif
