/* SPDX-License-Identifier: MIT */
/* Writing a frame's audio data packets into the HANC of one plane. */
#ifndef SDI_ANC_EMBED_H
#define SDI_ANC_EMBED_H

#include "anc/audio_packet.h"
#include "anc/cadence.h"
#include "frame/frame.h"

#define SDI_EMBED_LINE_WORDS (SDI_MAX_LINE_SAMPLES * SDI_AUDIO_GROUPS * SDI_AUDIO_DATA_WORDS)

/* No ECC byte has more than ten sample bytes in it. */
#define SDI_EMBED_TAP_ROWS 5

/* The whole cache lines that a line's packets can touch. */
#define SDI_EMBED_BLOCK 64
#define SDI_EMBED_BYTES (16 * SDI_EMBED_BLOCK)

/* Where embedding has got to in a frame's audio. */
struct sdi_embed_cursor {
	const int32_t *samples;
	size_t stride; /* values from one instant to the next */
	unsigned int channels; /* those that may be read; the rest are silent */
	const uint16_t *clock_bytes;
	unsigned int dbn;
	unsigned int block_sample;
	const uint16_t *status_bits; /* of this block */
	const uint16_t *next_status_bits; /* of all later ones */
};

static inline void sdi_embed_advance(struct sdi_embed_cursor *cursor)
{
	cursor->samples += cursor->stride;
	cursor->clock_bytes++;
	cursor->dbn = cursor->dbn == SDI_AUDIO_DBNS ? 1 : cursor->dbn + 1;
	cursor->block_sample =
		cursor->block_sample == SDI_AUDIO_BLOCK - 1 ? 0 : cursor->block_sample + 1;
	if (!cursor->block_sample)
		cursor->status_bits = cursor->next_status_bits;
}

/* One frame's packets for one plane. */
struct sdi_embed_job {
	struct sdi_frame *frame;
	unsigned int plane;
	unsigned int instants;
	const uint8_t *line_samples; /* by line number */
	const uint8_t *stale_samples; /* the same, of the packets that the plane holds now */
	struct sdi_embed_cursor cursor;
};

/*
 * What the vector routines look up. A shuffle picks bytes within 16, and 80h picks none. A packet
 * is held as its 16 sample bytes, and as the rest: its first 8 bytes, then its 6 of ECC.
 */
struct sdi_embed_tables {
	/* ECC byte i is the XOR, over the rows, of the sample bytes that columns i and 8 + i pick. */
	uint8_t sample_taps[SDI_EMBED_TAP_ROWS][16];
	/* Where the DBN and the two clock bytes go in the rest, themselves and into the ECC. */
	uint8_t header_taps[3][16];
	uint8_t fixed_rest[SDI_AUDIO_GROUPS][16];

	/*
	 * Packing, by bytes from the start of the cache line in which the HANC starts. Each is
	 * picked from a load of C words, masked by @keep, and given the Y bits of @fill.
	 */
	_Alignas(SDI_EMBED_BLOCK) uint8_t pick[SDI_EMBED_BYTES];
	uint8_t keep[SDI_EMBED_BYTES];
	uint8_t fill[SDI_EMBED_BYTES];
	int16_t first_word[SDI_EMBED_BYTES / 16]; /* of the load, for every 16 bytes */
	uint8_t before_hanc[SDI_EMBED_BLOCK]; /* the bits of the first cache line to leave alone */
	uint8_t sav[4]
		   [SDI_EMBED_BLOCK]; /* by F and V: turns the last one's blanking into the SAV */
	uint8_t line_fv[SDI_MAX_LINES + 1];
	unsigned int span; /* bytes from the first cache line to the active words */
	unsigned int lead_bits; /* in it, before the HANC */
};

struct sdi_embedder {
	struct sdi_embed_tables tables;
	void (*run)(const struct sdi_embedder *embedder, const struct sdi_embed_job *job);
	unsigned int groups;
	unsigned int channels;
	unsigned int phases;
	uint16_t blank_c;
	/* For each sample of a block, the mask of the channels whose C bit is set. */
	uint16_t status_bits[SDI_AUDIO_BLOCK];
	/* The same for the block that is in progress at the start of frame @first_number. */
	uint16_t first_status_bits[SDI_AUDIO_BLOCK];
	uint64_t first_number;
	struct sdi_timetable timetable[SDI_CADENCE_FRAMES];
};

/* @config has been checked against the raster's room. */
void sdi_embedder_init(struct sdi_embedder *embedder, const struct sdi_audio_config *config,
		       const struct sdi_raster *raster, uint16_t blank_c);

/* Let frame @number finish the block of channel status that @before began. */
void sdi_embedder_continue(struct sdi_embedder *embedder, const struct sdi_embedder *before,
			   uint64_t number);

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

/* @lane is how many bytes of a vector one shuffle of the packer can reach. */
void sdi_embed_tables_init(struct sdi_embed_tables *tables, const struct sdi_raster *raster,
			   uint16_t blank_c, unsigned int lane);

void sdi_embed_avx2(const struct sdi_embedder *embedder, const struct sdi_embed_job *job);
void sdi_embed_avx512(const struct sdi_embedder *embedder, const struct sdi_embed_job *job);
void sdi_embed_neon(const struct sdi_embedder *embedder, const struct sdi_embed_job *job);

#endif
