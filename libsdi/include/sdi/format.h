/* SPDX-License-Identifier: MIT */
/* A format is a picture and the interface that carries it. It is a constant: compare pointers. */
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

enum sdi_interface {
	SDI_INTERFACE_1G5, /* 1.5 Gb/s streams: ST 292-1, ST 372 and ST 435-1 */
	SDI_INTERFACE_3G_A, /* ST 425-1 level A */
	SDI_INTERFACE_3G_B, /* ST 425-1 level B-DL */
	SDI_INTERFACE_6G, /* ST 2081-10 mode 1 */
	SDI_INTERFACE_DUAL_3G, /* ST 425-3 level B-DS */
	SDI_INTERFACE_12G, /* ST 2082-10 mode 1 */
	SDI_INTERFACE_QUAD_3G_A, /* ST 425-5 level A */
	SDI_INTERFACE_QUAD_3G_B, /* ST 425-5 level B */
};

/*
 * How a 2160-line picture becomes four sub images. Nothing in an ST 435-1 signal says which. Quad
 * 3G sends square division with the payload IDs of four 1080-line pictures. 6G, dual 3G and 12G
 * have only 2-sample interleave. Smaller pictures are not divided, and ignore this.
 */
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
 * A suffix names the interface, as in "1080p50@3g-a". With none, the format is on 1.5 Gb/s
 * streams, except that 2160 lines above 30 frames/s mean "@12g". Returns -EINVAL if that is no
 * name, or -ENOTSUP if the interface cannot carry it; sdi_last_error() then gives the reason and
 * the nearest formats that work.
 */
int sdi_format_parse(const char *name, const struct sdi_format **format);

/*
 * Find the format with these properties on SDI_INTERFACE_1G5. It fails as sdi_format_parse() does.
 * @rate counts whole pictures.
 */
int sdi_format_find(unsigned int width, unsigned int height, enum sdi_scan scan,
		    struct sdi_rate rate, enum sdi_sampling sampling, unsigned int depth,
		    const struct sdi_format **format);

/* The same on any one interface. */
int sdi_format_find_on(enum sdi_interface interface, unsigned int width, unsigned int height,
		       enum sdi_scan scan, struct sdi_rate rate, enum sdi_sampling sampling,
		       unsigned int depth, const struct sdi_format **format);

/*
 * The 311 formats of SDI_INTERFACE_1G5, which every card sends, in the order of the systems; NULL
 * past the last. Indices may change.
 */
const struct sdi_format *sdi_format_at(unsigned int index);

/* The formats of all interfaces, in the order of the interfaces; NULL past the last. */
const struct sdi_format *sdi_format_all_at(unsigned int index);

const char *sdi_format_name(const struct sdi_format *format);
/*
 * The system number of ST 435-1, as "8.2". A format that is not in ST 435-1 gives the number of
 * its own standard, as "292" for the low 720p rates, or "2082-10".
 */
const char *sdi_format_system(const struct sdi_format *format);
unsigned int sdi_format_width(const struct sdi_format *format);
unsigned int sdi_format_height(const struct sdi_format *format);
enum sdi_scan sdi_format_scan(const struct sdi_format *format);
/* Whole pictures a second, in lowest terms: 25/1 for 1080i50. */
struct sdi_rate sdi_format_rate(const struct sdi_format *format);
enum sdi_sampling sdi_format_sampling(const struct sdi_format *format);
unsigned int sdi_format_depth(const struct sdi_format *format);
enum sdi_interface sdi_format_interface(const struct sdi_format *format);
/* The planes of a frame: 1, 2, 4 or 8. Each is a C/Y pair of data streams. */
unsigned int sdi_format_streams(const struct sdi_format *format);
/*
 * The cables that it takes. Each carries an equal run of the planes, multiplexed. On
 * SDI_INTERFACE_1G5 every stream counts as a cable.
 */
unsigned int sdi_format_cables(const struct sdi_format *format);
/* Pictures a frame: 2 in Systems 2.1 and 4.x, and in level B above 30 pictures/s; else 1. */
unsigned int sdi_format_slots(const struct sdi_format *format);
/* The raster of each of its streams. */
const struct sdi_raster *sdi_format_raster(const struct sdi_format *format);

/* The word used in format names, as "ycbcr422"; NULL for an unknown value. */
const char *sdi_sampling_name(enum sdi_sampling sampling);

/* "1.5g", or the suffix of format names without its '@', as "3g-a"; NULL past the last. */
const char *sdi_interface_name(enum sdi_interface interface);

#ifdef __cplusplus
}
#endif

#endif /* SDI_FORMAT_H */
