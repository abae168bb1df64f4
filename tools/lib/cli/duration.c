// SPDX-License-Identifier: MIT
/* Parsing a duration. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "duration.h"

double take_decimal(const char **text)
{
	size_t length = strspn(*text, "0123456789.");
	char *end;
	double value = strtod(*text, &end);

	if (!length || end != *text + length)
		return -1;
	*text = end;
	return value;
}

/* All three fields are needed, since two could be hours and minutes, or minutes and seconds. */
static double clock_seconds(const char *text)
{
	double total = 0;

	for (int field = 0; field < 3; field++) {
		double value = take_decimal(&text);

		if (value < 0 || (field && value >= 60) || *text++ != (field < 2 ? ':' : '\0'))
			return -1;
		total = total * 60 + value;
	}
	return total;
}

double duration_seconds(const char *text)
{
	static const struct {
		const char *name;
		double seconds;
	} units[] = { { "", 1 },   { "s", 1 },	  { "sec", 1 },	 { "ms", 0.001 },
		      { "m", 60 }, { "min", 60 }, { "h", 3600 }, { "d", 86400 } };
	double value;

	if (strchr(text, ':'))
		return clock_seconds(text);
	value = take_decimal(&text);
	text += *text == ' ';
	for (size_t i = 0; i < sizeof(units) / sizeof(units[0]); i++)
		if (!strcasecmp(text, units[i].name))
			return value * units[i].seconds;
	return -1;
}
