// SPDX-License-Identifier: MIT
/*
 * Embedding sound. Packets are built as words in a small buffer, then packed straight into the
 * HANC, which is never read.
 */
#include "anc/embed.h"

#include <string.h>

#include "anc/space.h"
#include "line/line.h"

#define LINE_WORDS (SDI_MAX_LINE_SAMPLES * SDI_AUDIO_GROUPS * SDI_AUDIO_DATA_WORDS)

/* Block numbers and channel status both start over after this many samples, or cadences. */
#define COUNTER_PERIOD 16320

/* Professional, 48 kHz, no emphasis; two-channel mode; 24-bit words. */
static const uint8_t default_status[SDI_AUDIO_STATUS_BYTES] = { 0x85, 0x08, 0x2c };

static void build_c(const struct sdi_embedder *embedder, struct sdi_embed_cursor *cursor,
		    unsigned int instants, uint16_t *words)
{
	for (; instants; instants--, sdi_embed_advance(cursor)) {
		unsigned int clock = *cursor->clock_bytes;
		struct sdi_audio_data data = {
			.dbn = cursor->dbn,
			.clock = (clock & 0xfff) | (clock >> 1 & 0x1000),
			.mpf = clock & 0x1000,
			.z = cursor->block_sample ? 0 : 0x5,
		};

		for (data.group = 0; data.group < embedder->groups; data.group++) {
			unsigned int first = data.group * SDI_GROUP_CHANNELS;

			for (unsigned int i = 0; i < SDI_GROUP_CHANNELS; i++)
				data.samples[i] = first + i < cursor->channels ?
							  cursor->samples[first + i] :
							  0;
			data.c = embedder->status_bits[cursor->block_sample] >> first & 0xf;
			sdi_audio_data_build(&data, words);
			words += SDI_AUDIO_DATA_WORDS;
		}
	}
}

static void pack_c(uint8_t *bytes, const uint16_t *words, unsigned int groups)
{
	for (; groups; groups--, words += 2, bytes += SDI_GROUP_BYTES) {
		uint32_t bits = words[0] | SDI_BLANK_Y << 10 | (uint32_t)words[1] << 20;

		bytes[0] = bits;
		bytes[1] = bits >> 8;
		bytes[2] = bits >> 16;
		bytes[3] = bits >> 24;
		bytes[4] = SDI_BLANK_Y >> 2;
	}
}

static void init_status(struct sdi_embedder *embedder, const struct sdi_audio_config *config)
{
	for (unsigned int channel = 0; channel < config->channels; channel++) {
		uint8_t status[SDI_AUDIO_STATUS_BYTES];

		memcpy(status,
		       config->own_status >> channel & 1 ? config->status[channel] : default_status,
		       sizeof(status));
		if (config->non_pcm >> channel & 1)
			status[0] |= SDI_STATUS_NON_PCM;
		if (status[0] & SDI_STATUS_PROFESSIONAL)
			status[SDI_AUDIO_STATUS_BYTES - 1] = sdi_audio_status_crc(status);
		for (unsigned int i = 0; i < SDI_AUDIO_BLOCK; i++)
			embedder->status_bits[i] |= (status[i / 8] >> i % 8 & 1) << channel;
	}
}

static void init_taps(struct sdi_embedder *embedder)
{
	memset(embedder->ecc_taps, 0x80, sizeof(embedder->ecc_taps));
	for (unsigned int ecc = 0; ecc < SDI_AUDIO_ECC_WORDS; ecc++) {
		unsigned int taps = 0;

		for (unsigned int i = SDI_AUDIO_SAMPLES; i < SDI_AUDIO_ECC; i++) {
			if (!(sdi_audio_ecc_terms[i] >> 8 * ecc & 1))
				continue;
			embedder->ecc_taps[taps / 2][taps % 2 * 8 + ecc] = i - SDI_AUDIO_SAMPLES;
			taps++;
		}
	}
}

void sdi_embedder_init(struct sdi_embedder *embedder, const struct sdi_audio_config *config,
		       const struct sdi_raster *raster, uint16_t blank_c)
{
	memset(embedder, 0, sizeof(*embedder));
	embedder->channels = config->channels;
	embedder->groups = (config->channels + SDI_GROUP_CHANNELS - 1) / SDI_GROUP_CHANNELS;
	embedder->phases = sdi_cadence_length(raster);
	embedder->blank_c = blank_c;
	init_status(embedder, config);
	init_taps(embedder);
	for (unsigned int phase = 0; phase < embedder->phases; phase++)
		sdi_timetable_init(&embedder->timetable[phase], raster, phase);

	embedder->ops = (struct sdi_embed_ops){ .build = build_c, .pack = pack_c };
#ifdef __x86_64__
	if (sdi_cpu_level() != SDI_CPU_C)
		sdi_embed_ops_avx2(&embedder->ops);
#endif
}

/* Pack @count C words into a line's HANC. @words goes on with blanking after them. */
static void put_line(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		     unsigned int plane, unsigned int line, const uint16_t *words,
		     unsigned int count)
{
	unsigned int bit = frame->geometry.padding_bits + SDI_WORD_HANC * 10;

	/* At 720p24 the HANC starts in the middle of a byte, and its second pair does not. */
	if (bit % 8) {
		const uint16_t pair[2] = { *words++, SDI_BLANK_Y };

		sdi_frame_put(frame, plane, line, SDI_WORD_HANC, 2, pair);
		bit += 20;
		count--;
	}
	embedder->ops.pack(sdi_frame_line(frame, plane, line) + bit / 8, words, (count + 1) / 2);
}

void sdi_embed_data(const struct sdi_embedder *embedder, struct sdi_frame *frame,
		    unsigned int plane, uint64_t number, uint64_t before,
		    const struct sdi_embed_cursor *source)
{
	const struct sdi_timetable *table = sdi_embedder_table(embedder, number);
	const struct sdi_timetable *old = sdi_embedder_table(embedder, before);
	const unsigned int instant_words = embedder->groups * SDI_AUDIO_DATA_WORDS;
	uint64_t first = sdi_cadence_start(
		&frame->raster, number % ((uint64_t)COUNTER_PERIOD * SDI_CADENCE_FRAMES));
	struct sdi_embed_cursor cursor = *source;
	uint16_t words[LINE_WORDS + SDI_EMBED_SLACK];

	cursor.clock_bytes = table->clock_bytes;
	cursor.dbn = 1 + first % SDI_AUDIO_DBNS;
	cursor.block_sample = first % SDI_AUDIO_BLOCK;
	for (unsigned int line = 1; line <= frame->raster.lines; line++) {
		unsigned int used = table->line_samples[line] * instant_words;
		unsigned int stale = old->line_samples[line] * instant_words;
		unsigned int count = used > stale ? used : stale;

		if (!count)
			continue;
		embedder->ops.build(embedder, &cursor, table->line_samples[line], words);
		for (unsigned int i = used; i <= count; i++)
			words[i] = embedder->blank_c;
		put_line(embedder, frame, plane, line, words, count);
	}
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
