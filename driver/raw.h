/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The debugfs file "raw", through which sdi-compliance drives a card itself. It is no stable
 * interface: the size of a structure, and so the number of its call, changes with it.
 *
 * Opening the file takes an idle card off line and resets it. Closing it gives the card back.
 * pread() and pwrite() reach the windows, which follow one another in the file.
 */
#ifndef SMPTE_SDI_RAW_H
#define SMPTE_SDI_RAW_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Each window is contiguous on the bus, and longer than a plane of 720p60. */
#define SDI_RAW_WINDOW_BYTES (4U << 20)

enum sdi_raw_window {
	SDI_RAW_LOW_0,
	SDI_RAW_LOW_1,
	/* Above 4 GiB if it can be. Behind an IOMMU, its low 32 bits then lead to SDI_RAW_LOW_1. */
	SDI_RAW_HIGH,
	SDI_RAW_WINDOWS
};

/**
 * struct sdi_raw_info - What the card can reach. All out.
 * @address: Each window's address on the bus.
 * @vectors: Interrupt vectors in use.
 * @isolated: 1 if an IOMMU keeps the card from all other memory.
 */
struct sdi_raw_info {
	__aligned_u64 address[SDI_RAW_WINDOWS];
	__u32 vectors;
	__u32 isolated;
};

#define SDI_RAW_FORGET (1U << 0) /* first forget the messages that have come */
#define SDI_RAW_WRITE (1U << 1)
#define SDI_RAW_READ (1U << 2)

/**
 * struct sdi_raw_access - A write, a read and a look at memory, with no pause between them.
 * @flags: In: SDI_RAW_*.
 * @write_register: In: the offset in BAR 0 to write.
 * @write_value: In: the value to write.
 * @read_register: In: the offset in BAR 0 to read.
 * @peek_at: In: offsets in the file of words to fetch after the read.
 * @peeked: Out: those words.
 * @read_value: Out: the register's value.
 * @heard: Out: mask of the vectors that have sent a message.
 */
struct sdi_raw_access {
	__u32 flags;
	__u32 write_register;
	__u32 write_value;
	__u32 read_register;
	__u32 peek_at[2];
	__u32 peeked[2];
	__u32 read_value;
	__u32 heard;
};

#define SDI_RAW_IOC_INFO _IOR(0xBD, 0xf0, struct sdi_raw_info)
#define SDI_RAW_IOC_ACCESS _IOWR(0xBD, 0xf1, struct sdi_raw_access)

#endif
