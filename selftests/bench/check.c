// SPDX-License-Identifier: GPL-2.0-only
/* The checker on eight streams, against the time that their frames last. */
#include <sdi/check.h>

#include "bench.h"
#include "lib/cli/message.h"

/* The last has the most to check: LSB words, and sound on every stream. */
static const struct {
	const char *format;
	unsigned int sound_streams;
} cases[] = {
	{ "3840x2160p30:ycbcr422-10", 1 },
	{ "3840x2160p30:rgb-12", 1 },
	{ "3840x2160p30:rgb-12", 8 },
};

struct job {
	struct stock stock;
	struct sdi_checker *checker;
	int errors;
};

static void check(void *context)
{
	struct job *job = context;

	job->errors |= sdi_check(job->checker, stock_frame(&job->stock), NULL);
}

static void add_sound(struct stock *stock, unsigned int streams)
{
	struct sdi_encoder_config config = {
		.format = stock->of.format,
		.audio = { .channels = SDI_AUDIO_CHANNELS, .streams = (1u << streams) - 1 },
	};
	struct sdi_encoder *encoder;

	must(sdi_encoder_new(&config, &encoder));
	for (size_t i = 0; i < stock->frame_count; i++)
		must(sdi_encode(encoder, stock_frame(stock), i, stock_pictures(stock), NULL));
	sdi_encoder_free(encoder);
}

static void report(struct json_object *list, const struct sdi_format *format, unsigned int channels,
		   struct timing time)
{
	double real_ms = format->raster.frame_ticks * 1e3 / SDI_TICKS_PER_SECOND;
	struct json_object *row;

	if (!list) {
		printf("| %-24s | %-14u | %4.1f (%4.1f)     |\n", format->name, channels,
		       real_ms / time.median, real_ms / time.least);
		return;
	}
	row = json_add_object(list, NULL);
	json_add_text(row, "format", format->name);
	json_add_uint(row, "channels", channels);
	json_add_real(row, "vs_real_time", real_ms / time.least, 2);
	json_add_real(row, "median_vs_real_time", real_ms / time.median, 2);
}

bool bench_check(struct bench *bench)
{
	struct json_object *list = bench->json ? json_add_array(bench->json, "check") : NULL;
	struct job job = { 0 };

	if (!list)
		printf("\n| Checker                  | Sound channels | Times real time |\n"
		       "|--------------------------|----------------|-----------------|\n");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct contender contender = { .run = check, .context = &job };
		struct bench_case of = { .layout = SDI_LAYOUT_PLANAR };

		must(sdi_format_parse(cases[i].format, &of.format));
		must(sdi_checker_new(&(struct sdi_checker_config){ .format = of.format },
				     &job.checker));
		stock_init(&job.stock, bench, &of);
		add_sound(&job.stock, cases[i].sound_streams);
		race(&contender, 1, bench->rounds, 1);
		report(list, of.format, cases[i].sound_streams * SDI_AUDIO_CHANNELS,
		       contender.time);
		stock_free(&job.stock);
		sdi_checker_free(job.checker);
	}
	if (job.errors)
		cli_note("the checker found errors in clean frames");
	return !job.errors;
}
