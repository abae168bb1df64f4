/* SPDX-License-Identifier: MIT */
/* Reading a frame's audio and packets: the body of sdi_decode_ancillary(). */
#ifndef SDI_CODEC_ANC_READER_H
#define SDI_CODEC_ANC_READER_H

#include <sdi/codec.h>

#include "codec/links.h"

struct sdi_anc_reader;

/* @config has a format, and asks for the audio of no link beyond SDI_MAX_STREAMS. */
int sdi_anc_reader_new(const struct sdi_decoder_config *config, struct sdi_anc_reader **reader);
void sdi_anc_reader_free(struct sdi_anc_reader *reader);

/* Fills all of @ancillary, with pointers into @reader. Only valid lines are read. */
int sdi_anc_reader_read(struct sdi_anc_reader *reader, const struct sdi_frame *frame,
			const struct sdi_links *links, struct sdi_ancillary *ancillary);

#endif
