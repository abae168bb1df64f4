/* SPDX-License-Identifier: MIT */
/* Putting a framer's lines into a cable's planes, and marking what was missing or did not fit. */
#ifndef SDI_WIRE_PLACE_H
#define SDI_WIRE_PLACE_H

#include "wire/framer.h"

struct sdi_wire_target {
	struct sdi_frame *frame;
	struct sdi_marks *marks;
	unsigned int plane; /* the first */
	struct sdi_multiplex multiplex;
	bool serial; /* as in struct sdi_wire_stream */
	bool in_packets;
};

void sdi_place_line(const struct sdi_wire_target *target, const struct sdi_wire_line *line);
/* Fill lines @from to @to - 1 with blanking, and mark them with the SDI_MARK_* in @flag. */
void sdi_place_missing(const struct sdi_wire_target *target, unsigned int from, unsigned int to,
		       unsigned int flag);

#endif
