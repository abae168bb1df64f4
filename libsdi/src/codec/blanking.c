// SPDX-License-Identifier: MIT
/* Blanking is written once. After that, a frame gets only its audio and its packets. */
#include "codec/blanking.h"

#include <stdlib.h>
#include <string.h>

#include "anc/payload_id.h"
#include "codec/placing.h"
#include "base/error.h"
#include "line/line.h"

#define MAX_LINE_BYTES ((SDI_MAX_LINE_WORDS / SDI_GROUP_WORDS + 1) * SDI_GROUP_BYTES)

/* All that a prepared frame's words depend on. It is compared as bytes, so it has no holes. */
struct settings {
	const struct sdi_format *format;
	uint8_t payload_id[SDI_MAX_STREAMS][4];
	uint32_t placement;
	uint16_t audio_planes;
	uint16_t audio_groups;
};

struct __attribute__((may_alias)) blanking_cache {
	struct settings settings;
	uint64_t number; /* of the frame whose audio is in it */
	struct sdi_line_set packet_lines[SDI_MAX_STREAMS][2]; /* by plane and space */
};

_Static_assert(sizeof(struct blanking_cache) <= SDI_BLANKING_CACHE_SIZE,
	       "the cache must fit the frame");

struct sdi_blanking {
	struct sdi_embedder embedder;
	struct settings settings;
	struct sdi_crc blank_crc; /* of a blank active region */
	uint16_t blank_words[2 * SDI_SPACE_MAX_WORDS];
	/* Packed blanking. Every line ends on a group, so it matches this one's end. */
	uint8_t blank_bytes[MAX_LINE_BYTES];
};

static int check_audio(const struct sdi_format *format, const struct sdi_audio_config *audio)
{
	unsigned int room = sdi_audio_room(format);

	if (audio->channels > room)
		return sdi_fail(
			-ENOSPC,
			"a stream of %s has room for %u audio channels, not %u; send fewer%s",
			format->name, room, audio->channels,
			format->streams > 1 ? ", or share them among its streams" : "");
	if (audio->streams >> format->streams)
		return sdi_fail(-EINVAL, "audio is asked for on a stream that %s lacks: it has %u",
				format->name, format->streams);
	if ((audio->non_pcm | audio->own_status) >> SDI_AUDIO_CHANNELS)
		return sdi_fail(-EINVAL, "a mask of audio channels goes beyond the %d of a stream",
				SDI_AUDIO_CHANNELS);
	return sdi_check_reserved(audio, "audio settings");
}

static void init_blank(struct sdi_blanking *blanking, uint16_t blank_c)
{
	uint64_t pair = blank_c | SDI_BLANK_Y << 10;
	uint64_t group = pair | pair << 20;

	for (size_t i = 0; i < ARRAY_SIZE(blanking->blank_words); i++)
		blanking->blank_words[i] = i % 2 ? SDI_BLANK_Y : blank_c;
	for (size_t i = 0; i < sizeof(blanking->blank_bytes); i++)
		blanking->blank_bytes[i] = group >> i % SDI_GROUP_BYTES * 8;
	blanking->blank_crc = sdi_crc_words((struct sdi_crc){ 0 }, blanking->blank_words,
					    blanking->settings.format->raster.active_words);
}

int sdi_blanking_new(const struct sdi_encoder_config *config, struct sdi_blanking **blanking)
{
	const struct sdi_format *format = config->format;
	struct sdi_payload_id_config id = config->payload_id;
	struct settings settings = { .format = format, .placement = id.placement };
	uint16_t blank_c = sdi_format_is_ycbcr(format) ? SDI_BLANK_C : SDI_BLANK_Y;
	int err = check_audio(format, &config->audio);
	struct sdi_blanking *made;

	if (config->division == SDI_DIVISION_SQUARE)
		id.flags |= SDI_PAYLOAD_SQUARE;
	if (id.placement == SDI_PLACEMENT_BOTH && !sdi_interfaces[format->interface].id_after_sav)
		settings.placement = SDI_PLACEMENT_HANC;
	for (unsigned int link = 0; link < format->streams && !err; link++)
		err = sdi_payload_id_build(format, &id, link, settings.payload_id[link]);
	if (err)
		return err;
	made = aligned_alloc(_Alignof(struct sdi_blanking), sizeof(*made));
	if (!made)
		return sdi_fail_memory();
	memset(made, 0, sizeof(*made));
	if (config->audio.channels) {
		sdi_embedder_init(&made->embedder, &config->audio, &format->raster, blank_c);
		settings.audio_planes = config->audio.streams ? config->audio.streams : 1;
		settings.audio_groups = made->embedder.groups;
	}
	made->settings = settings;
	init_blank(made, blank_c);
	*blanking = made;
	return 0;
}

