/* SPDX-License-Identifier: MIT */
/* Which samples a frame carries, and on which lines. */
#ifndef SDI_ANC_CADENCE_H
#define SDI_ANC_CADENCE_H

#include "format/raster.h"

/* At every rate, five frames hold a whole number of samples. */
#define SDI_CADENCE_FRAMES 5
#define SDI_MAX_FRAME_SAMPLES 2002
#define SDI_MAX_LINE_SAMPLES 3

/* A frame's count of samples may be this far from the usual, by cadence or drift, and be whole. */
#define SDI_AUDIO_TOLERANCE 16

/* One frame of the cadence. */
struct sdi_timetable {
	uint16_t samples;
	uint8_t line_samples[SDI_MAX_LINES + 1]; /* by line number */
	uint16_t clock_bytes[SDI_MAX_FRAME_SAMPLES]; /* see sdi_audio_clock_bytes() */
};

/* The frames after which the cadence repeats: 1 or 5. */
unsigned int sdi_cadence_length(const struct sdi_raster *raster);

/* Whether a frame of audio at @rate Hz can have @samples with none missing. */
bool sdi_cadence_fits(const struct sdi_raster *raster, unsigned int rate, unsigned int samples);

/* The index of a frame's first sample, modulo 2^64. */
uint64_t sdi_cadence_start(const struct sdi_raster *raster, uint64_t frame);

/* The most data packets of one group that a line may carry. */
unsigned int sdi_cadence_line_limit(const struct sdi_raster *raster);

/* For a frame whose number is @phase modulo the cadence's length. */
void sdi_timetable_init(struct sdi_timetable *table, const struct sdi_raster *raster,
			unsigned int phase);

#endif
