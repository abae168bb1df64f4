/* SPDX-License-Identifier: MIT */
/* What the parts of the model call in each other. Fronts have no use for it. */
#ifndef CARD_MODEL_H
#define CARD_MODEL_H

#include "card.h"

static inline uint64_t card_min(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static inline uint64_t card_max(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

static inline unsigned int card_plane_of(const struct card_group *group, unsigned int stream)
{
	return __builtin_popcount(group->streams & ((1U << stream) - 1));
}

static inline unsigned int card_stream_of(const struct card_group *group, unsigned int plane)
{
	uint32_t streams = group->streams;

	while (plane--)
		streams &= streams - 1;
	return __builtin_ctz(streams);
}

/* The connector of a stream's cable, which has the number of the cable's first stream. */
static inline unsigned int card_connector(unsigned int stream, unsigned int multiplex)
{
	return stream >> multiplex << multiplex;
}

/* The mask of all the streams on that cable. */
static inline uint32_t card_cable_streams(unsigned int stream, unsigned int multiplex)
{
	return ((1U << (1U << multiplex)) - 1) << card_connector(stream, multiplex);
}

static inline bool card_wire_is_live(const struct card *card, unsigned int wire)
{
	return card->live && wire >= CARD_STREAMS;
}

/* Whether an input is locked to the raster and the multiplex of a group. */
static inline bool card_input_matches(const struct card_input *input,
				      const struct card_group *group)
{
	return card_raster_equal(&input->raster, &group->raster) &&
	       input->multiplex == group->multiplex;
}

/* card.c */
void card_defaults(struct card *card);
/* Tell the front of the interrupts raised. Each call that a front makes ends with this. */
void card_flush(struct card *card);
void card_next_feed(struct card *card);
void card_new_epoch(struct card *card);
void card_follow_reference(struct card *card);
void card_set_source_ppm(struct card *card, int32_t ppm);
/* The card's count at a time of the model. They differ only while the source is off rate. */
uint64_t card_count_at(const struct card *card, uint64_t time);

/* pace.c */
void card_set_clock(struct card *card, enum card_clock_mode mode);
void card_set_ports(struct card *card, unsigned int ports);
void card_set_ppm(struct card *card, int32_t ppm);
void card_steer(struct card *card, int32_t rate);
/* Start the count from zero. No frame may be in progress. */
void card_restart_count(struct card *card);
/* Look again at how many ports run, for the auto clock. */
void card_count_ports(struct card *card);
/* A receive group has started or stopped, which the auto clock may be waiting for. */
void card_receiver_changed(struct card *card, bool started);
/* The period of the frames that controls count in, in half ticks. */
uint32_t card_pace_half_ticks(const struct card *card);
void card_leap(struct card *card, uint64_t ticks, bool missed);

/* timing.c */
uint64_t card_frame_at(const struct card *card, const struct sdi_raster *raster, uint64_t start);
uint64_t card_nearest_frame(const struct card *card, const struct sdi_raster *raster,
			    uint64_t start);
/* The ends of the frames that a wire and a group begin now. */
uint64_t card_wire_end(const struct card *card, unsigned int wire);
uint64_t card_group_end(const struct card *card, unsigned int unit);
uint64_t card_next_start(const struct card *card, unsigned int unit);
uint64_t card_next_event(const struct card *card);
void card_begin_frames(struct card *card);
void card_end_frames(struct card *card);
/* Begin the frames that are due, and go to @limit or the next frame boundary. */
void card_advance(struct card *card, uint64_t limit);
/* Finish the frames in progress and go to @time, beginning none on the way. */
void card_pass(struct card *card, uint64_t time, bool missed);

/* group.c */
void card_fetch_head(struct card *card, unsigned int unit, struct card_entry *entry);
/* Open the planes of an entry for the frame that begins. False if one could not be. */
bool card_open_planes(struct card *card, unsigned int unit, const struct card_entry *entry);
void card_close_planes(struct card_group *group);
/* Stop a draining group if its last entry has retired. */
void card_finish_drain(struct card *card, unsigned int unit);

/* frame.c */
/* Take the entries at the head whose epoch has gone, or whose frame is before the one at @start. */
void card_group_pass_over(struct card *card, unsigned int unit, uint64_t start);
void card_group_decide_early(struct card *card, unsigned int unit);
/* When the oldest entry that has been taken will retire, or CARD_NEVER if that is not known. */
uint64_t card_group_next_retirement(const struct card_group *group);
/* Retire, in every group, the finished entries that are due by @time. */
void card_retire_until(struct card *card, uint64_t time);
/* Count frames that have passed with no decision. */
void card_group_miss(struct card *card, struct card_group *group, uint64_t frames);
void card_group_begin(struct card *card, unsigned int unit);
void card_group_end_frame(struct card *card, unsigned int unit);

/* awkward.c */
void card_set_awkward(struct card *card, bool awkward);
/* Whether time will stand on a frame boundary for the host to answer. */
bool card_clock_is_patient(const struct card *card);
/* When a group decides its next frame, if that is before its start; else CARD_NEVER. */
uint64_t card_early_decision(const struct card *card, unsigned int unit);
uint64_t card_retirement_time(const struct card *card, uint64_t boundary);
/* Whether an input has had the signal of @wire long enough to be locked. */
bool card_input_locks(struct card *card, unsigned int input, const struct card_wire *wire,
		      bool present);
void card_finish_locking(struct card *card);
void card_lock_now(struct card *card);
/* The front's open() and read(), through the output's FIFO when the card is awkward. */
bool card_open_ahead(struct card *card, unsigned int unit, unsigned int plane, uint64_t list);
const uint8_t *card_read_ahead(struct card *card, unsigned int unit, unsigned int plane,
			       uint32_t offset, uint32_t bytes);

/* defects.c */
void card_set_defect(struct card *card, enum card_defect defect);
uint64_t card_defect_lock_frames(const struct card *card);
bool card_defect_loses_signal(const struct card *card, const struct sdi_raster *raster);
/* The controls "defect" and "defects". */
void card_do_defect(struct card *card, struct card_line *line);
void card_do_defects(struct card *card, struct card_line *line);

/* cable.c */
/* With @raster NULL, the wire sends nothing. */
void card_wire_set_signal(struct card *card, unsigned int wire, const struct sdi_raster *raster,
			  unsigned int multiplex);
void card_wire_begin(struct card *card, unsigned int wire);
/* Send a wire's lines up to the time @until. */
void card_wire_move(struct card *card, unsigned int wire, uint64_t until);
/* Show the payload ID of the frame that a wire will send first, though time stands. */
void card_wire_preview(struct card *card, unsigned int wire);
void card_pull(struct card *card, unsigned int input, uint64_t after, unsigned int line,
	       uint64_t frames);
void card_plug(struct card *card, unsigned int input);

/* live.c */
/* The live wire that a receive group follows, or NULL. */
const struct card_wire *card_live_leader(const struct card *card, const struct card_group *group);
/* Pass the frames that wait on live wires, though time stands. False if there are none. */
bool card_live_pass_at_once(struct card *card);

/* connector.c */
/* The wire that an input's cable brings it, pulled or not. */
unsigned int card_wire_into(const struct card *card, unsigned int input);
/* The mask @inputs, with every input added that shares a cable with one of them. */
uint32_t card_whole_cables(const struct card *card, uint32_t inputs);
/* Swap the cables that bring two inputs. */
void card_cross(struct card *card, unsigned int first, unsigned int second);
/* When streams come to share a cable, give the faults of each to all. */
void card_share_faults(struct card *card);

/* input.c */
/* Lock each input to what its cable now brings. */
void card_inputs_update(struct card *card);
void card_input_begin(struct card *card, unsigned int input);
void card_input_set_payload_id(struct card *card, unsigned int input, bool present, uint32_t id);
/* Check rows of the host's words. Returns SDI_HW_PLANE_* flags. */
unsigned int card_input_check(struct card *card, unsigned int input, unsigned int first_line,
			      unsigned int count, const uint8_t *rows);
/* The input whose frames a receive group follows, or -1. */
int card_leading_input(const struct card *card, const struct card_group *group);
/* Why an input cannot fill its plane of the frame that begins now, as flags, or 0. */
unsigned int card_input_trouble(const struct card *card, const struct card_group *group,
				unsigned int input);

#endif
