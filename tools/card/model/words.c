// SPDX-License-Identifier: MIT
/* Rasters, the blank raster, and what an input looks for in a row: docs/hardware.md 3 and 8. */
#include <endian.h>
#include <string.h>

#include "words.h"

#define BLANK_C 0x200
#define BLANK_Y 0x040

/* Places in a line, counting both channels. */
#define TRS_WORDS 8
#define WORD_LINE_NUMBER 8
#define WORD_CRC 12
#define WORD_HANC 16

/* Places in a packet, counting one channel. */
enum {
	PACKET_DID = 3,
	PACKET_SDID,
	PACKET_COUNT,
	PACKET_DATA
};

static const struct {
	uint16_t lines;
	uint16_t line_words;
	uint32_t ticks;
	bool fractional; /* the rate may also be divided by 1.001 */
} timings[] = {
	{ 1125, 4400, 900000, true },  { 1125, 5280, 1080000, false },
	{ 1125, 5500, 1125000, true }, { 750, 3300, 450000, true },
	{ 750, 3960, 540000, false },  { 750, 6600, 900000, true },
	{ 750, 7920, 1080000, false }, { 750, 8250, 1125000, true },
};

bool card_raster_valid(const struct sdi_raster *raster)
{
	uint32_t half_ticks = card_half_ticks(raster);

	if (raster->reserved || raster->frame_ticks > SDI_TICKS_PER_SECOND ||
	    raster->flags & ~(SDI_RASTER_INTERLACED | SDI_RASTER_HALF_TICK))
		return false;
	if (card_raster_is_3g(raster) && raster->flags & SDI_RASTER_INTERLACED)
		return false;
	if (raster->lines == 750 ? raster->active_words != 2560 || raster->flags :
				   raster->active_words != 3840 && raster->active_words != 4096)
		return false;

	for (size_t i = 0; i < sizeof(timings) / sizeof(timings[0]); i++) {
		/* A 2.97 Gb/s raster has the same words in half the time. */
		uint32_t whole = timings[i].ticks * (card_raster_is_3g(raster) ? 1 : 2);

		if (raster->lines == timings[i].lines &&
		    raster->line_words == timings[i].line_words)
			return half_ticks == whole ||
			       (timings[i].fractional && half_ticks == whole / 1000 * 1001);
	}
	return false;
}

