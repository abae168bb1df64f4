/* SPDX-License-Identifier: MIT */
/* Sending known frames from outputs to inputs, and comparing what arrives. */
#ifndef COMPLIANCE_LOOP_H
#define COMPLIANCE_LOOP_H

#include "frames.h"

#define LOOP_MAX_FRAMES 3

struct loop {
	const struct sdi_format *format; /* each run of its streams carries a picture of its own */
	struct port *output, *input;
	uint32_t hanc_streams; /* the streams whose HANC must arrive */
	struct sdi_completion received[LOOP_MAX_FRAMES];
	uint64_t crc_errors[SDI_MAX_STREAMS]; /* each input's count when the run began */
};

/* Claim both sides, and fill output buffers 0 and 1 with legal frames in which all planes differ. */
void loop_open(struct loop *loop, const struct sdi_format *format, uint32_t streams);
/* The same with @multiplex streams on each cable. */
void loop_open_cables(struct loop *loop, const struct sdi_format *format, uint32_t streams,
		      unsigned int multiplex);
/* The same for one picture of a pattern, on the first streams and as its format is cabled. */
void loop_open_format(struct loop *loop, const struct sdi_format *format, enum sdi_pattern pattern);
void loop_close(struct loop *loop);

/*
 * Let the inputs lock, and receive @frames frames that start with output buffer 0. @start_flags
 * says what the second is: with none, buffer 1; else it is missed, and buffer 1 is the idle frame.
 * The third is a blank raster, or is missed as well. The output is left running.
 */
void loop_run(struct loop *loop, uint32_t start_flags, unsigned int frames);

/* Demand that received frame @frame is whole, and equals output buffer @buffer. */
void loop_compare(const struct loop *loop, unsigned int frame, unsigned int buffer);
/* Run and compare two frames, of which the second goes on being sent. */
void loop_carry(struct loop *loop);
/* The CRC errors that an input has counted since the run began. */
uint64_t loop_crc_errors(const struct loop *loop, unsigned int stream);

/* Start two ports that differ in @what, and demand that the input's first plane is flagged. */
void loop_require_mismatch(struct port *output, struct port *input, const char *what);

#endif
