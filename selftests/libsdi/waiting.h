/* SPDX-License-Identifier: GPL-2.0-only */
/* Waiting until another process or thread has reached a state. */
#ifndef SELFTESTS_WAITING_H
#define SELFTESTS_WAITING_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* Whether a child has ended. It is left for waitpid(). kill(pid, 0) would take it for alive. */
static inline bool child_has_ended(pid_t child)
{
	siginfo_t info = { 0 };

	return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

/* The system call in which a thread sleeps, or -1 if it is in none or runs. */
static inline long blocking_call(pid_t thread)
{
	char path[32], text[32] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/syscall", thread);
	file = fopen(path, "re");
	if (!file)
		return -1;
	if (!fgets(text, sizeof(text), file))
		text[0] = '\0';
	fclose(file);
	return text[0] >= '0' && text[0] <= '9' ? strtol(text, NULL, 10) : -1;
}

/*
 * Wait until @thread sleeps in the system call @number. It must be a thread of this process or of
 * a child, since the kernel may hide the calls of others.
 */
static inline bool await_blocked(pid_t thread, long number, int timeout_ms)
{
	for (int waited = 0; waited < timeout_ms; waited++) {
		if (blocking_call(thread) == number)
			return true;
		usleep(1000);
	}
	return false;
}

#endif
