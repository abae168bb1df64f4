/* SPDX-License-Identifier: MIT */
/* The messages between the QEMU device and a simulator: docs/co-simulation.md. */
#ifndef CARD_COSIM_PROTOCOL_H
#define CARD_COSIM_PROTOCOL_H

#include <stdint.h>

#define COSIM_VERSION 1
/* No DMA request crosses a multiple of this, as on PCIe. */
#define COSIM_PAGE_BYTES 4096

enum cosim_type {
	/* From QEMU. All but a write are answered with COSIM_DONE. */
	COSIM_HELLO = 1,
	COSIM_RESET = 2,
	COSIM_READ = 3,
	COSIM_WRITE = 4,
	/* From QEMU, in answer to COSIM_DMA_READ. */
	COSIM_DMA_DATA = 5,
	/* From the simulator. */
	COSIM_DONE = 6,
	COSIM_DMA_READ = 7,
	COSIM_DMA_WRITE = 8,
	COSIM_INTERRUPT = 9,
};

/* Little-endian. After COSIM_DMA_DATA and COSIM_DMA_WRITE come @value bytes of data. */
struct cosim_message {
	uint32_t type;
	uint32_t value;
	uint64_t address;
};

#endif
