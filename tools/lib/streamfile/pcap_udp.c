// SPDX-License-Identifier: MIT
/* From a frame that libpcap gives down to its UDP datagram. */
#include <net/ethernet.h>
#include <netinet/in.h>
#include <pcap/pcap.h>
#include <string.h>

#include "lib/cli/error.h"
#include "lib/streamfile/st2022.h"

#define UDP_HEADER_BYTES 8
#define NO_TYPE (-1)

struct link {
	int type;
	unsigned int header; /* bytes */
	int ether_type; /* where that is in the header */
};

static const struct link links[] = {
	{ DLT_EN10MB, 14, 12 },	  { DLT_LINUX_SLL, 16, 14 }, { DLT_LINUX_SLL2, 20, 0 },
	{ DLT_RAW, 0, NO_TYPE },  { DLT_IPV4, 0, NO_TYPE },  { DLT_IPV6, 0, NO_TYPE },
	{ DLT_NULL, 4, NO_TYPE }, { DLT_LOOP, 4, NO_TYPE },
};

static const struct link *find_link(int type)
{
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		if (links[i].type == type)
			return &links[i];
	return NULL;
}

bool udp_knows_link(int link_type)
{
	return find_link(link_type);
}

/* Where the IP header starts, or @size if there is none. */
static size_t skip_link(const struct link *link, const uint8_t *bytes, size_t size)
{
	size_t at = link->header;
	unsigned int type;

	if (size <= at)
		return size;
	if (link->ether_type == NO_TYPE)
		return at;
	type = get_be16(bytes + link->ether_type);
	for (; (type == ETHERTYPE_VLAN || type == 0x88a8 || type == 0x9100) && at + 4 <= size;
	     at += 4)
		type = get_be16(bytes + at + 2);
	return type == ETHERTYPE_IP || type == ETHERTYPE_IPV6 ? at : size;
}

/* The length of an IP header that leads to UDP, or 0. */
static size_t skip_ip(const uint8_t *ip, size_t size, struct udp_flow *flow)
{
	if (size >= 20 && ip[0] >= 0x45 && ip[0] <= 0x4f && ip[9] == IPPROTO_UDP &&
	    !(get_be16(ip + 6) & 0x3fff)) {
		flow->family = AF_INET;
		memcpy(flow->from, ip + 12, 4);
		memcpy(flow->to, ip + 16, 4);
		return (size_t)4 * (ip[0] & 0xf);
	}
	if (size >= 40 && ip[0] >> 4 == 6 && ip[6] == IPPROTO_UDP) {
		flow->family = AF_INET6;
		memcpy(flow->from, ip + 8, 16);
		memcpy(flow->to, ip + 24, 16);
		return 40;
	}
	return 0;
}

bool udp_find(int link_type, const uint8_t *bytes, size_t size, struct udp_datagram *datagram)
{
	size_t ip = skip_link(find_link(link_type), bytes, size), udp, length;

	memset(datagram, 0, sizeof(*datagram));
	udp = ip + skip_ip(bytes + ip, size - ip, &datagram->flow);
	if (udp == ip || udp + UDP_HEADER_BYTES > size)
		return false;
	length = get_be16(bytes + udp + 4);
	if (length < UDP_HEADER_BYTES)
		return false;
	datagram->flow.port = get_be16(bytes + udp + 2);
	datagram->data = bytes + udp + UDP_HEADER_BYTES;
	datagram->size = length - UDP_HEADER_BYTES;
	datagram->captured = (size - udp < length ? size - udp : length) - UDP_HEADER_BYTES;
	return true;
}
