/* SPDX-License-Identifier: MIT */
/* Durations and start times, as people type them. */
#ifndef TOOLS_CLI_TIMES_H
#define TOOLS_CLI_TIMES_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#include "lib/cli/options.h"

/* A length of time, in seconds or in pictures. All zero is none. */
struct duration {
	double seconds;
	uint64_t pictures;
};

enum start_kind {
	START_NOW,
	START_AFTER, /* +2s */
	START_TIME, /* 18:00:00 */
	START_DATE, /* 2030-01-31T18:00:00 */
	START_POSITION, /* @1200, on the card's clock */
};

struct start {
	enum start_kind kind;
	struct tm when;
	bool utc;
	double seconds; /* the wait, or the part of a second after @when */
	uint64_t position;
};

/* Like duration_seconds(), but with an error text, and a year at most. */
int seconds_parse(const char *text, double *seconds);

/* The nearest whole number of pictures. A duration that is not zero lasts at least one. */
uint64_t duration_pictures(const struct duration *duration, const struct sdi_format *format);

/* The monotonic clock, for measuring waits. */
static inline double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* The time on that clock which is @ns from now, as a limit for a wait. */
static inline struct timespec time_after(long ns)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	ns += now.tv_nsec;
	return (struct timespec){ now.tv_sec + ns / 1000000000, ns % 1000000000 };
}

int start_parse(const char *text, struct start *start);

/*
 * The time that START_TIME or START_DATE means, in nanoseconds since 1970. A time of day is
 * today's, unless that is more than 12 hours ago. So late in the evening, 00:05 is tomorrow.
 */
int64_t start_resolve(const struct start *start, time_t now);

/* Parsers for an option table, with the type of their target. */
int cli_duration(const struct cli_option *option, const char *text); /* struct duration, above 0 */
int cli_seconds(const struct cli_option *option, const char *text); /* double, from 0 */
int cli_start(const struct cli_option *option, const char *text); /* struct start */

#endif
