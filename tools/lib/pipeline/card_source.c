// SPDX-License-Identifier: MIT
/* The card's input as a source. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "format/format.h"
#include "io/common.h"
#include "lib/pipeline/sources.h"

#define BUFFERS 8
#define POLL_MS 100
#define NS_PER_SECOND INT64_C(1000000000)
#define QUIET_SECONDS 3
/* A --timeout in pictures is counted at this rate, since there is no format yet. */
#define NOMINAL_RATE 25

struct card_source {
	struct source base;
	const struct card_config *card;
	bool split, wants_v210;
	struct sdi_input *input;
	struct sdi_input_event event;
	struct buffer_pool pool;
	struct picture_colour colour; /* of the last picture */
	struct picture black;
	bool started;
	bool counted; /* the last picture's frame, as damaged */
	uint64_t start; /* on the clock that the kind of --start goes by */
	int64_t leap_ns; /* TAI less UTC */
	uint64_t given, limit; /* pictures */
	uint64_t unfilled; /* pictures of the event's loss that are still to be given */
	uint64_t run; /* pictures lost since the last good one */
};

/* Returns 1, 0 to stop, or -errno. */
static int next_event(struct card_source *c)
{
	double limit = c->card->timeout.seconds + (double)c->card->timeout.pictures / NOMINAL_RATE;
	struct source_context *context = c->base.context;
	double start = seconds_now();
	bool said = false;

	while (!source_stopping(context)) {
		int ret = sdi_input_next(c->input, &c->event, POLL_MS);
		double waited = seconds_now() - start;

		if (ret != -EAGAIN && ret != -EINTR)
			return ret < 0 ? tool_fail_sdi(ret) : 1;
		if (ret == -EINTR || c->base.format)
			continue;
		if (limit > 0 && waited >= limit) {
			source_note(context, "no picture came in %g s: %s", limit,
				    sdi_last_error());
			context->damage.no_signal = true;
			return 0;
		}
		if (limit <= 0 && waited >= QUIET_SECONDS && !said)
			source_note(context, "waiting: %s", sdi_last_error());
		said = waited >= QUIET_SECONDS;
	}
	return 0;
}

static time_t event_time(const struct card_source *c)
{
	return ((int64_t)c->event.time.tai_ns - c->leap_ns) / NS_PER_SECOND;
}

static int set_start(struct card_source *c)
{
	const struct start *start = &c->card->start;
	struct sdi_clock clock;
	struct timespec tai, utc;
	int ret;

	clock_gettime(CLOCK_TAI, &tai);
	clock_gettime(CLOCK_REALTIME, &utc);
	c->leap_ns = NS_PER_SECOND * lround((double)(tai.tv_sec - utc.tv_sec) +
					    (double)(tai.tv_nsec - utc.tv_nsec) / 1e9);
	c->started = start->kind == START_NOW;
	c->start = start->position;
	if (start->kind == START_AFTER) {
		ret = sdi_card_get_clock(sdi_input_card(c->input), &clock);
		if (ret < 0)
			return tool_fail_sdi(ret);
		c->start = clock.monotonic_ns + (uint64_t)(start->seconds * 1e9);
	} else if (start->kind == START_TIME || start->kind == START_DATE) {
		int64_t when = start_resolve(start, utc.tv_sec);

		c->start = when + c->leap_ns;
		/* A recorder that is restarted in mid-programme must not refuse. */
		if (when / NS_PER_SECOND < utc.tv_sec)
			source_note(c->base.context,
				    "--start: that time has passed, so the recording starts now");
	}
	return 0;
}

/* Whether the event comes at or after --start. A file of frames starts with a whole one. */
static bool has_started(struct card_source *c)
{
	const struct sdi_time *time = &c->event.time;
	enum start_kind kind = c->card->start.kind;
	uint64_t now = kind == START_POSITION ? time->position :
		       kind == START_AFTER    ? time->monotonic_ns :
						time->tai_ns;

	c->started |= now >= c->start && !(c->base.frames && c->event.slot);
	return c->started;
}

/* What is left of a --duration in seconds stays as long at a new rate. */
static void take_format(struct card_source *c)
{
	const struct common_config *common = c->base.context->common;

	if (c->event.detection && c->event.detection->note[0])
		source_note(c->base.context, "%s", c->event.detection->note);
	if (!c->given) {
		c->limit = config_limit(common, c->event.format);
	} else if (common->duration.seconds > 0 && c->limit != common->count) {
		struct sdi_rate old = sdi_format_rate(c->base.format);
		struct duration rest = { .seconds = (double)(c->limit - c->given) * old.den /
						    old.num };

		c->limit = MIN(c->given + duration_pictures(&rest, c->event.format),
			       common->count ?: UINT64_MAX);
	}
	c->base.format = c->event.format;
	picture_unref(&c->black);
}

/* With no @picture, this only checks the CRCs. */
static int decode(struct card_source *c, const struct sdi_picture *picture)
{
	struct sdi_decode_report report = { 0 };
	int ret = sdi_input_decode(c->input, picture, &report);

	if (ret < 0)
		return tool_fail_sdi(ret);
	source_take_report(c->base.context, "input", c->given, &report);
	/* A frame counts once, though the recording may have either of its pictures or both. */
	if (!c->event.slot || !c->counted)
		c->counted = source_count_damage(c->base.context, "input", c->given, c->event.frame,
						 c->event.damaged, &report);
	c->given++;
	return 0;
}

