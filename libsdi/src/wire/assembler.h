/* SPDX-License-Identifier: MIT */
/*
 * The assembler aligns the cables of one signal and makes frames of them. The caller adds words to
 * each cable's framer, and asks for frames. Nothing is allocated once the format is known.
 */
#ifndef SDI_WIRE_ASSEMBLER_H
#define SDI_WIRE_ASSEMBLER_H

#include "wire/stream.h"

struct sdi_assembler;

struct sdi_wire_frame {
	/* The caller may use and change these until its next call. */
	struct sdi_frame *frame;
	struct sdi_marks *marks;
	struct sdi_wire_signal signal;
	bool partial; /* the input lacks its start or its end */
	bool damaged; /* words or lines are lost, surplus or without signal */

	/* These two are set whatever the call returns. */
	uint64_t dead_frames; /* periods with no timing reference that were passed over before it */
	int stream; /* the index of a stream that needs words or caused the error; else -1 */
};

int sdi_assembler_new(const struct sdi_wire_config *config, struct sdi_assembler **assembler);
void sdi_assembler_free(struct sdi_assembler *assembler);

/*
 * Returns 1 and the next frame, 0 when every stream has ended, -EAGAIN if words are needed, or an
 * error. Each call takes what it can from every stream, so they may be fed singly or in step.
 */
int sdi_assembler_next(struct sdi_assembler *assembler, struct sdi_wire_frame *frame);

#endif
