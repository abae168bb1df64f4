// SPDX-License-Identifier: MIT
#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/cli/files.h"
#include "lib/pipeline/settings.h"

/* The parts of a name round its %d. */
struct numbering {
	int before; /* bytes */
	int width;
	const char *after;
};

struct identity {
	dev_t device;
	ino_t inode;
};

struct prepared {
	struct prepared *next;
	char *path;
	char *backup; /* NULL if there was no file */
	mode_t mode;
};

static void *inputs; /* a tree of struct identity */
static struct prepared *unsettled;

static bool find_numbering(const char *name, struct numbering *numbering)
{
	for (const char *at = strchr(name, '%'); at; at = strchr(at + 1, '%')) {
		size_t digits = strspn(at + 1, "0123456789");

		/* "my%20day.mov" is a name that came from a URL. */
		if (at[1 + digits] != 'd' || (digits > 1 && at[1] != '0') || digits > 3)
			continue;
		numbering->before = (int)(at - name);
		numbering->width = (int)strtol(at + 1, NULL, 10);
		numbering->after = at + digits + 2;
		return true;
	}
	return false;
}

bool name_is_numbered(const char *name)
{
	struct numbering numbering;

	return find_numbering(name, &numbering);
}

int name_with_number(const char *name, uint64_t number, char path[PATH_MAX])
{
	struct numbering n;
	int length;

	if (find_numbering(name, &n))
		length = snprintf(path, PATH_MAX, "%.*s%0*" PRIu64 "%s", n.before, name, n.width,
				  number, n.after);
	else
		length = snprintf(path, PATH_MAX, "%s", name);
	return length < PATH_MAX ? 0 : fail("%.60s...: the name is too long", name);
}

bool name_is_standard(const char *name)
{
	const char *colon = strrchr(name, ':');

	return !strcmp(colon ? colon + 1 : name, "-") || !strcmp(name, "/dev/stdout");
}

bool name_is_pipe(const char *name)
{
	struct stat status;

	return name_is_standard(name) ||
	       (!stat(name, &status) && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

const char *name_extension(const char *name)
{
	const char *dot = strrchr(name, '.');

	return dot && !strchr(dot, '/') ? dot + 1 : "";
}

static char *put_literal(char *to, const char *text, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		if (strchr("*?[\\", text[i]))
			*to++ = '\\';
		*to++ = text[i];
	}
	*to = '\0';
	return to;
}

/* Call @visit for each file that exists under a numbered name, until it gives other than 0. */
static int each_numbered(const char *name, int (*visit)(const char *, int64_t, void *),
			 void *opaque)
{
	char pattern[2 * PATH_MAX + 8], path[PATH_MAX];
	struct numbering n;
	glob_t found;
	int ret = 0;

	if (strlen(name) >= PATH_MAX || !find_numbering(name, &n))
		return 0;
	put_literal(stpcpy(put_literal(pattern, name, n.before), "[0-9]*"), n.after,
		    strlen(n.after));
	if (glob(pattern, GLOB_NOSORT, NULL, &found))
		return 0;
	for (size_t i = 0; i < found.gl_pathc && !ret; i++) {
		char digits[20];
		int length = (int)(strlen(found.gl_pathv[i]) - strlen(n.after)) - n.before;
		int64_t number;

		snprintf(digits, sizeof(digits), "%.*s", length, found.gl_pathv[i] + n.before);
		number = strtoll(digits, NULL, 10);
		ret = name_with_number(name, number, path);
		if (!ret && !strcmp(path, found.gl_pathv[i]))
			ret = visit(path, number, opaque);
	}
	globfree(&found);
	return ret;
}

static int widen_range(const char *path, int64_t number, void *opaque)
{
	int64_t *range = opaque;

	(void)path;
	if (range[0] < 0 || number < range[0])
		range[0] = number;
	if (number > range[1])
		range[1] = number;
	return 0;
}

void name_range(const char *name, int64_t range[2])
{
	range[0] = range[1] = -1;
	each_numbered(name, widen_range, range);
}

/* Every path that a name can stand for. @standard is what "-" means. */
static int each_path(const char *name, bool stream, const char *standard,
		     int (*visit)(const char *, int64_t, void *))
{
	static struct stream_paths paths;
	int ret = 0;

	if (!stream) {
		ret = visit(strcmp(name, "-") ? name : standard, 0, NULL);
		return ret ? ret : each_numbered(name, visit, NULL);
	}
	stream_list_paths(name, &paths);
	for (unsigned int i = 0; i < paths.count && !ret; i++)
		ret = visit(paths.path[i], 0, NULL);
	return paths.count ? ret : visit(standard, 0, NULL);
}

static int compare_identities(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct identity));
}

