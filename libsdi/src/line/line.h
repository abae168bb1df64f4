/* SPDX-License-Identifier: MIT */
/*
 * The words that frame a line in ST 292-1: timing references, line numbers and CRCs.
 * Arrays of words hold both channels as on the wire, C before Y.
 */
#ifndef SDI_LINE_LINE_H
#define SDI_LINE_LINE_H

#include <string.h>

#include "frame/frame.h"
#include "base/cpu.h"

#define SDI_BLANK_C 0x200
#define SDI_BLANK_Y 0x040

/* Four words in five bytes: the least that both starts and ends on a byte. */
#define SDI_GROUP_WORDS 4
#define SDI_GROUP_BYTES 5

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "libsdi packs words with little-endian loads and stores"
#endif

/* At any address. */
static inline uint64_t sdi_load64(const void *p)
{
	uint64_t value;

	memcpy(&value, p, sizeof(value));
	return value;
}

static inline void sdi_store64(void *p, uint64_t value)
{
	memcpy(p, &value, sizeof(value));
}

/*
 * Unchecked word access that keeps the blanking cache. Only the bytes that hold the words are
 * touched.
 */
void sdi_frame_get(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, uint16_t *words);
void sdi_frame_put(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		   unsigned int first, unsigned int count, const uint16_t *words);
/* Read from a row that belongs to no frame. The first word starts at @bit, which is even. */
void sdi_row_get(const uint8_t *bytes, size_t bit, unsigned int count, uint16_t *words);

/* Bits of the XYZ word. */
#define SDI_XYZ_F 0x100
#define SDI_XYZ_V 0x080
#define SDI_XYZ_H 0x040

/* The XYZ word with its protection bits. @h is set in an EAV. */
uint16_t sdi_xyz(bool f, bool v, bool h);

/*
 * Put the valid XYZ word that was meant in @corrected. Returns how many bits were wrong, 0 or 1,
 * or -EBADMSG (with no error text) if more were.
 */
int sdi_xyz_decode(uint16_t word, uint16_t *corrected);

/* The EAV (@h set) or SAV of a line. */
void sdi_trs_words(const struct sdi_raster *raster, unsigned int line, bool h,
		   uint16_t words[SDI_TRS_WORDS]);

/* The EAV and the line number words of a line: all that comes before its CRC. */
void sdi_line_start_words(const struct sdi_raster *raster, unsigned int line,
			  uint16_t words[SDI_WORD_CRC]);

/* Nine bits, with b9 = not b8: the form of line number and CRC words. */
static inline uint16_t sdi_word9(unsigned int bits)
{
	return (bits & 0x1ff) | (~bits & 0x100) << 1;
}

static inline uint16_t sdi_ln0(unsigned int line)
{
	return sdi_word9((line & 0x7f) << 2);
}

static inline uint16_t sdi_ln1(unsigned int line)
{
	return sdi_word9((line >> 7 & 0xf) << 2);
}

/* The number in two words. They are well formed if sdi_ln0() and sdi_ln1() give them back. */
static inline unsigned int sdi_ln_decode(uint16_t ln0, uint16_t ln1)
{
	return (ln0 >> 2 & 0x7f) | (ln1 >> 2 & 0xf) << 7;
}

/* The words of sdi_line_start_words() as groups, each in the low 40 bits. */
struct sdi_line_start {
	uint64_t eav[2];
	uint64_t number;
};

static inline struct sdi_line_start sdi_line_start(const struct sdi_raster *raster,
						   unsigned int line)
{
	const uint64_t both = 1 | 1 << 10;
	uint64_t xyz = sdi_xyz(sdi_raster_f(raster, line), sdi_raster_v(raster, line), true);

	return (struct sdi_line_start){ { 0x3ff * both, (xyz << 20) * both },
					(sdi_ln0(line) | (uint64_t)sdi_ln1(line) << 20) * both };
}

/* Where a line's first words are. */
struct sdi_line_head {
	uint8_t *byte;
	unsigned int bit;
};

static inline struct sdi_line_head sdi_line_head(const struct sdi_frame *frame, unsigned int plane,
						 unsigned int line)
{
	unsigned int padding = frame->geometry.padding_bits;

	return (struct sdi_line_head){ sdi_frame_line(frame, plane, line) + padding / 8,
				       padding % 8 };
}

/* The group that starts with @word, in the low 40 bits. The other bits are anything. */
static inline uint64_t sdi_head_group(struct sdi_line_head head, size_t word)
{
	return sdi_load64(head.byte + word / SDI_GROUP_WORDS * SDI_GROUP_BYTES) >> head.bit;
}

