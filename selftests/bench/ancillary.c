// SPDX-License-Identifier: GPL-2.0-only
/* A full programme, with 16 channels of sound and captions: what it adds in time, and its memory. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"
#include "lib/cli/message.h"

#define MAX_SAMPLES 2002
#define TIME_TARGET 1.15
#define MEMORY_TARGET (16 * MIB)

struct programme {
	struct coder coder;
	int32_t samples[MAX_SAMPLES * SDI_AUDIO_CHANNELS];
	struct sdi_packet captions;
	uint64_t number;
	struct sdi_frame *last;
};

static struct programme *programme_new(const struct sdi_format *format)
{
	struct programme *programme = must_have(calloc(1, sizeof(*programme)));
	struct sdi_captions captions = { .rate = format->rate,
					 .count = 1,
					 .data = { 0xfc, 0x94, 0x2c } };
	uint32_t state = 1;

	for (size_t i = 0; i < ARRAY_SIZE(programme->samples); i++) {
		state = state * 1664525 + 1013904223;
		programme->samples[i] = (int32_t)(state & ~0xffU);
	}
	must(sdi_captions_to_packet(&captions, &programme->captions));
	return programme;
}

static void encode_programme(void *context)
{
	struct programme *programme = context;
	struct stock *stock = programme->coder.stock;
	const struct sdi_ancillary ancillary = {
		.samples = programme->samples,
		.sample_count = sdi_audio_frame_samples(stock->of.format, programme->number),
		.packets = &programme->captions,
		.packet_count = 1,
	};

	programme->last = stock_frame(stock);
	must(sdi_encode(programme->coder.encoder, programme->last, programme->number++,
			stock_pictures(stock), &ancillary));
}

/* Decode the frame that was last encoded; true if it has its sound and its captions. */
static bool decode_programme(struct programme *programme)
{
	const struct coder *coder = &programme->coder;
	struct sdi_ancillary got = { 0 };

	must(sdi_decode(coder->decoder, programme->last, stock_pictures(coder->stock), NULL));
	must(sdi_decode_ancillary(coder->decoder, programme->last, &got));
	if (got.packet_count == 1 &&
	    got.sample_count ==
		    sdi_audio_frame_samples(coder->stock->of.format, programme->number - 1) &&
	    !memcmp(got.samples, programme->samples,
		    sizeof(int32_t) * SDI_AUDIO_CHANNELS * got.sample_count))
		return true;
	cli_note("%s: the sound or the captions did not come back", coder->stock->of.format->name);
	return false;
}

static void report_time(struct json_object *rows, const char *format,
			const struct contender contender[2])
{
	const struct timing *bare = &contender[0].time, *full = &contender[1].time;
	double least = full->least / bare->least, median = full->median / bare->median;
	struct json_object *row;

	if (!rows) {
		printf("| %-27s | %17.3f | %.2f (%.2f)                    | %-6.2f |%s\n", format,
		       bare->median, median, least, TIME_TARGET,
		       median <= TIME_TARGET ? "" : " over");
		return;
	}
	row = json_add_object(rows, NULL);
	json_add_text(row, "format", format);
	json_add_real(row, "without_ms", bare->least, 4);
	json_add_real(row, "with_ms", full->least, 4);
	json_add_real(row, "with_vs_without", least, 3);
	json_add_real(row, "median_with_vs_without", median, 3);
}

/*
 * Each encoder needs frames of its own, or every frame would be prepared anew for the other. They
 * are dealt by turns from one pool, since two pools may differ in speed.
 */
static void deal_frames(const struct stock *whole, struct stock half[2])
{
	for (size_t i = 0; i < 2; i++) {
		half[i] = *whole;
		half[i].next_picture = i * whole->picture_count / 2;
		half[i].frame_count = (whole->frame_count + 1 - i) / 2;
		half[i].frames = must_have(calloc(half[i].frame_count, sizeof(struct sdi_frame *)));
		for (size_t k = 0; k < half[i].frame_count; k++)
			half[i].frames[k] = whole->frames[2 * k + i];
	}
}

