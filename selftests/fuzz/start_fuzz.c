// SPDX-License-Identifier: GPL-2.0-only
/* Start times and lengths of time. A time of day is never more than a day away. */
#include "lib/cli/times.h"
#include "fuzz/fuzz.h"

#define NOW 1900000000
#define DAY (25 * 3600)

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = fuzz_string(data, size);
	struct start start;
	double seconds;

	if (!seconds_parse(text, &seconds))
		fuzz_assert(seconds >= 0 && seconds <= 366 * DAY);
	if (!start_parse(text, &start) && (start.kind == START_TIME || start.kind == START_DATE)) {
		int64_t when = start_resolve(&start, NOW) / 1000000000;

		fuzz_assert(start.kind == START_DATE || llabs(when - NOW) <= DAY);
	}
	free(text);
	return 0;
}

void fuzz_make_seeds(void)
{
	fuzz_seed_text("18:00:00.5Z");
	fuzz_seed_text("2030-01-31T18:00");
	fuzz_seed_text("+1.5 min");
	fuzz_seed_text("@1200");
	fuzz_seed_text("00:10:00");
}
