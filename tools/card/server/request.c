// SPDX-License-Identifier: MIT
/* From a client's message to its reply. Nothing in a message is trusted. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "server.h"

enum {
	ON_NODE,
	ON_WRITABLE_NODE,
	ON_PORT
};

/* Every structure ends with its reserved room. */
#define RESERVED(type) offsetof(struct type, reserved)

static const struct {
	uint32_t request;
	unsigned int on;
	ioctl_handler *handler;
	size_t reserved; /* where it starts, or 0 if the caller sends none */
} ioctls[] = {
	{ SDI_IOC_CARD_INFO, ON_NODE, node_card_info, 0 },
	{ SDI_IOC_STREAM_STATUS, ON_NODE, node_stream_status, RESERVED(sdi_stream_status) },
	{ SDI_IOC_GET_SETTINGS, ON_NODE, node_get_settings, 0 },
	{ SDI_IOC_SET_SETTINGS, ON_WRITABLE_NODE, node_set_settings, RESERVED(sdi_settings) },
	{ SDI_IOC_CLOCK, ON_NODE, node_clock, 0 },
	{ SDI_IOC_BOARD, ON_NODE, node_board, 0 },
	{ SDI_IOC_NEXT_EVENT, ON_NODE, node_next_event, 0 },
	{ SDI_IOC_CLAIM, ON_WRITABLE_NODE, node_claim, RESERVED(sdi_claim) },
	{ SDI_IOC_SELF_TEST, ON_WRITABLE_NODE, node_self_test, RESERVED(sdi_self_test) },
	{ SDI_IOC_ADD_BUFFER, ON_PORT, buffer_add, RESERVED(sdi_buffer) },
	{ SDI_IOC_REMOVE_BUFFER, ON_PORT, buffer_remove, RESERVED(sdi_buffer) },
	{ SDI_IOC_EXPORT_BUFFER, ON_PORT, buffer_export, RESERVED(sdi_buffer) },
	{ SDI_IOC_QUEUE, ON_PORT, port_queue, RESERVED(sdi_queue) },
	{ SDI_IOC_DEQUEUE, ON_PORT, port_dequeue, 0 },
	{ SDI_IOC_START, ON_PORT, port_start, RESERVED(sdi_start) },
	{ SDI_IOC_DRAIN, ON_PORT, port_drain, 0 },
	{ SDI_IOC_CANCEL, ON_PORT, port_cancel, RESERVED(sdi_cancel) },
	{ SDI_IOC_STOP, ON_PORT, port_stop, 0 },
	{ SDI_IOC_PORT_STATUS, ON_PORT, port_status, 0 },
};

static int serve_ioctl(struct call *call, struct sdi_sim_message *message)
{
	const struct node *node = call->client->node;
	size_t i = 0;

	while (i < ARRAY_SIZE(ioctls) && ioctls[i].request != message->value)
		i++;
	if (i == ARRAY_SIZE(ioctls) || (ioctls[i].on == ON_PORT ? !call->port : !node))
		return -ENOTTY;
	if (ioctls[i].on == ON_WRITABLE_NODE && !node->writable)
		return -EBADF;
	if (message->size != _IOC_SIZE(message->value))
		return -EFAULT;

	if (!(_IOC_DIR(message->value) & _IOC_WRITE))
		memset(message->body, 0, message->size);
	for (size_t at = ioctls[i].reserved; at && at < message->size; at++)
		if (message->body[at])
			return -EINVAL;
	return ioctls[i].handler(call, message->body);
}

static int serve_open(struct client *client, bool writable, struct sdi_sim_fds *fds)
{
	int err;

	if (client->ready.ours >= 0)
		return -EINVAL;
	client->node = calloc(1, sizeof(*client->node));
	err = client->node ? client_make_readiness(client) : -ENOMEM;
	if (err) {
		free(client->node);
		client->node = NULL;
		return err;
	}
	client->node->writable = writable;
	fds->fd[fds->count++] = client->ready.theirs;
	return 0;
}

