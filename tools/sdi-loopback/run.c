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
#include <sys/param.h>

#include "io/input.h"
#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "loopback.h"

/* These are for up to 30 frames a second. Shorter frames get twice as many, which last as long. */
#define OUTPUT_BUFFERS 6
#define INPUT_BUFFERS 8
/* Encoding and comparing 2160p60 take most of a core, which would leave one thread no margin. */
#define DEFAULT_THREADS 2
#define MAX_FLIGHTS 32
/* A turn sends one picture. So a backlog at the input shrinks, and does not starve the output. */
#define COMPARED_IN_A_TURN 2
#define POLL_MS 100
#define DEFAULT_TIMEOUT 5 /* seconds */
#define MAX_TRIES 50
/* More than a card may need to retune its output, lock its input and receive a frame. */
#define LOCK_FRAMES 16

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
	struct card_output out;
	struct sdi_input *input;
	uint32_t input_streams;
	struct buffer_pool pool;

	struct flight flights[MAX_FLIGHTS];
	uint64_t read, serial;
	struct sdi_input_event event;
	uint64_t damaged_until; /* the input's first picture after the last damaged frame */
	char silence[256]; /* why the input had nothing, when it was last asked */
	bool holding; /* the event waits for the output to say what it sent then */
	bool half_checked; /* a frame's first picture has been compared; its CRCs come with the second */
	bool inexact; /* the last picture differed, so the next probably does */
	bool locked, source_ended, draining;
	bool moved; /* in this turn of the loop */
	double waited; /* seconds since a picture was last accounted for */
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
	r->waited = 0;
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
		return tool_fail(
			-ETIME,
			"this machine is too slow to catch a picture of %s: try an HD format, or sdi-sim --clock auto",
			sdi_format_name(f->item.format));
	/* The time that an input takes to lock says nothing of the machine. */
	r->verdict->resent += r->locked;
	r->waited = 0;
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
		return tool_fail(-EINVAL, "the input changes its format, to %s",
				 sdi_format_name(f->item.format));
	*f = (struct flight){ .stage = TO_SEND, .item = f->item, .number = r->read++ };
	return 0;
}

static int send_one(struct run *r, struct flight *f)
{
	/* A picture that is sent again has another place in the cadence. */
	int ret = item_resize_audio(&f->item, sdi_audio_picture_samples(f->item.format, r->serial));

	if (ret < 0)
		return ret;
	ret = card_output_write(&r->out, &f->item, f->number, 0);
	r->verdict->channels = r->out.embedding.audio.channels;
	if (ret < 0)
		return ret == -EAGAIN || ret == -EINTR ? 0 : tool_fail_sdi(ret);
	f->stage = QUEUED;
	f->serial = r->serial++;
	r->moved = true;
	return 0;
}

static int send_or_drain(struct run *r)
{
	struct flight *f;
	int ret = fetch(r);

	if (ret < 0)
		return ret;
	f = find(r, TO_SEND);
	if (f && !r->draining)
		return send_one(r, f);
	/* Draining sends what is less than a pre-roll, or half a frame. */
	if (!r->draining && !(r->source_ended && find(r, QUEUED)))
		return 0;
	ret = sdi_output_drain(r->out.output, 0);
	r->draining = ret < 0;
	r->moved |= !r->draining;
	return ret < 0 && ret != -EAGAIN && ret != -EINTR ? tool_fail_sdi(ret) : 0;
}

