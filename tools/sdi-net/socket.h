/* SPDX-License-Identifier: MIT */
/* The UDP socket of one path of a flow. No call here waits. */
#ifndef SDI_NET_SOCKET_H
#define SDI_NET_SOCKET_H

#include <stdint.h>

#include "wire/st2022.h"
#include "flow.h"

/* As many datagrams as one segmented send can hold. */
#define SOCKET_SEND_BATCH (65507 / SDI_ST2022_DATAGRAM_BYTES)
#define SOCKET_READ_BATCH 32

struct path_socket {
	int fd;
	struct sockaddr_storage address;
	bool segmenting; /* the kernel cuts a batch into datagrams */
	bool capped; /* its buffer is smaller than was asked */
};

/* Datagrams from one sender that lie end to end. Each but the last has @segment bytes. */
struct socket_message {
	struct sockaddr_storage sender;
	uint64_t age_ns; /* how long before the read it arrived */
	size_t size, segment;
	_Alignas(64) uint8_t data[1 << 16];
};

/* These return 0 or -errno, with tool_error(). They warn of a buffer that is capped too low. */
int socket_open_sender(struct path_socket *sock, const struct flow *flow, unsigned int path,
		       bool offload);
int socket_open_receiver(struct path_socket *sock, const struct flow *flow, unsigned int path,
			 bool offload);
void socket_close(struct path_socket *sock);

/* The address that a path's datagrams will come from, or AF_UNSPEC while it has no route. */
void socket_find_source(const struct flow *flow, unsigned int path,
			struct sockaddr_storage *source);

/* Send up to SOCKET_SEND_BATCH datagrams that lie end to end. Returns how many went, or -errno. */
int socket_send(struct path_socket *sock, const uint8_t *datagrams, unsigned int count);
/* Returns how many messages there were. Fewer than SOCKET_READ_BATCH means that none is left. */
unsigned int socket_read(const struct path_socket *sock,
			 struct socket_message messages[SOCKET_READ_BATCH]);

#endif
