// SPDX-License-Identifier: MIT
/* Recognising inputs by inode, and moving old outputs aside until the new ones are good. */
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/filename.h"
#include "lib/cli/overwrite.h"

struct identity {
	dev_t device;
	ino_t inode;
};

struct pending_file {
	struct pending_file *next;
	char *path;
	char *backup; /* NULL if there was no file */
	mode_t mode;
};

static int compare_identities(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct identity));
}

/* Only files that store data count. A terminal or a socket can be both input and output. */
static bool identify(const char *path, struct identity *identity)
{
	struct stat status;

	if (stat(path, &status) || !(S_ISREG(status.st_mode) || S_ISBLK(status.st_mode)))
		return false;
	memset(identity, 0, sizeof(*identity));
	identity->device = status.st_dev;
	identity->inode = status.st_ino;
	return true;
}

int file_guard_add_path(struct file_guard *guard, const char *path)
{
	struct identity identity, *copy;

	if (!identify(path, &identity) || tfind(&identity, &guard->inputs, compare_identities))
		return 0;
	copy = malloc(sizeof(*copy));
	if (!copy)
		return tool_fail_memory();
	memcpy(copy, &identity, sizeof(*copy));
	if (tsearch(copy, &guard->inputs, compare_identities))
		return 0;
	free(copy);
	return tool_fail_memory();
}

int file_guard_check_path(struct file_guard *guard, const char *path)
{
	struct identity identity;

	if (!identify(path, &identity) || !tfind(&identity, &guard->inputs, compare_identities))
		return 0;
	return tool_fail(-EEXIST,
			 "%s is also the input, and would be overwritten: choose another name",
			 path);
}

static int add_numbered(void *guard, const char *path, int64_t number)
{
	(void)number;
	return file_guard_add_path(guard, path);
}

static int check_numbered(void *guard, const char *path, int64_t number)
{
	(void)number;
	return file_guard_check_path(guard, path);
}

int file_guard_add_input(struct file_guard *guard, const char *name)
{
	char path[PATH_MAX];

	if (!strcmp(name, "-"))
		return file_guard_add_path(guard, "/dev/stdin");
	if (!access(name, F_OK))
		return file_guard_add_path(guard, name);
	if (name_is_numbered(name))
		return name_for_each_file(name, add_numbered, guard);
	return name_expand(name, 0, path) ?: file_guard_add_path(guard, path);
}

int file_guard_check_output(struct file_guard *guard, const char *name)
{
	char path[PATH_MAX];

	if (!strcmp(name, "-"))
		return file_guard_check_path(guard, "/dev/stdout");
	if (name_is_numbered(name))
		return name_for_each_file(name, check_numbered, guard);
	return name_expand(name, 0, path) ?: file_guard_check_path(guard, path);
}

static int move_aside(struct pending_file *file)
{
	const char *base = strrchr(file->path, '/') + 1;
	int fd, err;

	if (asprintf(&file->backup, "%.*s.%.200s.old-XXXXXX", (int)(base - file->path), file->path,
		     base) < 0) {
		file->backup = NULL;
		return tool_fail_memory();
	}
	fd = access(file->path, W_OK) ? -1 : mkstemp(file->backup);
	if (fd < 0)
		return tool_fail_errno("replace", file->path);
	close(fd);
	if (!rename(file->path, file->backup))
		return 0;
	err = tool_fail_errno("replace", file->path);
	unlink(file->backup);
	return err;
}

static void pending_free(struct pending_file *file)
{
	free(file->path);
	free(file->backup);
	free(file);
}

static bool names_descriptor(const char *path)
{
	return !strncmp(path, "/dev/std", 8) || !strncmp(path, "/dev/fd/", 8) ||
	       !strncmp(path, "/proc/", 6);
}

int file_guard_prepare(struct file_guard *guard, const char *path)
{
	struct pending_file *file;
	struct stat status;
	bool exists = !stat(path, &status);
	int err = file_guard_check_path(guard, path);

	if (err)
		return err;
	/* Devices, pipes, descriptors and dangling links are written to, not replaced. */
	if (exists ? !S_ISREG(status.st_mode) || names_descriptor(path) : !lstat(path, &status))
		return 0;
	file = calloc(1, sizeof(*file));
	if (!file)
		return tool_fail_memory();
	file->path = exists ? realpath(path, NULL) : strdup(path);
	file->mode = exists ? status.st_mode & 0777 : 0;
	if (!file->path)
		err = tool_fail_errno("write", path);
	else if (exists)
		err = move_aside(file);
	if (err) {
		pending_free(file);
		return err;
	}
	file->next = guard->pending;
	guard->pending = file;
	return 0;
}

void file_guard_settle(struct file_guard *guard, bool keep)
{
	while (guard->pending) {
		struct pending_file *file = guard->pending;

		guard->pending = file->next;
		if (!file->backup) {
			if (!keep)
				unlink(file->path);
		} else if (keep && !access(file->path, F_OK)) {
			chmod(file->path, file->mode);
			unlink(file->backup);
		} else if (rename(file->backup, file->path)) {
			tool_note(guard->note, "the old %s is now %s", file->path, file->backup);
		}
		pending_free(file);
	}
}

void file_guard_free(struct file_guard *guard)
{
	file_guard_settle(guard, false);
	tdestroy(guard->inputs, free);
	guard->inputs = NULL;
}
