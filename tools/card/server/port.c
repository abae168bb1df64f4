// SPDX-License-Identifier: MIT
/* A port's states, and how its buffers pass through the model's group. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "server.h"

#define STALL_FRAMES 8

static bool runs(const struct port *port)
{
	return port->state == SDI_PORT_RUNNING || port->state == SDI_PORT_DRAINING;
}

static bool receives(const struct port *port)
{
	return card_direction(port->unit) == SDI_RECEIVE;
}

static struct buffer *entry_buffer(struct port *port, uint16_t entry)
{
	return &port->buffer[port->ring[entry % SDI_HW_RING_ENTRIES]];
}

static struct stream_counts *plane_counts(struct server *server, const struct port *port,
					  unsigned int plane)
{
	uint32_t streams = port->streams;

	while (plane--)
		streams &= streams - 1;
	return &server->counts[SDI_HW_UNIT(receives(port), __builtin_ctz(streams))];
}

/* The buffer's completion is filled in, except for what the caller gave. */
static void give_back(struct server *server, struct port *port, struct buffer *buffer)
{
	struct sdi_completion *completion = &buffer->completion;

	server_recall(server, buffer->memory, port->geometry.size);
	completion->index = buffer - port->buffer;
	completion->cookie = buffer->queue.cookie;
	buffer->state = BUFFER_DONE;
	port->done[port->done_count++] = completion->index;

	for (unsigned int plane = 0; plane < port->geometry.planes; plane++) {
		struct stream_counts *counts = plane_counts(server, port, plane);

		counts->frames += completion->status == SDI_FRAME_DONE;
		counts->late += completion->status == SDI_FRAME_LATE;
		counts->damaged +=
			completion->status == SDI_FRAME_FAILED || completion->plane[plane].flags;
	}
}

static void give_back_repeated(struct server *server, struct port *port)
{
	if (port->repeated)
		give_back(server, port, port->repeated);
	port->repeated = NULL;
}

/* Return the entries from @first on, which the card does not have, or no longer. */
static void take_back(struct server *server, struct port *port, uint16_t first,
		      enum sdi_frame_status status)
{
	for (uint16_t entry = first; entry != port->written; entry++) {
		struct buffer *buffer = entry_buffer(port, entry);

		buffer->completion = (struct sdi_completion){
			.status = status,
			.epoch = server->card.clock.epoch,
		};
		give_back(server, port, buffer);
	}
	port->written = first;
}

void port_retire(struct server *server, struct port *port, const struct card_completion *done)
{
	static const enum sdi_frame_status status[] = {
		[SDI_HW_RESULT_DONE] = SDI_FRAME_DONE,
		[SDI_HW_RESULT_LATE] = SDI_FRAME_LATE,
		[SDI_HW_RESULT_CANCELLED] = SDI_FRAME_CANCELLED,
		[SDI_HW_RESULT_ERROR] = SDI_FRAME_FAILED,
	};
	struct buffer *buffer = entry_buffer(port, port->retired++);
	struct sdi_completion *completion = &buffer->completion;

	*completion =
		(struct sdi_completion){ .status = status[done->result], .epoch = done->epoch };
	if (completion->status != SDI_FRAME_DONE) {
		give_back(server, port, buffer);
		return;
	}

	completion->sequence = port->sequence_base + done->sequence;
	completion->frame = done->frame;
	completion->ticks = done->ticks;
	for (unsigned int i = 0; i < port->geometry.planes; i++)
		completion->plane[i] =
			(struct sdi_plane_status){ done->plane[i].lines, done->plane[i].flags };
	give_back_repeated(server, port);
	if (port->start.flags & SDI_START_REPEAT)
		port->repeated = buffer;
	else
		give_back(server, port, buffer);
}

uint8_t *port_lend(struct server *server, unsigned int stream, const struct sdi_raster *layout,
		   unsigned int planes, unsigned int ahead)
{
	int unit = card_holder(&server->card, SDI_RECEIVE, stream);
	const struct card_group *group;
	struct port *port;

	if (unit < 0 || server->card.loopback)
		return NULL;
	group = &server->card.group[unit];
	port = server->port[unit];
	if (port->raster.lines != layout->lines || port->raster.line_words != layout->line_words ||
	    1U << port->multiplex != planes || stream % planes ||
	    ahead >= (uint16_t)(port->written - group->taken))
		return NULL;
	return entry_buffer(port, group->taken + ahead)->memory +
	       port->geometry.offset[__builtin_popcount(port->streams & ((1U << stream) - 1))];
}

static void count_frames(struct server *server, struct port *port, uint64_t sequence,
			 uint64_t missed)
{
	for (unsigned int plane = 0; plane < port->geometry.planes; plane++)
		plane_counts(server, port, plane)->missed += missed - port->missed;
	port->sequence = sequence;
	port->missed = missed;
}

