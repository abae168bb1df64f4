// SPDX-License-Identifier: MIT
/* Reading a capture with libpcap, and going from each captured frame down to its UDP datagram. */
#include <byteswap.h>
#include <inttypes.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <stdio_ext.h>
#include <stdlib.h>

#include "lib/streamfile/udp.h"
#include "wire/st2022.h"

#define UDP_HEADER_BYTES 8
#define BUFFER_BYTES (64 << 10)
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

/* Where the IP header starts, or @size if there is none. */
static size_t skip_link(const struct link *link, const uint8_t *bytes, size_t size)
{
	size_t at = link->header;
	unsigned int type;

	if (size <= at)
		return size;
	if (link->ether_type == NO_TYPE)
		return at;
	type = sdi_get_be16(bytes + link->ether_type);
	for (; (type == ETHERTYPE_VLAN || type == 0x88a8 || type == 0x9100) && at + 4 <= size;
	     at += 4)
		type = sdi_get_be16(bytes + at + 2);
	return type == ETHERTYPE_IP || type == ETHERTYPE_IPV6 ? at : size;
}

/* The length of an IP header that leads to UDP, or 0. */
static size_t skip_ip(const uint8_t *ip, size_t size, struct udp_flow *flow)
{
	if (size >= 20 && ip[0] >= 0x45 && ip[0] <= 0x4f && ip[9] == IPPROTO_UDP &&
	    !(sdi_get_be16(ip + 6) & 0x3fff)) {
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

static bool find_udp(const struct link *link, const uint8_t *bytes, size_t size,
		     struct udp_datagram *datagram)
{
	size_t ip = skip_link(link, bytes, size), udp, length;

	memset(datagram, 0, sizeof(*datagram));
	udp = ip + skip_ip(bytes + ip, size - ip, &datagram->flow);
	if (udp == ip || udp + UDP_HEADER_BYTES > size)
		return false;
	length = sdi_get_be16(bytes + udp + 4);
	if (length < UDP_HEADER_BYTES)
		return false;
	datagram->flow.port = sdi_get_be16(bytes + udp + 2);
	datagram->data = bytes + udp + UDP_HEADER_BYTES;
	datagram->size = length <= size - udp ? length - UDP_HEADER_BYTES : 0;
	return true;
}

int udp_reader_open(struct udp_reader *reader, struct stream_input *input)
{
	char error[PCAP_ERRBUF_SIZE];

	*reader = (struct udp_reader){ .input = input, .file = input->file };
	input->file = NULL;
	reader->buffer = aligned_alloc(STREAM_ALIGNMENT, BUFFER_BYTES);
	if (!reader->buffer)
		return tool_fail_memory();
	setvbuf(reader->file, reader->buffer, _IOFBF, BUFFER_BYTES);
	/* libpcap reads twice for each packet, and one thread at a time has the reader. */
	__fsetlocking(reader->file, FSETLOCKING_BYCALLER);
	reader->pcap = pcap_fopen_offline(reader->file, error);
	if (!reader->pcap) {
		tool_set_error("%s is not a packet capture, or its header is damaged: %s",
			       input->path, error);
		stream_input_damaged(input);
		reader->salvaging = true;
		return 0;
	}
	reader->link = find_link(pcap_datalink(reader->pcap));
	if (reader->link)
		return 0;
	return tool_fail(
		-ENOTSUP, "%s is a capture of %s; Ethernet, Linux cooked or raw IP is needed",
		input->path, pcap_datalink_val_to_description_or_dlt(pcap_datalink(reader->pcap)));
}

void udp_reader_close(struct udp_reader *reader)
{
	if (reader->pcap)
		pcap_close(reader->pcap);
	else if (reader->file)
		fclose(reader->file);
	free(reader->buffer);
	reader->buffer = NULL;
	reader->pcap = NULL;
	reader->file = NULL;
}

/*
 * libpcap cannot go on after damage. In pcap and pcapng alike, a whole packet comes straight after
 * two equal lengths, so search for those. Returns the packet's size, or 0 at the end.
 */
static size_t salvage(struct udp_reader *reader)
{
	uint64_t lengths = 0;
	int c;

	for (size_t i = 0; (c = getc_unlocked(reader->file)) != EOF; i++) {
		uint32_t size;

		lengths = lengths << 8 | c;
		size = (uint32_t)lengths >> 16 ? bswap_32(lengths) : (uint32_t)lengths;
		if (lengths >> 32 != (uint32_t)lengths || size < SDI_ST2022_DATAGRAM_BYTES ||
		    size > sizeof(reader->salvaged)) {
			if (i % BUFFER_BYTES == 0 && stream_input_check_stop(reader->input))
				return 0;
			continue;
		}
		if (fread(reader->salvaged, 1, size, reader->file) != size)
			break;
		/* A timestamp that equals the length makes the match four bytes early. */
		if (sdi_get_be32(reader->salvaged) != (uint32_t)lengths)
			return size;
		memmove(reader->salvaged, reader->salvaged + 4, size - 4);
		return fread(reader->salvaged + size - 4, 4, 1, reader->file) * size;
	}
	reader->ended = true;
	return 0;
}

static bool read_salvaged(struct udp_reader *reader, struct udp_datagram *datagram)
{
	size_t size = salvage(reader);

	/* The header that names the link type may be what was damaged. */
	for (size_t i = 0; i < ARRAY_SIZE(links); i++)
		if (find_udp(&links[i], reader->salvaged, size, datagram) && datagram->size)
			return true;
	return false;
}

static bool read_record(struct udp_reader *reader, struct udp_datagram *datagram)
{
	const uint8_t *bytes = pcap_run_next(&reader->run, reader->pcap);
	struct pcap_pkthdr *record;
	int ret;

	if (bytes)
		return find_udp(reader->link, bytes, reader->run.length, datagram);
	ret = pcap_next_ex(reader->pcap, &record, &bytes);
	if (ret == 1 && record->caplen) {
		if (reader->input->size >= 0)
			pcap_run_follow(&reader->run, reader->pcap, record);
		return find_udp(reader->link, bytes, record->caplen, datagram);
	}
	reader->ended = feof(reader->file) || ferror(reader->file);
	reader->salvaging = true;
	if (ret == PCAP_ERROR_BREAK || ferror(reader->file))
		return false;
	if (reader->ended)
		tool_set_error("%s is cut off inside a packet", reader->input->path);
	else
		tool_set_error("%s is damaged at packet %" PRIu64 ": %s", reader->input->path,
			       reader->packets,
			       ret == 1 ? "it is empty" : pcap_geterr(reader->pcap));
	stream_input_damaged(reader->input);
	return false;
}

int udp_read(struct udp_reader *reader, struct udp_datagram *datagram)
{
	while (!reader->ended) {
		int err = stream_input_check_stop(reader->input);

		if (err)
			return err;
		reader->packets++;
		if (reader->salvaging ? read_salvaged(reader, datagram) :
					read_record(reader, datagram))
			return 1;
	}
	return ferror(reader->file) ? tool_fail_errno("read", reader->input->path) : 0;
}
