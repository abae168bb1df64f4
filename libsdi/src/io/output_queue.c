// SPDX-License-Identifier: MIT
/* An output's frames on their way through the card: pre-roll, schedule, cancel and reports. */
#include <inttypes.h>

#include "device/device.h"
#include "format/format.h"
#include "io/output.h"

static struct sdi_output_report *new_report(struct sdi_output *output)
{
	if (output->reports_made - output->reports_read == SDI_OUTPUT_REPORTS)
		output->reports_read++;
	sdi_waitset_flag(&output->waitset, true);
	return &output->report[output->reports_made++ % SDI_OUTPUT_REPORTS];
}

static uint64_t *total_of(struct sdi_output *output, enum sdi_frame_status status)
{
	switch (status) {
	case SDI_FRAME_DONE:
		return &output->totals.sent;
	case SDI_FRAME_LATE:
		return &output->totals.late;
	case SDI_FRAME_CANCELLED:
		return &output->totals.cancelled;
	default:
		return &output->totals.failed;
	}
}

/* Report a buffer's pictures, after the pattern of @first, and free it. */
static void settle(struct sdi_output *output, struct sdi_output_buffer *buffer,
		   struct sdi_output_report first)
{
	bool sent = first.status == SDI_FRAME_DONE;

	if (sent && buffer->first_slot + buffer->pictures < output->slots) {
		first.flags |= SDI_REPORT_REPEATED;
		output->totals.repeated++;
	}
	for (unsigned int i = 0; i < buffer->pictures; i++) {
		struct sdi_output_report *report = new_report(output);

		*report = first;
		report->number = buffer->number + i;
		report->silence = buffer->silence[i];
		if (i) {
			report->idle_before = 0;
			report->flags &= ~SDI_REPORT_AUDIO_REPEATED;
		}
		if (sent)
			report->time =
				sdi_time_add(first.time, output->format, buffer->first_slot + i);
	}
	*total_of(output, first.status) += buffer->pictures;
	output->totals.idle += first.idle_before;
	buffer->state = SDI_OUTPUT_FREE;
	buffer->pictures = 0;
}

void sdi_output_discard(struct sdi_output *output, enum sdi_frame_status status)
{
	settle(output, output->filling, (struct sdi_output_report){ .status = status });
	output->filling = NULL;
}

static bool went_out_whole(const struct sdi_completion *done)
{
	for (unsigned int plane = 0; plane < SDI_MAX_STREAMS; plane++) {
		if (done->plane[plane].flags)
			return false;
	}
	return true;
}

static int complete(struct sdi_output *output, const struct sdi_frame *frame)
{
	const struct sdi_completion *done = sdi_frame_completion(frame);
	struct sdi_output_report report = { .status = done->status };
	struct sdi_output_buffer *buffer = output->buffer;
	int err = 0;

	while (buffer->frame != frame) {
		/* A still has no report. The next frame counts it among the idle ones. */
		if (buffer->still && buffer->still->frame == frame) {
			buffer->still->state = SDI_OUTPUT_FREE;
			sdi_freeze_follow(output, done, true);
			return 0;
		}
		if (++buffer == output->buffer + output->config.buffers)
			return sdi_fail(-EPROTO, "the card gave back the idle frame");
	}
	if (done->status == SDI_FRAME_DONE) {
		err = sdi_clock_update(output->card, done, &output->clock);
		if (!err)
			report.time = sdi_time_of(output->format, done, &output->clock);
		if (output->have_sequence && done->sequence > output->next_sequence)
			report.idle_before =
				(done->sequence - output->next_sequence) * output->slots;
		sdi_freeze_follow(output, done, false);
		report.flags = output->echoed ? SDI_REPORT_AUDIO_REPEATED : 0;
		output->echoed = false;
		output->have_sequence = true;
		output->next_sequence = done->sequence + 1;
		if (!went_out_whole(done))
			report.status = SDI_FRAME_FAILED;
	}
	settle(output, buffer, report);
	return err;
}

static int collect_one(struct sdi_output *output, uint64_t deadline)
{
	struct sdi_frame *frame;
	int err = sdi_port_dequeue_until(output->port, &frame, deadline);

	return err ? err : complete(output, frame);
}

/* Take in all that has come back. */
static int collect(struct sdi_output *output)
{
	int err;

	do
		err = collect_one(output, 0);
	while (!err);
	return err == -EAGAIN || err == -ENODATA ? 0 : err;
}

/* The buffers in @state, oldest first. */
static unsigned int list_buffers(struct sdi_output *output, enum sdi_output_buffer_state state,
				 struct sdi_output_buffer *list[SDI_MAX_BUFFERS])
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < output->config.buffers; i++) {
		struct sdi_output_buffer *buffer = &output->buffer[i];
		unsigned int at = count;

		if (buffer->state != state)
			continue;
		for (; at && list[at - 1]->number > buffer->number; at--)
			list[at] = list[at - 1];
		list[at] = buffer;
		count++;
	}
	return count;
}

