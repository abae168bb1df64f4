// SPDX-License-Identifier: MIT
/* Embedded audio: each packet's codes, where the packets are, and how many come. */
#include <stdio.h>
#include <stdlib.h>

#include "anc/cadence.h"
#include "check/checker.h"

/* Equipment puts its short frames in different places, and a sample may cross a frame's edge. */
#define DRIFT_SAMPLES 3
/* Audio that starts or stops further into a frame than this is not counted. */
#define EDGE_LINES 4

static const struct sdi_rule ecc = { "ecc", SDI_SEVERITY_ERROR, "ST 299-1" };
static const struct sdi_rule aes_parity = { "audio-parity", SDI_SEVERITY_ERROR, "ST 299-1, AES3" };
static const struct sdi_rule word_parity = { "packet", SDI_SEVERITY_ERROR, "ST 299-1" };
static const struct sdi_rule checksum = { "checksum", SDI_SEVERITY_ERROR, "ST 291-1" };
static const struct sdi_rule block_number = { "block-number", SDI_SEVERITY_ERROR, "ST 291-1" };
static const struct sdi_rule forbidden = { "audio-place", SDI_SEVERITY_ERROR, "ST 299-1" };
static const struct sdi_rule unusual = { "audio-place", SDI_SEVERITY_WARNING, "ST 299-1" };
static const struct sdi_rule cadence = { "cadence", SDI_SEVERITY_ERROR, "ST 299-1" };
static const struct sdi_rule loose_cadence = { "cadence", SDI_SEVERITY_WARNING, "ST 299-1" };

static struct sdi_group_state *groups_of(const struct sdi_walk *walk)
{
	return walk->checker->groups[walk->state->link];
}

void sdi_audio_interrupted(struct sdi_walk *walk)
{
	struct sdi_group_state *groups = groups_of(walk);

	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++) {
		groups[i].next_dbn[0] = 0;
		groups[i].drift = 0;
	}
	walk->unsure = true;
}

/* One wrong bit breaks several codes. The one that says most is named. */
static void report_codes(const struct sdi_walk *walk, unsigned int faults, const uint16_t *words,
			 unsigned int index, unsigned int word)
{
	if (faults & SDI_AUDIO_UNCORRECTABLE)
		sdi_report(walk, &ecc, (int)word, NULL, NULL,
			   "the audio packet has more wrong bits than its ECC can put right");
	else if (faults & SDI_AUDIO_CORRECTED)
		sdi_report(
			walk, &ecc, (int)word, NULL, NULL,
			"the audio packet's ECC shows a wrong bit in this word, %03X, and can put it right",
			words[index]);
	else if (faults & SDI_AUDIO_WORD_PARITY)
		sdi_report_word(walk, &word_parity, word,
				index < SDI_FLAG_WORDS ? 0x3ff * !!index : sdi_word8(words[index]),
				words[index], "b8 or b9 of an audio packet's word is wrong");
	else if (faults & SDI_AUDIO_AES_PARITY)
		sdi_report(walk, &aes_parity, (int)word, NULL, NULL,
			   "the sample's P bit does not make its parity even");
	else
		sdi_report_word(walk, &checksum, word,
				sdi_packet_checksum(words, SDI_AUDIO_DATA_WORDS), words[index],
				"the checksum of an audio packet is wrong");
}

static unsigned int dbn_after(unsigned int dbn)
{
	return dbn ? dbn % SDI_AUDIO_DBNS + 1 : 0;
}

/* A block number of 0 means that the sender is not counting. */
static void check_block_number(struct sdi_walk *walk, struct sdi_group_state *group,
			       const struct sdi_audio_data *data, unsigned int word)
{
	unsigned int *next = group->next_dbn, other = 0;
	char what[64];

	if (data->dbn && next[0] && data->dbn != next[0] && data->dbn != next[1]) {
		snprintf(what, sizeof(what), "group %u has block number %u where %u is due",
			 data->group + 1, data->dbn, next[0]);
		sdi_report_word(walk, &block_number, word, sdi_word8(next[0]), sdi_word8(data->dbn),
				what);
		other = dbn_after(next[0]);
		walk->unsure = true;
	}
	next[0] = dbn_after(data->dbn);
	next[1] = other;
}

