/* SPDX-License-Identifier: GPL-2.0-only */
/* What the ioctls of the node and of a port have in common. */
#ifndef SMPTE_SDI_IOCTL_H
#define SMPTE_SDI_IOCTL_H

#include "driver.h"

union sdi_args {
	struct sdi_board board;
	struct sdi_buffer buffer;
	struct sdi_cancel cancel;
	struct sdi_card_info info;
	struct sdi_claim claim;
	struct sdi_clock clock;
	struct sdi_completion completion;
	struct sdi_event event;
	struct sdi_port_status port;
	struct sdi_queue queue;
	struct sdi_self_test test;
	struct sdi_settings settings;
	struct sdi_start start;
	struct sdi_stream_status stream;
};

/* One ioctl in progress. */
struct sdi_call {
	struct sdi_card *card;
	struct sdi_port *port; /* NULL on the node */
	struct file *file;
	union sdi_args args; /* in and out; zero at first if there is nothing in */
	int new_fd; /* reserved for SDI_CALL_NEW_FD */
	struct file *new_file; /* set by the handler, to be installed there */
};

#define SDI_CALL_WRITES BIT(0) /* needs a file that is open for writing */
#define SDI_CALL_NEW_FD BIT(1)
#define SDI_CALL_HELD BIT(2) /* runs under the gate, and the port's mutex if there is a port */
#define SDI_CALL_ONLINE BIT(3) /* the same, once the card is on line */
#define SDI_CALL_THAWED BIT(4) /* the same, once any fatal bus error has been dealt with */

struct sdi_command {
	unsigned int number;
	int (*handler)(struct sdi_call *call);
	unsigned int flags;
	unsigned int reserved; /* where the argument's reserved tail starts; 0 with nothing in */
};

#define SDI_RESERVED(member) offsetof(union sdi_args, member.reserved)

/* @commands ends with one that has no handler. */
long sdi_ioctl(struct sdi_call *call, const struct sdi_command *commands, unsigned int number,
	       void __user *user);

#endif
