/* SPDX-License-Identifier: GPL-2.0-only */
/* How often a test repeats itself. "make test-long" asks for the full counts. */
#ifndef SELFTESTS_RUNNER_COUNTS_H
#define SELFTESTS_RUNNER_COUNTS_H

#include <stdbool.h>
#include <stdlib.h>

static inline bool is_long_run(void)
{
	return getenv("SDI_TEST_LONG");
}

/* @full in a long run, and otherwise a tenth of it, rounded up. */
static inline unsigned int scaled_count(unsigned int full)
{
	return is_long_run() ? full : (full + 9) / 10;
}

#endif
