/* SPDX-License-Identifier: MIT */
/* What outputs and inputs both need. */
#ifndef SDI_IO_COMMON_H
#define SDI_IO_COMMON_H

#include <stdlib.h>
#include <string.h>

#include <sdi/io.h>

#include "anc/packet.h"
#include "base/error.h"

/* The lowest @count streams of @mask, or 0 if it has too few. */
static inline uint32_t sdi_lowest_streams(uint32_t mask, unsigned int count)
{
	uint32_t rest = mask;

	for (; count && rest; count--)
		rest &= rest - 1;
	return count ? 0 : mask & ~rest;
}

#endif
