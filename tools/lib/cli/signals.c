// SPDX-License-Identifier: MIT
/* The stop signals, and the thread that interrupts and at last ends whatever goes on after one. */
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/cli/duration.h"
#include "lib/cli/signals.h"
#include "lib/cli/times.h"

/* Its default action is to be ignored, and no library of ours uses it. */
#define INTERRUPT_SIGNAL SIGURG

#define GRACE_SECONDS 0.5
#define SECOND_SIGNAL_SECONDS 1
#define INTERRUPT_INTERVAL_US 10000
/* The part of the limit that is kept for noticing the signal, for a last message and for exiting. */
#define RESERVE_SECONDS 0.1
#define MESSAGE_NS 40000000
#define STATUS_UNABLE 2

/* This is static because a signal handler has no argument through which to reach it. */
static struct {
	_Atomic double requested_at; /* 0 until a signal comes */
	pthread_t watcher;
	int pending_fd; /* it is readable while a stop signal is pending, and is never read */
	atomic_bool handled, abandoned;
	double limit; /* seconds */
	tool_note_fn *note;
	void (*end)(int status);

	pthread_mutex_t lock; /* guards the rest */
	int status; /* negative until the command has its result */
	char unfinished[TOOL_MESSAGE_SIZE];
} stop = { .lock = PTHREAD_MUTEX_INITIALIZER, .status = -1 };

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

static void begin_stop(void)
{
	atomic_compare_exchange_strong(&stop.requested_at, &(double){ 0 }, seconds_now());
}

static void on_stop_signal(int number)
{
	int saved_errno = errno;

	/* One Ctrl-C can arrive twice: from the terminal, and passed on by a parent. */
	if (!atomic_exchange(&stop.handled, true)) {
		begin_stop();
		cli_interrupt_thread(stop.watcher);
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

void cli_set_unfinished(const char *loss)
{
	pthread_mutex_lock(&stop.lock);
	snprintf(stop.unfinished, sizeof(stop.unfinished), "%s", loss);
	pthread_mutex_unlock(&stop.lock);
}

void cli_abandon_thread(pthread_t thread)
{
	stop.abandoned = true;
	pthread_detach(thread);
}

int cli_set_status(int status)
{
	pthread_mutex_lock(&stop.lock);
	stop.status = status;
	pthread_mutex_unlock(&stop.lock);
	/* The thread may still be in a library, so the library's destructors must not run. */
	if (stop.abandoned)
		stop.end(status);
	return status;
}

static void *explain(void *unused)
{
	tool_note(stop.note, "stopped without waiting any longer for a slow %s%s",
		  *stop.unfinished ? "disk or encoder: " : "disk, decoder or filter",
		  stop.unfinished);
	return unused;
}

/* Standard error may be what is slow, so the message has a thread of its own. */
static void give_up(void)
{
	struct timespec until = time_after(MESSAGE_NS);
	pthread_t thread;

	pthread_mutex_lock(&stop.lock);
	if (stop.status < 0 && !pthread_create(&thread, NULL, explain, NULL))
		pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &until);
	stop.end(stop.status < 0 ? STATUS_UNABLE : stop.status);
}

/*
 * The kernel gives a signal to the main thread even while that waits for a disk, and the handler
 * then runs only when the wait is over. Until then the signal shows as pending.
 */
static void wait_for_signal(void)
{
	struct pollfd pending = { .fd = stop.pending_fd, .events = POLLIN };
	sigset_t mask;

	sigfillset(&mask);
	sigdelset(&mask, INTERRUPT_SIGNAL);
	while (!cli_stopping())
		if (ppoll(&pending, 1, NULL, &mask) > 0)
			begin_stop();
}

static void *enforce_stop(void *unused)
{
	wait_for_signal();
	sigaction(INTERRUPT_SIGNAL, &(struct sigaction){ .sa_handler = on_interrupt }, NULL);
	while (cli_stop_age() < stop.limit - RESERVE_SECONDS) {
		usleep(INTERRUPT_INTERVAL_US);
		if (!cli_stop_overdue())
			continue;
		interrupt_task(getpid()); /* even if /proc is not mounted */
		/* The kernel's list also has the threads that libraries have started. */
		for_each_number("/proc/self/task/*", interrupt_task);
		for_each_number("/proc/self/fd/*", drop_suspended_card);
	}
	give_up();
	return unused;
}

static double read_limit(tool_note_fn *note)
{
	const char *text = getenv("SDI_STOP_LIMIT");
	double seconds = text && *text ? duration_seconds(text) : 1;

	if (seconds >= 1)
		return seconds;
	tool_note(note, "SDI_STOP_LIMIT=%s is ignored: give a time of 1s or more", text);
	return 1;
}

/*
 * The descriptor must not take the place of a standard stream that is closed. If it cannot be
 * opened, ppoll() ignores the -1, and a stop only has to wait for the disk.
 */
static int open_pending(const sigset_t *signals)
{
	int first = signalfd(-1, signals, SFD_CLOEXEC);
	int fd = fcntl(first, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	close(first);
	return fd;
}

void cli_catch_signals(tool_note_fn *note, void (*end)(int status))
{
	const struct sigaction action = { .sa_handler = on_stop_signal, .sa_flags = SA_RESTART };
	struct sigaction hangup;
	sigset_t caught, all, mask;
	int err;

	stop.note = note;
	stop.end = end;
	stop.limit = read_limit(note);
	sigemptyset(&caught);
	sigaddset(&caught, SIGINT);
	sigaddset(&caught, SIGTERM);
	/* Under nohup the run must outlive its terminal. */
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&caught, SIGHUP);
	stop.pending_fd = open_pending(&caught);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &mask);
	err = pthread_create(&stop.watcher, NULL, enforce_stop, NULL);
	sigdelset(&mask, INTERRUPT_SIGNAL);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	if (err)
		return;
	pthread_detach(stop.watcher);

	for (int number = SIGHUP; number <= SIGTERM; number++)
		if (sigismember(&caught, number))
			sigaction(number, &action, NULL);
}