void sdi_blanking_free(struct sdi_blanking *blanking)
{
	free(blanking);
}

void sdi_blanking_continue(struct sdi_blanking *blanking, const struct sdi_blanking *before,
			   uint64_t number)
{
	sdi_embedder_continue(&blanking->embedder, &before->embedder, number);
}

bool sdi_blanking_prepared(const struct sdi_blanking *blanking, const struct sdi_frame *frame)
{
	return frame->blanking_cached &&
	       !memcmp(frame->blanking_cache, &blanking->settings, sizeof(blanking->settings));
}

static struct sdi_occupants occupants_of(const struct sdi_blanking *blanking, unsigned int plane,
					 uint64_t number)
{
	const struct settings *settings = &blanking->settings;
	bool both = settings->placement == SDI_PLACEMENT_BOTH;

	return (struct sdi_occupants){
		.format = settings->format,
		.payload_id[SDI_SPACE_HANC] = both || settings->placement == SDI_PLACEMENT_HANC,
		.payload_id[SDI_SPACE_VANC] = both || settings->placement == SDI_PLACEMENT_SAV,
		.embedder = settings->audio_planes >> plane & 1 ? &blanking->embedder : NULL,
		.number = number,
	};
}

/* Write the payload ID if this space of this line has one. Returns whether it has. */
static bool put_payload_id(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			   unsigned int plane, unsigned int line, enum sdi_space space)
{
	const struct sdi_occupants occupants = occupants_of(blanking, plane, 0);
	struct sdi_place place = { plane, line, space, SDI_CHANNEL_Y };
	uint16_t words[SDI_PAYLOAD_ID_WORDS];

	if (!sdi_place_has_id(&occupants, &place))
		return false;
	sdi_payload_id_to_words(blanking->settings.payload_id[plane], words);
	sdi_space_write(frame, &place, 0, words, SDI_PAYLOAD_ID_WORDS);
	place.channel = SDI_CHANNEL_C;
	if (sdi_place_has_id(&occupants, &place))
		sdi_space_write(frame, &place, 0, words, SDI_PAYLOAD_ID_WORDS);
	return true;
}

/* Blank the last @bytes of a line, but for the last @spared of those. */
static void put_blank(const struct sdi_blanking *blanking, struct sdi_frame *frame,
		      unsigned int plane, unsigned int line, size_t bytes, size_t spared)
{
	memcpy(sdi_frame_line(frame, plane, line + 1) - bytes,
	       blanking->blank_bytes + sizeof(blanking->blank_bytes) - bytes, bytes - spared);
}

static void prepare_line(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			 unsigned int plane, unsigned int line, bool picture)
{
	size_t padding = (frame->geometry.padding_bits + 7) / 8;
	uint16_t words[SDI_WORD_CRC];

	memset(sdi_frame_line(frame, plane, line), 0, padding);
	put_blank(blanking, frame, plane, line, frame->geometry.pitch - padding,
		  picture ? sdi_frame_active_bytes(frame) : 0);
	sdi_line_start_words(&frame->raster, line, words);
	sdi_frame_put(frame, plane, line, 0, SDI_WORD_CRC, words);
	sdi_trs_words(&frame->raster, line, false, words);
	sdi_frame_put(frame, plane, line, sdi_raster_sav_word(&frame->raster), SDI_TRS_WORDS,
		      words);
}

/* The bytes that round a plane up to a page are no one's, but they reach files. */
static void clear_tail(struct sdi_frame *frame, unsigned int plane)
{
	size_t end = sdi_frame_line(frame, plane, frame->raster.lines + 1) - frame->memory;
	size_t limit = (end + SDI_PLANE_ALIGNMENT - 1) / SDI_PLANE_ALIGNMENT * SDI_PLANE_ALIGNMENT;

	if (limit > frame->geometry.size)
		limit = frame->geometry.size;
	for (unsigned int i = 0; i < frame->geometry.planes; i++)
		if (frame->geometry.offset[i] >= end && frame->geometry.offset[i] < limit)
			limit = frame->geometry.offset[i];
	memset(frame->memory + end, 0, limit - end);
}

