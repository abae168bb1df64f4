/* SPDX-License-Identifier: GPL-2.0-only */
/* The device of the slow exporter. Nobody can map its dma-bufs for DMA while it is open. */
#ifndef SELFTESTS_VM_EXPORTER_H
#define SELFTESTS_VM_EXPORTER_H

#include <linux/ioctl.h>

#define EXPORTER_NAME "slow-exporter"

/* Returns a dma-buf of 4 MiB. The argument is O_RDONLY, O_WRONLY or O_RDWR. */
#define EXPORTER_CREATE _IO('x', 0)
/* Returns once an importer is waiting. */
#define EXPORTER_AWAIT_MAP _IO('x', 1)

#endif
