// SPDX-License-Identifier: MIT
/* The options that take a duration or a start time. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/duration.h"
#include "lib/cli/times.h"

#define DAY (24 * 3600L)
#define YEAR (366 * DAY)

int seconds_parse(const char *text, double *seconds)
{
	*seconds = duration_seconds(text);
	if (*seconds < 0 || *seconds > YEAR)
		return tool_fail(-EINVAL, "'%s' is not a time of up to a year, such as 90s", text);
	return 0;
}

int cli_seconds(const struct cli_option *option, const char *text)
{
	double *seconds = option->target;

	*seconds = duration_seconds(text + (*text == '+'));
	if (*seconds < 0)
		return cli_bad_value(option, text, "a time such as 500ms, 90s, 10m or 1h");
	return 0;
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

/* These two return what follows the date or the time, or NULL. */
static const char *take_date(const char *text, struct tm *when)
{
	struct tm normal;

	text = strptime(text, "%Y-%m-%d", when);
	normal = *when;
	timegm(&normal);
	/* The upper limit keeps nanoseconds within 63 bits. */
	if (!text || !*text || !strchr("Tt ", *text) || when->tm_year < 70 ||
	    when->tm_year >= 300 || normal.tm_mday != when->tm_mday)
		return NULL;
	return text + 1;
}

static const char *take_time_of_day(const char *text, struct start *start)
{
	text = strptime(text, "%H:%M", &start->when);
	if (!text || *text != ':')
		return text;
	text = strptime(text, ":%S", &start->when);
	if (text && *text == '.')
		start->seconds = take_decimal(&text);
	return start->when.tm_sec < 60 && start->seconds >= 0 ? text : NULL;
}

static bool read_start(const char *text, struct start *start)
{
	*start = (struct start){ .kind = strchr(text, '-') ? START_DATE : START_TIME };
	if (*text == '+') {
		start->kind = START_AFTER;
		return !seconds_parse(text + 1, &start->seconds);
	}
	if (*text == '@') {
		size_t digits = strspn(text + 1, "0123456789");

		start->kind = START_POSITION;
		start->position = strtoull(text + 1, NULL, 10);
		return digits && digits <= 18 && !text[1 + digits];
	}
	if (start->kind == START_DATE)
		text = take_date(text, &start->when);
	text = text ? take_time_of_day(text, start) : NULL;
	start->utc = text && !strcasecmp(text, "Z");
	return text && (start->utc || !*text);
}

int start_parse(const char *text, struct start *start)
{
	return read_start(text, start) ? 0 : tool_fail(-EINVAL, "'%s' is not a start time", text);
}

int cli_start(const struct cli_option *option, const char *text)
{
	if (!start_parse(text, option->target))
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
