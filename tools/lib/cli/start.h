/* SPDX-License-Identifier: MIT */
/* Times as people type them. */
#ifndef TOOLS_CLI_START_H
#define TOOLS_CLI_START_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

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

/* "2", "2s", "1.5 min", "500ms", "1h" or "00:10:00"; a year at most. Returns 0 or -1. */
int seconds_parse(const char *text, double *seconds);

/* Returns 0 or -1. */
int start_parse(const char *text, struct start *start);

/*
 * The time that START_TIME or START_DATE means, in nanoseconds since 1970. A time of day is
 * today's, unless that is over 12 hours past: just after midnight is tomorrow, a minute ago is not.
 */
int64_t start_resolve(const struct start *start, time_t now);

#endif
