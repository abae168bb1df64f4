// SPDX-License-Identifier: MIT
/* ST 299-1 data and control packets, and their error correcting code. */
#include "anc/audio_packet.h"

#include <errno.h>

#include "line/line.h"

#define DATA_COUNT (SDI_AUDIO_DATA_WORDS - SDI_PACKET_OVERHEAD)
#define CONTROL_COUNT (SDI_AUDIO_CONTROL_WORDS - SDI_PACKET_OVERHEAD)
#define CODE_WORDS (SDI_AUDIO_ECC + SDI_AUDIO_ECC_WORDS)

/* Bit 0 of each of the six ECC bytes. */
#define ONE_PLANE 0x010101010101ULL

/* Word i: x^(29 - i) modulo x^6 + x^5 + x^3 + x^2 + x + 1, a byte a term, x^5 lowest. */
const uint64_t sdi_audio_ecc_terms[SDI_AUDIO_ECC] = {
	0x000001010001, 0x000101000100, 0x010100010000, 0x000100000101, 0x010000010100,
	0x010100010101, 0x000100010001, 0x010001000100, 0x010001010101, 0x010000010001,
	0x010100000001, 0x000101000001, 0x010100000100, 0x000101010101, 0x010101010100,
	0x000000010101, 0x000001010100, 0x000101010000, 0x010101000000, 0x000001000101,
	0x000100010100, 0x010001010000, 0x010000000101, 0x010101010001,
};

static uint64_t ecc_of(const uint8_t bytes[SDI_AUDIO_ECC])
{
	uint64_t ecc = 0;

#pragma GCC unroll 24
	for (unsigned int i = 0; i < SDI_AUDIO_ECC; i++)
		ecc ^= bytes[i] * sdi_audio_ecc_terms[i];
	return ecc;
}

static uint32_t subframe_of(const struct sdi_audio_data *data, unsigned int channel)
{
	uint32_t bits = (uint32_t)data->samples[channel] >> 4 & SDI_AES_SAMPLE;

	bits |= (data->v >> channel & 1) * SDI_AES_V | (data->u >> channel & 1) * SDI_AES_U |
		(data->c >> channel & 1) * SDI_AES_C;
	return bits | __builtin_parity(bits) * SDI_AES_P | (data->z >> channel & 1) * SDI_AES_Z;
}

void sdi_audio_data_build(const struct sdi_audio_data *data, uint16_t words[SDI_AUDIO_DATA_WORDS])
{
	uint16_t clock = sdi_audio_clock_bytes(data->clock, data->mpf);
	uint8_t bytes[CODE_WORDS] = {
		0x00,	   0xff,       0xff,	     SDI_DID_AUDIO_DATA - data->group,
		data->dbn, DATA_COUNT, clock & 0xff, clock >> 8,
	};
	uint64_t ecc;

	for (unsigned int channel = 0; channel < SDI_GROUP_CHANNELS; channel++) {
		uint32_t bits = subframe_of(data, channel);

		for (unsigned int i = 0; i < 4; i++)
			bytes[SDI_AUDIO_SAMPLES + 4 * channel + i] = bits >> 8 * i;
	}
	ecc = ecc_of(bytes);
	for (unsigned int i = 0; i < SDI_AUDIO_ECC_WORDS; i++)
		bytes[SDI_AUDIO_ECC + i] = ecc >> 8 * i;
	for (unsigned int i = SDI_PACKET_UDW; i < CODE_WORDS; i++)
		words[i] = sdi_word8(bytes[i]);
	sdi_packet_seal(words, bytes[SDI_PACKET_DID], data->dbn, DATA_COUNT);
}

/* The word whose error gives @syndrome in one plane; CODE_WORDS if no single error does. */
static unsigned int locate(uint64_t syndrome)
{
	unsigned int i;

	for (i = 0; i < CODE_WORDS; i++)
		if (syndrome ==
		    (i < SDI_AUDIO_ECC ? sdi_audio_ecc_terms[i] : 1ULL << 8 * (i - SDI_AUDIO_ECC)))
			break;
	return i;
}

