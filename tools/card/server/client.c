// SPDX-License-Identifier: MIT
/* Connections: their readiness sockets, and their end. */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "server.h"

struct client *client_new(struct server *server, int fd)
{
	struct client *client =
		server->clients < SERVER_MAX_CLIENTS ? malloc(sizeof(*client)) : NULL;

	if (!client || server_watch(server, fd, true)) {
		free(client);
		close(fd);
		return NULL;
	}
	*client = (struct client){ .fd = fd, .ready = { -1, -1, false } };
	server->client[server->clients++] = client;
	return client;
}

/* Never waits, and never minds failing: a client that meddles with its socket harms only itself. */
static void send_byte(int fd)
{
	send(fd, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL);
}

int client_make_readiness(struct client *client)
{
	int pair[2];

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair))
		return -errno;
	client->ready = (struct readiness){ .ours = pair[0], .theirs = pair[1] };
	/* A socket that closes with data unread gives its peer POLLERR, as the driver does. */
	send_byte(client->ready.theirs);
	return 0;
}

void client_update_readiness(struct client *client)
{
	struct readiness *ready = &client->ready;
	bool set = (client->port && port_readable(client->port)) ||
		   (client->node && client->node->first != client->node->end);
	char byte;

	if (set && !ready->set)
		send_byte(ready->ours);
	else if (!set && ready->set)
		recv(ready->theirs, &byte, 1, MSG_DONTWAIT);
	ready->set = set;
}

static void client_free(struct server *server, struct client *client)
{
	if (client->port)
		port_free(server, client->port);
	free(client->node);
	server_watch(server, client->fd, false);
	close(client->fd);
	if (client->ready.ours >= 0) {
		close(client->ready.ours);
		close(client->ready.theirs);
	}
	free(client);
}

void clients_reap(struct server *server, const struct client *except)
{
	struct pollfd fds[SERVER_MAX_CLIENTS];

	for (unsigned int i = 0; i < server->clients; i++)
		fds[i] = (struct pollfd){ .fd = server->client[i]->fd };
	poll(fds, server->clients, 0);

	for (unsigned int i = server->clients; i--;) {
		struct client *client = server->client[i];

		if (client == except || !(client->dead || fds[i].revents))
			continue;
		server->client[i] = server->client[--server->clients];
		client_free(server, client);
	}
	server_sync(server);
}
