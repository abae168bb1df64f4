// SPDX-License-Identifier: MIT
/* De-embedding. A lost packet's sample is repeated, so that the groups stay in step. */
#include "anc/extract.h"

#include <string.h>

#include "base/error.h"

/* Even at 32 kHz and around a switching line, a group's packets are closer than this many lines. */
#define GAP_LINES 12

/* By the control packet's code. */
static const unsigned int rates[] = { SDI_AUDIO_RATE, 44100, 32000 };
#define RATE_CODE_96K 4

void sdi_extract_begin(struct sdi_extractor *extractor)
{
	extractor->damage = 0;
	extractor->dropped = 0;
	memset(extractor->status, 0, SDI_AUDIO_CHANNELS * sizeof(*extractor->status));
	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++) {
		struct sdi_extract_group *group = &extractor->groups[i];
		struct sdi_extract_group fresh = {
			.dbn = group->dbn,
			.block_sample = { -1, -1 },
			.counted_rate = group->counted_rate,
		};

		memcpy(fresh.last, group->last, sizeof(fresh.last));
		*group = fresh;
	}
}

/* Append the group's last samples. */
static void append(struct sdi_extractor *extractor, size_t index)
{
	struct sdi_extract_group *group = &extractor->groups[index];

	if (group->count == SDI_EXTRACT_INSTANTS) {
		extractor->dropped++;
		return;
	}
	memcpy(extractor->samples + group->count++ * extractor->stride + index * SDI_GROUP_CHANNELS,
	       group->last, sizeof(group->last));
	for (unsigned int i = 0; i < SDI_GROUP_CHANNELS; i++)
		group->audible |= !!group->last[i] << i;
}

static void conceal(struct sdi_extractor *extractor, size_t index)
{
	struct sdi_extract_group *group = &extractor->groups[index];

	append(extractor, index);
	if (group->dbn)
		group->dbn = group->dbn % SDI_AUDIO_DBNS + 1;
	for (unsigned int pair = 0; pair < 2; pair++)
		if (group->block_sample[pair] < SDI_AUDIO_BLOCK)
			group->block_sample[pair] = -1;
}

/*
 * Block numbers show packets that were damaged beyond recognition. A jump is believed only as far
 * as damage was seen, since a switch of source makes one too.
 */
static void conceal_gap(struct sdi_extractor *extractor, const struct sdi_audio_data *data)
{
	struct sdi_extract_group *group = &extractor->groups[data->group];
	unsigned int lost = (data->dbn + SDI_AUDIO_DBNS - 1 - group->dbn) % SDI_AUDIO_DBNS;

	if (data->dbn && group->dbn && lost <= extractor->damage - group->damage_seen)
		while (lost--)
			conceal(extractor, data->group);
	group->dbn = data->dbn;
	group->damage_seen = extractor->damage;
}

static void gather_status(struct sdi_extractor *extractor, const struct sdi_audio_data *data,
			  unsigned int pair)
{
	int *next = &extractor->groups[data->group].block_sample[pair];
	uint8_t(*status)[SDI_AUDIO_STATUS_BYTES] =
		&extractor->status[data->group * SDI_GROUP_CHANNELS + 2 * pair];

	if (*next == SDI_AUDIO_BLOCK)
		return;
	if (data->z >> 2 * pair & 1) {
		memset(status, 0, 2 * sizeof(*status));
		*next = 0;
	}
	if (*next < 0)
		return;
	for (unsigned int i = 0; i < 2; i++)
		status[i][*next / 8] |= (data->c >> (2 * pair + i) & 1) << *next % 8;
	++*next;
}