static void start_group(struct server *server, struct port *port)
{
	uint32_t control = 0;

	if (port->start.flags & SDI_START_IDLE_BUFFER)
		control |= SDI_HW_CONTROL_IDLE;
	if (port->start.flags & SDI_START_REPEAT)
		control |= SDI_HW_CONTROL_REPEAT;
	port->sequence_base = port->sequence;
	port->missed_base = port->missed;
	port->stuck_since = 0;
	port->state = SDI_PORT_RUNNING;
	card_group_doorbell(&server->card, port->unit, port->written);
	card_group_start(&server->card, port->unit, port->streams, &port->raster, port->multiplex,
			 control);
}

static void stop_group(struct server *server, struct port *port, enum sdi_frame_status status)
{
	card_group_stop(&server->card, port->unit);
	give_back_repeated(server, port);
	take_back(server, port, port->retired, status);
	port->retired = 0;
	port->written = 0;
}

static void stop(struct server *server, struct port *port, enum sdi_port_state state)
{
	stop_group(server, port, state == SDI_PORT_FAILED ? SDI_FRAME_FAILED : SDI_FRAME_CANCELLED);
	if (port->start.flags & SDI_START_IDLE_BUFFER)
		port->buffer[port->start.idle_index].state = BUFFER_USER;
	port->start.flags = 0;
	port->state = state;
}

/* Whether the oldest buffer should be moving by now. */
static bool is_due(struct server *server, struct port *port)
{
	const struct sdi_queue *queue = &entry_buffer(port, port->retired)->queue;

	if (port->retired == port->written)
		return false;
	return !(queue->flags & SDI_QUEUE_AT_FRAME) || queue->epoch != server->card.clock.epoch ||
	       queue->frame <= card_next_frame(&server->card, port->unit, &port->raster);
}

static void watch_for_stall(struct server *server, struct port *port)
{
	uint64_t now = server->card.clock.now;

	if (!card_group_stalled(&server->card, port->unit) || !is_due(server, port)) {
		port->stuck_since = 0;
	} else if (!port->stuck_since) {
		port->stuck_since = now;
	} else if (now - port->stuck_since >= (uint64_t)STALL_FRAMES * port->raster.frame_ticks) {
		stop(server, port, SDI_PORT_FAILED);
		node_post(server, SDI_EVENT_STALL, card_direction(port->unit), port->streams);
	}
}

void port_sync(struct server *server, struct port *port)
{
	const struct card_group *group = &server->card.group[port->unit];

	if (!runs(port))
		return;
	count_frames(server, port, port->sequence_base + group->sequence,
		     port->missed_base + group->missed);
	if (!group->holding)
		give_back_repeated(server, port);
	if (card_group_runs(group))
		watch_for_stall(server, port);
	else
		stop(server, port, SDI_PORT_STOPPED);
}

void port_before_reset(struct server *server, struct port *port)
{
	stop_group(server, port, SDI_FRAME_FAILED);
	if (port->state == SDI_PORT_DRAINING)
		stop(server, port, SDI_PORT_STOPPED);
}

void port_after_reset(struct server *server, struct port *port)
{
	if (port->state != SDI_PORT_RUNNING)
		return;
	count_frames(server, port, port->sequence + 1, port->missed + 1);
	start_group(server, port);
}

void port_free(struct server *server, struct port *port)
{
	stop(server, port, SDI_PORT_STOPPED);
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++)
		if (buffer_at(port, i))
			buffer_free(server, port, &port->buffer[i]);
	server->port[port->unit] = NULL;
	node_post(server, SDI_EVENT_RELEASE, card_direction(port->unit), port->streams);
	free(port);
}

static bool is_in_order(const struct port *port, const struct sdi_queue *queue)
{
	for (unsigned int i = 0; i < SDI_MAX_BUFFERS; i++) {
		const struct sdi_queue *other = &port->buffer[i].queue;

		if (port->buffer[i].state == BUFFER_QUEUED && other->flags & SDI_QUEUE_AT_FRAME &&
		    other->epoch == queue->epoch && other->frame >= queue->frame)
			return false;
	}
	return true;
}

int port_queue(struct call *call, void *arg)
{
	const struct sdi_queue *queue = arg;
	struct port *port = call->port;
	struct buffer *buffer = buffer_at(port, queue->index);

	if (queue->flags & ~SDI_QUEUE_AT_FRAME || !buffer || (queue->flags && receives(port)))
		return -EINVAL;
	if (port->state == SDI_PORT_DRAINING)
		return -EPIPE;
	if (port->state == SDI_PORT_FAILED)
		return -EIO;
	if (buffer->state != BUFFER_USER)
		return -EBUSY;
	if (queue->flags && !is_in_order(port, queue))
		return -EINVAL;

	buffer_map_pages(port, buffer);
	buffer->state = BUFFER_QUEUED;
	buffer->queue = *queue;
	port->ring[port->written++ % SDI_HW_RING_ENTRIES] = queue->index;
	if (runs(port))
		card_group_doorbell(&call->server->card, port->unit, port->written);
	return 0;
}

