// SPDX-License-Identifier: MIT
/* What people type about stream files, and what they are told: names, options and messages. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/filename.h"
#include "lib/streamfile/kind.h"

const struct stream_kind stream_kind_sdi = { .name = "sdi" };

static const struct stream_kind *const kinds[] = {
	&stream_kind_sdi,
	&stream_kind_u16,
	&stream_kind_hex,
	&stream_kind_bits,
	&stream_kind_pcap,
	&stream_kind_pcapng,
	NULL,
};

const struct stream_kind *stream_kind_by_name(const char *name, const char **path)
{
	const char *dot = strrchr(name, '.');
	const struct stream_kind *found = NULL;

	*path = name;
	for (const struct stream_kind *const *kind = kinds; *kind; kind++) {
		size_t length = strlen((*kind)->name);

		if (!strncasecmp(name, (*kind)->name, length) && name[length] == ':') {
			*path = name + length + 1;
			return *kind;
		}
		if (dot && !strcasecmp(dot + 1, (*kind)->name))
			found = *kind;
	}
	return found;
}

bool stream_is_output(const char *name)
{
	const char *path;

	return stream_kind_by_name(name, &path);
}

int stream_expand_path(const char *pattern, unsigned int number, char path[PATH_MAX])
{
	return name_expand(pattern, number, path) ?: name_is_numbered(pattern);
}

void stream_list_paths(const char *name, struct stream_paths *paths)
{
	const char *pattern;
	int numbered = 1;

	stream_kind_by_name(name, &pattern);
	paths->count = 0;
	if (!strcmp(pattern, "-"))
		return;
	while (numbered > 0 && paths->count < SDI_MAX_STREAMS) {
		numbered = stream_expand_path(pattern, paths->count + 1, paths->path[paths->count]);
		paths->count += numbered >= 0;
	}
}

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
	if (strcmp(value, "10") != 0 && strcmp(value, "20") != 0)
		return tool_fail(-EINVAL, "--hex-width takes 10 or 20, not '%s'", value);
	options->hex_width = *value == '1' ? 10 : 20;
	return 0;
}
