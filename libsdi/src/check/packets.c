// SPDX-License-Identifier: MIT
/* Ancillary spaces: their packets, and the words between those. */
#include <stdio.h>
#include <string.h>

#include "anc/payload_id.h"
#include "check/checker.h"

static const struct sdi_rule checksum = { "checksum", SDI_SEVERITY_ERROR, "ST 291-1" };
static const struct sdi_rule malformed = { "packet", SDI_SEVERITY_ERROR, "ST 291-1" };
static const struct sdi_rule irregular = { "packet", SDI_SEVERITY_WARNING, "ST 291-1" };
static const struct sdi_rule blanking = { "blanking", SDI_SEVERITY_WARNING, "ST 292-1 4.3" };

/* One channel of one space. */
struct chain {
	struct sdi_walk *walk;
	struct sdi_place place;
	const uint16_t *words;
	unsigned int count;
};

static unsigned int word_number(const struct chain *chain, unsigned int offset)
{
	return sdi_space_word(&chain->walk->checker->format->raster, chain->place.space,
			      chain->place.channel, offset);
}

static bool is_blank(uint16_t word)
{
	return word == SDI_BLANK_C || word == SDI_BLANK_Y;
}

/* Whatever was a packet here can no longer be told. */
static void lose_track(const struct chain *chain)
{
	if (chain->place.space == SDI_SPACE_HANC && chain->place.channel == SDI_CHANNEL_C)
		sdi_audio_interrupted(chain->walk);
	chain->walk->unsure = true;
}

static void report_protected(const struct chain *chain, unsigned int offset, const char *where)
{
	char found[8];

	snprintf(found, sizeof(found), "%03X", chain->words[offset]);
	sdi_report(chain->walk, &sdi_rule_protected, (int)word_number(chain, offset), "004 to 3FB",
		   found, "a word %s is kept for timing references and flags", where);
}

/* Words that are in no packet. VANC may hold waveforms. Returns whether they were in order. */
static bool check_unused(const struct chain *chain, unsigned int from, unsigned int to)
{
	unsigned int odd = to;
	char found[8];

	for (unsigned int i = from; i < to; i++) {
		if (is_blank(chain->words[i]))
			continue;
		if (sdi_is_protected(chain->words[i])) {
			report_protected(chain, i, "outside any packet");
			lose_track(chain);
			return false;
		}
		odd = odd < to ? odd : i;
	}
	if (odd == to || chain->place.space == SDI_SPACE_VANC)
		return true;
	snprintf(found, sizeof(found), "%03X", chain->words[odd]);
	sdi_report(chain->walk, &blanking, (int)word_number(chain, odd), "200 or 040", found,
		   "a word outside any packet is not blank");
	return false;
}

static void count_packet(const struct chain *chain, const uint16_t *words)
{
	struct sdi_checker *checker = chain->walk->checker;
	struct sdi_packet_summary *at = checker->packets, *end = at + checker->packet_kinds;
	uint32_t stream = chain->walk->state->summary.stream;
	uint8_t did = words[SDI_PACKET_DID] & 0xff;
	uint8_t sdid = did & 0x80 ? 0 : words[SDI_PACKET_SDID] & 0xff;

	while (at < end && (at->did != did || at->sdid != sdid || at->stream != stream))
		at++;
	if (at == checker->packets + SDI_PACKET_KINDS)
		return;
	if (at == end) {
		*at = (struct sdi_packet_summary){
			.stream = stream,
			.line = chain->place.line,
			.space = chain->place.space,
			.channel = chain->place.channel,
			.did = did,
			.sdid = sdid,
		};
		checker->packet_kinds++;
	}
	at->count++;
}

static void report_damage(const struct chain *chain, const struct sdi_found *found)
{
	const uint16_t *words = chain->words + found->offset;
	unsigned int at = word_number(chain, found->fault_offset);
	uint16_t word = chain->words[found->fault_offset];
	char what[64];

	if (found->faults & SDI_FOUND_PARITY) {
		sdi_report_word(chain->walk, &malformed, at, sdi_word8(word), word,
				"a word of the packet's header has the wrong parity");
	} else if (found->faults & SDI_FOUND_CUT_OFF) {
		sdi_report(chain->walk, &malformed, (int)at, NULL, NULL,
			   "the packet runs past the end of its space");
	} else if (found->faults & SDI_FOUND_PROTECTED &&
		   sdi_words_kind(words) != SDI_KIND_PAYLOAD_ID) {
		report_protected(chain, found->fault_offset, "of the packet's data");
	} else {
		snprintf(what, sizeof(what), "the checksum of packet %02X/%02X is wrong",
			 words[SDI_PACKET_DID] & 0xff, words[SDI_PACKET_SDID] & 0xff);
		sdi_report_word(chain->walk, &checksum,
				word_number(chain, found->offset + found->length - 1),
				sdi_packet_checksum(words, found->length), words[found->length - 1],
				what);
	}
	lose_track(chain);
}