/* Only what keeps its content counts: a terminal or a socket can be both input and output. */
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

static int add_input(const char *path, int64_t number, void *opaque)
{
	struct identity identity, *copy;

	(void)number;
	(void)opaque;
	if (!identify(path, &identity) || tfind(&identity, &inputs, compare_identities))
		return 0;
	copy = malloc(sizeof(*copy));
	if (!copy)
		return fail_memory();
	memcpy(copy, &identity, sizeof(*copy));
	if (tsearch(copy, &inputs, compare_identities))
		return 0;
	free(copy);
	return fail_memory();
}

int files_add_input(const char *name)
{
	return each_path(name, stream_is_input(name), "/dev/stdin", add_input);
}

static int check_output(const char *path, int64_t number, void *opaque)
{
	struct identity identity;

	(void)number;
	(void)opaque;
	if (identify(path, &identity) && tfind(&identity, &inputs, compare_identities))
		return fail("%s is also the input, and would be overwritten: choose another name",
			    path);
	return 0;
}

int files_check_output(const char *name)
{
	return each_path(name, stream_is_output(name), "/dev/stdout", check_output);
}

static int move_aside(struct prepared *file)
{
	const char *base = strrchr(file->path, '/') + 1;
	int fd = -1;

	if (asprintf(&file->backup, "%.*s.%.200s.old-XXXXXX", (int)(base - file->path), file->path,
		     base) < 0)
		file->backup = NULL;
	if (file->backup && !access(file->path, W_OK))
		fd = mkstemp(file->backup);
	if (fd < 0)
		return fail("cannot replace %s: %s", file->path, strerror(errno));
	close(fd);
	if (!rename(file->path, file->backup))
		return 0;
	cli_note("cannot replace %s: %s", file->path, strerror(errno));
	unlink(file->backup);
	return -1;
}

static void prepared_free(struct prepared *file)
{
	free(file->path);
	free(file->backup);
	free(file);
}

int files_prepare(const char *path)
{
	struct prepared *file;
	struct stat status;
	bool exists = !stat(path, &status);

	if (check_output(path, 0, NULL) < 0)
		return -1;
	/* Devices, pipes, descriptors and links that lead nowhere are only written to. */
	if (exists ? !S_ISREG(status.st_mode) || !strncmp(path, "/dev/std", 8) ||
			     !strncmp(path, "/dev/fd/", 8) || !strncmp(path, "/proc/", 6) :
		     !lstat(path, &status))
		return 0;
	file = calloc(1, sizeof(*file));
	if (!file)
		return fail_memory();
	file->path = exists ? realpath(path, NULL) : strdup(path);
	file->mode = exists ? status.st_mode & 0777 : 0;
	if (!file->path)
		cli_note("%s: %s", path, strerror(errno));
	if (!file->path || (exists && move_aside(file) < 0)) {
		prepared_free(file);
		return -1;
	}
	file->next = unsettled;
	unsettled = file;
	return 0;
}

void files_settle(bool keep)
{
	while (unsettled) {
		struct prepared *file = unsettled;

		unsettled = file->next;
		if (!file->backup) {
			if (!keep)
				unlink(file->path);
		} else if (keep && !access(file->path, F_OK)) {
			chmod(file->path, file->mode);
			unlink(file->backup);
		} else if (rename(file->backup, file->path)) {
			cli_note("the old %s is now %s", file->path, file->backup);
		}
		prepared_free(file);
	}
}