/* Put right one wrong bit in each plane. @first is lowered to the first word that changes. */
static unsigned int correct(uint8_t bytes[CODE_WORDS], unsigned int *first)
{
	uint64_t syndrome = ecc_of(bytes);
	unsigned int wrong[8];

#pragma GCC unroll 6
	for (unsigned int i = 0; i < SDI_AUDIO_ECC_WORDS; i++)
		syndrome ^= (uint64_t)bytes[SDI_AUDIO_ECC + i] << 8 * i;
	if (!syndrome)
		return 0;
	for (unsigned int plane = 0; plane < 8; plane++) {
		wrong[plane] = locate(syndrome >> plane & ONE_PLANE);
		if (wrong[plane] == CODE_WORDS && (syndrome >> plane & ONE_PLANE))
			return SDI_AUDIO_UNCORRECTABLE;
	}
	for (unsigned int plane = 0; plane < 8; plane++) {
		if (wrong[plane] == CODE_WORDS)
			continue;
		bytes[wrong[plane]] ^= 1 << plane;
		if (wrong[plane] < *first)
			*first = wrong[plane];
	}
	return SDI_AUDIO_CORRECTED;
}

/* Whether all is right from the DID on, worked out four words at a time. */
static bool plainly_right(const uint16_t words[SDI_AUDIO_DATA_WORDS])
{
	const uint64_t each = 0x0001000100010001;
	uint64_t right = each, sum = 0;
	unsigned int checksum = words[CODE_WORDS];

#pragma GCC unroll 7
	for (unsigned int i = SDI_PACKET_DID; i < SDI_AUDIO_DATA_WORDS; i += 4) {
		uint64_t four = sdi_load64(words + i), odd;

		/* The checksum has no parity, so a byte of 0 stands in for it. */
		if (i + 4 == SDI_AUDIO_DATA_WORDS)
			four = (four & ~0ULL >> 16) | 0x200ULL << 48;
		odd = four ^ four >> 4;
		odd ^= odd >> 2;
		odd ^= odd >> 1;
		right &= (odd ^ four >> 9) & (four >> 8 ^ four >> 9);
		sum += four;
	}
	return right == each && checksum == sdi_word9(sum * each >> 48);
}

/* The checks that every packet has, on the words as they came. */
static unsigned int check_words(const uint16_t words[SDI_AUDIO_DATA_WORDS], unsigned int *first)
{
	unsigned int faults = 0;

	if (words[0] == 0x000 && words[1] == 0x3ff && words[2] == 0x3ff && plainly_right(words))
		return 0;
	if (words[CODE_WORDS] != sdi_packet_checksum(words, SDI_AUDIO_DATA_WORDS)) {
		faults |= SDI_AUDIO_CHECKSUM;
		*first = CODE_WORDS;
	}
	for (unsigned int i = CODE_WORDS; i--;) {
		if (i < SDI_FLAG_WORDS ? words[i] >> 8 == (i ? 3 : 0) :
					 words[i] == sdi_word8(words[i]))
			continue;
		faults |= SDI_AUDIO_WORD_PARITY;
		*first = i;
	}
	return faults;
}

static unsigned int read_fields(const uint8_t bytes[CODE_WORDS], struct sdi_audio_data *data,
				unsigned int *first)
{
	unsigned int faults = 0;

	data->dbn = bytes[SDI_PACKET_SDID];
	sdi_audio_set_clock(data, bytes[SDI_AUDIO_CLOCK] | bytes[SDI_AUDIO_CLOCK + 1] << 8);
#pragma GCC unroll 4
	for (unsigned int channel = 0; channel < SDI_GROUP_CHANNELS; channel++) {
		unsigned int at = SDI_AUDIO_SAMPLES + 4 * channel;
		uint32_t bits = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 |
				(uint32_t)bytes[at + 3] << 24;

		data->samples[channel] = (int32_t)((bits & SDI_AES_SAMPLE) << 4);
		data->z |= !!(bits & SDI_AES_Z) << channel;
		data->v |= !!(bits & SDI_AES_V) << channel;
		data->u |= !!(bits & SDI_AES_U) << channel;
		data->c |= !!(bits & SDI_AES_C) << channel;
		if (__builtin_parity(bits >> 4)) {
			faults = SDI_AUDIO_AES_PARITY;
			if (at + 3 < *first)
				*first = at + 3;
		}
	}
	return faults;
}

