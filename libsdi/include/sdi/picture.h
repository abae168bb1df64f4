/* SPDX-License-Identifier: MIT */
/* Pictures as applications hold them. */
#ifndef SDI_PICTURE_H
#define SDI_PICTURE_H

#include <sdi/format.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A layout only places samples: libsdi converts neither levels nor colour, and resamples no
 * chroma. Where depths differ, samples are shifted: zeros fill in, and surplus low bits are cut.
 * Where the layout has alpha and the format none, it is ignored on encoding and opaque on decoding.
 * Samples of 16 bits are little-endian.
 */
enum sdi_layout {
	/*
	 * Any format. 16-bit samples with the value in the low bits, one plane a component:
	 * Y' Cb Cr (A), G' B' R' (A), or Y' Z' X'.
	 */
	SDI_LAYOUT_PLANAR,
	SDI_LAYOUT_V210, /* 4:2:2; six pixels in 16 bytes, and rows padded to 48 pixels */
	SDI_LAYOUT_UYVY, /* 4:2:2; 8 bits */
	SDI_LAYOUT_P010, /* 4:2:0; a Y' plane and a CbCr plane, value in the high bits of 16 */
	SDI_LAYOUT_P210, /* 4:2:2; the same */
	SDI_LAYOUT_R210, /* R'G'B'; 10 bits each in a big-endian 32-bit word */
	SDI_LAYOUT_R12L, /* R'G'B'; 12 bits each, low bits first */
	SDI_LAYOUT_BGRA, /* R'G'B'(A); 8 bits */
	SDI_LAYOUT_RGB48, /* R'G'B'; packed, value in the high bits of 16 */
	SDI_LAYOUT_RGBA64, /* R'G'B'(A); the same */
	SDI_LAYOUT_XYZ48, /* X'Y'Z'; the same */
};

/*
 * A view of a picture of some format's size. Strides are in bytes, may be negative, and span at
 * least a row as sdi_picture_plane_size() gives it. Any alignment will do; decoding is fastest
 * when every row starts on a multiple of 64 bytes.
 */
struct sdi_picture {
	void *data[4];
	ptrdiff_t stride[4];
	enum sdi_layout layout;
	uint32_t reserved[7];
};

/* "planar", "v210" and so on; NULL past the last layout. */
const char *sdi_layout_name(enum sdi_layout layout);

/* Whether pictures of @format can be held in @layout. */
bool sdi_layout_fits(enum sdi_layout layout, const struct sdi_format *format);

/* Fill in @picture with new, zeroed memory, which sdi_picture_free() gives back. */
int sdi_picture_alloc(const struct sdi_format *format, enum sdi_layout layout,
		      struct sdi_picture *picture);
void sdi_picture_free(struct sdi_picture *picture);

/* The bytes in a row and the rows of one plane of a picture. -ENOENT past its last plane. */
int sdi_picture_plane_size(const struct sdi_format *format, enum sdi_layout layout,
			   unsigned int plane, size_t *row_bytes, unsigned int *rows);

#ifdef __cplusplus
}
#endif

#endif /* SDI_PICTURE_H */
