/* SPDX-License-Identifier: MIT */
/*
 * An input is in four parts: input.c sets it up and decodes, input_signal.c finds the signal and
 * keeps a port on it, input_events.c turns frames into events, and input_audio.c counts samples.
 */
#ifndef SDI_IO_INPUT_H
#define SDI_IO_INPUT_H

#include "device/wait.h"
#include "frame/frame.h"
#include "io/common.h"
#include "io/slots.h"
#include "io/timing.h"

/* Where the audio is, against the pictures. */
struct sdi_input_audio {
	uint64_t samples; /* given out, silence included */
	/* The picture and the sample at which the present format and rate began. */
	uint64_t base_number;
	uint64_t base_sample;
	uint32_t rate; /* of the last audio that came, in Hz */
	struct sdi_unpairing unpairing;
	int32_t *padded;
};

/* The current frame, and the events that it has yet to give, in this order. */
struct sdi_input_frame {
	struct sdi_frame *frame;
	struct sdi_time time;
	uint64_t gap; /* pictures lost before it */
	enum sdi_loss gap_cause;
	uint64_t lost; /* pictures lost with it */
	enum sdi_loss cause;
	unsigned int pictures; /* after a new format, if it has one */
	uint32_t damaged;
	bool move; /* the signal needs another port, once this frame is done with */
};

/* How far sdi_input_peek() has come with a frame's first picture. */
struct sdi_input_early {
	const struct sdi_frame *frame;
	struct sdi_picture picture;
	unsigned int lines;
};

struct sdi_input {
	struct sdi_input_config config;
	struct sdi_card *card;
	struct sdi_waitset waitset;
	struct sdi_workers *workers;

	/* These three go together, and are NULL until a signal is found. */
	const struct sdi_format *format;
	struct sdi_port *port;
	struct sdi_decoder *decoder;
	const struct sdi_format *named; /* for one claim: what a frame said, against the status */
	bool restart_due; /* once the frames that are back have been taken */
	struct sdi_clock clock; /* as read for the last frame */

	const struct sdi_format *announced; /* in the last event; NULL before the first */
	uint64_t number; /* of the next picture */
	struct sdi_time next_time; /* when it is due */
	bool have_sequence;
	uint64_t next_sequence;
	enum sdi_loss break_cause; /* of a gap before the next frame, unless it is an overrun */
	char reason[256]; /* why the last frame or claim was of no use */

	struct sdi_input_frame current;
	struct sdi_input_early early;
	struct sdi_input_audio audio;
	struct sdi_black black;
	struct sdi_detection detection;
	enum sdi_input_event_type last_type; /* 0 once its frame has gone back */
	unsigned int last_slot;
};

/* input_signal.c */

/* Claim and start a port for @format, in place of any other. */
int sdi_input_attach(struct sdi_input *input, const struct sdi_format *format);
void sdi_input_detach(struct sdi_input *input);
/* The same for whatever signal there is. With none, it succeeds and leaves no port. */
int sdi_input_search(struct sdi_input *input);
int sdi_input_requeue(struct sdi_input *input, struct sdi_frame *frame);
int sdi_input_restart(struct sdi_input *input);
/* The format that a frame's payload ID names, or else the input's. */
const struct sdi_format *sdi_input_named_format(const struct sdi_input *input,
						const struct sdi_frame *frame);
/* Examine the current frame: fill in its cause, damage and move, and begin decoding it. */
int sdi_input_examine(struct sdi_input *input);
/* Fail with -EAGAIN, saying why there has been no picture yet, or is no port. */
int sdi_input_explain_wait(struct sdi_input *input);

/* input.c */

/*
 * Returns 1 if sdi_input_decode() would give exactly @expected, and then stands in for that call.
 * Returns 0 if not, and the picture is still to be decoded.
 */
int sdi_input_compare(struct sdi_input *input, const struct sdi_picture *expected,
		      struct sdi_decode_report *report);

/* input_events.c */

bool sdi_input_has_event(const struct sdi_input *input);
/* Give back a frame that has no more events, and wait until an event is ready. */
int sdi_input_advance(struct sdi_input *input, uint64_t deadline);

/* input_audio.c */

int sdi_input_audio_init(struct sdi_input_audio *audio, uint32_t audio_streams);
void sdi_input_audio_free(struct sdi_input_audio *audio);
/* Fill in the audio of an event, and count it. */
int sdi_input_audio_fill(struct sdi_input_audio *audio, struct sdi_input_event *event);

#endif
