/* SPDX-License-Identifier: MIT */
/*
 * The model of the card in docs/hardware.md: its clock, groups, cable and inputs.
 *
 * A front owns the host's side. It turns registers or requests into the calls below, gives the
 * model memory through struct card_ops, and calls card_run() when that asks and after anything
 * that may let time move. Fronts read the structures freely, and change them only through calls.
 * The model has no thread, allocates nothing and makes no system call.
 */
#ifndef CARD_CARD_H
#define CARD_CARD_H

#include "../../../driver/regs.h"
#include "board_state.h"
#include "defect_names.h"
#include "words.h"

#define CARD_STREAMS SDI_HW_STREAMS
#define CARD_UNITS SDI_HW_UNITS
#define CARD_LEAD_TICKS 27000
#define CARD_NEVER UINT64_MAX
/* The index of a wire that never has a signal, after the outputs and the feed. */
#define CARD_DARK_WIRE (2 * CARD_STREAMS)

/* The most lines that one read or write covers: few enough to stay in the cache. */
#define CARD_BURST_LINES 8
#define CARD_BURST_BYTES (CARD_BURST_LINES * CARD_MAX_PITCH)
/* What the fastest stream sends in CARD_LEAD_TICKS, with its padding, and a burst more. */
#define CARD_FIFO_BYTES (380000 + CARD_BURST_BYTES)

struct card;
struct card_line;

enum card_clock_mode {
	CARD_CLOCK_REAL,
	CARD_CLOCK_AUTO,
	CARD_CLOCK_MANUAL
};

struct card_config {
	enum card_clock_mode clock;
	unsigned int ports; /* that must run before the auto clock moves */
	unsigned int streams;
	bool independent;
	bool version_1_0;
	bool awkward;
	enum card_bus bus;
	uint32_t omitted; /* the SDI_HW_CAP_INTERFACES that a version 1.1 card lacks */
	/* If set, the real clock moves output lines this often, and catches up by degrees. */
	uint32_t burst_ns;
};

/*
 * A "multiplex" in the model is the register's value, so that zero means none: each cable carries
 * 1 << multiplex streams.
 */
#define CARD_MAX_MULTIPLEX 2

/* The same slot of each of a group's rings. */
struct card_entry {
	uint64_t list[CARD_STREAMS]; /* by plane; only the front knows what it means */
	uint64_t frame;
	uint32_t epoch;
	bool at_frame;
	bool bad; /* it breaks the rules, and will retire as an error */
};

/* A plane of the frame in progress. */
struct card_plane {
	bool open; /* its lines are still moving */
	uint16_t lines;
	uint16_t flags; /* SDI_HW_PLANE_* */
};

struct card_completion {
	uint64_t sequence;
	uint64_t frame;
	uint64_t ticks;
	uint32_t epoch;
	uint16_t entry;
	uint16_t result; /* SDI_HW_RESULT_* */
	struct card_plane plane[CARD_STREAMS];
};

/* A frame of a signal that the front supplies. A stream with no plane has no signal. */
struct card_feed {
	struct sdi_raster raster;
	unsigned int multiplex;
	const uint8_t *plane[CARD_STREAMS];
};

/* A frame that a live source has brought to one connector. The padding of its rows is zero. */
struct card_arrival {
	struct sdi_raster raster;
	unsigned int multiplex;
	/* The source keeps this array, and may move a plane at any time between two reads. */
	const uint8_t *const *plane;
	/* For each line of each plane, if the source has examined its rows already; else NULL. */
	const struct card_row_report *reports[1 << CARD_MAX_MULTIPLEX];
	uint64_t ticks; /* the time that its completion gives */
	unsigned int missed; /* whole frames that were lost just before it */
	bool damaged;
};