static int start_port(struct sdi_output *output)
{
	enum sdi_idle idle = output->config.idle;
	bool repeat = idle == SDI_IDLE_REPEAT || idle == SDI_IDLE_FREEZE;
	int err = sdi_port_start(output->port, repeat ? SDI_START_REPEAT : 0, output->idle.frame);

	output->started = !err;
	output->have_sequence = false;
	output->after_frame = 0;
	return err;
}

static int stop_port(struct sdi_output *output)
{
	int err = sdi_port_stop(output->port);

	output->started = false;
	return err ? err : collect(output);
}

static int queue_buffer(struct sdi_output *output, struct sdi_output_buffer *buffer)
{
	int err = sdi_port_queue(output->port, buffer->frame, &buffer->how);

	/* The port has stalled, and has given its frames back as failed. Go on with this one. */
	if (err == -EIO) {
		err = stop_port(output);
		if (!err)
			err = start_port(output);
		if (!err)
			err = sdi_port_queue(output->port, buffer->frame, &buffer->how);
	}
	if (!err)
		buffer->state = SDI_OUTPUT_QUEUED;
	return err;
}

/* Wait for the last frame of a drain. The card stops after that, but nothing wakes us for it. */
static int end_drain(struct sdi_output *output, uint64_t deadline)
{
	struct sdi_output_buffer *queued[SDI_MAX_BUFFERS];
	int err = 0;

	while (!err && list_buffers(output, SDI_OUTPUT_QUEUED, queued))
		err = collect_one(output, deadline);
	if (err && err != -ENODATA)
		return err;
	output->draining = false;
	return stop_port(output);
}

int sdi_output_start(struct sdi_output *output)
{
	struct sdi_output_buffer *held[SDI_MAX_BUFFERS];
	unsigned int count = list_buffers(output, SDI_OUTPUT_HELD, held);
	int err = output->draining ? end_drain(output, 0) : 0;

	for (unsigned int i = 0; !err && i < count; i++)
		err = queue_buffer(output, held[i]);
	if (!err)
		err = sdi_freeze_queue(output);
	return err || output->started ? err : start_port(output);
}

static uint32_t queued_pictures(const struct sdi_output *output)
{
	const struct sdi_output_status *totals = &output->totals;

	return totals->written - totals->sent - totals->late - totals->cancelled - totals->failed;
}

int sdi_output_submit(struct sdi_output *output)
{
	struct sdi_output_buffer *buffer = output->filling, *held[SDI_MAX_BUFFERS];
	unsigned int count = list_buffers(output, SDI_OUTPUT_HELD, held) + 1;
	int err = 0;

	if (!output->started && !output->scheduled &&
	    count * output->slots < output->config.preroll) {
		buffer->state = SDI_OUTPUT_HELD;
	} else {
		/* If this fails, so does queueing, which knows how to recover from a stall. */
		sdi_freeze_make_way(output, buffer);
		/* Queue all before the start, so that no idle frame comes first. */
		for (unsigned int i = 0; !err && i + 1 < count; i++)
			err = queue_buffer(output, held[i]);
		if (!err)
			err = queue_buffer(output, buffer);
		/* The card has the frame now. If it does not start, the next call says so. */
		if (!err)
			sdi_freeze_queue(output);
		if (!err && !output->started)
			start_port(output);
	}
	if (!err) {
		output->filling = NULL;
		output->frames++;
	}
	return err;
}

/* Positions mean nothing across a jump of the clock, so carry the schedule over by its time. */
static void carry_schedule(struct sdi_output *output, const struct sdi_timebase *now)
{
	int64_t half = sdi_ticks_to_ns(sdi_picture_ticks(output->format) / 2);
	struct sdi_timebase then = output->base;
	uint64_t ns;

	/* The card's count runs on through a jump. Only after a reset is the host's time better. */
	if (now->clock.ticks >= then.clock.ticks)
		then.clock.monotonic_ns = sdi_ticks_to_monotonic(&now->clock, then.clock.ticks);
	ns = sdi_position_to_ns(&then, output->format, output->position);
	output->position = sdi_position_from_ns(now, output->format, (int64_t)ns - half);
}

static int follow_clock(struct sdi_output *output)
{
	struct sdi_timebase now;
	int err = sdi_timebase_read(output->card, &now);

	if (err)
		return err;
	if (now.clock.epoch != output->base.clock.epoch)
		carry_schedule(output, &now);
	output->base = now;
	return 0;
}

