/* SPDX-License-Identifier: MIT */
/* The signal of --input: a pattern, or a file played round and round. */
#ifndef SDI_SIM_FEED_H
#define SDI_SIM_FEED_H

#include <sdi/format.h>

#include "card/model/card.h"

struct feed;

/* @format may be NULL. Returns 0, or CLI_UNABLE after saying why. */
int feed_open(const char *name, const struct sdi_format *format, enum sdi_division division,
	      struct feed **feed);
/* @context is the feed. After an error, which it reports, there is no signal. */
void feed_next(void *context, struct card_feed *frame);
void feed_close(struct feed *feed);

#endif