static bool expects_buffer(const struct port *port)
{
	return runs(port) && port->retired != port->written;
}

/* A caller that was told to try again must also wake when no buffer can come any more. */
bool port_readable(const struct port *port)
{
	return port->done_count || (port->awaited && !expects_buffer(port));
}

/*
 * An input stops expecting buffers only by giving one back, so it needs no dequeue to set @awaited.
 * The auto and manual clocks get no flag. Asking waits for the model's turn, so runs repeat exactly.
 */
bool port_waits_for_frame(const struct server *server, const struct port *port)
{
	return server->card.clock.mode == CARD_CLOCK_REAL && receives(port) && !port->done_count &&
	       expects_buffer(port);
}

int port_dequeue(struct call *call, void *arg)
{
	struct port *port = call->port;
	struct buffer *buffer = &port->buffer[port->done[0]];

	port->awaited = !port->done_count && expects_buffer(port);
	if (!port->done_count)
		return port->awaited ? -EAGAIN : -ENODATA;
	memmove(port->done, port->done + 1, --port->done_count);
	buffer->state = BUFFER_USER;
	*(struct sdi_completion *)arg = buffer->completion;
	return 0;
}

int port_start(struct call *call, void *arg)
{
	const struct sdi_start *start = arg;
	struct port *port = call->port;
	struct buffer *idle = NULL;

	if (start->flags & ~(SDI_START_IDLE_BUFFER | SDI_START_REPEAT) ||
	    (start->flags && receives(port)))
		return -EINVAL;
	if (start->flags & SDI_START_IDLE_BUFFER) {
		idle = buffer_at(port, start->idle_index);
		if (!idle)
			return -EINVAL;
	}
	if (port->state == SDI_PORT_FAILED)
		return -EIO;
	if (runs(port) || (idle && idle->state != BUFFER_USER))
		return -EBUSY;

	if (idle) {
		buffer_map_pages(port, idle);
		idle->state = BUFFER_IDLE;
	}
	server_catch_up(call->server);
	port->start = *start;
	port->sequence = 0;
	port->missed = 0;
	start_group(call->server, port);
	return 0;
}

int port_drain(struct call *call, void *arg)
{
	struct port *port = call->port;

	(void)arg;
	if (port->state == SDI_PORT_FAILED)
		return -EIO;
	if (!runs(port))
		return port->written ? -EINVAL : 0;
	port->state = SDI_PORT_DRAINING;
	card_group_drain(&call->server->card, port->unit);
	return 0;
}

int port_stop(struct call *call, void *arg)
{
	(void)arg;
	stop(call->server, call->port, SDI_PORT_STOPPED);
	return 0;
}

int port_cancel(struct call *call, void *arg)
{
	const struct sdi_cancel *cancel = arg;
	struct card *card = &call->server->card;
	struct port *port = call->port;
	uint64_t next;
	uint16_t entry;

	if (receives(port))
		return -EINVAL;

	server_catch_up(call->server);
	next = card_next_frame(card, port->unit, &port->raster);
	for (entry = runs(port) ? card->group[port->unit].taken : 0; entry != port->written;
	     entry++) {
		const struct sdi_queue *queue = &entry_buffer(port, entry)->queue;
		bool scheduled = queue->flags & SDI_QUEUE_AT_FRAME;
		uint64_t frame = scheduled ? queue->frame : next;

		if (frame >= cancel->frame)
			break;
		/* One that is late, or of another epoch, uses up no frame. */
		if (!scheduled || (frame >= next && queue->epoch == card->clock.epoch))
			next = frame + 1;
	}
	if (runs(port))
		card_group_cancel(card, port->unit, entry);
	take_back(call->server, port, entry, SDI_FRAME_CANCELLED);
	return 0;
}

int port_status(struct call *call, void *arg)
{
	const struct card *card = &call->server->card;
	struct port *port = call->port;
	const struct card_group *group = &card->group[port->unit];
	struct sdi_port_status *status = arg;

	server_catch_up(call->server);
	*status = (struct sdi_port_status){
		.state = port->state,
		.queued = (uint16_t)(port->written - port->retired) + !!port->repeated,
		.done = port->done_count,
		.current_index = SDI_NO_BUFFER,
		.next_frame = card_next_frame(card, port->unit, &port->raster),
		.sequence = port->sequence,
		.missed = port->missed,
		.epoch = card->clock.epoch,
	};
	if (group->busy) {
		status->current_index = entry_buffer(port, group->current.entry) - port->buffer;
		for (unsigned int plane = 0; plane < port->geometry.planes; plane++)
			status->lines[plane] = group->current.plane[plane].lines;
	}
	return 0;
}
