/* SPDX-License-Identifier: MIT */
/* Embedded audio (ST 299-1): 24 bits at 48 kHz, locked to the picture. */
#ifndef SDI_AUDIO_H
#define SDI_AUDIO_H

#include <sdi/format.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SDI_AUDIO_RATE 48000
#define SDI_AUDIO_CHANNELS 16 /* the most that one stream carries */
#define SDI_AUDIO_STATUS_BYTES 24

/* All zeros means no audio. In a mask of channels, bit 0 is the first channel of each stream. */
struct sdi_audio_config {
	uint32_t channels; /* on each stream that has audio */
	uint32_t streams; /* mask of the format's streams that have audio; 0 for the first */
	uint32_t non_pcm; /* mask of the channels whose status says that they hold data */
	uint32_t own_status; /* mask of the channels that send @status instead of the default */
	/* AES3 channel status. libsdi puts the CRC in the last byte of a professional block. */
	uint8_t status[SDI_AUDIO_CHANNELS][SDI_AUDIO_STATUS_BYTES];
	uint32_t reserved[8];
};

/* The channels that fit one stream: 16, or 8 if a 1.5 Gb/s stream is 2048 wide at 30 frames/s. */
unsigned int sdi_audio_room(const struct sdi_format *format);

/*
 * The index of the first sample of a picture, and how many it has, both counted per channel.
 * Picture n starts at sample round(n x 48000 / rate). The result is exact until the index passes
 * 2^64.
 */
uint64_t sdi_audio_picture_start(const struct sdi_format *format, uint64_t picture);
unsigned int sdi_audio_picture_samples(const struct sdi_format *format, uint64_t picture);

/* The samples of a frame: those of its one or two pictures. */
unsigned int sdi_audio_frame_samples(const struct sdi_format *format, uint64_t frame);

#ifdef __cplusplus
}
#endif

#endif /* SDI_AUDIO_H */
