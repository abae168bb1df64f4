/* SPDX-License-Identifier: MIT */
/*
 * What a check works with: the card, raw calls on it, and ports. A check ends at its first
 * failure, from any depth, and the rig then releases all that it took.
 */
#ifndef COMPLIANCE_RIG_H
#define COMPLIANCE_RIG_H

#include <errno.h>

#include <sdi/sdi.h>

#include "lib/cli/message.h"
#include "lib/cli/signals.h"
#include "device/backend.h"

/* Far longer than any card needs, so that a slow host is not blamed on it. */
#define RIG_PATIENCE_MS 20000

struct check {
	const char *name;
	const char *cites; /* where the rule is: a page of the manual and its section */
	void (*run)(void);
};

struct stage {
	const char *name;
	const struct check *checks; /* ended by one with no name */
	bool loopback; /* whether its checks want internal loopback on */
};

extern const struct check register_checks[], interrupt_checks[], node_checks[], port_checks[],
	dma_checks[], loopback_checks[], cable_checks[];
extern const struct check interface_claim_checks[], interface_dma_checks[],
	interface_loopback_checks[], interface_cable_checks[];

struct rig {
	char path[256];
	struct sdi_handle *card;
	struct sdi_card_info info;
	uint32_t all_streams;
	/* The smallest and fastest raster, for checks in which any would do. */
	const struct sdi_raster *raster;
};

extern struct rig rig;

struct port {
	struct sdi_handle *handle;
	struct sdi_claim claim;
	uint8_t *memory[SDI_MAX_BUFFERS];
};

enum verdict {
	PASSED,
	FAILED,
	SKIPPED
};

/* Returns 0, or CLI_UNABLE after saying why. Closing puts the card's settings back. */
int rig_open(const char *device);
void rig_close(void);

/* Run a check from the card's default settings. @why lasts until the next. */
enum verdict rig_run(const struct stage *stage, const struct check *check, const char **why);

_Noreturn void rig_end(enum verdict verdict, const char *fmt, ...)
	__attribute__((format(printf, 2, 3)));

#define fail(...) rig_end(FAILED, __VA_ARGS__)
#define skip(...) rig_end(SKIPPED, __VA_ARGS__)
#define require(condition, ...) ((condition) ? (void)0 : fail(__VA_ARGS__))

void require_equal(uint64_t found, uint64_t expected, const char *what);
/* Demand that a call gave -@error, or 0. */
void require_result(int result, int error, const char *what);

static inline int try_call(struct sdi_handle *handle, unsigned long request, void *arg)
{
	return handle->backend->ioctl(handle, request, arg);
}

#define call_fails(handle, request, arg, error, when) \
	require_result(try_call(handle, request, arg), error, #request when)
#define call(handle, request, arg) require_result(try_call(handle, request, arg), 0, #request)

/* Have @release called on @thing when the check ends. */
void rig_keep(void (*release)(void *thing), void *thing);
/* Release it now. */
void rig_release(void *thing);

/* Another open of the card. */
struct sdi_handle *rig_node(bool writable);
/* What poll() gives within @timeout_ms. */
int rig_poll(const struct sdi_handle *handle, int timeout_ms);
/* Wait for an event of one type, passing over the others. */
struct sdi_event rig_event(struct sdi_handle *node, enum sdi_event_type type);
struct sdi_stream_status rig_stream(enum sdi_direction direction, unsigned int stream);
struct sdi_clock rig_clock(void);
void rig_set_offset(int32_t words);
/* Whether this is a model whose time waits for its ports. */
bool rig_time_stands(void);
const struct sdi_format *format_named(const char *name);
bool all_zero(const void *bytes, size_t size);

/* A claim's result; the port, if there is one, is closed again. */
int claim_result(struct sdi_handle *node, struct sdi_claim claim);
struct port *port_claim(enum sdi_direction direction, uint32_t streams,
			const struct sdi_raster *raster);
/* The same with @multiplex streams on each cable. */
struct port *port_claim_cables(enum sdi_direction direction, uint32_t streams,
			       const struct sdi_raster *raster, unsigned int multiplex);
uint32_t claim_flags(unsigned int multiplex);
/* Add and map buffers, with the next indices. */
void port_add(struct port *port, unsigned int count);
void port_queue(struct port *port, unsigned int index);
void port_queue_at(struct port *port, unsigned int index, uint64_t frame, uint32_t epoch);
void port_start(struct port *port, uint32_t flags, unsigned int idle_index);
/* Wait for a buffer to come back. */
struct sdi_completion port_dequeue(struct port *port);
/* The same, and it must be this one with this status. */
struct sdi_completion port_expect(struct port *port, unsigned int index,
				  enum sdi_frame_status status);
struct sdi_port_status port_status(struct port *port);

/* The cookie that the calls above give a buffer. */
#define COOKIE(index) (0xc00c1e0000000000ULL + (index))
/* A frame number that no check lives to see. */
#define FAR_AHEAD (1ULL << 36)

#endif
