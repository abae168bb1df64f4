// SPDX-License-Identifier: MIT
#include <string.h>

#include "loop.h"

#define INPUT_BUFFERS (LOOP_FRAMES + 1)
/* Time for an input to lock, doubling if the host turns out to need more. */
#define FIRST_LEAD_FRAMES 6
#define LAST_LEAD_FRAMES 384

#define HANC_WORD 16
#define SAV_WORDS 8
/* Past the payload ID, so that the card still finds it. */
#define TAG_WORD 64

static void free_frame(void *frame)
{
	sdi_frame_free(frame);
}

static void free_encoder(void *encoder)
{
	sdi_encoder_free(encoder);
}

static void free_picture(void *picture)
{
	sdi_picture_free(picture);
}

static void must(int err)
{
	require(err >= 0, "%s", sdi_last_error());
}

struct sdi_frame *loop_plane(const struct port *port, unsigned int buffer, unsigned int plane)
{
	const struct sdi_geometry *whole = &port->claim.geometry;
	struct sdi_geometry one = {
		.size = whole->size - whole->offset[plane],
		.planes = 1,
		.pitch = whole->pitch,
		.padding_bits = whole->padding_bits,
	};
	struct sdi_frame *frame;

	must(sdi_frame_wrap(&port->claim.raster, &one, port->memory[buffer] + whole->offset[plane],
			    &frame));
	rig_keep(free_frame, frame);
	return frame;
}

/* No CRC covers the HANC, so any legal words may go there. */
static void tag_hanc(struct sdi_frame *frame, unsigned int tag)
{
	for (unsigned int line = 1; line <= sdi_frame_raster(frame)->lines; line++) {
		uint16_t words[] = { 0x100 + tag, 0x100 + line % 256, 0x100 + line / 256 };

		must(sdi_frame_write_words(frame, 0, line, TAG_WORD, ARRAY_SIZE(words), words));
	}
}

static void fill_outputs(const struct loop *loop)
{
	static struct sdi_picture picture;
	struct sdi_encoder_config config = { .format = loop->format };
	struct sdi_encoder *encoder;

	must(sdi_encoder_new(&config, &encoder));
	rig_keep(free_encoder, encoder);
	must(sdi_picture_alloc(loop->format, SDI_LAYOUT_PLANAR, &picture));
	rig_keep(free_picture, &picture);

	for (unsigned int n = 0; n < 2 * loop->output->claim.geometry.planes; n++) {
		struct sdi_frame *frame = loop_plane(loop->output, n % 2, n / 2);

		must(sdi_pattern_draw(SDI_PATTERN_NOISE, loop->format, n,
				      loop->output->claim.streams, &picture));
		must(sdi_encode(encoder, frame, n, &picture, NULL));
		tag_hanc(frame, n);
		rig_release(frame);
	}
	rig_release(&picture);
	rig_release(encoder);
}

void loop_open_cables(struct loop *loop, const struct sdi_format *format, uint32_t streams,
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
	port_add(loop->output, 3);
	port_add(loop->input, INPUT_BUFFERS);
	fill_outputs(loop);
}

void loop_open(struct loop *loop, const struct sdi_format *format, uint32_t streams)
{
	loop_open_cables(loop, format, streams, 1);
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

/* Returns false if the host was too slow to send or to catch a frame. */
static bool try_run(struct loop *loop, uint32_t start_flags, unsigned int lead)
{
	struct sdi_port_status status = port_status(loop->output);
	uint64_t first = status.next_frame + lead;

	port_queue_at(loop->output, 0, first, status.epoch);
	if (!start_flags)
		port_queue_at(loop->output, 1, first + 1, status.epoch);
	/* Never sent: it keeps a model's time moving to the end of the run. */
	port_queue_at(loop->output, 2, FAR_AHEAD, status.epoch);
	for (unsigned int i = 0; i < INPUT_BUFFERS; i++)
		port_queue(loop->input, i);
	port_start(loop->input, 0, 0);
	port_start(loop->output, start_flags, 1);
	if (port_status(loop->output).next_frame > first && !rig_time_stands())
		return false;

	for (unsigned int got = 0, seen = 0; got < LOOP_FRAMES; seen++) {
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

void loop_run(struct loop *loop, uint32_t start_flags)
{
	for (unsigned int lead = FIRST_LEAD_FRAMES; lead <= LAST_LEAD_FRAMES; lead *= 2) {
		bool caught = try_run(loop, start_flags, lead);

		stop(loop->input);
		if (caught)
			return;
		stop(loop->output);
	}
	fail("no three frames in a row were received, though buffers were queued");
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
	require(!with_hanc, "stream %u, line %u: the padding is not zero", stream, line);
}

static void compare_plane(const struct loop *loop, unsigned int frame, unsigned int buffer,
			  unsigned int plane, unsigned int stream)
{
	const struct sdi_completion *done = &loop->received[frame];
	struct sdi_frame *sent = loop_plane(loop->output, buffer, plane);
	struct sdi_frame *got = loop_plane(loop->input, done->index, plane);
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

void loop_require_mismatch(struct port *output, struct port *input, const char *what)
{
	struct sdi_completion done;

	port_add(output, 1);
	port_add(input, 1);
	port_queue_at(output, 0, FAR_AHEAD, rig_clock().epoch);
	port_start(output, 0, 0);
	port_start(input, 0, 0);
	/* The input may take some frames to lock. */
	for (unsigned int tries = 0; tries < 60; tries++) {
		port_queue(input, 0);
		done = port_expect(input, 0, SDI_FRAME_DONE);
		if (done.plane[0].flags == SDI_PLANE_WRONG_RASTER && !done.plane[0].lines)
			return;
	}
	fail("another %s was received as %u lines, with flags %#x", what, done.plane[0].lines,
	     done.plane[0].flags);
}
