// SPDX-License-Identifier: MIT
/* Walking every ancillary space of a frame, for its audio and its packets. */
#include "codec/anc_reader.h"

#include <stdlib.h>
#include <string.h>

#include "anc/extract.h"
#include "anc/space.h"
#include "base/error.h"
#include "format/format.h"
#include "line/fold.h"

/* About 9 MB. A frame could hold a million empty packets, which no one should have to store. */
#define MAX_PACKETS 16384

#define PREFETCH_LINES 8

struct sdi_anc_reader {
	const struct sdi_format *format;
	unsigned int audio_links;
	int32_t *samples;
	uint8_t status[SDI_MAX_STREAMS * SDI_AUDIO_CHANNELS][SDI_AUDIO_STATUS_BYTES];
	struct sdi_audio_group groups[SDI_MAX_STREAMS * SDI_AUDIO_GROUPS];
	struct sdi_extractor extractors[SDI_MAX_STREAMS];
	struct sdi_packet_list list;
	struct sdi_space_words space;
};

/* What is being read. The place's plane is the link, which is how packets name their stream. */
struct walk {
	struct sdi_anc_reader *reader;
	struct sdi_ancillary *result;
	struct sdi_extractor *audio; /* NULL unless this link's is wanted */
	struct sdi_place place;
};

int sdi_anc_reader_new(const struct sdi_decoder_config *config, struct sdi_anc_reader **reader)
{
	unsigned int links = config->audio_streams ? config->audio_streams : 1;
	size_t streams = __builtin_popcount(links);
	struct sdi_anc_reader *made;

	made = calloc(1, sizeof(*made));
	if (!made)
		return sdi_fail_memory();
	made->format = config->format;
	made->audio_links = links;
	made->samples =
		calloc(SDI_EXTRACT_INSTANTS * streams, SDI_AUDIO_CHANNELS * sizeof(int32_t));
	if (!made->samples) {
		free(made);
		return sdi_fail_memory();
	}
	for (size_t i = 0; i < streams; i++) {
		made->extractors[i].samples = made->samples + i * SDI_AUDIO_CHANNELS;
		made->extractors[i].stride = streams * SDI_AUDIO_CHANNELS;
		made->extractors[i].status = made->status + i * SDI_AUDIO_CHANNELS;
	}
	*reader = made;
	return 0;
}

void sdi_anc_reader_free(struct sdi_anc_reader *reader)
{
	if (!reader)
		return;
	free(reader->list.packets);
	free(reader->samples);
	free(reader);
}

static int keep_packet(struct walk *walk, const uint16_t *words, unsigned int offset)
{
	struct sdi_anc_reader *reader = walk->reader;
	const struct sdi_place *place = &walk->place;
	struct sdi_packet packet;

	if (reader->list.count == MAX_PACKETS) {
		walk->result->dropped_packets++;
		return 0;
	}
	sdi_packet_copy(words, &packet);
	packet.stream = place->plane;
	packet.slot = reader->format->slots == 2 && place->line >= SDI_SECOND_SLOT_LINE;
	packet.line = place->line;
	packet.space = place->space;
	packet.channel = place->channel;
	packet.word = sdi_space_word(&reader->format->raster, place->space, place->channel, offset);
	return sdi_packet_list_add(&reader->list, &packet);
}

/* Many sources embed silence on every link, and that is no loss to a reader of one. */
static void note_unread_audio(struct walk *walk, const uint16_t *words, unsigned int length)
{
	uint32_t link = 1U << walk->place.plane;
	struct sdi_audio_data data;

	if (walk->result->unread_audio & link || length != SDI_AUDIO_DATA_WORDS ||
	    sdi_audio_data_parse(words, &data, NULL) < 0)
		return;
	for (unsigned int i = 0; i < SDI_GROUP_CHANNELS; i++)
		if (data.samples[i])
			walk->result->unread_audio |= link;
}

