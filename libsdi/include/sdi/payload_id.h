/* SPDX-License-Identifier: MIT */
/* Payload IDs (ST 352): the four bytes with which each stream says what it carries. */
#ifndef SDI_PAYLOAD_ID_H
#define SDI_PAYLOAD_ID_H

#include <sdi/format.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * On line 10, and 572 in a second field, first in its space in the Y channel. On 3G, 6G and 12G it
 * goes after the CRC only, even for SDI_PLACEMENT_BOTH. Level A, 6G and 12G have it in C too.
 */
enum sdi_placement {
	SDI_PLACEMENT_BOTH,
	SDI_PLACEMENT_HANC, /* after the CRC, as ST 352 and ST 292-1 have it */
	SDI_PLACEMENT_SAV, /* after the SAV, as ST 435-1 has it */
	SDI_PLACEMENT_NONE, /* conforms only to ST 292-1, for a single link */
};

enum sdi_transfer {
	SDI_TRANSFER_SDR,
	SDI_TRANSFER_HLG,
	SDI_TRANSFER_PQ,
	SDI_TRANSFER_UNSPECIFIED,
};

enum sdi_colorimetry {
	SDI_COLORIMETRY_BT709,
	SDI_COLORIMETRY_RESERVED,
	SDI_COLORIMETRY_BT2020,
	SDI_COLORIMETRY_UNKNOWN,
};

#define SDI_PAYLOAD_FS (1U << 0) /* sampling code 7h: R'G'B' is ST 2048-2 FS */
#define SDI_PAYLOAD_DATA_CHANNEL (1U << 1) /* codes 8h to Ah: the fourth channel holds data */
#define SDI_PAYLOAD_FULL_RANGE (1U << 2)
#define SDI_PAYLOAD_ICTCP (1U << 3)
/* Build the IDs of square division. An encoder sets this by itself, from its division. */
#define SDI_PAYLOAD_SQUARE (1U << 4)

/*
 * All zeros gives the format's plain ID in both places. Transfer, colorimetry, range and ICtCp are
 * bits of later editions, which only some formats have: see sdi_payload_id_has_color().
 */
struct sdi_payload_id_config {
	uint32_t placement; /* enum sdi_placement */
	uint32_t flags; /* SDI_PAYLOAD_* */
	uint32_t transfer; /* enum sdi_transfer */
	uint32_t colorimetry; /* enum sdi_colorimetry */
	uint32_t override; /* mask of the streams that send @bytes instead, unchecked */
	uint8_t bytes[SDI_MAX_STREAMS][4];
	uint32_t reserved[7];
};

/* What an ID says. A number that it does not give is 0, and an enumeration -1. */
struct sdi_payload_id {
	uint8_t bytes[4];
	uint32_t width; /* of the whole picture */
	uint32_t height;
	struct sdi_rate rate; /* whole pictures a second */
	int32_t scan; /* enum sdi_scan */
	int32_t sampling; /* enum sdi_sampling; -1 too for 4:2:2:4 */
	uint32_t depth;
	uint32_t streams; /* links that carry the picture */
	uint32_t link; /* which of them this is, from 0; always 0 on 6G and 12G */
	uint32_t flags; /* SDI_PAYLOAD_* */
	int32_t transfer; /* enum sdi_transfer */
	int32_t colorimetry; /* enum sdi_colorimetry */
	uint32_t reserved[11];
};

/*
 * Whether the format's ID can signal HDR, BT.2020, full range and ICtCp. All can but those of 720
 * lines and of ST 435-1's Systems 4.x and 8.x.
 */
bool sdi_payload_id_has_color(const struct sdi_format *format);

/*
 * The ID of stream @link, from 0. @config may be NULL. Returns -ENOTSUP if it asks for what this
 * format's ID cannot say.
 */
int sdi_payload_id_build(const struct sdi_format *format,
			 const struct sdi_payload_id_config *config, unsigned int link,
			 uint8_t bytes[4]);

/*
 * Read the ID of any interface of libsdi, or of ST 352's Annexes B and C. Reserved bits are
 * ignored. Returns -ENOTSUP for any other first byte; @id then has only the bytes.
 */
int sdi_payload_id_parse(const uint8_t bytes[4], struct sdi_payload_id *id);

/*
 * What sdi_payload_id_parse() had to assume about an ID, as one line for people; NULL if nothing.
 * Older equipment means 16:9 by b7 of byte 3, which later editions gave to BT.2020. That bit is
 * read as BT.2020 only if the ID has some other bit that only the later editions define.
 */
const char *sdi_payload_id_assumption(const uint8_t bytes[4]);

/* The format that an ID names, or -ENOTSUP. 8-bit video travels as 10-bit. */
int sdi_payload_id_format(const uint8_t bytes[4], const struct sdi_format **format);

/* The payload and interface that a first byte is registered for; NULL if for none. */
const char *sdi_payload_id_name(uint8_t first_byte);

/* Room for any explanation. */
#define SDI_PAYLOAD_ID_TEXT_SIZE 1024

/*
 * Explain any four bytes in plain English, as lines of "name: value". Returns what snprintf()
 * would.
 */
int sdi_payload_id_explain(const uint8_t bytes[4], char *buffer, size_t size);

#define SDI_PAYLOAD_ID_WORDS 11
#define SDI_PAYLOAD_ID_KLV_SIZE 21

/*
 * Convert to and from the whole packet. Reading accepts any b8 and b9 in the four bytes, as older
 * equipment sends them, and gives -ENOMSG for another packet and -EBADMSG for a damaged one.
 */
void sdi_payload_id_to_words(const uint8_t bytes[4], uint16_t words[SDI_PAYLOAD_ID_WORDS]);
int sdi_payload_id_from_words(const uint16_t *words, size_t count, uint8_t bytes[4]);

/*
 * Convert to and from KLV (ST 352 Annex D). Reading takes any BER length, and returns the bytes
 * used.
 */
void sdi_payload_id_to_klv(const uint8_t bytes[4], uint8_t klv[SDI_PAYLOAD_ID_KLV_SIZE]);
int sdi_payload_id_from_klv(const uint8_t *klv, size_t size, uint8_t bytes[4]);

#ifdef __cplusplus
}
#endif

#endif /* SDI_PAYLOAD_ID_H */
