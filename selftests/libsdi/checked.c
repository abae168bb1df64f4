// SPDX-License-Identifier: GPL-2.0-only
#include "checked.h"

#include <stdlib.h>
#include <string.h>

static void must(int result)
{
	if (result < 0) {
		fprintf(stderr, "# %s\n", sdi_last_error());
		abort();
	}
}

static void keep(void *opaque, const struct sdi_finding *finding)
{
	struct checked *signal = opaque;

	if (signal->count < CHECKED_KEPT)
		signal->findings[signal->count] = *finding;
	signal->count++;
}

void checked_open(struct checked *signal, const char *name)
{
	struct sdi_checker_config config = { .report = keep, .opaque = signal };
	const struct sdi_format *format;

	must(sdi_format_parse(name, &format));
	signal->config.format = format;
	config.format = format;
	config.division = signal->config.division ^ signal->other_division;
	must(sdi_encoder_new(&signal->config, &signal->encoder));
	must(sdi_checker_new(&config, &signal->checker));
	must(sdi_frame_new(sdi_format_raster(format), sdi_format_streams(format), &signal->frame));
	for (unsigned int slot = 0; signal->pattern && slot < sdi_format_slots(format); slot++) {
		must(sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &signal->pictures[slot]));
		must(sdi_pattern_draw(signal->pattern, format, slot, 1, &signal->pictures[slot]));
	}
}

void checked_close(struct checked *signal)
{
	sdi_encoder_free(signal->encoder);
	sdi_checker_free(signal->checker);
	sdi_frame_free(signal->frame);
	sdi_picture_free(&signal->pictures[0]);
	sdi_picture_free(&signal->pictures[1]);
	memset(signal, 0, sizeof(*signal));
}

void checked_encode(struct checked *signal, const struct sdi_ancillary *ancillary)
{
	struct sdi_completion completion = { .sequence = signal->number };

	for (unsigned int plane = 0; plane < sdi_format_streams(signal->config.format); plane++)
		completion.plane[plane].lines = sdi_frame_raster(signal->frame)->lines;
	must(sdi_encode(signal->encoder, signal->frame, signal->number++,
			signal->pattern ? signal->pictures : NULL, ancillary));
	must(sdi_frame_set_completion(signal->frame, &completion));
	memset(&signal->marks, 0, sizeof(signal->marks));
}

void checked_break(struct checked *signal, const char *text)
{
	struct sdi_fault fault;

	must(sdi_fault_parse(text, &fault));
	must(sdi_fault_apply(&fault, signal->config.format, 0, signal->frame, 0, &signal->marks) -
	     1);
}

unsigned int checked_check(struct checked *signal)
{
	must(sdi_check(signal->checker, signal->frame, &signal->marks));
	return signal->count;
}

void checked_print(const struct checked *signal)
{
	for (unsigned int i = 0; i < signal->count && i < CHECKED_KEPT; i++) {
		const struct sdi_finding *f = &signal->findings[i];

		fprintf(stderr, "# %s: %s at stream %d, frame %lld, line %d, word %d: %s\n",
			sdi_format_name(signal->config.format), f->kind, f->stream,
			(long long)f->frame, f->line, f->word, f->message);
	}
}

unsigned int checked_clean_findings(const struct sdi_format *format, enum sdi_division division)
{
	static struct checked signal;
	unsigned int count = 0;

	signal.pattern = SDI_PATTERN_NOISE;
	signal.config.division = division;
	signal.config.audio.channels = sdi_audio_room(format);
	signal.config.audio.streams = 1 | 1u << (sdi_format_streams(format) - 1);
	checked_open(&signal, sdi_format_name(format));
	for (unsigned int i = 0; i < 3; i++) {
		checked_encode(&signal, NULL);
		count = checked_check(&signal);
	}
	checked_print(&signal);
	checked_close(&signal);
	return count;
}
