// SPDX-License-Identifier: MIT
/* Each turn of the server: follow CLOCK_TAI, read the sockets, and send what the outputs moved. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>
#include <time.h>

#include "io/timing.h"
#include "lib/cli/message.h"
#include "network.h"

#define MS 1000000ULL
/* A flow that is silent for this long has stopped. */
#define TIMEOUT_NS (100 * MS)
/* A socket counts as busy for this long after a datagram. */
#define BUSY_NS (5 * MS)
/* Batches that one socket may have in a turn, so that a flood holds up nothing else. */
#define MAX_READS 16
/* Frames that a receiver holds. With two paths, those that wait for the slower one come on top. */
#define FRAMES 8
#define SHORTEST_FRAME_NS (16 * MS)
/* Readings of two clocks that are further apart than this were interrupted. */
#define MAX_READING_NS 20000
#define ERROR_NOTE_NS (60000 * MS)

static bool has_real_clock(const struct network *network)
{
	return network->card->config.clock == CARD_CLOCK_REAL;
}

/* With the other clocks, receivers take the card's time, so that a slow machine loses no signal. */
static uint64_t receivers_ns(const struct network *network, uint64_t host_ns)
{
	if (has_real_clock(network))
		return host_ns;
	return sdi_ticks_to_ns((int64_t)network->card->clock.now);
}

/* The kernel steers both clocks to the same rate, so only a step of CLOCK_TAI parts them. */
static bool follow_tai(struct network *network, uint64_t host_ns)
{
	struct timespec tai;

	clock_gettime(CLOCK_TAI, &tai);
	if (server_host_ns() - host_ns > MAX_READING_NS)
		return false;
	card_follow_time(network->card, host_ns,
			 (uint64_t)tai.tv_sec * SDI_TICKS_PER_SECOND +
				 sdi_ns_to_ticks(tai.tv_nsec));
	return true;
}

/* Returns the time before which the path has nothing left, or UINT64_MAX if it is empty. */
static uint64_t read_batch(struct network *network, unsigned int cable, unsigned int index)
{
	struct receive_path *path = &network->receive[cable].path[index];
	unsigned int count = socket_read(&path->socket, network->messages);
	uint64_t host_ns = server_host_ns(), arrival = 0;

	for (unsigned int i = 0; i < count; i++) {
		struct socket_message *message = &network->messages[i];
		size_t segment = message->segment;

		path->heard_ns = host_ns;
		arrival = receivers_ns(network, host_ns);
		/* Ages come from a clock that can be stepped, so they must fit what is known. */
		if (has_real_clock(network))
			arrival -= MIN(message->age_ns, arrival - network->settled_ns);
		if (path->source.ss_family != AF_UNSPEC &&
		    !address_same_host(&path->source, &message->sender))
			path->filtered += segment ? (message->size - 1) / segment + 1 : 1;
		else
			receiver_add(network->input[cable].receiver, index,
				     (const struct sockaddr *)&message->sender, message->data,
				     message->size, segment, arrival);
	}
	return count < SOCKET_READ_BATCH ? UINT64_MAX : arrival;
}

/*
 * The same for a flow. The path that is further behind is read next. After a delay, reading one
 * path to its end would give up gaps whose packets are waiting on the other.
 */
static uint64_t read_flow(struct network *network, unsigned int cable)
{
	unsigned int paths = network->receive[cable].paths, index = 0;
	uint64_t until[SDP_PATHS] = { 0, paths > 1 ? 0 : UINT64_MAX };

	for (unsigned int reads = 0; reads < paths * MAX_READS && until[index] < UINT64_MAX;
	     reads++) {
		until[index] = read_batch(network, cable, index);
		if (until[!index] <= until[index])
			index = !index;
	}
	return MIN(until[0], until[1]);
}

static void read_sockets(struct network *network, uint64_t host_ns)
{
	uint64_t settled = receivers_ns(network, host_ns);

	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		if (network->receive[cable].paths) {
			uint64_t until = read_flow(network, cable);

			settled = MIN(settled, until);
		}
	}
	network->settled_ns = settled;
}