/* The CRC-18 registers of both channels. They start at zero. */
struct sdi_crc {
	uint32_t c;
	uint32_t y;
};

/*
 * Shift the word under @mask out of a CRC register, or out of two that lie side by side. The
 * nearest tap is 13 bits away, so the feedback of all ten bits can be added at once.
 */
static inline uint64_t sdi_crc_shift(uint64_t crc, uint64_t mask)
{
	uint64_t out = crc & mask;

	return (crc & ~mask) >> 10 ^ out << 3 ^ out << 4 ^ out << 8;
}

/* Take a word into each of two registers: C in the low half of @both, and Y in the high. */
static inline uint64_t sdi_crc_step(uint64_t both, uint64_t c, uint64_t y)
{
	return sdi_crc_shift(both ^ (c & 0x3ff) ^ (y & 0x3ff) << 32, 0x3ff000003ff);
}

/* The same for the four words in the low 40 bits of @group. */
static inline uint64_t sdi_crc_step_group(uint64_t both, uint64_t group)
{
	return sdi_crc_step(sdi_crc_step(both, group, group >> 10), group >> 20, group >> 30);
}

/* Both CRCs of a packed active region, as sdi_frame_active() and sdi_frame_active_bytes() give. */
struct sdi_crc sdi_crc_active(const uint8_t *active, size_t bytes);

/* Go on over @count more words, an even number. */
struct sdi_crc sdi_crc_words(struct sdi_crc crc, const uint16_t *words, size_t count);

/* Finish the CRCs of the line before @line with the EAV and number that @line should have. */
struct sdi_crc sdi_crc_finish(struct sdi_crc crc, const struct sdi_raster *raster,
			      unsigned int line);

/* CCR0 YCR0 CCR1 YCR1. */
static inline void sdi_crc_to_words(struct sdi_crc crc, uint16_t words[4])
{
	words[0] = sdi_word9(crc.c);
	words[1] = sdi_word9(crc.y);
	words[2] = sdi_word9(crc.c >> 9);
	words[3] = sdi_word9(crc.y >> 9);
}

/* The same as a group. */
static inline uint64_t sdi_crc_to_group(struct sdi_crc crc)
{
	const uint64_t b8 = 0x100 * 0x40100401ULL;
	uint64_t both = crc.c | (uint64_t)crc.y << 32;
	uint64_t bits = (both & 0x1ff000001ff) | (both & 0x3fe000003fe00) << 11;

	bits = (uint32_t)bits | bits >> 32 << 10;
	return bits | (~bits & b8) << 1;
}

/*
 * The finished CRCs that a line carries; b9 of each word is ignored. Writing keeps the blanking
 * cache.
 */
struct sdi_crc sdi_line_get_crc(const struct sdi_frame *frame, unsigned int plane,
				unsigned int line);
void sdi_line_put_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		      struct sdi_crc crc);

/*
 * After a change to the active words of @line, which is not the last, write the CRCs that cover
 * them into the next line.
 */
void sdi_line_update_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line);

#define SDI_CRC_BAD_C 1u
#define SDI_CRC_BAD_Y 2u

/* Where in a head the eight bytes start that are rewritten with its CRCs. They end with those. */
#define SDI_CRC_WINDOW (SDI_WORD_HANC * 10 / 8 + 1 - 8)

static inline void sdi_head_put_crc(struct sdi_line_head head, struct sdi_crc crc)
{
	const uint64_t group = (1ULL << 10 * SDI_GROUP_WORDS) - 1;
	const unsigned int bit = SDI_WORD_CRC * 10 - SDI_CRC_WINDOW * 8 + head.bit;
	uint8_t *at = head.byte + SDI_CRC_WINDOW;

	sdi_store64(at, (sdi_load64(at) & ~(group << bit)) | sdi_crc_to_group(crc) << bit);
}

/* Compare the CRC words with finished CRCs. Returns SDI_CRC_BAD_* bits. */
static inline unsigned int sdi_head_check_crc(struct sdi_line_head head, struct sdi_crc crc)
{
	const uint64_t c_words = 0x3ff | 0x3ff << 20;
	uint64_t wrong = sdi_head_group(head, SDI_WORD_CRC) ^ sdi_crc_to_group(crc);

	return (wrong & c_words ? SDI_CRC_BAD_C : 0) | (wrong & c_words << 10 ? SDI_CRC_BAD_Y : 0);
}

/*
 * Check the CRC words of @line against @active, the CRCs of the active words before it, and the
 * EAV and line number as they were received. Returns SDI_CRC_BAD_* bits.
 */
unsigned int sdi_line_check_crc(const struct sdi_frame *frame, unsigned int plane,
				unsigned int line, struct sdi_crc active);

#endif
