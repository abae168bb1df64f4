/* SPDX-License-Identifier: MIT */
/* One picture's ancillary packets as an ST 436 element: MXF's way, which we also use in NUT. */
#ifndef TOOLS_MEDIA_ST436_H
#define TOOLS_MEDIA_ST436_H

#include <sdi/anc.h>

/* The tag of such a track in a NUT file. */
#define ST436_TAG ('S' | '4' << 8 | '3' << 16 | '6' << 24)

/* Room enough for an element of @count packets. */
#define ST436_ROOM(count) (2 + 360 * (size_t)(count))

/*
 * Add a packet of a picture of @format to an element of *@size bytes. An element starts as two
 * zero bytes. Returns false if it would grow past @room.
 */
bool st436_append(const struct sdi_packet *packet, const struct sdi_format *format, uint8_t *bytes,
		  size_t room, size_t *size);

/*
 * Read the next packet, skipping those that make no sense. @offset starts at 0. Returns false at
 * the element's end, or where it is cut off.
 */
bool st436_read(const uint8_t *bytes, size_t size, size_t *offset, struct sdi_packet *packet);

#endif
