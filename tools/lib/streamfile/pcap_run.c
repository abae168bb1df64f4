// SPDX-License-Identifier: MIT
/* Taking records of one length from a .pcap file in blocks, with no copy of each. */
#include <string.h>
#include <unistd.h>

#include "lib/streamfile/pcap_run.h"

#define HEADER_BYTES 16
#define AT_LENGTHS 8
/* A run that ends at once wastes a block, so it begins only after this many packets. */
#define LEAST_PACKETS 64

void pcap_run_follow(struct pcap_run *run, pcap_t *pcap, const struct pcap_pkthdr *record)
{
	const uint32_t lengths[] = { record->caplen, record->len };
	FILE *file = pcap_file(pcap);
	off_t offset;

	run->seen = record->caplen == run->length ? run->seen + 1 : 1;
	run->length = record->caplen;
	if (run->seen < LEAST_PACKETS || pcap_major_version(pcap) != PCAP_VERSION_MAJOR)
		return;
	run->seen = 0;
	offset = ftello(file);
	/* This finds other bytes in a file with another byte order or with longer headers. */
	if (pread(fileno(file), run->lengths, sizeof(lengths),
		  offset - run->length - (off_t)sizeof(lengths)) != sizeof(lengths) ||
	    memcmp(run->lengths, lengths, sizeof(lengths)) != 0)
		return;
	run->offset = offset;
	run->next = run->end = run->block;
}

static void read_block(struct pcap_run *run, FILE *file)
{
	/* The kernel copies fastest between addresses that are aligned alike. */
	uint8_t *start = run->block + (run->offset - (uintptr_t)run->block) % STREAM_ALIGNMENT;
	ssize_t got =
		pread(fileno(file), start, sizeof(run->block) - STREAM_ALIGNMENT, run->offset);

	run->next = start;
	run->end = got > 0 ? start + got : start;
}

const uint8_t *pcap_run_next(struct pcap_run *run, pcap_t *pcap)
{
	ptrdiff_t size = HEADER_BYTES + (ptrdiff_t)run->length;

	if (!run->offset)
		return NULL;
	if (run->end - run->next < size)
		read_block(run, pcap_file(pcap));
	if (run->end - run->next >= size &&
	    !memcmp(run->next + AT_LENGTHS, run->lengths, sizeof(run->lengths))) {
		run->next += size;
		run->offset += size;
		return run->next - run->length;
	}
	/* libpcap meets the other length, the damage or the error for itself. */
	fseeko(pcap_file(pcap), run->offset, SEEK_SET);
	run->offset = 0;
	return NULL;
}
