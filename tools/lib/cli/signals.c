// SPDX-License-Identifier: MIT
/* The stop signals, and the thread that interrupts whatever stays blocked after one. */
#include <dirent.h>
#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "lib/cli/signals.h"

/* Its default action is to be ignored, and no library of ours uses it. */
#define INTERRUPT_SIGNAL SIGURG

#define GRACE_MS 500
#define INTERRUPT_INTERVAL_MS 10
#define SECOND_SIGNAL_MS 1000

/* This is static because a signal handler has no argument through which to reach it. */
static struct {
	atomic_llong requested_ms; /* 0 until a signal comes */
	sem_t requested;
} stop;

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;
}

bool cli_stopping(void)
{
	return stop.requested_ms != 0;
}

bool cli_stop_overdue(void)
{
	return cli_stopping() && now_ms() - stop.requested_ms >= GRACE_MS;
}

static void on_stop_signal(int number)
{
	int saved_errno = errno;

	/* One Ctrl-C can arrive twice: from the terminal, and passed on by a parent. */
	if (!cli_stopping()) {
		stop.requested_ms = now_ms();
		sem_post(&stop.requested);
	} else if (now_ms() - stop.requested_ms >= SECOND_SIGNAL_MS) {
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

/* Call @visit for each number in a folder of /proc. False if there is no such folder. */
static bool for_each_number(const char *path, void (*visit)(int number))
{
	DIR *folder = opendir(path);
	const struct dirent *entry;

	if (!folder)
		return false;
	while ((entry = readdir(folder)))
		if (entry->d_name[0] != '.')
			visit((int)strtol(entry->d_name, NULL, 10));
	closedir(folder);
	return true;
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
		usleep(INTERRUPT_INTERVAL_MS * 1000);
		if (!cli_stop_overdue())
			continue;
		/* The kernel's list also has the threads that libraries have started. */
		if (!for_each_number("/proc/self/task", interrupt_task))
			interrupt_task(getpid());
		for_each_number("/proc/self/fd", drop_suspended_card);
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

int write_counted(int fd, const void *data, size_t size, uint64_t *total)
{
	for (size_t done = 0; done < size;) {
		ssize_t count = write(fd, (const char *)data + done, size - done);

		if (count < 0 && errno != EINTR)
			return -errno;
		if (count > 0) {
			done += count;
			*total += count;
		}
		/* A full disk also cuts a write short. Its next write gives the real cause. */
		if (done < size && cli_stop_overdue() && lseek(fd, 0, SEEK_CUR) < 0)
			return -EINTR;
	}
	return 0;
}

int write_all(int fd, const void *data, size_t size)
{
	return write_counted(fd, data, size, &(uint64_t){ 0 });
}
