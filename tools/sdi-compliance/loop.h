/* SPDX-License-Identifier: MIT */
/* Sending known frames from outputs to inputs, and comparing what arrives. */
#ifndef COMPLIANCE_LOOP_H
#define COMPLIANCE_LOOP_H

#include "rig.h"

/* The frames of one run, and so the buffers that hold them when it is over. */
#define LOOP_FRAMES 3

struct loop {
	const struct sdi_format *format; /* of one link; each stream carries its own picture */
	struct port *output, *input;
	uint32_t hanc_streams; /* the streams whose HANC must arrive */
	struct sdi_completion received[LOOP_FRAMES];
};

/* Claim both sides, and fill output buffers 0 and 1 with legal frames in which all planes differ. */
void loop_open(struct loop *loop, const struct sdi_format *format, uint32_t streams);
/* The same with @multiplex streams on each cable. */
void loop_open_cables(struct loop *loop, const struct sdi_format *format, uint32_t streams,
		      unsigned int multiplex);
void loop_close(struct loop *loop);

/*
 * Receive the three frames that start with output buffer 0. @start_flags says what the second is:
 * with none, buffer 1; else it is missed, and buffer 1 is the idle frame. The third is a blank
 * raster, or is missed as well. The output is left running.
 */
void loop_run(struct loop *loop, uint32_t start_flags);

/* Demand that received frame @frame is whole, and equals output buffer @buffer. */
void loop_compare(const struct loop *loop, unsigned int frame, unsigned int buffer);

/* Start two ports that differ in @what, and demand that the input's first plane is flagged. */
void loop_require_mismatch(struct port *output, struct port *input, const char *what);

/* One plane of a buffer, as a frame of its own that lasts until the check ends or releases it. */
struct sdi_frame *loop_plane(const struct port *port, unsigned int buffer, unsigned int plane);

#endif