/* Older equipment sends the bytes of a payload ID with no parity, which makes protected codes. */
static bool is_damaged(const uint16_t *words, const struct sdi_found *found)
{
	if ((found->faults & SDI_FOUND_DAMAGED) == SDI_FOUND_PROTECTED)
		return sdi_words_kind(words) != SDI_KIND_PAYLOAD_ID;
	return found->faults & SDI_FOUND_DAMAGED;
}

static void check_packet(const struct chain *chain, const struct sdi_found *found)
{
	const uint16_t *words = chain->words + found->offset;
	unsigned int word = word_number(chain, found->offset);
	struct sdi_audio_control control;
	uint8_t bytes[4];

	count_packet(chain, words);
	if (sdi_payload_id_in(words, found->length, bytes))
		sdi_check_id(chain->walk, &chain->place, bytes, word);
	else if (sdi_audio_control_parse(words, found->length, &control))
		sdi_check_audio_control(chain->walk, &chain->place, &control, word);
	else if (sdi_audio_data_group(words[SDI_PACKET_DID]) >= 0 ||
		 sdi_audio_control_group(words[SDI_PACKET_DID]) >= 0 ||
		 sdi_words_kind(words) == SDI_KIND_PAYLOAD_ID)
		sdi_report(chain->walk, &malformed,
			   (int)word_number(chain, found->offset + SDI_PACKET_DC), NULL, NULL,
			   "a packet of %s cannot have %u words of data",
			   sdi_packet_name(words[SDI_PACKET_DID] & 0xff,
					   words[SDI_PACKET_SDID] & 0xff),
			   found->length - SDI_PACKET_OVERHEAD);
	if (found->faults & SDI_FOUND_LOOSE_FLAG)
		sdi_report(chain->walk, &irregular, (int)word, NULL, NULL,
			   "the packet's flag is right only in its top 8 bits");
}

/* Audio is tried first wherever a packet is due, since its ECC covers its flag and header too. */
static bool take_audio(const struct chain *chain, unsigned int at)
{
	const uint16_t *words = chain->words + at;

	if (at + SDI_AUDIO_DATA_WORDS > chain->count || (words[1] != 0x3ff && words[2] != 0x3ff))
		return false;
	if (!sdi_check_audio_data(chain->walk, &chain->place, words, at))
		return false;
	if (sdi_audio_data_group(words[SDI_PACKET_DID]) >= 0)
		count_packet(chain, words);
	return true;
}

static void check_chain(const struct chain *chain)
{
	unsigned int at = 0;

	while (at < chain->count) {
		struct sdi_found found = { .offset = at };

		if (take_audio(chain, at)) {
			at += SDI_AUDIO_DATA_WORDS;
		} else if (!sdi_packet_next(chain->words, chain->count, &found)) {
			check_unused(chain, at, chain->count);
			return;
		} else if (found.offset > at) {
			if (check_unused(chain, at, found.offset))
				sdi_report(
					chain->walk, &irregular,
					(int)word_number(chain, found.offset), NULL, NULL,
					"unused words come before the packet, so receivers may miss it");
			at = found.offset;
		} else if (is_damaged(chain->words + at, &found)) {
			report_damage(chain, &found);
			at = sdi_packet_next(chain->words, chain->count, &found) ? found.offset :
										   chain->count;
		} else {
			check_packet(chain, &found);
			at += found.length;
		}
	}
}

/* Blanking repeats with every five bytes, so only its ends need to be unpacked. */
static bool is_all_blank(const struct sdi_walk *walk, enum sdi_space space)
{
	const struct sdi_frame *frame = walk->checker->frame;
	unsigned int first = sdi_space_word(&frame->raster, space, SDI_CHANNEL_C, 0);
	unsigned int end = first + 2 * sdi_space_room(&frame->raster, space);
	size_t from = (frame->geometry.padding_bits + first * 10 + 7) / 8;
	size_t to = (frame->geometry.padding_bits + end * 10) / 8;
	const uint8_t *line = sdi_frame_line(frame, walk->plane, walk->line);
	uint16_t words[SDI_GROUP_WORDS + 2];

	sdi_frame_get(frame, walk->plane, walk->line, first, SDI_GROUP_WORDS + 1, words);
	sdi_frame_get(frame, walk->plane, walk->line, end - 1, 1, words + SDI_GROUP_WORDS + 1);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (!is_blank(words[i]))
			return false;
	return !memcmp(line + from, line + from + SDI_GROUP_BYTES, to - from - SDI_GROUP_BYTES);
}

void sdi_check_space(struct sdi_walk *walk, enum sdi_space space)
{
	struct sdi_space_words *both = &walk->checker->space;
	struct chain chain = { walk, { walk->plane, walk->line, space, SDI_CHANNEL_C }, NULL, 0 };

	if (is_all_blank(walk, space))
		return;
	sdi_space_read(walk->checker->frame, walk->plane, walk->line, space, both);
	chain.count = both->count;
	chain.words = both->words[SDI_CHANNEL_C];
	check_chain(&chain);
	chain.place.channel = SDI_CHANNEL_Y;
	chain.words = both->words[SDI_CHANNEL_Y];
	check_chain(&chain);
}
