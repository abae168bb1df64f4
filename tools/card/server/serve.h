/* SPDX-License-Identifier: MIT */
/* The life of a command that serves a card, which sdi-sim and sdi-net share. */
#ifndef CARD_SERVE_H
#define CARD_SERVE_H

#include "server.h"

/*
 * Listen at @socket_path, which may be NULL, and serve. If @argv names a command, run it and end
 * with it. Otherwise say where the @kind of card is, and end at a signal. Returns the exit status.
 */
int serve_card(struct server *server, const char *kind, const char *socket_path, bool json,
	       char **argv);

#endif
