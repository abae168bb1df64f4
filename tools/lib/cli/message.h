/* SPDX-License-Identifier: MIT */
/*
 * What a command prints, and its exit status. Results go to stdout, and all else to stderr.
 * Only commands use this module. The code under tools/lib reports through error.h.
 */
#ifndef TOOLS_CLI_MESSAGE_H
#define TOOLS_CLI_MESSAGE_H

#include <stdbool.h>
#include <stdio.h>

#include "lib/cli/error.h"

struct cli_command;
struct json_object;

enum cli_status {
	CLI_FINE = 0,
	CLI_FAULT = 1, /* the signal or the card is at fault */
	CLI_UNABLE = 2, /* the command could not do its job */
};

/* Call first. A closed pipe or a file size limit then fails a write instead of killing us. */
void cli_init(const char *name);

/* Print "NAME: text" as one line on stderr, from any thread. Control characters become '?'. */
void cli_note_line(const char *line);
#define cli_note(...) tool_note(cli_note_line, __VA_ARGS__)

/* Print a failure and give the exit status. */
#define cli_fail(...) (cli_note(__VA_ARGS__), CLI_UNABLE)

static inline int cli_fail_sdi(void)
{
	return cli_fail("%s", sdi_last_error());
}

static inline int cli_fail_tool(void)
{
	return cli_fail("%s", tool_error());
}

/*
 * Answer a negative result of cli_parse() by printing the help, the version or the mistake.
 * Returns the exit status.
 */
int cli_usage(const struct cli_command *command, int parse_result);

/* Write text that came from a user or a file, so that it cannot drive the terminal. */
void cli_put_text(FILE *to, const char *text);

/* Print a result as one line of such text, in place of any progress line. */
void cli_print_line(FILE *to, const char *line);

/* Print @result on one line and free it. cli_finish() reports a failure. */
void cli_print_json(FILE *to, struct json_object *result);

/* Replace the progress line, a few times a second at most and only on a terminal. */
void cli_progress_line(const char *line);
#define cli_progress(...) tool_note(cli_progress_line, __VA_ARGS__)
void cli_progress_end(void);

/* Flush stdout, and keep the cause of a failure for cli_finish(). False once a write has failed. */
bool cli_flush(void);

/* Return this from main(). It is @status, or CLI_UNABLE if the result could not be written. */
int cli_finish(int status);

#endif
