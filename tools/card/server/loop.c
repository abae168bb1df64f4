// SPDX-License-Identifier: MIT
/* The loop: a request from each client that has one, then a turn for the model. */
#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/cli/signals.h"
#include "server.h"

#define NS_PER_SECOND 1000000000
/* With no descriptor to spare, new connections wait this long in the kernel's queue. */
#define ACCEPT_PAUSE_NS (NS_PER_SECOND / 10)
#define HINT_AFTER_NS (3ULL * NS_PER_SECOND)

enum {
	POLL_STOP,
	POLL_LISTENER,
	POLL_CLIENTS
};

/* False if it should not be tried again at once. */
static bool accept_client(struct server *server, int listener)
{
	int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);

	if (fd < 0)
		return errno == EAGAIN || errno == ECONNABORTED;
	if (sdi_sim_check_peer(fd))
		close(fd);
	else
		client_new(server, fd);
	return true;
}

static void serve_client(struct server *server, struct client *client)
{
	struct sdi_sim_message message;
	/* With no room given for descriptors, the kernel closes any that a client sends. */
	ssize_t length = recv(client->fd, &message, sizeof(message), MSG_DONTWAIT | MSG_TRUNC);

	if (length > 0 && !client->waits_for_step)
		request_serve(server, client, &message, length);
	else if (length >= 0 || errno != EAGAIN)
		client->dead = true;
}

/* Serving one client may close others and reorder the rest, so each is looked up afresh. */
static void serve_ready(struct server *server, const struct pollfd *fds, unsigned int count)
{
	bool reap = false;

	for (unsigned int i = 0; i < count; i++) {
		for (unsigned int j = 0; fds[i].revents && j < server->clients; j++) {
			struct client *client = server->client[j];

			if (client->fd == fds[i].fd) {
				serve_client(server, client);
				reap |= client->dead;
				break;
			}
		}
	}
	if (reap)
		clients_reap(server, NULL);
}

static int wait_until(struct pollfd *fds, unsigned int count, uint64_t due_ns)
{
	uint64_t now = server_host_ns();
	uint64_t wait = due_ns > now ? due_ns - now : 0;
	struct timespec timeout = { (time_t)(wait / NS_PER_SECOND), (long)(wait % NS_PER_SECOND) };

	if (ppoll(fds, count, due_ns == CARD_NEVER ? NULL : &timeout, NULL) < 0 && errno != EINTR)
		return -errno;
	return 0;
}

/*
 * To a person, an auto clock that waits for more ports looks like a hang. @hint_ns is when to say
 * so: 0 while it does not wait, and CARD_NEVER once it is said. Returns when to call again.
 */
static uint64_t hint_at_ports(const struct card *card, uint64_t now, uint64_t *hint_ns,
			      tool_note_fn *note)
{
	unsigned int running = card_running_ports(card);

	if (card->clock.mode != CARD_CLOCK_AUTO || card->clock.released || !running) {
		*hint_ns = 0;
		return CARD_NEVER;
	}
	if (!*hint_ns)
		*hint_ns = isatty(STDERR_FILENO) ? now + HINT_AFTER_NS : CARD_NEVER;
	if (now >= *hint_ns) {
		tool_note(note, "time stands until %u ports run, as --ports says; so far %u",
			  card->clock.ports, running);
		*hint_ns = CARD_NEVER;
	}
	return *hint_ns;
}

int server_run(struct server *server, int listener, int stop_fd, tool_note_fn *note)
{
	struct pollfd fds[POLL_CLIENTS + SERVER_MAX_CLIENTS + SERVER_LINK_FDS];
	const struct server_link *link = server->link;
	uint64_t listen_from = 0, hint_ns = 0;

	for (;;) {
		uint64_t now = server_host_ns();
		uint64_t link_due = link ? link->turn(link->context, now) : CARD_NEVER;
		uint64_t due = card_run(&server->card, now);
		uint64_t hint_due = hint_at_ports(&server->card, now, &hint_ns, note);
		unsigned int count = server->clients;
		unsigned int polled = POLL_CLIENTS + count;
		int err;

		server_sync(server);
		request_finish_steps(server);

		fds[POLL_STOP] = (struct pollfd){ .fd = stop_fd, .events = POLLIN };
		fds[POLL_LISTENER] = (struct pollfd){ .fd = listener, .events = POLLIN };
		if (now < listen_from) {
			fds[POLL_LISTENER].fd = -1;
			due = due < listen_from ? due : listen_from;
		}
		for (unsigned int i = 0; i < count; i++)
			fds[POLL_CLIENTS + i] = (struct pollfd){ server->client[i]->fd, POLLIN, 0 };
		for (unsigned int i = 0; link && i < link->wake_count; i++)
			fds[polled++] = link->wake[i];

		due = due < link_due ? due : link_due;
		err = wait_until(fds, polled, due < hint_due ? due : hint_due);
		if (err || fds[POLL_STOP].revents || cli_stopping())
			return err;
		serve_ready(server, fds + POLL_CLIENTS, count);
		if (fds[POLL_LISTENER].revents && !accept_client(server, listener))
			listen_from = now + ACCEPT_PAUSE_NS;
	}
}
