/* SPDX-License-Identifier: MIT */
/* The 311 formats of ST 435-1 and ST 292-1. A format is a constant: compare pointers. */
#ifndef SDI_FORMAT_H
#define SDI_FORMAT_H

#include <sdi/base.h>

#ifdef __cplusplus
extern "C" {
#endif

struct sdi_format;

enum sdi_sampling {
	SDI_SAMPLING_YCBCR420,
	SDI_SAMPLING_YCBCR422,
	SDI_SAMPLING_YCBCR444,
	SDI_SAMPLING_YCBCRA444,
	SDI_SAMPLING_RGB,
	SDI_SAMPLING_RGBA,
	SDI_SAMPLING_XYZ,
};

enum sdi_scan {
	SDI_SCAN_PROGRESSIVE,
	SDI_SCAN_INTERLACED, /* row 0 is in the first field */
	SDI_SCAN_PSF,
};

/* How a 2160-line picture becomes four sub images. Nothing in the signal says which. */
enum sdi_division {
	SDI_DIVISION_2SI,
	SDI_DIVISION_SQUARE,
};

struct sdi_rate {
	uint32_t num;
	uint32_t den;
};

/*
 * Find a format by name: "3840x2160p29.97:rgb-12", or as people type it ("1080i50", "720p5994").
 * Returns -EINVAL if that is no name, or -ENOTSUP if the link cannot carry it; sdi_last_error()
 * then gives the reason and the nearest formats that work.
 */
int sdi_format_parse(const char *name, const struct sdi_format **format);

/*
 * Find the format with these properties. It fails as sdi_format_parse() does. @rate counts whole
 * pictures.
 */
int sdi_format_find(unsigned int width, unsigned int height, enum sdi_scan scan,
		    struct sdi_rate rate, enum sdi_sampling sampling, unsigned int depth,
		    const struct sdi_format **format);

/* Every format, in the order of the systems; NULL past the last. Indices may change. */
const struct sdi_format *sdi_format_at(unsigned int index);

const char *sdi_format_name(const struct sdi_format *format);
/* The system number of ST 435-1, as "8.2"; "292" for the 720p rates that only ST 292-1 has. */
const char *sdi_format_system(const struct sdi_format *format);
unsigned int sdi_format_width(const struct sdi_format *format);
unsigned int sdi_format_height(const struct sdi_format *format);
enum sdi_scan sdi_format_scan(const struct sdi_format *format);
/* Whole pictures a second, in lowest terms: 25/1 for 1080i50. */
struct sdi_rate sdi_format_rate(const struct sdi_format *format);
enum sdi_sampling sdi_format_sampling(const struct sdi_format *format);
unsigned int sdi_format_depth(const struct sdi_format *format);
/* 1, 2, 4 or 8: also the planes of a frame. */
unsigned int sdi_format_streams(const struct sdi_format *format);
/* Pictures a frame: 2 in Systems 2.1 and 4.x, else 1. */
unsigned int sdi_format_slots(const struct sdi_format *format);
/* The raster of each of its streams. */
const struct sdi_raster *sdi_format_raster(const struct sdi_format *format);

/* The word used in format names, as "ycbcr422"; NULL for an unknown value. */
const char *sdi_sampling_name(enum sdi_sampling sampling);

#ifdef __cplusplus
}
#endif

#endif /* SDI_FORMAT_H */
