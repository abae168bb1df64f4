/* SPDX-License-Identifier: MIT */
/*
 * The seam between libsdi and a card: the driver's character device, or the socket of sdi-sim.
 * Both speak <sdi/smpte_sdi.h>, and nothing above can tell which it has.
 *
 * Calls return 0 or -errno and set no error text, except open. Any thread may make any call but
 * close at any time.
 */
#ifndef SDI_DEVICE_BACKEND_H
#define SDI_DEVICE_BACKEND_H

#include <sdi/base.h>

#include "device/sim_wire.h"

/* An open card or a port. A backend may keep more behind it. */
struct sdi_handle {
	const struct sdi_backend *backend;
	/*
	 * Only to poll, and to set O_NONBLOCK on: SDI_IOC_DEQUEUE waits unless that is set. It is
	 * close-on-exec, and starts without O_NONBLOCK.
	 */
	int fd;
};

struct sdi_backend {
	/* Sets sdi_last_error() when it fails. */
	int (*open)(const char *path, bool writable, struct sdi_handle **card);
	/* Any request but SDI_IOC_CLAIM. A wait that a signal interrupts gives -EINTR. */
	int (*ioctl)(struct sdi_handle *handle, unsigned long request, void *arg);
	/* SDI_IOC_CLAIM. The port owns @claim->fd, and may outlive @card. */
	int (*claim)(struct sdi_handle *card, struct sdi_claim *claim, struct sdi_handle **port);
	/* A shared mapping to read and write. It outlives the port; undo it with munmap(). */
	int (*mmap)(struct sdi_handle *port, uint64_t offset, size_t size, void **memory);
	void (*close)(struct sdi_handle *handle);
};

extern const struct sdi_backend sdi_chardev_backend;
/* Its open gives -ENODEV for a socket that no sdi-sim serves any more. */
extern const struct sdi_backend sdi_sim_backend;

#endif
