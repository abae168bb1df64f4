// SPDX-License-Identifier: MIT
/* Waiting with a deadline, in a way that any signal handler ends. */
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "device/wait.h"
#include "base/error.h"

uint64_t sdi_now(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * SDI_NS_PER_SECOND + now.tv_nsec;
}

uint64_t sdi_deadline(int timeout_ms)
{
	if (timeout_ms < 0)
		return SDI_NO_DEADLINE;
	return sdi_now(CLOCK_MONOTONIC) + (uint64_t)timeout_ms * 1000000;
}

/* Unlike a blocking ioctl, ppoll() is not restarted after a handler with SA_RESTART. */
int sdi_wait(int fd, uint64_t deadline, const char *what)
{
	struct pollfd poller = { .fd = fd, .events = POLLIN };
	uint64_t now = sdi_now(CLOCK_MONOTONIC);
	int ready = 0;

	if (deadline > now) {
		struct timespec left = {
			.tv_sec = (time_t)((deadline - now) / SDI_NS_PER_SECOND),
			.tv_nsec = (long)((deadline - now) % SDI_NS_PER_SECOND),
		};

		ready = ppoll(&poller, 1, deadline == SDI_NO_DEADLINE ? NULL : &left, NULL);
	}
	if (ready > 0)
		return 0;
	if (!ready)
		return sdi_fail(-EAGAIN, "timed out waiting for %s", what);
	if (errno == EINTR)
		return sdi_fail(-EINTR, "interrupted while waiting for %s", what);
	return sdi_fail(-errno, "cannot wait for %s: %m", what);
}

int sdi_waitset_open(struct sdi_waitset *set)
{
	*set = SDI_WAITSET_CLOSED;
	set->fd = epoll_create1(EPOLL_CLOEXEC);
	if (set->fd >= 0)
		set->flag_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (set->flag_fd < 0)
		return sdi_fail(-errno, "cannot make a descriptor to poll: %m");
	return sdi_waitset_add(set, set->flag_fd);
}

void sdi_waitset_close(struct sdi_waitset *set)
{
	if (set->flag_fd >= 0)
		close(set->flag_fd);
	if (set->fd >= 0)
		close(set->fd);
	*set = SDI_WAITSET_CLOSED;
}

int sdi_waitset_add(struct sdi_waitset *set, int fd)
{
	struct epoll_event event = { .events = EPOLLIN };

	if (epoll_ctl(set->fd, EPOLL_CTL_ADD, fd, &event))
		return sdi_fail(-errno, "cannot watch a descriptor: %m");
	return 0;
}

void sdi_waitset_remove(struct sdi_waitset *set, int fd)
{
	epoll_ctl(set->fd, EPOLL_CTL_DEL, fd, NULL);
}

void sdi_waitset_flag(struct sdi_waitset *set, bool up)
{
	eventfd_t count;

	if (up == set->flag)
		return;
	if (up)
		eventfd_write(set->flag_fd, 1);
	else
		eventfd_read(set->flag_fd, &count);
	set->flag = up;
}
