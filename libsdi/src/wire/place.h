/* SPDX-License-Identifier: MIT */
/* Putting a framer's lines into a plane, and marking what was missing or did not fit. */
#ifndef SDI_WIRE_PLACE_H
#define SDI_WIRE_PLACE_H

#include "wire/framer.h"

struct sdi_wire_plane {
	struct sdi_frame *frame;
	unsigned int plane;
	struct sdi_line_mark *marks; /* line 1 is first */
};

void sdi_place_line(const struct sdi_wire_plane *target, const struct sdi_wire_line *line);
/* Fill lines @from to @to - 1 with blanking, and mark them with the SDI_MARK_* in @flag. */
void sdi_place_missing(const struct sdi_wire_plane *target, unsigned int from, unsigned int to,
		       unsigned int flag);

#endif
