// SPDX-License-Identifier: MIT
/* The ioctls of the card's node, and its events. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "server.h"

#define ALL_SETTINGS (SDI_SET_REFERENCE | SDI_SET_OFFSET | SDI_SET_LOOPBACK)
#define MIN_BUFFERS 2
/* The most input events that wait for a client, and likewise clock events. */
#define SIGNAL_EVENTS 8
#define PLANE_ALIGN 4096U

/* The uapi's flags for each multiplex of the model. */
static const uint32_t claim_flags[] = { 0, SDI_CLAIM_MULTIPLEX_2, SDI_CLAIM_MULTIPLEX_4 };
static const uint32_t stream_flags[] = { 0, SDI_STREAM_MULTIPLEX_2, SDI_STREAM_MULTIPLEX_4 };

/* A flapping input or reference must not push other events out. */
static bool merge_event(struct node *node, const struct sdi_event *event)
{
	unsigned int count = 0;

	if (event->type != SDI_EVENT_INPUT && event->type != SDI_EVENT_CLOCK)
		return false;
	for (uint64_t number = node->first; number != node->end; number++) {
		struct sdi_event *waiting = &node->event[number % SERVER_EVENTS];

		if (waiting->type == event->type && ++count == SIGNAL_EVENTS) {
			waiting->streams |= event->streams;
			return true;
		}
	}
	return false;
}

void node_post(struct server *server, enum sdi_event_type type, enum sdi_direction direction,
	       uint32_t streams)
{
	struct sdi_event event = {
		.monotonic_ns = server_host_ns(),
		.type = type,
		.direction = direction,
		.streams = streams,
	};

	for (unsigned int i = 0; i < server->clients; i++) {
		struct node *node = server->client[i]->node;

		if (!node || merge_event(node, &event))
			continue;
		event.number = node->end++;
		node->event[event.number % SERVER_EVENTS] = event;
		if (node->end - node->first > SERVER_EVENTS)
			node->first++;
	}
}

int node_next_event(struct call *call, void *arg)
{
	struct node *node = call->client->node;

	if (node->first == node->end)
		return -EAGAIN;
	*(struct sdi_event *)arg = node->event[node->first++ % SERVER_EVENTS];
	return 0;
}

int node_card_info(struct call *call, void *arg)
{
	const struct server_link *link = call->server->link;
	const struct card *card = &call->server->card;
	struct sdi_card_info *info = arg;

	/* The card's capability bits are the uapi's, less dma-buf, which is the driver's own. */
	*info = (struct sdi_card_info){
		.interface_version = card_version(card),
		.capabilities = card_capabilities(card),
		.streams = card->config.streams,
		.hanc_streams = card_hanc_streams(card),
	};
	snprintf(info->serial, sizeof(info->serial), "%s", link ? link->serial : "SIM0001");
	snprintf(info->location, sizeof(info->location), "%s", link ? link->location : "sdi-sim");
	return 0;
}

static const struct port *holder(const struct server *server, unsigned int direction,
				 uint32_t streams)
{
	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		const struct port *port = server->port[SDI_HW_UNIT(direction, i)];

		if (port && port->streams & streams)
			return port;
	}
	return NULL;
}

static void describe_input(const struct card_input *input, struct sdi_stream_status *status)
{
	status->raster = input->raster;
	status->flags = stream_flags[input->multiplex];
	status->crc_errors += input->crc_errors;
	if (input->wire)
		status->flags |= SDI_STREAM_LOCKED;
	if (input->has_payload_id)
		status->flags |= SDI_STREAM_PAYLOAD_ID;
	for (unsigned int i = 0; i < sizeof(status->payload_id); i++)
		status->payload_id[i] = input->payload_id >> 8 * i;
}

int node_stream_status(struct call *call, void *arg)
{
	struct sdi_stream_status *status = arg;
	unsigned int direction = status->direction;
	unsigned int stream = status->stream;
	const struct server *server = call->server;
	const struct stream_counts *counts;
	const struct port *port;

	if (status->padding || direction > SDI_RECEIVE || stream >= server->card.config.streams)
		return -EINVAL;

	counts = &server->counts[SDI_HW_UNIT(direction, stream)];
	*status = (struct sdi_stream_status){
		.direction = direction,
		.stream = stream,
		.flags = stream_flags[server->card.wire[stream].multiplex],
		.raster = server->card.wire[stream].raster,
		.frames = counts->frames,
		.missed = counts->missed,
		.late = counts->late,
		.damaged = counts->damaged,
		.crc_errors = counts->crc_errors,
	};
	if (direction == SDI_RECEIVE)
		describe_input(&server->card.input[stream], status);

	port = holder(server, direction, 1U << stream);
	if (port) {
		status->flags |= SDI_STREAM_CLAIMED;
		status->owner_pid = port->owner;
		if (port->state == SDI_PORT_RUNNING || port->state == SDI_PORT_DRAINING)
			status->flags |= SDI_STREAM_RUNNING;
	}
	return 0;
}

int node_get_settings(struct call *call, void *arg)
{
	struct sdi_settings *settings = arg;

	*settings = call->server->settings;
	settings->mask = ALL_SETTINGS;
	return 0;
}

void node_apply_settings(struct server *server)
{
	card_set_reference(&server->card, server->settings.reference);
	card_set_offset(&server->card, server->settings.offset_words);
	card_set_loopback(&server->card, server->settings.loopback);
}

