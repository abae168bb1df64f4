// SPDX-License-Identifier: MIT
/* Finding what signal an input has, keeping a port on it, and judging each frame. */
#include <stdio.h>

#include "anc/payload_id.h"
#include "anc/space.h"
#include "codec/decoder.h"
#include "device/device.h"
#include "format/format.h"
#include "frame/frame.h"
#include "io/input.h"
#include "io/signal.h"

static void set_reason(struct sdi_input *input, const char *text)
{
	snprintf(input->reason, sizeof(input->reason), "%s", text);
}

static int streams_for(const struct sdi_input *input, const struct sdi_format *format,
		       uint32_t *streams)
{
	int err;

	*streams = sdi_lowest_streams(input->config.streams, format->streams);
	if (*streams)
		err = sdi_card_check_format(input->card, format);
	else
		err = sdi_fail(-EINVAL, "%s needs %u streams, not the %d given", format->name,
			       format->streams, __builtin_popcount(input->config.streams));
	if (!err)
		err = sdi_claim_check(input->card, *streams, &format->raster,
				      sdi_format_multiplex(format));
	/* If the format was not the caller's choice, it is the signal that does not fit. */
	return err && !input->config.format ? -ENOLINK : err;
}

static int use_format(struct sdi_input *input, const struct sdi_format *format)
{
	struct sdi_decoder_config config = {
		.format = format,
		.division = input->config.division,
		.audio_streams = input->config.audio_streams,
	};
	struct sdi_decoder *decoder;
	int err;

	/* A signal that is followed may come to have fewer links than audio was asked of. */
	if (input->config.format)
		err = sdi_decoder_new(&config, &decoder);
	else
		err = sdi_decoder_new_lenient(&config, &decoder);
	if (err)
		return err;
	sdi_decoder_free(input->decoder);
	input->decoder = decoder;
	input->format = format;
	input->early.frame = NULL;
	return 0;
}

void sdi_input_detach(struct sdi_input *input)
{
	if (input->port)
		sdi_waitset_remove(&input->waitset, sdi_port_fd(input->port));
	sdi_port_close(input->port);
	sdi_decoder_free(input->decoder);
	input->port = NULL;
	input->decoder = NULL;
	input->format = NULL;
	input->restart_due = false;
	input->have_sequence = false;
}

static int fill_port(struct sdi_input *input)
{
	uint32_t least = sdi_port_get_claim(input->port)->min_buffers;
	struct sdi_frame *frame;
	int err = 0;

	if (input->config.buffers < least)
		return sdi_fail(-EINVAL, "the card needs at least %u buffers", least);
	for (unsigned int i = 0; !err && i < input->config.buffers; i++) {
		err = sdi_port_add_frame(input->port, &frame);
		if (!err)
			err = sdi_port_queue(input->port, frame, NULL);
	}
	return err;
}

int sdi_input_attach(struct sdi_input *input, const struct sdi_format *format)
{
	uint32_t streams;
	int err = streams_for(input, format, &streams);

	sdi_input_detach(input);
	if (!err)
		err = use_format(input, format);
	if (!err)
		err = sdi_port_open_format(input->card, SDI_RECEIVE, streams, format, &input->port);
	if (!err)
		err = fill_port(input);
	if (!err)
		err = sdi_waitset_add(&input->waitset, sdi_port_fd(input->port));
	if (!err)
		err = sdi_port_start(input->port, 0, NULL);
	if (err)
		sdi_input_detach(input);
	return err;
}

int sdi_input_restart(struct sdi_input *input)
{
	struct sdi_frame *frame;
	int err = sdi_port_stop(input->port);

	while (!err)
		err = sdi_port_dequeue(input->port, &frame, 0);
	if (err != -ENODATA)
		return err;
	input->have_sequence = false;
	input->break_cause = SDI_LOSS_CARD;
	input->early.frame = NULL;
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++) {
		frame = sdi_port_frame(input->port, i);
		err = frame ? sdi_port_queue(input->port, frame, NULL) : 0;
		if (err)
			return err;
	}
	err = sdi_port_start(input->port, 0, NULL);
	input->restart_due = err;
	return err;
}

