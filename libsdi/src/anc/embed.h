/* SPDX-License-Identifier: MIT */
/* Writing a frame's audio data packets into the HANC of one plane. */
#ifndef SDI_ANC_EMBED_H
#define SDI_ANC_EMBED_H

#include "anc/audio_packet.h"
#include "anc/cadence.h"
#include "frame/frame.h"

/* How many words past its end a routine may write or read in a buffer of words. */
#define SDI_EMBED_SLACK 64

#define SDI_EMBED_TAP_ROWS 5 /* no ECC byte has more than ten sample bytes in it */

struct sdi_embedder;

/* Where embedding has got to in a frame's sound. */
struct sdi_embed_cursor {
	const int32_t *samples;
	size_t stride; /* values from one instant to the next */
	unsigned int channels; /* those that may be read; the rest are silent */
	const uint16_t *clock_bytes;
	unsigned int dbn;
	unsigned int block_sample;
};

static inline void sdi_embed_advance(struct sdi_embed_cursor *cursor)
{
	cursor->samples += cursor->stride;
	cursor->clock_bytes++;
	cursor->dbn = cursor->dbn == SDI_AUDIO_DBNS ? 1 : cursor->dbn + 1;
	cursor->block_sample =
		cursor->block_sample == SDI_AUDIO_BLOCK - 1 ? 0 : cursor->block_sample + 1;
}

struct sdi_embed_ops {
	/* The packets of the next @instants, every group's in turn. */
	void (*build)(const struct sdi_embedder *embedder, struct sdi_embed_cursor *cursor,
		      unsigned int instants, uint16_t *words);
	/* @groups of five bytes, each of two C words and the blank Y words between. */
	void (*pack)(uint8_t *bytes, const uint16_t *words, unsigned int groups);
};

struct sdi_embedder {
	struct sdi_embed_ops ops;
	unsigned int groups;
	unsigned int channels;
	unsigned int phases;
	uint16_t blank_c;
	/* For each sample of a block, the mask of the channels whose C bit is set. */
	uint16_t status_bits[SDI_AUDIO_BLOCK];
	/*
	 * For byte shuffles: ECC byte i is the XOR, over the rows, of the sample bytes that columns
	 * i and 8 + i name. 80h names none.
	 */
	uint8_t ecc_taps[SDI_EMBED_TAP_ROWS][16];
	struct sdi_timetable timetable[SDI_CADENCE_FRAMES];
};

/* @config has been checked against the raster's room. */
void sdi_embedder_init(struct sdi_embedder *embedder, const struct sdi_audio_config *config,
		       const struct sdi_raster *raster, uint16_t blank_c);

static inline const struct sdi_timetable *sdi_embedder_table(const struct sdi_embedder *embedder,
							     uint64_t number)
{
	return &embedder->timetable[number % embedder->phases];
}

/*
 * Write the data packets of frame @number. Of @source, only the samples, stride and channels are
 * used. The HANC is blank but for the packets of frame @before, which are cleared away. The Y
 * words beside the packets become blank, so that channel's packets must be written afterwards.
 */
void sdi_embed_data(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		    unsigned int plane, uint64_t number, uint64_t before,
		    const struct sdi_embed_cursor *source);

/* Write one control packet for each group, from the start of a line's Y channel. */
void sdi_embed_control(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		       unsigned int plane, unsigned int line, uint64_t number);

void sdi_embed_ops_avx2(struct sdi_embed_ops *ops);

#endif
