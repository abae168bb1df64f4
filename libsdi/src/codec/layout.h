/* SPDX-License-Identifier: MIT */
/* Pixel layouts as data. To add one, give it a value in <sdi/picture.h> and a row in layout.c. */
#ifndef SDI_CODEC_LAYOUT_H
#define SDI_CODEC_LAYOUT_H

#include <sdi/picture.h>

#include "format/format.h"

#define SDI_LAYOUTS (SDI_LAYOUT_XYZ48 + 1)
#define SDI_PACKED_PLANES 2

/*
 * A row is a run of blocks, a block a run of words, and a word some samples from its low bit up.
 * No sample may touch three bytes, nor share a byte with another of its component.
 */
struct sdi_layout_info {
	const char *name;
	unsigned int samplings; /* a bit for each that it holds */
	/* For each plane, a block's samples in order: Y U V, or G B R A. None if planar. */
	const char *samples[SDI_PACKED_PLANES];
	unsigned int block_pixels;
	unsigned int depth;
	unsigned int word_samples;
	unsigned int word_bytes;
	bool big_endian;
	unsigned int row_pixels; /* rows are padded to a multiple of this, if it is set */
};

/* @layout is below SDI_LAYOUTS. */
const struct sdi_layout_info *sdi_layout_info(enum sdi_layout layout);

/* The planes of a picture, and the size of each. The layout fits the format. */
unsigned int sdi_layout_planes(enum sdi_layout layout, const struct sdi_format *format);
unsigned int sdi_layout_padded_width(enum sdi_layout layout, const struct sdi_format *format);
size_t sdi_layout_bytes(enum sdi_layout layout, const struct sdi_format *format, unsigned int plane,
			unsigned int pixels);

/* Whether a plane has only one row for each two of the picture. */
static inline bool sdi_plane_is_halved(const struct sdi_format *format, unsigned int plane)
{
	return plane && format->sampling == SDI_SAMPLING_YCBCR420;
}

/* 0, or -EINVAL unless @picture can be a picture of @format. */
int sdi_picture_check(const struct sdi_picture *picture, const struct sdi_format *format);

#endif
