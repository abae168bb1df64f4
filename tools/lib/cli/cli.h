/* SPDX-License-Identifier: MIT */
/* How every command talks, stops and exits. Results go to stdout, all else to stderr. */
#ifndef TOOLS_CLI_CLI_H
#define TOOLS_CLI_CLI_H

#include <stdbool.h>
#include <stdio.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))

enum cli_status {
	CLI_FINE = 0,
	CLI_FAULT = 1, /* the signal or the card is at fault */
	CLI_UNABLE = 2, /* the command could not do its job */
};

/* Call first. A closed pipe or a file size limit then fails a write instead of killing us. */
void cli_init(const char *name);
const char *cli_name(void);

/* Print "NAME: text" as one line on stderr, from any thread. Control characters become '?'. */
void cli_note(const char *fmt, ...) __attribute__((format(printf, 1, 2)));
/* The same as a callback. */
void cli_note_line(const char *line);

/* The same, giving the exit status. */
#define cli_fail(...) (cli_note(__VA_ARGS__), CLI_UNABLE)

/* Print libsdi's last error, and give CLI_UNABLE. */
int cli_fail_sdi(void);

/* Write text that came from a user or a file, so that it cannot drive the terminal. */
void cli_put_text(FILE *to, const char *text);

/*
 * Make SIGINT, SIGTERM and SIGHUP ask for a stop: blocking calls return EINTR and cli_stopping()
 * turns true. A second signal, a second or more after the first, kills.
 */
void cli_catch_signals(void);
bool cli_stopping(void);

/* Replace the progress line, a few times a second at most and only on a terminal. */
void cli_progress(const char *fmt, ...) __attribute__((format(printf, 1, 2)));
void cli_progress_end(void);

/* Flush stdout, keeping the cause of a failure for cli_finish(). False once a write has failed. */
bool cli_flush(void);

/* Return this from main(): it is @status, or CLI_UNABLE if the result could not be written. */
int cli_finish(int status);

#endif