/* The lowest free buffer is the one most likely to be prepared, and in cache. */
static struct sdi_output_buffer *free_buffer(struct sdi_output *output)
{
	for (unsigned int i = 0; i < output->config.buffers; i++) {
		const struct sdi_output_buffer *still = output->buffer[i].still;

		if (output->buffer[i].state == SDI_OUTPUT_FREE &&
		    (!still || still->state == SDI_OUTPUT_FREE))
			return &output->buffer[i];
	}
	return NULL;
}

int sdi_output_take_buffer(struct sdi_output *output, uint64_t deadline)
{
	struct sdi_output_buffer *queued[SDI_MAX_BUFFERS];
	int err = output->draining ? end_drain(output, deadline) : collect(output);

	if (!err && !output->started && list_buffers(output, SDI_OUTPUT_QUEUED, queued))
		err = sdi_output_start(output);
	while (!err && !output->filling) {
		output->filling = free_buffer(output);
		if (!output->filling)
			err = collect_one(output, deadline);
	}
	if (!err && output->scheduled)
		err = follow_clock(output);
	if (err)
		return err;
	output->filling->state = SDI_OUTPUT_FILLING;
	output->filling->how = (struct sdi_queue){ 0 };
	if (output->scheduled) {
		output->filling->how.flags = SDI_QUEUE_AT_FRAME;
		output->filling->how.frame = output->position / output->slots;
		output->filling->how.epoch = output->base.clock.epoch;
	}
	return 0;
}

/* For a moment, a frame that the card has taken but not yet begun may count twice; never less. */
int sdi_output_first_free_frame(struct sdi_output *output, uint64_t number, uint64_t *frame)
{
	struct sdi_output_buffer *list[SDI_MAX_BUFFERS];
	struct sdi_port_status status;
	unsigned int count;
	int err = collect(output);

	if (!err)
		err = sdi_port_get_status(output->port, &status);
	if (err)
		return err;
	*frame = status.next_frame;
	count = list_buffers(output, output->started ? SDI_OUTPUT_QUEUED : SDI_OUTPUT_HELD, list);
	/* More may have come back since. */
	for (unsigned int i = status.done; i < count && list[i]->number < number; i++) {
		const struct sdi_queue *how = &list[i]->how;

		if (how->flags & SDI_QUEUE_AT_FRAME) {
			if (how->epoch == status.epoch && how->frame >= *frame)
				*frame = how->frame + 1;
		} else if (sdi_port_frame(output->port, status.current_index) != list[i]->frame) {
			++*frame;
		}
	}
	return 0;
}

static bool is_half_full(const struct sdi_output *output)
{
	return output->filling && output->filling->pictures;
}

int sdi_output_schedule(struct sdi_output *output, uint64_t position)
{
	struct sdi_timebase base;
	uint64_t earliest = 0;
	int err;

	if (position > SDI_MAX_SCHEDULE_TICKS / sdi_picture_ticks(output->format))
		return sdi_fail(-ERANGE, "position %" PRIu64 " is more than a century away",
				position);
	err = sdi_timebase_read(output->card, &base);
	if (err)
		return err;
	if (output->scheduled && position == output->position &&
	    base.clock.epoch == output->base.clock.epoch)
		return 0;
	err = sdi_output_first_free_frame(output, UINT64_MAX, &earliest);
	if (err)
		return err;
	/* Rather report a picture late than refuse a position that is free. */
	if (output->started && !output->scheduled && queued_pictures(output) >= output->slots)
		earliest--;
	if (is_half_full(output)) {
		bool later = output->scheduled && output->filling->how.frame > earliest;

		earliest = (later ? output->filling->how.frame : earliest) + 1;
	}
	earliest *= output->slots;
	if (position < earliest)
		return sdi_fail(-ETIME,
				"position %" PRIu64
				" has passed or is taken; the earliest is %" PRIu64,
				position, earliest);
	err = sdi_output_flush(output);
	if (err)
		return err;
	output->scheduled = true;
	output->position = position;
	output->base = base;
	return 0;
}

/*
 * The card cancels by frame, and only it knows which frame an unscheduled buffer will have. So
 * start from the latest that @buffer can have, and move earlier until it comes back.
 */
int sdi_output_cancel_queued(struct sdi_output *output, struct sdi_output_buffer *buffer)
{
	struct sdi_port_status status;
	uint64_t frame = buffer->how.frame;
	int err = sdi_port_get_status(output->port, &status);

	if (!err && (buffer->how.flags & SDI_QUEUE_AT_FRAME)) {
		err = sdi_port_cancel(output->port, frame);
		return err ? err : collect(output);
	}
	if (!err)
		err = sdi_output_first_free_frame(output, buffer->number, &frame);
	while (!err && buffer->state == SDI_OUTPUT_QUEUED) {
		err = sdi_port_cancel(output->port, frame);
		if (!err)
			err = collect(output);
		if (frame-- <= status.next_frame)
			break;
	}
	return err;
}

