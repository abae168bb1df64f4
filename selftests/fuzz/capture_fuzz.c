// SPDX-License-Identifier: GPL-2.0-only
/* Packet captures: link layers, RTP, flows, reordering and alignment. The first byte picks a flow. */
#include "fuzz/samples.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const flows[] = { "", "1", "2", "239.0.0.1:20000" };

	if (size)
		sample_drain(&stream_kind_pcap, flows[data[0] % 4], data + 1, size - 1);
	return 0;
}

void fuzz_make_seeds(void)
{
	sample_file_seed("pcap", 0, "0");
	sample_file_seed("pcap", 0, "1");
	sample_file_seed("pcapng", 0, "3");
}
