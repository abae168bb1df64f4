/* SPDX-License-Identifier: MIT */
/* The socket that clients connect to. The calls return 0 or -errno, with tool_error(). */
#ifndef CARD_LISTENER_H
#define CARD_LISTENER_H

#include <stdbool.h>

#include "device/sim_wire.h"

struct listener {
	int fd;
	char path[SDI_SIM_PATH_BYTES];
	char folder[SDI_SIM_PATH_BYTES]; /* to remove with the socket, or empty */
};

int listener_open_at(struct listener *listener, const char *path);
/* Where libsdi looks for this user's virtual card. */
int listener_open_default(struct listener *listener);
/* In a new folder, where nobody looks unless told. */
int listener_open_private(struct listener *listener);
void listener_close(struct listener *listener);

#endif
