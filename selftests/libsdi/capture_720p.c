// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pcap/pcap.h>

#include "capture_720p.h"

#define WORDS ((size_t)CAPTURE_720P_LINES * CAPTURE_720P_LINE_WORDS)
#define MEDIA_BYTES 1376
#define PACKETS 2249
/* The capture starts this many bits before the EAV, and so lacks the frame's last two words. */
#define LEAD_BITS 20

static void read_media(pcap_t *pcap, uint8_t *media)
{
	struct pcap_pkthdr *header;
	const u_char *packet;

	for (size_t i = 0; i < PACKETS; i++) {
		if (pcap_next_ex(pcap, &header, &packet) != 1 || header->caplen < MEDIA_BYTES)
			abort();
		memcpy(media + i * MEDIA_BYTES, packet + header->caplen - MEDIA_BYTES, MEDIA_BYTES);
	}
}

uint16_t *capture_720p_words(void)
{
	static uint8_t media[PACKETS * MEDIA_BYTES];
	const char *folder = getenv("SDI_TEST_DATA");
	char path[PATH_MAX], error[PCAP_ERRBUF_SIZE];
	uint16_t *words;
	pcap_t *pcap;

	if (!folder)
		return NULL;
	snprintf(path, sizeof(path), "%s/%s", folder, CAPTURE_720P_FILE);
	pcap = pcap_open_offline(path, error);
	if (!pcap)
		return NULL;
	read_media(pcap, media);
	pcap_close(pcap);

	words = malloc(WORDS * sizeof(*words));
	if (!words)
		abort();
	for (size_t i = 0; i < WORDS - 2; i++) {
		size_t bit = LEAD_BITS + i * 10;

		words[i] = (media[bit / 8] << 8 | media[bit / 8 + 1]) >> (6 - bit % 8) & 0x3ff;
	}
	words[WORDS - 2] = 0x200;
	words[WORDS - 1] = 0x040;
	return words;
}
