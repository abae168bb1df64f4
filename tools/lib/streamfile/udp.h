/* SPDX-License-Identifier: MIT */
/* The UDP datagrams of a packet capture. */
#ifndef TOOLS_STREAMFILE_UDP_H
#define TOOLS_STREAMFILE_UDP_H

#include "lib/streamfile/pcap_run.h"

/* An IPv4 address takes the first 4 bytes. */
struct udp_flow {
	int family;
	uint8_t from[16];
	uint8_t to[16];
	unsigned int port;
};

struct udp_datagram {
	struct udp_flow flow;
	const uint8_t *data;
	size_t size; /* 0 if the capture holds only its start */
};

struct udp_reader {
	struct stream_input *input;
	pcap_t *pcap;
	FILE *file;
	const struct link *link;
	bool salvaging; /* libpcap has lost its place, and the file is searched for packets */
	bool ended;
	uint64_t packets;
	uint8_t salvaged[2048];
	char *buffer; /* the file's: the usual one costs a system call for three packets */
	struct pcap_run run;
};

/* Takes over @input's file. Close the reader even if this fails. */
int udp_reader_open(struct udp_reader *reader, struct stream_input *input);
void udp_reader_close(struct udp_reader *reader);
/* Returns 1 and the next unfragmented datagram, which lasts until the next call; 0 at the end. */
int udp_read(struct udp_reader *reader, struct udp_datagram *datagram);

#endif