int sdi_input_requeue(struct sdi_input *input, struct sdi_frame *frame)
{
	int err = sdi_port_queue(input->port, frame, NULL);

	/* A restart queues every buffer. If the port has stalled, good frames may still wait. */
	if (err)
		input->restart_due = true;
	return err == -EIO ? 0 : err;
}

/* The format on the input's streams now, or NULL. */
static int probe(struct sdi_input *input, const struct sdi_format **format)
{
	struct sdi_detection signal;
	int err = sdi_find_signal(input->card, input->config.streams, input->config.division,
				  &signal);

	*format = err ? NULL : signal.format;
	if (err != -ENOTSUP)
		return err;
	set_reason(input, sdi_last_error());
	return 0;
}

int sdi_input_search(struct sdi_input *input)
{
	const struct sdi_format *format = input->config.format ?: input->named;
	int err = format ? 0 : probe(input, &format);

	input->named = NULL;
	if (err || !format)
		return err;
	err = sdi_input_attach(input, format);
	/*
	 * In mid-run, wait it out. After a change of raster the card's other recorders still hold
	 * the old one for a moment, and a signal that is too wide for these streams may go again.
	 */
	if (input->announced && (err == -EBUSY || err == -ENOLINK)) {
		set_reason(input, sdi_last_error());
		return 0;
	}
	return err;
}

/* Quadrants stay joined when some are lost, until only the first cable is left. */
static const struct sdi_format *join(const struct sdi_input *input, const struct sdi_frame *frame,
				     const struct sdi_detection *found)
{
	const struct sdi_format *whole = NULL;

	if (input->config.division == SDI_DIVISION_SQUARE)
		whole = sdi_payload_id_whole(found->format, found->payload_id[0]);
	if (!whole || whole->streams != frame->geometry.planes)
		return found->format;
	for (unsigned int plane = found->format->streams; plane < whole->streams; plane++) {
		if (sdi_valid_lines(frame, plane))
			return whole;
	}
	return found->format;
}

/* Whether the other three quadrants may yet come, on streams that the port does not have. */
static bool awaits_quadrants(const struct sdi_input *input)
{
	uint8_t id[4];

	return !input->config.format && input->config.division == SDI_DIVISION_SQUARE &&
	       sdi_frame_payload_id(input->current.frame, 0, id) > 0 &&
	       sdi_payload_id_whole(input->format, id);
}

static const struct sdi_format *identify(const struct sdi_input *input,
					 const struct sdi_frame *frame)
{
	unsigned int multiplex = sdi_format_multiplex(input->format);

	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++) {
		struct sdi_detection found;
		uint8_t id[4];

		if (sdi_frame_payload_id(frame, plane, id) > 0)
			return sdi_detect_multiplexed(&frame->raster, multiplex, id, &found) ?
				       NULL :
				       join(input, frame, &found);
	}
	return NULL;
}

/*
 * A frame with no ID changes nothing. That is what a card sends between two players, and the
 * picture's format is then likelier to be the last one than the raster's plainest.
 */
const struct sdi_format *sdi_input_named_format(const struct sdi_input *input,
						const struct sdi_frame *frame)
{
	const struct sdi_format *format = input->config.format ? NULL : identify(input, frame);

	return format ? format : input->format;
}

/* Sum up the planes that hold picture. Returns their flags. */
static unsigned int survey(struct sdi_input *input, bool *any_whole)
{
	const struct sdi_frame *frame = input->current.frame;
	unsigned int flags = 0;

	*any_whole = false;
	for (unsigned int i = 0; i < frame->geometry.planes; i++) {
		const struct sdi_plane_status *plane = &frame->completion.plane[i];
		bool whole = plane->lines >= frame->raster.lines;

		if (!(input->format->picture_planes & 1U << i))
			continue;
		flags |= plane->flags;
		*any_whole |= whole;
		if (plane->flags || !whole)
			input->current.damaged |= 1U << i;
	}
	return flags;
}

static void lose(struct sdi_input *input, enum sdi_loss cause, const char *reason)
{
	input->current.cause = cause;
	set_reason(input, reason);
}

