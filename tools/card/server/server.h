/* SPDX-License-Identifier: MIT */
/*
 * The card server does for the card model what the driver does for a card, on a Unix socket.
 * docs/ioctl.md is its contract.
 * One thread serves every client and runs the model, and it never waits for a client.
 */
#ifndef CARD_SERVER_H
#define CARD_SERVER_H

#include <poll.h>
#include <sys/types.h>

#include "card/model/control.h"
#include "device/sim_wire.h"
#include "lib/cli/error.h"

#define SERVER_MAX_CLIENTS 1024
#define SERVER_EVENTS 64
#define SERVER_GATHER_MS 1
#define SERVER_LINK_FDS (2 * CARD_STREAMS)
/* mmap offsets are this far apart, which is more than the largest buffer. */
#define SERVER_BUFFER_SPAN (1ULL << 27)

/* What arrives at the input in place of the loopback cable. */
struct server_feed {
	void (*next)(void *context, struct card_feed *frame);
	void *context;
};

/* What takes the place of all the cables, both ways. */
struct server_link {
	const char *serial;
	const char *location;
	/* Called before each turn of the model. Returns the host time by which to call it again. */
	uint64_t (*turn)(void *context, uint64_t host_ns);
	/* Called every SERVER_GATHER_MS in place of turns, while @steady. It may clear that. */
	void (*gather)(void *context, uint64_t host_ns);
	/* As in struct card_ops. */
	void (*moved)(void *context);
	bool (*control)(void *context, struct card_line *line);
	/* Stop using whatever port_lend() gave in this range, before it is written or given back. */
	void (*recall)(void *context, const uint8_t *memory, size_t size);
	void *context;
	/* Input on any of these brings the next turn forward. turn() may change them. */
	struct pollfd wake[SERVER_LINK_FDS];
	unsigned int wake_count;
	bool steady; /* frames are arriving, but there is nothing new for the card */
};

/* A socket pair whose client end we keep readable or not. */
struct readiness {
	int ours;
	int theirs;
	bool set;
};

enum buffer_state {
	BUFFER_NONE,
	BUFFER_USER,
	BUFFER_QUEUED,
	BUFFER_DONE,
	BUFFER_IDLE
};

struct buffer {
	enum buffer_state state;
	int fd;
	uint8_t *memory;
	bool mapped; /* our page tables have all of it */
	struct sdi_queue queue;
	struct sdi_completion completion;
};

struct port {
	unsigned int unit; /* its group: that of its lowest stream */
	uint32_t streams;
	struct sdi_raster raster;
	unsigned int multiplex;
	struct sdi_geometry geometry;
	pid_t owner;
	enum sdi_port_state state;
	struct sdi_start start;
	struct buffer buffer[SDI_MAX_BUFFERS];
	uint8_t *plane[CARD_STREAMS]; /* the planes that the model has open */

	/* Buffers by slot. Entries from @retired to @written are the card's. */
	uint8_t ring[SDI_HW_RING_ENTRIES];
	uint16_t retired;
	uint16_t written;
	struct buffer *repeated;
	uint8_t done[SDI_MAX_BUFFERS];
	unsigned int done_count;
	bool awaited; /* the server's last answer to a dequeue was EAGAIN */

	uint64_t sequence;
	uint64_t missed;
	/* What those two were when the group last started: a reset starts it again. */
	uint64_t sequence_base;
	uint64_t missed_base;
	uint64_t stuck_since; /* or 0 */
};

struct node {
	bool writable;
	struct sdi_event event[SERVER_EVENTS];
	uint64_t first; /* the numbers of the queued events */
	uint64_t end;
};

/* A connection. It is a card's node or a port, or neither yet. */
struct client {
	int fd;
	bool dead;
	bool waits_for_step;
	struct readiness ready;
	struct node *node;
	struct port *port;
};

struct stream_counts {
	uint64_t frames;
	uint64_t missed;
	uint64_t late;
	uint64_t damaged;
	uint64_t crc_errors; /* before the last reset */
};

