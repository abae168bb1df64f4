// SPDX-License-Identifier: MIT
/* Embedding audio: the settings, the control packets, and the data packets in plain C. */
#include "anc/embed.h"

#include <string.h>

#include "anc/space.h"
#include "line/line.h"

/* Block numbers and channel status both start over after this many samples, or cadences. */
#define COUNTER_PERIOD 16320

/* Professional, 48 kHz, no emphasis; two-channel mode; 24-bit words. */
const uint8_t sdi_default_status[SDI_AUDIO_STATUS_BYTES] = { 0x85, 0x08, 0x2c };

/* Every group's packet of one instant, with blank Y words between. Gives where they end. */
static uint16_t *build_instant(const struct sdi_embedder *embedder,
			       const struct sdi_embed_cursor *cursor, uint16_t *pairs)
{
	struct sdi_audio_data data = { .dbn = cursor->dbn, .z = cursor->block_sample ? 0 : 0x5 };

	sdi_audio_set_clock(&data, *cursor->clock_bytes);
	for (; data.group < embedder->groups; data.group++) {
		unsigned int first = data.group * SDI_GROUP_CHANNELS;
		uint16_t words[SDI_AUDIO_DATA_WORDS];

		for (unsigned int i = 0; i < SDI_GROUP_CHANNELS; i++)
			data.samples[i] =
				first + i < cursor->channels ? cursor->samples[first + i] : 0;
		data.c = cursor->status_bits[cursor->block_sample] >> first & 0xf;
		sdi_audio_data_build(&data, words);
		for (unsigned int i = 0; i < SDI_AUDIO_DATA_WORDS; i++) {
			*pairs++ = words[i];
			*pairs++ = SDI_BLANK_Y;
		}
	}
	return pairs;
}

static void embed_c(const struct sdi_embedder *embedder, const struct sdi_embed_job *job)
{
	const size_t instant_words = (size_t)2 * embedder->groups * SDI_AUDIO_DATA_WORDS;
	struct sdi_embed_cursor cursor = job->cursor;
	uint16_t pairs[2 * SDI_EMBED_LINE_WORDS];

	for (unsigned int line = 1; line <= job->frame->raster.lines; line++) {
		uint16_t *end = pairs;

		for (unsigned int i = 0; i < job->line_samples[line]; i++) {
			end = build_instant(embedder, &cursor, end);
			sdi_embed_advance(&cursor);
		}
		while (end < pairs + job->stale_samples[line] * instant_words) {
			*end++ = embedder->blank_c;
			*end++ = SDI_BLANK_Y;
		}
		sdi_frame_put(job->frame, job->plane, line, SDI_WORD_HANC, end - pairs, pairs);
	}
}

static void init_status(struct sdi_embedder *embedder, const struct sdi_audio_config *config)
{
	for (unsigned int channel = 0; channel < config->channels; channel++) {
		uint8_t status[SDI_AUDIO_STATUS_BYTES];

		memcpy(status,
		       config->own_status >> channel & 1 ? config->status[channel] :
							   sdi_default_status,
		       sizeof(status));
		if (config->non_pcm >> channel & 1)
			status[0] |= SDI_STATUS_NON_PCM;
		if (status[0] & SDI_STATUS_PROFESSIONAL)
			status[SDI_AUDIO_STATUS_BYTES - 1] = sdi_audio_status_crc(status);
		for (unsigned int i = 0; i < SDI_AUDIO_BLOCK; i++)
			embedder->status_bits[i] |= (status[i / 8] >> i % 8 & 1) << channel;
	}
}

void sdi_embedder_continue(struct sdi_embedder *embedder, const struct sdi_embedder *before,
			   uint64_t number)
{
	memcpy(embedder->first_status_bits, before->status_bits, sizeof(before->status_bits));
	embedder->first_number = number;
}

void sdi_embedder_init(struct sdi_embedder *embedder, const struct sdi_audio_config *config,
		       const struct sdi_raster *raster, uint16_t blank_c)
{
	static const typeof(embedder->run) routines[SDI_CPU_LEVELS] =
		SDI_CPU_TABLE(embed_c, sdi_embed);
	enum sdi_cpu level = sdi_cpu_level();

	memset(embedder, 0, sizeof(*embedder));
	embedder->channels = config->channels;
	embedder->groups = (config->channels + SDI_GROUP_CHANNELS - 1) / SDI_GROUP_CHANNELS;
	embedder->phases = sdi_cadence_length(raster);
	embedder->blank_c = blank_c;
	init_status(embedder, config);
	sdi_embedder_continue(embedder, embedder, 0);
	for (unsigned int phase = 0; phase < embedder->phases; phase++)
		sdi_timetable_init(&embedder->timetable[phase], raster, phase);
	embedder->run = routines[level];
	if (level != SDI_CPU_C)
		sdi_embed_tables_init(&embedder->tables, raster, blank_c,
				      level == SDI_CPU_AVX512 ? 64 : 16);
}

void sdi_embed_data(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		    unsigned int plane, uint64_t number, uint64_t before,
		    const struct sdi_embed_cursor *source)
{
	const struct sdi_timetable *table = sdi_embedder_table(embedder, number);
	const uint64_t period = (uint64_t)COUNTER_PERIOD * SDI_CADENCE_FRAMES;
	uint64_t first = sdi_cadence_start(&frame->raster, number % period);
	struct sdi_embed_job job = {
		.frame = frame,
		.plane = plane,
		.instants = table->samples,
		.line_samples = table->line_samples,
		.stale_samples = sdi_embedder_table(embedder, before)->line_samples,
		.cursor = *source,
	};

	job.cursor.clock_bytes = table->clock_bytes;
	job.cursor.dbn = 1 + first % SDI_AUDIO_DBNS;
	job.cursor.block_sample = first % SDI_AUDIO_BLOCK;
	job.cursor.status_bits = embedder->status_bits;
	job.cursor.next_status_bits = embedder->status_bits;
	if (number == embedder->first_number && job.cursor.block_sample)
		job.cursor.status_bits = embedder->first_status_bits;
	embedder->run(embedder, &job);
}

void sdi_embed_control(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		       unsigned int plane, unsigned int line, uint64_t number)
{
	const struct sdi_place place = { plane, line, SDI_SPACE_HANC, SDI_CHANNEL_Y };
	struct sdi_audio_control control = { .frame = 1 + number % embedder->phases };
	uint16_t words[SDI_AUDIO_GROUPS * SDI_AUDIO_CONTROL_WORDS];
	unsigned int active = (1U << embedder->channels) - 1;
	unsigned int count = 0;

	for (; control.group < embedder->groups; control.group++) {
		control.active = active >> control.group * SDI_GROUP_CHANNELS & 0xf;
		sdi_audio_control_build(&control, words + count);
		count += SDI_AUDIO_CONTROL_WORDS;
	}
	sdi_space_write(frame, &place, 0, words, count);
}
