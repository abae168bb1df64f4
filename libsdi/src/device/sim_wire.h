/* SPDX-License-Identifier: MIT */
/*
 * The private protocol between libsdi and sdi-sim, which compiles this file in too.
 *
 * Each open card and each port is one SOCK_SEQPACKET connection, on which every request gets one
 * reply. Closing it is closing the card or the port. Each also has a second socket, which is
 * readable exactly when the driver's descriptor would be, and hangs up when sdi-sim ends.
 */
#ifndef SDI_DEVICE_SIM_WIRE_H
#define SDI_DEVICE_SIM_WIRE_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#define SDI_SIM_MAGIC 0x4d495353
/* Raise this with any change that an older peer cannot ignore. The first two fields never move. */
#define SDI_SIM_VERSION 1
#define SDI_SIM_BODY_BYTES 1024
#define SDI_SIM_MAX_FDS 2
#define SDI_SIM_PATH_BYTES 108

enum sdi_sim_op {
	/* No effect, but that all connections closed before it have been dealt with. */
	SDI_SIM_HELLO = 1,
	/* @value is 1 to open for writing. The reply brings the readiness socket. */
	SDI_SIM_OPEN,
	/*
	 * @value is the request, and the body its argument, both ways. The reply to a claim brings
	 * the port's readiness socket and its connection.
	 */
	SDI_SIM_IOCTL,
	/* The body is a struct sdi_sim_range. The reply brings a memfd, and the range within it. */
	SDI_SIM_MAP,
	/* The body is text with its NUL, both ways, even when the command is refused. */
	SDI_SIM_CONTROL,
};

/*
 * A flag of a port's reply: a dequeue would only fail with EAGAIN, until the readiness socket has an
 * event or another request is made. Not asking spares both ends a sleep for every frame.
 */
#define SDI_SIM_NOTHING_DONE 1

struct sdi_sim_range {
	uint64_t offset;
	uint64_t size;
};

struct sdi_sim_message {
	uint32_t magic;
	uint32_t version;
	uint32_t op;
	uint32_t value;
	int32_t error; /* in a reply: 0 or an errno value */
	int32_t pid; /* in a request: who asks */
	uint32_t size; /* of the body; only that much is sent */
	uint32_t flags; /* 0 in a request */
	_Alignas(8) uint8_t body[SDI_SIM_BODY_BYTES];
};

#define SDI_SIM_HEADER_BYTES offsetof(struct sdi_sim_message, body)

/* Descriptors that travel with a reply. */
struct sdi_sim_fds {
	unsigned int count;
	int fd[SDI_SIM_MAX_FDS];
};

/* Where this user's sdi-sim listens when it is given no command. 0 or -ENAMETOOLONG. */
int sdi_sim_default_path(char *path, size_t size);

/* 0, or -EACCES unless the other end of a connection is this user's. */
int sdi_sim_check_peer(int fd);

/*
 * Returns a connection that has answered a hello, or: -ENODEV if nothing listens, -EACCES if it is
 * another user's, -EPROTO if it is not this version of sdi-sim, -ETIMEDOUT if it does not answer.
 */
int sdi_sim_connect(const char *path);

/* Fills in the magic and the version. @fds may be NULL. */
int sdi_sim_send(int fd, struct sdi_sim_message *message, const struct sdi_sim_fds *fds, int flags);

/*
 * Send a request and put the reply in its place. Returns the reply's error, -ENODEV if sdi-sim has
 * gone, or -EMFILE if fewer than @fds->count descriptors came. Only after 0 are they open.
 */
int sdi_sim_call(int fd, struct sdi_sim_message *message, struct sdi_sim_fds *fds);

#define SDI_SIM_HUGE_PAGE ((size_t)2 << 20)

/* A shared mmap() of a buffer, aligned so that its huge pages are mapped whole. @flags are added. */
void *sdi_sim_map(int fd, off_t offset, size_t size, int flags);

#endif
