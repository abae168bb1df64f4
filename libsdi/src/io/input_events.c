// SPDX-License-Identifier: MIT
/* From an input's frames to events that leave no picture period out. */
#include <stdio.h>

#include "device/device.h"
#include "format/format.h"
#include "frame/frame.h"
#include "io/input.h"
#include "io/signal.h"

const char *sdi_loss_name(enum sdi_loss loss)
{
	static const char *const names[] = {
		[SDI_LOSS_SIGNAL] = "no signal",
		[SDI_LOSS_FORMAT] = "format change",
		[SDI_LOSS_OVERRUN] = "overrun",
		[SDI_LOSS_CARD] = "card fault",
	};

	return (unsigned int)loss < ARRAY_SIZE(names) ? names[loss] : NULL;
}

static const char *gap_reason(enum sdi_loss cause)
{
	if (cause == SDI_LOSS_OVERRUN)
		return "the program was too slow, and the card had no buffer";
	if (cause == SDI_LOSS_CARD)
		return "the card failed to move frames, or was reset";
	return "the format changed";
}

bool sdi_input_has_event(const struct sdi_input *input)
{
	return input->current.gap || input->current.lost || input->current.pictures;
}

/* Pictures of the announced format, to the nearest, until @after ticks into the current frame. */
static uint64_t pictures_until(const struct sdi_input *input, uint32_t after)
{
	int64_t ticks = sdi_ticks_between(&input->next_time, &input->current.time) + after;
	int64_t period = sdi_picture_half_ticks(input->announced);

	return ticks > 0 ? (2 * ticks + period / 2) / period : 0;
}

/*
 * Only sequence numbers can show loss on one port: a source that is not locked to the card slips
 * against its frame numbers and its ticks. From one port to the next, time is all there is.
 */
static void count_losses(struct sdi_input *input)
{
	struct sdi_input_frame *current = &input->current;
	const struct sdi_completion *done = &current->frame->completion;
	unsigned int slots = input->announced->slots;

	current->gap_cause = input->break_cause ? input->break_cause : SDI_LOSS_OVERRUN;
	if (input->have_sequence) {
		if (done->sequence > input->next_sequence)
			current->gap = (done->sequence - input->next_sequence) * slots;
		current->lost = current->cause ? slots : 0;
		return;
	}
	current->gap = pictures_until(input, 0);
	if (current->cause)
		current->lost =
			pictures_until(input, current->frame->raster.frame_ticks) - current->gap;
}

static int take(struct sdi_input *input, struct sdi_frame *frame)
{
	struct sdi_input_frame *current = &input->current;
	int err;

	*current = (struct sdi_input_frame){ .frame = frame };
	/* Such a frame has no numbers. The next one's show how much is missing. */
	if (frame->completion.status != SDI_FRAME_DONE) {
		input->break_cause = SDI_LOSS_CARD;
		return 0;
	}
	err = sdi_clock_update(input->card, &frame->completion, &input->clock);
	if (!err)
		err = sdi_input_examine(input);
	if (err)
		return err;
	current->time = sdi_time_of(input->format, &frame->completion, &input->clock);
	if (input->announced)
		count_losses(input);
	if (!current->cause) {
		current->pictures = input->format->slots;
		input->have_sequence = true;
		input->reason[0] = '\0';
	}
	if (input->have_sequence)
		input->break_cause = SDI_LOSS_NONE;
	input->next_sequence = frame->completion.sequence + 1;
	return 0;
}

static int release(struct sdi_input *input)
{
	struct sdi_input_frame current = input->current;

	if (!current.frame)
		return 0;
	input->current = (struct sdi_input_frame){ 0 };
	input->last_type = 0;
	if (input->early.frame == current.frame)
		input->early.frame = NULL;
	if (!current.move)
		return sdi_input_requeue(input, current.frame);
	sdi_input_detach(input);
	input->break_cause = SDI_LOSS_FORMAT;
	return 0;
}

/* The card's events only wake us; the status and the frames say what is so. */
static int clear_card_events(struct sdi_input *input)
{
	struct sdi_event event;
	int err;

	do
		err = sdi_card_next_event(input->card, &event, 0);
	while (!err);
	return err == -EAGAIN ? 0 : err;
}

/* Take a frame, or claim a port. -EAGAIN if there is nothing to do but wait. */
static int make_progress(struct sdi_input *input)
{
	struct sdi_frame *frame;
	int err;

	if (!input->port) {
		err = clear_card_events(input);
		if (!err)
			err = sdi_input_search(input);
		return err || input->port ? err : -EAGAIN;
	}
	err = sdi_port_dequeue(input->port, &frame, 0);
	if (!err)
		return take(input, frame);
	/* With every buffer queued, -ENODATA means that the port is no longer running. */
	if (err == -ENODATA || (err == -EAGAIN && input->restart_due))
		return sdi_input_restart(input);
	if (err == -EAGAIN)
		err = clear_card_events(input);
	return err ? err : -EAGAIN;
}

