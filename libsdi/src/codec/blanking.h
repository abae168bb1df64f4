/* SPDX-License-Identifier: MIT */
/*
 * All of a frame that is not picture: every line's padding, EAV, LN, HANC and SAV, the active
 * words of the lines with no picture (sdi_format_line_row() < 0), and the CRCs that cover those.
 * The picture path owns the rest: a picture line's active words and the CRC in the next line.
 */
#ifndef SDI_CODEC_BLANKING_H
#define SDI_CODEC_BLANKING_H

#include <sdi/codec.h>

/* It never changes, so threads may share it. */
struct sdi_blanking;

/* Checks the payload ID and audio settings of @config, whose format is not NULL. */
int sdi_blanking_new(const struct sdi_encoder_config *config, struct sdi_blanking **blanking);
void sdi_blanking_free(struct sdi_blanking *blanking);

/* See sdi_encoder_continue(). */
void sdi_blanking_continue(struct sdi_blanking *blanking, const struct sdi_blanking *before,
			   uint64_t number);

/* Whether the frame's blanking cache says that these settings have prepared it. */
bool sdi_blanking_prepared(const struct sdi_blanking *blanking, const struct sdi_frame *frame);

/*
 * Prepare the frame if need be, and write its audio and packets. The frame must have the format's
 * raster and planes. Preparing leaves what the picture path owns undefined; later calls leave it
 * alone. A refusal comes before anything is written.
 */
int sdi_blanking_write(const struct sdi_blanking *blanking, struct sdi_frame *frame,
		       uint64_t number, const struct sdi_ancillary *ancillary);

#endif
