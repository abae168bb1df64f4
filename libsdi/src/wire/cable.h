/* SPDX-License-Identifier: MIT */
/* The cable that a streaming checker or generator works on, and the order of its words. */
#ifndef SDI_WIRE_CABLE_H
#define SDI_WIRE_CABLE_H

#include <sdi/wire.h>

#include "wire/multiplex.h"

/* A turn is one word of each of a cable's data streams. */
#define SDI_MAX_TURN_WORDS (2 * SDI_MAX_CABLE_PLANES)

struct sdi_cable_layout {
	unsigned int first_plane, planes;
	/* Words are reordered in turns of this many; 1 if they are multiplexed already. */
	unsigned int turn_words;
	/* The place in the multiplex of each of the caller's words in a turn. */
	uint8_t place[SDI_MAX_TURN_WORDS];
};

/* Returns -EINVAL unless the format has such a cable. */
int sdi_cable_layout_init(struct sdi_cable_layout *layout, const struct sdi_wire_cable *cable);

#endif