static bool time_programme(struct bench *bench, struct json_object *rows, const char *name)
{
	struct bench_case of = { .layout = SDI_LAYOUT_PLANAR };
	struct contender contender[2];
	struct programme *programme;
	struct stock whole, stock[2];
	struct coder bare;
	bool right;

	must(sdi_format_parse(name, &of.format));
	stock_init(&whole, bench, &of);
	deal_frames(&whole, stock);
	coder_init(&bare, &stock[0], sdi_cpu_level(), 0);
	programme = programme_new(of.format);
	coder_init(&programme->coder, &stock[1], sdi_cpu_level(), SDI_AUDIO_CHANNELS);
	for (size_t i = 0; i < stock[1].frame_count; i++)
		encode_programme(programme);
	right = decode_programme(programme);

	contender[0] = (struct contender){ .run = coder_encode, .context = &bare };
	contender[1] = (struct contender){ .run = encode_programme, .context = programme };
	race(contender, 2, bench->rounds, runs_for(stock[0].picture_bytes));
	report_time(rows, of.format->name, contender);

	coder_free(&programme->coder);
	free(programme);
	coder_free(&bare);
	free(stock[0].frames);
	free(stock[1].frames);
	stock_free(&whole);
	return right;
}

bool bench_ancillary(struct bench *bench)
{
	struct json_object *rows = bench->json ? json_add_array(bench->json, "ancillary") : NULL;
	bool right;

	if (!rows)
		printf("\n| Encoding                    | Picture alone, ms | With 16 channels and captions  | Target |\n"
		       "|-----------------------------|-------------------|--------------------------------|--------|\n");
	right = time_programme(bench, rows, "1920x1080p29.97");
	return time_programme(bench, rows, "3840x2160p29.97") && right;
}

struct footprint {
	int64_t heap;
	int64_t resident;
};

static struct footprint footprint(void)
{
	FILE *file = fopen("/proc/self/smaps_rollup", "re");
	struct mallinfo2 heap = mallinfo2();
	struct footprint now = { (int64_t)(heap.uordblks + heap.hblkhd), 0 };
	char line[128];

	if (!file)
		exit(cli_fail("cannot read /proc/self/smaps_rollup: %m"));
	while (fgets(line, sizeof(line), file))
		if (!strncmp(line, "Anonymous:", 10))
			now.resident = strtoll(line + 10, NULL, 10) * 1024;
	fclose(file);
	return now;
}

static void report_memory(struct json_object *rows, uint64_t frames, struct footprint added)
{
	struct json_object *row;

	if (!rows) {
		printf("| %-14llu | %9lld | %13lld | %11zu |%s\n", (unsigned long long)frames,
		       (long long)added.heap / 1024, (long long)added.resident / 1024,
		       MEMORY_TARGET / 1024, added.heap <= (int64_t)MEMORY_TARGET ? "" : " over");
		return;
	}
	row = json_add_object(rows, NULL);
	json_add_uint(row, "frames", frames);
	json_add_int(row, "heap_bytes", added.heap);
	json_add_int(row, "resident_bytes", added.resident);
}

/* What an encoder and a decoder add to a process that already holds its buffers. */
bool bench_memory(struct bench *bench)
{
	static const uint64_t marks[] = { 300, 3000 };
	struct json_object *rows = bench->json ? json_add_array(bench->json, "memory") : NULL;
	struct bench_case of = { .layout = SDI_LAYOUT_PLANAR };
	struct footprint before, at[ARRAY_SIZE(marks)];
	struct programme *programme;
	struct stock stock;
	bool right = true;

	must(sdi_format_parse("1920x1080p29.97", &of.format));
	stock_init(&stock, bench, &of);
	programme = programme_new(of.format);
	/* Or freed pages that are still resident would hide what the library touches. */
	malloc_trim(0);
	before = footprint();
	coder_init(&programme->coder, &stock, sdi_cpu_level(), SDI_AUDIO_CHANNELS);
	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		while (right && programme->number < marks[i]) {
			encode_programme(programme);
			right = decode_programme(programme);
		}
		at[i] = footprint();
	}
	if (!rows)
		printf("\n| Frames so far  | Heap, KiB | Resident, KiB | Target, KiB |\n"
		       "|----------------|-----------|---------------|-------------|\n");
	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		report_memory(rows, marks[i],
			      (struct footprint){ at[i].heap - before.heap,
						  at[i].resident - before.resident });
	coder_free(&programme->coder);
	free(programme);
	stock_free(&stock);
	return right;
}
