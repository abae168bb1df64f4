// SPDX-License-Identifier: MIT
/* The card's input as a source. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include <libavutil/time.h>

#include "lib/pipeline/source.h"

#define BUFFERS 8
#define POLL_MS 100
#define QUIET_SECONDS 3

struct card_source {
	struct source base;
	struct sdi_input *input;
	struct wish wish;
	struct sdi_input_event event;
	struct image_pool pool;
	AVFrame *tags; /* of the last picture */
	AVFrame *black;
	uint64_t given;
	uint64_t filled; /* pictures of the event's loss that have been given */
	uint64_t run; /* pictures lost since the last good one */
	bool filling;
};

/* Returns 1, 0 to stop, or -1. */
static int next_event(struct card_source *c)
{
	double limit = settings.timeout.seconds + (double)settings.timeout.pictures / 25;
	int64_t start = av_gettime_relative();
	bool said = false;

	while (!source_interrupted()) {
		int ret = sdi_input_next(c->input, &c->event, POLL_MS);
		double waited = (double)(av_gettime_relative() - start) / 1e6;

		if (ret != -EAGAIN && ret != -EINTR)
			return ret < 0 ? fail_sdi() : 1;
		if (ret == -EINTR || c->base.format)
			continue;
		if (limit > 0 && waited >= limit) {
			cli_note("no picture came in %g s: %s", limit, sdi_last_error());
			damage.no_signal = true;
			return 0;
		}
		if (limit <= 0 && waited >= QUIET_SECONDS && !said)
			cli_note("waiting: %s", sdi_last_error());
		said = waited >= QUIET_SECONDS;
	}
	return 0;
}

static int new_image(struct card_source *c, struct item *item)
{
	enum AVPixelFormat pixels = format_pixels(item->format);

	if (c->wish.wants_v210 && pixels == AV_PIX_FMT_YUV422P10LE)
		pixels = PIXELS_V210;
	item->image = image_new(&c->pool, pixels, (int)sdi_format_width(item->format),
				(int)sdi_format_height(item->format));
	return item->image ? 0 : fail_memory();
}

static int decode(struct card_source *c, const AVFrame *image)
{
	struct sdi_decode_report report = { 0 };
	struct sdi_picture picture;

	if (image)
		picture = image_picture(image);
	if (sdi_input_decode(c->input, image ? &picture : NULL, &report) < 0)
		return fail_sdi();
	if (c->event.type == SDI_INPUT_PICTURE)
		source_count_damage("input", c->event.number, &report);
	return 0;
}

/* The silence of a loss is shared among its pictures, so that the sum is exact. */
static int fill_loss(struct card_source *c, struct item *item)
{
	const struct sdi_input_event *loss = &c->event;
	uint64_t before =
		av_rescale((int64_t)c->filled, (int64_t)loss->silence, (int64_t)loss->count);
	uint64_t after =
		av_rescale((int64_t)++c->filled, (int64_t)loss->silence, (int64_t)loss->count);

	c->filling = c->filled < loss->count;
	c->given++;
	item->format = c->base.format;
	item->lost = true;
	if (c->black) {
		item->image = av_frame_clone(c->black);
	} else {
		if (new_image(c, item) < 0 || decode(c, item->image) < 0)
			return -1;
		av_frame_copy_props(item->image, c->tags);
		image_tag(item->image, item->format);
		c->black = av_frame_clone(item->image);
	}
	if (!item->image)
		return fail_memory();
	return item_new_sound(item, after - before, 0) < 0 ? -1 : 1;
}

static int take_picture(struct card_source *c, struct item *item)
{
	const struct sdi_ancillary *ancillary = &c->event.ancillary;

	if (new_image(c, item) < 0 || decode(c, item->image) < 0 ||
	    item_take_ancillary(item, ancillary, 0, ancillary->sample_count, -1) < 0)
		return -1;
	image_read_payload_id(item->image, c->event.frame);
	image_tag(item->image, item->format);
	av_frame_copy_props(c->tags, item->image);
	c->given++;
	return 1;
}

