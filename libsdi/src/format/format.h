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

#define SDI_INTERFACES (SDI_INTERFACE_QUAD_3G_B + 1)

/* What all the formats of an interface share. */
struct sdi_interface_info {
	const char *name;
	const char *pictures; /* what it carries, for a refusal */
	bool id_after_sav; /* the payload ID has a second place, after the SAV */
	bool id_in_c; /* the C data stream has the payload ID too */
	bool id_means_2si; /* so square division needs the transport's quadrant ID */
	/* Where its 4:4:4 and 12-bit pictures go instead; 0 unless it is a level A. */
	enum sdi_interface level_b;
};

extern const struct sdi_interface_info sdi_interfaces[SDI_INTERFACES];

/*
 * How a picture is spread over planes and cables. It is divided into sub images, the line split
 * shares a sub image's rows between two halves of its planes, and the word map fills those.
 */
struct sdi_transport {
	enum sdi_interface interface;
	unsigned int sub_images; /* 1, or 4 by 2-sample interleave or square division */
	bool line_split; /* that of ST 372, which puts two pictures in a frame */
	unsigned int planes;
	unsigned int picture_planes; /* mask; the other planes are sent empty */
	unsigned int cables; /* each carries an equal run of the planes */
	unsigned int lines;
	unsigned int word_rate; /* words a second on a plane, before any division by 1.001 */
	uint8_t payload_id; /* the first byte */
	/* The first byte that says a sub image is a picture of its own, in square division; or 0. */
	uint8_t quadrant_id;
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
	enum sdi_mapping mapping;
	const struct sdi_transport *transport;
	/* The rest follows from the transport. */
	enum sdi_interface interface;
	unsigned int streams;
	unsigned int slots;
	unsigned int sub_images;
	unsigned int picture_planes;
	struct sdi_raster raster;
};

/* Fill in the name from the size, scan, rate, sampling, depth and interface. */
void sdi_format_print_name(struct sdi_format *format);

/* The interface that a name with no suffix means, for this size, scan and rate. */
enum sdi_interface sdi_format_default_interface(const struct sdi_format *wanted);

/* The sub images that share a row of the picture. */
static inline unsigned int sdi_format_across(const struct sdi_format *format)
{
	return format->sub_images > 1 ? 2 : 1;
}

/* The planes that are multiplexed onto each cable. */
static inline unsigned int sdi_format_cable_planes(const struct sdi_format *format)
{
	return format->streams / format->transport->cables;
}

/* 0, or an error unless the format can be sent in @division. */
int sdi_format_check_division(const struct sdi_format *format, enum sdi_division division);

/* The planes of each sub image, the empty ones included. */
static inline unsigned int sdi_format_sub_image_planes(const struct sdi_format *format)
{
	return format->streams / format->sub_images;
}

/*
 * The row of its sub image that interface line @line of @plane carries, and in which slot; or
 * -1 if the line has no picture. This is not the V bit: in the second half of a line split, line
 * 583 holds picture and line 1123 holds none.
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

/* 0, or -EINVAL unless some format has this raster. */
int sdi_raster_check(const struct sdi_raster *raster);

#endif
