/* SPDX-License-Identifier: MIT */
/* Timeouts that span several waits, and one descriptor that stands for several. */
#ifndef SDI_DEVICE_WAIT_H
#define SDI_DEVICE_WAIT_H

#include <time.h>

#include <sdi/base.h>

#define SDI_NS_PER_SECOND 1000000000LL
#define SDI_NO_DEADLINE UINT64_MAX

uint64_t sdi_now(clockid_t clock);

/* When a timeout that starts now ends, on CLOCK_MONOTONIC. */
uint64_t sdi_deadline(int timeout_ms);

/* Wait for @fd to be readable or hung up: 0, -EAGAIN or -EINTR. @what ends "waiting for ...". */
int sdi_wait(int fd, uint64_t deadline, const char *what);

/* A descriptor that is readable while one of its members is, or while its flag is up. */
struct sdi_waitset {
	int fd;
	int flag_fd;
	bool flag;
};

#define SDI_WAITSET_CLOSED ((struct sdi_waitset){ .fd = -1, .flag_fd = -1 })

int sdi_waitset_open(struct sdi_waitset *set);
void sdi_waitset_close(struct sdi_waitset *set);
int sdi_waitset_add(struct sdi_waitset *set, int fd);
void sdi_waitset_remove(struct sdi_waitset *set, int fd);
void sdi_waitset_flag(struct sdi_waitset *set, bool up);

#endif