/* None of these may call back into the model, except to read it. */
struct card_ops {
	void (*fetch)(struct card *card, unsigned int unit, unsigned int slot,
		      struct card_entry *entry);
	/* Make @list the memory of a plane, for the two calls below. False if it is bad. */
	bool (*open)(struct card *card, unsigned int unit, unsigned int plane, uint64_t list);
	/* Returns the bytes, which last until the next read, or NULL. */
	const uint8_t *(*read)(struct card *card, unsigned int unit, unsigned int plane,
			       uint32_t offset, uint32_t bytes);
	bool (*write)(struct card *card, unsigned int unit, unsigned int plane, uint32_t offset,
		      const uint8_t *data, uint32_t bytes);
	void (*retire)(struct card *card, unsigned int unit, const struct card_completion *done);
	/* @sources is a mask of SDI_HW_IRQ_*. */
	void (*interrupt)(struct card *card, uint32_t sources);
	/* The front's own controls, and "defaults". False if it does not know the command. */
	bool (*control)(struct card *card, struct card_line *line);
	/* Replace the feed's frame with its next, which must last until the call after. */
	void (*next_feed)(struct card *card, struct card_feed *feed);
	/* Optional. The outputs have sent their lines up to now, and card_output_row() has them. */
	void (*moved)(struct card *card);
	/* Optional. A faster card_crc_active(), which only the real clock uses. */
	struct card_crc (*crc_active)(const struct sdi_raster *raster, const uint8_t *row);
};

/* The decision for a transmit frame that has not started yet. */
struct card_decision {
	bool made;
	bool has_entry;
	uint16_t number; /* of the entry */
	struct card_entry entry;
	uint64_t frame;
	uint64_t ticks;
	uint32_t epoch;
};

/* An entry that has been taken and not yet retired. */
struct card_retirement {
	uint64_t due; /* CARD_NEVER until its completion is known */
	struct card_completion done;
};

struct card_group {
	unsigned int state; /* SDI_HW_STATE_* */
	uint32_t control; /* SDI_HW_CONTROL_IDLE and _REPEAT */
	uint32_t streams;
	struct sdi_raster raster;
	unsigned int multiplex;
	uint16_t doorbell;
	uint16_t taken;
	uint16_t retired;
	uint64_t sequence;
	uint64_t missed;
	bool holding;

	bool moving; /* a frame is in progress */
	bool busy; /* an entry has been taken, and @current will retire it */
	bool fed; /* the last decision found an entry */
	uint64_t start; /* of the last frame decided, or 0 */
	uint64_t end; /* of that frame, unless its signal cuts it short */
	struct card_completion current;
	struct card_entry last; /* the entry to repeat */
	bool repeats; /* @last is valid, though it may not have retired yet */
	uint16_t last_number;
	struct card_entry sending;
	struct card_entry idle;
	struct card_decision next;
	struct card_retirement retirement[SDI_HW_RING_ENTRIES]; /* by slot */
	/* What the auto clock last saw on a receive group's first input. */
	bool other_signal;
	uint32_t payload_id;
};

/* A signal: an output, or one stream of the feed. */
struct card_wire {
	struct sdi_raster raster; /* zero while it sends nothing */
	unsigned int multiplex;
	bool moving;
	uint64_t start;
	uint64_t end;
	uint64_t frame; /* the number of an output's frame */
	unsigned int lines; /* of this frame, sent */
	bool pending; /* a live wire has a frame to begin */
	struct card_arrival arrival; /* its first plane and reports are those of this wire */
	struct card_blank blank;
};

/* How far an input has got with the signal at the far end of its cable. */
struct card_lock {
	enum {
		CARD_LOCK_NO_SIGNAL,
		CARD_LOCK_WAITING,
		CARD_LOCK_GAINED
	} state;
	struct sdi_raster raster;
	unsigned int multiplex;
	uint64_t valid_from;
};

/* What an output has read of its plane, ahead of the wire. */
struct card_fifo {
	bool in_use;
	unsigned int lines;
};

struct card_input {
	struct card_lock lock;
	const struct card_wire *wire; /* NULL while it is not locked */
	struct sdi_raster raster;
	unsigned int multiplex;
	bool has_payload_id;
	uint32_t payload_id;
	unsigned int payload_id_age; /* in frames */
	uint64_t crc_errors;
	bool crc_known;
	struct card_crc crc;
};

/* The cable at an input's connector, and the faults of the cable that brings the input's stream. */
struct card_cable {
	unsigned int from; /* the output connector at its far end */
	unsigned int multiplex; /* of the signal that the faults were last shared over */
	int32_t skew_ns;
	bool pulled;
	unsigned int pull_line; /* a pull to come, or 0 */
	uint64_t pull_wait; /* frames that must begin before it */
	uint64_t pull_frames; /* frames that it lasts, or 0 for ever */
};