static int read_reports(struct run *r)
{
	struct sdi_output_report report;
	int ret;

	while (!(ret = sdi_output_next_report(r->out.output, &report, 0))) {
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
	return ret == -EAGAIN || ret == -EINTR || ret == -ENODATA ? 0 : tool_fail_sdi(ret);
}

static void take_report(struct run *r, const struct sdi_decode_report *report, uint64_t number)
{
	for (int i = 0; i < SDI_MAX_STREAMS; i++) {
		r->verdict->crc_errors += report->crc_errors[i];
		if (report->crc_errors[i])
			verdict_fault(r->verdict,
				      "picture %" PRIu64 ", CRC error on link %d, line %u", number,
				      i + 1, report->first_crc_line[i]);
	}
	r->verdict->crossed |= report->crossed;
	r->half_checked = r->event.slot + 1 < sdi_format_slots(r->event.format);
}

static int decode(struct run *r, const struct sdi_picture *picture, uint64_t number)
{
	struct sdi_decode_report report = { 0 };
	int ret = sdi_input_decode(r->input, picture, &report);

	if (ret < 0)
		return tool_fail_sdi(ret);
	take_report(r, &report, number);
	return 0;
}

/* A picture that comes back exactly is never stored: @received then shares the one that was sent. */
static int take_picture(struct run *r, struct flight *f, struct picture *received)
{
	struct picture *sent = &f->item.picture;
	struct sdi_decode_report report;
	int ret = r->inexact ? 0 : sdi_input_compare(r->input, &sent->view, &report);

	if (ret < 0)
		return tool_fail_sdi(ret);
	if (ret) {
		take_report(r, &report, f->number);
		*received = picture_ref(sent);
		return 0;
	}
	ret = picture_new(&r->pool, f->item.format, sent->view.layout, received);
	received->colour = sent->colour;
	return ret ?: decode(r, &received->view, f->number);
}

/* A link can lose words that are neither compared nor covered by a CRC. */
static void count_damage(struct run *r, uint64_t number)
{
	const struct sdi_input_event *event = &r->event;

	if (!event->damaged || event->number < r->damaged_until)
		return;
	r->damaged_until = event->number - event->slot + sdi_format_slots(event->format);
	r->verdict->damaged++;
	verdict_fault(r->verdict, "picture %" PRIu64 " came damaged: words were lost or wrong",
		      number);
}

static int compare(struct run *r, struct flight *f)
{
	uint64_t differences = r->verdict->clipped + r->verdict->changed;
	struct item *received = &r->verdict->last;
	int ret;

	item_clear(received);
	received->format = f->item.format;
	ret = take_picture(r, f, &received->picture);
	ret = ret ?: item_take_ancillary(received, &r->event.ancillary);
	if (ret < 0)
		return ret;
	compare_items(&f->item, received, f->number, r->event.slot, r->verdict);
	count_damage(r, f->number);
	r->inexact = r->verdict->clipped + r->verdict->changed != differences;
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
	uint64_t enough = r->verdict->pictures + COMPARED_IN_A_TURN;

	while (r->verdict->pictures < enough) {
		int ret = r->holding ? 0 : sdi_input_next(r->input, &r->event, 0);
		bool was_half = r->half_checked;
		uint64_t before = r->verdict->pictures;

		if (ret == -EAGAIN)
			snprintf(r->silence, sizeof(r->silence), "%s", sdi_last_error());
		if (ret < 0)
			return ret == -EAGAIN || ret == -EINTR ? 0 : tool_fail_sdi(ret);
		if (r->event.type != SDI_INPUT_PICTURE && r->event.type != SDI_INPUT_LOSS)
			continue;
		ret = read_reports(r);
		r->holding = report_due(r);
		if (ret < 0 || r->holding)
			return ret;
		r->half_checked = false;
		for (struct flight *f = r->flights; !ret && f < r->flights + MAX_FLIGHTS; f++)
			if (f->stage == SENT)
				ret = account_for(r, f);
		if (!ret && was_half && before == r->verdict->pictures &&
		    r->event.type == SDI_INPUT_PICTURE)
			ret = decode(r, NULL, before - 1);
		if (ret < 0)
			return ret;
		r->locked = r->moved = true;
	}
	return 0;
}

/* A short test may be over before the input has locked, and a virtual card's time then stands. */
static void resend_until_locked(struct run *r)
{
	if (r->locked || find(r, QUEUED) ||
	    r->serial >= (uint64_t)LOCK_FRAMES * sdi_format_slots(r->verdict->format))
		return;
	for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++)
		if (f->stage == SENT)
			f->stage = TO_SEND;
}