static int take_packet(struct walk *walk, const uint16_t *words, const struct sdi_found *found)
{
	struct sdi_audio_control control;
	unsigned int did;

	words += found->offset;
	/* Before the other checks, since an ID in the old coding may hold protected words. */
	if (!(found->faults & SDI_FOUND_DAMAGED & ~SDI_FOUND_PROTECTED) &&
	    sdi_words_kind(words) == SDI_KIND_PAYLOAD_ID)
		return 0;
	if (found->faults & SDI_FOUND_DAMAGED) {
		walk->result->bad_packets++;
		return 0;
	}
	did = words[SDI_PACKET_DID] & 0xff;
	if (walk->audio && sdi_audio_control_parse(words, found->length, &control))
		sdi_extract_control(walk->audio, &control);
	if (!walk->audio && sdi_audio_data_group(did) >= 0)
		note_unread_audio(walk, words, found->length);
	if (!did || did == SDI_DID_DELETED || sdi_audio_data_group(did) >= 0 ||
	    sdi_audio_control_group(did) >= 0)
		return 0;
	return keep_packet(walk, words, found->offset);
}

static int read_packets(struct walk *walk, const uint16_t *words, unsigned int count)
{
	struct sdi_found found = { 0 };
	int err = 0;

	while (!err && sdi_packet_next(words, count, &found))
		err = take_packet(walk, words, &found);
	return err;
}

static bool may_start_packet(const uint16_t *words)
{
	return words[0] == 0x000 || words[1] == 0x3ff || words[2] == 0x3ff;
}

static bool take_audio(struct walk *walk, const uint16_t *words)
{
	struct sdi_audio_data data;
	int faults = sdi_audio_data_parse(words, &data, NULL);

	if (faults < 0)
		return false;
	/* Wrong b8, b9 or checksum words harm no sample. A wrong P bit is the source's doing. */
	if (faults & SDI_AUDIO_UNCORRECTABLE)
		walk->result->bad_packets++;
	else if (faults & ~SDI_AUDIO_AES_PARITY)
		walk->result->corrected_packets++;
	walk->audio->line = walk->place.line;
	sdi_extract_data(walk->audio, &data, faults);
	return true;
}

/* How many packets' worth of words, from @first up to @end, are not blanking. */
static unsigned int lost_packets(const uint16_t *words, unsigned int first, unsigned int end)
{
	/* Words that are all the same are blanking, whichever value the source uses for that. */
	if (end - first < 2 ||
	    !memcmp(words + first, words + first + 1, (end - first - 1) * sizeof(*words)))
		return 0;
	return (end - first + SDI_AUDIO_DATA_WORDS - 1) / SDI_AUDIO_DATA_WORDS;
}

/*
 * The C channel of the HANC, where audio is. The ECC covers a data packet's flag and header too,
 * so each place where one is due is tried before a flag is looked for.
 */
static int read_audio(struct walk *walk, const uint16_t *words, unsigned int count)
{
	unsigned int at = 0;
	int err = 0;

	while (!err && at + SDI_FLAG_WORDS <= count) {
		struct sdi_found found = { .offset = at };
		bool more;

		if (at + SDI_AUDIO_DATA_WORDS <= count && may_start_packet(words + at) &&
		    take_audio(walk, words + at)) {
			at += SDI_AUDIO_DATA_WORDS;
			continue;
		}
		more = sdi_packet_next(words, count, &found);
		if (!more || found.offset != at) {
			unsigned int end = more ? found.offset : count;
			unsigned int lost = lost_packets(words, at, end);

			walk->audio->damage += lost;
			walk->result->bad_packets += !!lost;
			at = end;
			continue;
		}
		err = take_packet(walk, words, &found);
		at += found.length;
		if (found.faults & SDI_FOUND_DAMAGED) {
			walk->audio->damage++;
			at = sdi_packet_next(words, count, &found) ? found.offset : count;
		}
	}
	return err;
}

static int read_space(struct walk *walk, const struct sdi_frame *frame, unsigned int plane,
		      enum sdi_space space)
{
	struct sdi_space_words *both = &walk->reader->space;
	int err;

