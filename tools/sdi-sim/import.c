// SPDX-License-Identifier: MIT
/* Converting a media file to frames with sdi-convert, so that sdi-sim links no media library. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "import.h"

#define CONVERTER "sdi-convert"
#define MAX_GIB 4
#define CHUNK_BYTES (1 << 20)

/* The one of our own release, which is installed beside us. */
static void find_converter(char path[PATH_MAX])
{
	ssize_t length = readlink("/proc/self/exe", path, PATH_MAX - sizeof(CONVERTER));
	char *slash = length > 0 ? memrchr(path, '/', length) : NULL;

	memcpy(slash ? slash + 1 : path, CONVERTER, sizeof(CONVERTER));
}

static int start_converter(const char *name, const struct sdi_format *format,
			   enum sdi_division division, int output, pid_t *child)
{
	char path[PATH_MAX];
	const char *argv[9] = { path, "--division",
				division == SDI_DIVISION_SQUARE ? "square" : "2si" };
	const char **next = argv + 3;
	posix_spawn_file_actions_t actions;
	int err;

	find_converter(path);
	if (format) {
		*next++ = "--format";
		*next++ = sdi_format_name(format);
	}
	*next++ = "--";
	*next++ = name;
	*next = "sdi:-";
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	err = posix_spawnp(child, path, &actions, NULL, (char *const *)argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	return err ? cli_fail("cannot run %s to read %s: %s", path, name, strerror(err)) : 0;
}

static int store(const char *name, int from, int file)
{
	for (uint64_t total = 0; total <= (uint64_t)MAX_GIB << 30;) {
		ssize_t count = splice(from, NULL, file, NULL, CHUNK_BYTES, 0);

		if (count <= 0)
			return count ? cli_fail("cannot store the frames of %s: %s; see $TMPDIR",
						name, strerror(errno)) :
				       0;
		total += count;
	}
	return cli_fail("%s makes over %d GiB of frames; make an .sdi file of it with sdi-convert",
			name, MAX_GIB);
}

static int convert_into(int file, const char *name, const struct sdi_format *format,
			enum sdi_division division)
{
	int ends[2], status, result;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		return cli_fail("cannot make a pipe: %s", strerror(errno));
	fcntl(ends[1], F_SETPIPE_SZ, CHUNK_BYTES);
	signal(SIGCHLD, SIG_DFL);
	result = start_converter(name, format, division, ends[1], &child);
	close(ends[1]);
	if (!result) {
		result = store(name, ends[0], file);
		if (result)
			kill(child, SIGKILL);
		if (waitpid(child, &status, 0) < 0 || !WIFEXITED(status))
			result = result ?: cli_fail(CONVERTER " died while it read %s", name);
		else if (WEXITSTATUS(status) > CLI_FAULT)
			result = CLI_UNABLE;
	}
	close(ends[0]);
	return result;
}

int import_media(const char *name, const struct sdi_format *format, enum sdi_division division)
{
	const char *folder = getenv("TMPDIR");
	char path[PATH_MAX];
	int file;

	if (!folder || !*folder)
		folder = "/tmp";
	snprintf(path, sizeof(path), "%s/sdi-sim.XXXXXX", folder);
	file = mkostemp(path, O_CLOEXEC);
	if (file < 0) {
		cli_note("cannot store the frames of %s in %s: %s", name, folder, strerror(errno));
		return -1;
	}
	unlink(path);
	if (!convert_into(file, name, format, division))
		return file;
	close(file);
	return -1;
}
