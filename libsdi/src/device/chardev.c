// SPDX-License-Identifier: MIT
/* The backend for the driver's character device. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "device/backend.h"
#include "base/error.h"

static int adopt(int fd, struct sdi_handle **handle)
{
	*handle = malloc(sizeof(**handle));
	if (!*handle) {
		close(fd);
		return sdi_fail_memory();
	}
	**handle = (struct sdi_handle){ .backend = &sdi_chardev_backend, .fd = fd };
	return 0;
}

static int chardev_open(const char *path, bool writable, struct sdi_handle **card)
{
	int fd = open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC | O_NOCTTY);

	if (fd >= 0)
		return adopt(fd, card);
	if (errno == EACCES)
		return sdi_fail(-EACCES, "no permission to open %s; join the group \"video\"",
				path);
	if (errno == ENXIO || errno == ENOENT)
		return sdi_fail(-ENODEV, "the card %s is gone", path);
	return sdi_fail(-errno, "cannot open %s: %m", path);
}

static int chardev_ioctl(struct sdi_handle *handle, unsigned long request, void *arg)
{
	return ioctl(handle->fd, request, arg) < 0 ? -errno : 0;
}

static int chardev_claim(struct sdi_handle *card, struct sdi_claim *claim, struct sdi_handle **port)
{
	int err = chardev_ioctl(card, SDI_IOC_CLAIM, claim);

	return err ? err : adopt(claim->fd, port);
}

static int chardev_mmap(struct sdi_handle *port, uint64_t offset, size_t size, void **memory)
{
	*memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, port->fd, (off_t)offset);
	return *memory == MAP_FAILED ? -errno : 0;
}

static void chardev_close(struct sdi_handle *handle)
{
	close(handle->fd);
	free(handle);
}

const struct sdi_backend sdi_chardev_backend = {
	.open = chardev_open,
	.ioctl = chardev_ioctl,
	.claim = chardev_claim,
	.mmap = chardev_mmap,
	.close = chardev_close,
};
