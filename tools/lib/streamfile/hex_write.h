/* SPDX-License-Identifier: MIT */
/* Writing .hex. */
#ifndef TOOLS_STREAMFILE_HEX_WRITE_H
#define TOOLS_STREAMFILE_HEX_WRITE_H

#include <sdi/serial.h>

#include "lib/streamfile/kind.h"

struct hex_sink {
	struct word_sink sink;
	struct sdi_serializer *serializer; /* NULL unless the file is scrambled */
	/* What does not fill a value waits here. */
	unsigned __int128 value;
	unsigned int bits;
	bool unknown;
};

int hex_open_sink(struct word_sink *sink);

#endif
