/* SPDX-License-Identifier: MIT */
/* The bits of a payload ID, for its builder, its parser and its explanation. */
#ifndef SDI_ANC_PAYLOAD_ID_H
#define SDI_ANC_PAYLOAD_ID_H

#include <sdi/payload_id.h>

#include "frame/frame.h"

/* First bytes. */
enum sdi_payload {
	SDI_ID_OLD_SD = 0x01,
	SDI_ID_OLD_SD_DUAL = 0x02,
	SDI_ID_OLD_SD_540 = 0x03,
	SDI_ID_OLD_1080 = 0x04,
	SDI_ID_OLD_720 = 0x05,
	SDI_ID_OLD_SD_IN_HD = 0x06,
	SDI_ID_SD = 0x81,
	SDI_ID_SD_EXTENDED = 0x82,
	SDI_ID_SD_540 = 0x83,
	SDI_ID_720 = 0x84,
	SDI_ID_1080 = 0x85,
	SDI_ID_SD_IN_HD = 0x86,
	SDI_ID_DUAL = 0x87,
	SDI_ID_3G_A = 0x89,
	SDI_ID_3G_B = 0x8a,
	SDI_ID_QUAD = 0x90,
	SDI_ID_DUAL_3G = 0x96,
	SDI_ID_QUAD_3G_A = 0x97,
	SDI_ID_QUAD_3G_B = 0x98,
	SDI_ID_OCTA = 0xa0,
	SDI_ID_6G = 0xc0,
	SDI_ID_12G = 0xce,
};

/* Byte 2. */
#define SDI_ID_PROGRESSIVE_TRANSPORT 0x80
#define SDI_ID_PROGRESSIVE_PICTURE 0x40
#define SDI_ID_TRANSFER 0x30

/* Byte 3 of the 1080-line IDs. */
#define SDI_ID_2048 0x40
#define SDI_ID_WIDE 0x20
#define SDI_ID_WIDE_3G 0x80
#define SDI_ID_OLD_WIDE 0x80
#define SDI_ID_COLORIMETRY_LOW 0x10

/* Byte 4 of the same. */
#define SDI_ID_ICTCP 0x10
#define SDI_ID_AUDIO_COPY 0x04

/* Where an ID of 1080 or 2160 lines keeps the fields that differ with its first byte. */
struct sdi_id_layout {
	uint8_t payload;
	uint8_t interface; /* enum sdi_interface */
	uint8_t scale; /* of the picture: 1 for 1080 lines, or 2 */
	uint8_t streams;
	uint8_t link_bits; /* in byte 4; 0 if it numbers no links */
	uint8_t wide_bit; /* in byte 3: 16:9 */
	uint8_t bt2020_bit; /* in byte 3; 0 if it has no transfer, colorimetry or range */
	uint8_t depths[4]; /* by code; 0 if that is reserved */
	uint8_t full_range; /* mask of the depth codes that say so */
};

/* NULL for any other first byte. */
const struct sdi_id_layout *sdi_id_layout(uint8_t payload);

/* Whether b7 of byte 3 is best read as 16:9, where the present edition has BT.2020. */
bool sdi_id_has_old_wide_bit(const uint8_t bytes[4]);

/* The link that byte 4 numbers. */
static inline unsigned int sdi_id_link(const struct sdi_id_layout *layout, uint8_t byte)
{
	return layout->link_bits ? (byte & layout->link_bits) >> __builtin_ctz(layout->link_bits) :
				   0;
}

/* The planes of 6G and 12G are known by their place in the multiplex, and all have one ID. */
static inline bool sdi_id_says_link(const struct sdi_payload_id *id)
{
	const struct sdi_id_layout *layout = sdi_id_layout(id->bytes[0]);

	return id->streams == 1 || !layout || layout->link_bits;
}

/* Payload IDs go this many lines after a switching line. */
#define SDI_ID_LINE_DISTANCE 3

/* The ID in an undamaged packet of @length words; false if it is another packet. */
bool sdi_payload_id_in(const uint16_t *words, unsigned int length, uint8_t bytes[4]);

/*
 * Search a plane's valid lines up to @last_line, the usual ones first. Returns the line of the ID,
 * or 0.
 */
unsigned int sdi_payload_id_search(const struct sdi_frame *frame, unsigned int plane,
				   unsigned int last_line, uint8_t bytes[4]);

/* The quad 3G format whose square division has @quadrant, with this ID, on each cable; or NULL. */
const struct sdi_format *sdi_payload_id_whole(const struct sdi_format *quadrant,
					      const uint8_t bytes[4]);

#endif
