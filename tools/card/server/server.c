// SPDX-License-Identifier: MIT
/* The server object, and the callbacks that give the model memory, completions and interrupts. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "line/fold.h"
#include "server.h"

static struct server *server_of(struct card *card)
{
	return (struct server *)((char *)card - offsetof(struct server, card));
}

uint64_t server_host_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

/* A list is just the index of a buffer. */
static void fetch(struct card *card, unsigned int unit, unsigned int slot, struct card_entry *entry)
{
	const struct port *port = server_of(card)->port[unit];
	unsigned int index = slot == SDI_HW_IDLE_SLOT ? port->start.idle_index : port->ring[slot];
	const struct sdi_queue *queue = &port->buffer[index].queue;

	for (unsigned int plane = 0; plane < CARD_STREAMS; plane++)
		entry->list[plane] = index;
	entry->at_frame = slot != SDI_HW_IDLE_SLOT && queue->flags & SDI_QUEUE_AT_FRAME;
	entry->frame = queue->frame;
	entry->epoch = queue->epoch;
}

static bool open_plane(struct card *card, unsigned int unit, unsigned int plane, uint64_t list)
{
	struct port *port = server_of(card)->port[unit];

	port->plane[plane] = port->buffer[list].memory + port->geometry.offset[plane];
	return true;
}

static const uint8_t *read_plane(struct card *card, unsigned int unit, unsigned int plane,
				 uint32_t offset, uint32_t bytes)
{
	(void)bytes;
	return server_of(card)->port[unit]->plane[plane] + offset;
}

void server_recall(struct server *server, const uint8_t *memory, size_t size)
{
	if (server->link)
		server->link->recall(server->link->context, memory, size);
}

/*
 * Like DMA, this goes past the cache: another process reads it, a frame later. The rows after @data
 * usually come next, and fetching them meanwhile spares their check the wait for memory.
 */
static bool write_plane(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
			const uint8_t *data, uint32_t bytes)
{
	uint8_t *to = server_of(card)->port[unit]->plane[plane] + offset;

	if (to == data)
		return true;
	server_recall(server_of(card), to, bytes);
#ifdef __SSE2__
	for (uint32_t line = 0; line < bytes; line += SDI_CACHE_LINE) {
		sdi_prefetch(data + line, bytes);
		for (uint32_t i = line; i < line + SDI_CACHE_LINE; i += sizeof(__m128i))
			_mm_stream_si128((__m128i *)(to + i),
					 _mm_loadu_si128((const __m128i *)(data + i)));
	}
	_mm_sfence();
#else
	memcpy(to, data, bytes);
#endif
	return true;
}

static void retire(struct card *card, unsigned int unit, const struct card_completion *done)
{
	port_retire(server_of(card), server_of(card)->port[unit], done);
}

static void report_inputs(struct server *server)
{
	uint32_t changed = 0;

	for (unsigned int i = 0; i < CARD_STREAMS; i++) {
		const struct card_input *input = &server->card.input[i];
		struct card_input *seen = &server->seen[i];

		if (!card_raster_equal(&input->raster, &seen->raster) ||
		    input->multiplex != seen->multiplex ||
		    input->has_payload_id != seen->has_payload_id ||
		    input->payload_id != seen->payload_id)
			changed |= 1U << i;
		*seen = *input;
	}
	if (changed)
		node_post(server, SDI_EVENT_INPUT, SDI_RECEIVE, changed);
}

static void interrupt(struct card *card, uint32_t sources)
{
	card->counts.interrupts += __builtin_popcount(sources);
	card->counts.input_interrupts += !!(sources & SDI_HW_IRQ_INPUT);
	card->counts.clock_interrupts += !!(sources & SDI_HW_IRQ_CLOCK);
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		card->counts.group_interrupts[unit] += sources >> unit & 1;
	if (sources & SDI_HW_IRQ_INPUT)
		report_inputs(server_of(card));
	if (sources & SDI_HW_IRQ_CLOCK)
		node_post(server_of(card), SDI_EVENT_CLOCK, 0, 0);
}

static void reset(struct server *server)
{
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (server->port[unit])
			port_before_reset(server, server->port[unit]);
	for (unsigned int i = 0; i < CARD_STREAMS; i++)
		server->counts[SDI_HW_UNIT(SDI_RECEIVE, i)].crc_errors +=
			server->card.input[i].crc_errors;

	server->past_code_errors += server->card.board.code_errors;
	server->past_lock_losses += server->card.board.lock_losses;
	card_reset(&server->card);
	node_post(server, SDI_EVENT_CLOCK, 0, 0);
	node_apply_settings(server);
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (server->port[unit])
			port_after_reset(server, server->port[unit]);
	report_inputs(server);
	node_post(server, SDI_EVENT_RESET, 0, 0);
}

static bool control(struct card *card, struct card_line *line)
{
	const struct server_link *link = server_of(card)->link;

	if (!card_line_accept(line, "reset"))
		return link && link->control(link->context, line);
	if (card_line_end(line))
		reset(server_of(card));
	return true;
}

static void next_feed(struct card *card, struct card_feed *frame)
{
	struct server *server = server_of(card);

	server->feed.next(server->feed.context, frame);
}

static void moved(struct card *card)
{
	const struct server_link *link = server_of(card)->link;

	if (link)
		link->moved(link->context);
}

static struct card_crc crc_active(const struct sdi_raster *raster, const uint8_t *row)
{
	size_t bytes = raster->active_words * 10U / 8;
	struct sdi_crc crc = sdi_crc_active(row + card_pitch(raster) - bytes, bytes);

	return (struct card_crc){ crc.c, crc.y };
}

static const struct card_ops ops = {
	.fetch = fetch,
	.open = open_plane,
	.read = read_plane,
	.write = write_plane,
	.retire = retire,
	.interrupt = interrupt,
	.control = control,
	.next_feed = next_feed,
	.moved = moved,
	.crc_active = crc_active,
};

struct server *server_new(const struct card_config *config, const struct server_feed *feed)
{
	struct server *server = calloc(1, sizeof(*server));

	if (!server)
		return NULL;
	server->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (server->epoll < 0) {
		free(server);
		return NULL;
	}
	/* The driver's own default. */
	server->memory_left = (uint64_t)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 2;
	card_init(&server->card, &ops, config, server_host_ns());
	if (feed) {
		server->feed = *feed;
		card_connect_feed(&server->card);
	}
	return server;
}

int server_watch(struct server *server, int fd, bool on)
{
	struct epoll_event event = { .events = EPOLLIN, .data.fd = fd };

	if (epoll_ctl(server->epoll, on ? EPOLL_CTL_ADD : EPOLL_CTL_DEL, fd, &event) &&
	    errno != EEXIST)
		return -errno;
	return 0;
}

void server_connect_link(struct server *server, const struct server_link *link)
{
	server->link = link;
	card_connect_live(&server->card);
}

void server_free(struct server *server)
{
	for (unsigned int i = 0; i < server->clients; i++)
		server->client[i]->dead = true;
	clients_reap(server, NULL);
	close(server->epoll);
	free(server);
}

void server_sync(struct server *server)
{
	for (unsigned int unit = 0; unit < CARD_UNITS; unit++)
		if (server->port[unit])
			port_sync(server, server->port[unit]);
	for (unsigned int i = 0; i < server->clients; i++)
		client_update_readiness(server->client[i]);
}

void server_catch_up(struct server *server)
{
	card_catch_up(&server->card, server_host_ns());
	server_sync(server);
}
