/* SPDX-License-Identifier: GPL-2.0-only */
/* Clean signals for targets to start from, and ways to spoil them that suit a fuzzer. */
#ifndef SELFTESTS_FUZZ_SAMPLES_H
#define SELFTESTS_FUZZ_SAMPLES_H

#include <sdi/sdi.h>

#include "lib/streamfile/kind.h"
#include "fuzz/fuzz.h"

#define SAMPLES 6
#define SAMPLE_LEVEL_B 4
#define SAMPLE_12G 5

/* A black frame with sound and a packet, which is kept from call to call. */
struct sdi_frame *sample_frame(unsigned int index, const struct sdi_format **format);

/*
 * A frame is too large to fuzz whole, so the input picks a sample and edits words of its first
 * lines. The frame has few valid lines, and lasts until the next call. NULL for too short an input.
 */
struct sdi_frame *sample_spoil(const uint8_t *data, size_t size, const struct sdi_format **format);
void sample_spoil_seeds(void);

/*
 * The words of a line of a cable, spoiled. step[0] picks the line, mostly the one after @line or a
 * near one, and step[1] picks what happens at the word @place. Returns the count, which may be up to
 * SAMPLE_EXTRA_WORDS more than the line's. A word may get more than ten bits.
 */
#define SAMPLE_EXTRA_WORDS 31
size_t sample_line(const struct sdi_frame *frame, bool sync_bits, const uint8_t step[2],
		   size_t place, unsigned int *line, uint16_t *words);

/* May be added to a @hex_width. */
#define SAMPLE_SCRAMBLED 0x100u

/* Seed with lines 9 and 10 of the first sample as a file of @kind, after the bytes of @prefix. */
void sample_file_seed(const char *kind, unsigned int hex_width, const char *prefix);

/* Open the input as a file, tell its kind, and read its words as @kind's. */
void sample_drain(const struct stream_kind *kind, const char *flow, const uint8_t *data,
		  size_t size);
void sample_drain_with(const struct stream_kind *kind, const struct stream_options *options,
		       const uint8_t *data, size_t size);

#endif
