/* SPDX-License-Identifier: MIT */
/*
 * Play out and capture pictures with their audio and packets. Everything here counts pictures,
 * also in the formats whose frames hold two. Timeouts and signals are as in <sdi/device.h>.
 */
#ifndef SDI_IO_H
#define SDI_IO_H

#include <time.h>

#include <sdi/codec.h>
#include <sdi/detect.h>
#include <sdi/device.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SDI_MAX_THREADS 32

struct sdi_output;
struct sdi_input;

/* When a picture starts on the wire. */
struct sdi_time {
	uint64_t position; /* the card's frame number x pictures a frame + slot */
	uint64_t ticks; /* the card's count of 27 MHz */
	uint64_t monotonic_ns;
	uint64_t tai_ns;
	uint32_t epoch; /* positions of different epochs cannot be compared */
	uint32_t reserved[3];
};

/* What an output sends while it has no picture. */
enum sdi_idle {
	SDI_IDLE_BLACK,
	SDI_IDLE_SLATE,
	SDI_IDLE_REPEAT, /* the last frame again, with its audio and packets */
	/*
	 * The last picture again, with its AFD but no audio and no other packet. Each frame is then
	 * encoded twice, and the output has twice the buffers. The frozen picture is not given to
	 * @edit, and the lead time is half a frame longer.
	 */
	SDI_IDLE_FREEZE,
};

/*
 * Fill and key: the port has twice the format's streams, the key on the upper half, and each
 * picture is an array of two. A planar Y'CbCr key may leave its chroma planes NULL.
 */
#define SDI_OUTPUT_KEY (1U << 0)

/*
 * Every field except the format may be left zero for its default. The output keeps none of the
 * pointers except @edit and @opaque.
 */
struct sdi_output_config {
	const char *device; /* as for sdi_card_open() */
	const struct sdi_format *format;
	const struct sdi_picture *slate; /* for SDI_IDLE_SLATE; with a key, two */
	/*
	 * Called, on the thread that writes, for each frame between encoding and queueing.
	 * @number counts the frames that this output has queued. A negative errno value drops the
	 * frame, and the writing call returns it. It must make no call on the output.
	 */
	int (*edit)(void *opaque, struct sdi_frame *frame, uint64_t number);
	void *opaque;
	enum sdi_division division;
	enum sdi_idle idle;
	uint32_t flags; /* SDI_OUTPUT_* */
	uint32_t streams; /* mask of the card's streams; by default the lowest ones */
	uint32_t buffers; /* frames that can be queued; by default 4 */
	uint32_t preroll; /* pictures to queue before the first is sent; by default all that fit */
	uint32_t threads; /* that encode, the caller's included; by default 1 */
	struct sdi_payload_id_config payload_id;
	struct sdi_audio_config audio;
	uint32_t reserved[17];
};

/* Claim the streams. Nothing is sent until the pre-roll is queued. */
int sdi_output_open(const struct sdi_output_config *config, struct sdi_output **output);
/* Stops at once: drain first to send what is queued. */
void sdi_output_close(struct sdi_output *output);

/* The output's handle on its card, for the clock, settings and events. */
struct sdi_card *sdi_output_card(const struct sdi_output *output);

/*
 * POLLIN means that a report is ready or that the card is gone. In an event loop, call
 * sdi_output_next_report() and then sdi_output_write(), each until it gives -EAGAIN.
 */
int sdi_output_fd(const struct sdi_output *output);

/*
 * Encode the next picture (NULL for black) and queue it, waiting for a free buffer. Pictures are
 * numbered from 0 as written. The picture is encoded straight into the card's buffer, and the
 * caller may reuse its memory on return. A call that fails has queued nothing.
 *
 * @ancillary may be NULL. Its packets go with this picture, whatever their slot says. It may have
 * any number of samples, which are added to the audio queue. Picture n then takes
 * sdi_audio_picture_samples(format, n) from that queue, padded with silence if there are too few.
 * The audio therefore stays with its picture, whenever the picture is sent.
 */
int sdi_output_write(struct sdi_output *output, const struct sdi_picture *picture,
		     const struct sdi_ancillary *ancillary, int timeout_ms);

#define SDI_AUDIO_QUEUE_SAMPLES (10 * SDI_AUDIO_RATE)

/*
 * Add @count samples a channel to the audio queue, ahead of their pictures, interleaved as
 * configured. Gives -ENOBUFS, and takes none, if the queue would pass SDI_AUDIO_QUEUE_SAMPLES.
 */
int sdi_output_write_audio(struct sdi_output *output, const int32_t *samples, size_t count);

