/* SPDX-License-Identifier: MIT */
/* A copy of the programme on a pipe, which never holds up the run. */
#ifndef TOOLS_MEDIA_MONITOR_H
#define TOOLS_MEDIA_MONITOR_H

#include "lib/pipeline/source.h"

/* The command sets @path and zeroes the rest. With no @path, every call below does nothing. */
struct monitor {
	const char *path;
	bool takes_stdout;
	uint64_t sent, dropped; /* pictures; read them after closing */
	struct monitor_run *run;
};

/* clang-format off */
#define OPTION_MONITOR(monitor) \
	{ "monitor", "PATH", "Also write a NUT stream to this pipe, as fast as it is read", \
	  cli_string, &(monitor)->path }
/* clang-format on */

/* Make the pipe if there is none. @output is the run's own output, or NULL. */
int monitor_open(struct monitor *monitor, const struct common_config *common, const char *output);
/* Wrap *@source, so that the monitor sees each item that is read. */
int monitor_tap(struct monitor *monitor, struct source **source);
/* Call this after the source has been closed, even if opening failed. */
void monitor_close(struct monitor *monitor);

/* Add the counts to a command's result. These return their last argument. */
struct json_object *monitor_to_json(const struct monitor *monitor, struct json_object *result);
char *monitor_to_line(const struct monitor *monitor, char line[TOOL_MESSAGE_SIZE]);

#endif
