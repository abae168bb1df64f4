// SPDX-License-Identifier: MIT
/* Reading a flow's addresses, interfaces and sources. No name is ever looked up. */
#include <arpa/inet.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>

#include "lib/cli/error.h"
#include "wire/st2022.h"
#include "flow.h"

#define DEFAULT_TTL 64
/* AF41, the usual class for video. */
#define DEFAULT_DSCP 34

#define IPV4(address) ((const struct sockaddr_in *)(address))
#define IPV6(address) ((const struct sockaddr_in6 *)(address))

bool address_is_multicast(const struct sockaddr_storage *address)
{
	if (address->ss_family == AF_INET)
		return IN_MULTICAST(ntohl(IPV4(address)->sin_addr.s_addr));
	return IN6_IS_ADDR_MULTICAST(&IPV6(address)->sin6_addr);
}

bool address_same_host(const struct sockaddr_storage *a, const struct sockaddr_storage *b)
{
	if (a->ss_family != b->ss_family)
		return false;
	if (a->ss_family == AF_INET)
		return IPV4(a)->sin_addr.s_addr == IPV4(b)->sin_addr.s_addr;
	return IN6_ARE_ADDR_EQUAL(&IPV6(a)->sin6_addr, &IPV6(b)->sin6_addr);
}

socklen_t address_size(const struct sockaddr_storage *address)
{
	return address->ss_family == AF_INET ? sizeof(struct sockaddr_in) :
					       sizeof(struct sockaddr_in6);
}

const char *address_text(const struct sockaddr_storage *address, char text[FLOW_ADDRESS_SIZE])
{
	char host[INET6_ADDRSTRLEN + IF_NAMESIZE] = "", port[sizeof("65535")] = "";
	bool brackets = address->ss_family == AF_INET6;

	getnameinfo((const struct sockaddr *)address, address_size(address), host, sizeof(host),
		    port, sizeof(port), NI_NUMERICHOST | NI_NUMERICSERV);
	snprintf(text, FLOW_ADDRESS_SIZE, "%s%s%s:%s", brackets ? "[" : "", host,
		 brackets ? "]" : "", port);
	return text;
}

/* Copy what @text says of a path: its own part of "A+B", or all of "A". False if it is too long. */
static bool part_for_path(const char *text, unsigned int path, char part[FLOW_ADDRESS_SIZE])
{
	const char *plus = strchr(text, '+');
	int length;

	if (plus && path)
		text = plus + 1;
	length = (int)(plus && !path ? (size_t)(plus - text) : strlen(text));
	return snprintf(part, FLOW_ADDRESS_SIZE, "%.*s", length, text) < FLOW_ADDRESS_SIZE;
}

static bool parse_host(char *host, const char *port, struct sockaddr_storage *address)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
					.ai_socktype = SOCK_DGRAM };
	size_t length = strlen(host);
	struct addrinfo *found;
	struct in_addr dotted;

	if (host[0] == '[' && host[length - 1] == ']') {
		host[length - 1] = '\0';
		host++;
	} else if (port && strchr(host, ':')) {
		return false;
	}
	/* getaddrinfo() would take "239.1.1" for 239.1.0.1, and so send a mistake to a stranger. */
	if (!strchr(host, ':') && inet_pton(AF_INET, host, &dotted) != 1)
		return false;
	if (getaddrinfo(host, port, &hints, &found))
		return false;
	memcpy(address, found->ai_addr, found->ai_addrlen);
	freeaddrinfo(found);
	return true;
}

static bool parse_address(char *text, struct sockaddr_storage *address)
{
	char *colon = strrchr(text, ':');
	unsigned long port;
	char *end;

	if (!colon)
		return false;
	port = strtoul(colon + 1, &end, 10);
	if (*end || !port || port > UINT16_MAX)
		return false;
	*colon = '\0';
	return parse_host(text, colon + 1, address);
}

static bool parse_addresses(const char *text, struct sdp_flow *route)
{
	char part[FLOW_ADDRESS_SIZE];

	route->paths = strchr(text, '+') ? 2 : 1;
	route->payload_type = SDI_ST2022_PAYLOAD_TYPE;
	for (unsigned int path = 0; path < route->paths; path++)
		if (!part_for_path(text, path, part) ||
		    !parse_address(part, &route->path[path].destination))
			return false;
	return true;
}

static int read_sdp(const char *name, struct sdp_flow *route)
{
	FILE *file = fopen(name, "re");
	int err;

	if (!file && errno == ENOENT)
		return tool_fail(
			-EINVAL,
			"'%s' is neither an SDP file nor an address such as 239.1.1.1:5000 or [ff3e::1]:5000",
			name);
	if (!file)
		return tool_fail_errno("open", name);
	*route = (struct sdp_flow){ 0 };
	err = sdp_read(file, name, route);
	fclose(file);
	return err;
}

static int apply_options(const struct flow_options *options, unsigned int index, struct flow *flow)
{
	struct sdp_path *path = &flow->route.path[index];
	char part[FLOW_ADDRESS_SIZE];

	if (options->ttl != FLOW_UNSET)
		path->ttl = options->ttl;
	else if (!path->has_ttl)
		path->ttl = DEFAULT_TTL;

	if (options->interface) {
		if (part_for_path(options->interface, index, part))
			flow->interface[index] = if_nametoindex(part);
		if (!flow->interface[index])
			return tool_fail(-ENODEV,
					 "there is no interface '%s'; 'ip link' lists them", part);
	}
	if (options->source &&
	    (!part_for_path(options->source, index, part) ||
	     !parse_host(part, NULL, &path->source) || address_is_multicast(&path->source) ||
	     path->source.ss_family != path->destination.ss_family))
		return tool_fail(
			-EINVAL,
			"--source '%s' is not a sender's address, with no port, in its flow's IP version",
			options->source);
	return 0;
}

int flow_parse(const char *text, const struct flow_options *options, struct flow *flow)
{
	int err = 0;

	*flow = (struct flow){ .dscp = options->dscp == FLOW_UNSET ? DEFAULT_DSCP : options->dscp };
	if (!parse_addresses(text, &flow->route))
		err = read_sdp(text, &flow->route);
	for (unsigned int path = 0; !err && path < flow->route.paths; path++)
		err = apply_options(options, path, flow);
	return err;
}
