// SPDX-License-Identifier: MIT
/* Opening a path's socket, and moving batches of datagrams through it. */
#include <netinet/udp.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "lib/cli/message.h"
#include "socket.h"

/* The kernel doubles these. They hold about 50 ms and 10 ms of a 3G flow. */
#define RECEIVE_BUFFER_BYTES (16 << 20)
#define SEND_BUFFER_BYTES (4 << 20)

struct buffer_kind {
	int option, forced_option, bytes;
	const char *sysctl;
};

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static void size_buffer(struct path_socket *sock, const struct buffer_kind *kind, bool *warned)
{
	socklen_t size = sizeof(int);
	int bytes = 0;

	/* Only a privileged process may pass the system's limit. */
	if (set_option(sock->fd, SOL_SOCKET, kind->forced_option, kind->bytes))
		set_option(sock->fd, SOL_SOCKET, kind->option, kind->bytes);
	getsockopt(sock->fd, SOL_SOCKET, kind->option, &bytes, &size);
	sock->capped = bytes / 2 < kind->bytes;
	if (sock->capped && !*warned)
		cli_note(
			"socket buffers are capped at %d KiB, so a short delay will lose packets; run: sysctl -w %s=%d",
			bytes / 2 / 1024, kind->sysctl, kind->bytes);
	*warned |= sock->capped;
}

static int open_on_interface(const struct flow *flow, unsigned int path)
{
	int fd = socket(flow->route.path[path].destination.ss_family,
			SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd >= 0 && flow->interface[path] &&
	    set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, (int)flow->interface[path])) {
		close(fd);
		return -1;
	}
	return fd;
}

static int fail_open(struct path_socket *sock, const char *verb)
{
	char text[FLOW_ADDRESS_SIZE];
	const char *hint = "";
	int cause = errno;

	if (cause == EADDRNOTAVAIL)
		hint = "; give one of this machine's addresses, or a multicast group";
	else if (cause == ENODEV || (cause == EINVAL && sock->address.ss_family == AF_INET6))
		hint = "; name the network with --interface";
	socket_close(sock);
	return tool_fail(-cause, "cannot %s %s: %s%s", verb, address_text(&sock->address, text),
			 strerror(cause), hint);
}

static int mark_packets(int fd, int family, int ttl, int dscp)
{
	/* Only multicast can have a TTL of 0, which keeps it on this machine. */
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_TTL, ttl ?: 1) ||
		       set_option(fd, IPPROTO_IP, IP_MULTICAST_TTL, ttl) ||
		       set_option(fd, IPPROTO_IP, IP_TOS, dscp << 2);
	return set_option(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, ttl) ||
	       set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl) ||
	       set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, dscp << 2);
}

static void set_segmenting(struct path_socket *sock, bool on)
{
	int size = on ? SDI_ST2022_DATAGRAM_BYTES : 0;

	sock->segmenting = !set_option(sock->fd, SOL_UDP, UDP_SEGMENT, size) && on;
}

/* It is not connected, so it outlasts a route that comes and goes, and a receiver that is absent. */
int socket_open_sender(struct path_socket *sock, const struct flow *flow, unsigned int path,
		       bool offload)
{
	static const struct buffer_kind kind = { SO_SNDBUF, SO_SNDBUFFORCE, SEND_BUFFER_BYTES,
						 "net.core.wmem_max" };
	static bool warned;

	*sock = (struct path_socket){ .address = flow->route.path[path].destination };
	sock->fd = open_on_interface(flow, path);
	if (sock->fd < 0 || mark_packets(sock->fd, sock->address.ss_family,
					 (int)flow->route.path[path].ttl, flow->dscp))
		return fail_open(sock, "send to");
	set_segmenting(sock, offload);
	size_buffer(sock, &kind, &warned);
	return 0;
}

static int join_group(int fd, const struct sdp_path *path, unsigned int interface)
{
	bool ipv4 = path->destination.ss_family == AF_INET;
	int level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
	const struct group_source_req filtered = { interface, path->destination, path->source };
	const struct group_req any = { interface, path->destination };

	/* Otherwise the socket also gets what other sockets have joined, past its own filter. */
	if (set_option(fd, level, ipv4 ? IP_MULTICAST_ALL : IPV6_MULTICAST_ALL, 0))
		return -1;
	if (path->source.ss_family == AF_UNSPEC)
		return setsockopt(fd, level, MCAST_JOIN_GROUP, &any, sizeof(any));
	return setsockopt(fd, level, MCAST_JOIN_SOURCE_GROUP, &filtered, sizeof(filtered));
}

int socket_open_receiver(struct path_socket *sock, const struct flow *flow, unsigned int path,
			 bool offload)
{
	static const struct buffer_kind kind = { SO_RCVBUF, SO_RCVBUFFORCE, RECEIVE_BUFFER_BYTES,
						 "net.core.rmem_max" };
	const struct sdp_path *route = &flow->route.path[path];
	bool multicast = address_is_multicast(&route->destination);
	static bool warned;

	*sock = (struct path_socket){ .address = route->destination };
	sock->fd = open_on_interface(flow, path);
	/* Several programs may watch one group. A unicast flow would reach only one of them. */
	if (sock->fd < 0 || set_option(sock->fd, SOL_SOCKET, SO_REUSEADDR, multicast) ||
	    set_option(sock->fd, SOL_SOCKET, SO_TIMESTAMPNS, 1) ||
	    bind(sock->fd, (struct sockaddr *)&sock->address, address_size(&sock->address)))
		return fail_open(sock, "receive at");
	if (multicast && join_group(sock->fd, route, flow->interface[path]))
		return fail_open(sock, "join");
	if (offload)
		set_option(sock->fd, SOL_UDP, UDP_GRO, 1);
	size_buffer(sock, &kind, &warned);
	return 0;
}