static void prepare_plane(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			  unsigned int plane)
{
	/* Line 1's CRC covers the last line of the frame before, which is always blank. */
	bool after_picture = false;
	bool after_id = false;

	for (unsigned int line = 1; line <= frame->raster.lines; line++) {
		unsigned int slot;
		bool picture =
			sdi_format_line_row(blanking->settings.format, plane, line, &slot) >= 0;

		prepare_line(blanking, frame, plane, line, picture);
		if (after_id)
			sdi_line_update_crc(frame, plane, line - 1);
		else if (!after_picture)
			sdi_line_put_crc(frame, plane, line,
					 sdi_crc_finish(blanking->blank_crc, &frame->raster, line));
		put_payload_id(blanking, frame, plane, line, SDI_SPACE_HANC);
		after_id = put_payload_id(blanking, frame, plane, line, SDI_SPACE_VANC);
		after_picture = picture;
	}
	clear_tail(frame, plane);
}

/* Take the last frame's packets out of a plane. The CRCs after its VANC lines are left to mend. */
static void erase_packets(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			  unsigned int plane, const struct sdi_line_set lines[2])
{
	unsigned int line = 0;

	while ((line = sdi_line_set_next(&lines[SDI_SPACE_HANC], line))) {
		sdi_frame_put(frame, plane, line, SDI_WORD_HANC,
			      2 * sdi_space_room(&frame->raster, SDI_SPACE_HANC),
			      blanking->blank_words);
		put_payload_id(blanking, frame, plane, line, SDI_SPACE_HANC);
	}
	while ((line = sdi_line_set_next(&lines[SDI_SPACE_VANC], line))) {
		put_blank(blanking, frame, plane, line, sdi_frame_active_bytes(frame), 0);
		put_payload_id(blanking, frame, plane, line, SDI_SPACE_VANC);
	}
}

/* One plane's share of the caller's samples. */
static struct sdi_embed_cursor audio_source(const struct sdi_blanking *blanking, unsigned int plane,
					    const struct sdi_ancillary *ancillary)
{
	static const int32_t silence;
	unsigned int planes = blanking->settings.audio_planes;
	unsigned int wanted = blanking->embedder.channels;
	size_t given = ancillary->channels ? ancillary->channels : wanted;

	if (!ancillary->samples)
		return (struct sdi_embed_cursor){ .samples = &silence };
	return (struct sdi_embed_cursor){
		.samples = ancillary->samples +
			   given * __builtin_popcount(planes & ((1U << plane) - 1)),
		.stride = given * __builtin_popcount(planes),
		.channels = given < wanted ? given : wanted,
	};
}

/*
 * Where the C channel has the payload ID too, that comes first. The embedder starts every line at
 * the CRC, so move this one line's audio along, and blank what the last frame left behind it.
 */
static void make_room_for_id(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			     unsigned int plane, unsigned int line, uint64_t number)
{
	const struct sdi_occupants occupants = occupants_of(blanking, plane, number);
	const struct sdi_place place = { plane, line, SDI_SPACE_HANC, SDI_CHANNEL_C };
	const unsigned int instant = 2 * blanking->embedder.groups * SDI_AUDIO_DATA_WORDS;
	unsigned int used, most;
	uint16_t pairs[2 * SDI_EMBED_LINE_WORDS];

	if (!sdi_place_has_id(&occupants, &place))
		return;
	used = instant * sdi_embedder_table(&blanking->embedder, number)->line_samples[line];
	most = instant * sdi_cadence_line_limit(&frame->raster);
	memcpy(pairs, blanking->blank_words, most * sizeof(*pairs));
	sdi_frame_get(frame, plane, line, SDI_WORD_HANC, used, pairs);
	sdi_frame_put(frame, plane, line, SDI_WORD_HANC + 2 * SDI_PAYLOAD_ID_WORDS, most, pairs);
}

static void write_audio(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			unsigned int plane, uint64_t number, const struct sdi_ancillary *ancillary)
{
	const struct blanking_cache *cache = (const struct blanking_cache *)frame->blanking_cache;
	struct sdi_embed_cursor source = audio_source(blanking, plane, ancillary);
	unsigned int fields = sdi_raster_interlaced(&frame->raster) ? 2 : 1;

	sdi_embed_data(&blanking->embedder, frame, plane, number, cache->number, &source);
	for (unsigned int field = 0; field < fields; field++) {
		unsigned int line = SDI_SWITCH_LINE + field * SDI_FIELD_LINES;

		sdi_embed_control(&blanking->embedder, frame, plane,
				  line + SDI_CONTROL_LINE_DISTANCE, number);
		make_room_for_id(blanking, frame, plane, line + SDI_ID_LINE_DISTANCE, number);
		put_payload_id(blanking, frame, plane, line + SDI_ID_LINE_DISTANCE, SDI_SPACE_HANC);
	}
}

