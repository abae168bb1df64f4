// SPDX-License-Identifier: MIT
/* Ports for the checks. Each call must succeed, and each completion must be well formed. */
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "rig.h"

int claim_result(struct sdi_handle *node, struct sdi_claim claim)
{
	struct sdi_handle *port;
	int err = node->backend->claim(node, &claim, &port);

	if (!err)
		port->backend->close(port);
	return err;
}

static void release_port(void *thing)
{
	struct port *port = thing;

	if (port->handle)
		port->handle->backend->close(port->handle);
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++) {
		if (port->memory[i])
			munmap(port->memory[i], port->claim.geometry.size);
	}
	free(port);
}

uint32_t claim_flags(unsigned int multiplex)
{
	if (multiplex == 1)
		return 0;
	return multiplex == 2 ? SDI_CLAIM_MULTIPLEX_2 : SDI_CLAIM_MULTIPLEX_4;
}

struct port *port_claim_cables(enum sdi_direction direction, uint32_t streams,
			       const struct sdi_raster *raster, unsigned int multiplex)
{
	struct port *port = calloc(1, sizeof(*port));
	struct sdi_handle *handle;

	require(port, "out of memory");
	rig_keep(release_port, port);
	port->claim.direction = direction;
	port->claim.streams = streams;
	port->claim.raster = *raster;
	port->claim.flags = claim_flags(multiplex);
	require_result(rig.card->backend->claim(rig.card, &port->claim, &handle), 0,
		       "SDI_IOC_CLAIM");
	port->handle = handle;
	return port;
}

struct port *port_claim(enum sdi_direction direction, uint32_t streams,
			const struct sdi_raster *raster)
{
	return port_claim_cables(direction, streams, raster, 1);
}

void port_add(struct port *port, unsigned int count)
{
	while (count--) {
		struct sdi_buffer buffer = { 0 };
		void *memory;

		call(port->handle, SDI_IOC_ADD_BUFFER, &buffer);
		require(buffer.index < SDI_MAX_BUFFERS && !port->memory[buffer.index],
			"a new buffer has index %u, which is not free", buffer.index);
		require_result(port->handle->backend->mmap(port->handle, buffer.mmap_offset,
							   port->claim.geometry.size, &memory),
			       0, "mmap");
		port->memory[buffer.index] = memory;
	}
}

void port_queue(struct port *port, unsigned int index)
{
	struct sdi_queue queue = { .index = index, .cookie = COOKIE(index) };

	call(port->handle, SDI_IOC_QUEUE, &queue);
}

void port_queue_at(struct port *port, unsigned int index, uint64_t frame, uint32_t epoch)
{
	struct sdi_queue queue = {
		.index = index,
		.flags = SDI_QUEUE_AT_FRAME,
		.frame = frame,
		.cookie = COOKIE(index),
		.epoch = epoch,
	};

	call(port->handle, SDI_IOC_QUEUE, &queue);
}

void port_start(struct port *port, uint32_t flags, unsigned int idle_index)
{
	struct sdi_start start = { .flags = flags, .idle_index = idle_index };

	call(port->handle, SDI_IOC_START, &start);
}

static void check_completion(const struct port *port, const struct sdi_completion *done)
{
	unsigned int lines = port->claim.raster.lines;
	unsigned int planes = done->status == SDI_FRAME_DONE ? port->claim.geometry.planes : 0;

	require(done->index < SDI_MAX_BUFFERS, "a completion has index %u", done->index);
	require_equal(done->cookie, COOKIE(done->index), "a completion's cookie");
	require(!done->padding && all_zero(done->reserved, sizeof(done->reserved)) &&
			all_zero(done->plane + planes,
				 (SDI_MAX_STREAMS - planes) * sizeof(*done->plane)),
		"a completion's unused fields are not zero");
	require(planes || !(done->sequence | done->frame | done->ticks),
		"a buffer that is not done has frame numbers");
	for (unsigned int i = 0; i < planes; i++)
		require(done->plane[i].lines == lines ||
				(done->plane[i].lines < lines && done->plane[i].flags),
			"plane %u has %u of %u lines, with flags %#x", i, done->plane[i].lines,
			lines, done->plane[i].flags);
}

struct sdi_completion port_dequeue(struct port *port)
{
	struct deadline deadline = rig_deadline(RIG_PATIENCE_MS);
	struct sdi_completion done;

	require(rig_await(port->handle, &deadline), "no %s buffer came back in %.0f s",
		port->claim.direction == SDI_TRANSMIT ? "transmit" : "receive",
		rig_waited(&deadline));
	memset(&done, 0xff, sizeof(done));
	call(port->handle, SDI_IOC_DEQUEUE, &done);
	check_completion(port, &done);
	return done;
}

struct sdi_completion port_expect(struct port *port, unsigned int index,
				  enum sdi_frame_status status)
{
	static const char *const names[] = { "done", "late", "cancelled", "failed" };
	struct sdi_completion done = port_dequeue(port);

	require(done.index == index && done.status == status,
		"buffer %u came back %s, where buffer %u should have come back %s", done.index,
		done.status < ARRAY_SIZE(names) ? names[done.status] : "with an unknown status",
		index, names[status]);
	return done;
}

struct sdi_port_status port_status(struct port *port)
{
	struct sdi_port_status status;

	memset(&status, 0xff, sizeof(status));
	call(port->handle, SDI_IOC_PORT_STATUS, &status);
	require(all_zero(status.reserved, sizeof(status.reserved)),
		"the port status's reserved fields are not zero");
	return status;
}

uint64_t port_first_frame(struct port *port)
{
	struct sdi_port_status status = port_status(port);

	return status.next_frame - status.sequence;
}
