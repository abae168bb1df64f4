// SPDX-License-Identifier: GPL-2.0-only
/* Ports, frames to send through them, and loops of two ports. */
#include <sdi/frame.h>

#include "format/raster.h"
#include "rig.h"

int port_try_claim(struct port *port, int node, unsigned int direction, unsigned int streams,
		   const struct sdi_raster *raster)
{
	int err;

	*port = (struct port){
		.claim = { .direction = direction, .streams = streams, .raster = *raster },
	};
	err = call(node, SDI_IOC_CLAIM, &port->claim);
	port->fd = err ? -1 : port->claim.fd;
	return err;
}

void port_open(struct port *port, const struct rig *rig, unsigned int direction,
	       unsigned int streams, const struct sdi_raster *raster, unsigned int buffers)
{
	must_be(port_try_claim(port, rig->fd, direction, streams, raster), 0);
	port->rig = rig;
	while (buffers--)
		port_add(port);
}

static void add_and_map(struct port *port, struct sdi_buffer *buffer, int mapped_fd)
{
	void *memory;

	must_be(call(port->fd, SDI_IOC_ADD_BUFFER, buffer), 0);
	must_be(buffer->index, port->count);
	memory = mmap(NULL, port->claim.geometry.size, PROT_READ | PROT_WRITE, MAP_SHARED,
		      mapped_fd, (off_t)buffer->mmap_offset);
	must(memory != MAP_FAILED);
	port->memory[port->count++] = memory;
}

void port_add(struct port *port)
{
	add_and_map(port, &(struct sdi_buffer){ 0 }, port->fd);
}

void port_import(struct port *port, int dmabuf)
{
	add_and_map(port, &(struct sdi_buffer){ .flags = SDI_BUFFER_DMABUF, .fd = dmabuf }, dmabuf);
}

int port_export(const struct port *port, unsigned int index)
{
	struct sdi_buffer buffer = { .index = index };

	must_be(call(port->fd, SDI_IOC_EXPORT_BUFFER, &buffer), 0);
	return buffer.fd;
}

void port_close(struct port *port)
{
	while (port->count)
		munmap(port->memory[--port->count], port->claim.geometry.size);
	close(port->fd);
}

void port_queue(const struct port *port, unsigned int index)
{
	must_be(call(port->fd, SDI_IOC_QUEUE, &(struct sdi_queue){ .index = index }), 0);
}

void port_queue_all(const struct port *port)
{
	for (unsigned int i = 0; i < port->count; i++)
		port_queue(port, i);
}

void port_start(const struct port *port)
{
	must_be(call(port->fd, SDI_IOC_START, &(struct sdi_start){ 0 }), 0);
}

struct sdi_completion port_dequeue(const struct port *port)
{
	struct sdi_completion done = { 0 };

	must_be(wait_for(port->fd, PATIENCE_MS), POLLIN);
	must_be(call(port->fd, SDI_IOC_DEQUEUE, &done), 0);
	return done;
}

struct sdi_port_status port_status(const struct port *port)
{
	struct sdi_port_status status = { 0 };

	must_be(call(port->fd, SDI_IOC_PORT_STATUS, &status), 0);
	return status;
}

bool port_whole(const struct port *port, const struct sdi_completion *done)
{
	for (unsigned int plane = 0; plane < port->claim.geometry.planes; plane++)
		if (done->plane[plane].lines != port->claim.raster.lines ||
		    done->plane[plane].flags)
			return false;
	return done->status == SDI_FRAME_DONE;
}

static void put_trs(struct sdi_frame *frame, unsigned int line, unsigned int word, unsigned int h)
{
	unsigned int f = sdi_raster_f(sdi_frame_raster(frame), line);
	unsigned int v = sdi_raster_v(sdi_frame_raster(frame), line);
	uint16_t xyz = 0x200 | f << 8 | v << 7 | h << 6 | (v ^ h) << 5 | (f ^ h) << 4 |
		       (f ^ v) << 3 | (f ^ v ^ h) << 2;
	const uint16_t trs[SDI_TRS_WORDS] = { 0x3ff, 0x3ff, 0, 0, 0, 0, xyz, xyz };

	for (unsigned int plane = 0; plane < sdi_frame_geometry(frame)->planes; plane++)
		must_be(sdi_frame_write_words(frame, plane, line, word, SDI_TRS_WORDS, trs), 0);
}

