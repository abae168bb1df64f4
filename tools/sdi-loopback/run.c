// SPDX-License-Identifier: MIT
/*
 * One event loop sends and receives. A picture is known by its position on the card's clock, so
 * the idle frames that a slow machine lets in between do no harm, and a picture that the machine
 * had no buffer for is simply sent again.
 */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/time.h>

#include "loopback.h"

#define OUTPUT_BUFFERS 6
#define INPUT_BUFFERS 8
#define MAX_FLIGHTS 32
#define POLL_MS 100
#define DEFAULT_TIMEOUT 5 /* seconds */
#define MAX_TRIES 50

enum stage {
	FREE,
	TO_SEND,
	QUEUED,
	SENT,
};

/* A picture on its way. */
struct flight {
	enum stage stage;
	struct item item;
	uint64_t number; /* in the input */
	uint64_t serial; /* as the output counts */
	struct sdi_time time;
	unsigned int tries;
};

struct run {
	struct source *source;
	struct verdict *verdict;
	struct sdi_output *output;
	struct sdi_input *input;
	uint32_t input_streams;
	struct image_pool pool;

	struct flight flights[MAX_FLIGHTS];
	uint64_t read, serial;
	struct sdi_input_event event;
	char silence[256]; /* why the input had nothing, when it was last asked */
	bool holding; /* the event waits for the output to say what it sent then */
	bool half_checked; /* a frame's first picture has been compared; its CRCs come with the second */
	bool locked, source_ended, draining;
	bool moved; /* in this turn of the loop */
	int64_t waited_us; /* since a picture was last accounted for */
};

/* The earliest in the input at that stage. */
static struct flight *find(struct run *r, enum stage stage)
{
	struct flight *found = NULL;

	for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++)
		if (f->stage == stage && (!found || f->number < found->number))
			found = f;
	return found;
}

static void land(struct run *r, struct flight *f)
{
	item_clear(&f->item);
	f->stage = FREE;
	r->waited_us = 0;
}

static void lose(struct run *r, struct flight *f, const char *why)
{
	r->verdict->lost++;
	verdict_fault(r->verdict, "picture %" PRIu64 " was lost: %s", f->number, why);
	land(r, f);
}

static int resend(struct run *r, struct flight *f)
{
	if (++f->tries == MAX_TRIES)
		return fail(
			"this machine is too slow to catch a picture of %s: try an HD format, or sdi-sim --clock auto",
			sdi_format_name(f->item.format));
	r->verdict->resent++;
	r->waited_us = 0;
	f->stage = TO_SEND;
	return 0;
}

static int fetch(struct run *r)
{
	struct flight *f = find(r, FREE);
	int ret;

	if (!f || r->source_ended || find(r, TO_SEND))
		return 0;
	ret = r->source->read(r->source, &f->item);
	r->source_ended = ret <= 0;
	if (ret <= 0)
		return ret;
	if (r->verdict->format && f->item.format != r->verdict->format)
		return fail("the input changes its format, to %s", sdi_format_name(f->item.format));
	*f = (struct flight){ .stage = TO_SEND, .item = f->item, .number = r->read++ };
	return 0;
}

static int send_one(struct run *r, struct flight *f)
{
	struct sdi_picture picture = image_picture(f->item.image);
	struct sdi_ancillary ancillary;
	int ret;

	/* A picture that is sent again has another place in the cadence. */
	if (item_resize_sound(&f->item, sdi_audio_picture_samples(f->item.format, r->serial)) < 0)
		return -1;
	ancillary = item_ancillary(&f->item);
	ret = sdi_output_write(r->output, &picture, &ancillary, 0);
	if (ret < 0)
		return ret == -EAGAIN || ret == -EINTR ? 0 : fail_sdi();
	f->stage = QUEUED;
	f->serial = r->serial++;
	r->moved = true;
	return 0;
}

static int send_or_drain(struct run *r)
{
	struct flight *f;
	int ret;

	if (fetch(r) < 0)
		return -1;
	f = find(r, TO_SEND);
	if (f && !r->draining)
		return send_one(r, f);
	/* Draining sends what is less than a pre-roll, or half a frame. */
	if (!r->draining && !(r->source_ended && find(r, QUEUED)))
		return 0;
	ret = sdi_output_drain(r->output, 0);
	r->draining = ret < 0;
	r->moved |= !r->draining;
	return ret < 0 && ret != -EAGAIN && ret != -EINTR ? fail_sdi() : 0;
}

