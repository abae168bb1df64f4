// SPDX-License-Identifier: MIT
/* Creating and removing the listening socket, and its folder. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/cli/error.h"
#include "listener.h"

#define PRIVATE_FOLDER "/sdi-sim.XXXXXX"
#define SOCKET_NAME "/card"

/* Remove the socket of an sdi-sim that was killed, and nothing else. */
static int clear_stale(const char *path)
{
	struct stat status;
	int fd;

	if (lstat(path, &status))
		return 0;
	if (!S_ISSOCK(status.st_mode))
		return tool_fail(-EEXIST, "%s exists and is not a socket; choose another --socket",
				 path);
	fd = sdi_sim_connect(path);
	if (fd >= 0)
		close(fd);
	if (fd != -ENODEV)
		return tool_fail(
			-EADDRINUSE,
			"%s is already being served; use that card, or start another with --socket PATH or -- COMMAND",
			path);
	unlink(path);
	return 0;
}

static int bind_and_listen(struct listener *listener, const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	mode_t mask;
	int failed, err;

	if (!path[0] || strlen(path) >= sizeof(address.sun_path))
		return tool_fail(-ENAMETOOLONG,
				 "a socket's path has 1 to %zu bytes, which '%s' has not",
				 sizeof(address.sun_path) - 1, path);
	err = clear_stale(path);
	if (err)
		return err;

	memcpy(address.sun_path, path, strlen(path));
	listener->fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	mask = umask(0177);
	failed = listener->fd < 0 ||
		 bind(listener->fd, (struct sockaddr *)&address, sizeof(address));
	umask(mask);
	if (!failed)
		memcpy(listener->path, address.sun_path, sizeof(listener->path));
	if (failed || listen(listener->fd, SOMAXCONN))
		return tool_fail(-errno, "cannot listen at %s: %s", path, strerror(errno));
	return 0;
}

static int open_in_folder(struct listener *listener, const char *path, const char *folder)
{
	int err;

	*listener = (struct listener){ .fd = -1 };
	snprintf(listener->folder, sizeof(listener->folder), "%s", folder);
	err = bind_and_listen(listener, path);
	if (err)
		listener_close(listener);
	return err;
}

int listener_open_at(struct listener *listener, const char *path)
{
	return open_in_folder(listener, path, "");
}

int listener_open_default(struct listener *listener)
{
	char folder[SDI_SIM_PATH_BYTES] = "";
	char path[SDI_SIM_PATH_BYTES];
	struct stat status;

	if (sdi_sim_default_path(path, sizeof(path)))
		return tool_fail(-ENAMETOOLONG,
				 "$XDG_RUNTIME_DIR is too long for a socket; use --socket PATH");
	memcpy(folder, path, strrchr(path, '/') - path);
	if (mkdir(folder, 0700) && errno != EEXIST)
		return tool_fail(-errno, "cannot make %s: %s; use --socket PATH", folder,
				 strerror(errno));
	/* In /tmp, someone else may have got there first. */
	if (lstat(folder, &status) || !S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
	    status.st_mode & (S_IWGRP | S_IWOTH))
		return tool_fail(
			-EPERM,
			"%s is not a folder of yours alone; remove it, or use --socket PATH",
			folder);
	return open_in_folder(listener, path, folder);
}

int listener_open_private(struct listener *listener)
{
	const char *const places[] = { getenv("XDG_RUNTIME_DIR"), getenv("TMPDIR"), "/tmp" };
	char folder[SDI_SIM_PATH_BYTES - sizeof(SOCKET_NAME) + 1];
	char path[SDI_SIM_PATH_BYTES];

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		if (!places[i] || places[i][0] != '/' ||
		    (size_t)snprintf(folder, sizeof(folder), "%s" PRIVATE_FOLDER, places[i]) >=
			    sizeof(folder) ||
		    !mkdtemp(folder))
			continue;
		snprintf(path, sizeof(path), "%s" SOCKET_NAME, folder);
		return open_in_folder(listener, path, folder);
	}
	return tool_fail(-errno, "cannot make a folder in /tmp: %s; set TMPDIR", strerror(errno));
}

void listener_close(struct listener *listener)
{
	if (listener->path[0])
		unlink(listener->path);
	if (listener->folder[0])
		rmdir(listener->folder);
	if (listener->fd >= 0)
		close(listener->fd);
}
