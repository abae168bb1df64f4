// SPDX-License-Identifier: MIT
#include <errno.h>

#include "line/line.h"

uint16_t sdi_xyz(bool f, bool v, bool h)
{
	return 0x200 | f << 8 | v << 7 | h << 6 | (v ^ h) << 5 | (f ^ h) << 4 | (f ^ v) << 3 |
	       (f ^ v ^ h) << 2;
}

/* Any two of the eight valid words differ in four bits, so at most one is within one bit. */
int sdi_xyz_decode(uint16_t word, uint16_t *corrected)
{
	for (unsigned int fvh = 0; fvh < 8; fvh++) {
		uint16_t valid = sdi_xyz(fvh & 4, fvh & 2, fvh & 1);
		int wrong = __builtin_popcount((word ^ valid) & 0x3ff);

		if (wrong <= 1) {
			*corrected = valid;
			return wrong;
		}
	}
	return -EBADMSG;
}

void sdi_trs_words(const struct sdi_raster *raster, unsigned int line, bool h,
		   uint16_t words[SDI_TRS_WORDS])
{
	uint16_t xyz = sdi_xyz(sdi_raster_f(raster, line), sdi_raster_v(raster, line), h);

	for (unsigned int channel = 0; channel < 2; channel++) {
		words[channel] = 0x3ff;
		words[channel + 2] = 0;
		words[channel + 4] = 0;
		words[channel + 6] = xyz;
	}
}

void sdi_line_start_words(const struct sdi_raster *raster, unsigned int line,
			  uint16_t words[SDI_WORD_CRC])
{
	sdi_trs_words(raster, line, true, words);
	for (unsigned int channel = 0; channel < 2; channel++) {
		words[SDI_WORD_LN + channel] = sdi_ln0(line);
		words[SDI_WORD_LN + channel + 2] = sdi_ln1(line);
	}
}

struct sdi_crc sdi_crc_finish(struct sdi_crc crc, const struct sdi_raster *raster,
			      unsigned int line)
{
	uint16_t xyz = sdi_xyz(sdi_raster_f(raster, line), sdi_raster_v(raster, line), true);
	const uint16_t words[SDI_WORD_CRC / 2] = { 0x3ff, 0, 0, xyz, sdi_ln0(line), sdi_ln1(line) };
	uint64_t both = crc.c | (uint64_t)crc.y << 32;

	/* This is on every line's path, and both channels have the same words. */
#pragma GCC unroll 6
	for (size_t i = 0; i < SDI_WORD_CRC / 2; i++)
		both = sdi_crc_step(both, words[i], words[i]);
	return (struct sdi_crc){ (uint32_t)both, both >> 32 };
}

struct sdi_crc sdi_line_get_crc(const struct sdi_frame *frame, unsigned int plane,
				unsigned int line)
{
	uint16_t words[4];

	sdi_frame_get(frame, plane, line, SDI_WORD_CRC, 4, words);
	return (struct sdi_crc){
		.c = (words[0] & 0x1ff) | (words[2] & 0x1ff) << 9,
		.y = (words[1] & 0x1ff) | (words[3] & 0x1ff) << 9,
	};
}

/* The four CRC words, in the low 40 bits. */
static uint64_t crc_group(struct sdi_crc crc)
{
	uint16_t words[SDI_GROUP_WORDS];

	sdi_crc_to_words(crc, words);
	return words[0] | words[1] << 10 | words[2] << 20 | (uint64_t)words[3] << 30;
}

void sdi_line_put_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		      struct sdi_crc crc)
{
	const uint64_t group = (1ULL << 10 * SDI_GROUP_WORDS) - 1;
	unsigned int bit = frame->geometry.padding_bits + SDI_WORD_CRC * 10;
	uint8_t *at = sdi_frame_line(frame, plane, line) + bit / 8;

	sdi_store64(at, (sdi_load64(at) & ~(group << bit % 8)) | crc_group(crc) << bit % 8);
}

void sdi_line_update_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line)
{
	struct sdi_crc crc =
		sdi_crc_active(sdi_frame_active(frame, plane, line), sdi_frame_active_bytes(frame));

	sdi_line_put_crc(frame, plane, line + 1, sdi_crc_finish(crc, &frame->raster, line + 1));
}

/* Four of a line's first words, in the low 40 bits. This is on every line's path. */
static uint64_t get_group(const struct sdi_frame *frame, const uint8_t *line, unsigned int word)
{
	unsigned int bit = frame->geometry.padding_bits + word * 10;

	return sdi_load64(line + bit / 8) >> bit % 8;
}

unsigned int sdi_line_check_crc(const struct sdi_frame *frame, unsigned int plane,
				unsigned int line, struct sdi_crc active)
{
	const uint64_t c_words = 0x3ff | 0x3ff << 20;
	const uint8_t *start = sdi_frame_line(frame, plane, line);
	uint64_t both = active.c | (uint64_t)active.y << 32;
	uint64_t wrong = get_group(frame, start, SDI_WORD_CRC);

	for (unsigned int word = 0; word < SDI_WORD_CRC; word += SDI_GROUP_WORDS)
		both = sdi_crc_step_group(both, get_group(frame, start, word));
	wrong ^= crc_group((struct sdi_crc){ (uint32_t)both, both >> 32 });
	return (wrong & c_words ? SDI_CRC_BAD_C : 0) | (wrong & c_words << 10 ? SDI_CRC_BAD_Y : 0);
}
