/* SPDX-License-Identifier: MIT */
/* Finding the lines in a flow's bits, and the raster that they belong to. */
#ifndef SDI_NET_RECEIVER_LOCK_H
#define SDI_NET_RECEIVER_LOCK_H

#include "wire/words.h"

/* Two of the longest lines, so that one of them is whole. */
#define LOCK_WORDS ((size_t)SDI_MAX_CABLE_WORDS + 64)
#define LOCK_BYTES (LOCK_WORDS * 10 / 8)

struct lock {
	struct sdi_raster layout; /* of one plane; only the lines and words are known */
	struct sdi_multiplex multiplex;
	size_t bit; /* where a line starts */
	unsigned int line; /* its number */
	const struct sdi_format *named; /* the last that the headers named, or NULL */
};

/* Both of these read up to eight bytes past those that they use. */

/* Look for the first line in LOCK_BYTES. */
bool lock_find(const uint8_t *bytes, struct lock *lock);
/* The XYZ word of the EAV at the lock's bit, or 0 unless it is there with the right line number. */
uint16_t lock_check(const uint8_t *bytes, const struct lock *lock);

/*
 * The raster with this layout and scan, or NULL. Its rate is the one in @video, the codes of a
 * packet's header, if it can be; otherwise it is the nearest to a period of @half_ticks.
 * The codes must stay the same for as long as the lock does.
 */
const struct sdi_raster *lock_raster(struct lock *lock, bool interlaced, uint32_t video,
				     uint64_t half_ticks);

#endif