static int read_reports(struct run *r)
{
	struct sdi_output_report report;
	int ret;

	while (!(ret = sdi_output_next_report(r->output, &report, 0))) {
		r->moved = true;
		if (report.number)
			r->verdict->idle += report.idle_before;
		for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++) {
			if (f->stage != QUEUED || f->serial != report.number)
				continue;
			f->stage = SENT;
			f->time = report.time;
			if (report.status != SDI_FRAME_DONE)
				lose(r, f, "the card failed to send it");
		}
	}
	return ret == -EAGAIN || ret == -EINTR || ret == -ENODATA ? 0 : fail_sdi();
}

static int decode(struct run *r, const AVFrame *image, uint64_t number)
{
	struct sdi_decode_report report = { 0 };
	struct sdi_picture picture;

	if (image)
		picture = image_picture(image);
	if (sdi_input_decode(r->input, image ? &picture : NULL, &report) < 0)
		return fail_sdi();
	for (int i = 0; i < SDI_MAX_STREAMS; i++) {
		r->verdict->crc_errors += report.crc_errors[i];
		if (report.crc_errors[i])
			verdict_fault(r->verdict,
				      "picture %" PRIu64 ", CRC error on link %d, line %u", number,
				      i + 1, report.first_crc_line[i]);
	}
	r->verdict->crossed |= report.crossed;
	r->half_checked = r->event.slot + 1 < sdi_format_slots(r->event.format);
	return 0;
}

static int compare(struct run *r, struct flight *f)
{
	const struct sdi_ancillary *ancillary = &r->event.ancillary;
	struct item *received = &r->verdict->last;
	const AVFrame *sent = f->item.image;

	item_clear(received);
	received->format = f->item.format;
	received->image = image_new(&r->pool, sent->format, sent->width, sent->height);
	if (!received->image || av_frame_copy_props(received->image, sent) < 0)
		return fail_memory();
	if (decode(r, received->image, f->number) < 0 ||
	    item_take_ancillary(received, ancillary, 0, ancillary->sample_count, -1) < 0)
		return -1;
	compare_items(&f->item, received, f->number, r->event.slot, r->verdict);
	land(r, f);
	cli_progress("%s  picture %" PRIu64 "%s", sdi_format_name(received->format),
		     r->verdict->pictures, r->verdict->first_fault[0] ? "  FAULTS" : "");
	return 0;
}

static int account_for(struct run *r, struct flight *f)
{
	const struct sdi_input_event *event = &r->event;
	bool passed = f->time.position < event->time.position;

	if (f->time.epoch != event->time.epoch) {
		if ((int32_t)(f->time.epoch - event->time.epoch) < 0)
			lose(r, f, "the card's clock jumped");
		return 0;
	}
	if (f->time.position >= event->time.position + event->count)
		return 0;
	if (!passed && event->type == SDI_INPUT_PICTURE)
		return compare(r, f);
	/* A receiver takes a moment to lock, and has said nothing of what came before that. */
	if (passed ? !r->locked : event->loss == SDI_LOSS_OVERRUN)
		return resend(r, f);
	lose(r, f, passed ? "the input skipped its frame" : sdi_loss_name(event->loss));
	return 0;
}

/* Whether a picture that has no report yet may have gone out in the event's time. */
static bool report_due(struct run *r)
{
	uint64_t end = r->event.time.position + r->event.count;
	unsigned int queued = 0;

	for (const struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++) {
		if (f->stage == SENT && f->time.position + 1 >= end)
			return false;
		queued += f->stage == QUEUED;
	}
	/* Half a frame is not with the card until the output drains. */
	return queued >= (r->draining ? 1 : sdi_format_slots(r->event.format));
}