struct card_clock {
	enum card_clock_mode mode;
	uint64_t now; /* everything before this tick has happened */
	uint64_t origin;
	uint32_t epoch;
	uint32_t state; /* SDI_HW_CLOCK_* */
	uint32_t reference; /* SDI_HW_REFERENCE_* */
	int32_t offset_words;
	bool external_present;
	uint64_t external_phase;

	/* How far the card's count is from the signal's time: @drift at @drift_since, and rising. */
	int32_t source_ppm;
	int64_t drift;
	uint64_t drift_since;

	/* Real. */
	int32_t ppm;
	int32_t steering; /* the RATE that is in effect */
	uint64_t host_ns;
	uint64_t base_ns;
	uint64_t base_ticks;
	uint64_t due_ns;
	uint64_t event_ns; /* how far card_put_off() may move @due_ns */
	uint64_t grace_ticks;
	uint64_t grace_until;

	/* Auto. */
	unsigned int ports;
	bool released;
	uint64_t pause_until_ns; /* for a receiver to follow a change of format */

	/* Manual. */
	uint64_t step_frames;
	uint64_t step_lines;
	bool to_boundary; /* the last step goes to the end of a frame */
};

/* Fronts count what only they see. */
struct card_counts {
	uint64_t frames;
	uint64_t missed;
	uint64_t interrupts;
	uint64_t group_interrupts[CARD_UNITS];
	uint64_t input_interrupts;
	uint64_t clock_interrupts;
	uint64_t reads;
	uint64_t writes;
	uint64_t descriptors;
	uint64_t violations;
	uint64_t resets;
	uint64_t function_resets;
	uint64_t flaps;
	uint64_t stopping;
};

struct card {
	const struct card_ops *ops; /* points to @wrapped */
	const struct card_ops *front;
	struct card_ops wrapped; /* the front's, behind the read-ahead and any defect */
	struct card_config config;
	struct card_clock clock;
	struct card_board board;
	struct card_group group[CARD_UNITS];
	struct card_wire wire[CARD_DARK_WIRE + 1]; /* the outputs, the feed and the dark wire */
	struct card_cable cable[CARD_STREAMS];
	struct card_input input[CARD_STREAMS];
	uint32_t changed_inputs; /* for a front to read and clear */
	uint32_t blind_inputs;
	struct card_feed feed;
	bool has_feed;
	bool live; /* the feed's cables each have their own timing */
	bool loopback;
	bool drop_hanc;
	bool awkward;
	unsigned int lock_frames;
	enum card_defect defect;
	struct card_fifo fifo[CARD_STREAMS];
	uint32_t stalled[2]; /* streams, by direction */
	unsigned int dma_percent[2];
	uint32_t raised; /* interrupts that the front has not been told of */
	struct card_counts counts;
	uint8_t scratch[CARD_BURST_BYTES];
	uint8_t outgoing[CARD_BURST_BYTES];
	/* Last, and never cleared, so that only an awkward card touches these pages. */
	uint8_t fifo_bytes[CARD_STREAMS][CARD_FIFO_BYTES];
};

static inline enum sdi_direction card_direction(unsigned int unit)
{
	return unit < CARD_STREAMS ? SDI_TRANSMIT : SDI_RECEIVE;
}

static inline unsigned int card_planes(const struct card_group *group)
{
	return __builtin_popcount(group->streams);
}

static inline bool card_group_runs(const struct card_group *group)
{
	return group->state == SDI_HW_STATE_RUNNING || group->state == SDI_HW_STATE_DRAINING;
}

/* card.c */
void card_init(struct card *card, const struct card_ops *ops, const struct card_config *config,
	       uint64_t host_ns);
/* What the card does for a reset. Faults stay, and time goes on in a new epoch. */
void card_reset(struct card *card);
uint32_t card_version(const struct card *card);
uint32_t card_capabilities(const struct card *card);
uint32_t card_hanc_streams(const struct card *card);
/* These three return false for a value that the card does not support. */
bool card_set_reference(struct card *card, uint32_t reference);
bool card_set_offset(struct card *card, int32_t words);
bool card_set_loopback(struct card *card, uint32_t loopback);
/* Cable the inputs to the front's signal instead of the outputs. */
void card_connect_feed(struct card *card);

