// SPDX-License-Identifier: MIT
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/media/write/outfile.h"
#include "lib/media/legacy.h"

#define BUFFER_BYTES 65536
#define PIPE_BYTES (1 << 20)

static int write_file(void *opaque, avio_bytes *bytes, int size)
{
	const struct outfile *file = opaque;

	return write_all(file->fd, bytes, size) ?: size;
}

static int64_t seek_file(void *opaque, int64_t offset, int whence)
{
	const struct outfile *file = opaque;
	struct stat status;

	if (whence == AVSEEK_SIZE)
		return fstat(file->fd, &status) ? AVERROR(errno) : status.st_size;
	offset = lseek(file->fd, offset, whence);
	return offset < 0 ? AVERROR(errno) : offset;
}

AVIOContext *outfile_new_io(void *opaque, int (*write)(void *, avio_bytes *, int),
			    int64_t (*seek)(void *, int64_t, int))
{
	uint8_t *buffer = av_malloc(BUFFER_BYTES);
	AVIOContext *io = NULL;

	if (buffer)
		io = avio_alloc_context(buffer, BUFFER_BYTES, 1, opaque, NULL, write, seek);
	if (io)
		io->direct = 1;
	else
		av_free(buffer);
	return io;
}

void outfile_free_io(AVIOContext **io)
{
	if (*io)
		av_freep(&(*io)->buffer);
	avio_context_free(io);
}

int outfile_open(struct outfile *file, const char *path)
{
	bool standard = !strcmp(path, "-");
	struct stat status;

	if (!standard && file_guard_prepare(&settings.sink->guard, path) < 0)
		return -EIO;
	file->fd = standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) :
			      open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (file->fd < 0)
		return fail("cannot write %s: %s", path, strerror(errno));
	file->regular = !standard && !fstat(file->fd, &status) && S_ISREG(status.st_mode);
	/* A pipe's usual 64 KiB would cost 500 task switches a UHD picture. */
	fcntl(file->fd, F_SETPIPE_SZ, PIPE_BYTES);
	file->io =
		outfile_new_io(file, write_file,
			       !standard && lseek(file->fd, 0, SEEK_CUR) >= 0 ? seek_file : NULL);
	if (file->io)
		return 0;
	close(file->fd);
	return fail_memory();
}

int outfile_flush(struct outfile *file)
{
	avio_flush(file->io);
	return file->io->error;
}

int outfile_close(struct outfile *file)
{
	int ret;

	if (!file->io)
		return 0;
	ret = outfile_flush(file);
	outfile_free_io(&file->io);
	return close(file->fd) && !ret ? AVERROR(errno) : ret;
}