	if (!sdi_space_in_use(frame, plane, walk->place.line, space))
		return 0;
	sdi_space_read(frame, plane, walk->place.line, space, both);
	walk->place.space = space;
	walk->place.channel = SDI_CHANNEL_Y;
	err = read_packets(walk, both->words[SDI_CHANNEL_Y], both->count);
	if (err)
		return err;
	walk->place.channel = SDI_CHANNEL_C;
	if (walk->audio && space == SDI_SPACE_HANC)
		return read_audio(walk, both->words[SDI_CHANNEL_C], both->count);
	return read_packets(walk, both->words[SDI_CHANNEL_C], both->count);
}

/* Only the start of an empty HANC is looked at, but one with audio is read whole. */
static void prefetch_hanc(const struct sdi_frame *frame, unsigned int plane, unsigned int line,
			  bool whole)
{
	const uint8_t *at = sdi_frame_line(frame, plane, line) +
			    (frame->geometry.padding_bits + 10 * SDI_WORD_HANC) / 8;
	const uint8_t *end = whole ? sdi_frame_active(frame, plane, line) : at + 1;

	for (; at < end; at += SDI_CACHE_LINE)
		__builtin_prefetch(at);
}

static int read_link(struct walk *walk, const struct sdi_frame *frame, unsigned int plane)
{
	const struct sdi_format *format = walk->reader->format;
	unsigned int lines = sdi_valid_lines(frame, plane);
	int err = 0;

	for (unsigned int line = 1; line <= lines && !err; line++) {
		if (line + PREFETCH_LINES <= lines)
			prefetch_hanc(frame, plane, line + PREFETCH_LINES, walk->audio);
		walk->place.line = line;
		err = read_space(walk, frame, plane, SDI_SPACE_HANC);
		if (!err && sdi_line_has_vanc(format, walk->place.plane, line))
			err = read_space(walk, frame, plane, SDI_SPACE_VANC);
	}
	return err;
}

static void finish_audio(struct sdi_anc_reader *reader, struct sdi_ancillary *result)
{
	unsigned int streams = __builtin_popcount(reader->audio_links);

	for (unsigned int i = 0; i < streams; i++) {
		unsigned int count = sdi_extract_count(&reader->extractors[i]);

		if (count > result->sample_count)
			result->sample_count = count;
		result->dropped_packets += reader->extractors[i].dropped;
		sdi_extract_describe(&reader->extractors[i], &reader->format->raster,
				     reader->groups + (size_t)i * SDI_AUDIO_GROUPS);
	}
	for (unsigned int i = 0; i < streams * SDI_AUDIO_GROUPS; i++)
		if (reader->groups[i].rate > result->audio_rate)
			result->audio_rate = reader->groups[i].rate;
	for (unsigned int i = 0; i < streams; i++)
		sdi_extract_end(&reader->extractors[i], result->sample_count, &result->present[i],
				&result->non_pcm[i]);
	result->samples = result->sample_count ? reader->samples : NULL;
	result->channels = SDI_AUDIO_CHANNELS;
	result->status = reader->status;
	result->groups = reader->groups;
}

int sdi_anc_reader_read(struct sdi_anc_reader *reader, const struct sdi_frame *frame,
			const struct sdi_links *links, struct sdi_ancillary *ancillary)
{
	struct sdi_extractor *next = reader->extractors;
	struct sdi_ancillary result = { 0 };

	reader->list.count = 0;
	for (unsigned int link = 0; link < SDI_MAX_STREAMS; link++) {
		struct walk walk = { .reader = reader, .result = &result, .place.plane = link };
		int err = 0;

		if (reader->audio_links >> link & 1) {
			walk.audio = next++;
			sdi_extract_begin(walk.audio);
		}
		if (links->plane[link] != SDI_NO_LINK)
			err = read_link(&walk, frame, links->plane[link]);
		if (err)
			return err;
	}
	finish_audio(reader, &result);
	result.packets = reader->list.packets;
	result.packet_count = reader->list.count;
	*ancillary = result;
	return 0;
}