/* Returns false once nothing has come back for too long. Only time spent waiting counts. */
static bool wait_for_card(struct run *r)
{
	struct pollfd fds[] = { { sdi_output_fd(r->out.output), POLLIN, 0 },
				{ r->holding ? -1 : sdi_input_fd(r->input), POLLIN, 0 } };
	const struct duration *timeout = &r->out.card->timeout;
	struct sdi_rate rate = sdi_format_rate(r->verdict->format);
	double limit = timeout->seconds + (double)timeout->pictures * rate.den / rate.num;
	double start = seconds_now(), waited;

	if (!poll(fds, ARRAY_SIZE(fds), POLL_MS) && !r->holding)
		resend_until_locked(r);
	waited = seconds_now() - start;
	r->waited += MIN(waited, 2e-3 * POLL_MS);
	if (r->waited < (limit > 0 ? limit : DEFAULT_TIMEOUT))
		return true;
	verdict_fault(r->verdict, "nothing %scame back (%s); join the outputs to the inputs",
		      r->verdict->pictures ? "more " : "", r->silence);
	for (struct flight *f = r->flights; f < r->flights + MAX_FLIGHTS; f++)
		r->verdict->lost += f->stage != FREE;
	return false;
}

/* Page faults on the memory that pictures come back into would cost frames once the card runs. */
static int touch_memory(struct run *r, const struct item *like)
{
	struct picture picture;
	int ret = picture_new(&r->pool, like->format, like->picture.view.layout, &picture);

	if (!ret)
		memset(picture.buffer->data, 0, picture.buffer->size);
	picture_unref(&picture);
	return ret;
}

/* The input starts just before the output does, so that it has every buffer free. */
static int open_ports(struct run *r)
{
	struct sdi_input_config config = { .device = r->out.card->device,
					   .division = config_division(r->source->context->common),
					   .streams = r->input_streams,
					   .threads = r->out.threads };
	struct flight *first = r->flights;
	unsigned int scale;
	int ret = fetch(r);

	if (ret < 0)
		return ret;
	if (first->stage == FREE)
		return tool_fail(-EINTR, "stopped before the first picture");
	config.format = r->verdict->format = first->item.format;
	scale = sdi_format_raster(config.format)->frame_ticks < SDI_TICKS_PER_SECOND / 30 ? 2 : 1;
	config.buffers = INPUT_BUFFERS * scale;
	ret = touch_memory(r, &first->item);
	ret = ret ?: card_output_open(&r->out, &first->item, OUTPUT_BUFFERS * scale);
	for (unsigned int i = 1;
	     !ret && i < OUTPUT_BUFFERS * scale * sdi_format_slots(config.format); i++) {
		if (find(r, TO_SEND))
			ret = send_one(r, find(r, TO_SEND));
		ret = ret ?: fetch(r);
	}
	if (ret < 0)
		return ret;
	ret = sdi_input_open(&config, &r->input);
	return ret < 0 ? tool_fail_sdi(ret) : 0;
}

static bool is_done(struct run *r)
{
	return r->source_ended && !r->half_checked && !find(r, TO_SEND) && !find(r, QUEUED) &&
	       !find(r, SENT);
}

int loopback_run(struct source *source, const struct card_config *card, uint32_t input_streams,
		 struct verdict *verdict)
{
	struct run run = { .source = source,
			   .verdict = verdict,
			   .out = { card, source->context, .embedding.most = source->channels,
				    .threads =
					    source->context->common->threads ?: DEFAULT_THREADS },
			   .input_streams = input_streams };
	struct run *r = &run;
	int ret = open_ports(r);

	while (!ret && !cli_stopping() && !is_done(r)) {
		r->moved = false;
		ret = send_or_drain(r);
		ret = ret ?: read_reports(r);
		ret = ret ?: receive(r);
		if (!ret && !r->moved && !is_done(r) && !wait_for_card(r))
			break;
	}
	/* A test with --loop and no --count has no other end. */
	verdict->interrupted = cli_stopping() &&
			       (!source->context->config->loop || source->context->common->count);
	cli_progress_end();
	sdi_input_close(r->input);
	sdi_output_close(r->out.output);
	for (int i = 0; i < MAX_FLIGHTS; i++)
		item_clear(&r->flights[i].item);
	buffer_pool_free(&r->pool);
	return ret;
}
