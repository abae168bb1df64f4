/* SPDX-License-Identifier: MIT */
/* What outputs and inputs both need. */
#ifndef SDI_IO_COMMON_H
#define SDI_IO_COMMON_H

#include <stdlib.h>
#include <string.h>

#include <sdi/io.h>

#include "format/error.h"

/* The lowest @count streams of @mask, or 0 if it has too few. */
static inline uint32_t sdi_lowest_streams(uint32_t mask, unsigned int count)
{
	uint32_t rest = mask;

	for (; count && rest; count--)
		rest &= rest - 1;
	return count ? 0 : mask & ~rest;
}

/* A list of packets that grows to the most that a frame has had. */
struct sdi_packet_list {
	struct sdi_packet *packets;
	size_t count;
	size_t room;
};

static inline int sdi_packet_list_add(struct sdi_packet_list *list, const struct sdi_packet *packet)
{
	if (list->count == list->room) {
		size_t room = 2 * list->room + 8;
		struct sdi_packet *packets = reallocarray(list->packets, room, sizeof(*packet));

		if (!packets)
			return sdi_fail_memory();
		list->packets = packets;
		list->room = room;
	}
	list->packets[list->count++] = *packet;
	return 0;
}

#endif
