/* SPDX-License-Identifier: MIT */
/* Writing a cable as an ST 2022-6 capture, from 192.0.2.1 to 239.0.0.CABLE, port 20000. */
#ifndef TOOLS_STREAMFILE_CAPTURE_WRITE_H
#define TOOLS_STREAMFILE_CAPTURE_WRITE_H

#include <pcap/pcap.h>

#include "lib/streamfile/kind.h"
#include "wire/st2022.h"

struct capture_sink {
	struct word_sink sink;
	pcap_dumper_t *dumper; /* NULL for pcapng, which libpcap cannot write */
	struct sdi_st2022_sender sender;
	uint8_t packet[1500];
};

int capture_create_pcap(struct word_sink *sink);
int capture_create_pcapng(struct word_sink *sink);

#endif
