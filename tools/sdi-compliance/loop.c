// SPDX-License-Identifier: MIT
/* Claims a loop's ports, runs frames through them, and compares the words. */
#include <string.h>

#include "loop.h"

/* The output buffer that is scheduled far ahead. It keeps a model's time moving. */
#define WAITING_BUFFER 2
/* A slow host gets this much lead at most to schedule the first frame. */
#define LAST_LEAD_FRAMES 511

#define HANC_WORD 16
#define SAV_WORDS 8

static void fill_outputs(const struct loop *loop, enum sdi_pattern pattern)
{
	unsigned int links = sdi_format_streams(loop->format);
	uint32_t streams = loop->output->claim.streams;

	for (unsigned int plane = 0; streams; streams &= streams - 1, plane++) {
		for (unsigned int buffer = 0; buffer < 2; buffer++) {
			unsigned int link = plane % links, number = 2 * plane + buffer;
			struct sdi_frame *frame =
				frame_of_planes(loop->output, buffer, plane - link, links);

			if (!link)
				frame_draw(frame, loop->format, pattern, number);
			if (loop->hanc_streams >> __builtin_ctz(streams) & 1)
				frame_tag_hanc(frame, link, number);
			rig_release(frame);
		}
	}
}

static void open_ports(struct loop *loop, const struct sdi_format *format, uint32_t streams,
		       unsigned int multiplex)
{
	bool on_link = multiplex == 1 && sdi_format_interface(format) == SDI_INTERFACE_1G5;
	struct sdi_settings settings;

	call(rig.card, SDI_IOC_GET_SETTINGS, &settings);
	*loop = (struct loop){
		.format = format,
		.output = port_claim_cables(SDI_TRANSMIT, streams, sdi_format_raster(format),
					    multiplex),
		.input = port_claim_cables(SDI_RECEIVE, streams, sdi_format_raster(format),
					   multiplex),
		.hanc_streams =
			settings.loopback || !on_link ? rig.all_streams : rig.info.hanc_streams,
	};
	port_add(loop->output, WAITING_BUFFER + 1);
}

void loop_open_cables(struct loop *loop, const struct sdi_format *format, uint32_t streams,
		      unsigned int multiplex)
{
	open_ports(loop, format, streams, multiplex);
	fill_outputs(loop, SDI_PATTERN_NOISE);
}

void loop_open(struct loop *loop, const struct sdi_format *format, uint32_t streams)
{
	loop_open_cables(loop, format, streams, 1);
}

void loop_open_format(struct loop *loop, const struct sdi_format *format, enum sdi_pattern pattern)
{
	unsigned int streams = sdi_format_streams(format);

	open_ports(loop, format, (1U << streams) - 1, streams / sdi_format_cables(format));
	fill_outputs(loop, pattern);
}

void loop_close(struct loop *loop)
{
	rig_release(loop->input);
	rig_release(loop->output);
}

static void stop(struct port *port)
{
	call(port->handle, SDI_IOC_STOP, NULL);
	while (port_status(port).done)
		port_dequeue(port);
}

static bool inputs_are_locked(const struct port *input)
{
	for (uint32_t streams = input->claim.streams; streams; streams &= streams - 1) {
		struct sdi_stream_status status = rig_stream(SDI_RECEIVE, __builtin_ctz(streams));

		if (!(status.flags & SDI_STREAM_LOCKED) ||
		    memcmp(&status.raster, &input->claim.raster, sizeof(status.raster)) != 0 ||
		    claim_flags(sdi_stream_multiplex(&status)) != input->claim.flags)
			return false;
	}
	return true;
}

/*
 * Send a blank raster until the inputs have locked. It goes on after the stop, so they stay locked.
 * If they do not lock, the frames that follow will show which.
 */
static void await_lock(const struct loop *loop)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);

	port_queue_at(loop->output, WAITING_BUFFER, FAR_AHEAD, rig_clock().epoch);
	port_start(loop->output, 0, 0);
	while (port_status(loop->output).sequence < RIG_LOCK_PATIENCE_FRAMES &&
	       !inputs_are_locked(loop->input) && !rig_expired(&deadline))
		rig_pause();
	stop(loop->output);
}

/* Returns false if the host was too slow to send or to catch a frame. */
static bool try_run(struct loop *loop, uint32_t start_flags, unsigned int frames, unsigned int lead)
{
	/* With some lead, a spare buffer gives the host time to queue the others again. */
	unsigned int buffers = frames + (lead > 0);
	struct sdi_port_status status;
	uint64_t first;

	for (unsigned int i = 0; i < buffers; i++) {
		if (!loop->input->memory[i])
			port_add(loop->input, 1);
		port_queue(loop->input, i);
	}
	for (unsigned int i = 0; i < rig.info.streams; i++)
		loop->crc_errors[i] = rig_stream(SDI_RECEIVE, i).crc_errors;

	status = port_status(loop->output);
	first = status.next_frame + lead;
	port_queue_at(loop->output, 0, first, status.epoch);
	if (!start_flags)
		port_queue_at(loop->output, 1, first + 1, status.epoch);
	port_queue_at(loop->output, WAITING_BUFFER, FAR_AHEAD, status.epoch);
	port_start(loop->input, 0, 0);
	port_start(loop->output, start_flags, 1);
	if (port_first_frame(loop->output) > first)
		return false;

	for (unsigned int got = 0, seen = 0; got < frames; seen++) {
		struct sdi_completion done = port_dequeue(loop->input);

		require_equal(done.status, SDI_FRAME_DONE, "a received frame's status");
		require(seen < lead + 100, "the received frames' numbers do not reach those sent");
		if (done.frame < first)
			port_queue(loop->input, done.index);
		else if (done.frame == first + got)
			loop->received[got++] = done;
		else
			return false;
	}
	return true;
}