static int serve_map(struct port *port, struct sdi_sim_message *message, struct sdi_sim_fds *fds)
{
	struct sdi_sim_range *range = (struct sdi_sim_range *)message->body;
	int fd;

	/* What mmap() says of a file that cannot be mapped. */
	if (!port)
		return -ENODEV;
	fd = message->size == sizeof(*range) ? buffer_find_range(port, range) : -EINVAL;
	if (fd < 0)
		return fd;
	fds->fd[fds->count++] = fd;
	return 0;
}

static int serve_control(struct server *server, struct client *client,
			 struct sdi_sim_message *message)
{
	char reply[CARD_TEXT_BYTES];
	bool done;

	_Static_assert(sizeof(reply) <= sizeof(message->body), "a reply fits a message");
	if (!message->size || message->body[message->size - 1])
		return -EINVAL;
	server_catch_up(server);
	done = card_control(&server->card, (const char *)message->body, reply, server_host_ns());
	message->size = strlen(reply) + 1;
	memcpy(message->body, reply, message->size);
	/* Counts must not wait, or nobody could watch a long step. */
	client->waits_for_step = done && !reply[0] && card_stepping(&server->card);
	return done ? 0 : -EINVAL;
}

/* A client that does not read its replies loses its connection; nobody waits for it. */
static void reply(struct client *client, struct sdi_sim_message *message, int err,
		  const struct sdi_sim_fds *fds)
{
	message->error = -err;
	if (sdi_sim_send(client->fd, message, fds, MSG_DONTWAIT))
		client->dead = true;
}

static bool well_formed(const struct sdi_sim_message *message, size_t length)
{
	return length >= SDI_SIM_HEADER_BYTES && length <= sizeof(*message) &&
	       message->magic == SDI_SIM_MAGIC && message->version == SDI_SIM_VERSION &&
	       message->size == length - SDI_SIM_HEADER_BYTES && message->op >= SDI_SIM_HELLO &&
	       message->op <= SDI_SIM_CONTROL;
}

void request_serve(struct server *server, struct client *client, struct sdi_sim_message *message,
		   size_t length)
{
	struct call call = { .server = server,
			     .client = client,
			     .port = client->port,
			     .far_end = -1 };
	struct sdi_sim_fds fds = { 0 };
	int err = 0;

	if (!well_formed(message, length)) {
		/* The version in this tells another libsdi what is wrong. */
		*message = (struct sdi_sim_message){ 0 };
		reply(client, message, -EPROTO, NULL);
		client->dead = true;
		return;
	}
	call.pid = message->pid;
	/* Whoever asks about the card may know of a port that was closed a moment ago. */
	if (!client->port)
		clients_reap(server, client);

	if (message->op == SDI_SIM_OPEN)
		err = serve_open(client, message->value, &fds);
	else if (message->op == SDI_SIM_IOCTL)
		err = serve_ioctl(&call, message);
	else if (message->op == SDI_SIM_MAP)
		err = serve_map(client->port, message, &fds);
	else if (message->op == SDI_SIM_CONTROL)
		err = serve_control(server, client, message);

	if (call.claimed)
		fds = (struct sdi_sim_fds){ 2, { call.claimed->ready.theirs, call.far_end } };
	server_sync(server);
	message->flags = 0;
	if (client->port && port_waits_for_frame(server, client->port))
		message->flags = SDI_SIM_NOTHING_DONE;
	if (!client->waits_for_step)
		reply(client, message, err, &fds);
	if (call.far_end >= 0)
		close(call.far_end);
}

void request_finish_steps(struct server *server)
{
	for (unsigned int i = 0; i < server->clients && !card_stepping(&server->card); i++) {
		if (server->client[i]->waits_for_step) {
			struct sdi_sim_message message = { .op = SDI_SIM_CONTROL, .size = 1 };

			server->client[i]->waits_for_step = false;
			reply(server->client[i], &message, 0, NULL);
		}
	}
}
