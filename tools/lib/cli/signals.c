// SPDX-License-Identifier: MIT
/* The stop signals, and the thread that interrupts whatever stays blocked after one. */
#include <glob.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/cli/signals.h"
#include "lib/cli/times.h"

/* Its default action is to be ignored, and no library of ours uses it. */
#define INTERRUPT_SIGNAL SIGURG

#define GRACE_SECONDS 0.5
#define SECOND_SIGNAL_SECONDS 1
#define INTERRUPT_INTERVAL_US 10000

/* This is static because a signal handler has no argument through which to reach it. */
static struct {
	_Atomic double requested_at; /* 0 until a signal comes */
	sem_t requested;
} stop;

bool cli_stopping(void)
{
	return stop.requested_at > 0;
}

double cli_stop_age(void)
{
	return cli_stopping() ? seconds_now() - stop.requested_at : 0;
}

bool cli_stop_overdue(void)
{
	return cli_stop_age() >= GRACE_SECONDS;
}

static void on_stop_signal(int number)
{
	int saved_errno = errno;

	/* One Ctrl-C can arrive twice: from the terminal, and passed on by a parent. */
	if (!cli_stopping()) {
		stop.requested_at = seconds_now();
		sem_post(&stop.requested);
	} else if (cli_stop_age() >= SECOND_SIGNAL_SECONDS) {
		signal(number, SIG_DFL);
		raise(number);
	}
	errno = saved_errno;
}

static void on_interrupt(int number)
{
	(void)number;
}

void cli_interrupt_thread(pthread_t thread)
{
	sigaction(INTERRUPT_SIGNAL, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	pthread_kill(thread, INTERRUPT_SIGNAL);
}

/* Call @visit for the number that names each of the files in /proc that match @pattern. */
static void for_each_number(const char *pattern, void (*visit)(int number))
{
	glob_t found = { 0 };

	glob(pattern, GLOB_NOSORT, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++)
		visit((int)strtol(basename(found.gl_pathv[i]), NULL, 10));
	globfree(&found);
}

static void interrupt_task(int id)
{
	tgkill(getpid(), id, INTERRUPT_SIGNAL);
}

static bool is_suspended(pid_t pid)
{
	char path[32], line[64];
	bool suspended = false;
	FILE *status;

	snprintf(path, sizeof(path), "/proc/%d/status", pid);
	status = fopen(path, "re");
	if (!status)
		return false;
	while (!suspended && fgets(line, sizeof(line), status))
		suspended = !strncasecmp(line, "State:\tT", 8);
	fclose(status);
	return suspended;
}

/*
 * libsdi waits for a virtual card's reply through any signal. A card that was suspended with
 * Ctrl-Z never replies, so its socket is shut down, and libsdi then reports the card as gone.
 */
static void drop_suspended_card(int fd)
{
	struct ucred peer;
	int type;

	if (!getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){ sizeof(type) }) &&
	    type == SOCK_SEQPACKET &&
	    !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){ sizeof(peer) }) &&
	    is_suspended(peer.pid))
		shutdown(fd, SHUT_RDWR);
}

static void *enforce_stop(void *unused)
{
	while (sem_wait(&stop.requested))
		continue;
	sigaction(INTERRUPT_SIGNAL, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	for (;;) {
		usleep(INTERRUPT_INTERVAL_US);
		if (!cli_stop_overdue())
			continue;
		interrupt_task(getpid()); /* even if /proc is not mounted */
		/* The kernel's list also has the threads that libraries have started. */
		for_each_number("/proc/self/task/*", interrupt_task);
		for_each_number("/proc/self/fd/*", drop_suspended_card);
	}
	return unused;
}

void cli_catch_signals(void)
{
	const struct sigaction action = { .sa_handler = on_stop_signal, .sa_flags = SA_RESTART };
	struct sigaction hangup;
	sigset_t all, mask;
	pthread_t thread;
	int err;

	sem_init(&stop.requested, 0, 0);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	err = pthread_create(&thread, NULL, enforce_stop, NULL);
	sigdelset(&mask, INTERRUPT_SIGNAL);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	if (err)
		return;
	pthread_detach(thread);

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	/* Under nohup the run must outlive its terminal. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}