void port_draw_timing(const struct port *port, unsigned int index)
{
	const struct sdi_raster *raster = &port->claim.raster;
	struct sdi_frame *frame;

	must_be(sdi_frame_wrap(raster, &port->claim.geometry, port->memory[index], &frame), 0);
	for (unsigned int line = 1; line <= raster->lines; line++) {
		put_trs(frame, line, 0, 1);
		put_trs(frame, line, sdi_raster_sav_word(raster), 0);
	}
	sdi_frame_free(frame);
}

/* The active words of a line, counted from 1, end where the next line starts. */
static uint64_t *line_end(const struct port *port, unsigned int index, unsigned int plane,
			  unsigned int line)
{
	const struct sdi_geometry *geometry = &port->claim.geometry;

	return (uint64_t *)(port->memory[index] + geometry->offset[plane] +
			    (size_t)line * geometry->pitch);
}

void port_draw(const struct port *port, unsigned int index, uint64_t seed)
{
	const struct sdi_raster *raster = &port->claim.raster;

	port_draw_timing(port, index);
	for (unsigned int plane = 0; plane < port->claim.geometry.planes; plane++) {
		for (unsigned int line = 1; line <= raster->lines; line++) {
			uint64_t *end = line_end(port, index, plane, line);

			for (uint64_t *at = end - raster->active_words * 10 / 64; at < end; at++) {
				next_random(&seed);
				*at = seed;
			}
		}
	}
}

void port_stamp(const struct port *port, unsigned int index, uint64_t tag)
{
	for (unsigned int plane = 0; plane < port->claim.geometry.planes; plane++) {
		line_end(port, index, plane, 1)[-1] = tag << 8 | (plane + 1);
		line_end(port, index, plane, port->claim.raster.lines)[-1] = tag << 8 | (plane + 1);
	}
}

bool port_stamped(const struct port *port, unsigned int index, uint64_t tag)
{
	for (unsigned int plane = 0; plane < port->claim.geometry.planes; plane++) {
		uint64_t stamp = tag << 8 | (plane + 1);

		if (line_end(port, index, plane, 1)[-1] != stamp ||
		    line_end(port, index, plane, port->claim.raster.lines)[-1] != stamp)
			return false;
	}
	return true;
}

void loop_open(struct loop *loop, const struct rig *rig, unsigned int streams,
	       const struct sdi_raster *raster, unsigned int buffers)
{
	port_open(&loop->tx, rig, SDI_TRANSMIT, streams, raster, buffers);
	port_open(&loop->rx, rig, SDI_RECEIVE, streams, raster, buffers);
	for (unsigned int i = 0; i < buffers; i++)
		port_draw_timing(&loop->tx, i);
	loop->frames = 0;
}

void loop_start(struct loop *loop)
{
	port_start(&loop->tx);
	rig_lock(loop->tx.rig);
	port_start(&loop->rx);
}

void loop_run(struct loop *loop, unsigned int frames)
{
	/* A reset may have made the inputs start again. */
	rig_lock(loop->tx.rig);
	while (frames--) {
		unsigned int index = loop->frames % loop->tx.count;
		struct sdi_completion sent, got;

		port_stamp(&loop->tx, index, ++loop->frames);
		port_queue(&loop->rx, index);
		port_queue(&loop->tx, index);
		sent = port_dequeue(&loop->tx);
		got = port_dequeue(&loop->rx);
		must(port_whole(&loop->tx, &sent));
		must(port_whole(&loop->rx, &got));
		must(port_stamped(&loop->rx, index, loop->frames));
		must_be(got.frame, sent.frame);
	}
}

void loop_close(struct loop *loop)
{
	port_close(&loop->tx);
	port_close(&loop->rx);
}

void rig_check_works(const struct rig *rig, unsigned int streams)
{
	struct loop loop;

	control(rig, "clock auto");
	loop_open(&loop, rig, streams, &small_raster, 1);
	loop_start(&loop);
	loop_run(&loop, 2);
	loop_close(&loop);
}