/* The silence of a loss is shared among its pictures, so that the sum is exact. */
static int fill_loss(struct card_source *c, struct item *item)
{
	uint64_t samples = c->event.silence / c->unfilled--;
	int ret = 0;

	c->event.silence -= samples;
	c->given++;
	item->format = c->base.format;
	item->lost = true;
	item->audio_rate = c->event.ancillary.audio_rate;
	item->time = event_time(c);
	if (!c->black.buffer)
		ret = picture_new_black(item->format, picture_layout(item->format, c->wants_v210),
					&c->black);
	item->picture = picture_ref(&c->black);
	item->picture.colour = c->colour;
	ret = ret ?: item_new_audio(item, samples, 0);
	return ret < 0 ? ret : 1;
}

static int take_picture(struct card_source *c, struct item *item)
{
	int ret = picture_new(&c->pool, item->format, picture_layout(item->format, c->wants_v210),
			      &item->picture);

	colour_follow_frame(&c->colour, c->event.frame, c->base.context->common);
	item->picture.colour = c->colour;
	ret = ret ?: decode(c, &item->picture.view);
	ret = ret ?: item_take_ancillary(item, &c->event.ancillary);
	drop_unread(c->base.context->common, &c->event.ancillary);
	drop(c->base.context->common, PART_AUDIO_SAMPLES, abs(c->event.slipped),
	     "the audio drifts from the picture or breaks off, so samples are dropped or added");
	return ret < 0 ? ret : 1;
}

/* A frame is given with its last picture, by when all of it has been checked. Returns 0 before. */
static int take_frame(struct card_source *c, struct item *item)
{
	const struct common_config *common = c->base.context->common;
	bool last_slot = c->event.slot + 1 == sdi_format_slots(item->format);
	int ret = decode(c, NULL);

	if (ret < 0 || (c->given != c->limit && !last_slot))
		return ret;
	/* Only --fault would change the frame, and sdi-capture does not have that option. */
	item->words.frame = (struct sdi_frame *)c->event.frame;
	item->words.info.format = item->format;
	/* The input may have followed the signal to an interface that has no square division. */
	if (!sdi_format_check_division(item->format, config_division(common)))
		item->words.info.division = config_division(common);
	item->words.info.streams =
		sdi_lowest_streams(c->card->streams, sdi_format_streams(item->format));
	item->words.info.filler_slots = last_slot ? 0 : 1U << 1;
	return 1;
}

/* Returns whether to go on. */
static bool take_loss(struct card_source *c)
{
	struct source_context *context = c->base.context;
	bool change = c->event.loss == SDI_LOSS_FORMAT && !context->common->format;
	bool stop = change ? !c->split : c->card->on_loss == ON_LOSS_STOP;
	uint64_t count = MIN(c->event.count, c->limit - c->given);

	if (!c->run)
		source_note(context, "picture %" PRIu64 " is lost (%s)%s", c->given,
			    sdi_loss_name(c->event.loss), stop ? "; stopping" : "");
	if (stop) {
		context->damage.cut_short = true;
		return false;
	}
	c->run += count;
	context->damage.lost += count;
	context->damage.lost_by_cause[MIN(c->event.loss, SDI_LOSS_CARD)] += count;
	/* In a file of frames the gap is in their numbers. */
	if (c->base.frames)
		c->given += count;
	else
		c->unfilled = c->event.count;
	return true;
}

static int card_read(struct source *source, struct item *item)
{
	struct card_source *c = (struct card_source *)source;
	struct source_context *context = source->context;
	int ret = 0;

	while (!ret && c->given < c->limit) {
		if (c->unfilled)
			return fill_loss(c, item);
		ret = next_event(c);
		if (ret <= 0)
			return ret;
		ret = 0;
		if (c->event.type == SDI_INPUT_FORMAT) {
			take_format(c);
		} else if (!has_started(c)) {
			continue;
		} else if (c->event.type == SDI_INPUT_LOSS && !take_loss(c)) {
			break;
		} else if (c->event.type == SDI_INPUT_PICTURE) {
			if (c->run)
				source_note(context,
					    "the signal is back at picture %" PRIu64
					    ", after %" PRIu64 " lost",
					    c->given, c->run);
			c->run = 0;
			context->damage.bad_packets += c->event.ancillary.bad_packets;
			item->format = c->event.format;
			item->time = event_time(c);
			ret = source->frames ? take_frame(c, item) : take_picture(c, item);
		}
	}
	return ret;
}

static void card_close(struct source *source)
{
	struct card_source *c = (struct card_source *)source;

	sdi_input_close(c->input);
	picture_unref(&c->black);
	buffer_pool_free(&c->pool);
}

int card_source_open(struct source_context *context, const struct card_config *card, bool split,
		     const struct request *request, struct source **source)
{
	struct card_source *c = source_new(sizeof(*c), context, NULL, card_read, card_close);
	const struct sdi_input_config config = { .device = card->device,
						 .format = context->common->format,
						 .division = config_division(context->common),
						 .streams = card->streams,
						 .buffers = BUFFERS,
						 .threads = context->common->threads };
	int ret;

	if (!c)
		return tool_fail_memory();
	*source = &c->base;
	c->card = card;
	c->split = split;
	c->limit = UINT64_MAX;
	c->wants_v210 = request->wants_v210;
	c->base.frames = request->frames;
	colour_overrule(&c->colour, context->common);
	ret = sdi_input_open(&config, &c->input);
	return ret < 0 ? tool_fail_sdi(ret) : set_start(c);
}