/* A frame is given with its last picture, by when all of it has been checked. Returns 0 before. */
static int take_frame(struct card_source *c, struct item *item)
{
	bool last_slot = c->event.slot + 1 == sdi_format_slots(item->format);

	if (decode(c, NULL) < 0)
		return -1;
	if (++c->given != settings.count && !last_slot)
		return 0;
	/* Only --fault would change it, which sdi-capture does not have. */
	item->words.frame = (struct sdi_frame *)c->event.frame;
	item->words.info.format = item->format;
	item->words.info.division = settings_division();
	item->words.info.streams = settings.streams;
	while (av_popcount(item->words.info.streams) > (int)sdi_format_streams(item->format))
		item->words.info.streams &= ~(1U << av_log2(item->words.info.streams));
	item->words.info.filler_slots = last_slot ? 0 : 1U << 1;
	return 1;
}

static void end_run(struct card_source *c)
{
	if (c->run)
		cli_note("the signal is back at picture %" PRIu64 ", after %" PRIu64 " lost",
			 c->given, c->run);
	c->run = 0;
}

/* Returns whether to go on. */
static bool take_loss(struct card_source *c)
{
	bool change = c->event.loss == SDI_LOSS_FORMAT && !settings.format;
	bool stop =
		change ? settings.on_change == ON_CHANGE_STOP : settings.on_loss == ON_LOSS_STOP;
	uint64_t count = c->event.count;

	if (!c->run)
		cli_note("picture %" PRIu64 " is lost (%s)%s", c->given,
			 sdi_loss_name(c->event.loss), stop ? "; stopping" : "");
	if (stop) {
		damage.cut_short = true;
		return false;
	}
	if (settings.count)
		count = FFMIN(count, settings.count - c->given);
	c->run += count;
	damage.lost += count;
	damage.lost_by_cause[FFMIN(c->event.loss, SDI_LOSS_CARD)] += count;
	/* In a file of frames the gap is in their numbers. */
	if (c->base.frames)
		c->given += count;
	c->filling = !c->base.frames;
	c->filled = 0;
	return true;
}

static void take_format(struct card_source *c)
{
	if (c->event.detection && c->event.detection->note[0])
		cli_note("%s", c->event.detection->note);
	c->base.format = c->event.format;
	av_frame_free(&c->black);
}

static int card_read(struct source *source, struct item *item)
{
	struct card_source *c = (struct card_source *)source;
	int ret = 0;

	while (!ret && (!settings.count || c->given < settings.count)) {
		if (c->filling)
			return fill_loss(c, item);
		ret = next_event(c);
		if (ret <= 0)
			return ret;
		ret = 0;
		if (c->event.type == SDI_INPUT_FORMAT) {
			take_format(c);
		} else if (c->event.type == SDI_INPUT_LOSS && !take_loss(c)) {
			break;
		} else if (c->event.type == SDI_INPUT_PICTURE) {
			end_run(c);
			damage.bad_packets += c->event.ancillary.bad_packets;
			item->format = c->event.format;
			ret = source->frames ? take_frame(c, item) : take_picture(c, item);
		}
	}
	return ret;
}

static void card_close(struct source *source)
{
	struct card_source *c = (struct card_source *)source;

	sdi_input_close(c->input);
	av_frame_free(&c->tags);
	av_frame_free(&c->black);
	image_pool_free(&c->pool);
	free(c);
}

struct source *card_source_open(const struct wish *wish)
{
	struct card_source *c = source_new(sizeof(*c), NULL, card_read, card_close);
	const struct sdi_input_config config = { .device = settings.device,
						 .format = settings.format,
						 .division = settings_division(),
						 .streams = settings.streams,
						 .buffers = BUFFERS,
						 .threads = settings.threads };

	if (!c)
		return NULL;
	c->wish = *wish;
	c->base.frames = wish->frames;
	c->tags = av_frame_alloc();
	if (!c->tags || sdi_input_open(&config, &c->input) < 0) {
		cli_note("%s", c->tags ? sdi_last_error() : "out of memory");
		card_close(&c->base);
		return NULL;
	}
	return &c->base;
}
