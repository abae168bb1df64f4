/* SPDX-License-Identifier: MIT */
/*
 * BAR 2 of the QEMU device, through which a guest reaches the controls. No real card has it, and
 * the driver never touches it. Write a command to TEXT and anything to STATUS, wait until STATUS
 * is not busy, and read the reply from TEXT. Every access is 32 bits wide.
 */
#ifndef CARD_MAILBOX_H
#define CARD_MAILBOX_H

#define CARD_MAILBOX_BAR 2
#define CARD_MAILBOX_BYTES 4096

#define CARD_MAILBOX_TEXT 0x000 /* CARD_TEXT_BYTES of it */
#define CARD_MAILBOX_STATUS 0x800
#define CARD_MAILBOX_ID 0x804

#define CARD_MAILBOX_MAGIC 0x4c525443

enum card_mailbox_status {
	CARD_MAILBOX_DONE,
	CARD_MAILBOX_BUSY,
	CARD_MAILBOX_REFUSED
};

#endif
