// SPDX-License-Identifier: GPL-2.0-only
/* Long exact runs on all eight streams. */
#include <sdi/codec.h>

#include "scenarios.h"

/* The counts share no factor, so a receive buffer never already holds what is due in it. */
#define TX_BUFFERS 3
#define RX_BUFFERS 2

static struct sdi_frame *wrap(const struct port *port, unsigned int index)
{
	struct sdi_frame *frame;

	must_be(sdi_frame_wrap(&port->claim.raster, &port->claim.geometry, port->memory[index],
			       &frame),
		0);
	return frame;
}

/* Each row starts further into one strip of noise, which spares the emulator. */
static void draw_noise(const struct sdi_format *format, const struct sdi_picture *picture,
		       uint64_t seed)
{
	size_t width = sdi_format_width(format), height = sdi_format_height(format);
	uint16_t *strip = calloc(width + 3 * height, sizeof(*strip));

	must(strip);
	for (size_t i = 0; i < width + 3 * height; i++)
		strip[i] = next_random(&seed) & 0xfff;
	for (size_t row = 0; row < 3 * height; row++)
		memcpy((char *)picture->data[row % 3] + row / 3 * picture->stride[row % 3],
		       strip + row, width * sizeof(*strip));
	free(strip);
}

static void encode_noise(const struct port *tx, const struct sdi_format *format)
{
	struct sdi_encoder_config config = { .format = format };
	struct sdi_encoder *encoder;
	struct sdi_picture picture;

	must_be(sdi_picture_alloc(format, SDI_LAYOUT_PLANAR, &picture), 0);
	must_be(sdi_encoder_new(&config, &encoder), 0);
	for (unsigned int i = 0; i < TX_BUFFERS; i++) {
		struct sdi_frame *frame = wrap(tx, i);

		draw_noise(format, &picture, i);
		must_be(sdi_encode(encoder, frame, i, &picture, NULL), 0);
		sdi_frame_free(frame);
	}
	sdi_encoder_free(encoder);
	sdi_picture_free(&picture);
}

static void compare_lines(const struct loop *loop, unsigned int number, unsigned int stride)
{
	const struct sdi_geometry *geometry = &loop->tx.claim.geometry;
	const uint8_t *sent = loop->tx.memory[number % TX_BUFFERS];
	const uint8_t *got = loop->rx.memory[number % RX_BUFFERS];

	for (unsigned int plane = 0; plane < geometry->planes; plane++) {
		for (size_t line = number % stride; line < loop->tx.claim.raster.lines;
		     line += stride) {
			size_t at = geometry->offset[plane] + line * geometry->pitch;

			must_be(memcmp(sent + at, got + at, geometry->pitch), 0);
		}
	}
}

static uint64_t crc_errors(const struct rig *rig)
{
	uint64_t sum = 0;

	for (unsigned int stream = 0; stream < SDI_MAX_STREAMS; stream++)
		sum += rig_stream(rig, SDI_RECEIVE, stream).crc_errors;
	return sum;
}

void run_system_8_6(const struct rig *rig, unsigned int frames, unsigned int stride)
{
	const struct sdi_format *format;
	uint64_t errors = 0;
	struct loop loop;

	must_be(sdi_format_parse("3840x2160p30:rgb-12", &format), 0);
	must_be(strcmp(sdi_format_system(format), "8.6"), 0);
	port_open(&loop.tx, rig, SDI_TRANSMIT, 0xff, sdi_format_raster(format), TX_BUFFERS);
	port_open(&loop.rx, rig, SDI_RECEIVE, 0xff, sdi_format_raster(format), RX_BUFFERS);
	encode_noise(&loop.tx, format);
	control(rig, "ports 2");
	port_queue_all(&loop.tx);
	port_queue_all(&loop.rx);
	loop_start(&loop);

	for (unsigned int number = 0; number < frames; number++) {
		struct sdi_completion sent = port_dequeue(&loop.tx);
		struct sdi_completion got = port_dequeue(&loop.rx);

		must(port_whole(&loop.tx, &sent) && port_whole(&loop.rx, &got));
		must_be(sent.sequence, number);
		must_be(got.sequence, number);
		must_be(got.frame, sent.frame);
		compare_lines(&loop, number, number && number < frames - 1 ? stride : 1);
		/* Line 1's CRC of the first frame covers whatever was on the wire before. */
		if (!number)
			errors = crc_errors(rig);
		port_queue(&loop.tx, sent.index);
		port_queue(&loop.rx, got.index);
	}
	must_be(crc_errors(rig), errors);
	loop_close(&loop);
}

/* Stops and starts both ports at a random line, and looks at the first frame of each run. */
void run_restarts(const struct rig *rig, unsigned int rounds)
{
	uint64_t seed = 200;
	struct loop loop;

	control(rig, "clock manual");
	loop_open(&loop, rig, 0xff, &small_raster, 1);
	for (unsigned int round = 1; round <= rounds; round++) {
		struct sdi_completion sent, got;

		port_stamp(&loop.tx, 0, round);
		port_queue(&loop.tx, 0);
		port_queue(&loop.rx, 0);
		loop_start(&loop);
		control(rig, "step 2");
		sent = port_dequeue(&loop.tx);
		got = port_dequeue(&loop.rx);
		must(port_whole(&loop.tx, &sent) && port_whole(&loop.rx, &got));
		must(port_stamped(&loop.rx, 0, round));
		must(sent.sequence == 0 && got.sequence == 0 && got.frame == sent.frame);

		control(rig, "step %u lines", 1 + next_random(&seed) % small_raster.lines);
		must_be(call(loop.tx.fd, SDI_IOC_STOP, NULL), 0);
		must_be(call(loop.rx.fd, SDI_IOC_STOP, NULL), 0);
	}
	loop_close(&loop);
}
