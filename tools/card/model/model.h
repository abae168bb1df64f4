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
/* Retire the entries at the head whose frame or epoch has gone. */
void card_group_pass_over(struct card *card, unsigned int unit);
/* Count frames that have passed with no decision. */
void card_group_miss(struct card *card, struct card_group *group, uint64_t frames);
void card_group_begin(struct card *card, unsigned int unit);
void card_group_end_frame(struct card *card, unsigned int unit);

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