void socket_close(struct path_socket *sock)
{
	if (sock->fd >= 0)
		close(sock->fd);
	sock->fd = -1;
}

/* Connecting a UDP socket chooses its route, and sends nothing. */
void socket_find_source(const struct flow *flow, unsigned int path, struct sockaddr_storage *source)
{
	const struct sockaddr_storage *to = &flow->route.path[path].destination;
	const struct sockaddr_storage any = { .ss_family = to->ss_family };
	int fd = open_on_interface(flow, path);
	socklen_t size = sizeof(*source);

	if (fd < 0 || connect(fd, (const struct sockaddr *)to, address_size(to)) ||
	    getsockname(fd, (struct sockaddr *)source, &size) || address_same_host(source, &any))
		*source = (struct sockaddr_storage){ .ss_family = AF_UNSPEC };
	if (fd >= 0)
		close(fd);
}

static int send_singly(struct path_socket *sock, const uint8_t *datagrams, unsigned int count)
{
	struct mmsghdr headers[SOCKET_SEND_BATCH];
	struct iovec parts[SOCKET_SEND_BATCH];
	int sent;

	for (size_t i = 0; i < count; i++) {
		parts[i] = (struct iovec){ (void *)(datagrams + i * SDI_ST2022_DATAGRAM_BYTES),
					   SDI_ST2022_DATAGRAM_BYTES };
		headers[i].msg_hdr = (struct msghdr){ .msg_name = &sock->address,
						      .msg_namelen = address_size(&sock->address),
						      .msg_iov = &parts[i],
						      .msg_iovlen = 1 };
	}
	sent = sendmmsg(sock->fd, headers, count, 0);
	return sent < 0 ? -errno : sent;
}

int socket_send(struct path_socket *sock, const uint8_t *datagrams, unsigned int count)
{
	int sent;

	if (!sock->segmenting)
		return send_singly(sock, datagrams, count);
	if (sendto(sock->fd, datagrams, (size_t)count * SDI_ST2022_DATAGRAM_BYTES, 0,
		   (struct sockaddr *)&sock->address, address_size(&sock->address)) >= 0)
		return (int)count;
	/* A route refuses so if it has no checksum offload, has IPsec, or has a small MTU. */
	if (errno != EIO && errno != EINVAL && errno != EMSGSIZE)
		return -errno;
	set_segmenting(sock, false);
	sent = send_singly(sock, datagrams, count);
	/* If it refuses single datagrams too, as a blackhole does, segmenting was not the cause. */
	if (sent < 0)
		set_segmenting(sock, true);
	return sent;
}

static void read_control(struct msghdr *header, const struct timespec *now,
			 struct socket_message *message)
{
	message->age_ns = 0;
	message->segment = 0;
	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		struct timespec stamp;
		int64_t age;
		int segment;

		if (item->cmsg_level == SOL_UDP && item->cmsg_type == UDP_GRO) {
			memcpy(&segment, CMSG_DATA(item), sizeof(segment));
			message->segment = segment;
		} else if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SCM_TIMESTAMPNS) {
			memcpy(&stamp, CMSG_DATA(item), sizeof(stamp));
			age = (now->tv_sec - stamp.tv_sec) * 1000000000LL + now->tv_nsec -
			      stamp.tv_nsec;
			message->age_ns = age > 0 ? age : 0;
		}
	}
}

unsigned int socket_read(const struct path_socket *sock,
			 struct socket_message messages[SOCKET_READ_BATCH])
{
	_Alignas(struct cmsghdr) char
		control[SOCKET_READ_BATCH]
		       [CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct timespec))];
	struct mmsghdr headers[SOCKET_READ_BATCH];
	struct iovec parts[SOCKET_READ_BATCH];
	struct timespec now;
	int count;

	for (unsigned int i = 0; i < SOCKET_READ_BATCH; i++) {
		parts[i] = (struct iovec){ messages[i].data, sizeof(messages[i].data) };
		headers[i].msg_hdr = (struct msghdr){ .msg_name = &messages[i].sender,
						      .msg_namelen = sizeof(messages[i].sender),
						      .msg_iov = &parts[i],
						      .msg_iovlen = 1,
						      .msg_control = control[i],
						      .msg_controllen = sizeof(control[i]) };
	}
	count = recvmmsg(sock->fd, headers, SOCKET_READ_BATCH, 0, NULL);
	clock_gettime(CLOCK_REALTIME, &now);
	for (int i = 0; i < count; i++) {
		messages[i].size = headers[i].msg_len;
		read_control(&headers[i].msg_hdr, &now, &messages[i]);
	}
	return count < 0 ? 0 : count;
}