void sdi_extract_data(struct sdi_extractor *extractor, const struct sdi_audio_data *data,
		      unsigned int faults)
{
	struct sdi_extract_group *group = &extractor->groups[data->group];

	group->gap |= extractor->line > group->line + GAP_LINES;
	group->line = extractor->line;
	if (faults & SDI_AUDIO_UNCORRECTABLE) {
		conceal(extractor, data->group);
		return;
	}
	conceal_gap(extractor, data);
	group->flags |= (data->v ? SDI_GROUP_V_BITS : 0) | (data->u ? SDI_GROUP_U_BITS : 0);
	memcpy(group->last, data->samples, sizeof(data->samples));
	append(extractor, data->group);
	gather_status(extractor, data, 0);
	gather_status(extractor, data, 1);
}

void sdi_extract_control(struct sdi_extractor *extractor, const struct sdi_audio_control *control)
{
	struct sdi_extract_group *group = &extractor->groups[control->group];

	group->has_control = true;
	group->active |= control->active;
	if (control->asynchronous)
		group->flags |= SDI_GROUP_ASYNCHRONOUS;
	if (control->rate < ARRAY_SIZE(rates))
		group->stated_rate = rates[control->rate];
	if (control->rate == RATE_CODE_96K) {
		group->stated_rate = SDI_AUDIO_RATE;
		group->flags |= SDI_GROUP_96K;
	}
}

/* The rate that the count shows, or 0. Audio that starts or breaks off in the frame shows none. */
static unsigned int count_rate(const struct sdi_extract_group *group,
			       const struct sdi_raster *raster)
{
	if (group->gap || raster->lines > group->line + GAP_LINES)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(rates); i++)
		if (sdi_cadence_fits(raster, rates[i], group->count))
			return rates[i];
	return 0;
}

/* The count overrules the control packet, since only the count keeps audio with its picture. */
void sdi_extract_describe(struct sdi_extractor *extractor, const struct sdi_raster *raster,
			  struct sdi_audio_group groups[SDI_AUDIO_GROUPS])
{
	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++) {
		struct sdi_extract_group *group = &extractor->groups[i];
		unsigned int counted = count_rate(group, raster), rate;

		groups[i] = (struct sdi_audio_group){ 0 };
		if (counted || !group->count)
			group->counted_rate = counted;
		if (!group->count)
			continue;
		rate = group->counted_rate ?: group->stated_rate ?: SDI_AUDIO_RATE;
		groups[i].rate = rate;
		groups[i].sample_count = group->count;
		groups[i].flags = group->flags;
		if (rate != group->stated_rate)
			groups[i].flags |= SDI_GROUP_RATE_COUNTED;
		if (rate != group->stated_rate && group->stated_rate)
			groups[i].flags |= SDI_GROUP_RATE_WRONG;
	}
}

unsigned int sdi_extract_count(const struct sdi_extractor *extractor)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++)
		if (extractor->groups[i].count > count)
			count = extractor->groups[i].count;
	return count;
}

void sdi_extract_end(struct sdi_extractor *extractor, unsigned int count, uint16_t *present,
		     uint16_t *non_pcm)
{
	*present = 0;
	*non_pcm = 0;
	for (unsigned int i = 0; i < SDI_AUDIO_GROUPS; i++) {
		struct sdi_extract_group *group = &extractor->groups[i];

		/* Audio on a channel counts for more than a control packet that calls it inactive. */
		if (group->count)
			*present |= (group->has_control ? group->active | group->audible : 0xf)
				    << i * SDI_GROUP_CHANNELS;
		/* Holding a sample hides a click, but over a longer loss it would be a DC level. */
		if (group->count && group->count < count)
			append(extractor, i);
		if (group->count < count || !count)
			memset(group->last, 0, sizeof(group->last));
		while (group->count < count)
			append(extractor, i);
	}
	for (unsigned int channel = 0; channel < SDI_AUDIO_CHANNELS; channel++) {
		const struct sdi_extract_group *group =
			&extractor->groups[channel / SDI_GROUP_CHANNELS];

		if (group->block_sample[channel / 2 % 2] != SDI_AUDIO_BLOCK)
			memset(extractor->status[channel], 0, SDI_AUDIO_STATUS_BYTES);
		if (extractor->status[channel][0] & SDI_STATUS_NON_PCM)
			*non_pcm |= 1U << channel;
	}
}
