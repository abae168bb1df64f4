// SPDX-License-Identifier: MIT
/* The tables of the vector routines in embed_vector.h. */
#include <string.h>

#include "anc/embed.h"
#include "line/line.h"

#define NO_BYTE 0x80
#define PAIR_BITS 20
#define SAV_BYTES (SDI_TRS_WORDS / SDI_GROUP_WORDS * SDI_GROUP_BYTES)

/* Set the bytes of a packet's rest that @word's byte goes into. */
static void mark_rest(uint8_t rest[16], unsigned int word, uint8_t toggle)
{
	rest[word] ^= toggle;
	for (unsigned int ecc = 0; ecc < SDI_AUDIO_ECC_WORDS; ecc++)
		if (sdi_audio_ecc_terms[word] >> 8 * ecc & 1)
			rest[SDI_AUDIO_SAMPLES + ecc] ^= toggle;
}

static void init_packet(struct sdi_embed_tables *tables)
{
	static const uint8_t changing[] = { SDI_PACKET_SDID, SDI_AUDIO_CLOCK, SDI_AUDIO_CLOCK + 1 };

	memset(tables->sample_taps, NO_BYTE, sizeof(tables->sample_taps));
	for (unsigned int ecc = 0; ecc < SDI_AUDIO_ECC_WORDS; ecc++) {
		unsigned int taps = 0;

		for (unsigned int i = SDI_AUDIO_SAMPLES; i < SDI_AUDIO_ECC; i++) {
			if (!(sdi_audio_ecc_terms[i] >> 8 * ecc & 1))
				continue;
			tables->sample_taps[taps / 2][taps % 2 * 8 + ecc] = i - SDI_AUDIO_SAMPLES;
			taps++;
		}
	}
	memset(tables->header_taps, NO_BYTE, sizeof(tables->header_taps));
	for (unsigned int i = 0; i < sizeof(changing); i++)
		mark_rest(tables->header_taps[i], changing[i], NO_BYTE | i);
	for (unsigned int group = 0; group < SDI_AUDIO_GROUPS; group++) {
		uint8_t *rest = tables->fixed_rest[group];

		mark_rest(rest, 1, 0xff);
		mark_rest(rest, 2, 0xff);
		mark_rest(rest, SDI_PACKET_DID, SDI_DID_AUDIO_DATA - group);
		mark_rest(rest, SDI_PACKET_DC, SDI_AUDIO_DATA_WORDS - SDI_PACKET_OVERHEAD);
	}
}

/*
 * Groups of five bytes are counted back from the active words, since at 720p24 the HANC starts in
 * the middle of one. A group's two C words fill its first four bytes, once the second is shifted.
 */
static void init_packing(struct sdi_embed_tables *tables, unsigned int words_to_active,
			 unsigned int lane)
{
	const uint64_t blank_y = (uint64_t)SDI_BLANK_Y << 10 | (uint64_t)SDI_BLANK_Y << 30;
	/* From a group boundary well before the first byte, which keeps these positive. */
	const unsigned int groups = tables->span / SDI_GROUP_BYTES + 1;
	const unsigned int skip = groups * SDI_GROUP_BYTES - tables->span;

	for (unsigned int i = 0; i < SDI_EMBED_BYTES; i++) {
		unsigned int group = (skip + i) / SDI_GROUP_BYTES;
		unsigned int byte = (skip + i) % SDI_GROUP_BYTES;
		unsigned int loaded = (skip + i / lane * lane) / SDI_GROUP_BYTES;

		tables->pick[i] = byte < 4 ? 4 * (group - loaded) + byte : NO_BYTE;
		tables->keep[i] = byte < 4 ? 0xff : 0;
		tables->fill[i] = blank_y >> 8 * byte;
		tables->first_word[i / 16] = (int16_t)(words_to_active - 2 * (groups - loaded));
	}
	for (unsigned int bit = 0; bit < tables->lead_bits; bit++)
		tables->before_hanc[bit / 8] |= 1 << bit % 8;
}

static void init_sav(struct sdi_embed_tables *tables, const struct sdi_raster *raster,
		     uint16_t blank_c)
{
	for (unsigned int line = 1; line <= raster->lines; line++) {
		unsigned int fv = sdi_raster_f(raster, line) << 1 | sdi_raster_v(raster, line);
		uint8_t *bytes = tables->sav[fv] + SDI_EMBED_BLOCK - SAV_BYTES;
		uint16_t words[SDI_TRS_WORDS];

		tables->line_fv[line] = fv;
		if (line > 1 && tables->line_fv[line - 1] == fv)
			continue;
		sdi_trs_words(raster, line, false, words);
		for (unsigned int bit = 0; bit < 8 * SAV_BYTES; bit++) {
			unsigned int change =
				words[bit / 10] ^ (bit / 10 % 2 ? SDI_BLANK_Y : blank_c);

			bytes[bit / 8] |= (change >> bit % 10 & 1) << bit % 8;
		}
	}
}

void sdi_embed_tables_init(struct sdi_embed_tables *tables, const struct sdi_raster *raster,
			   uint16_t blank_c, unsigned int lane)
{
	const unsigned int block_bits = 8 * SDI_EMBED_BLOCK;
	unsigned int words = (sdi_raster_active_word(raster) - SDI_WORD_HANC) / 2;

	memset(tables, 0, sizeof(*tables));
	tables->span = (words * PAIR_BITS + block_bits - 1) / block_bits * SDI_EMBED_BLOCK;
	tables->lead_bits = 8 * tables->span - words * PAIR_BITS;
	init_packet(tables);
	init_packing(tables, words, lane);
	init_sav(tables, raster, blank_c);
}