/* Place a plane's packets, and write them unless @frame is NULL. */
static int place_packets(struct sdi_placer *placer, struct sdi_frame *frame, unsigned int plane,
			 const struct sdi_ancillary *ancillary)
{
	for (size_t i = 0; i < ancillary->packet_count; i++) {
		const struct sdi_packet *packet = &ancillary->packets[i];
		uint16_t words[SDI_PACKET_LONGEST];
		struct sdi_place place;
		unsigned int offset;
		int err;

		if (packet->stream != plane)
			continue;
		err = sdi_placer_add(placer, packet, &place, &offset);
		if (err)
			return err;
		if (frame)
			sdi_space_write(frame, &place, offset, words,
					sdi_packet_lay_out(packet, words));
	}
	return 0;
}

static int check_ancillary(const struct sdi_blanking *blanking, uint64_t number,
			   const struct sdi_ancillary *ancillary)
{
	const struct sdi_format *format = blanking->settings.format;
	unsigned int samples = sdi_audio_frame_samples(format, number);
	int err = sdi_ancillary_check(ancillary);

	if (ancillary->samples && blanking->settings.audio_planes &&
	    ancillary->sample_count != samples)
		return sdi_fail(
			-EINVAL,
			"frame %llu of %s takes %u samples a channel, not %u; see sdi_audio_frame_samples()",
			(unsigned long long)number, format->name, samples, ancillary->sample_count);
	if (ancillary->packet_count && !ancillary->packets)
		return sdi_fail(-EINVAL, "the ancillary data counts %u packets and points to none",
				ancillary->packet_count);
	for (size_t i = 0; i < ancillary->packet_count && !err; i++)
		err = sdi_packet_check_for(format, &ancillary->packets[i]);
	for (unsigned int plane = 0; plane < format->streams && !err; plane++) {
		struct sdi_occupants occupants = occupants_of(blanking, plane, number);
		struct sdi_placer placer;

		sdi_placer_init(&placer, &occupants);
		err = place_packets(&placer, NULL, plane, ancillary);
	}
	return err;
}

static void update_plane(const struct sdi_blanking *blanking, struct sdi_frame *frame,
			 unsigned int plane, uint64_t number, const struct sdi_ancillary *ancillary)
{
	struct sdi_line_set *lines =
		((struct blanking_cache *)frame->blanking_cache)->packet_lines[plane];
	struct sdi_occupants occupants = occupants_of(blanking, plane, number);
	struct sdi_line_set changed = lines[SDI_SPACE_VANC];
	struct sdi_placer placer;
	unsigned int line = 0;

	erase_packets(blanking, frame, plane, lines);
	if (occupants.embedder)
		write_audio(blanking, frame, plane, number, ancillary);
	sdi_placer_init(&placer, &occupants);
	/* This cannot fail: check_ancillary() has placed the same packets. */
	place_packets(&placer, frame, plane, ancillary);
	memcpy(lines, placer.lines, sizeof(placer.lines));

	for (size_t i = 0; i < ARRAY_SIZE(changed.bits); i++)
		changed.bits[i] |= lines[SDI_SPACE_VANC].bits[i];
	while ((line = sdi_line_set_next(&changed, line)))
		sdi_line_update_crc(frame, plane, line);
}

int sdi_blanking_write(const struct sdi_blanking *blanking, struct sdi_frame *frame,
		       uint64_t number, const struct sdi_ancillary *ancillary)
{
	static const struct sdi_ancillary nothing;
	const unsigned int planes = blanking->settings.format->streams;
	struct blanking_cache *cache = (struct blanking_cache *)frame->blanking_cache;
	int err;

	if (!ancillary)
		ancillary = &nothing;
	err = check_ancillary(blanking, number, ancillary);
	if (err)
		return err;
	if (!sdi_blanking_prepared(blanking, frame)) {
		for (unsigned int plane = 0; plane < planes; plane++)
			prepare_plane(blanking, frame, plane);
		*cache =
			(struct blanking_cache){ .settings = blanking->settings, .number = number };
		frame->blanking_cached = true;
	}
	for (unsigned int plane = 0; plane < planes; plane++)
		update_plane(blanking, frame, plane, number, ancillary);
	cache->number = number;
	return 0;
}
