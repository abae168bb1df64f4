/* SPDX-License-Identifier: MIT */
/* Where a cable's flow goes or comes from, as the command line gives it. */
#ifndef SDI_NET_FLOW_H
#define SDI_NET_FLOW_H

#include <net/if.h>
#include <netinet/in.h>
#include <stdbool.h>

#include "sdp.h"

#define FLOW_ADDRESS_SIZE (INET6_ADDRSTRLEN + IF_NAMESIZE + 10)
#define FLOW_UNSET (-1)

/* The options that qualify a flow. A text is NULL, and a number FLOW_UNSET, if it was not given. */
struct flow_options {
	const char *interface;
	const char *source;
	int ttl;
	int dscp;
};

struct flow {
	struct sdp_flow route; /* it has no paths if the cable is not used */
	unsigned int interface[SDP_PATHS]; /* an index, or 0 to go by the routing table */
	int dscp;
};

/* @text is one address, two joined by '+', or an SDP file's name. Returns 0 or -errno. */
int flow_parse(const char *text, const struct flow_options *options, struct flow *flow);

bool address_is_multicast(const struct sockaddr_storage *address);
/* Whether two addresses are the same, whatever their ports. */
bool address_same_host(const struct sockaddr_storage *a, const struct sockaddr_storage *b);
socklen_t address_size(const struct sockaddr_storage *address);
/* As flow_parse() takes it. */
const char *address_text(const struct sockaddr_storage *address, char text[FLOW_ADDRESS_SIZE]);

#endif
