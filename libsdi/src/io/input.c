// SPDX-License-Identifier: MIT
/* Opening and closing an input, and decoding its pictures. */
#include "codec/decoder.h"
#include "device/device.h"
#include "format/format.h"
#include "frame/frame.h"
#include "io/input.h"

#define DEFAULT_BUFFERS 6
/* The payload ID, which puts the links in order, is on line 10. */
#define LINES_TO_BEGIN 11
/* No interrupt tells of a line, so a peek sleeps until it is due, and at least this long. */
#define LEAST_SLEEP_NS 50000

static int check_config(const struct sdi_input_config *config)
{
	if (config->buffers > SDI_MAX_BUFFERS)
		return sdi_fail(-EINVAL, "%u buffers are too many; the most is %d", config->buffers,
				SDI_MAX_BUFFERS);
	if ((unsigned int)config->division > SDI_DIVISION_SQUARE)
		return sdi_fail(-EINVAL, "unknown division %u", config->division);
	if (config->audio_streams >> SDI_MAX_STREAMS)
		return sdi_fail(-EINVAL, "audio_streams names a stream beyond %d", SDI_MAX_STREAMS);
	return sdi_check_reserved(config, "struct sdi_input_config");
}

static int open_card(struct sdi_input *input)
{
	int err = sdi_card_open(input->config.device, 0, &input->card);
	uint32_t all;

	if (err)
		return err;
	all = (1U << input->card->info.streams) - 1;
	if (!input->config.streams)
		input->config.streams = all;
	if (!all || input->config.streams & ~all)
		return sdi_fail(-EINVAL, "choose among the card's streams, which are 1 to %u",
				input->card->info.streams);
	return sdi_waitset_add(&input->waitset, sdi_card_fd(input->card));
}

int sdi_input_open(const struct sdi_input_config *config, struct sdi_input **out)
{
	struct sdi_input *input;
	int err = config ? check_config(config) : 0;

	*out = NULL;
	if (err)
		return err;
	input = calloc(1, sizeof(*input));
	if (!input)
		return sdi_fail_memory();
	if (config)
		input->config = *config;
	if (!input->config.buffers)
		input->config.buffers = DEFAULT_BUFFERS;
	err = sdi_waitset_open(&input->waitset);
	if (!err)
		err = sdi_input_audio_init(&input->audio, input->config.audio_streams);
	if (!err)
		err = sdi_workers_new(input->config.threads, &input->workers);
	if (!err)
		err = open_card(input);
	if (!err)
		err = sdi_input_search(input);
	if (err) {
		sdi_input_close(input);
		return err;
	}
	*out = input;
	return 0;
}

void sdi_input_close(struct sdi_input *input)
{
	if (!input)
		return;
	sdi_input_detach(input);
	sdi_waitset_close(&input->waitset);
	sdi_card_close(input->card);
	sdi_workers_free(input->workers);
	sdi_decoder_free(input->black.decoder);
	sdi_input_audio_free(&input->audio);
	free(input);
}

struct sdi_card *sdi_input_card(const struct sdi_input *input)
{
	return input->card;
}

int sdi_input_fd(const struct sdi_input *input)
{
	return input->waitset.fd;
}

static bool same_picture(const struct sdi_picture *a, const struct sdi_picture *b)
{
	return a->layout == b->layout && !memcmp(a->data, b->data, sizeof(a->data)) &&
	       !memcmp(a->stride, b->stride, sizeof(a->stride));
}

/* Decode as far as line @last, but not what a peek has already put into @picture. */
static int decode_to(struct sdi_input *input, const struct sdi_frame *frame, unsigned int slot,
		     const struct sdi_picture *picture, unsigned int last)
{
	const struct sdi_input_early *early = &input->early;
	unsigned int done = 0;

	if (early->frame == frame && !slot && picture && same_picture(picture, &early->picture))
		done = early->lines;
	if (last <= done)
		return 0;
	return sdi_decode_slot(input->workers, input->decoder, frame, slot, picture, done + 1,
			       last - done);
}

static int end_picture(struct sdi_input *input, struct sdi_decode_report *report)
{
	if (input->last_slot + 1 < input->format->slots)
		return 0;
	return sdi_decode_end(input->decoder, input->current.frame, report);
}

int sdi_input_decode(struct sdi_input *input, const struct sdi_picture *picture,
		     struct sdi_decode_report *report)
{
	const struct sdi_frame *frame = input->current.frame;
	int err;

	if (report)
		memset(report, 0, sizeof(*report));
	if (input->last_type == SDI_INPUT_LOSS)
		return picture ? sdi_decode_black(&input->black, input->announced, picture) : 0;
	if (input->last_type != SDI_INPUT_PICTURE)
		return sdi_fail(-ENOMSG, "the last event has no picture to decode");
	err = decode_to(input, frame, input->last_slot, picture, frame->raster.lines);
	return err ?: end_picture(input, report);
}

