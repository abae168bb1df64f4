// SPDX-License-Identifier: MIT
/* The loop: a request from each client that has one, then a turn for the model. */
#include <errno.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "lib/cli/signals.h"
#include "server.h"

#define NS_PER_SECOND 1000000000
/* With no descriptor to spare, new connections wait this long in the kernel's queue. */
#define ACCEPT_PAUSE_NS (NS_PER_SECOND / 10)
/* The clients, the listener and the stop. */
#define MAX_EVENTS (SERVER_MAX_CLIENTS + 2)
#define HINT_AFTER_NS (3ULL * NS_PER_SECOND)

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
static void serve_ready(struct server *server, const struct epoll_event *events, int count)
{
	bool reap = false;

	for (int i = 0; i < count; i++) {
		for (unsigned int j = 0; j < server->clients; j++) {
			struct client *client = server->client[j];

			if (client->fd == events[i].data.fd) {
				serve_client(server, client);
				reap |= client->dead;
				break;
			}
		}
	}
	if (reap)
		clients_reap(server, NULL);
}

/* Returns how many @events there are, or -errno. epoll_wait() alone would round to milliseconds. */
static int wait_until(struct server *server, uint64_t due_ns, struct epoll_event *events)
{
	struct pollfd fds[1 + SERVER_LINK_FDS];
	unsigned int polled = 0;
	int count;
	uint64_t now = server_host_ns();
	uint64_t wait = due_ns > now ? due_ns - now : 0;
	struct timespec timeout = { (time_t)(wait / NS_PER_SECOND), (long)(wait % NS_PER_SECOND) };

	fds[polled++] = (struct pollfd){ .fd = server->epoll, .events = POLLIN };
	for (unsigned int i = 0; server->link && i < server->link->wake_count; i++)
		fds[polled++] = server->link->wake[i];
	count = ppoll(fds, polled, due_ns == CARD_NEVER ? NULL : &timeout, NULL);
	if (count > 0)
		count = fds[0].revents ? epoll_wait(server->epoll, events, MAX_EVENTS, 0) : 0;
	if (count < 0)
		return errno == EINTR ? 0 : -errno;
	return count;
}

/*
 * The same, while a link only gathers its frames. After each sleep the caches are cold, so a turn
 * of the model and a precise timer would add a tenth to the cost of receiving.
 */
static int gather(struct server *server, struct epoll_event *events)
{
	const struct server_link *link = server->link;
	uint64_t now;
	int count;

	do {
		count = epoll_wait(server->epoll, events, MAX_EVENTS, SERVER_GATHER_MS);
		if (count < 0)
			return errno == EINTR ? 0 : -errno;
		now = server_host_ns();
		if (!count)
			link->gather(link->context, now);
	} while (!count && link->steady && card_put_off(&server->card, now));
	/* What comes next must happen at the present time. */
	server_catch_up(server);
	return count;
}

static bool is_ready(const struct epoll_event *events, int count, int fd)
{
	for (int i = 0; i < count; i++)
		if (events[i].data.fd == fd)
			return true;
	return false;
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
	struct epoll_event events[MAX_EVENTS] = { 0 };
	const struct server_link *link = server->link;
	uint64_t listen_from = 0, hint_ns = 0;
	int err = server_watch(server, stop_fd, true);

	while (!err) {
		uint64_t now = server_host_ns();
		uint64_t link_due = link ? link->turn(link->context, now) : CARD_NEVER;
		uint64_t due = card_run(&server->card, now);
		uint64_t hint_due = hint_at_ports(&server->card, now, &hint_ns, note);
		int count;

		server_sync(server);
		request_finish_steps(server);
		if (now >= listen_from)
			listen_from = server_watch(server, listener, true) ? now + ACCEPT_PAUSE_NS :
									     CARD_NEVER;

		if (link && link->steady && listen_from == CARD_NEVER &&
		    card_put_off(&server->card, now))
			count = gather(server, events);
		else
			count = wait_until(server,
					   MIN(MIN(due, link_due), MIN(hint_due, listen_from)),
					   events);
		if (count < 0 || is_ready(events, count, stop_fd) || cli_stopping())
			return MIN(count, 0);
		serve_ready(server, events, count);
		if (is_ready(events, count, listener) && !accept_client(server, listener)) {
			err = server_watch(server, listener, false);
			listen_from = now + ACCEPT_PAUSE_NS;
		}
	}
	return err;
}