static int receive(struct run *r)
{
	for (;;) {
		int ret = r->holding ? 0 : sdi_input_next(r->input, &r->event, 0);
		bool was_half = r->half_checked;
		uint64_t before = r->verdict->pictures;

		if (ret == -EAGAIN)
			snprintf(r->silence, sizeof(r->silence), "%s", sdi_last_error());
		if (ret < 0)
			return ret == -EAGAIN || ret == -EINTR ? 0 : fail_sdi();
		if (r->event.type != SDI_INPUT_PICTURE && r->event.type != SDI_INPUT_LOSS)
			continue;
		if (read_reports(r) < 0)
			return -1;
		r->holding = report_due(r);
		if (r->holding)
			return 0;
		r->half_checked = false;
		for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++)
			if (f->stage == SENT && account_for(r, f) < 0)
				return -1;
		if (was_half && before == r->verdict->pictures &&
		    r->event.type == SDI_INPUT_PICTURE && decode(r, NULL, before - 1) < 0)
			return -1;
		r->locked = r->moved = true;
	}
}

/* Returns false once nothing has come back for too long. Only time spent waiting counts. */
static bool wait_for_card(struct run *r)
{
	struct pollfd fds[] = { { sdi_output_fd(r->output), POLLIN, 0 },
				{ r->holding ? -1 : sdi_input_fd(r->input), POLLIN, 0 } };
	double limit = (double)span_pictures(&settings.timeout, r->verdict->format) /
		       av_q2d(format_rate(r->verdict->format));
	int64_t start = av_gettime_relative();

	poll(fds, ARRAY_SIZE(fds), POLL_MS);
	r->waited_us += FFMIN(av_gettime_relative() - start, 2000 * POLL_MS);
	if ((double)r->waited_us < (limit > 0 ? limit : DEFAULT_TIMEOUT) * 1e6)
		return true;
	verdict_fault(r->verdict, "nothing %scame back (%s); join the outputs to the inputs",
		      r->verdict->pictures ? "more " : "", r->silence);
	for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++)
		r->verdict->lost += f->stage != FREE;
	return false;
}

/* Page faults on the memory that pictures come back into would cost frames once the card runs. */
static int touch_memory(struct run *r, const AVFrame *like)
{
	AVFrame *image = image_new(&r->pool, like->format, like->width, like->height);

	if (!image)
		return fail_memory();
	memset(image->buf[0]->data, 0, image->buf[0]->size);
	av_frame_free(&image);
	return 0;
}

/* The input starts just before the output does, so that it has every buffer free. */
static int open_ports(struct run *r)
{
	struct sdi_input_config config = { .device = settings.device,
					   .division = settings_division(),
					   .streams = r->input_streams,
					   .buffers = INPUT_BUFFERS,
					   .threads = settings.threads };
	struct flight *first = r->flights;
	struct sdi_audio_config audio;

	if (fetch(r) < 0)
		return -1;
	if (first->stage == FREE)
		return fail("stopped before the first picture");
	config.format = r->verdict->format = first->item.format;
	if (touch_memory(r, first->item.image) < 0 ||
	    source_audio_config(r->source, &first->item, &audio) < 0 ||
	    card_output_open(r->source, &first->item, OUTPUT_BUFFERS, &r->output) < 0)
		return -1;
	r->verdict->channels = audio.channels;
	for (unsigned int i = 1; i < OUTPUT_BUFFERS * sdi_format_slots(config.format); i++)
		if ((find(r, TO_SEND) && send_one(r, find(r, TO_SEND)) < 0) || fetch(r) < 0)
			return -1;
	return sdi_input_open(&config, &r->input) < 0 ? fail_sdi() : 0;
}

static bool is_done(struct run *r)
{
	return r->source_ended && !r->half_checked && !find(r, TO_SEND) && !find(r, QUEUED) &&
	       !find(r, SENT);
}

int loopback_run(struct source *source, uint32_t input_streams, struct verdict *verdict)
{
	struct run run = { .source = source, .verdict = verdict, .input_streams = input_streams };
	struct run *r = &run;
	int ret = open_ports(r);

	while (!ret && !cli_stopping() && !is_done(r)) {
		r->moved = false;
		if (send_or_drain(r) < 0 || read_reports(r) < 0 || receive(r) < 0)
			ret = -1;
		else if (!r->moved && !is_done(r) && !wait_for_card(r))
			break;
	}
	cli_progress_end();
	sdi_input_close(r->input);
	sdi_output_close(r->output);
	for (int i = 0; i < MAX_FLIGHTS; i++)
		item_clear(&r->flights[i].item);
	image_pool_free(&r->pool);
	return ret;
}
