// SPDX-License-Identifier: MIT
/* Messages to and from sdi-sim. Nothing here uses the rest of libsdi. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "sim_wire.h"

#define HELLO_SECONDS 10

union control_room {
	struct cmsghdr header;
	char bytes[CMSG_SPACE(SDI_SIM_MAX_FDS * sizeof(int))];
};

int sdi_sim_default_path(char *path, size_t size)
{
	const char *folder = secure_getenv("XDG_RUNTIME_DIR");
	int length;

	if (folder && folder[0] == '/')
		length = snprintf(path, size, "%s/sdi-sim/card", folder);
	else
		length = snprintf(path, size, "/tmp/sdi-sim-%u/card", geteuid());
	return (size_t)length < size ? 0 : -ENAMETOOLONG;
}

int sdi_sim_check_peer(int fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) || peer.uid != geteuid())
		return -EACCES;
	return 0;
}

static int link_error(void)
{
	if (errno == EAGAIN)
		return -ETIMEDOUT;
	if (errno == EPIPE || errno == ECONNRESET || errno == ECONNREFUSED || errno == ENOENT)
		return -ENODEV;
	return errno == EPROTOTYPE ? -EPROTO : -errno;
}

int sdi_sim_send(int fd, struct sdi_sim_message *message, const struct sdi_sim_fds *fds, int flags)
{
	struct iovec data = { message, SDI_SIM_HEADER_BYTES + message->size };
	struct msghdr packet = { .msg_iov = &data, .msg_iovlen = 1 };
	union control_room room = { .bytes = { 0 } };

	message->magic = SDI_SIM_MAGIC;
	message->version = SDI_SIM_VERSION;
	if (fds && fds->count) {
		size_t size = fds->count * sizeof(int);

		room.header.cmsg_level = SOL_SOCKET;
		room.header.cmsg_type = SCM_RIGHTS;
		room.header.cmsg_len = CMSG_LEN(size);
		memcpy(room.bytes + CMSG_LEN(0), fds->fd, size);
		packet.msg_control = &room;
		packet.msg_controllen = CMSG_SPACE(size);
	}
	return TEMP_FAILURE_RETRY(sendmsg(fd, &packet, flags | MSG_NOSIGNAL)) < 0 ? link_error() :
										    0;
}

static int receive(int fd, struct sdi_sim_message *message, struct sdi_sim_fds *fds)
{
	struct iovec data = { message, sizeof(*message) };
	union control_room room = { .bytes = { 0 } };
	struct msghdr packet = { .msg_iov = &data, .msg_iovlen = 1 };
	ssize_t length;

	packet.msg_control = &room;
	packet.msg_controllen = sizeof(room);
	length = TEMP_FAILURE_RETRY(recvmsg(fd, &packet, MSG_CMSG_CLOEXEC));
	if (length <= 0)
		return length ? link_error() : -ENODEV;

	if (packet.msg_controllen >= CMSG_LEN(0) && room.header.cmsg_type == SCM_RIGHTS) {
		fds->count = (room.header.cmsg_len - CMSG_LEN(0)) / sizeof(int);
		memcpy(fds->fd, room.bytes + CMSG_LEN(0), fds->count * sizeof(int));
	}
	if ((size_t)length < SDI_SIM_HEADER_BYTES || message->magic != SDI_SIM_MAGIC ||
	    message->version != SDI_SIM_VERSION || message->size != length - SDI_SIM_HEADER_BYTES ||
	    message->error < 0)
		return -EPROTO;
	return -message->error;
}

int sdi_sim_call(int fd, struct sdi_sim_message *message, struct sdi_sim_fds *fds)
{
	unsigned int wanted = fds ? fds->count : 0;
	struct sdi_sim_fds got = { 0 };
	int err;

	message->pid = getpid();
	err = sdi_sim_send(fd, message, NULL, 0);
	if (!err)
		err = receive(fd, message, &got);
	if (!err && got.count != wanted)
		err = got.count < wanted ? -EMFILE : -EPROTO;

	while (err && got.count)
		close(got.fd[--got.count]);
	if (fds)
		*fds = got;
	return err;
}

static void set_timeout(int fd, time_t seconds)
{
	struct timeval limit = { .tv_sec = seconds };

	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit));
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof(limit));
}

int sdi_sim_connect(const char *path)
{
	struct sdi_sim_message hello = { .op = SDI_SIM_HELLO };
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd, err;

	if (strlen(path) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	memcpy(address.sun_path, path, strlen(path));
	fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;

	set_timeout(fd, HELLO_SECONDS);
	if (TEMP_FAILURE_RETRY(connect(fd, (struct sockaddr *)&address, sizeof(address))))
		err = link_error();
	else
		err = sdi_sim_check_peer(fd);
	if (!err)
		err = sdi_sim_call(fd, &hello, NULL);
	if (err) {
		close(fd);
		return err;
	}
	set_timeout(fd, 0);
	return fd;
}

void *sdi_sim_map(int fd, off_t offset, size_t size, int flags)
{
	size_t whole = size + (-size & (sysconf(_SC_PAGESIZE) - 1));
	char *room = mmap(NULL, whole + SDI_SIM_HUGE_PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS,
			  -1, 0);
	size_t before = -(uintptr_t)room & (SDI_SIM_HUGE_PAGE - 1);
	void *view;

	if (room == MAP_FAILED)
		return MAP_FAILED;
	view = mmap(room + before, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED | flags, fd,
		    offset);
	if (view == MAP_FAILED) {
		munmap(room, whole + SDI_SIM_HUGE_PAGE);
		return MAP_FAILED;
	}
	if (before)
		munmap(room, before);
	munmap(room + before + whole, SDI_SIM_HUGE_PAGE - before);
	return view;
}