static void check_place(const struct sdi_walk *walk, const struct sdi_place *place,
			struct sdi_group_state *group, unsigned int word)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;

	group->on_last_line = group->last_line == place->line ? group->on_last_line + 1 : 1;
	group->first_line = group->first_line ?: place->line;
	group->last_line = place->line;
	if (place->space != SDI_SPACE_HANC || place->channel != SDI_CHANNEL_C)
		sdi_report(walk, &forbidden, (int)word, NULL, NULL,
			   "audio data belongs in the HANC of the C channel");
	else if (sdi_raster_after_switch(raster, place->line, 1))
		sdi_report(walk, &forbidden, (int)word, NULL, NULL,
			   "the line after a switching line may carry no audio data");
	else if (group->on_last_line > 2 &&
		 group->on_last_line == sdi_cadence_line_limit(raster) + 1 && !group->control.rate)
		sdi_report(walk, &unusual, (int)word, NULL, NULL,
			   "the line has more than %u packets of one audio group",
			   group->on_last_line - 1);
}

bool sdi_check_audio_data(struct sdi_walk *walk, const struct sdi_place *place,
			  const uint16_t *words, unsigned int offset)
{
	unsigned int word = sdi_space_word(&walk->checker->format->raster, place->space,
					   place->channel, offset);
	struct sdi_group_state *group;
	struct sdi_audio_data data;
	unsigned int index = 0;
	int faults = sdi_audio_data_parse(words, &data, &index);
	uint32_t *peak;

	if (faults < 0)
		return false;
	if (faults)
		report_codes(walk, faults, words, index, word + 2 * index);
	if (faults & SDI_AUDIO_UNCORRECTABLE) {
		sdi_audio_interrupted(walk);
		return true;
	}
	group = &groups_of(walk)[data.group];
	group->count++;
	check_place(walk, place, group, word);
	check_block_number(walk, group, &data, word + 2 * SDI_PACKET_SDID);
	peak = &walk->state->summary.audio_peak[(size_t)data.group * SDI_GROUP_CHANNELS];
	for (unsigned int i = 0; i < SDI_GROUP_CHANNELS; i++) {
		uint32_t level = abs(data.samples[i] / 256);

		peak[i] = level > peak[i] ? level : peak[i];
	}
	return true;
}

void sdi_check_audio_control(struct sdi_walk *walk, const struct sdi_place *place,
			     const struct sdi_audio_control *control, unsigned int word)
{
	static const uint32_t rates[8] = { 48000, 44100, 32000, 0, 96000 };
	struct sdi_group_state *group = &groups_of(walk)[control->group];

	group->has_control = true;
	group->control = *control;
	walk->state->summary.audio_rate = rates[control->rate];
	walk->state->summary.audio_asynchronous = control->asynchronous;
	if (place->space != SDI_SPACE_HANC || place->channel != SDI_CHANNEL_Y ||
	    !sdi_raster_after_switch(&walk->checker->format->raster, place->line,
				     SDI_CONTROL_LINE_DISTANCE))
		sdi_report(
			walk, &unusual, (int)word, NULL, NULL,
			"audio control belongs in the Y channel's HANC, two lines after a switching line");
}

static void count_group(const struct sdi_walk *walk, struct sdi_group_state *group,
			unsigned int number)
{
	const struct sdi_raster *raster = &walk->checker->format->raster;
	int fifths = (int)sdi_cadence_start(raster, SDI_CADENCE_FRAMES);
	char expected[24], found[16];

	if (walk->unsure || !group->count || group->first_line > EDGE_LINES ||
	    group->last_line + EDGE_LINES < raster->lines || group->control.asynchronous ||
	    group->control.rate) {
		group->drift = 0;
		return;
	}
	group->drift += (int)group->count * SDI_CADENCE_FRAMES - fifths;
	if (abs(group->drift) <= DRIFT_SAMPLES * SDI_CADENCE_FRAMES)
		return;
	snprintf(expected, sizeof(expected), "%d.%d a frame", fifths / 5, fifths % 5 * 2);
	snprintf(found, sizeof(found), "%u", group->count);
	sdi_report(walk, group->has_control ? &cadence : &loose_cadence, SDI_NOWHERE, expected,
		   found, "audio group %u is %d samples %s 48 kHz locked to the picture", number,
		   abs(group->drift) / SDI_CADENCE_FRAMES,
		   group->drift < 0 ? "behind" : "ahead of");
	group->drift = 0;
}

void sdi_check_cadence(struct sdi_walk *walk)
{
	struct sdi_stream_summary *summary = &walk->state->summary;
	unsigned int most = 0;

	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++) {
		struct sdi_group_state *group = &groups_of(walk)[i];

		count_group(walk, group, i + 1);
		if (group->count)
			summary->audio_channels |=
				(group->has_control ? group->control.active : 0xf)
				<< SDI_GROUP_CHANNELS * i;
		else
			group->next_dbn[0] = 0;
		most = group->count > most ? group->count : most;
		group->count = 0;
		group->first_line = 0;
		group->last_line = 0;
	}
	summary->audio_samples += most;
}