static void run(struct loop *loop, uint32_t start_flags, unsigned int frames)
{
	/* No frame is spent on lead until the host has shown that it needs some. */
	for (unsigned int lead = 0; lead <= LAST_LEAD_FRAMES; lead = 2 * lead + 1) {
		bool caught = try_run(loop, start_flags, frames, lead);

		stop(loop->input);
		if (caught)
			return;
		stop(loop->output);
	}
	fail("no %u frames in a row were received, though buffers were queued", frames);
}

void loop_run(struct loop *loop, uint32_t start_flags, unsigned int frames)
{
	if (inputs_are_locked(loop->input)) {
		run(loop, start_flags, frames);
		/* That lock may have been to the signal from before a change of the settings. */
		if (!loop->received[0].plane[0].flags)
			return;
		stop(loop->output);
	}
	await_lock(loop);
	run(loop, start_flags, frames);
}

uint64_t loop_crc_errors(const struct loop *loop, unsigned int stream)
{
	return rig_stream(SDI_RECEIVE, stream).crc_errors - loop->crc_errors[stream];
}

static void compare_line(const struct sdi_frame *sent, const struct sdi_frame *got,
			 unsigned int stream, unsigned int line, bool with_hanc)
{
	const struct sdi_raster *raster = sdi_frame_raster(sent);
	unsigned int sav = raster->line_words - raster->active_words - SAV_WORDS;
	static uint16_t a[UINT16_MAX], b[UINT16_MAX];

	must(sdi_frame_read_words(sent, 0, line, 0, raster->line_words, a));
	must(sdi_frame_read_words(got, 0, line, 0, raster->line_words, b));
	for (unsigned int word = 0; word < raster->line_words; word++) {
		if (!with_hanc && word >= HANC_WORD && word < sav)
			a[word] = word % 2 ? 0x040 : 0x200;
		require(a[word] == b[word], "stream %u, line %u, word %u arrived as %03X, not %03X",
			stream, line, word, b[word], a[word]);
	}
	if (with_hanc)
		fail_citing(SECTION(3), "stream %u, line %u: the padding is not zero", stream,
			    line);
}

static void compare_plane(const struct loop *loop, unsigned int frame, unsigned int buffer,
			  unsigned int plane, unsigned int stream)
{
	const struct sdi_completion *done = &loop->received[frame];
	struct sdi_frame *sent = frame_of_planes(loop->output, buffer, plane, 1);
	struct sdi_frame *got = frame_of_planes(loop->input, done->index, plane, 1);
	const uint8_t *a = sdi_frame_data(sent), *b = sdi_frame_data(got);
	size_t pitch = sdi_frame_geometry(sent)->pitch;
	bool with_hanc = loop->hanc_streams >> (stream - 1) & 1;
	unsigned int flags = done->plane[plane].flags;

	require(!(flags & SDI_PLANE_NO_SIGNAL), "input %u has no signal from line %u on", stream,
		done->plane[plane].lines + 1);
	require(!flags, "input %u gave %u lines, with flags %#x", stream, done->plane[plane].lines,
		flags);
	for (unsigned int line = 1; line <= done->plane[plane].lines;
	     line++, a += pitch, b += pitch) {
		if (memcmp(a, b, pitch) != 0)
			compare_line(sent, got, stream, line, with_hanc);
	}
	rig_release(got);
	rig_release(sent);
}

void loop_compare(const struct loop *loop, unsigned int frame, unsigned int buffer)
{
	unsigned int plane = 0;

	for (unsigned int stream = 1; stream <= SDI_MAX_STREAMS; stream++) {
		if (loop->input->claim.streams >> (stream - 1) & 1)
			compare_plane(loop, frame, buffer, plane++, stream);
	}
}

void loop_carry(struct loop *loop)
{
	loop_run(loop, SDI_START_IDLE_BUFFER, 2);
	loop_compare(loop, 0, 0);
	loop_compare(loop, 1, 1);
}

void loop_require_mismatch(struct port *output, struct port *input, const char *what)
{
	struct sdi_completion done;

	port_add(output, 1);
	port_add(input, 1);
	port_queue_at(output, 0, FAR_AHEAD, rig_clock().epoch);
	port_start(input, 0, 0);
	port_start(output, 0, 0);
	for (unsigned int tries = 0; tries < RIG_LOCK_PATIENCE_FRAMES; tries++) {
		port_queue(input, 0);
		done = port_expect(input, 0, SDI_FRAME_DONE);
		if (done.plane[0].flags == SDI_PLANE_WRONG_RASTER && !done.plane[0].lines)
			return;
	}
	fail("another %s was received as %u lines, with flags %#x", what, done.plane[0].lines,
	     done.plane[0].flags);
}
