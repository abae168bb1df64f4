/* SPDX-License-Identifier: MIT */
/* Test pictures. Every sample is a legal code, so a pattern crosses a link unchanged. */
#ifndef SDI_PATTERN_H
#define SDI_PATTERN_H

#include <sdi/picture.h>

#ifdef __cplusplus
extern "C" {
#endif

enum sdi_pattern {
	SDI_PATTERN_BLACK,
	SDI_PATTERN_BARS, /* RP 219 */
	SDI_PATTERN_MOVING_BARS, /* the same, with a block that moves from picture to picture */
	SDI_PATTERN_CHECKFIELD, /* RP 198; in 4:2:2 10-bit, laid out to survive a multiplex */
	SDI_PATTERN_POSITION, /* each sample tells its place and its picture's number */
	SDI_PATTERN_NOISE,
	SDI_PATTERN_FLASH, /* black, but white in the first picture of each second */
};

/* "black", "bars", "moving-bars" and so on; NULL past the last pattern. */
const char *sdi_pattern_name(enum sdi_pattern pattern);

/* Draw picture @number of a pattern into a planar picture. Only the noise depends on @seed. */
int sdi_pattern_draw(enum sdi_pattern pattern, const struct sdi_format *format, uint64_t number,
		     uint64_t seed, const struct sdi_picture *picture);

#ifdef __cplusplus
}
#endif

#endif /* SDI_PATTERN_H */
