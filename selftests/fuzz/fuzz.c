// SPDX-License-Identifier: GPL-2.0-only
/* Linked into every target. With SDI_FUZZ_SEEDS set, it writes its seeds to that folder and exits. */
#include "fuzz/fuzz.h"

#include <limits.h>
#include <sys/mman.h>
#include <unistd.h>

static const char *seed_folder;

void fuzz_seed(const void *data, size_t size)
{
	static unsigned int count;
	char path[PATH_MAX];
	FILE *file;

	snprintf(path, sizeof(path), "%s/seed-%u", seed_folder, count++);
	file = fopen(path, "we");
	fuzz_assert(file && fwrite(data, 1, size, file) == size && !fclose(file));
}

char *fuzz_string(const uint8_t *data, size_t size)
{
	char *text = strndup(size ? (const char *)data : "", size);

	fuzz_assert(text);
	return text;
}

const char *fuzz_file(const uint8_t *data, size_t size)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0)
		fd = memfd_create("input", MFD_CLOEXEC);
	fuzz_assert(fd >= 0 && !ftruncate(fd, 0) && pwrite(fd, data, size, 0) == (ssize_t)size);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	seed_folder = getenv("SDI_FUZZ_SEEDS");
	if (seed_folder) {
		fuzz_make_seeds();
		exit(0);
	}
	return 0;
}