bool card_raster_equal(const struct sdi_raster *a, const struct sdi_raster *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* Words start on even bits, so each lies in two bytes. */
static unsigned int get(const struct sdi_raster *raster, const uint8_t *row, unsigned int word)
{
	unsigned int bit = card_padding_bits(raster) + word * 10;

	return (row[bit / 8] | row[bit / 8 + 1] << 8) >> bit % 8 & 0x3ff;
}

/* Four words, the first in the lowest bits. They must not be among the last of the row. */
static uint64_t get_four(const struct sdi_raster *raster, const uint8_t *row, unsigned int word)
{
	unsigned int bit = card_padding_bits(raster) + word * 10;
	uint64_t bits;

	memcpy(&bits, row + bit / 8, sizeof(bits));
	return le64toh(bits) >> bit % 8 & ((1ULL << 40) - 1);
}

static void put(const struct sdi_raster *raster, uint8_t *row, unsigned int word,
		unsigned int value)
{
	unsigned int bit = card_padding_bits(raster) + word * 10;
	uint8_t *at = row + bit / 8;
	unsigned int both = ((at[0] | at[1] << 8) & ~(0x3ffU << bit % 8)) | value << bit % 8;

	at[0] = both;
	at[1] = both >> 8;
}

static unsigned int sav_word(const struct sdi_raster *raster)
{
	return raster->line_words - raster->active_words - TRS_WORDS;
}

static bool vertical_blanking(const struct sdi_raster *raster, unsigned int line)
{
	if (raster->lines == 750)
		return line < 26 || line > 745;
	if (raster->flags & SDI_RASTER_INTERLACED)
		return line < 21 || (line > 560 && line < 584) || line > 1123;
	return line < 42 || line > 1121;
}

static unsigned int xyz(const struct sdi_raster *raster, unsigned int line, unsigned int h)
{
	unsigned int f = raster->flags & SDI_RASTER_INTERLACED && line >= 564;
	unsigned int v = vertical_blanking(raster, line);

	return 0x200 | f << 8 | v << 7 | h << 6 | (v ^ h) << 5 | (f ^ h) << 4 | (f ^ v) << 3 |
	       (f ^ v ^ h) << 2;
}

/* Nine bits, under the inverse of the ninth. */
static unsigned int guarded(unsigned int bits)
{
	return (bits & 0x1ff) | (~bits & 0x100) << 1;
}

static void put_trs(const struct sdi_raster *raster, uint8_t *row, unsigned int first,
		    unsigned int last_word)
{
	const unsigned int words[] = { 0x3ff, 0, 0, last_word };

	for (unsigned int i = 0; i < TRS_WORDS; i++)
		put(raster, row, first + i, words[i / 2]);
}

static bool is_trs(const struct sdi_raster *raster, const uint8_t *row, unsigned int first,
		   unsigned int last_word)
{
	return get_four(raster, row, first) == (0x3ff | 0x3ff << 10) &&
	       get_four(raster, row, first + 4) == (uint64_t)(last_word | last_word << 10) << 20;
}

static struct card_crc add_header(const struct sdi_raster *raster, const uint8_t *row,
				  struct card_crc crc)
{
	for (unsigned int word = 0; word < WORD_CRC; word += 4)
		crc = card_crc_add(crc, get_four(raster, row, word));
	return crc;
}

void card_blank_init(struct card_blank *blank, const struct sdi_raster *raster)
{
	memset(blank->row, 0, sizeof(blank->row));
	for (unsigned int word = 0; word < raster->line_words; word++)
		put(raster, blank->row, word, word & 1 ? BLANK_Y : BLANK_C);
	blank->crc = card_crc_active(raster, blank->row);
}

void card_blank_row(const struct card_blank *blank, const struct sdi_raster *raster,
		    unsigned int line, uint8_t *row)
{
	struct card_crc crc;

	memcpy(row, blank->row, card_pitch(raster));
	put_trs(raster, row, 0, xyz(raster, line, 1));
	put_trs(raster, row, sav_word(raster), xyz(raster, line, 0));
	for (unsigned int channel = 0; channel < 2; channel++) {
		put(raster, row, WORD_LINE_NUMBER + channel, guarded((line & 0x7f) << 2));
		put(raster, row, WORD_LINE_NUMBER + 2 + channel, guarded(line >> 7 << 2));
	}
	crc = add_header(raster, row, blank->crc);
	put(raster, row, WORD_CRC, guarded(crc.c));
	put(raster, row, WORD_CRC + 1, guarded(crc.y));
	put(raster, row, WORD_CRC + 2, guarded(crc.c >> 9));
	put(raster, row, WORD_CRC + 3, guarded(crc.y >> 9));
}

void card_blank_hanc(const struct card_blank *blank, const struct sdi_raster *raster, uint8_t *row)
{
	unsigned int first = (card_padding_bits(raster) + WORD_HANC * 10 + 7) / 8;
	unsigned int end = (card_padding_bits(raster) + sav_word(raster) * 10) / 8;

	/* The SAV starts on a byte, but the first word may share one with the CRC. */
	put(raster, row, WORD_HANC, BLANK_C);
	memcpy(row + first, blank->row + first, end - first);
}

bool card_row_padding_is_zero(const struct sdi_raster *raster, const uint8_t *row)
{
	unsigned int bits = card_padding_bits(raster);
	unsigned int set = row[bits / 8] & ((1U << bits % 8) - 1);

	for (unsigned int i = 0; i < bits / 8; i++)
		set |= row[i];
	return !set;
}

void card_row_zero_padding(const struct sdi_raster *raster, uint8_t *row)
{
	unsigned int bits = card_padding_bits(raster);

	memset(row, 0, bits / 8);
	row[bits / 8] &= 0xff << bits % 8;
}

bool card_row_trs_good(const struct sdi_raster *raster, unsigned int line, const uint8_t *row)
{
	return is_trs(raster, row, 0, xyz(raster, line, 1)) &&
	       is_trs(raster, row, sav_word(raster), xyz(raster, line, 0));
}

static bool has_crc(const struct sdi_raster *raster, const uint8_t *row, unsigned int channel,
		    uint32_t crc)
{
	return get(raster, row, WORD_CRC + channel) == guarded(crc) &&
	       get(raster, row, WORD_CRC + 2 + channel) == guarded(crc >> 9);
}

unsigned int card_row_crc_errors(const struct sdi_raster *raster, const uint8_t *row,
				 struct card_crc crc)
{
	crc = add_header(raster, row, crc);
	return !has_crc(raster, row, 0, crc.c) + !has_crc(raster, row, 1, crc.y);
}

static bool read_payload_id(const struct sdi_raster *raster, const uint8_t *row,
			    unsigned int packet, uint32_t *id)
{
	unsigned int sum = 0;
	uint8_t bytes[PACKET_DATA + 4];
	unsigned int i;

	for (i = PACKET_DID; i < sizeof(bytes); i++) {
		unsigned int word = get(raster, row, packet + 2 * i);

		bytes[i] = word;
		sum += word;
	}
	if (bytes[PACKET_DID] != 0x41 || bytes[PACKET_SDID] != 0x01 ||
	    get(raster, row, packet + 2 * i) != guarded(sum))
		return false;

	*id = 0;
	for (i = 0; i < 4; i++)
		*id |= (uint32_t)bytes[PACKET_DATA + i] << 8 * i;
	return true;
}

/* Packets follow each other from the start of a space, so the first gap ends the search. */
static bool search_space(const struct sdi_raster *raster, const uint8_t *row, unsigned int word,
			 unsigned int end, uint32_t *id)
{
	while (word + 2 * (PACKET_DATA + 4) < end && get(raster, row, word) == 0 &&
	       get(raster, row, word + 2) == 0x3ff && get(raster, row, word + 4) == 0x3ff) {
		unsigned int count = get(raster, row, word + 2 * PACKET_COUNT) & 0xff;

		if (count == 4 && read_payload_id(raster, row, word, id))
			return true;
		word += 2 * (PACKET_DATA + count + 1);
	}
	return false;
}

bool card_row_payload_id(const struct sdi_raster *raster, unsigned int line, const uint8_t *row,
			 uint32_t *id)
{
	unsigned int sav = sav_word(raster);

	return search_space(raster, row, WORD_HANC + 1, sav, id) ||
	       (vertical_blanking(raster, line) &&
		search_space(raster, row, sav + TRS_WORDS + 1, raster->line_words, id));
}

/* It runs for every line, and its helpers all work out the same padding. */
__attribute__((flatten)) void card_row_examine(const struct sdi_raster *raster, unsigned int line,
					       const uint8_t *row, struct card_crc before,
					       struct card_row_report *report)
{
	report->has_payload_id = card_row_payload_id(raster, line, row, &report->payload_id);
	report->trs_good = card_row_trs_good(raster, line, row);
	report->crc_errors = card_row_crc_errors(raster, row, before);
}
