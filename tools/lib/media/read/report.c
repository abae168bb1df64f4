// SPDX-License-Identifier: MIT
/* Tells the user what was found in one media file, and counts its damage. */
#include <stdarg.h>
#include <stdio.h>

#include "lib/media/read/report.h"

static bool is_new(struct report *report, const char *text)
{
	size_t i = 0;

	while (i < ARRAY_SIZE(report->said) - 1 && report->said[i] && report->said[i] != text)
		i++;
	if (report->said[i] == text)
		return false;
	report->said[i] = text;
	return true;
}

void report_once(struct report *report, const char *fmt, ...)
{
	char line[256];
	va_list args;

	if (!is_new(report, fmt))
		return;
	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	report_note(report, "%s", line);
}

void report_damage(struct report *report, enum damage_place place, const char *what)
{
	if (source_stopping(report->context))
		return;
	if (is_new(report, what))
		report_note(report, "%s", what);
	/* One fault often shows in several places, so the count is that of the worst place. */
	if (++report->found[place] > report->counted) {
		report->counted++;
		report->context->damage.damaged++;
	}
}
