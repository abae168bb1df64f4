/* SPDX-License-Identifier: MIT */
/*
 * A cable carries 1, 2 or 4 planes, a word from each of their data streams in turn. Its plane n,
 * from 0, is data streams 2n + 1 (Y) and 2n + 2 (C). A place is a position in that turn, from 0.
 */
#ifndef SDI_WIRE_MULTIPLEX_H
#define SDI_WIRE_MULTIPLEX_H

#include "line/line.h"

/* 6G and 12G have this many planes on their cable, and only they have sync bits. */
#define SDI_MAX_CABLE_PLANES 4
#define SDI_MAX_CABLE_WORDS (SDI_MAX_CABLE_PLANES * 5500)

/* A sync bit makes 3FD of 3FF, and 002 of 000. */
#define SDI_SYNC_BIT 0x002

/* The planes take their turns in bit-reversed order, from the last. This is its own inverse. */
static inline unsigned int sdi_plane_place(unsigned int planes, unsigned int plane)
{
	return planes == 4 && (plane == 1 || plane == 2) ? plane : planes - 1 - plane;
}

/* Where a word of one of a cable's planes is in the cable's line. */
static inline unsigned int sdi_cable_word(unsigned int planes, unsigned int plane,
					  unsigned int word)
{
	return word * planes + sdi_plane_place(planes, plane);
}

/* One line of the cable that has @planes planes of @frame, from plane @first on. */
void sdi_multiplex_line(const struct sdi_frame *frame, unsigned int first, unsigned int planes,
			unsigned int line, uint16_t *words);
/* The reverse. It fails, and leaves nothing of use in the line, if a word is above 3FFh. */
int sdi_demultiplex_line(struct sdi_frame *frame, unsigned int first, unsigned int planes,
			 unsigned int line, const uint16_t *words);

/* For a whole line of four planes. One 3FF 000 000 of each timing reference stays as it is. */
void sdi_insert_sync_bits(const struct sdi_raster *raster, uint16_t *words);
/* @to may be @from. */
void sdi_remove_sync_bits(const uint16_t *from, size_t count, uint16_t *to);

/* The routines take any count, and touch nothing beyond it. */
struct sdi_multiplex_ops {
	/* @count words from each of @a and @b, by turns. */
	void (*zip)(const uint16_t *a, const uint16_t *b, size_t count, uint16_t *both);
	/* Copy words, and invert the sync bit of those that are @low or its 10-bit complement. */
	void (*flip)(const uint16_t *from, size_t count, uint16_t low, uint16_t *to);
};

extern const struct sdi_multiplex_ops sdi_multiplex_c, sdi_multiplex_avx2, sdi_multiplex_avx512,
	sdi_multiplex_neon;

const struct sdi_multiplex_ops *sdi_multiplex_ops(enum sdi_cpu level);

#endif
