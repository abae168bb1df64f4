/* SPDX-License-Identifier: MIT */
/* The packets of ST 299-1, one at a time, and AES3 channel status. Groups count from 0. */
#ifndef SDI_ANC_AUDIO_PACKET_H
#define SDI_ANC_AUDIO_PACKET_H

#include "anc/packet.h"

#define SDI_AUDIO_GROUPS 4
#define SDI_GROUP_CHANNELS 4
#define SDI_AUDIO_DATA_WORDS 31
#define SDI_AUDIO_CONTROL_WORDS 18
#define SDI_AUDIO_BLOCK 192 /* samples in a block of channel status */
#define SDI_AUDIO_DBNS 255 /* block numbers run from 1 to this */

/* Control packets go this many lines after a switching line; the line between has no data. */
#define SDI_CONTROL_LINE_DISTANCE 2

/* The first group's DIDs; each next group's is one less. */
#define SDI_DID_AUDIO_DATA 0xe7
#define SDI_DID_AUDIO_CONTROL 0xe3

/* Words of a data packet. The ECC covers all that come before it. */
#define SDI_AUDIO_CLOCK 6
#define SDI_AUDIO_SAMPLES 8
#define SDI_AUDIO_ECC 24
#define SDI_AUDIO_ECC_WORDS 6

/* Bits of a channel's four bytes, taken as a little-endian number. The sample is bits 27 to 4. */
#define SDI_AES_Z (1U << 3)
#define SDI_AES_SAMPLE 0x0ffffff0U
#define SDI_AES_V (1U << 28)
#define SDI_AES_U (1U << 29)
#define SDI_AES_C (1U << 30)
#define SDI_AES_P (1U << 31)

/* The group that a DID belongs to, or -1. */
static inline int sdi_audio_data_group(unsigned int did)
{
	return (did & 0xfc) == 0xe4 ? SDI_DID_AUDIO_DATA - (int)(did & 0xff) : -1;
}

static inline int sdi_audio_control_group(unsigned int did)
{
	return (did & 0xfc) == 0xe0 ? SDI_DID_AUDIO_CONTROL - (int)(did & 0xff) : -1;
}

/* A data packet's fields. In a mask, bit 0 is the group's first channel. */
struct sdi_audio_data {
	unsigned int group;
	unsigned int dbn;
	unsigned int clock; /* luma clocks from the EAV of the line in which it was sampled */
	bool mpf; /* it is sent two lines after that one, not one */
	int32_t samples[SDI_GROUP_CHANNELS]; /* in the top 24 bits */
	uint8_t z; /* mask; only the first of each pair carries it */
	uint8_t v;
	uint8_t u;
	uint8_t c;
};

/* The two clock phase bytes, the first in the low half. */
static inline uint16_t sdi_audio_clock_bytes(unsigned int clock, bool mpf)
{
	return (clock & 0xfff) | mpf << 12 | (clock & 0x1000) << 1;
}

static inline void sdi_audio_set_clock(struct sdi_audio_data *data, unsigned int bytes)
{
	data->clock = (bytes & 0xfff) | (bytes >> 1 & 0x1000);
	data->mpf = bytes & 0x1000;
}

/*
 * What a byte of 01h in each word adds to the six ECC bytes, the first of them lowest. Each bit
 * plane is a code of its own, so any byte adds itself times this.
 */
extern const uint64_t sdi_audio_ecc_terms[SDI_AUDIO_ECC];

void sdi_audio_data_build(const struct sdi_audio_data *data, uint16_t words[SDI_AUDIO_DATA_WORDS]);

#define SDI_AUDIO_CORRECTED (1U << 0) /* the ECC put wrong bits right */
#define SDI_AUDIO_UNCORRECTABLE (1U << 1) /* only @group is of use */
#define SDI_AUDIO_WORD_PARITY (1U << 2) /* b8 or b9 of a word, as it came */
#define SDI_AUDIO_CHECKSUM (1U << 3) /* as it came */
#define SDI_AUDIO_AES_PARITY (1U << 4) /* a sample's P bit, after correction */

/*
 * Read 31 words as a data packet, correcting them first, flag and header included. Returns
 * SDI_AUDIO_* bits, or -ENOMSG (with no error text) if they are no data packet. If there are
 * any, and @fault_word is not NULL, it gets the first word found wrong.
 */
int sdi_audio_data_parse(const uint16_t words[SDI_AUDIO_DATA_WORDS], struct sdi_audio_data *data,
			 unsigned int *fault_word);

struct sdi_audio_control {
	unsigned int group;
	unsigned int frame; /* its place in the cadence, from 1; 0 if not numbered */
	unsigned int rate; /* 0 for 48 kHz, 1 for 44.1, 2 for 32, 4 for 96, 7 for free running */
	bool asynchronous;
	unsigned int active; /* mask */
};

void sdi_audio_control_build(const struct sdi_audio_control *control,
			     uint16_t words[SDI_AUDIO_CONTROL_WORDS]);

/* Of an undamaged packet of @length words. False if it is no control packet. */
bool sdi_audio_control_parse(const uint16_t *words, unsigned int length,
			     struct sdi_audio_control *control);

/* Bits of the first byte of channel status. */
#define SDI_STATUS_PROFESSIONAL 0x01
#define SDI_STATUS_NON_PCM 0x02

/* What a channel sends unless it is given its own. */
extern const uint8_t sdi_default_status[SDI_AUDIO_STATUS_BYTES];

/* What the last byte of a professional block should be. */
uint8_t sdi_audio_status_crc(const uint8_t status[SDI_AUDIO_STATUS_BYTES]);

#endif
