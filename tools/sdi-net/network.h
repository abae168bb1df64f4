/* SPDX-License-Identifier: MIT */
/* The flows of a card, and their sockets, as the card server's link. */
#ifndef SDI_NET_NETWORK_H
#define SDI_NET_NETWORK_H

#include "card/server/server.h"
#include "inputs.h"
#include "output.h"

/* How often the outputs send. That is about 34 packets at 1.5G, and 68 at 3G. */
#define NETWORK_BURST_NS 250000
/* The default slack is a fifth of that. */
#define NETWORK_TIMER_SLACK_NS 10000
/*
 * A busy socket is read this often, and not polled, since each datagram would wake us. One with a
 * capped buffer is read as often as the outputs send.
 */
#define NETWORK_READ_NS (SERVER_GATHER_MS * 1000000ULL)

struct network_config {
	struct flow flow[2][CARD_STREAMS]; /* by direction and connector */
	uint64_t skew_ns;
	bool offload;
};

struct send_path {
	struct path_socket socket;
	uint64_t packets, errors;
	uint64_t quiet_until_ns; /* no further error is reported before this */
};

struct send_flow {
	struct network *network;
	unsigned int paths;
	struct send_path path[SDP_PATHS];
	struct output output;
	bool warned;
};

struct receive_path {
	struct path_socket socket;
	struct sockaddr_storage source; /* the only sender to take, or AF_UNSPEC */
	uint64_t filtered; /* datagrams from any other */
	uint64_t heard_ns; /* the host's time when it last had a datagram */
};

struct receive_flow {
	struct network *network;
	unsigned int paths;
	struct receive_path path[SDP_PATHS];
	bool warned;
};

struct network {
	struct server_link link;
	struct server *server;
	struct card *card;
	struct send_flow send[CARD_STREAMS];
	struct receive_flow receive[CARD_STREAMS];
	struct input input[CARD_STREAMS];
	uint64_t read_due_ns;
	uint64_t settled_ns; /* the receivers have every datagram that arrived before this */
	struct socket_message messages[SOCKET_READ_BATCH];
};

/* Open the sockets and become the link of @server. Returns 0 or -errno, with tool_error(). */
int network_new(const struct network_config *config, struct server *server,
		struct network **network);
/* Free the server first. */
void network_free(struct network *network);

/* report.c: the control "flow N", whose reply is that flow's counters as JSON, or "null". */
bool network_control(void *network, struct card_line *line);

#endif