/* Poll the quiet sockets. Returns when the busy ones are to be read. */
static uint64_t plan_reading(struct network *network, uint64_t host_ns)
{
	uint64_t due = CARD_NEVER;

	network->link.wake_count = 0;
	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		for (unsigned int index = 0; index < network->receive[cable].paths; index++) {
			const struct receive_path *path = &network->receive[cable].path[index];
			uint64_t next = host_ns +
					(path->socket.capped ? NETWORK_BURST_NS : NETWORK_READ_NS);

			if (path->heard_ns + BUSY_NS < host_ns)
				network->link.wake[network->link.wake_count++] =
					(struct pollfd){ .fd = path->socket.fd, .events = POLLIN };
			else if (next < due)
				due = next;
		}
	}
	return due;
}

static void warn_of_connectors(struct network *network)
{
	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		if (network->send[cable].output.shadowed && !network->send[cable].warned) {
			network->send[cable].warned = true;
			cli_note(
				"cable %u sends nothing while its stream is on cable %u; level B uses cables 1, 3, 5 and 7",
				cable + 1, cable);
		}
		if (network->input[cable].misplaced && !network->receive[cable].warned) {
			network->receive[cable].warned = true;
			cli_note(
				"cable %u drops its frames while it or cable %u has level B, which uses cables 1, 3, 5 and 7",
				cable + 1, cable);
		}
	}
}

/* A socket with a capped buffer could not wait while the card copies a whole frame. */
static bool is_steady(const struct network *network)
{
	if (!has_real_clock(network) || network->link.wake_count)
		return false;
	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		const struct receive_flow *flow = &network->receive[cable];

		if (flow->paths &&
		    (flow->path[0].socket.capped || !input_is_steady(&network->input[cable])))
			return false;
	}
	return network->read_due_ns != CARD_NEVER;
}

static void gather(void *context, uint64_t host_ns)
{
	struct network *network = context;

	read_sockets(network, host_ns);
	network->read_due_ns = plan_reading(network, host_ns);
	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++)
		if (network->input[cable].receiver)
			receiver_advance(network->input[cable].receiver, network->settled_ns);
	network->link.steady = is_steady(network);
}

static uint64_t turn(void *context, uint64_t host_ns)
{
	struct network *network = context;

	if (has_real_clock(network))
		follow_tai(network, host_ns);
	/* A polled socket that has woken us must be emptied, or it would do so again at once. */
	if (network->link.wake_count || host_ns >= network->read_due_ns || !has_real_clock(network))
		gather(network, host_ns);
	inputs_move(network->input, network->card, receivers_ns(network, host_ns),
		    card_ticks(network->card, host_ns));
	warn_of_connectors(network);
	network->link.steady = is_steady(network);
	return network->read_due_ns;
}

static void note_send_error(struct send_path *path, int err)
{
	char text[FLOW_ADDRESS_SIZE];
	uint64_t now = server_host_ns();

	/* A message for every burst could fill a pipe, and so stall the other path. */
	if (now < path->quiet_until_ns)
		return;
	path->quiet_until_ns = now + ERROR_NOTE_NS;
	cli_note("packets to %s are being lost: %s", address_text(&path->socket.address, text),
		 err == -EAGAIN ? "the interface does not take them fast enough" : strerror(-err));
}

static void send_batch(void *context, const uint8_t *datagrams, unsigned int count)
{
	struct send_flow *flow = context;

	for (unsigned int index = 0; index < flow->paths; index++) {
		struct send_path *path = &flow->path[index];
		int sent = socket_send(&path->socket, datagrams, count);

		if (sent < 0) {
			note_send_error(path, sent);
			sent = 0;
		}
		path->packets += sent;
		path->errors += count - sent;
	}
	/* The other clocks send a frame at once, which would overflow a flow that comes back here. */
	if (!has_real_clock(flow->network))
		read_sockets(flow->network, server_host_ns());
}

static void moved(void *context)
{
	struct network *network = context;

	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++)
		if (network->send[cable].paths)
			output_move(&network->send[cable].output, network->card);
}

static uint8_t *borrow(void *context, const struct sdi_raster *layout, unsigned int planes,
		       unsigned int waiting)
{
	struct receive_flow *flow = context;
	struct network *network = flow->network;
	unsigned int cable = flow - network->receive;

	return port_lend(network->server, cable, layout, planes,
			 waiting + input_waiting(&network->input[cable], network->card, cable));
}

