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
/* The same for an input to lock, wherever that is not what is being checked. */
#define RIG_LOCK_PATIENCE_FRAMES 48

#define SECTION(number) "hardware.md, section " #number

struct check {
	const char *name;
	const char *cites; /* where the rule is: a page of the manual and its section */
	void (*run)(void);
};

#define STAGE_LOOPBACK (1U << 0) /* its checks want internal loopback on */
#define STAGE_RECEIVES (1U << 1) /* the card writes to the driver's buffers, wherever they are */

struct stage {
	const char *name;
	const struct check *checks; /* ended by one with no name */
	unsigned int flags;
};

extern const struct check board_checks[];
extern const struct check register_checks[], interrupt_checks[], clock_interrupt_checks[],
	node_checks[], port_checks[], bus_checks[], dma_checks[], loopback_checks[],
	input_interrupt_checks[], cable_checks[];
extern const struct check interface_claim_checks[], interface_dma_checks[],
	interface_loopback_checks[], interface_cable_checks[];
/* The one of the bus stage that sets @rig.scatters. */
extern const struct check scatter_check;

struct rig {
	char path[256];
	struct sdi_handle *card;
	struct sdi_card_info info;
	uint32_t all_streams;
	/* The smallest and fastest raster, for checks in which any would do. */
	const struct sdi_raster *raster;
	char kernel_name[32]; /* as "smpte-sdi0"; empty unless the driver has the card */
	unsigned int time_scale; /* how much slower than real time the card may be */
	bool exposed; /* no IOMMU keeps the card from the rest of the machine's memory */
	bool scatters; /* it has been seen to follow a scatter list */
	bool raw_refused; /* a check was skipped for want of the driver's raw access */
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

struct outcome {
	enum verdict verdict;
	const char *cites;
	char why[512];
};

/* Run a check from the card's default settings. */
struct outcome rig_run(const struct stage *stage, const struct check *check);

/* @cites is NULL unless the rule that was broken is not the check's own. */
_Noreturn void rig_end(enum verdict verdict, const char *cites, const char *fmt, ...)
	__attribute__((format(printf, 3, 4)));

#define fail(...) rig_end(FAILED, NULL, __VA_ARGS__)
#define fail_citing(cites, ...) rig_end(FAILED, cites, __VA_ARGS__)
#define skip(...) rig_end(SKIPPED, NULL, __VA_ARGS__)
#define require(condition, ...) ((condition) ? (void)0 : fail(__VA_ARGS__))

void require_equal(uint64_t found, uint64_t expected, const char *what);
/* Demand that a call gave -@error, or 0. */
void require_result(int result, int error, const char *what);
/* Demand that a call of libsdi succeeded. */
void must(int result);

/* Every limit of time is one of these, and so follows the time scale. */
struct deadline {
	unsigned int ms;
	uint64_t start_us;
	uint64_t first_ticks;
};

struct deadline rig_deadline(unsigned int ms);
bool rig_expired(struct deadline *deadline);
/* Real seconds since it was set. */
double rig_waited(const struct deadline *deadline);
/* Whether poll() gives anything in time. */
bool rig_await(const struct sdi_handle *handle, struct deadline *deadline);
/* Sleep between two looks at the card. */
void rig_pause(void);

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
int rig_poll(const struct sdi_handle *handle, unsigned int timeout_ms);
/* Wait for an event of one type, passing over the others. */
struct sdi_event rig_event(struct sdi_handle *node, enum sdi_event_type type);
struct sdi_stream_status rig_stream(enum sdi_direction direction, unsigned int stream);
struct sdi_clock rig_clock(void);
void rig_set_offset(int32_t words);
/* Whether this is a model whose time waits for its ports. */
bool rig_time_stands(void);
/* A small raster that the first output is not sending. */
const struct sdi_raster *rig_other_raster(void);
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
/* The number of a running port's first frame, whether or not that has come yet. */
uint64_t port_first_frame(struct port *port);

/* The cookie that the calls above give a buffer. */
#define COOKIE(index) (0xc00c1e0000000000ULL + (index))
/*
 * A frame number that no check lives to see. A card may count from the PTP epoch of 1970, and at 60
 * frames/s it then gets here in the year 2550. In half ticks this still fits 63 bits at any rate.
 */
#define FAR_AHEAD (1ULL << 40)

#endif