static void rewind_to(struct sdi_output *output, const struct sdi_output_buffer *buffer)
{
	uint64_t position = buffer->how.frame * output->slots + buffer->first_slot;

	if ((buffer->how.flags & SDI_QUEUE_AT_FRAME) &&
	    buffer->how.epoch == output->base.clock.epoch && position < output->position)
		output->position = position;
}

int sdi_output_cancel(struct sdi_output *output, uint64_t number)
{
	struct sdi_output_buffer *list[SDI_MAX_BUFFERS];
	enum sdi_output_buffer_state state = output->started ? SDI_OUTPUT_QUEUED : SDI_OUTPUT_HELD;
	int err = collect(output);
	unsigned int count = list_buffers(output, state, list);

	for (unsigned int i = 0; !err && i < count; i++) {
		struct sdi_output_buffer *buffer = list[i];
		bool keep = buffer->number < number;

		if (!keep && buffer->state == SDI_OUTPUT_QUEUED)
			err = sdi_freeze_must_keep(output, buffer, &keep);
		if (err || keep)
			continue;
		if (buffer->state == SDI_OUTPUT_HELD)
			settle(output, buffer,
			       (struct sdi_output_report){ .status = SDI_FRAME_CANCELLED });
		else if (buffer->state == SDI_OUTPUT_QUEUED)
			err = sdi_output_cancel_queued(output, buffer);
		if (buffer->state == SDI_OUTPUT_FREE &&
		    sdi_frame_completion(buffer->frame)->status == SDI_FRAME_CANCELLED)
			rewind_to(output, buffer);
	}
	if (!err)
		err = sdi_freeze_queue(output);
	if (err)
		return err;
	if (is_half_full(output) && output->filling->number >= number) {
		rewind_to(output, output->filling);
		sdi_output_discard(output, SDI_FRAME_CANCELLED);
	}
	sdi_audio_queue_drop(&output->pairing.audio, output->pairing.audio.count);
	return 0;
}

int sdi_output_drain(struct sdi_output *output, int timeout_ms)
{
	uint64_t deadline = sdi_deadline(timeout_ms);
	int err;

	if (output->draining)
		return end_drain(output, deadline);
	err = sdi_output_flush(output);
	if (!err && queued_pictures(output))
		err = sdi_output_start(output);
	if (!err)
		err = sdi_port_drain(output->port);
	if (!err)
		err = sdi_freeze_make_way(output, NULL);
	/* A port that has stalled holds nothing more, and is stopped below. */
	if (err && err != -EIO)
		return err;
	output->draining = true;
	output->scheduled = false;
	return end_drain(output, deadline);
}

/* Wait for a frame that has reports. Stills come back too, but have none. */
static int collect_report(struct sdi_output *output, uint64_t deadline)
{
	struct sdi_output_buffer *queued[SDI_MAX_BUFFERS];
	int err;

	do
		err = collect_one(output,
				  list_buffers(output, SDI_OUTPUT_QUEUED, queued) ? deadline : 0);
	while (!err && output->reports_read == output->reports_made);
	return err == -EAGAIN && !list_buffers(output, SDI_OUTPUT_QUEUED, queued) ? -ENODATA : err;
}

int sdi_output_next_report(struct sdi_output *output, struct sdi_output_report *report,
			   int timeout_ms)
{
	if (output->reports_read == output->reports_made) {
		int err = collect_report(output, sdi_deadline(timeout_ms));

		if (err == -ENODATA && !timeout_ms)
			return sdi_fail(-EAGAIN, "no report waits");
		if (err == -ENODATA)
			return sdi_fail(err, "no report can come until more is written");
		if (output->reports_read == output->reports_made)
			return err;
	}
	*report = output->report[output->reports_read++ % SDI_OUTPUT_REPORTS];
	sdi_waitset_flag(&output->waitset, output->reports_read != output->reports_made);
	return 0;
}

int sdi_output_get_status(struct sdi_output *output, struct sdi_output_status *status)
{
	uint64_t frame = 0;
	int err = sdi_output_first_free_frame(output, UINT64_MAX, &frame);

	*status = output->totals;
	status->next_position =
		output->scheduled ? output->position : frame * output->slots + is_half_full(output);
	status->queued = queued_pictures(output);
	status->audio_samples = output->pairing.audio.count;
	status->lead_ticks =
		sdi_port_get_claim(output->port)->lead_ticks + sdi_freeze_guard_ticks(output);
	return err;
}
