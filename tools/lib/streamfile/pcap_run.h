/* SPDX-License-Identifier: MIT */
/*
 * A run of records of one length in a .pcap file, as a flow of ST 2022-6 makes them. libpcap copies
 * each packet out of stdio's buffer, which is too slow for eight flows in real time.
 */
#ifndef TOOLS_STREAMFILE_PCAP_RUN_H
#define TOOLS_STREAMFILE_PCAP_RUN_H

#include <pcap/pcap.h>

#include "lib/streamfile/file.h"

/* It starts as all zeros. */
struct pcap_run {
	uint32_t length; /* of each packet */
	unsigned int seen; /* packets of that length that libpcap has given in a row */
	uint8_t lengths[8]; /* as a record's header has them */
	off_t offset; /* of the next record, or 0 while libpcap is reading */
	const uint8_t *next, *end; /* in @block */
	uint8_t block[(64 << 10) + STREAM_ALIGNMENT];
};

/* Note a packet that libpcap has just read from a regular file. */
void pcap_run_follow(struct pcap_run *run, pcap_t *pcap, const struct pcap_pkthdr *record);
/* The next packet, of @run->length bytes. NULL means that the next record is libpcap's to read. */
const uint8_t *pcap_run_next(struct pcap_run *run, pcap_t *pcap);

#endif
