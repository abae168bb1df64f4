// SPDX-License-Identifier: GPL-2.0-only
/* The scrambler and the descrambler against a stream's real rate. */
#include <stdlib.h>
#include <string.h>

#include <sdi/serial.h>

#include "bench.h"
#include "lib/cli/message.h"

#define STREAM_BITS_PER_MS 1.485e6
#define TARGET 8.0

/* One frame of one stream. The pool holds such frames, each as words and then as bits. */
struct wire {
	struct pool *pool;
	size_t words;
	struct sdi_serializer *serializer;
	struct sdi_deserializer *deserializer;
	size_t next, count;
	size_t received;
};

/* With the room that the descrambler asks for, in whole cache lines. */
static size_t word_bytes(const struct wire *wire)
{
	return ((wire->words + 16) * sizeof(uint16_t) + 63) / 64 * 64;
}

static uint16_t *next_frame(struct wire *wire, uint8_t **bits)
{
	uint8_t *memory = wire->pool->memory + wire->next++ % wire->count * 2 * word_bytes(wire);

	*bits = memory + word_bytes(wire);
	return (uint16_t *)memory;
}

static void scramble(void *context)
{
	struct wire *wire = context;
	uint8_t *bits;
	const uint16_t *words = next_frame(wire, &bits);

	sdi_serialize(wire->serializer, words, wire->words, bits);
}

/* Into memory of its own, which leaves the words as they were for the scrambler. */
struct receiver {
	struct wire *wire;
	struct pool *pool;
	uint16_t *words;
};

static void descramble(void *context)
{
	struct receiver *receiver = context;
	struct wire *wire = receiver->wire;
	uint8_t *bits;

	next_frame(wire, &bits);
	receiver->words = (uint16_t *)pool_take(receiver->pool, word_bytes(wire));
	wire->received =
		sdi_deserialize(wire->deserializer, bits, wire->words * 10 / 8, receiver->words);
}

static void fill(struct wire *wire, const struct sdi_frame *frame)
{
	const struct sdi_raster *raster = sdi_frame_raster(frame);

	for (size_t i = 0; i < wire->count; i++) {
		uint8_t *bits;
		uint16_t *words = next_frame(wire, &bits);

		for (unsigned int line = 0; line < raster->lines; line++)
			must(sdi_frame_read_words(frame, 0, line + 1, 0, raster->line_words,
						  words + (size_t)line * raster->line_words));
		sdi_serialize(wire->serializer, words, wire->words, bits);
	}
}

/* The receiver may need a line to find the words, and holds a few back: compare the middle. */
static bool comes_back(struct receiver *receiver, size_t line_words)
{
	const struct wire *wire = receiver->wire;
	const uint16_t *sent = (const uint16_t *)wire->pool->memory;

	descramble(receiver);
	return memmem(receiver->words, wire->received * sizeof(*sent), sent + 2 * line_words,
		      (wire->words - 3 * line_words) * sizeof(*sent));
}

static void report(struct bench *bench, const struct contender contender[2], size_t words)
{
	static const char *const names[] = { "scramble", "descramble" };
	struct json_object *json = bench->json ? json_add_object(bench->json, "serial") : NULL;
	double real_ms = (double)words * 10 / STREAM_BITS_PER_MS;

	if (!json)
		printf("\n| Serial code | Times a stream's rate | Target |\n"
		       "|-------------|-----------------------|--------|\n");
	for (int i = 0; i < 2; i++) {
		double best = real_ms / contender[i].time.least;
		double median = real_ms / contender[i].time.median;
		char text[40];

		if (json) {
			snprintf(text, sizeof(text), "%s_vs_real_rate", names[i]);
			json_add_real(json, text, best, 2);
			snprintf(text, sizeof(text), "%s_median_vs_real_rate", names[i]);
			json_add_real(json, text, median, 2);
			continue;
		}
		snprintf(text, sizeof(text), "%.1f (%.1f)", median, best);
		printf("| %-11s | %-21s | %-6.0f |%s\n", names[i], text, TARGET,
		       median >= TARGET ? "" : " under");
	}
}

bool bench_serial(struct bench *bench)
{
	struct bench_case of = { .layout = SDI_LAYOUT_PLANAR };
	struct wire wire = { .pool = &bench->spare };
	struct receiver receiver = { .wire = &wire, .pool = &bench->pictures };
	struct contender contender[] = {
		{ .run = scramble, .context = &wire },
		{ .run = descramble, .context = &receiver },
	};
	struct stock stock;
	bool right;

	must(sdi_format_parse("1920x1080p30", &of.format));
	must(sdi_serializer_new(&wire.serializer));
	must(sdi_deserializer_new(&wire.deserializer));
	stock_init(&stock, bench, &of);
	wire.words = (size_t)of.format->raster.lines * of.format->raster.line_words;
	wire.count = bench->pool_size / word_bytes(&wire) + 1;
	pool_init(wire.pool, wire.count * 2 * word_bytes(&wire));
	fill(&wire, stock_frame(&stock));
	stock_free(&stock);

	right = comes_back(&receiver, of.format->raster.line_words);
	if (!right)
		cli_note("the descrambler did not give back the words that were scrambled");
	race(contender, ARRAY_SIZE(contender), bench->rounds, runs_for(2 * word_bytes(&wire)));
	report(bench, contender, wire.words);
	sdi_serializer_free(wire.serializer);
	sdi_deserializer_free(wire.deserializer);
	return right;
}