int sdi_audio_data_parse(const uint16_t words[SDI_AUDIO_DATA_WORDS], struct sdi_audio_data *data,
			 unsigned int *fault_word)
{
	unsigned int first = SDI_AUDIO_DATA_WORDS;
	uint8_t bytes[CODE_WORDS];
	unsigned int faults;
	int group;

	/* An embedder deletes a packet by its DID alone, which the old ECC would put back. */
	if (words[SDI_PACKET_DID] == sdi_word8(SDI_DID_DELETED))
		return -ENOMSG;
	for (unsigned int i = 0; i < CODE_WORDS; i++)
		bytes[i] = words[i] & 0xff;
	faults = check_words(words, &first);
	faults |= correct(bytes, &first);
	group = sdi_audio_data_group(bytes[SDI_PACKET_DID]);
	if (bytes[0] != 0x00 || bytes[1] != 0xff || bytes[2] != 0xff || group < 0 ||
	    bytes[SDI_PACKET_DC] != DATA_COUNT)
		return -ENOMSG;
	/* With no help from the ECC, only its parity vouches for the DID. */
	if ((faults & SDI_AUDIO_UNCORRECTABLE) &&
	    words[SDI_PACKET_DID] != sdi_word8(words[SDI_PACKET_DID]))
		return -ENOMSG;

	*data = (struct sdi_audio_data){ .group = group };
	if (!(faults & SDI_AUDIO_UNCORRECTABLE))
		faults |= read_fields(bytes, data, &first);
	if (faults && fault_word)
		*fault_word = first < SDI_AUDIO_DATA_WORDS ? first : SDI_AUDIO_ECC;
	return (int)faults;
}

void sdi_audio_control_build(const struct sdi_audio_control *control,
			     uint16_t words[SDI_AUDIO_CONTROL_WORDS])
{
	uint16_t *user = words + SDI_PACKET_UDW;

	user[0] = sdi_word9(control->frame);
	user[1] = sdi_word9(control->rate << 1 | control->asynchronous);
	user[2] = sdi_word8(control->active);
	/* No delay is stated, and the last two words are reserved. */
	for (unsigned int i = 3; i < CONTROL_COUNT; i++)
		user[i] = sdi_word9(0);
	sdi_packet_seal(words, SDI_DID_AUDIO_CONTROL - control->group, 0, CONTROL_COUNT);
}

bool sdi_audio_control_parse(const uint16_t *words, unsigned int length,
			     struct sdi_audio_control *control)
{
	const uint16_t *user = words + SDI_PACKET_UDW;

	if (length != SDI_AUDIO_CONTROL_WORDS || sdi_audio_control_group(words[SDI_PACKET_DID]) < 0)
		return false;
	*control = (struct sdi_audio_control){
		.group = sdi_audio_control_group(words[SDI_PACKET_DID]),
		.frame = user[0] & 0x1ff,
		.rate = user[1] >> 1 & 7,
		.asynchronous = user[1] & 1,
		.active = user[2] & 0xf,
	};
	return true;
}

/* x^8 + x^4 + x^3 + x^2 + 1, reflected, since bit 0 of each byte is sent first. */
uint8_t sdi_audio_status_crc(const uint8_t status[SDI_AUDIO_STATUS_BYTES])
{
	unsigned int crc = 0xff;

	for (unsigned int i = 0; i < SDI_AUDIO_STATUS_BYTES - 1; i++) {
		crc ^= status[i];
		for (unsigned int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0xb8 : 0);
	}
	return crc;
}