int node_set_settings(struct call *call, void *arg)
{
	const struct sdi_settings *asked = arg;
	struct server *server = call->server;
	struct sdi_settings next = server->settings;

	if (asked->mask & SDI_SET_REFERENCE)
		next.reference = asked->reference;
	if (asked->mask & SDI_SET_OFFSET)
		next.offset_words = asked->offset_words;
	if (asked->mask & SDI_SET_LOOPBACK)
		next.loopback = asked->loopback;
	if (asked->mask & ~ALL_SETTINGS || next.reference > SDI_REFERENCE_INPUT ||
	    llabs(next.offset_words) > SDI_MAX_OFFSET_WORDS || next.loopback > 1)
		return -EINVAL;
	if (!memcmp(&next, &server->settings, sizeof(next)))
		return 0;

	server_catch_up(server);
	server->settings = next;
	node_post(server, SDI_EVENT_SETTINGS, 0, 0);
	node_apply_settings(server);
	return 0;
}

int node_clock(struct call *call, void *arg)
{
	const struct card *card = &call->server->card;
	uint64_t before = server_host_ns();
	uint64_t spread;
	struct timespec tai;

	clock_gettime(CLOCK_TAI, &tai);
	spread = server_host_ns() - before + 1;
	*(struct sdi_clock *)arg = (struct sdi_clock){
		.ticks = card_ticks(card, before),
		.origin_ticks = card->clock.origin,
		.monotonic_ns = before,
		.tai_ns = tai.tv_sec * 1000000000ULL + tai.tv_nsec,
		.uncertainty_ns = spread < UINT32_MAX ? spread : UINT32_MAX,
		.epoch = card->clock.epoch,
		.state = card->clock.state,
	};
	return 0;
}

/* With no register and no interrupt there is nothing here that could fail. */
int node_self_test(struct call *call, void *arg)
{
	struct sdi_self_test *test = arg;

	(void)call;
	if (test->tests & ~(SDI_TEST_SCRATCH | SDI_TEST_INTERRUPT))
		return -EINVAL;
	*test = (struct sdi_self_test){ .tests = test->tests, .vectors = 1 };
	return 0;
}

/* Unknown flags give a multiplex that is not valid. */
static unsigned int claim_multiplex(const struct sdi_claim *claim)
{
	unsigned int multiplex = 0;

	while (multiplex < ARRAY_SIZE(claim_flags) && claim_flags[multiplex] != claim->flags)
		multiplex++;
	return multiplex;
}

static unsigned int claimed_load(const struct server *server, unsigned int direction)
{
	unsigned int load = 0;

	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		const struct port *port = server->port[SDI_HW_UNIT(direction, i)];

		if (port)
			load += card_load(port->streams, &port->raster);
	}
	return load;
}

static int check_claim(const struct server *server, const struct sdi_claim *claim)
{
	const struct card_config *config = &server->card.config;
	unsigned int load = card_load(claim->streams, &claim->raster);
	unsigned int multiplex = claim_multiplex(claim);
	const struct port *other;

	if (claim->direction > SDI_RECEIVE || !claim->streams ||
	    claim->streams >> config->streams || !card_raster_valid(&claim->raster) ||
	    !card_multiplex_valid(claim->streams, &claim->raster, multiplex))
		return -EINVAL;
	if (!card_has_interface(&server->card, claim->streams, &claim->raster, multiplex))
		return -EOPNOTSUPP;
	if (load > SDI_HW_MAX_LOAD)
		return -ENOSPC;
	if (holder(server, claim->direction, claim->streams) ||
	    load + claimed_load(server, claim->direction) > SDI_HW_MAX_LOAD)
		return -EBUSY;
	other = holder(server, claim->direction, ~0U);
	if (other && !config->independent && !card_raster_equal(&other->raster, &claim->raster))
		return -EBUSY;
	return 0;
}

static struct sdi_geometry lay_out(const struct sdi_raster *raster, uint32_t streams)
{
	uint32_t stride = (card_plane_bytes(raster) + PLANE_ALIGN - 1) & -PLANE_ALIGN;
	struct sdi_geometry geometry = {
		.planes = __builtin_popcount(streams),
		.pitch = card_pitch(raster),
		.padding_bits = card_padding_bits(raster),
	};

	geometry.size = geometry.planes * stride;
	for (unsigned int plane = 0; plane < geometry.planes; plane++)
		geometry.offset[plane] = plane * stride;
	return geometry;
}

static struct client *connect_port(struct call *call)
{
	struct client *client;
	int pair[2];

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair))
		return NULL;
	/* The caller closes this end whatever happens, so a half-made client is reaped. */
	call->far_end = pair[1];
	client = client_new(call->server, pair[0]);
	return client && !client_make_readiness(client) ? client : NULL;
}

int node_claim(struct call *call, void *arg)
{
	struct sdi_claim *claim = arg;
	int err = check_claim(call->server, claim);
	struct client *client;
	struct port *port;

	if (err)
		return err;
	client = connect_port(call);
	if (!client)
		return -EMFILE;
	port = calloc(1, sizeof(*port));
	if (!port)
		return -ENOMEM;

	port->unit = SDI_HW_UNIT(claim->direction, __builtin_ctz(claim->streams));
	port->streams = claim->streams;
	port->raster = claim->raster;
	port->multiplex = claim_multiplex(claim);
	port->geometry = lay_out(&claim->raster, claim->streams);
	port->owner = call->pid;
	client->port = port;
	call->server->port[port->unit] = port;
	call->claimed = client;

	claim->lead_ticks = CARD_LEAD_TICKS;
	claim->min_buffers = MIN_BUFFERS;
	claim->geometry = port->geometry;
	node_post(call->server, SDI_EVENT_CLAIM, claim->direction, claim->streams);
	return 0;
}
