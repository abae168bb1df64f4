/* SPDX-License-Identifier: MIT */
/*
 * An output is in three parts: output.c sets it up, output_write.c makes frames of pictures, and
 * output_queue.c takes them to the card and accounts for them. output_freeze.c adds the stills
 * of SDI_IDLE_FREEZE.
 */
#ifndef SDI_IO_OUTPUT_H
#define SDI_IO_OUTPUT_H

#include "device/wait.h"
#include "io/common.h"
#include "io/slots.h"
#include "io/timing.h"

#define SDI_OUTPUT_REPORTS 1024
/* A century, which keeps every sum of ticks or nanoseconds far from overflow. */
#define SDI_MAX_SCHEDULE_TICKS (100ULL * 365 * 86400 * SDI_TICKS_PER_SECOND)

enum sdi_output_buffer_state {
	SDI_OUTPUT_FREE,
	SDI_OUTPUT_FILLING,
	SDI_OUTPUT_HELD, /* whole, in the pre-roll; the card gets it at the start */
	SDI_OUTPUT_QUEUED,
};

struct sdi_output_buffer {
	struct sdi_frame *frame;
	/* With a key, views of the frame's two halves. Else the first is the frame itself. */
	struct sdi_frame *part[2];
	enum sdi_output_buffer_state state;
	struct sdi_queue how;
	/* It has @pictures from @number on, the first of them in @first_slot. */
	uint64_t number;
	unsigned int first_slot;
	unsigned int pictures;
	uint32_t silence[2];
	bool mute; /* the idle frame, or a still */
	struct sdi_output_buffer *still; /* with SDI_IDLE_FREEZE; else NULL */
};

struct sdi_output {
	struct sdi_output_config config;
	const struct sdi_format *format;
	unsigned int slots;
	unsigned int parts;
	struct sdi_card *card;
	struct sdi_port *port;
	struct sdi_waitset waitset;
	struct sdi_workers *workers;
	struct sdi_encoder *encoder;
	struct sdi_encoder *last_encoder; /* of the last frame; it may be @encoder, or NULL */
	struct sdi_encoder *mute_encoder; /* for the idle frame and the key */
	struct sdi_output_buffer idle;
	struct sdi_output_buffer buffer[SDI_MAX_BUFFERS];
	struct sdi_output_buffer still[SDI_MAX_BUFFERS / 2];
	uint16_t *neutral; /* a plane of chroma with no colour, for a key */

	/* The frame being made. */
	struct sdi_output_buffer *filling;
	uint64_t cadence_shift; /* the encoder counts picture n as n + this */
	struct sdi_pairing pairing;

	bool started;
	bool draining;
	bool scheduled;
	uint64_t position; /* of the next picture, if scheduled */
	struct sdi_timebase base; /* of @position */
	uint64_t frames; /* ever submitted */
	bool have_sequence;
	uint64_t next_sequence;
	/* The sequence number after the last frame that was sent, or 0 if that was a still. */
	uint64_t after_frame;
	/* The card has repeated a frame that is not a still, and no report says so yet. */
	bool echoed;
	struct sdi_clock clock; /* as read for the last frame that was sent */

	struct sdi_output_status totals;
	struct sdi_output_report report[SDI_OUTPUT_REPORTS];
	uint64_t reports_made;
	uint64_t reports_read;
};

/* output_write.c */

/* Put the pictures of all parts, or black if NULL, in one slot of a buffer. */
int sdi_output_encode_slot(struct sdi_output *output, struct sdi_output_buffer *buffer,
			   unsigned int slot, const struct sdi_picture *pictures);
/* A new encoder writes all the blanking anew, so a half-made frame needs its CRCs again. */
int sdi_output_renew_blanking(struct sdi_output *output);
/* Submit a frame that still waits for its second picture, if there is one. */
int sdi_output_flush(struct sdi_output *output);

/* output_queue.c */

/* Wait for a free buffer, and make it the one that is filling. */
int sdi_output_take_buffer(struct sdi_output *output, uint64_t deadline);
/* Hand over the buffer that is filling. If that fails, it is still filling. */
int sdi_output_submit(struct sdi_output *output);
/* Free the buffer that is filling, and report its pictures. */
void sdi_output_discard(struct sdi_output *output, enum sdi_frame_status status);
/* The first frame that the buffers before picture @number leave free. */
int sdi_output_first_free_frame(struct sdi_output *output, uint64_t number, uint64_t *frame);
/* Take back a buffer and all behind it, unless the card has taken it. */
int sdi_output_cancel_queued(struct sdi_output *output, struct sdi_output_buffer *buffer);

/* output_freeze.c. In the other idle modes these do nothing. */

/* The time that is allowed for changing the end of the card's queue. It adds to the lead time. */
uint32_t sdi_freeze_guard_ticks(const struct sdi_output *output);
/* Whether the card decides the frame of a queued buffer too soon for it to be cancelled. */
int sdi_freeze_must_keep(struct sdi_output *output, const struct sdi_output_buffer *buffer,
			 bool *keep);
/* Note that the card has sent a buffer or a still. */
void sdi_freeze_follow(struct sdi_output *output, const struct sdi_completion *done, bool still);
/* Make the still of the buffer that is filling, from the pictures of all parts or NULL. */
int sdi_freeze_encode(struct sdi_output *output, const struct sdi_picture *pictures);
/* Take back the last still if @next can follow at once, or if @next is NULL. */
int sdi_freeze_make_way(struct sdi_output *output, const struct sdi_output_buffer *next);
/* Make sure that a still follows the last frame. */
int sdi_freeze_queue(struct sdi_output *output);

#endif
