// SPDX-License-Identifier: MIT
/* The options that concern stream files. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/streamfile/streams.h"

static int take_lines(struct stream_options *options, const char *value)
{
	char *end;
	unsigned long first = strtoul(value, &end, 10), last = first;

	if (*end == '-' && isdigit((unsigned char)end[1]))
		last = strtoul(end + 1, &end, 10);
	if (!isdigit((unsigned char)*value) || *end || !first || last < first ||
	    last > SDI_MARK_LINES)
		return tool_fail(-EINVAL,
				 "--lines takes a range within 1 to 1125, such as 40-45, not '%s'",
				 value);
	options->first_line = first;
	options->last_line = last;
	return 0;
}

static int take_fault(struct stream_options *options, const char *value)
{
	int err;

	if (options->fault_count == STREAM_MAX_FAULTS)
		return tool_fail(-E2BIG, "--fault can be given %d times at most",
				 STREAM_MAX_FAULTS);
	err = sdi_fault_parse(value, &options->faults[options->fault_count]);
	if (err)
		return tool_fail_sdi(err);
	options->fault_count++;
	return 0;
}

int stream_option(struct stream_options *options, const char *name, const char *value)
{
	if (!strcmp(name, "lines"))
		return take_lines(options, value);
	if (!strcmp(name, "fault"))
		return take_fault(options, value);
	if (!strcmp(name, "flow")) {
		options->flow = value;
		return 0;
	}
	if (strcmp(name, "hex-width") != 0)
		return tool_fail(-EINVAL, "stream files have no option --%s", name);
	for (unsigned int width = 10; width <= 80; width *= 2) {
		char text[8];

		snprintf(text, sizeof(text), "%u", width);
		if (!strcmp(value, text)) {
			options->hex_width = width;
			return 0;
		}
	}
	return tool_fail(-EINVAL, "--hex-width takes 10, 20, 40 or 80, not '%s'", value);
}