static void recall(void *context, const uint8_t *memory, size_t size)
{
	struct network *network = context;

	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		if (!network->input[cable].receiver)
			continue;
		/* The frame that a buffer is going back with needs no saving. */
		input_release(&network->input[cable], network->card, cable);
		receiver_recall(network->input[cable].receiver, memory, size);
	}
}

static int open_send(struct network *network, const struct network_config *config,
		     unsigned int cable)
{
	const struct flow *flow = &config->flow[SDI_TRANSMIT][cable];
	struct send_flow *send = &network->send[cable];
	uint32_t random[2];

	/* RFC 3550 wants both random, and a receiver tells a restart by them. */
	if (getrandom(random, sizeof(random), 0) != sizeof(random))
		return tool_fail_errno("make", "a random SSRC");
	send->network = network;
	output_init(&send->output, cable, random[0], random[1], send_batch, send);
	send->output.payload_type = flow->route.payload_type;
	for (; send->paths < flow->route.paths; send->paths++) {
		int err = socket_open_sender(&send->path[send->paths].socket, flow, send->paths,
					     config->offload);

		if (err)
			return err;
	}
	return 0;
}

static int open_receive(struct network *network, const struct network_config *config,
			unsigned int cable)
{
	const struct flow *flow = &config->flow[SDI_RECEIVE][cable];
	uint64_t skew_ns = flow->route.paths > 1 ? config->skew_ns : 0;
	const struct receiver_config settings = {
		.paths = flow->route.paths,
		.frames = FRAMES + skew_ns / SHORTEST_FRAME_NS,
		.skew_ns = skew_ns,
		.timeout_ns = TIMEOUT_NS + skew_ns,
		.borrow = borrow,
		.context = &network->receive[cable],
	};
	struct receive_flow *receive = &network->receive[cable];

	receive->network = network;
	for (; receive->paths < flow->route.paths; receive->paths++) {
		struct receive_path *path = &receive->path[receive->paths];
		int err =
			socket_open_receiver(&path->socket, flow, receive->paths, config->offload);

		if (err)
			return err;
		path->source = flow->route.path[receive->paths].source;
	}
	network->input[cable].patience_ns = RECEIVER_WAIT_NS + skew_ns;
	return receiver_new(&settings, &network->input[cable].receiver);
}

int network_new(const struct network_config *config, struct server *server, struct network **result)
{
	struct network *network = aligned_alloc(_Alignof(struct network), sizeof(*network));
	int err = 0;

	if (!network)
		return tool_fail_memory();
	memset(network, 0, offsetof(struct network, messages));
	network->server = server;
	network->card = &server->card;
	network->link = (struct server_link){ .serial = "NET0001",
					      .location = "sdi-net",
					      .turn = turn,
					      .gather = gather,
					      .moved = moved,
					      .control = network_control,
					      .recall = recall,
					      .context = network };
	network->settled_ns = receivers_ns(network, server_host_ns());
	for (unsigned int cable = 0; !err && cable < CARD_STREAMS; cable++) {
		if (config->flow[SDI_TRANSMIT][cable].route.paths)
			err = open_send(network, config, cable);
		if (!err && config->flow[SDI_RECEIVE][cable].route.paths)
			err = open_receive(network, config, cable);
	}
	if (err) {
		network_free(network);
		return err;
	}
	server_connect_link(server, &network->link);
	/* The first client must not see the count that the model starts with. */
	for (unsigned int tries = 0; tries < 1000 && !follow_tai(network, server_host_ns());
	     tries++)
		;
	*result = network;
	return 0;
}

void network_free(struct network *network)
{
	if (!network)
		return;
	for (unsigned int cable = 0; cable < CARD_STREAMS; cable++) {
		for (unsigned int index = 0; index < network->send[cable].paths; index++)
			socket_close(&network->send[cable].path[index].socket);
		for (unsigned int index = 0; index < network->receive[cable].paths; index++)
			socket_close(&network->receive[cable].path[index].socket);
		if (network->input[cable].receiver)
			receiver_free(network->input[cable].receiver);
	}
	free(network);
}