int sdi_input_compare(struct sdi_input *input, const struct sdi_picture *expected,
		      struct sdi_decode_report *report)
{
	const struct sdi_frame *frame = input->current.frame;
	bool same;
	int err;

	memset(report, 0, sizeof(*report));
	if (input->last_type != SDI_INPUT_PICTURE)
		return sdi_fail(-ENOMSG, "the last event has no picture to compare");
	sdi_decoder_start_comparing(input->decoder);
	err = sdi_decode_slot(input->workers, input->decoder, frame, input->last_slot, expected, 1,
			      frame->raster.lines);
	same = sdi_decoder_stop_comparing(input->decoder);
	if (err || !same)
		return err;
	return end_picture(input, report) ?: 1;
}

static int peek_lines(struct sdi_input *input, const struct sdi_frame *frame,
		      const struct sdi_picture *picture, unsigned int last)
{
	struct sdi_input_early *early = &input->early;
	int err = decode_to(input, frame, 0, picture, last);

	if (err)
		return err;
	*early = (struct sdi_input_early){ frame, *picture, last };
	return (int)last;
}

static int event_first(void)
{
	return sdi_fail(-ENOMSG, "an event comes before the next picture; call sdi_input_next()");
}

/* The next picture has come whole. */
static int peek_current_frame(struct sdi_input *input, const struct sdi_picture *picture)
{
	const struct sdi_input_frame *current = &input->current;
	unsigned int slot, lines = current->frame->raster.lines;
	int err;

	input->last_type = 0;
	if (current->gap || current->lost || input->announced != input->format)
		return event_first();
	slot = input->format->slots - current->pictures;
	if (!slot)
		return peek_lines(input, current->frame, picture, lines);
	err = decode_to(input, current->frame, slot, picture, lines);
	return err ? err : (int)lines;
}

static int peek_moving(struct sdi_input *input, const struct sdi_port_status *status,
		       const struct sdi_picture *picture, unsigned int last)
{
	struct sdi_frame *frame = sdi_port_frame(input->port, status->current_index);

	if (!frame)
		return sdi_fail(-EPROTO, "the card is filling a buffer that it never had");
	for (unsigned int plane = 0; plane < frame->geometry.planes; plane++)
		frame->completion.plane[plane] =
			(struct sdi_plane_status){ status->lines[plane], 0 };
	if (input->early.frame != frame) {
		if (sdi_input_named_format(input, frame) != input->format ||
		    sdi_decode_begin(input->decoder, frame))
			return event_first();
		input->early = (struct sdi_input_early){ .frame = frame };
	}
	return peek_lines(input, frame, picture, last);
}

/* The lines that every plane with picture has. */
static unsigned int lines_in(const struct sdi_input *input, const struct sdi_port_status *status)
{
	unsigned int lines = input->format->raster.lines;

	for (unsigned int plane = 0; plane < input->format->streams; plane++) {
		if (input->format->picture_planes & 1U << plane && status->lines[plane] < lines)
			lines = status->lines[plane];
	}
	return lines;
}

static int sleep_lines(struct sdi_input *input, unsigned int lines, uint64_t deadline)
{
	const struct sdi_raster *raster = &input->format->raster;
	int64_t ns = sdi_ticks_to_ns((int64_t)lines * raster->frame_ticks / raster->lines);
	uint64_t due = sdi_now(CLOCK_MONOTONIC) + (ns > LEAST_SLEEP_NS ? ns : LEAST_SLEEP_NS);
	int err = sdi_wait(input->waitset.fd, due < deadline ? due : deadline, "a line");

	return err == -EAGAIN && due < deadline ? 0 : err;
}

int sdi_input_peek(struct sdi_input *input, const struct sdi_picture *picture, unsigned int line,
		   int timeout_ms)
{
	uint64_t deadline = sdi_deadline(timeout_ms);

	if (!picture)
		return sdi_fail(-EINVAL, "a peek needs a picture to decode into");
	for (;;) {
		/* A line's CRC is in the next line. */
		unsigned int have, need = line < SDI_MAX_LINES ? line + 1 : SDI_MAX_LINES + 1;
		struct sdi_port_status status;
		int err = sdi_input_advance(input, 0);

		if (!err)
			return peek_current_frame(input, picture);
		if (err != -EAGAIN)
			return err;
		if (!input->announced || input->announced != input->format)
			return event_first();
		err = sdi_port_get_status(input->port, &status);
		if (err)
			return err;
		if (status.done)
			continue;
		/* The count includes the frame that is moving. */
		if (!input->have_sequence || status.sequence > input->next_sequence + 1)
			return event_first();
		have = lines_in(input, &status);
		if (need < LINES_TO_BEGIN)
			need = LINES_TO_BEGIN;
		if (have >= need)
			return peek_moving(input, &status, picture, have - 1);
		err = sleep_lines(input, need - have, deadline);
		if (err)
			return err;
	}
}
