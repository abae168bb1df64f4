// SPDX-License-Identifier: MIT
/* Counts the parts of a programme that are dropped, and names each kind once. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lib/cli/json.h"
#include "lib/pipeline/config.h"

/* Other programs rely on these names. */
static const char *const names[PARTS] = {
	[PART_TIMECODE] = "timecode",
	[PART_CAPTIONS] = "captions",
	[PART_TELETEXT] = "teletext",
	[PART_AFD] = "afd",
	[PART_SCTE104] = "scte104",
	[PART_OTHER_PACKETS] = "other_packets",
	[PART_AUDIO_CHANNELS] = "audio_channels",
	[PART_NON_PCM] = "non_pcm_audio",
	[PART_AUDIO_STATUS] = "audio_status",
	[PART_COLOUR] = "colour",
	[PART_FIELD_ORDER] = "field_order",
	[PART_AUDIO_SAMPLES] = "audio_samples",
	[PART_TRACKS] = "tracks",
};

enum part packet_part(const struct sdi_packet *packet)
{
	switch (sdi_packet_kind(packet)) {
	case SDI_KIND_TIMECODE:
	case 0x6061:
		return PART_TIMECODE;
	case SDI_KIND_CEA708:
	case SDI_KIND_CEA608:
		return PART_CAPTIONS;
	case 0x4302:
	case 0x4303:
		return PART_TELETEXT;
	case SDI_KIND_AFD:
		return PART_AFD;
	case SDI_KIND_SCTE104:
		return PART_SCTE104;
	default:
		return PART_OTHER_PACKETS;
	}
}

void drop(const struct common_config *common, enum part part, uint64_t count, const char *fmt, ...)
{
	struct dropped *dropped = common->dropped;
	va_list args;

	if (!dropped || !count || atomic_fetch_add(&dropped->count[part], count))
		return;
	va_start(args, fmt);
	vsnprintf(dropped->reason[part], sizeof(dropped->reason[part]), fmt, args);
	va_end(args);
	tool_note(common->note, "dropped %s: %s", names[part], dropped->reason[part]);
}

void drop_unread(const struct common_config *common, const struct sdi_ancillary *received)
{
	drop(common, PART_AUDIO_CHANNELS, !!received->unread_audio,
	     "stream %d has audio, and only a stream file keeps more than the first stream's",
	     __builtin_ffs((int)received->unread_audio));
	drop(common, PART_OTHER_PACKETS, received->dropped_packets,
	     "a frame has more packets than libsdi keeps");
}

void drop_packet(const struct common_config *common, const struct sdi_packet *packet,
		 const char *name, const char *why)
{
	drop(common, packet_part(packet), 1, "%s %s (%02X/%02X, %s)", name, why, packet->did,
	     packet->sdid, sdi_packet_name(packet->did, packet->sdid) ?: "unknown");
}

void dropped_to_json(const struct dropped *dropped, struct json_object *result)
{
	struct json_object *list = json_add_array(result, "dropped");

	for (int part = 0; part < PARTS; part++) {
		struct json_object *entry;

		if (!dropped->count[part])
			continue;
		entry = json_add_object(list, NULL);
		json_add_text(entry, "kind", names[part]);
		json_add_uint(entry, "count", dropped->count[part]);
		json_add_text(entry, "reason", dropped->reason[part]);
	}
}

void dropped_to_line(const struct dropped *dropped, char line[TOOL_MESSAGE_SIZE])
{
	const char *before = "; dropped:";

	for (int part = 0; part < PARTS; part++) {
		if (!dropped->count[part])
			continue;
		line_append(line, "%s %s (%" PRIu64 ")", before, names[part],
			    (uint64_t)dropped->count[part]);
		before = ",";
	}
}
