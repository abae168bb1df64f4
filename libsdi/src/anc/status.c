// SPDX-License-Identifier: MIT
/* Passing AES3 channel status from an input on to an output. */
#include <string.h>

#include "anc/audio_packet.h"

/* A block that did not come is all zeros. The smallest implementations of AES3 send no CRC. */
static bool is_usable(const uint8_t status[SDI_AUDIO_STATUS_BYTES])
{
	static const uint8_t none[SDI_AUDIO_STATUS_BYTES];
	uint8_t crc = status[SDI_AUDIO_STATUS_BYTES - 1];

	if (status[0] & SDI_STATUS_PROFESSIONAL)
		return !crc || crc == sdi_audio_status_crc(status);
	return memcmp(status, none, sizeof(none)) != 0;
}

bool sdi_audio_follow_status(struct sdi_audio_config *config, const struct sdi_ancillary *received,
			     unsigned int stream)
{
	const struct sdi_audio_config before = *config;

	for (unsigned int channel = 0; received->status && channel < SDI_AUDIO_CHANNELS;
	     channel++) {
		const uint8_t *status = received->status[stream * SDI_AUDIO_CHANNELS + channel];
		uint32_t bit = 1U << channel;

		if (!is_usable(status))
			continue;
		memcpy(config->status[channel], status, SDI_AUDIO_STATUS_BYTES);
		config->own_status |= bit;
		config->non_pcm &= ~bit;
		if (status[0] & SDI_STATUS_NON_PCM)
			config->non_pcm |= bit;
	}
	return memcmp(config, &before, sizeof(before)) != 0;
}
