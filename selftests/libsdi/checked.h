/* SPDX-License-Identifier: GPL-2.0-only */
/* A signal that is encoded and then checked frame by frame, with a chance to break it between. */
#ifndef SELFTESTS_CHECKED_H
#define SELFTESTS_CHECKED_H

#include <sdi/sdi.h>

#define CHECKED_KEPT 8

struct checked {
	/* To set before checked_open(). */
	struct sdi_encoder_config config; /* but for its format */
	enum sdi_pattern pattern;
	bool other_division; /* tell the checker the wrong one */

	struct sdi_encoder *encoder;
	struct sdi_checker *checker;
	struct sdi_picture pictures[2];
	struct sdi_frame *frame;
	struct sdi_marks marks;
	uint64_t number;
	unsigned int count;
	struct sdi_finding findings[CHECKED_KEPT];
};

/* These abort if they cannot do their job. */
void checked_open(struct checked *signal, const char *format);
void checked_close(struct checked *signal);
void checked_encode(struct checked *signal, const struct sdi_ancillary *ancillary);
void checked_break(struct checked *signal, const char *fault);
/* Returns the findings of all frames so far. */
unsigned int checked_check(struct checked *signal);
void checked_print(const struct checked *signal);

/* The findings in three frames of noise, with all the sound that fits on the first and last stream. */
unsigned int checked_clean_findings(const struct sdi_format *format, enum sdi_division division);

#endif