/* cable.c */
/*
 * The row that an output sends at @line of its present frame. A blank one is made in the
 * CARD_MAX_PITCH bytes of @room. Only the moved() callback may call this.
 */
const uint8_t *card_output_row(struct card *card, unsigned int stream, unsigned int line,
			       uint8_t *room);

/* input.c */
/* Make just these inputs lose lock. The others have it back at once, with no hysteresis. */
void card_blind_inputs(struct card *card, uint32_t inputs);

/* live.c */
/* Cable the inputs to sources whose frames come when they come. */
void card_connect_live(struct card *card);
/* Whether the last frame put on a connector is still in use. */
bool card_live_busy(const struct card *card, unsigned int connector);
/* The connector must not be busy. Frames that are put with no time between them begin together. */
void card_live_put(struct card *card, unsigned int connector, const struct card_arrival *arrival);
void card_live_lose(struct card *card, unsigned int connector);

/* interface.c */
/* Whether a group could have this multiplex, with these streams and this valid raster. */
bool card_multiplex_valid(uint32_t streams, const struct sdi_raster *raster,
			  unsigned int multiplex);
/* Whether the card has the interface that such a group needs. */
bool card_has_interface(const struct card *card, uint32_t streams, const struct sdi_raster *raster,
			unsigned int multiplex);
/* Whether any of the card's interfaces has this signal on a cable. */
bool card_has_signal(const struct card *card, const struct sdi_raster *raster,
		     unsigned int multiplex);
/* The streams' share of SDI_HW_MAX_LOAD. */
unsigned int card_load(uint32_t streams, const struct sdi_raster *raster);
/*
 * Set a card's version from "1.0" or "1.1", and its interfaces from "none" or a list like
 * "3g-a,12g". Either may be NULL for the default. Returns NULL, or what is wrong.
 */
const char *card_configure(struct card_config *config, const char *version, const char *interfaces);

/* pace.c */
/* Move time on, by a frame at most. Returns the host time of the next call, or CARD_NEVER. */
uint64_t card_run(struct card *card, uint64_t host_ns);
/*
 * Returns true if a real clock's next call can wait a little longer, because it would only move
 * lines that nobody sees before their frame ends. Ask again before that call was due.
 */
bool card_put_off(struct card *card, uint64_t host_ns);
/* Bring a real clock right up to the host's, before something that depends on the time. */
void card_catch_up(struct card *card, uint64_t host_ns);
/* Put frame 0 at the epoch of a time scale that reads @ticks at @host_ns, if it is not there. */
void card_follow_time(struct card *card, uint64_t host_ns, uint64_t ticks);
/* The card's count, as its register shows it. */
uint64_t card_ticks(const struct card *card, uint64_t host_ns);
unsigned int card_running_ports(const struct card *card);
/* Whether a "step" has yet to finish. */
bool card_stepping(const struct card *card);

/* timing.c */
/* The first frame that @unit has not decided, if it had this raster. */
uint64_t card_next_frame(const struct card *card, unsigned int unit,
			 const struct sdi_raster *raster);

/* group.c */
/* Returns NULL, or what is wrong with the settings; the group is then in FAULT. */
const char *card_group_start(struct card *card, unsigned int unit, uint32_t streams,
			     const struct sdi_raster *raster, unsigned int multiplex,
			     uint32_t control);
void card_group_drain(struct card *card, unsigned int unit);
void card_group_stop(struct card *card, unsigned int unit);
void card_group_fault(struct card *card, unsigned int unit);
/* False if the count went back or too far; the group is then in FAULT. */
bool card_group_doorbell(struct card *card, unsigned int unit, uint16_t count);
void card_group_cancel(struct card *card, unsigned int unit, uint16_t count);
bool card_group_stalled(const struct card *card, unsigned int unit);
/* The running group that holds a stream, or -1. */
int card_holder(const struct card *card, enum sdi_direction direction, unsigned int stream);

#endif
