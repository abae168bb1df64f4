/* SPDX-License-Identifier: MIT */
/* The account of the parts of a programme that did not get from the input to the output. */
#ifndef TOOLS_PIPELINE_DROPPED_H
#define TOOLS_PIPELINE_DROPPED_H

#include <stdatomic.h>

#include "anc/packet.h"
#include "lib/cli/error.h"

enum part {
	/* These count packets. */
	PART_TIMECODE,
	PART_CAPTIONS,
	PART_TELETEXT,
	PART_AFD,
	PART_SCTE104,
	PART_OTHER_PACKETS,
	/* These count pictures. */
	PART_AUDIO_CHANNELS,
	PART_NON_PCM,
	PART_AUDIO_STATUS,
	PART_COLOUR,
	PART_FIELD_ORDER,
	/* This counts sampling instants. */
	PART_AUDIO_SAMPLES,
	/* This counts the tracks of input files. */
	PART_TRACKS,
	PARTS
};

/* Zero is nothing dropped. Any thread may add to it, so read it once the run has ended. */
struct dropped {
	atomic_uint_least64_t count[PARTS];
	char reason[PARTS][TOOL_MESSAGE_SIZE]; /* the first that was given */
};

struct common_config;
struct json_object;

enum part packet_part(const struct sdi_packet *packet);

/* Count a loss, and remark on the first of its kind. A @count of 0 is none. */
void drop(const struct common_config *common, enum part part, uint64_t count, const char *fmt, ...)
	__attribute__((format(printf, 4, 5)));
/* Count what libsdi has found in a signal and left out of @received. */
void drop_unread(const struct common_config *common, const struct sdi_ancillary *received);
/* Count one packet. The reason is "@name @why", followed by the packet's IDs. */
void drop_packet(const struct common_config *common, const struct sdi_packet *packet,
		 const char *name, const char *why);

/* Add the account to a command's result. */
void dropped_to_json(const struct dropped *dropped, struct json_object *result);
void dropped_to_line(const struct dropped *dropped, char line[TOOL_MESSAGE_SIZE]);

#endif
