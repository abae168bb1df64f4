/* SPDX-License-Identifier: MIT */
/* Session descriptions (RFC 8866) of one ST 2022-6 flow, on one path or the two of ST 2022-7. */
#ifndef SDI_NET_SDP_H
#define SDI_NET_SDP_H

#include <stdint.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/socket.h>

#define SDP_PATHS 2
#define SDP_MAX_BYTES 65536

struct sdp_path {
	struct sockaddr_storage destination; /* with the port */
	struct sockaddr_storage source; /* of the source filter, or AF_UNSPEC; it has no port */
	unsigned int ttl; /* of IPv4 multicast */
	bool has_ttl; /* a file that was read gave one, which may be 0 */
};

struct sdp_flow {
	struct sdp_path path[SDP_PATHS];
	unsigned int paths;
	unsigned int payload_type;
};

/* The origin is the first path's source, if it has one. The caller checks @file for errors. */
void sdp_write(FILE *file, const struct sdp_flow *flow, const char *title, uint64_t session_id);

/* Returns 0, or a negative errno value with tool_error() set. @name is for that text. */
int sdp_read(FILE *file, const char *name, struct sdp_flow *flow);

#endif
