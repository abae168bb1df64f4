// SPDX-License-Identifier: MIT
/* The card's output as a sink. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/pipeline/sink.h"

#define BUFFERS 6
#define POLL_MS 100

struct card_sink {
	struct sink base;
	const struct source *source;
	struct sdi_output *output;
	const struct sdi_format *format;
	struct sdi_output_status *status;
	uint64_t idle; /* since the first picture */
	int transfer, primaries;
};

int card_check(void)
{
	struct sdi_card *card;

	if (sdi_card_open(settings.device, 0, &card) < 0)
		return fail_sdi();
	sdi_card_close(card);
	return 0;
}

static int apply_faults(void *format, struct sdi_frame *frame, uint64_t number)
{
	for (unsigned int i = 0; i < settings.stream.fault_count; i++) {
		int ret = sdi_fault_apply(&settings.stream.faults[i], format, settings.streams,
					  frame, number, NULL);

		if (ret < 0)
			return ret;
	}
	return 0;
}

/* With --key the picture has alpha, which goes out as the luma of a second one. */
static void get_pictures(const struct item *item, struct sdi_picture pictures[2])
{
	pictures[0] = image_picture(item->image);
	pictures[1] = (struct sdi_picture){ .data = { pictures[0].data[3] },
					    .stride = { pictures[0].stride[3] } };
}

int card_output_open(const struct source *source, const struct item *first, unsigned int buffers,
		     struct sdi_output **output)
{
	struct sdi_output_config config = { .device = settings.device,
					    .format = first->format,
					    .opaque = (void *)first->format,
					    .division = settings_division(),
					    .idle = settings.idle,
					    .flags = settings.key ? SDI_OUTPUT_KEY : 0,
					    .streams = settings.streams,
					    .buffers = buffers,
					    .threads = settings.threads };
	struct sdi_picture slate[2];

	for (unsigned int i = 0; i < settings.stream.fault_count; i++) {
		if (sdi_fault_check(&settings.stream.faults[i], first->format, settings.streams))
			return fail("--fault: %s", sdi_last_error());
		config.edit = apply_faults;
	}
	if (first->image) {
		config.payload_id = image_payload_id(first->image, first->format);
		if (source_audio_config(source, first, &config.audio) < 0)
			return -1;
		get_pictures(first, slate);
		config.slate = config.idle == SDI_IDLE_SLATE ? slate : NULL;
	}
	return sdi_output_open(&config, output) < 0 ? fail_sdi() : 0;
}

static void say_when(time_t when)
{
	struct tm local;
	char text[64];

	if (strftime(text, sizeof(text), "%F %T %Z", localtime_r(&when, &local)))
		cli_note("waiting until %s", text);
}

static int schedule(struct sdi_output *output)
{
	const struct start *start = &settings.start;
	uint64_t position = start->position;
	struct sdi_clock clock;
	int64_t ns = 0;
	int ret = 0;

	if (start->kind == START_AFTER) {
		ret = sdi_card_get_clock(sdi_output_card(output), &clock);
		if (!ret)
			ret = sdi_output_position_at(
				output, CLOCK_MONOTONIC,
				clock.monotonic_ns + (uint64_t)(start->seconds * 1e9), &position);
	} else if (start->kind != START_POSITION) {
		ns = start_resolve(start, time(NULL));
		ret = sdi_output_position_at(output, CLOCK_REALTIME, ns, &position);
	}
	if (!ret)
		ret = sdi_output_schedule(output, position);
	if (ret == -ETIME)
		return fail(
			"--start: that time has passed, or is too near; give a later one, or a date with it");
	if (ret >= 0 && ns)
		say_when((time_t)(ns / 1000000000));
	return ret < 0 ? fail_sdi() : 0;
}

static int send_frame(struct sdi_output *output, const struct sdi_frame *from)
{
	const struct sdi_geometry *in = sdi_frame_geometry(from), *out;
	unsigned int lines = sdi_frame_raster(from)->lines;
	size_t bytes = (sdi_frame_raster(from)->line_words * 10U + 7) / 8;
	const uint8_t *source = sdi_frame_data(from);
	struct sdi_frame *frame;
	uint8_t *data;
	int ret = sdi_output_get_frame(output, &frame, POLL_MS);

	if (ret < 0)
		return ret;
	out = sdi_frame_geometry(frame);
	data = sdi_frame_edit(frame);
	/* Whatever the two pitches are, a line ends where its pitch does. */
	for (unsigned int plane = 0; plane < out->planes && plane < in->planes; plane++)
		for (size_t line = 1; line <= lines; line++)
			memcpy(data + out->offset[plane] + line * out->pitch - bytes,
			       source + in->offset[plane] + line * in->pitch - bytes, bytes);
	return sdi_output_put_frame(output, frame);
}

