/* SPDX-License-Identifier: MIT */
/* A format's row, as the layers above read it. */
#ifndef SDI_FORMAT_FORMAT_H
#define SDI_FORMAT_FORMAT_H

#include <sdi/format.h>

#define SDI_FORMAT_NAME_SIZE 64

/* How a row of one sub image becomes the active words of one or two links. */
enum sdi_mapping {
	SDI_MAPPING_422_10, /* one link: Cb Y Cr Y */
	SDI_MAPPING_444_10, /* two links; alpha, or 040h, in link B's Y channel */
	SDI_MAPPING_444_12, /* two links; LSB words in link B's Y channel */
	SDI_MAPPING_422_12, /* two links; link B has only the LSB words */
};

struct sdi_format {
	char name[SDI_FORMAT_NAME_SIZE];
	const char *system;
	unsigned int width;
	unsigned int height;
	enum sdi_scan scan;
	struct sdi_rate rate;
	enum sdi_sampling sampling;
	unsigned int depth;
	unsigned int streams;
	unsigned int slots;
	/* 1; 2 by the line split of Systems 2.1 and 4.x; or 4 by 2SI or square division. */
	unsigned int sub_images;
	enum sdi_mapping mapping;
	/* Mask of the planes that hold picture: all, but for 55h in System 8.2. */
	unsigned int picture_planes;
	struct sdi_raster raster;
};

/* Fill in the name from the size, scan, rate, sampling and depth. */
void sdi_format_print_name(struct sdi_format *format);

/*
 * The row of its sub image that interface line @line of @plane carries, and in which slot; or
 * -1 if the line has no picture. In the line split, the row is that of the whole picture. This
 * is not the V bit: line 583 of the second sub image holds picture, and its line 1123 none.
 */
int sdi_format_line_row(const struct sdi_format *format, unsigned int plane, unsigned int line,
			unsigned int *slot);

/* Whether its components are Y'CbCr, whose blanking has 200h in the C channel. */
static inline bool sdi_format_is_ycbcr(const struct sdi_format *format)
{
	return format->sampling <= SDI_SAMPLING_YCBCRA444;
}

static inline bool sdi_format_has_alpha(const struct sdi_format *format)
{
	return format->sampling == SDI_SAMPLING_YCBCRA444 || format->sampling == SDI_SAMPLING_RGBA;
}

#endif