/*
 * Change the count of channels, their status or their non-PCM flags, with no break in the signal.
 * The change starts with the frame of the next picture that is written, at its first whole block of
 * channel status. Queued samples are kept. The streams that have audio cannot change. A call that
 * changes nothing costs nothing.
 */
int sdi_output_set_audio(struct sdi_output *output, const struct sdi_audio_config *audio);

/*
 * Send a ready-made frame: get a free one, fill all of it, and put it. A free frame's content is
 * undefined. The frame counts as sdi_format_slots() pictures. Getting again before putting gives
 * the same frame.
 */
int sdi_output_get_frame(struct sdi_output *output, struct sdi_frame **frame, int timeout_ms);
int sdi_output_put_frame(struct sdi_output *output, struct sdi_frame *frame);

/*
 * Give the next picture a position on the card's clock, and those after it the positions that
 * follow. From then on a picture that misses its position is not sent, and is reported late.
 * (Without a schedule none is lost: each takes the next free position.) The idle frame fills the
 * wait. Gives -ETIME if @position has passed or is taken, unless the next picture already has it.
 *
 * If the card's clock jumps, what is queued is cancelled, and the schedule keeps its time.
 */
int sdi_output_schedule(struct sdi_output *output, uint64_t position);

#define SDI_CARD_TICKS (-1)

/*
 * The first position at or after @when: nanoseconds of CLOCK_MONOTONIC, CLOCK_TAI or
 * CLOCK_REALTIME, or with SDI_CARD_TICKS the card's own count.
 */
int sdi_output_position_at(struct sdi_output *output, int clock_id, uint64_t when,
			   uint64_t *position);

/* Start now, with the idle frame if nothing is queued, rather than after the pre-roll. */
int sdi_output_start(struct sdi_output *output);

/*
 * Cancel picture @number and all later ones, except those whose frames the card has started to
 * send, and empty the audio queue. The next picture takes the place of the first one cancelled.
 * Only whole frames can be cancelled: if @number is the second picture of one, it is still sent.
 */
int sdi_output_cancel(struct sdi_output *output, uint64_t number);

/*
 * Send all that is queued, and stop. Writing starts the output again, with a new pre-roll and no
 * schedule. A last picture in the first slot of a frame is repeated in the second, with silence.
 * Until a drain has ended, a write waits for it, and starting or putting a frame gives -EAGAIN.
 */
int sdi_output_drain(struct sdi_output *output, int timeout_ms);

#define SDI_REPORT_REPEATED (1U << 0) /* it also filled the second slot of its frame */
/*
 * With SDI_IDLE_FREEZE: the gap before it began with a repeat that had audio and packets. That
 * takes a thread that is held up for over half a frame between two requests to the card.
 */
#define SDI_REPORT_AUDIO_REPEATED (1U << 1)

struct sdi_output_report {
	uint64_t number;
	struct sdi_time time; /* if it was sent */
	/* Idle or repeated pictures since the last one that was sent; 0 after a drain or a stall. */
	uint64_t idle_before;
	enum sdi_frame_status status; /* SDI_FRAME_DONE if it was sent */
	uint32_t flags; /* SDI_REPORT_* */
	uint32_t silence; /* samples that the audio queue lacked */
	uint32_t reserved[9];
};

/*
 * Get the outcome of the next picture. Pictures that were sent are reported in order. A cancelled
 * picture is reported at once, and a repeated picture only when the repeats end. Gives -ENODATA if
 * the call would wait for a report that cannot come. Reading reports is optional: the newest 1024
 * are kept.
 */
int sdi_output_next_report(struct sdi_output *output, struct sdi_output_report *report,
			   int timeout_ms);

/* The counts are of pictures. Each one written is queued, sent, late, cancelled or failed. */
struct sdi_output_status {
	uint64_t written;
	uint64_t sent;
	uint64_t late;
	uint64_t cancelled;
	uint64_t failed;
	uint64_t idle; /* the sum of the reports' idle_before */
	uint64_t repeated; /* reports with SDI_REPORT_REPEATED */
	uint64_t next_position; /* the next picture's if scheduled, else the earliest free one */
	uint32_t queued;
	uint32_t capacity; /* the most that can be queued */
	uint32_t audio_samples; /* in the audio queue */
	uint32_t lead_ticks; /* a picture must be written this long before its frame starts */
	uint32_t reserved[12];
};

int sdi_output_get_status(struct sdi_output *output, struct sdi_output_status *status);