static int send_picture(struct sdi_output *output, const struct item *item)
{
	struct sdi_ancillary ancillary = item_ancillary(item);
	struct sdi_picture pictures[2];

	get_pictures(item, pictures);
	return sdi_output_write(output, pictures, &ancillary, POLL_MS);
}

static void read_reports(struct card_sink *c)
{
	struct sdi_output_report report;

	while (!sdi_output_next_report(c->output, &report, 0)) {
		if (report.flags & SDI_REPORT_REPEATED)
			cli_note(
				"a frame of %s holds two pictures, so the last one is repeated, with silence",
				sdi_format_name(c->format));
		if (!report.number || !report.idle_before)
			continue;
		if (!c->idle)
			cli_note("picture %" PRIu64
				 " was not ready in time, so the card sent its idle frame",
				 report.number);
		c->idle += report.idle_before;
	}
}

static int follow_item(struct card_sink *c, const struct item *item)
{
	const AVFrame *image = item->image;

	if (!c->output) {
		c->format = item->format;
		if (card_output_open(c->source, item, BUFFERS, &c->output) < 0 ||
		    (settings.start.kind != START_NOW && schedule(c->output) < 0))
			return -1;
	} else if (item->format != c->format) {
		return fail("the input changes from %s to %s: convert it to one format first",
			    sdi_format_name(c->format), sdi_format_name(item->format));
	} else if (image && ((int)image->color_trc != c->transfer ||
			     (int)image->color_primaries != c->primaries)) {
		cli_note(
			"the inputs differ in transfer or primaries, which are not converted; the payload ID stays that of the first");
	}
	if (image) {
		c->transfer = image->color_trc;
		c->primaries = image->color_primaries;
	}
	return 0;
}

static int card_write(struct sink *sink, struct item *item)
{
	struct card_sink *c = (struct card_sink *)sink;
	int ret;

	if (follow_item(c, item) < 0)
		return -1;
	do {
		if (cli_stopping())
			return 0;
		ret = item->image ? send_picture(c->output, item) :
				    send_frame(c->output, item->words.frame);
	} while (ret == -EAGAIN || ret == -EINTR);
	if (ret < 0)
		return fail_sdi();
	read_reports(c);
	return 1;
}

static int check_faults(const struct card_sink *c)
{
	uint64_t frames = (c->status->written + sdi_format_slots(c->format) - 1) /
			  sdi_format_slots(c->format);

	for (unsigned int i = 0; i < settings.stream.fault_count; i++) {
		const struct sdi_fault *fault = &settings.stream.faults[i];

		if (!fault->every_frame && fault->frame >= (int64_t)frames)
			return fail("--fault: frame %" PRId64 " never came; the last was %" PRIu64,
				    fault->frame, frames - 1);
	}
	return 0;
}

static int finish(struct card_sink *c)
{
	int ret = -EAGAIN;

	while ((ret == -EAGAIN || ret == -EINTR) && !cli_stopping())
		ret = sdi_output_drain(c->output, POLL_MS);
	if (ret < 0 && !cli_stopping())
		return fail_sdi();
	read_reports(c);
	if (sdi_output_get_status(c->output, c->status) < 0)
		return fail_sdi();
	c->status->idle = c->idle;
	return cli_stopping() ? 0 : check_faults(c);
}

static int card_close(struct sink *sink, bool failed)
{
	struct card_sink *c = (struct card_sink *)sink;
	int ret = c->output && !failed ? finish(c) : 0;

	sdi_output_close(c->output);
	free(c);
	return ret;
}

struct sink *card_sink_open(const struct source *source, struct sdi_output_status *status)
{
	struct card_sink *c = source ? sink_new(sizeof(*c), card_write, card_close) : NULL;

	if (!c)
		return NULL;
	c->source = source;
	c->status = status;
	return &c->base;
}
