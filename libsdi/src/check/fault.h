/* SPDX-License-Identifier: MIT */
/* The kinds of fault, and the place that one comes to once its defaults are filled in. */
#ifndef SDI_CHECK_FAULT_H
#define SDI_CHECK_FAULT_H

#include "check/checker.h"

/* The first line that holds picture in every raster, and audio too. */
#define SDI_FAULT_LINE 42

struct sdi_target {
	const struct sdi_fault *fault;
	const struct sdi_format *format;
	unsigned int plane, line, word, bit, count;
	bool placed; /* the fault names its stream, cable or data stream */
	struct sdi_frame *frame;
	struct sdi_marks *marks;
};

#define SDI_FAULT_FILES_ONLY (1U << 0) /* it needs marks */
#define SDI_FAULT_SEVERAL_STREAMS (1U << 1)
#define SDI_FAULT_WHOLE_CABLE (1U << 2) /* it goes in the marks of the cable's first plane */

struct sdi_fault_kind {
	const char *name;
	const char *help;
	/* Moves the target to a place that suits the kind, or refuses. May be NULL. */
	int (*aim)(struct sdi_target *target);
	int (*apply)(const struct sdi_target *target);
	unsigned int flags;
	unsigned int bit, count; /* defaults */
};

/* Both end with a row of zeros. */
extern const struct sdi_fault_kind sdi_line_faults[], sdi_packet_faults[];

/*
 * Take the CRCs of a line's active words before changing them, and mend afterwards. That adds only
 * the change to the next line's CRCs, so whatever an earlier fault left wrong there stays wrong.
 */
struct sdi_crc sdi_fault_active_crc(const struct sdi_target *target, unsigned int line);
void sdi_fault_mend(const struct sdi_target *target, unsigned int line, struct sdi_crc before);

/* By any spelling of its name; NULL if there is none. */
const struct sdi_fault_kind *sdi_fault_find(const char *name, size_t length);

#endif
