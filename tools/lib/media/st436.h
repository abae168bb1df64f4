/* SPDX-License-Identifier: MIT */
/* One picture's ancillary packets as an ST 436 element: MXF's way, which we also use in NUT. */
#ifndef TOOLS_MEDIA_ST436_H
#define TOOLS_MEDIA_ST436_H

#include <sdi/anc.h>

/* The tag of such a track in a NUT file. */
#define ST436_TAG ('S' | '4' << 8 | '3' << 16 | '6' << 24)

/* Room enough for an element of @count packets. */
#define ST436_ROOM(count) (2 + 360 * (size_t)(count))

/* Returns the bytes written. */
size_t st436_write(const struct sdi_packet *packets, unsigned int count, uint8_t *bytes);

/*
 * Read the next packet, skipping those that make no sense. @offset starts at 0. Returns false at
 * the element's end, or where it is cut off.
 */
bool st436_read(const uint8_t *bytes, size_t size, size_t *offset, struct sdi_packet *packet);

#endif
