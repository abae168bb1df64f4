/* SPDX-License-Identifier: MIT */
/*
 * A bus gives a value of 10, 20, 40 or 80 bits at a time, as a transceiver or a simulation does.
 * Its lowest bits come first. The first timing reference shows how wide the values are, and
 * whether they are words or scrambled levels.
 */
#ifndef TOOLS_STREAMFILE_BUS_H
#define TOOLS_STREAMFILE_BUS_H

#include "lib/streamfile/descrambler.h"
#include "lib/streamfile/kind.h"

#define BUS_MOST_WORDS 8
/* A kind's reader is given room for at least this many values. */
#define BUS_LEAST_ROOM 64

struct bus_value {
	unsigned __int128 bits;
	uint64_t line; /* of the file */
	bool unknown;
	bool last; /* of a file whose last value may be short. The rest counts only then */
	uint8_t written_bits; /* those that its digits stand for */
	bool unfinished; /* no separator follows it, so it may have been cut off */
};

/* A kind's source starts with this. */
struct bus_source {
	struct word_source source;
	/* Gives up to @room values; 0 at the end. */
	ssize_t (*read)(struct bus_source *bus, struct bus_value *values, size_t room);
	unsigned int stated_width; /* in words; 0 if the file does not say */
	bool order_stated; /* the user has said where C and Y are */

	/* These hold once the first timing reference has been found. */
	unsigned int width;
	bool looks_swapped; /* the blanking shows C in the upper half of a pair */
	bool swapped; /* and it is read so */

	/* The rest is private. */
	struct bus_value *values;
	size_t at, count;
	bool ended, drained;
	uint64_t skipped; /* values that were passed over before @width was known */
	uint64_t owed; /* unknown words that are still to be given for those */
	struct descrambler descrambler;
	uint32_t levels; /* those that do not fill a byte yet */
	unsigned int level_count;
};

/* Sets the source's read function. Call bus_close() even if this fails. */
int bus_open(struct bus_source *bus);
void bus_close(struct bus_source *bus);

/* Before the first read: look for the first timing reference in the start of the file. */
int bus_probe(struct bus_source *bus);
/* Read pairs with C above Y, and say so. */
void bus_swap(struct bus_source *bus);

#endif
