// SPDX-License-Identifier: MIT
/* The card's output as a sink. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "io/output.h"
#include "lib/cli/signals.h"
#include "lib/pipeline/sinks.h"

#define BUFFERS 6
#define POLL_MS 100

struct card_sink {
	struct sink base;
	struct card_output out;
	const struct common_config *common;
	struct sdi_output_status *status;
	struct picture_colour colour; /* as the payload ID states it */
	uint64_t number; /* of the next picture */
};

int card_check(const struct card_config *config, struct source_context *sources)
{
	struct sdi_card *card;
	int ret = sdi_card_open(config->device, 0, &card);

	if (ret < 0)
		return tool_fail_sdi(ret);
	sources->lacking = ~sdi_card_interfaces(card);
	sdi_card_close(card);
	return 0;
}

static int apply_faults(void *opaque, struct sdi_frame *frame, uint64_t number)
{
	const struct card_output *out = opaque;
	int ret = 0;

	for (unsigned int i = 0; ret >= 0 && i < out->context->common->stream.fault_count; i++)
		ret = sdi_fault_apply(&out->context->common->stream.faults[i], out->format,
				      out->card->streams, frame, number, NULL);
	return ret < 0 ? ret : 0;
}

/* With --key the picture has alpha, which goes out as the luma of a second picture. */
static void get_pictures(const struct item *item, struct sdi_picture pictures[2])
{
	pictures[0] = item->picture.view;
	pictures[1] = (struct sdi_picture){ .data = { pictures[0].data[3] },
					    .stride = { pictures[0].stride[3] } };
}

