// SPDX-License-Identifier: MIT
/* Reading and writing a file or a pipe, and reporting damage in it. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/signals.h"
#include "lib/streamfile/file.h"

#define LISTED_DAMAGE 10

/* A pipe cannot be rewound, so its first bytes are given again from the copy. */
struct replay {
	int fd;
	const uint8_t *head;
	size_t left;
};

static ssize_t replay_read(void *cookie, char *data, size_t size)
{
	struct replay *replay = cookie;

	if (!replay->left)
		return read(replay->fd, data, size);
	if (size > replay->left)
		size = replay->left;
	memcpy(data, replay->head, size);
	replay->head += size;
	replay->left -= size;
	return (ssize_t)size;
}

static int replay_close(void *cookie)
{
	struct replay *replay = cookie;

	close(replay->fd);
	free(replay);
	return 0;
}

static FILE *open_replay(const struct stream_input *input, int fd)
{
	cookie_io_functions_t functions = { .read = replay_read, .close = replay_close };
	struct replay *replay = malloc(sizeof(*replay));
	FILE *file;

	if (!replay)
		return NULL;
	*replay = (struct replay){ fd, input->head, input->head_size };
	file = fopencookie(replay, "r", functions);
	if (!file)
		free(replay);
	return file;
}

static int read_head(struct stream_input *input, int fd, bool named)
{
	struct stat status;
	ssize_t got = 1;

	input->head = malloc(STREAM_HEAD_SIZE);
	if (!input->head)
		return tool_fail_memory();
	while (got > 0 && input->head_size < STREAM_HEAD_SIZE) {
		got = read(fd, input->head + input->head_size, STREAM_HEAD_SIZE - input->head_size);
		if (got < 0)
			return tool_fail_errno("read", input->path);
		input->head_size += got;
	}
	input->size = -1;
	if (named && !fstat(fd, &status) && S_ISREG(status.st_mode) && !lseek(fd, 0, SEEK_SET))
		input->size = status.st_size;
	input->file = input->size < 0 ? open_replay(input, fd) : fdopen(fd, "r");
	return input->file ? 0 : tool_fail_memory();
}

int stream_input_open(struct stream_input *input, const char *path)
{
	bool standard = !strcmp(path, "-");
	int fd = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) :
			    open(path, O_RDONLY | O_CLOEXEC);
	int err;

	if (fd < 0)
		return tool_fail_errno("open", path);
	snprintf(input->path, sizeof(input->path), "%s", standard ? "standard input" : path);
	err = read_head(input, fd, !standard);
	if (err)
		close(fd);
	return err;
}

void stream_input_close(struct stream_input *input)
{
	if (input->file)
		fclose(input->file);
	free(input->head);
	input->file = NULL;
	input->head = NULL;
}

ssize_t stream_input_read(struct stream_input *input, void *data, size_t size)
{
	size_t got = fread(data, 1, size, input->file);

	if (got < size && ferror(input->file))
		return tool_fail_errno("read", input->path);
	return stream_input_check_stop(input) ?: (ssize_t)got;
}

int stream_input_check_stop(const struct stream_input *input)
{
	return cli_stop_overdue() ? tool_fail(-EINTR, "stopped while reading %s", input->path) : 0;
}

void stream_input_damaged(struct stream_input *input)
{
	input->damage++;
	if (!input->is_sdi && !*input->first_damage)
		snprintf(input->first_damage, sizeof(input->first_damage), "%s", tool_error());
	else if (input->is_sdi && input->damage <= LISTED_DAMAGE)
		tool_note(input->options->note, "%s%s", tool_error(),
			  input->damage == LISTED_DAMAGE ? "; further damage is not listed" : "");
}

void stream_input_accept(struct stream_input *input)
{
	if (!input->is_sdi && *input->first_damage)
		tool_note(input->options->note, "%s%s", input->first_damage,
			  input->damage > 1 ? "; more damage follows it" : "");
	input->is_sdi = true;
}

int stream_output_write(struct stream_output *output, const void *data, size_t size)
{
	if (fwrite(data, 1, size, output->file) != size)
		return tool_fail_errno("write", output->path);
	return 0;
}
