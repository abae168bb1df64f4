/* SPDX-License-Identifier: MIT */
/* Frames for the checks. Each lasts until the check ends or releases it. */
#ifndef COMPLIANCE_FRAMES_H
#define COMPLIANCE_FRAMES_H

#include "rig.h"

struct sdi_frame *frame_new(const struct sdi_format *format);
/* Some planes of a port's buffer, as a frame of their own. */
struct sdi_frame *frame_of_planes(const struct port *port, unsigned int buffer, unsigned int first,
				  unsigned int count);

/* Encode picture @number of a pattern. Noise differs with each number. */
void frame_draw(struct sdi_frame *frame, const struct sdi_format *format, enum sdi_pattern pattern,
		unsigned int number);
/* Put a packet that holds @tag and the line's number in the HANC of each line of a plane. */
void frame_tag_hanc(struct sdi_frame *frame, unsigned int plane, unsigned int tag);

#endif