int card_output_open(struct card_output *out, const struct item *first, unsigned int buffers)
{
	const struct common_config *common = out->context->common;
	struct sdi_output_config config = { .device = out->card->device,
					    .format = first->format,
					    .opaque = out,
					    .division = config_division(common),
					    .idle = out->card->idle,
					    .flags = out->context->config->key ? SDI_OUTPUT_KEY : 0,
					    .streams = out->card->streams,
					    .buffers = buffers,
					    .threads = out->threads ?: common->threads };
	struct sdi_picture slate[2];
	int ret;

	out->format = first->format;
	for (unsigned int i = 0; i < common->stream.fault_count; i++) {
		if (sdi_fault_check(&common->stream.faults[i], first->format, config.streams))
			return tool_fail(-EINVAL, "--fault: %s", sdi_last_error());
		config.edit = apply_faults;
	}
	if (first->picture.buffer) {
		config.payload_id =
			colour_payload_id(&first->picture.colour, first->format, common);
		ret = embedding_start(&out->embedding, common, first);
		if (ret < 0)
			return ret;
		config.audio = out->embedding.audio;
		get_pictures(first, slate);
		config.slate = config.idle == SDI_IDLE_SLATE ? slate : NULL;
	} else {
		config.division = first->words.info.division;
	}
	ret = sdi_output_open(&config, &out->output);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

int card_output_write(struct card_output *out, const struct item *item, uint64_t number,
		      int timeout_ms)
{
	struct sdi_ancillary ancillary = item_ancillary(item);
	struct sdi_picture pictures[2];
	int ret = 0;

	if (embedding_follow(&out->embedding, out->context->common, item, number))
		ret = sdi_output_set_audio(out->output, &out->embedding.audio);
	get_pictures(item, pictures);
	return ret ?: sdi_output_write(out->output, pictures, &ancillary, timeout_ms);
}

static int schedule(const struct card_sink *c)
{
	const struct start *start = &c->out.card->start;
	struct sdi_output *output = c->out.output;
	uint64_t position = start->position;
	struct sdi_clock clock;
	time_t when = 0;
	struct tm local;
	char text[64];
	int ret = 0;

	if (start->kind == START_AFTER) {
		ret = sdi_card_get_clock(sdi_output_card(output), &clock);
		if (!ret)
			ret = sdi_output_position_at(
				output, CLOCK_MONOTONIC,
				clock.monotonic_ns + (uint64_t)(start->seconds * 1e9), &position);
	} else if (start->kind != START_POSITION) {
		int64_t ns = start_resolve(start, time(NULL));

		when = (time_t)(ns / 1000000000);
		ret = sdi_output_position_at(output, CLOCK_REALTIME, ns, &position);
	}
	ret = ret ?: sdi_output_schedule(output, position);
	if (ret == -ETIME)
		return tool_fail(
			ret,
			"--start: that time has passed, or is too near; give a later one, or a date with it");
	if (ret >= 0 && when &&
	    strftime(text, sizeof(text), "%F %T %Z", localtime_r(&when, &local)))
		tool_note(c->common->note, "waiting until %s", text);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

static int send_frame(struct sdi_output *output, const struct sdi_frame *from)
{
	struct sdi_frame *frame;
	int ret = sdi_output_get_frame(output, &frame, POLL_MS);

	if (ret < 0)
		return ret;
	frame_copy_words(frame, from);
	return sdi_output_put_frame(output, frame);
}

static void read_reports(struct card_sink *c)
{
	struct sdi_output_report report;

	while (!sdi_output_next_report(c->out.output, &report, 0)) {
		if (report.flags & SDI_REPORT_REPEATED)
			tool_note(
				c->common->note,
				"a frame of %s holds two pictures, so the last one is repeated, with silence",
				sdi_format_name(c->out.format));
		if (report.flags & SDI_REPORT_AUDIO_REPEATED)
			tool_note(c->common->note,
				  "the machine stalled before picture %" PRIu64
				  ", so the card repeated a frame with its audio and packets",
				  c->status->written + report.number);
		if (!report.number || !report.idle_before)
			continue;
		if (!c->status->idle)
			tool_note(c->common->note,
				  "picture %" PRIu64
				  " was not ready in time, so the card sent its idle frame",
				  c->status->written + report.number);
		c->status->idle += report.idle_before;
	}
}

/* Send what is queued, and add the port's counts to the run's. */
static int drain(struct card_sink *c)
{
	struct sdi_output_status port;
	int ret = -EAGAIN;

	while ((ret == -EAGAIN || ret == -EINTR) && !cli_stopping())
		ret = sdi_output_drain(c->out.output, POLL_MS);
	if (ret < 0 && !cli_stopping())
		return tool_fail_sdi(ret);
	read_reports(c);
	ret = sdi_output_get_status(c->out.output, &port);
	if (ret < 0)
		return tool_fail_sdi(ret);
	c->status->written += port.written;
	c->status->sent += port.sent;
	c->status->late += port.late;
	c->status->cancelled += port.cancelled;
	c->status->failed += port.failed;
	c->status->repeated += port.repeated;
	return 0;
}

/* A port has one format, so a new format needs a new claim. */
static int change_format(struct card_sink *c, const struct item *item)
{
	int ret = drain(c);

	tool_note(c->common->note, "picture %" PRIu64 " changes the format to %s", c->number,
		  sdi_format_name(item->format));
	sdi_output_close(c->out.output);
	c->out.output = NULL;
	return ret ?: card_output_open(&c->out, item, BUFFERS);
}

static int follow_item(struct card_sink *c, const struct item *item)
{
	int ret;

	if (c->out.output && item->format == c->out.format) {
		drop(c->common, PART_COLOUR, !colour_equal(&item->picture.colour, &c->colour),
		     "the inputs differ in transfer, primaries or range, which are not converted; the payload ID stays that of the first");
		return 0;
	}
	c->colour = item->picture.colour;
	if (c->out.output)
		return change_format(c, item);
	ret = card_output_open(&c->out, item, BUFFERS);
	return !ret && c->out.card->start.kind != START_NOW ? schedule(c) : ret;
}

static int card_write(struct sink *sink, struct item *item)
{
	struct card_sink *c = (struct card_sink *)sink;
	int ret = follow_item(c, item);

	if (ret < 0)
		return ret;
	do {
		if (cli_stopping())
			return 0;
		ret = item->words.frame ? send_frame(c->out.output, item->words.frame) :
					  card_output_write(&c->out, item, c->number, POLL_MS);
	} while (ret == -EAGAIN || ret == -EINTR);
	if (ret < 0)
		return tool_fail_sdi(ret);
	c->number += item_pictures(item);
	read_reports(c);
	return 1;
}

static int check_faults(const struct card_sink *c)
{
	unsigned int slots = sdi_format_slots(c->out.format);
	uint64_t frames = (c->status->written + slots - 1) / slots;

	for (unsigned int i = 0; i < c->common->stream.fault_count && !cli_stopping(); i++) {
		const struct sdi_fault *fault = &c->common->stream.faults[i];

		if (!fault->every_frame && fault->frame >= (int64_t)frames)
			return tool_fail(-ERANGE,
					 "--fault: frame %" PRId64
					 " never came; the last was %" PRIu64,
					 fault->frame, frames - 1);
	}
	return 0;
}

static int card_close(struct sink *sink, bool failed)
{
	struct card_sink *c = (struct card_sink *)sink;
	int ret = 0;

	if (c->out.output && !failed)
		ret = drain(c) ?: check_faults(c);
	sdi_output_close(c->out.output);
	free(c);
	return ret;
}

int card_sink_open(const struct card_config *card, const struct source *source,
		   struct sdi_output_status *status, struct sink **sink)
{
	struct card_sink *c = sink_new(sizeof(*c), NULL, card_write, card_close);

	if (!c)
		return tool_fail_memory();
	*sink = &c->base;
	c->out = (struct card_output){ card, source->context, .embedding.most = source->channels };
	c->common = source->context->common;
	c->status = status;
	return 0;
}
