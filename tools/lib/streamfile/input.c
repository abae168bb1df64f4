// SPDX-License-Identifier: MIT
/* Opening a file or a pipe, and telling its kind from its first bytes. */
#include <endian.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/streamfile/kind.h"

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

	input->head = malloc(HEAD_SIZE);
	if (!input->head)
		return tool_fail_memory();
	while (got > 0 && input->head_size < HEAD_SIZE) {
		got = read(fd, input->head + input->head_size, HEAD_SIZE - input->head_size);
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
	return (ssize_t)got;
}

void word_source_close(struct word_source *source)
{
	if (source && source->close)
		source->close(source);
	else
		free(source);
}

/* Raw pictures can hold 3FF 3FF 000 000 000 000 too, so this asks for a line number as well. */
static bool has_line_start(const uint16_t *words, ssize_t count)
{
	for (ssize_t i = 0; i + 12 <= count; i++)
		if (is_eav(words + i) && words[i + 6] == words[i + 7] && !(words[i + 6] & 3) &&
		    line_number_at(words + i) > 0 && (words[i + 10] & 0x3c3) == 0x200)
			return true;
	return false;
}

static bool head_reads_as(const struct stream_input *input, const struct stream_kind *kind)
{
	static const struct stream_options quiet;
	struct stream_input head = *input;
	uint16_t *words = malloc(HEAD_SIZE * sizeof(*words));
	struct word_source *source = NULL;
	ssize_t count = 0, got = 1;
	bool found;

	head.options = &quiet;
	head.file = fmemopen(input->head, input->head_size, "r");
	if (!words || !head.file || kind->open_source(&head, &source))
		got = 0;
	while (got > 0 && count + MAX_LINE_WORDS <= HEAD_SIZE) {
		got = source->read(source, words + count, MAX_LINE_WORDS);
		count += got > 0 ? got : 0;
	}
	found = has_line_start(words, count);
	word_source_close(source);
	if (head.file)
		fclose(head.file);
	free(words);
	return found;
}

/* In either byte order: microsecond and nanosecond pcap, and pcapng. */
static bool is_capture(const uint8_t *head)
{
	static const uint32_t magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, 0x0a0d0d0a };
	uint32_t first, order;

	memcpy(&first, head, sizeof(first));
	memcpy(&order, head + 8, sizeof(order));
	/* pcapng's first word is also two blank lines of text. */
	if (first == magics[3])
		return le32toh(order) == 0x1a2b3c4d || be32toh(order) == 0x1a2b3c4d;
	for (unsigned int i = 0; i < 3; i++)
		if (le32toh(first) == magics[i] || be32toh(first) == magics[i])
			return true;
	return false;
}

const struct stream_kind *stream_kind_by_content(const struct stream_input *input)
{
	if (input->head_size < 12)
		return NULL;
	if (!memcmp(input->head, SDI_FILE_MAGIC, SDI_FILE_MAGIC_SIZE))
		return &stream_kind_sdi;
	if (is_capture(input->head))
		return &stream_kind_pcap;
	if (head_reads_as(input, &stream_kind_u16))
		return &stream_kind_u16;
	if (head_reads_as(input, &stream_kind_hex))
		return &stream_kind_hex;
	return head_reads_as(input, &stream_kind_bits) ? &stream_kind_bits : NULL;
}

bool stream_is_input(const char *name)
{
	struct stream_input input = { 0 };
	const char *pattern;
	char path[PATH_MAX];
	struct stat status;
	bool found = false;

	if (stream_kind_by_name(name, &pattern))
		return true;
	if (stream_expand_path(pattern, 1, path) < 0 || !strcmp(path, "-"))
		return false;
	if (!stat(path, &status) && S_ISREG(status.st_mode) && !stream_input_open(&input, path))
		found = stream_kind_by_content(&input);
	stream_input_close(&input);
	return found;
}
