/* SPDX-License-Identifier: MIT */
/*
 * Send controls to a virtual card of either front. @device is sdi-sim's socket or, in a guest, the
 * QEMU card's node or PCI address. NULL means $SDI_DEVICE, else this user's sdi-sim, else the
 * first node.
 */
#ifndef SDI_SIM_REMOTE_H
#define SDI_SIM_REMOTE_H

#include "card/model/control.h"

/* Returns 0 or -errno. Either way there is a line for people in the CARD_TEXT_BYTES of @reply. */
int card_request(const char *device, const char *command, char *reply);

/* For tests. These print what went wrong on stderr. */
int card_command(const char *device, const char *fmt, ...) __attribute__((format(printf, 2, 3)));
long long card_count(const char *device, const char *name);

#endif
