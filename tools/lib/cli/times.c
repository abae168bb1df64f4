// SPDX-License-Identifier: MIT
/* Parsing durations and start times. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/cli/times.h"

#define DAY (24 * 3600L)
#define YEAR (366 * DAY)

/* Take up to @most digits. Returns -1 if there is none. */
static int64_t take_digits(const char **text, int most)
{
	int64_t value = 0;
	int count = 0;

	for (; count < most && isdigit((unsigned char)**text); count++)
		value = value * 10 + *(*text)++ - '0';
	return count ? value : -1;
}

static bool take(const char **text, const char *any)
{
	if (!**text || !strchr(any, **text))
		return false;
	++*text;
	return true;
}

static double take_fraction(const char **text)
{
	double value = 0, place = 1;

	if (**text != '.' || !isdigit((unsigned char)(*text)[1]))
		return 0;
	for (++*text; isdigit((unsigned char)**text); ++*text) {
		place /= 10;
		value += (**text - '0') * place;
	}
	return value;
}

/* HH:MM, or HH:MM:SS and perhaps a fraction. Returns how many fields there were, or -1. */
static int take_clock(const char **text, struct tm *when, double *fraction)
{
	int fields = 2;

	when->tm_hour = (int)take_digits(text, 2);
	when->tm_min = take(text, ":") ? (int)take_digits(text, 2) : -1;
	if (take(text, ":")) {
		when->tm_sec = (int)take_digits(text, 2);
		*fraction = take_fraction(text);
		fields++;
	}
	if (when->tm_hour < 0 || when->tm_min < 0 || when->tm_min > 59 || when->tm_sec < 0 ||
	    when->tm_sec > 59)
		return -1;
	return fields;
}

/* Returns a negative value if @text is no duration. */
static double read_seconds(const char *text)
{
	static const struct {
		const char *name;
		double seconds;
	} units[] = { { "", 1 },   { "s", 1 },	  { "sec", 1 }, { "ms", 0.001 },
		      { "m", 60 }, { "min", 60 }, { "h", 3600 } };
	struct tm clock = { 0 };
	double value = 0;

	/* Two fields could be hours and minutes, or minutes and seconds. */
	if (strchr(text, ':')) {
		if (take_clock(&text, &clock, &value) != 3 || *text)
			return -1;
		return clock.tm_hour * 3600 + clock.tm_min * 60 + clock.tm_sec + value;
	}
	if (*text != '.' || !isdigit((unsigned char)text[1]))
		value = (double)take_digits(&text, 12);
	if (value < 0)
		return -1;
	value += take_fraction(&text);
	take(&text, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(text, units[i].name))
			return value * units[i].seconds;
	return -1;
}

int seconds_parse(const char *text, double *seconds)
{
	*seconds = read_seconds(text);
	if (*seconds < 0 || *seconds > YEAR)
		return tool_fail(-EINVAL, "'%s' is not a time of up to a year, such as 90s", text);
	return 0;
}

int cli_seconds(const struct cli_option *option, const char *text)
{
	double *seconds = option->target;

	*seconds = read_seconds(text + (*text == '+'));
	return *seconds < 0 ? cli_bad_value(option, text, "a time such as 500ms, 90s, 10m or 1h") :
			      0;
}

int cli_duration(const struct cli_option *option, const char *text)
{
	struct duration *duration = option->target;
	char *unit;
	double count = strtod(text, &unit);

	*duration = (struct duration){ 0 };
	if (!strcmp(unit, "f") && count >= 1 && count < 1e15 && count == floor(count))
		duration->pictures = (uint64_t)count;
	else if (seconds_parse(text, &duration->seconds) || duration->seconds <= 0)
		return cli_bad_value(
			option, text,
			"a time such as 90s, 10m, 1h or 250f (pictures), up to a year");
	return 0;
}

uint64_t duration_pictures(const struct duration *duration, const struct sdi_format *format)
{
	struct sdi_rate rate = sdi_format_rate(format);

	if (duration->seconds <= 0)
		return duration->pictures;
	return (uint64_t)fmax(round(duration->seconds * rate.num / rate.den), 1);
}

static bool take_date(const char **text, struct tm *when)
{
	struct tm normal;

	when->tm_year = (int)take_digits(text, 4) - 1900;
	when->tm_mon = take(text, "-") ? (int)take_digits(text, 2) - 1 : -1;
	when->tm_mday = take(text, "-") ? (int)take_digits(text, 2) : -1;
	normal = *when;
	timegm(&normal);
	/* The upper limit keeps nanoseconds within 63 bits. */
	return take(text, "Tt ") && when->tm_year >= 70 && when->tm_year < 300 &&
	       normal.tm_mon == when->tm_mon && normal.tm_mday == when->tm_mday;
}

static bool read_start(const char *text, struct start *start)
{
	*start = (struct start){ .kind = START_TIME };
	if (take(&text, "+")) {
		start->kind = START_AFTER;
		return !seconds_parse(text, &start->seconds);
	}
	if (take(&text, "@")) {
		int64_t position = take_digits(&text, 18);

		start->kind = START_POSITION;
		start->position = position;
		return position >= 0 && !*text;
	}
	if (strchr(text, '-')) {
		start->kind = START_DATE;
		if (!take_date(&text, &start->when))
			return false;
	}
	if (take_clock(&text, &start->when, &start->seconds) < 0 || start->when.tm_hour > 23)
		return false;
	start->utc = take(&text, "Zz");
	return !*text;
}

int start_parse(const char *text, struct start *start)
{
	return read_start(text, start) ? 0 : tool_fail(-EINVAL, "'%s' is not a start time", text);
}

int cli_start(const struct cli_option *option, const char *text)
{
	if (read_start(text, option->target))
		return 0;
	return cli_bad_value(
		option, text,
		"a time of day (18:00:00), a date and time (2030-01-31T18:00:00), a wait (+2s) or a position (@1200)");
}

static time_t on_day(const struct start *start, const struct tm *day, int days_later)
{
	struct tm when = start->when;

	when.tm_year = day->tm_year;
	when.tm_mon = day->tm_mon;
	when.tm_mday = day->tm_mday + days_later;
	when.tm_isdst = -1;
	return start->utc ? timegm(&when) : mktime(&when);
}

int64_t start_resolve(const struct start *start, time_t now)
{
	struct tm day = start->when;
	time_t when;

	if (start->kind == START_TIME && start->utc)
		gmtime_r(&now, &day);
	else if (start->kind == START_TIME)
		localtime_r(&now, &day);
	when = on_day(start, &day, 0);
	if (start->kind == START_TIME && when < now - DAY / 2)
		when = on_day(start, &day, 1);
	return when * INT64_C(1000000000) + (int64_t)(start->seconds * 1e9 + 0.5);
}
