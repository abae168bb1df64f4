// SPDX-License-Identifier: MIT
/* The card as a whole: reset, settings and the reference. */
#include <string.h>

#include "model.h"

/* 1001 s is a whole number of frames at every rate, so any first port starts with no wait. */
#define POWER_ON_TICKS (1001ULL * SDI_TICKS_PER_SECOND)
/* Unlike the card's own, so that locking to it shows. */
#define EXTERNAL_PHASE 135000

void card_init(struct card *card, const struct card_ops *ops, const struct card_config *config,
	       uint64_t host_ns)
{
	memset(card, 0, offsetof(struct card, fifo_bytes));
	card->front = ops;
	card->ops = &card->wrapped;
	card->config = *config;
	card->clock.mode = CARD_CLOCK_MANUAL;
	card->clock.now = POWER_ON_TICKS;
	card->clock.host_ns = host_ns;
	card_defaults(card);
}

void card_defaults(struct card *card)
{
	card_set_defect(card, CARD_LAWFUL);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		card->cable[i] = (struct card_cable){ .from = i };
	for (unsigned int direction = 0; direction < 2; direction++) {
		card->stalled[direction] = 0;
		card->dma_percent[direction] = 100;
	}
	card->drop_hanc = false;
	card_board_defaults(card);
	card->blind_inputs = 0;
	card->clock.external_present = false;
	card->clock.external_phase = EXTERNAL_PHASE;
	card_set_source_ppm(card, 0);
	card_set_ppm(card, 0);
	card_set_clock(card, card->config.clock);
	card_set_ports(card, card->config.ports);
	card_set_awkward(card, card->config.awkward);
}

static void preview_feed(struct card *card)
{
	card_inputs_update(card);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		card_wire_preview(card, CARD_STREAMS + i);
}

void card_reset(struct card *card)
{
	memset(card->group, 0, sizeof(card->group));
	if (card->defect != CARD_DEFECT_RESET_KEEPS_OUTPUTS)
		memset(card->wire, 0, CARD_STREAMS * sizeof(card->wire[0]));
	memset(card->input, 0, sizeof(card->input));
	card->changed_inputs = 0;
	card->counts.resets++;
	card->loopback = false;
	card->clock.reference = SDI_HW_REFERENCE_INTERNAL;
	card->clock.state = SDI_HW_CLOCK_FREE;
	card->clock.offset_words = 0;
	card->clock.epoch++;
	card_board_reset(card);
	card_count_ports(card);
	preview_feed(card);
	card->raised = 0;
}

void card_next_feed(struct card *card)
{
	card->ops->next_feed(card, &card->feed);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		card_wire_set_signal(card, CARD_STREAMS + i,
				     card->feed.plane[i] ? &card->feed.raster : NULL,
				     card->feed.multiplex);
	card_inputs_update(card);
}

void card_connect_feed(struct card *card)
{
	card->has_feed = true;
	card_next_feed(card);
	preview_feed(card);
	card_flush(card);
}

void card_flush(struct card *card)
{
	uint32_t raised = card->raised;

	card->raised = 0;
	if (raised)
		card->ops->interrupt(card, raised);
}

uint32_t card_version(const struct card *card)
{
	return card->config.version_1_0 ? SDI_HW_VERSION & ~0xffffU : SDI_HW_VERSION;
}

uint32_t card_capabilities(const struct card *card)
{
	uint32_t interfaces = SDI_HW_CAP_INTERFACES & ~card->config.omitted;

	return SDI_HW_CAP_EXTERNAL_REFERENCE | SDI_HW_CAP_LOOPBACK | SDI_HW_CAP_VIRTUAL |
	       (card->config.version_1_0 ? 0 : interfaces) |
	       (card->config.independent ? SDI_HW_CAP_INDEPENDENT_RASTERS : 0);
}

uint32_t card_hanc_streams(const struct card *card)
{
	return card->drop_hanc ? 1 : (1U << card->config.streams) - 1;
}

void card_new_epoch(struct card *card)
{
	card->clock.epoch++;
	card->raised |= SDI_HW_IRQ_CLOCK;
}

static bool reference_present(const struct card *card)
{
	if (card->clock.reference == SDI_HW_REFERENCE_EXTERNAL)
		return card->clock.external_present;
	/* The outputs cannot follow a live source's timing, so they must not claim to. */
	if (card->clock.reference == SDI_HW_REFERENCE_INPUT && !card->live)
		for (unsigned int i = 0; i < CARD_STREAMS; i++)
			if (card->input[i].wire)
				return true;
	return false;
}

void card_follow_reference(struct card *card)
{
	struct card_clock *clock = &card->clock;
	uint32_t before = clock->state;

	card_board_update(card);
	if (reference_present(card))
		clock->state = SDI_HW_CLOCK_LOCKED;
	else if (before == SDI_HW_CLOCK_LOCKED)
		clock->state = SDI_HW_CLOCK_HOLDOVER;
	if (clock->state != before)
		card->raised |= SDI_HW_IRQ_CLOCK;

	/* The inputs have the card's own phase, so only the external reference moves the origin. */
	if (clock->reference == SDI_HW_REFERENCE_EXTERNAL && clock->external_present &&
	    clock->origin != clock->external_phase) {
		clock->origin = clock->external_phase;
		card_new_epoch(card);
	}
}

bool card_set_reference(struct card *card, uint32_t reference)
{
	if (reference > SDI_HW_REFERENCE_INPUT)
		return false;
	if (reference != card->clock.reference) {
		card->clock.reference = reference;
		card->clock.state = SDI_HW_CLOCK_FREE;
		card_new_epoch(card);
		card_follow_reference(card);
		card_flush(card);
	}
	return true;
}

bool card_set_offset(struct card *card, int32_t words)
{
	if (words < -SDI_MAX_OFFSET_WORDS || words > SDI_MAX_OFFSET_WORDS)
		return false;
	if (words != card->clock.offset_words) {
		card->clock.offset_words = words;
		if (card->defect != CARD_DEFECT_NO_EPOCH)
			card_new_epoch(card);
		card_flush(card);
	}
	return true;
}

bool card_set_loopback(struct card *card, uint32_t loopback)
{
	if (loopback > 1)
		return false;
	card->loopback = loopback;
	card_inputs_update(card);
	card_flush(card);
	return true;
}

/*
 * The model's time is the signal's. When the source is off rate it is the card's count that is
 * made to drift, which looks the same to a receiver and leaves the outputs feeding the inputs.
 */
uint64_t card_count_at(const struct card *card, uint64_t time)
{
	const struct card_clock *clock = &card->clock;
	double elapsed = (double)(int64_t)(time - clock->drift_since);

	return time + clock->drift -
	       (int64_t)(elapsed * clock->source_ppm / (1e6 + clock->source_ppm));
}

void card_set_source_ppm(struct card *card, int32_t ppm)
{
	struct card_clock *clock = &card->clock;

	clock->drift = (int64_t)(card_count_at(card, clock->now) - clock->now);
	clock->drift_since = clock->now;
	clock->source_ppm = ppm;
	if (ppm || !clock->drift)
		return;

	/* Join the two times again at the later, since neither may go back. */
	if (clock->drift > 0)
		card_leap(card, clock->drift, false);
	clock->drift = 0;
	card_new_epoch(card);
}
