/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The guest's card, through raw ioctls. A helper that cannot do its job says why and exits, which
 * fails the test from any thread or child.
 */
#ifndef SELFTESTS_DRIVER_RIG_H
#define SELFTESTS_DRIVER_RIG_H

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "sdi-sim/remote.h"
#include "smpte_sdi.h"

#define DRIVER_DIR "/sys/bus/pci/drivers/smpte_sdi"
#define PARAMETERS "/sys/module/smpte_sdi/parameters"

/* Only a hang takes this long, however slow the machine. */
#define PATIENCE_MS 60000

#define must(condition) must_equal(!!(condition), 1, #condition, __FILE__, __LINE__)
#define must_be(seen, wanted) must_equal(seen, wanted, #seen, __FILE__, __LINE__)
void must_equal(long long seen, long long wanted, const char *text, const char *file, int line);

/* Gives the model one of its controls. */
#define control(rig, ...) must_be(card_command((rig)->address, __VA_ARGS__), 0)

struct rig {
	char address[32];
	int fd;
};

struct port {
	const struct rig *rig; /* set by port_open() */
	int fd;
	struct sdi_claim claim;
	unsigned int count;
	uint8_t *memory[SDI_MAX_BUFFERS];
};

/* A transmit port and the receive port that it is cabled to. */
struct loop {
	struct port tx;
	struct port rx;
	uint64_t frames; /* that loop_run() has sent */
};

extern const struct sdi_raster small_raster; /* 720p60 has the smallest planes */
extern const struct sdi_raster hd_raster; /* 1080p30 */

/* rig.c */
int call(int fd, unsigned long number, void *arg); /* 0 or -errno */
int write_text(const char *text, const char *path_fmt, ...) __attribute__((format(printf, 2, 3)));
/* The text lasts until the next call. NULL if the file cannot be read. */
const char *read_text(const char *path_fmt, ...) __attribute__((format(printf, 1, 2)));
void run_command(char *const words[]); /* it must succeed */
void monitor(const char *command);
unsigned int count_in_kernel_log(const char *text);
int make_udmabuf(int device, size_t size);
uint32_t next_random(uint64_t *state);
int wait_for(int fd, int timeout_ms); /* poll's revents, or 0 */
void *join(pthread_t thread); /* fails if the thread hangs */

bool rig_find(struct rig *rig, unsigned int card);
/* Finds the first card, but never one of the host's. */
bool rig_in_guest(struct rig *rig);
#define RIG_NEEDS_GUEST "needs the guest's card: run it through selftests/vm/run"
const char *rig_node_name(const struct rig *rig); /* NULL while the driver is not bound */
int rig_open(const struct rig *rig, int flags);
/* Binds the driver if need be, opens the node, and clears faults and settings. */
void rig_begin(struct rig *rig, const char *clock);
void rig_end(struct rig *rig);
bool rig_is_awkward(void);
/* An input may take frames to lock. This skips the wait, for a test that is about something else. */
void rig_lock(const struct rig *rig);
struct sdi_board rig_board(const struct rig *rig);
struct sdi_clock rig_clock(const struct rig *rig);
struct sdi_stream_status rig_stream(const struct rig *rig, unsigned int direction,
				    unsigned int stream);
/* Skips events of other types. */
struct sdi_event rig_await(const struct rig *rig, unsigned int type);
bool rig_has_event(const struct rig *rig, unsigned int type);

/* port.c */
int port_try_claim(struct port *port, int node, unsigned int direction, unsigned int streams,
		   const struct sdi_raster *raster);
void port_open(struct port *port, const struct rig *rig, unsigned int direction,
	       unsigned int streams, const struct sdi_raster *raster, unsigned int buffers);
void port_add(struct port *port);
void port_import(struct port *port, int dmabuf);
int port_export(const struct port *port, unsigned int index);
void port_close(struct port *port);
void port_queue(const struct port *port, unsigned int index);
void port_queue_all(const struct port *port);
void port_start(const struct port *port);
struct sdi_completion port_dequeue(const struct port *port);
struct sdi_port_status port_status(const struct port *port);
/* Whether the frame is done, with every line of every plane and no flag. */
bool port_whole(const struct port *port, const struct sdi_completion *done);

/* Writes a legal raster's timing words, and no more. */
void port_draw_timing(const struct port *port, unsigned int index);
/* The same, and fills the active words with noise. */
void port_draw(const struct port *port, unsigned int index, uint64_t seed);
/* Marks the first and the last line of each plane with @tag and the plane's number. */
void port_stamp(const struct port *port, unsigned int index, uint64_t tag);
bool port_stamped(const struct port *port, unsigned int index, uint64_t tag);

void loop_open(struct loop *loop, const struct rig *rig, unsigned int streams,
	       const struct sdi_raster *raster, unsigned int buffers);
void loop_start(struct loop *loop);
/* On the auto clock: sends stamped frames, each of which must come back whole, and in its turn. */
void loop_run(struct loop *loop, unsigned int frames);
void loop_close(struct loop *loop);
/* Claims a loop, runs two frames through it, and closes it. */
void rig_check_works(const struct rig *rig, unsigned int streams);

#endif
