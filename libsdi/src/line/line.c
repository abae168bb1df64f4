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
	const struct sdi_line_start start = sdi_line_start(raster, line);
	uint64_t both = crc.c | (uint64_t)crc.y << 32;

	both = sdi_crc_step_group(both, start.eav[0]);
	both = sdi_crc_step_group(both, start.eav[1]);
	both = sdi_crc_step_group(both, start.number);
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

void sdi_line_put_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line,
		      struct sdi_crc crc)
{
	sdi_head_put_crc(sdi_line_head(frame, plane, line), crc);
}

void sdi_line_update_crc(struct sdi_frame *frame, unsigned int plane, unsigned int line)
{
	struct sdi_crc crc =
		sdi_crc_active(sdi_frame_active(frame, plane, line), sdi_frame_active_bytes(frame));

	sdi_line_put_crc(frame, plane, line + 1, sdi_crc_finish(crc, &frame->raster, line + 1));
}

unsigned int sdi_line_check_crc(const struct sdi_frame *frame, unsigned int plane,
				unsigned int line, struct sdi_crc active)
{
	const struct sdi_line_head head = sdi_line_head(frame, plane, line);
	uint64_t both = active.c | (uint64_t)active.y << 32;

	for (unsigned int word = 0; word < SDI_WORD_CRC; word += SDI_GROUP_WORDS)
		both = sdi_crc_step_group(both, sdi_head_group(head, word));
	return sdi_head_check_crc(head, (struct sdi_crc){ (uint32_t)both, both >> 32 });
}