struct server {
	struct card card;
	struct sdi_settings settings;
	struct card_input seen[CARD_STREAMS]; /* as last reported */
	struct stream_counts counts[CARD_UNITS];
	struct port *port[CARD_UNITS];
	struct client *client[SERVER_MAX_CLIENTS];
	unsigned int clients;
	int epoll; /* it has every client, so a turn costs the same however many there are */
	uint64_t memory_left;
	struct server_feed feed;
	const struct server_link *link; /* or NULL */
	/* The optical link's counts from before the last reset. */
	uint64_t past_code_errors;
	uint64_t past_lock_losses;
};

/* One ioctl that is being served. */
struct call {
	struct server *server;
	struct client *client;
	struct port *port;
	pid_t pid;
	/* The port that a claim made, and the caller's end of its connection. */
	struct client *claimed;
	int far_end;
};

/* @arg is the caller's structure, or zeros for a request that only reads. */
typedef int ioctl_handler(struct call *call, void *arg);

/* server.c */
uint64_t server_host_ns(void);
struct server *server_new(const struct card_config *config, const struct server_feed *feed);
/* @link must outlive the server. */
void server_connect_link(struct server *server, const struct server_link *link);
void server_free(struct server *server);
/* Whether input on @fd wakes the loop. Returns 0 or -errno. */
int server_watch(struct server *server, int fd, bool on);
void server_catch_up(struct server *server);
/* Have the link, if there is one, leave a range of a buffer. */
void server_recall(struct server *server, const uint8_t *memory, size_t size);
/* Bring ports and readiness up to date with the model. Call it after anything that changes that. */
void server_sync(struct server *server);

/* client.c */
/* Takes @fd, even when it fails and returns NULL. */
struct client *client_new(struct server *server, int fd);
int client_make_readiness(struct client *client);
void client_update_readiness(struct client *client);
/* Close the clients that are dead, and those that have hung up. */
void clients_reap(struct server *server, const struct client *except);

/* request.c */
/* Answer the @length bytes that came from a client. A client that breaks the protocol is marked dead. */
void request_serve(struct server *server, struct client *client, struct sdi_sim_message *message,
		   size_t length);
/* Answer the clients whose step has ended. */
void request_finish_steps(struct server *server);

/* node.c */
void node_post(struct server *server, enum sdi_event_type type, enum sdi_direction direction,
	       uint32_t streams);
void node_apply_settings(struct server *server);
ioctl_handler node_card_info, node_stream_status, node_get_settings, node_set_settings, node_clock;
ioctl_handler node_next_event, node_claim, node_self_test, node_board;

/* buffer.c */
/* Returns the memfd that holds a range of a port, and makes the range relative to it. */
int buffer_find_range(struct port *port, struct sdi_sim_range *range);
void buffer_map_pages(const struct port *port, struct buffer *buffer);
void buffer_free(struct server *server, struct port *port, struct buffer *buffer);
/* NULL if the port has no such buffer. */
struct buffer *buffer_at(struct port *port, uint32_t index);
ioctl_handler buffer_add, buffer_remove, buffer_export;

/* port.c */
void port_free(struct server *server, struct port *port);
void port_retire(struct server *server, struct port *port, const struct card_completion *done);
/*
 * The plane that input @stream will probably fill after @ahead more frames have begun, or NULL. A
 * link may build that frame there, which saves the copy. It loses only time if the guess is wrong.
 */
uint8_t *port_lend(struct server *server, unsigned int stream, const struct sdi_raster *layout,
		   unsigned int planes, unsigned int ahead);
bool port_readable(const struct port *port);
/* Whether a reply may have SDI_SIM_NOTHING_DONE. */
bool port_waits_for_frame(const struct server *server, const struct port *port);
void port_sync(struct server *server, struct port *port);
void port_before_reset(struct server *server, struct port *port);
void port_after_reset(struct server *server, struct port *port);
ioctl_handler port_queue, port_dequeue, port_start, port_drain, port_cancel, port_stop, port_status;

/* loop.c */
/* Serve until @stop_fd is readable or cli_stopping() is true. Returns 0 then, or -errno. */
int server_run(struct server *server, int listener, int stop_fd, tool_note_fn *note);

#endif
