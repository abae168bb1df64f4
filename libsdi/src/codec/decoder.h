/* SPDX-License-Identifier: MIT */
/* The decoder, as an input needs it. */
#ifndef SDI_CODEC_DECODER_H
#define SDI_CODEC_DECODER_H

#include <sdi/codec.h>

/*
 * sdi_decoder_new() for a signal that is followed. Audio may be asked of links that the format
 * lacks, which are silent. An interface that has only 2-sample interleave is decoded so.
 */
int sdi_decoder_new_lenient(const struct sdi_decoder_config *config, struct sdi_decoder **decoder);

/*
 * Between these two, decoding compares with its picture and writes nothing, which spares a link test
 * most of its traffic to memory. The second says whether every byte was the same.
 */
void sdi_decoder_start_comparing(struct sdi_decoder *decoder);
bool sdi_decoder_stop_comparing(struct sdi_decoder *decoder);

#endif