int sdi_input_advance(struct sdi_input *input, uint64_t deadline)
{
	int err = 0;

	for (uint64_t turn = 0; !err && !sdi_input_has_event(input); turn++) {
		sdi_waitset_flag(&input->waitset, false);
		err = release(input);
		/* Frames that give no event may come as fast as they are given back. */
		if (!err && turn > SDI_MAX_BUFFERS && sdi_now(CLOCK_MONOTONIC) >= deadline)
			err = -EAGAIN;
		if (!err)
			err = make_progress(input);
		if (err == -EAGAIN)
			err = sdi_wait(input->waitset.fd, deadline, "a picture");
	}
	if (err == -EAGAIN && (!input->announced || !input->port))
		return sdi_input_explain_wait(input);
	if (sdi_input_has_event(input))
		sdi_waitset_flag(&input->waitset, true);
	return err;
}

/* Say so if the signal looks like square division, and the caller has not asked for that. */
static void suggest_square(struct sdi_input *input)
{
	struct sdi_detection *detection = &input->detection;
	struct sdi_detection joined;

	if (detection->division == SDI_DIVISION_SQUARE)
		snprintf(
			detection->note, sizeof(detection->note),
			"decoded as 2-sample interleave, though the payload IDs are those of four 1080-line pictures; if they are quadrants, set the division to square");
	else if (!input->config.format && !detection->note[0] &&
		 !sdi_find_signal(input->card, input->config.streams, SDI_DIVISION_SQUARE,
				  &joined) &&
		 joined.division == SDI_DIVISION_SQUARE)
		snprintf(
			detection->note, sizeof(detection->note),
			"four cables have this format, and only the first is taken; if they are the quadrants of %s, set the division to square",
			joined.format->name);
}

static void describe_signal(struct sdi_input *input)
{
	struct sdi_detection *detection = &input->detection;
	const char *named;
	int err;

	if (sdi_format_interface(input->format) == SDI_INTERFACE_1G5)
		err = sdi_detect_frame(input->current.frame, detection);
	else
		err = sdi_detect_cables(input->current.frame, sdi_format_cables(input->format),
					detection);
	if (err && err != -ENOLINK) {
		memset(detection, 0, sizeof(*detection));
		memset(detection->link, SDI_NO_LINK, sizeof(detection->link));
	}
	named = detection->format ? detection->format->name : NULL;
	if (err == -ENOLINK) {
		snprintf(detection->note, sizeof(detection->note), "%s", sdi_last_error());
	} else if ((input->config.format && (err || detection->assumed)) ||
		   (detection->division == SDI_DIVISION_SQUARE &&
		    detection->format == input->format)) {
		/* The caller said what it is, so nothing was assumed. */
		detection->assumed = 0;
		detection->note[0] = '\0';
	} else if (detection->format != input->format) {
		detection->assumed = 1;
		snprintf(detection->note, sizeof(detection->note), "taken for %s; its IDs say %s",
			 input->format->name, named ? named : "nothing");
	}
	detection->format = input->format;
	if (err != -ENOLINK && input->config.division != SDI_DIVISION_SQUARE)
		suggest_square(input);
}

static void give_loss(struct sdi_input *input, struct sdi_input_event *event)
{
	struct sdi_input_frame *current = &input->current;

	event->type = SDI_INPUT_LOSS;
	event->time = input->next_time;
	if (current->gap) {
		event->count = current->gap;
		event->loss = current->gap_cause;
		event->reason = gap_reason(current->gap_cause);
		current->gap = 0;
		return;
	}
	event->count = current->lost;
	event->loss = current->cause;
	event->reason = input->reason;
	event->frame = current->frame;
	event->damaged = current->damaged;
	if (input->have_sequence)
		event->time = current->time;
	current->lost = 0;
}

int sdi_input_next(struct sdi_input *input, struct sdi_input_event *event, int timeout_ms)
{
	struct sdi_input_frame *current = &input->current;
	int err = sdi_input_advance(input, sdi_deadline(timeout_ms));

	if (err)
		return err;
	*event = (struct sdi_input_event){ .number = input->number };
	if (current->gap || current->lost) {
		give_loss(input, event);
	} else if (input->announced != input->format) {
		describe_signal(input);
		input->announced = input->format;
		event->type = SDI_INPUT_FORMAT;
		event->detection = &input->detection;
		event->frame = current->frame;
		event->time = current->time;
	} else {
		event->type = SDI_INPUT_PICTURE;
		event->count = 1;
		event->slot = input->format->slots - current->pictures;
		event->frame = current->frame;
		event->damaged = current->damaged;
		event->time = sdi_time_add(current->time, input->format, event->slot);
	}
	event->format = input->announced;
	err = sdi_input_audio_fill(&input->audio, event);
	if (err)
		return err;
	if (event->type == SDI_INPUT_PICTURE)
		current->pictures--;
	input->number += event->count;
	input->next_time = sdi_time_add(event->time, event->format, (int64_t)event->count);
	input->last_type = event->type;
	input->last_slot = event->slot;
	sdi_waitset_flag(&input->waitset, sdi_input_has_event(input));
	return 0;
}
