/* SPDX-License-Identifier: MIT */
/*
 * How one signal ends a command, whatever the command is waiting for.
 *
 * First cli_stopping() turns true. No read or write is interrupted yet, so work that is moving
 * ends cleanly. Half a second later cli_stop_overdue() turns true, and from then on a blocking
 * system call in any thread fails with EINTR. The interruption repeats, so it also reaches a
 * thread that blocks just after it has checked the flag. Regular files are never interrupted, so
 * they can still be finished. Whatever still runs just before the second is over is given up, and
 * the command ends with a message and the exit status 2. SDI_STOP_LIMIT can allow more time.
 */
#ifndef TOOLS_CLI_SIGNALS_H
#define TOOLS_CLI_SIGNALS_H

#include <pthread.h>
#include <stdbool.h>

#include "lib/cli/error.h"

/*
 * Make SIGINT, SIGTERM and SIGHUP ask for a stop. A second signal, a second or more after the
 * first, kills. If this cannot be set up, the signals keep their default action and kill at once.
 * A command passes cli_note_line() and _exit(), for a stop that cannot return to main().
 */
void cli_catch_signals(tool_note_fn *note, void (*end)(int status));

/* Loops that may run for long check this. */
bool cli_stopping(void);
/* Once this is true, do not retry a call that was interrupted, and do not wait for a pipe. */
bool cli_stop_overdue(void);
/* The seconds since the signal, or 0 if none has come. */
double cli_stop_age(void);

/* Make the call that @thread is blocked in fail with EINTR. Repeat it until the thread responds. */
void cli_interrupt_thread(pthread_t thread);
/* Detach a thread that a stop cannot wait for. What it uses must last until cli_finish(). */
void cli_abandon_thread(pthread_t thread);

/* Say what is lost if the command is given up from now on, or "" for nothing. */
void cli_set_unfinished(const char *loss);
/* For cli_finish(): the result is complete. This does not return if a thread has been abandoned. */
int cli_set_status(int status);

#endif
