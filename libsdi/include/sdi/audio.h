/* SPDX-License-Identifier: MIT */
/* Embedded audio (ST 299-1): 24 bits at 48 kHz, locked to the picture, and the data in it. */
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

#define SDI_GROUP_ASYNCHRONOUS (1U << 0) /* its control packet says that it is not locked */
#define SDI_GROUP_RATE_COUNTED (1U << 1) /* the rate is from the count: no control packet gave it */
#define SDI_GROUP_RATE_WRONG (1U << 2) /* the same, and a control packet gave another */
#define SDI_GROUP_96K (1U << 3) /* each pair holds one channel at 96 kHz, a sample in each half */
#define SDI_GROUP_V_BITS (1U << 4) /* a sample had its V bit set, which libsdi does not pass on */
#define SDI_GROUP_U_BITS (1U << 5) /* the same of a U bit */

/* What was received of one group, which is four channels. All is zero if none of it came. */
struct sdi_audio_group {
	uint32_t rate; /* in Hz: 48000, 44100 or 32000 */
	uint32_t
		sample_count; /* that came, per channel; any later samples of the group are filler */
	uint32_t flags; /* SDI_GROUP_* */
	uint32_t reserved;
};

/* The search for ST 337 bursts in one pair of channels. Start from zeros. */
struct sdi_st337 {
	uint32_t bits; /* of the last burst's words: 16, 20 or 24 */
	uint32_t data_type; /* the last but null and pause (ST 338): 1 is AC-3, and 28 is Dolby E */
	/* The rest is libsdi's own. */
	struct sdi_st337_lane {
		uint32_t last;
		uint16_t hold;
		uint8_t nonzero;
		uint8_t at_pc;
		uint32_t sure;
	} lanes[3];
	uint32_t reserved[5];
};

/*
 * Search the next @count samples of a pair, which are @stride values apart. @right is NULL for a
 * lone channel. Returns the mask of the channels that hold data anywhere in these samples: 1 for
 * the left and 2 for the right. A channel holds data from its first burst until 8192 samples after
 * the start of its last. Such samples must not be resampled, mixed or scaled.
 */
unsigned int sdi_st337_scan(struct sdi_st337 *state, const int32_t *left, const int32_t *right,
			    size_t stride, size_t count);

#ifdef __cplusplus
}
#endif

#endif /* SDI_AUDIO_H */
