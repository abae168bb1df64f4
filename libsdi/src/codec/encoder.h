/* SPDX-License-Identifier: MIT */
/* The encoder, as an output needs it. */
#ifndef SDI_CODEC_ENCODER_H
#define SDI_CODEC_ENCODER_H

#include <sdi/codec.h>

/*
 * Let frame @number finish the block of channel status that @before began, so that a change of
 * status never makes a block with a wrong CRC. No other thread may be using @encoder.
 */
void sdi_encoder_continue(struct sdi_encoder *encoder, const struct sdi_encoder *before,
			  uint64_t number);

#endif