/* Every field may be left zero for its default. */
struct sdi_input_config {
	const char *device; /* as for sdi_card_open() */
	const struct sdi_format *format; /* take only this; by default detect it and follow it */
	enum sdi_division division; /* square also joins four 3G cables of 1080 lines into one */
	uint32_t streams; /* mask of the card's streams; a format takes the lowest that it needs */
	uint32_t buffers; /* frames, including the one that the caller holds; by default 6 */
	uint32_t threads; /* that decode, the caller's included; by default 1 */
	/* As in struct sdi_decoder_config. Links that a detected format lacks give silence. */
	uint32_t audio_streams;
	uint32_t reserved[15];
};

/*
 * Opening needs no signal. If a format is given, the streams are claimed now. Otherwise they are
 * claimed when a signal is found.
 */
int sdi_input_open(const struct sdi_input_config *config, struct sdi_input **input);
void sdi_input_close(struct sdi_input *input);

/*
 * The input's handle on its card. The input consumes this handle's events, so open the card again
 * to receive your own.
 */
struct sdi_card *sdi_input_card(const struct sdi_input *input);

/*
 * Poll this descriptor for POLLIN, then call sdi_input_next() until it gives -EAGAIN. The
 * descriptor stays the same for the life of the input.
 */
int sdi_input_fd(const struct sdi_input *input);

enum sdi_input_event_type {
	SDI_INPUT_FORMAT = 1, /* the pictures that follow have a new format; always the first */
	SDI_INPUT_PICTURE = 2,
	SDI_INPUT_LOSS = 3, /* a run of pictures did not come */
};

enum sdi_loss {
	SDI_LOSS_NONE,
	SDI_LOSS_SIGNAL, /* no signal, or it broke off within the frame */
	SDI_LOSS_FORMAT, /* the signal had another format, or its links did not fit together */
	SDI_LOSS_OVERRUN, /* the program was too slow, and the card had no buffer */
	SDI_LOSS_CARD, /* a DMA error, a stall or a reset */
};

/* "no signal", "format change", "overrun" or "card fault"; NULL for any other value. */
const char *sdi_loss_name(enum sdi_loss loss);

/*
 * From the first picture on, every picture period is in exactly one event. What an event points
 * to lasts until the next call of sdi_input_next() or sdi_input_peek().
 */
struct sdi_input_event {
	const struct sdi_format *format;
	/* The frame as received; NULL for a loss that has none. Some lines may not be valid. */
	const struct sdi_frame *frame;
	/* For a format: what was assumed or crossed. Else NULL. */
	const struct sdi_detection *detection;
	const char *reason; /* for a loss: its cause, as one line for people. Else NULL */
	uint64_t number; /* of the picture, or the first one lost; from 0, lost ones included */
	uint64_t count; /* pictures: 0 for a format, 1 for a picture, 1 or more for a loss */
	uint64_t first_sample; /* samples before this event, silence included */
	uint64_t silence; /* for a loss: the samples that keep later audio on its picture */
	struct sdi_time time;
	enum sdi_input_event_type type;
	enum sdi_loss loss;
	uint32_t slot;
	uint32_t damaged; /* mask of the planes with picture that lack lines or have a flag */
	/* Samples added, or if negative dropped, because the audio drifts or breaks off. */
	int32_t slipped;
	uint32_t padding;
	/*
	 * A picture's audio and packets. It always has samples: silence if none came. Then no
	 * channel is marked present. Every type of event has @audio_rate, which is that of the last
	 * audio that came, or 48000. All counts of samples are at that rate. Audio at another rate
	 * than 48 kHz is passed on as it came, and does not slip unless it breaks off.
	 */
	struct sdi_ancillary ancillary;
	uint32_t reserved[16];
};

/*
 * Wait for the next event. Until there is a signal, and while the streams of a new format cannot be
 * claimed, -EAGAIN comes with an sdi_last_error() that says why. Ignore types of event that you do
 * not know.
 */
int sdi_input_next(struct sdi_input *input, struct sdi_input_event *event, int timeout_ms);

/*
 * Decode the last event's picture straight into @picture, in any layout that fits; NULL only
 * checks. After a loss it gives black, as it does for lines that did not come. @report may be
 * NULL; where a frame holds two pictures, the second's report covers both and the first's is zero.
 */
int sdi_input_decode(struct sdi_input *input, const struct sdi_picture *picture,
		     struct sdi_decode_report *report);

/*
 * Decode lines as they arrive. Wait until the next picture has been received up to interface line
 * @line, decode the new lines into @picture, and return the last line decoded. Its event follows as
 * usual, and decoding it into the same @picture does only the rest. Gives -ENOMSG if an event must
 * be taken first, as it must before the format is known.
 */
int sdi_input_peek(struct sdi_input *input, const struct sdi_picture *picture, unsigned int line,
		   int timeout_ms);

#ifdef __cplusplus
}
#endif

#endif /* SDI_IO_H */
