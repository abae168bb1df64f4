/* SPDX-License-Identifier: GPL-2.0-only */
/* An encoder, a decoder and a frame for one format. A step that fails aborts, and says why. */
#ifndef SELFTESTS_CODEC_RIG_H
#define SELFTESTS_CODEC_RIG_H

#include <sdi/codec.h>

#include "format/format.h"

struct codec_rig {
	const struct sdi_format *format;
	struct sdi_encoder *encoder;
	struct sdi_decoder *decoder;
	struct sdi_frame *frame;
	struct sdi_picture pictures[8][2];
	unsigned int picture_count;
};

/* Abort unless a libsdi call succeeded. */
void succeed(int result);

/* The frame is prepared, and has no picture yet. */
void codec_rig_open(struct codec_rig *rig, const char *format, enum sdi_division division);
void codec_rig_close(struct codec_rig *rig);

/* A picture for each slot, which the rig frees: zeroed, or planar and full of legal noise. */
struct sdi_picture *codec_rig_pictures(struct codec_rig *rig, enum sdi_layout layout);
struct sdi_picture *codec_rig_noise(struct codec_rig *rig, uint64_t seed);

static inline void *picture_row(const struct sdi_picture *picture, unsigned int plane,
				unsigned int y)
{
	return (uint8_t *)picture->data[plane] + picture->stride[plane] * (ptrdiff_t)y;
}

/* Whether each slot's pictures have the same bytes in their rows. */
bool same_pictures(const struct sdi_format *format, const struct sdi_picture *a,
		   const struct sdi_picture *b);

#endif
