// SPDX-License-Identifier: MIT
/* Opens and writes an output so that a stop signal can end the wait for a pipe. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/pipe.h"
#include "lib/cli/signals.h"
#include "lib/media/log.h"
#include "lib/media/write/outfile.h"

#define BUFFER_BYTES 65536
#define PIPE_BYTES (1 << 20)

static int write_file(void *opaque, avio_bytes *bytes, int size)
{
	struct outfile *file = opaque;

	return pipe_write(file->fd, bytes, size, &file->written) ?: size;
}

/* avio_size() uses SEEK_END when lseek() refuses AVSEEK_SIZE. */
static int64_t seek_file(void *opaque, int64_t offset, int whence)
{
	const struct outfile *file = opaque;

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

int outfile_fail(const char *path, int averror)
{
	int err = averror_errno(averror);
	const char *reason = err == -EINVAL ? ffmpeg_log_reason(averror) : strerror(-err);

	return tool_fail(err, "cannot write %s: %s", strcmp(path, "-") ? path : "standard output",
			 err == -EINTR ? "stopped while waiting for its reader" : reason);
}

int outfile_open(struct outfile *file, const char *path, struct file_guard *guard)
{
	bool standard = !strcmp(path, "-"), seekable;
	int ret = standard ? 0 : file_guard_prepare(guard, path);
	struct stat status;

	if (ret < 0)
		return ret;
	file->fd = standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) :
			      open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
	if (file->fd < 0)
		return outfile_fail(path, AVERROR(errno));
	file->regular = !standard && !fstat(file->fd, &status) && S_ISREG(status.st_mode);
	seekable = !standard && lseek(file->fd, 0, SEEK_CUR) >= 0;
	/* A pipe's usual 64 KiB would cost 500 task switches for each UHD picture. */
	fcntl(file->fd, F_SETPIPE_SZ, PIPE_BYTES);
	file->io = outfile_new_io(file, write_file, seekable ? seek_file : NULL);
	if (file->io)
		return 0;
	close(file->fd);
	return tool_fail_memory();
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
