// SPDX-License-Identifier: MIT
/* Nobody has read a pipe if it still holds every byte that was written to it. */
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/pipe.h"
#include "lib/cli/signals.h"

struct pipe_stream {
	int fd;
	uint64_t total;
};

int pipe_write(int fd, const void *data, size_t size, uint64_t *total)
{
	for (size_t done = 0; done < size;) {
		ssize_t count = write(fd, (const char *)data + done, size - done);
		int unread, err = count < 0 ? errno : 0;

		if (err == EPIPE && total && !ioctl(fd, FIONREAD, &unread) &&
		    (uint64_t)unread >= *total)
			return -PIPE_UNREAD;
		if (err && err != EINTR)
			return -err;
		done += err ? 0 : count;
		if (total && !err)
			*total += count;
		/* A full disk also cuts a write short. Its next write gives the real cause. */
		if (done < size && cli_stop_overdue() && lseek(fd, 0, SEEK_CUR) < 0)
			return -EINTR;
	}
	return 0;
}

static ssize_t write_stream(void *cookie, const char *data, size_t size)
{
	struct pipe_stream *stream = cookie;
	int err = pipe_write(stream->fd, data, size, &stream->total);

	if (!err)
		return (ssize_t)size;
	errno = -err;
	return 0;
}

static int close_stream(void *cookie)
{
	int fd = ((struct pipe_stream *)cookie)->fd;

	free(cookie);
	return close(fd);
}

FILE *pipe_fdopen(int fd)
{
	const cookie_io_functions_t functions = { .write = write_stream, .close = close_stream };
	struct pipe_stream *stream = NULL;
	struct stat status;
	FILE *file = NULL;

	if (fd < 0)
		return NULL;
	if (fstat(fd, &status) || !S_ISFIFO(status.st_mode))
		file = fdopen(fd, "w");
	else
		stream = calloc(1, sizeof(*stream));
	if (stream) {
		stream->fd = fd;
		file = fopencookie(stream, "w", functions);
	}
	if (!file) {
		free(stream);
		close(fd);
	}
	return file;
}
