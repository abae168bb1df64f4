/* SPDX-License-Identifier: MIT */
/* Gathering one stream's audio packets into a frame's samples and channel status. */
#ifndef SDI_ANC_EXTRACT_H
#define SDI_ANC_EXTRACT_H

#include "anc/audio_packet.h"
#include "anc/cadence.h"

/* The most instants kept of one frame: 48 kHz at 23.98 frames/s, with room for drift. */
#define SDI_EXTRACT_INSTANTS 2100

struct sdi_extract_group {
	unsigned int count; /* instants so far */
	unsigned int dbn; /* of the last packet, even one of the frame before; 0 if unknown */
	unsigned int damage_seen; /* the extractor's @damage at that packet */
	bool has_control;
	unsigned int stated_rate; /* by the control packet, in Hz; 0 if it gives none */
	unsigned int flags; /* SDI_GROUP_* */
	unsigned int line; /* of the last packet */
	bool gap; /* many lines in a row had no packet */
	uint8_t active; /* as the control packet says */
	uint8_t audible; /* the channels with a sample that is not 0 */
	int block_sample[2]; /* for each pair, the next bit of its status; -1 before a Z */
	int32_t last[SDI_GROUP_CHANNELS]; /* kept from frame to frame, to hide a loss */
	unsigned int counted_rate; /* kept too: the rate of the last frame whose count showed one */
};

struct sdi_extractor {
	int32_t *samples; /* the stream's first channel */
	size_t stride;
	uint8_t (*status)[SDI_AUDIO_STATUS_BYTES];
	unsigned int line; /* that is being read */
	unsigned int damage; /* stretches of words that may have been anyone's packet */
	unsigned int dropped;
	struct sdi_extract_group groups[SDI_AUDIO_GROUPS];
};

/* Start a frame. @samples, @stride and @status have been set. */
void sdi_extract_begin(struct sdi_extractor *extractor);

/* Add a data packet, with what sdi_audio_data_parse() gave for it. */
void sdi_extract_data(struct sdi_extractor *extractor, const struct sdi_audio_data *data,
		      unsigned int faults);
void sdi_extract_control(struct sdi_extractor *extractor, const struct sdi_audio_control *control);

/* The instants of its longest group. */
unsigned int sdi_extract_count(const struct sdi_extractor *extractor);

/* Describe each group. This must come before sdi_extract_end(), which adds filler. */
void sdi_extract_describe(struct sdi_extractor *extractor, const struct sdi_raster *raster,
			  struct sdi_audio_group groups[SDI_AUDIO_GROUPS]);

/* Bring every group to @count instants, and say what was found. */
void sdi_extract_end(struct sdi_extractor *extractor, unsigned int count, uint16_t *present,
		     uint16_t *non_pcm);

#endif