static void lose_to_format(struct sdi_input *input, const struct sdi_format *format)
{
	uint32_t streams;

	input->current.cause = SDI_LOSS_FORMAT;
	snprintf(input->reason, sizeof(input->reason), "the signal is %s, not %s", format->name,
		 input->format->name);
	if (input->config.format)
		return;
	if (!input->announced || !streams_for(input, format, &streams))
		input->current.move = true;
	else
		set_reason(input, sdi_last_error());
}

/* The frame does not say what is on the input, so ask the card. */
static int examine_by_status(struct sdi_input *input)
{
	const struct sdi_format *format;
	int err = probe(input, &format);

	if (!err && format && format != input->format)
		lose_to_format(input, format);
	return err;
}

/* The status is newer than the frame, so any other change waits for a frame that shows it. */
static int examine_quadrants(struct sdi_input *input)
{
	struct sdi_detection signal;
	int err = sdi_find_signal(input->card, input->config.streams, SDI_DIVISION_SQUARE, &signal);

	if (!err && signal.division == SDI_DIVISION_SQUARE)
		lose_to_format(input, signal.format);
	return err == -ENOTSUP ? 0 : err;
}

static int examine_broken(struct sdi_input *input, unsigned int flags)
{
	if (flags & SDI_PLANE_WRONG_RASTER) {
		lose(input, SDI_LOSS_FORMAT, "the signal has another raster or multiplex");
		return examine_by_status(input);
	}
	if (flags & SDI_PLANE_NO_SIGNAL)
		lose(input, SDI_LOSS_SIGNAL, "there is no signal");
	else if (flags & SDI_PLANE_FIFO_ERROR)
		lose(input, SDI_LOSS_CARD, "the bus did not take the frame in time");
	else
		lose(input, SDI_LOSS_SIGNAL, "the signal lost its timing");
	return 0;
}

static int begin(struct sdi_input *input)
{
	struct sdi_frame *frame = input->current.frame;
	int err = input->early.frame == frame ? 0 : sdi_decode_begin(input->decoder, frame);

	if (err == -ENOLINK) {
		lose(input, SDI_LOSS_FORMAT, sdi_last_error());
		return 0;
	}
	input->audio.unpairing.used = 0;
	return err ? err :
		     sdi_decode_ancillary(input->decoder, frame, &input->audio.unpairing.frame);
}

int sdi_input_examine(struct sdi_input *input)
{
	const struct sdi_format *format;
	bool any_whole;
	unsigned int flags = survey(input, &any_whole);
	int err = 0;

	if (!any_whole)
		return examine_broken(input, flags);
	format = sdi_input_named_format(input, input->current.frame);
	if (format->streams != input->format->streams) {
		lose_to_format(input, format);
		/* The card's status chose this port in vain, and would go on choosing it. */
		if (input->current.move && !input->have_sequence)
			input->named = format;
	} else if (format != input->format) {
		/* The same port will do, so nothing is lost. */
		err = use_format(input, format);
		input->current.damaged = 0;
		survey(input, &any_whole);
	} else if (input->current.damaged && !input->config.format &&
		   !identify(input, input->current.frame)) {
		/* Links have died and none has an ID: this may be a single link now. */
		if (flags & (SDI_PLANE_NO_SIGNAL | SDI_PLANE_WRONG_RASTER))
			err = examine_by_status(input);
	} else if (awaits_quadrants(input)) {
		err = examine_quadrants(input);
	}
	return err || input->current.cause ? err : begin(input);
}

int sdi_input_explain_wait(struct sdi_input *input)
{
	unsigned int stream = __builtin_ctz(input->config.streams);
	struct sdi_stream_status status;
	int err = sdi_card_get_stream(input->card, SDI_RECEIVE, stream, &status);

	if (err)
		return err;
	if (!(status.flags & SDI_STREAM_LOCKED))
		return sdi_fail(-EAGAIN, "no signal on input stream %u", stream + 1);
	if (input->config.format &&
	    (!sdi_raster_equal(&status.raster, &input->format->raster) ||
	     sdi_stream_multiplex(&status) != sdi_format_multiplex(input->format))) {
		err = examine_by_status(input);
		input->current.cause = SDI_LOSS_NONE;
	}
	if (err)
		return err;
	return sdi_fail(-EAGAIN, "no picture yet on input stream %u%s%s", stream + 1,
			input->reason[0] ? ": " : "", input->reason);
}
